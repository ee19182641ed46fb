//! The run held against its whole suite: what was selected, what was run, and what that shows.

use super::text::counted;
use super::{remarks, tally, waivers};
use crate::record::{Case, Run, Verdict};

pub struct Row<'a> {
    pub id: &'a str,
    pub title: &'a str,
    pub selected: bool,
    /// `None` if the run has no result for the test purpose.
    pub result: Option<IndexedCase<'a>>,
}

#[derive(Clone, Copy)]
pub struct IndexedCase<'a> {
    /// The index of the case in the run.
    pub index: usize,
    pub case: &'a Case,
}

/// The conformance statement.
pub struct Statement {
    pub verdict: Verdict,
    pub text: String,
}

impl Row<'_> {
    /// A test purpose that lacked an action or a user has a verdict, but never started.
    pub fn was_run(&self) -> bool {
        let Some(IndexedCase { case, .. }) = self.result else { return false };
        matches!(case.verdict, Verdict::Pass | Verdict::Fail) || !case.timeline.is_empty()
    }
}

/// One row for every test purpose of the suite. Results of the first release do not list the suite, and have only their own.
pub fn rows(run: &Run) -> Vec<Row<'_>> {
    let results = || run.results.iter().enumerate().map(|(index, case)| IndexedCase { index, case });
    let mut rows = Vec::new();
    for listed in &run.catalogue {
        let result = results().find(|result| result.case.id.eq_ignore_ascii_case(&listed.id));
        let selected = result.map_or(listed.selected, |result| result.case.verdict != Verdict::NotApplicable);
        rows.push(Row { id: &listed.id, title: &listed.title, selected, result });
    }
    for result in results() {
        let case = result.case;
        if !run.catalogue.iter().any(|listed| listed.id.eq_ignore_ascii_case(&case.id)) {
            let selected = case.verdict != Verdict::NotApplicable;
            rows.push(Row { id: &case.id, title: &case.about.title, selected, result: Some(result) });
        }
    }
    rows
}

/// How much of the suite was run: `Of the 38 test purposes of the suite, 1 was run and 37 were not run.`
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

/// The run's notes, what it left out of the suite, its waivers and the operator's remarks.
pub fn notes(run: &Run) -> Vec<String> {
    let mut notes = run.notes.clone();
    if !run.catalogue.is_empty() && rows(run).iter().any(|row| row.result.is_none()) {
        notes.push(coverage(run));
    }
    notes.extend(waivers::sentences(run));
    notes.extend(remarks::lines(&run.remarks));
    notes
}

/// What testing has shown. Testing can show a fault, but never that there is none (ISO/IEC 9646-1).
pub fn statement(run: &Run) -> Statement {
    let has_passed = |row: &Row| row.result.is_some_and(|result| result.case.verdict == Verdict::Pass);
    let not_passed = rows(run).iter().filter(|row| row.selected && !has_passed(row)).count();
    let failed = tally::count(run, Verdict::Fail);
    let statement = |verdict, text: &str| Statement { verdict, text: text.to_owned() };
    if !run.replaced.is_empty() {
        let verdict = if failed > 0 { Verdict::Fail } else { Verdict::Inconc };
        statement(verdict, "No statement on conformance is made, because the lab changed the test purposes.")
    } else if failed > 0 {
        let failures = counted(failed, "selected test purpose");
        let has_waiver = run.results.iter().any(|case| waivers::of_result(run, case).is_some());
        let reservation = if has_waiver { " A waiver does not change this." } else { "" };
        statement(
            Verdict::Fail,
            &format!("The IUT has been shown to be non-conforming: {failures} failed.{reservation}"),
        )
    } else if tally::count(run, Verdict::Pass) == 0 {
        statement(Verdict::Inconc, "Nothing has been shown: no test purpose passed or failed.")
    } else if not_passed > 0 {
        let undecided = counted(not_passed, "selected test purpose");
        let text = format!(
            "The campaign is incomplete. Nothing failed, but there is neither a pass nor a failure for {undecided}."
        );
        statement(Verdict::Inconc, &text)
    } else if run.catalogue.is_empty() {
        statement(Verdict::Inconc, "Nothing failed, but the results do not say whether the whole suite was run.")
    } else {
        statement(Verdict::Pass, "The IUT has not been shown to be non-conforming: every selected test purpose passed.")
    }
}

/// Every attempt at a test purpose, in the order of the runs.
pub fn attempts(case: &Case) -> Vec<&Case> {
    let mut all: Vec<&Case> = case.attempts.iter().chain([case]).collect();
    all.sort_by_key(|attempt| attempt.run);
    all
}

/// The verdict of each attempt, as in `run 1: inconc, run 2: pass`. `None` for a single attempt.
pub fn history(case: &Case) -> Option<String> {
    let word = |attempt: &Case| match attempt.run {
        Some(number) => format!("run {number}: {}", attempt.verdict),
        None if std::ptr::eq(attempt, case) => format!("alone: {}", attempt.verdict),
        None => format!("on a shared account: {}", attempt.verdict),
    };
    if case.attempts.is_empty() {
        return None;
    }
    Some(attempts(case).into_iter().map(word).collect::<Vec<_>>().join(", "))
}
