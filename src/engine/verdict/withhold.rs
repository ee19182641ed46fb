//! Withholds a verdict for a doubt that arises only after the run, from other runs or from the run's purpose.

use super::doubt::Doubt;
use crate::record::{Case, Verdict};

/// Makes a finished case inconclusive. The case keeps its findings, and its reason gains the doubt.
pub fn withhold(case: &mut Case, doubt: &Doubt) {
    case.verdict = Verdict::Inconc;
    case.held.clear();
    case.reason = if case.reason.is_empty() { doubt.to_string() } else { format!("{}, but {doubt}", case.reason) };
    // Where there are findings, the reports show the findings in place of the reason.
    for failure in &mut case.failures {
        failure.notes.insert(0, doubt.to_string());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Finding;

    #[test]
    fn a_failure_keeps_its_findings_behind_the_doubt() {
        let failures = vec![Finding { notes: vec!["a note".to_owned()], ..Finding::default() }];
        let mut case = Case { verdict: Verdict::Fail, reason: "no 2xx".to_owned(), failures, ..Case::default() };
        withhold(&mut case, &Doubt::NoFreeUser);
        assert_eq!(case.verdict, Verdict::Inconc);
        assert_eq!(case.reason, "no 2xx, but no user was free for it");
        assert_eq!(case.failures[0].notes, ["no user was free for it", "a note"]);
    }

    #[test]
    fn a_pass_gets_the_doubt_as_its_reason() {
        let mut case = Case { verdict: Verdict::Pass, ..Case::default() };
        withhold(&mut case, &Doubt::NoFreeUser);
        assert_eq!(case.verdict, Verdict::Inconc);
        assert_eq!(case.reason, "no user was free for it");
    }
}
