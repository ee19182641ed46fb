//! Several runs against one IUT as one record.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::profile::{Provenance, Suite};
use crate::purpose::digest;
use crate::record::{Case, FORMAT_VERSION, Iut, MergedRun, Run, Verdict};
use crate::report::files::{CAPTURE, merged_capture, run_folder};
use crate::report::text::one_line;

/// The PIXIT that the IUT is judged against. The rest sets the tester's time-outs and actions, and may differ by run.
const CLAIMED_PIXIT: [&str; 5] = ["min_expires", "max_expires", "t1", "t2", "register_after_challenge"];

#[derive(Debug, thiserror::Error)]
pub enum MergeError {
    #[error(
        "{first} and {second} do not belong together: {what} is `{one}` in one and `{other}` in the other; leave one out"
    )]
    Apart { first: String, second: String, what: String, one: String, other: String },
    #[error("{0} and {1} are the same run; name it once")]
    Twice(String, String),
    #[error("{0} is a merged report already; name the runs from which it was made")]
    Merged(String),
    #[error("{0} does not say which IUT was tested; name the results.json of a run as it was written")]
    Anonymous(String),
}

/// A run, and the folder or file that it was read from.
pub struct LoadedRun {
    pub source: PathBuf,
    pub run: Run,
}

impl LoadedRun {
    pub(super) fn name(&self) -> String {
        one_line(&self.source.to_string_lossy())
    }

    fn capture(&self) -> Option<PathBuf> {
        let capture = run_folder(&self.source)?.join(CAPTURE);
        if capture.is_file() { Some(capture) } else { None }
    }
}

/// The record of several runs, and the captures that belong beside it.
pub struct Merged {
    pub run: Run,
    pub captures: Vec<CaptureCopy>,
}

pub struct CaptureCopy {
    pub original: PathBuf,
    /// The name of the copy in the merged report's folder.
    pub name: String,
}

/// Joins runs against one IUT, and refuses those that do not belong together.
pub fn merge(mut parts: Vec<LoadedRun>) -> Result<Merged, MergeError> {
    parts.sort_by_key(|part| part.run.started);
    for (at, part) in parts.iter().enumerate() {
        if !part.run.merged.is_empty() {
            return Err(MergeError::Merged(part.name()));
        }
        if part.run.iuts.is_empty() {
            return Err(MergeError::Anonymous(part.name()));
        }
        for earlier in &parts[..at] {
            check_together(earlier, part)?;
        }
    }
    let mut merged = Run { version: FORMAT_VERSION, notes: notes(&parts), ..Run::default() };
    let mut captures = Vec::new();
    let mut attempts: BTreeMap<String, Vec<Case>> = BTreeMap::new();
    for (part, number) in parts.into_iter().zip(1..) {
        let capture = part.capture().map(|original| CaptureCopy { original, name: merged_capture(number) });
        let (source, run) = (part.name(), part.run);
        merged.merged.push(MergedRun {
            source,
            started: run.started,
            operator: run.report.operator.clone(),
            capture: capture.as_ref().map(|copy| copy.name.clone()).unwrap_or_default(),
        });
        captures.extend(capture);
        for case in take_over(&mut merged, run) {
            attempts.entry(case.id.to_ascii_uppercase()).or_default().push(Case { run: Some(number), ..case });
        }
    }
    merged.started = merged.merged.first().map(|first| first.started).unwrap_or_default();
    let operators: BTreeSet<&str> =
        merged.merged.iter().map(|run| run.operator.as_str()).filter(|name| !name.is_empty()).collect();
    merged.report.operator = Vec::from_iter(operators).join(", ");
    let order = |id: &str| (Suite::of(id).unwrap_or(Suite::All), id.to_owned());
    merged.catalogue.sort_by_cached_key(|listed| order(&listed.id));
    if !merged.catalogue.is_empty() {
        merged.digest = digest(merged.catalogue.iter().map(|listed| listed.digest.as_str()));
    }
    merged.results = attempts.into_values().filter_map(deciding_attempt).collect();
    merged.results.sort_by_cached_key(|case| order(&case.id));
    Ok(Merged { run: merged, captures })
}

