//! The defects of a run: one for each broken requirement, however many test purposes show it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::shell::for_a_shell;
use super::text::{counted, how_often, one_line};
use super::{flow, vendor, waivers};
use crate::record::{Case, Finding, Grounds, Level, Run, Verdict, Waiver, without_values};
use crate::requirement::Force;

/// A broken requirement. A check that names no requirement stands for itself.
pub struct Defect<'a> {
    /// Never empty. The first is the evidence.
    occurrences: Vec<Occurrence<'a>>,
}

/// One finding that shows a defect.
pub struct Occurrence<'a> {
    /// The index of the result in the run.
    pub index: usize,
    pub result: &'a Case,
    /// The run of the test purpose that holds the finding: the result itself, or another one that the result keeps.
    pub case: &'a Case,
    pub kept_as: Option<KeptRun>,
    pub finding: Cow<'a, Finding>,
    pub fails: bool,
    pub waiver: Option<&'a Waiver>,
}

/// Where a result keeps another run of its test purpose.
#[derive(Clone, Copy)]
pub enum KeptRun {
    /// An index into the attempts.
    Attempt(usize),
    /// The run's number under `--repeat`.
    Repeat(u64),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Requirement(String),
    Rule(String),
    Check { line: Option<String>, text: String },
}

/// The defects of a run, MUSTs first and then by topic. An analysis gives no verdicts, and so has none.
pub fn of(run: &Run) -> Vec<Defect<'_>> {
    if run.analyzed.is_some() {
        return Vec::new();
    }
    let mut grouped: BTreeMap<Key, Vec<Occurrence>> = BTreeMap::new();
    for (index, result) in run.results.iter().enumerate() {
        for occurrence in occurrences(run, index, result) {
            grouped.entry(key(&occurrence.finding)).or_default().push(occurrence);
        }
    }
    let mut defects = Vec::new();
    for mut occurrences in grouped.into_values() {
        // The best evidence fails a test purpose, is not waived, and lies outside the clean-up.
        occurrences.sort_by_key(|found| (!found.fails, found.waiver.is_some(), found.is_in_clean_up()));
        defects.push(Defect { occurrences });
    }
    defects.sort_by_cached_key(|defect| (defect.rank(), defect.topic().to_owned(), !defect.fails()));
    defects
}

/// Whether a warning tells of the IUT, and not of the lab or of the tester's clean-up.
pub fn is_breach(warning: &Finding) -> bool {
    warning.requirement.is_some() || warning.rule.is_some() || warning.source.is_some()
}

/// Every breach in a result. The findings of an inconclusive run are in doubt, and only its warnings count.
pub fn occurrences<'a>(run: &'a Run, index: usize, result: &'a Case) -> Vec<Occurrence<'a>> {
    let mut found = Vec::new();
    let mut add = |case: &'a Case, kept_as: Option<KeptRun>| {
        let has_failed = case.verdict == Verdict::Fail;
        let mut push = |finding: Cow<'a, Finding>, fails: bool| {
            let waiver = waivers::covering(run, result, &finding, fails);
            found.push(Occurrence { index, result, case, kept_as, finding, fails, waiver });
        };
        if has_failed {
            for failure in &case.failures {
                push(Cow::Borrowed(failure), true);
            }
            if case.failures.is_empty() {
                push(Cow::Owned(Finding { text: case.reason.clone(), ..Finding::default() }), true);
            }
        }
        for warning in case.warnings.iter().filter(|warning| is_breach(warning)) {
            // Under `--strict` such a warning would have failed the test purpose, had no step done so first.
            let fails = has_failed && run.strict && warning.rule.is_some() && warning.level == Level::Must;
            push(Cow::Borrowed(warning), fails);
        }
    };
    add(result, None);
    // An attempt without a run's number was made on a shared account, and its verdict does not stand.
    for (at, attempt) in result.attempts.iter().enumerate().filter(|(_, attempt)| attempt.run.is_some()) {
        add(attempt, Some(KeptRun::Attempt(at)));
    }
    for (number, kept) in result.repeats.iter().flat_map(|repeats| &repeats.kept) {
        add(kept, Some(KeptRun::Repeat(*number)));
    }
    found
}

fn key(finding: &Finding) -> Key {
    match (&finding.requirement, &finding.rule) {
        (Some(requirement), _) => Key::Requirement(requirement.clone()),
        (None, Some(rule)) => Key::Rule(rule.clone()),
        (None, None) => Key::Check {
            line: finding.source.as_ref().map(|source| format!("{}:{}", source.file, source.line)),
            text: without_values(&finding.text),
        },
    }
}

/// How many defects there are, as in `3 defects fail a test purpose, and 2 more only warn.`
pub fn overview(defects: &[Defect]) -> String {
    let failing = defects.iter().filter(|defect| defect.fails()).count();
    let verb = |count: usize, verb: &str| format!("{verb}{}", if count == 1 { "s" } else { "" });
    let fail = format!("{} {} a test purpose", counted(failing, "defect"), verb(failing, "fail"));
    let mut text = match defects.len() - failing {
        0 if failing == 0 => "No defect was found.".to_owned(),
        0 => format!("{fail}."),
        warning if failing == 0 => format!("{} only {}.", counted(warning, "defect"), verb(warning, "warn")),
        warning => format!("{fail}, and {warning} more only {}.", verb(warning, "warn")),
    };
    match defects.iter().filter(|defect| defect.waiver().is_some()).count() {
        0 => {}
        1 => text += " 1 is waived.",
        waived => text += &format!(" {waived} are waived."),
    }
    text
}

