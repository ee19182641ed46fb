//! Several runs against one IUT as one record.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::profile::{Provenance, Suite};
use crate::purpose::digest;
use crate::record::{Case, FORMAT_VERSION, Iut, MergedRun, Run, Verdict};
use crate::report::files::{CAPTURE, RESULTS, merged_capture};
use crate::report::text::one_line;

/// The IUT is judged against these. The rest of the PIXIT is the tester's patience and means, which may change in a day.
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
pub struct Part {
    pub source: PathBuf,
    pub run: Run,
}

impl Part {
    fn name(&self) -> String {
        one_line(&self.source.to_string_lossy())
    }

    /// A results.json under another name has been taken away from its capture.
    fn capture(&self) -> Option<PathBuf> {
        let folder = if self.source.is_dir() {
            &self.source
        } else {
            self.source.parent().filter(|_| self.source.ends_with(RESULTS))?
        };
        Some(Path::join(folder, CAPTURE)).filter(|capture| capture.is_file())
    }
}

/// The record, and the captures to copy beside it with their new names.
pub fn merge(mut parts: Vec<Part>) -> Result<(Run, Vec<(PathBuf, String)>), MergeError> {
    parts.sort_by_key(|part| part.run.started);
    for (at, part) in parts.iter().enumerate() {
        if !part.run.merged.is_empty() {
            return Err(MergeError::Merged(part.name()));
        }
        if part.run.iuts.is_empty() {
            return Err(MergeError::Anonymous(part.name()));
        }
        parts[..at].iter().try_for_each(|earlier| check_together(earlier, part))?;
    }
    let mut whole = Run { version: FORMAT_VERSION, notes: notes(&parts), ..Run::default() };
    let (mut captures, mut attempts) = (Vec::new(), BTreeMap::<String, Vec<Case>>::new());
    for (part, number) in parts.into_iter().zip(1..) {
        let capture = part.capture().map(|path| (path, merged_capture(number)));
        let (source, run) = (part.name(), part.run);
        whole.merged.push(MergedRun {
            source,
            started: run.started,
            operator: run.report.operator.clone(),
            capture: capture.as_ref().map(|(_, name)| name.clone()).unwrap_or_default(),
        });
        captures.extend(capture);
        for case in absorb(&mut whole, run) {
            attempts.entry(case.id.to_ascii_uppercase()).or_default().push(Case { run: Some(number), ..case });
        }
    }
    whole.started = whole.merged.first().map(|first| first.started).unwrap_or_default();
    let operators: BTreeSet<&str> =
        whole.merged.iter().map(|run| run.operator.as_str()).filter(|name| !name.is_empty()).collect();
    whole.report.operator = Vec::from_iter(operators).join(", ");
    let order = |id: &str| (Suite::of(id).unwrap_or(Suite::All), id.to_owned());
    whole.catalogue.sort_by_cached_key(|listed| order(&listed.id));
    if !whole.catalogue.is_empty() {
        whole.digest = digest(whole.catalogue.iter().map(|listed| listed.digest.as_str()));
    }
    whole.results = attempts.into_values().filter_map(decided).collect();
    whole.results.sort_by_cached_key(|case| order(&case.id));
    Ok((whole, captures))
}