/// Takes over what a run says of itself, and gives its results.
fn take_over(merged: &mut Run, run: Run) -> Vec<Case> {
    merged.tool = run.tool;
    merged.duration_ms = merged.duration_ms.saturating_add(run.duration_ms);
    merged.replaced.extend(run.replaced);
    merged.grounds.extend(run.grounds);
    merged.unclaimed.extend(run.unclaimed);
    merged.strict |= run.strict;
    for waiver in run.waivers {
        merged.waivers.retain(|earlier| earlier.subject != waiver.subject);
        merged.waivers.push(waiver);
    }
    if let Some(mut rerun) = run.rerun {
        // The merged folder also holds the test purposes of the earlier runs.
        let earlier = merged.rerun.take().unwrap_or_default().options;
        if let Some(at) = earlier.iter().position(|option| option == "--tp-dir")
            && !rerun.options.contains(&earlier[at])
        {
            rerun.options.extend(earlier.into_iter().skip(at).take(2));
        }
        merged.rerun = Some(rerun);
    }
    let (known, given) = (&mut merged.report, run.report);
    for (known, given) in
        [(&mut known.lab, given.lab), (&mut known.client, given.client), (&mut known.number, given.number)]
    {
        if known.is_empty() {
            *known = given;
        }
    }
    for suite in run.suites {
        if !merged.suites.contains(&suite) {
            merged.suites.push(suite);
        }
    }
    for listed in run.catalogue {
        if !merged.catalogue.iter().any(|known| known.id.eq_ignore_ascii_case(&listed.id)) {
            merged.catalogue.push(listed);
        }
    }
    // The latest run's settings are shown, but what one run only assumed or observed is no claim of the merged report.
    for mut iut in run.iuts {
        let Some(earlier) = merged.iuts.iter_mut().find(|earlier| earlier.name == iut.name) else {
            merged.iuts.push(iut);
            continue;
        };
        let is_claim =
            |key: &str| key.starts_with("pics.") || CLAIMED_PIXIT.contains(&key.trim_start_matches("pixit."));
        let weaker = earlier.provenance.iter().filter(|(key, basis)| is_claim(key) && **basis != Provenance::Stated);
        iut.provenance.extend(weaker.map(|(key, basis)| (key.clone(), *basis)));
        *earlier = iut;
    }
    run.results
}

/// The attempt that counts, with the others inside it. A failure stands, as under `--repeat`: the same IUT did break the
/// requirement once. Otherwise a pass settles what an earlier attempt could not observe.
fn deciding_attempt(mut attempts: Vec<Case>) -> Option<Case> {
    let weight = |case: &Case| match case.verdict {
        Verdict::Fail => 3,
        Verdict::Pass => 2,
        Verdict::Inconc | Verdict::Error => 1,
        Verdict::NotApplicable => 0,
    };
    let (at, _) = attempts.iter().enumerate().max_by_key(|(_, case)| weight(case))?;
    let mut case = attempts.remove(at);
    let mut on_shared_accounts = std::mem::take(&mut case.attempts);
    for attempt in &mut attempts {
        on_shared_accounts.append(&mut attempt.attempts);
    }
    attempts.append(&mut on_shared_accounts);
    Some(Case { attempts, ..case })
}

fn check_together(first: &LoadedRun, second: &LoadedRun) -> Result<(), MergeError> {
    let (one, other) = (&first.run, &second.run);
    if one.started == other.started && one.duration_ms == other.duration_ms {
        return Err(MergeError::Twice(first.name(), second.name()));
    }
    let apart = |what: String, one: &str, other: &str| {
        Err(MergeError::Apart {
            first: first.name(),
            second: second.name(),
            what,
            one: one_line(one),
            other: one_line(other),
        })
    };
    // A run of all the bundled IUTs may be followed by one that needs only some.
    let [names, other_names] =
        [one, other].map(|run| run.iuts.iter().map(|iut| iut.name.as_str()).collect::<BTreeSet<_>>());
    if !names.is_subset(&other_names) && !names.is_superset(&other_names) {
        return apart("the IUT".to_owned(), &Vec::from_iter(names).join(", "), &Vec::from_iter(other_names).join(", "));
    }
    let others: BTreeMap<String, String> = facts(other).into_iter().map(|fact| (fact.what, fact.value)).collect();
    for Fact { what, value } in facts(one) {
        if let Some(other_value) = others.get(&what)
            && *other_value != value
        {
            return apart(what, &value, other_value);
        }
    }
    Ok(())
}

