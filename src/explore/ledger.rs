//! What an exploration has met so far, and which of it is worth a place in the reports.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::fault::Fault;
use super::observation::Observation;
use super::operation::Operation;
use super::runner::Attempt;
use super::symptom::Symptom;
use crate::engine::{Doubt, withhold};
use crate::purpose::Purpose;
use crate::record::{About, Case, Verdict};
use crate::report::counted;

/// So many inconclusive sequences are reported, each for another reason.
const MOST_DOUBTS: usize = 5;
/// Two reasons that begin with the same letters, this many, count as one.
const REASON_KEY: usize = 48;

/// A result, with the test purpose that gave it. The name of its source is its place in the run's folder.
pub struct Report {
    pub case: Case,
    pub purpose: Option<Arc<Purpose>>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Progress {
    pub sequences: u64,
    pub operations: u64,
    pub agreed: u64,
    pub departed: u64,
    pub inconclusive: u64,
    pub running: u64,
    pub faults: u64,
    pub is_shrinking: bool,
}

impl fmt::Display for Progress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { agreed, departed, inconclusive, running, .. } = self;
        write!(
            out,
            "{} agreed with the model, {departed} departed from it, {inconclusive} inconclusive, ",
            counted(*agreed, "sequence")
        )?;
        write!(out, "{running} running; {} found", counted(self.faults, "fault"))?;
        out.write_str(if self.is_shrinking { "; shrinking" } else { "" })
    }
}

impl Progress {
    /// With one more sequence at its end.
    pub(super) fn after(mut self, attempt: &Attempt) -> Self {
        (self.running, self.sequences) = (self.running - 1, self.sequences + 1);
        self.operations += attempt.trial.operations.len() as u64;
        *match attempt.observation {
            Observation::Agreed => &mut self.agreed,
            Observation::Violation(..) => &mut self.departed,
            Observation::Doubted | Observation::Excused(_) => &mut self.inconclusive,
        } += 1;
        self
    }

    /// The result that stands for all sequences. It passes only if some did, and most could be judged.
    pub fn summary(&self, stopped: Option<String>, left_out: Vec<String>) -> Case {
        let reason = match stopped {
            Some(reason) => reason,
            None if self.agreed == 0 => "no random sequence ran to its end as the model says".to_owned(),
            None if self.inconclusive * 2 > self.sequences => "most sequences were inconclusive".to_owned(),
            None => String::new(),
        };
        let about = About {
            title: format!("{} of {} went as the model says", self.agreed, counted(self.sequences, "random sequence")),
            role: "as".to_owned(),
            purpose: format!(
                "Several devices of one user use a mailbox that changes. The sequences had {}; {} departed from the model, and {} were inconclusive.",
                counted(self.operations, "operation"),
                self.departed,
                self.inconclusive
            ),
            ..About::default()
        };
        let verdict = if reason.is_empty() { Verdict::Pass } else { Verdict::Inconc };
        Case { id: "EXPLORED".to_owned(), verdict, reason, about, not_observable: left_out, ..Case::default() }
    }
}

#[derive(Default)]
pub struct Ledger {
    faults: Vec<Fault>,
    /// The first violation of each symptom that did not repeat.
    unconfirmed: Vec<(Symptom, Attempt)>,
    doubted: Vec<Attempt>,
    /// The first sequence to break each standing rule.
    warned: Vec<Attempt>,
    rules: BTreeSet<Option<String>>,
}

impl Ledger {
    pub fn add_faults(&mut self, faults: impl IntoIterator<Item = Fault>) {
        self.faults.extend(faults);
    }

    pub fn explains(&self, symptom: Symptom, operations: &[Operation]) -> bool {
        self.faults.iter().any(|fault| fault.explains(symptom, operations))
    }

    /// Whether the last operation is to be avoided.
    pub fn bars(&self, operations: &[Operation]) -> bool {
        self.faults.iter().any(|fault| fault.symptom.ends_sequence() && fault.is_set_off_by(operations))
    }

    pub fn add_agreed(&mut self, attempt: Attempt) {
        let known = self.rules.len();
        self.rules.extend(attempt.case.warnings.iter().map(|warning| warning.rule.clone()));
        self.warned.extend((self.rules.len() > known).then_some(attempt));
    }

    pub fn add_doubted(&mut self, attempt: Attempt) {
        let key = |attempt: &Attempt| {
            attempt.case.reason.chars().filter(char::is_ascii_alphabetic).take(REASON_KEY).collect::<String>()
        };
        if self.doubted.len() < MOST_DOUBTS && self.doubted.iter().all(|known| key(known) != key(&attempt)) {
            self.doubted.push(attempt);
        }
    }

    pub fn add_unconfirmed(&mut self, symptom: Symptom, mut attempt: Attempt) {
        if attempt.case.verdict == Verdict::Fail {
            withhold(&mut attempt.case, &Doubt::NotRepeated);
        }
        if self.unconfirmed.iter().all(|(known, _)| *known != symptom) {
            self.unconfirmed.push((symptom, attempt));
        }
    }

    /// The sequences to report besides the faults.
    pub fn remarkable(&mut self) -> Vec<Attempt> {
        let mut unconfirmed = std::mem::take(&mut self.unconfirmed);
        unconfirmed.retain(|(symptom, attempt)| !self.explains(*symptom, &attempt.trial.operations));
        let unconfirmed = unconfirmed.into_iter().map(|(_, attempt)| attempt);
        unconfirmed.chain(self.doubted.drain(..)).chain(self.warned.drain(..)).collect()
    }
}
