//! Counts why the runs of a test purpose did not pass, and what those that passed warned of.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::record::{Case, RepeatCause, Verdict, without_values};

/// How many causes are told apart, and how many warnings.
const MAX_CAUSES: usize = 20;

#[derive(Default)]
pub struct Causes {
    /// By the verdict, the requirements and the wording.
    verdicts: BTreeMap<String, RepeatCause>,
    /// By the requirement, or else by the wording.
    warnings: BTreeMap<String, RepeatCause>,
}

impl Causes {
    /// Gives whether the run is the first with its cause, or with one of its warnings.
    pub fn count(&mut self, number: u64, case: &Case) -> bool {
        let cause = |text: &str| RepeatCause { verdict: case.verdict, text: text.to_owned(), runs: 0, first: number };
        if case.verdict != Verdict::Pass {
            let requirements: Vec<&str> =
                case.failures.iter().filter_map(|failure| failure.requirement.as_deref()).collect();
            let key = format!("{} {} {}", case.verdict, requirements.join(" "), without_values(&case.reason));
            return count(&mut self.verdicts, key, cause(&case.reason));
        }
        let mut distinct = BTreeMap::new();
        for warning in &case.warnings {
            let key = warning.requirement.clone().unwrap_or_else(|| without_values(&warning.text));
            distinct.entry(key).or_insert(&warning.text);
        }
        let mut is_first = false;
        for (key, text) in distinct {
            is_first |= count(&mut self.warnings, key, cause(text));
        }
        is_first
    }

    /// The most frequent first.
    pub fn of_verdicts(&self) -> Vec<RepeatCause> {
        sorted(&self.verdicts)
    }

    pub fn of_warnings(&self) -> Vec<RepeatCause> {
        sorted(&self.warnings)
    }
}

/// Gives whether the cause is new. A full table counts a new cause among the others of its verdict.
fn count(causes: &mut BTreeMap<String, RepeatCause>, mut key: String, mut new: RepeatCause) -> bool {
    if causes.len() >= MAX_CAUSES && !causes.contains_key(&key) {
        key = new.verdict.to_string();
        new.text = "other causes".to_owned();
    }
    let cause = causes.entry(key).or_insert(new);
    cause.runs += 1;
    cause.runs == 1
}

fn sorted(causes: &BTreeMap<String, RepeatCause>) -> Vec<RepeatCause> {
    let mut causes: Vec<RepeatCause> = causes.values().cloned().collect();
    causes.sort_by_key(|cause| (Reverse(cause.runs), cause.first));
    causes
}