/// Something that must be the same in all runs that state it.
struct Fact {
    what: String,
    value: String,
}

impl Fact {
    fn new(what: impl Into<String>, value: impl ToString) -> Self {
        Self { what: what.into(), value: value.to_string() }
    }
}

/// The facts of a run, the most telling first.
fn facts(run: &Run) -> Vec<Fact> {
    let mut facts = Vec::new();
    for iut in &run.iuts {
        for fact in facts_of_iut(iut) {
            facts.push(Fact::new(format!("for {}, {}", one_line(&iut.name), fact.what), fact.value));
        }
    }
    facts.push(Fact::new("the test system", &run.tool));
    for (key, value) in [("lab", &run.report.lab), ("client", &run.report.client), ("number", &run.report.number)] {
        if !value.is_empty() {
            facts.push(Fact::new(format!("report.{key}"), value));
        }
    }
    for listed in &run.catalogue {
        facts.push(Fact::new(format!("the digest of {}", listed.id), &listed.digest));
    }
    facts
}

fn facts_of_iut(iut: &Iut) -> Vec<Fact> {
    let setting = |key: &str| iut.setup.get(key).map_or("none", String::as_str);
    let address = setting("address");
    let mut facts = vec![
        Fact::new("iut.version", if iut.version.is_empty() { "not given" } else { &iut.version }),
        // A restart may move an IUT to another port.
        Fact::new("the IUT's host", address.rsplit_once(':').map_or(address, |(host, _)| host)),
    ];
    // Results of the first release have no provenance, and do not say whether the IUT is bundled.
    if !iut.provenance.is_empty() {
        facts.push(Fact::new("iut.bundled", iut.bundled));
    }
    let stated_keys = iut.setup.keys().map(String::as_str).filter(|key| *key != "address");
    for key in ["role", "interface", "transport", "events", "conditions"].into_iter().chain(stated_keys) {
        facts.push(Fact::new(format!("iut.{key}"), setting(key)));
    }
    for (item, supported) in &iut.pics {
        facts.push(Fact::new(format!("pics.{item}"), supported));
    }
    for key in CLAIMED_PIXIT {
        if let Some(value) = iut.pixit.get(key) {
            facts.push(Fact::new(format!("pixit.{key}"), value));
        }
    }
    facts
}

/// Each run's notes, and the settings that changed from run to run.
fn notes(parts: &[LoadedRun]) -> Vec<String> {
    let mut notes = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let number = index + 1;
        for note in &part.run.notes {
            let is_in_all = parts.iter().all(|other| other.run.notes.contains(note));
            if !is_in_all {
                notes.push(format!("Run {number}: {note}"));
            } else if index == 0 {
                notes.push(note.clone());
            }
        }
        if part.run.catalogue.is_empty() && parts.len() > 1 {
            notes.push(format!("Run {number}: its results hold no digest, so its test purposes may have been others."));
        }
        if index > 0 {
            for change in changed_settings(&parts[index - 1].run, &part.run) {
                notes.push(format!("Run {number}: {change}"));
            }
        }
    }
    notes
}

fn changed_settings(before: &Run, now: &Run) -> Vec<String> {
    let mut changes = Vec::new();
    for iut in &now.iuts {
        let Some(earlier) = before.iuts.iter().find(|earlier| earlier.name == iut.name) else { continue };
        let (old, new) = (changeable_settings(earlier), changeable_settings(iut));
        let keys: BTreeSet<&str> = old.keys().chain(new.keys()).copied().collect();
        for key in keys {
            if old.get(key) != new.get(key) {
                let was = old.get(key).unwrap_or(&"not set");
                let is = new.get(key).unwrap_or(&"not set");
                changes.push(format!("`{key}` was {is}, and {was} in the run before."));
            }
        }
    }
    changes
}

/// The PIXIT, and the address unless the IUT is bundled and takes a new one in each run.
fn changeable_settings(iut: &Iut) -> BTreeMap<&str, &str> {
    let mut settings: BTreeMap<&str, &str> =
        iut.pixit.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect();
    if !iut.bundled
        && let Some(address) = iut.setup.get("address")
    {
        settings.insert("address", address);
    }
    settings
}