/// The command that repeats a defect from the run's own folder, if the run wrote what that takes.
pub fn command_in_folder(run: &Run, defect: &Defect) -> Option<String> {
    let options: String = run.rerun.as_ref()?.options.iter().map(|word| format!(" {}", for_a_shell(word))).collect();
    Some(defect.command(&options))
}

/// The first warning that one of the test purpose's own checks gave.
pub fn missed_check(case: &Case) -> Option<&Finding> {
    case.warnings.iter().find(|warning| warning.rule.is_none() && warning.source.is_some())
}

/// The title of a result. A pass that missed what one of its own checks asks for must not seem to confirm the title.
pub fn title(case: &Case) -> String {
    match missed_check(case) {
        Some(warning) if case.verdict == Verdict::Pass => {
            format!("Not met, but only a warning: {} (tested: {})", headline(warning), case.about.title)
        }
        _ => case.about.title.clone(),
    }
}

pub fn headline(finding: &Finding) -> String {
    one_line(finding.text.lines().next().unwrap_or_default())
}

impl Occurrence<'_> {
    fn is_in_clean_up(&self) -> bool {
        flow::evidence(self.case, &self.finding).is_some_and(|hop| hop.postamble)
    }
}

impl<'a> Defect<'a> {
    pub fn evidence(&self) -> &Occurrence<'a> {
        &self.occurrences[0]
    }

    pub fn requirement(&self) -> Option<&str> {
        self.evidence().finding.requirement.as_deref()
    }

    /// The requirement's id, or what stands in for it.
    pub fn name(&self) -> &str {
        let evidence = self.evidence();
        self.requirement().or(evidence.finding.rule.as_deref()).unwrap_or(&evidence.result.id)
    }

    pub fn grounds(&self) -> Option<&Grounds> {
        self.evidence().finding.grounds.as_deref()
    }

    pub fn force(&self) -> Force {
        match (self.grounds(), self.evidence().finding.level) {
            (Some(grounds), _) => grounds.force,
            (None, Level::Must) => Force::Must,
            (None, Level::Should) => Force::Should,
        }
    }

    pub fn force_word(&self) -> &'static str {
        let level = self.evidence().finding.level;
        self.grounds().map_or(super::tally::level_word(level), Grounds::force_word)
    }

    pub fn topic(&self) -> &str {
        self.grounds().map_or("other", |grounds| &grounds.topic)
    }

    pub fn clause(&self) -> &str {
        &self.evidence().finding.clause
    }

    /// Whether the defect fails a test purpose.
    pub fn fails(&self) -> bool {
        self.evidence().fails
    }

    /// The waiver, if nothing of the defect is left that fails a job.
    pub fn waiver(&self) -> Option<&'a Waiver> {
        self.evidence().waiver
    }

    fn rank(&self) -> u8 {
        match self.force() {
            Force::Must => 0,
            _ if self.fails() => 1,
            Force::Should => 2,
            Force::Stated | Force::May => 3,
        }
    }

    /// What is asked, and what the IUT did.
    pub fn text(&self) -> String {
        self.sentence(&headline(&self.evidence().finding))
    }

    pub fn text_for_the_vendor(&self) -> String {
        vendor::plain(&self.sentence(&vendor::without_advice(&headline(&self.evidence().finding))))
    }

    fn sentence(&self, seen: &str) -> String {
        let Some(grounds) = self.grounds() else { return format!("{seen}.") };
        let statement = one_line(&grounds.statement);
        let asked = statement.trim_end_matches('.');
        // After a statement with parts of its own, a further clause would seem to belong to the last part.
        let joint = if asked.contains(", ") || asked.contains(". ") { ". But" } else { ", but" };
        format!("{asked}{joint} {seen}.")
    }

    /// The first occurrence in each result, beginning with the evidence.
    pub fn first_in_each_result(&self) -> Vec<&Occurrence<'a>> {
        let mut firsts: Vec<&Occurrence> = Vec::new();
        for occurrence in &self.occurrences {
            if !firsts.iter().any(|first| first.index == occurrence.index) {
                firsts.push(occurrence);
            }
        }
        firsts
    }

    /// The ids of the test purposes that show the defect.
    pub fn results(&self) -> Vec<&'a str> {
        self.first_in_each_result().iter().map(|first| first.result.id.as_str()).collect()
    }

    /// The occurrences that say something else than the evidence, one for each wording.
    pub fn other_wordings(&self) -> Vec<&Occurrence<'a>> {
        let mut said = vec![without_values(&self.evidence().finding.text)];
        let mut others = Vec::new();
        for occurrence in &self.occurrences {
            let wording = without_values(&occurrence.finding.text);
            if !said.contains(&wording) {
                said.push(wording);
                others.push(occurrence);
            }
        }
        others
    }

    /// What the defect did to the verdicts: `fails 2 test purposes`, or `warns 41 times, 38 in the clean-up`.
    pub fn effect(&self) -> String {
        if self.fails() {
            let firsts = self.first_in_each_result();
            let failed = firsts.iter().filter(|first| first.fails).count();
            let more = if firsts.len() > failed {
                format!(", warns in {} more", firsts.len() - failed)
            } else {
                String::new()
            };
            return format!("fails {}{more}", counted(failed, "test purpose"));
        }
        let times = format!("warns {}", how_often(self.occurrences.len()));
        match self.occurrences.iter().filter(|occurrence| occurrence.is_in_clean_up()).count() {
            0 => times,
            count => format!("{times}, {count} in the clean-up"),
        }
    }

    /// `options` are quoted already, each with a space before it.
    pub fn command(&self, options: &str) -> String {
        format!("mwi-ttf run{options} --tp {}", for_a_shell(&self.evidence().result.id))
    }
}
