//! What an exploration has found so far, and which sequences are worth a place in the reports.

use std::collections::BTreeSet;

use super::fault::Fault;
use super::operation::Operation;
use super::runner::Attempt;
use super::symptom::Symptom;
use crate::engine::{Doubt, withhold};
use crate::record::Verdict;

/// At most this many inconclusive sequences are reported, each for another reason.
const MOST_DOUBTS: usize = 5;
/// Two reasons count as one if their first letters, this many, are the same.
const LETTERS_COMPARED: usize = 48;

/// A violation that replays did not repeat.
struct Unconfirmed {
    symptom: Symptom,
    attempt: Attempt,
}

#[derive(Default)]
pub struct Findings {
    faults: Vec<Fault>,
    /// The first of each symptom.
    unconfirmed: Vec<Unconfirmed>,
    doubted: Vec<Attempt>,
    /// The first sequence to break each standing rule.
    warned: Vec<Attempt>,
    /// The rules that those sequences broke. `None` stands for a warning of no rule.
    broken_rules: BTreeSet<Option<String>>,
}

impl Findings {
    pub fn add_fault(&mut self, fault: Fault) {
        self.faults.push(fault);
    }

    /// Whether a known fault accounts for this symptom after these operations.
    pub fn explains(&self, symptom: Symptom, operations: &[Operation]) -> bool {
        self.faults.iter().any(|fault| fault.explains(symptom, operations))
    }

    /// Whether the last operation would trigger a known fault that ends a sequence.
    pub fn forbids(&self, operations: &[Operation]) -> bool {
        self.faults.iter().any(|fault| fault.symptom.ends_sequence() && fault.is_triggered_by(operations))
    }

    pub fn add_agreed(&mut self, attempt: Attempt) {
        let known = self.broken_rules.len();
        self.broken_rules.extend(attempt.case.warnings.iter().map(|warning| warning.rule.clone()));
        if self.broken_rules.len() > known {
            self.warned.push(attempt);
        }
    }

    pub fn add_doubted(&mut self, attempt: Attempt) {
        let is_new = self.doubted.iter().all(|known| start_of_reason(known) != start_of_reason(&attempt));
        if is_new && self.doubted.len() < MOST_DOUBTS {
            self.doubted.push(attempt);
        }
    }

    pub fn add_unconfirmed(&mut self, symptom: Symptom, mut attempt: Attempt) {
        if attempt.case.verdict == Verdict::Fail {
            withhold(&mut attempt.case, &Doubt::NotRepeated);
        }
        if self.unconfirmed.iter().all(|known| known.symptom != symptom) {
            self.unconfirmed.push(Unconfirmed { symptom, attempt });
        }
    }

    /// Takes the sequences that are reported besides the faults.
    pub fn take_other_results(&mut self) -> Vec<Attempt> {
        let mut results = Vec::new();
        for Unconfirmed { symptom, attempt } in std::mem::take(&mut self.unconfirmed) {
            if !self.explains(symptom, &attempt.sequence.operations) {
                results.push(attempt);
            }
        }
        results.append(&mut self.doubted);
        results.append(&mut self.warned);
        results
    }
}

fn start_of_reason(attempt: &Attempt) -> String {
    attempt.case.reason.chars().filter(char::is_ascii_alphabetic).take(LETTERS_COMPARED).collect()
}