/// Takes over what a run says of itself, and gives its results.
fn absorb(whole: &mut Run, run: Run) -> Vec<Case> {
    whole.tool = run.tool;
    whole.duration_ms = whole.duration_ms.saturating_add(run.duration_ms);
    whole.replaced.extend(run.replaced);
    let (known, given) = (&mut whole.report, run.report);
    for (known, given) in
        [(&mut known.lab, given.lab), (&mut known.client, given.client), (&mut known.number, given.number)]
    {
        if known.is_empty() {
            *known = given;
        }
    }
    for suite in run.suites {
        if !whole.suites.contains(&suite) {
            whole.suites.push(suite);
        }
    }
    for listed in run.catalogue {
        if !whole.catalogue.iter().any(|known| known.id.eq_ignore_ascii_case(&listed.id)) {
            whole.catalogue.push(listed);
        }
    }
    // The latest run's settings are shown, but what one run only assumed or observed is no claim of the whole.
    for mut iut in run.iuts {
        let Some(earlier) = whole.iuts.iter_mut().find(|earlier| earlier.name == iut.name) else {
            whole.iuts.push(iut);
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
fn decided(mut attempts: Vec<Case>) -> Option<Case> {
    let weight = |case: &Case| match case.verdict {
        Verdict::Fail => 3,
        Verdict::Pass => 2,
        Verdict::Inconc | Verdict::Error => 1,
        Verdict::NotApplicable => 0,
    };
    let (at, _) = attempts.iter().enumerate().max_by_key(|(_, case)| weight(case))?;
    let case = attempts.remove(at);
    Some(Case { attempts, ..case })
}

fn check_together(first: &Part, second: &Part) -> Result<(), MergeError> {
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
    let facts_of_other: BTreeMap<String, String> = facts(other).into_iter().collect();
    facts(one).into_iter().try_for_each(|(what, one)| match facts_of_other.get(&what) {
        Some(other) if *other != one => apart(what, &one, other),
        _ => Ok(()),
    })
}

/// What must be the same in all runs that state it, the most telling first.
fn facts(run: &Run) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    for iut in &run.iuts {
        facts.extend(
            facts_of_iut(iut).into_iter().map(|(what, value)| (format!("for {}, {what}", one_line(&iut.name)), value)),
        );
    }
    facts.push(("the test system".to_owned(), run.tool.clone()));
    let report = [("lab", &run.report.lab), ("client", &run.report.client), ("number", &run.report.number)];
    facts.extend(
        report
            .iter()
            .filter(|(_, value)| !value.is_empty())
            .map(|(key, value)| (format!("report.{key}"), (*value).clone())),
    );
    facts.extend(run.catalogue.iter().map(|listed| (format!("the digest of {}", listed.id), listed.digest.clone())));
    facts
}

fn facts_of_iut(iut: &Iut) -> Vec<(String, String)> {
    let setting = |key: &str| iut.setup.get(key).map_or("none", String::as_str);
    let address = setting("address");
    let mut facts = vec![
        ("iut.version".to_owned(), if iut.version.is_empty() { "not given" } else { &iut.version }.to_owned()),
        // A restart may move an IUT to another port.
        ("the IUT's host".to_owned(), address.rsplit_once(':').map_or(address, |(host, _)| host).to_owned()),
    ];
    facts.extend((!iut.provenance.is_empty()).then(|| ("iut.bundled".to_owned(), iut.bundled.to_string())));
    let keys = ["role", "interface", "transport", "events", "conditions"].into_iter();
    let keys = keys.chain(iut.setup.keys().map(String::as_str).filter(|key| *key != "address"));
    facts.extend(keys.map(|key| (format!("iut.{key}"), setting(key).to_owned())));
    facts.extend(iut.pics.iter().map(|(item, supported)| (format!("pics.{item}"), supported.to_string())));
    facts.extend(CLAIMED_PIXIT.iter().filter_map(|key| Some((format!("pixit.{key}"), iut.pixit.get(*key)?.clone()))));
    facts
}

/// Each run's notes, and the settings that changed from run to run.
fn notes(parts: &[Part]) -> Vec<String> {
    let mut notes: Vec<String> = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        for note in &part.run.notes {
            let in_all = parts.iter().all(|other| other.run.notes.contains(note));
            notes.extend(
                (!in_all || at == 0).then(|| if in_all { note.clone() } else { format!("Run {}: {note}", at + 1) }),
            );
        }
        if part.run.catalogue.is_empty() && parts.len() > 1 {
            notes.push(format!(
                "Run {}: its results hold no digest, so its test purposes may have been others.",
                at + 1
            ));
        }
        let Some(before) = at.checked_sub(1).map(|before| &parts[before].run) else { continue };
        for (old, new) in
            part.run.iuts.iter().filter_map(|new| Some((before.iuts.iter().find(|old| old.name == new.name)?, new)))
        {
            let [old, new] = [old, new].map(|iut| {
                let address = iut.setup.iter().filter(|(key, _)| *key == "address" && !iut.bundled);
                iut.pixit
                    .iter()
                    .chain(address)
                    .map(|(key, value)| (key.as_str(), value.as_str()))
                    .collect::<BTreeMap<_, _>>()
            });
            let keys: BTreeSet<&str> = old.keys().chain(new.keys()).copied().collect();
            notes.extend(keys.into_iter().filter(|key| old.get(key) != new.get(key)).map(|key| {
                let [old, new] = [&old, &new].map(|settings| settings.get(key).copied().unwrap_or("not set"));
                format!("Run {}: `{key}` was {new}, and {old} in the run before.", at + 1)
            }));
        }
    }
    notes
}
