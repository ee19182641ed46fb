//! The run held against its whole suite: what was selected, what was run, and what that shows.

use super::tally;
use super::text::counted;
use crate::record::{Case, Run, Verdict};

pub struct Row<'a> {
    pub id: &'a str,
    pub title: &'a str,
    pub selected: bool,
    /// With its index in the run.
    pub case: Option<(usize, &'a Case)>,
}

impl Row<'_> {
    /// A test purpose that lacked an action or a user has a verdict, but never started.
    pub fn was_run(&self) -> bool {
        self.case
            .is_some_and(|(_, case)| matches!(case.verdict, Verdict::Pass | Verdict::Fail) || !case.timeline.is_empty())
    }
}

/// One for every test purpose of the suite. Results of the first release do not list the suite, and have only their own.
pub fn rows(run: &Run) -> Vec<Row<'_>> {
    let result = |id: &str| run.results.iter().enumerate().find(|(_, case)| case.id.eq_ignore_ascii_case(id));
    let listed = run.catalogue.iter().map(|listed| Row {
        id: &listed.id,
        title: &listed.title,
        selected: result(&listed.id).map_or(listed.selected, |(_, case)| case.verdict != Verdict::NotApplicable),
        case: result(&listed.id),
    });
    let is_listed = |case: &Case| run.catalogue.iter().any(|listed| listed.id.eq_ignore_ascii_case(&case.id));
    let others = run.results.iter().enumerate().filter(|(_, case)| !is_listed(case)).map(|(at, case)| Row {
        id: &case.id,
        title: &case.about.title,
        selected: case.verdict != Verdict::NotApplicable,
        case: Some((at, case)),
    });
    listed.chain(others).collect()
}

/// `Of the 38 test purposes of the suite, 1 was run and 37 were not run.`
pub fn coverage(run: &Run) -> String {
    let rows = rows(run);
    let were = |count: usize| format!("{count} {}", if count == 1 { "was" } else { "were" });
    let not_run = rows.iter().filter(|row| !row.was_run()).count();
    let whole = if run.catalogue.is_empty() { "on record" } else { "of the suite" };
    let start = format!("Of the {} {whole}, {} run", counted(rows.len(), "test purpose"), were(rows.len() - not_run));
    match (not_run, rows.iter().filter(|row| !row.selected).count()) {
        (0, _) => format!("{start}."),
        (_, 0) => format!("{start} and {} not run.", were(not_run)),
        (_, deselected) => format!("{start} and {} not run, {deselected} of them as not applicable.", were(not_run)),
    }
}

/// The run's notes, and what it left out of the suite.
pub fn notes(run: &Run) -> Vec<String> {
    let is_partial = !run.catalogue.is_empty() && rows(run).iter().any(|row| row.case.is_none());
    run.notes.iter().cloned().chain(is_partial.then(|| coverage(run))).collect()
}

/// What testing has shown. It can show a fault, but never that there is none (ISO/IEC 9646-1).
pub fn status(run: &Run) -> (Verdict, String) {
    let open = rows(run)
        .iter()
        .filter(|row| row.selected)
        .filter(|row| row.case.is_none_or(|(_, case)| case.verdict != Verdict::Pass))
        .count();
    let (failed, passed) = (tally::count(run, Verdict::Fail), tally::count(run, Verdict::Pass));
    let [failures, undecided] = [failed, open].map(|count| counted(count, "selected test purpose"));
    if !run.replaced.is_empty() {
        let text = "No statement on conformance is made, because the lab changed the test purposes.";
        (if failed > 0 { Verdict::Fail } else { Verdict::Inconc }, text.to_owned())
    } else if failed > 0 {
        (Verdict::Fail, format!("The IUT has been shown to be non-conforming: {failures} failed."))
    } else if passed == 0 {
        (Verdict::Inconc, "Nothing has been shown: no test purpose passed or failed.".to_owned())
    } else if open > 0 {
        (
            Verdict::Inconc,
            format!(
                "The campaign is incomplete. Nothing failed, but there is neither a pass nor a failure for {undecided}."
            ),
        )
    } else if run.catalogue.is_empty() {
        (Verdict::Inconc, "Nothing failed, but the results do not say whether the whole suite was run.".to_owned())
    } else {
        (
            Verdict::Pass,
            "The IUT has not been shown to be non-conforming: every selected test purpose passed.".to_owned(),
        )
    }
}

/// Every attempt at a test purpose in a merged report, in the order of the runs.
pub fn attempts(case: &Case) -> Vec<&Case> {
    let mut all: Vec<&Case> = case.attempts.iter().chain([case]).collect();
    all.sort_by_key(|attempt| attempt.run);
    all
}

/// `run 1: inconc, run 2: pass`; nothing for a single attempt.
pub fn history(case: &Case) -> Option<String> {
    let word = |attempt: &Case| format!("run {}: {}", attempt.run.unwrap_or_default(), attempt.verdict);
    (!case.attempts.is_empty()).then(|| attempts(case).into_iter().map(word).collect::<Vec<_>>().join(", "))
}
