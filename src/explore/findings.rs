//! What an exploration has found so far, and which sequences are worth a place in the reports.

use std::collections::BTreeSet;

use super::runner::Attempt;
use super::subject::{Fault, Subject};
use crate::engine::{Doubt, withhold};
use crate::record::{Case, TesterBreach, Verdict};

/// At most this many inconclusive sequences are reported, each for another reason.
const MOST_DOUBTS: usize = 5;
/// Two reasons count as one if their first letters, this many, are the same.
const LETTERS_COMPARED: usize = 48;

/// A violation that replays did not repeat.
struct Unconfirmed<S: Subject> {
    symptom: S::Symptom,
    attempt: Attempt<S>,
}

pub struct Findings<S: Subject> {
    faults: Vec<Fault<S>>,
    /// The first of each symptom.
    unconfirmed: Vec<Unconfirmed<S>>,
    doubted: Vec<Attempt<S>>,
    /// The first sequence to break each standing rule.
    warned: Vec<Attempt<S>>,
    /// The rules that those sequences broke. `None` stands for a warning of no rule.
    broken_rules: BTreeSet<Option<String>>,
    /// The first for each requirement that the tester broke without meaning to.
    tester_breaches: Vec<TesterBreach>,
}

impl<S: Subject> Findings<S> {
    pub fn new() -> Self {
        Self {
            faults: Vec::new(),
            unconfirmed: Vec::new(),
            doubted: Vec::new(),
            warned: Vec::new(),
            broken_rules: BTreeSet::new(),
            tester_breaches: Vec::new(),
        }
    }

    pub fn add_fault(&mut self, fault: Fault<S>) {
        self.faults.push(fault);
    }

    /// Whether a known fault accounts for this symptom after these operations.
    pub fn explains(&self, scope: &S, symptom: S::Symptom, operations: &[S::Operation]) -> bool {
        self.faults.iter().any(|fault| scope.explains(fault, symptom, operations))
    }

    /// Whether the last operation would trigger a known fault that ends a sequence.
    pub fn forbids(&self, scope: &S, operations: &[S::Operation]) -> bool {
        self.faults.iter().any(|fault| scope.avoids(fault, operations))
    }

    pub fn add_tester_breaches(&mut self, case: &Case) {
        for breach in case.tester_breaches.iter().filter(|breach| !breach.deliberate) {
            if self.tester_breaches.iter().all(|known| known.requirement != breach.requirement) {
                self.tester_breaches.push(breach.clone());
            }
        }
    }

    pub fn tester_breaches(&self) -> &[TesterBreach] {
        &self.tester_breaches
    }

    pub fn add_agreed(&mut self, attempt: Attempt<S>) {
        let known = self.broken_rules.len();
        self.broken_rules.extend(attempt.case.warnings.iter().map(|warning| warning.rule.clone()));
        if self.broken_rules.len() > known {
            self.warned.push(attempt);
        }
    }

    pub fn add_doubted(&mut self, attempt: Attempt<S>) {
        let is_new = self.doubted.iter().all(|known| start_of_reason(&known.case) != start_of_reason(&attempt.case));
        if is_new && self.doubted.len() < MOST_DOUBTS {
            self.doubted.push(attempt);
        }
    }

    pub fn add_unconfirmed(&mut self, symptom: S::Symptom, mut attempt: Attempt<S>) {
        if attempt.case.verdict == Verdict::Fail {
            withhold(&mut attempt.case, &Doubt::NotRepeated);
        }
        if self.unconfirmed.iter().all(|known| known.symptom != symptom) {
            self.unconfirmed.push(Unconfirmed { symptom, attempt });
        }
    }

    /// Takes the sequences that are reported besides the faults.
    pub fn take_other_results(&mut self, scope: &S) -> Vec<Attempt<S>> {
        let mut results = Vec::new();
        for Unconfirmed { symptom, attempt } in std::mem::take(&mut self.unconfirmed) {
            if !self.explains(scope, symptom, &attempt.sequence.operations) {
                results.push(attempt);
            }
        }
        results.append(&mut self.doubted);
        results.append(&mut self.warned);
        results
    }
}

fn start_of_reason(case: &Case) -> String {
    case.reason.chars().filter(char::is_ascii_alphabetic).take(LETTERS_COMPARED).collect()
}
