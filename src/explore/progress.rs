//! The counts of an exploration, as a line of progress and as the result that stands for all its sequences.

use std::fmt;

use super::runner::Attempt;
use super::subject::{Observation, Subject};
use crate::record::{About, Case, Verdict};
use crate::report::counted;

#[derive(Debug, Clone, Copy, Default)]
pub struct Progress {
    /// The random sequences that have ended. Each has agreed with the model, departed from it, or been inconclusive.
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
        let Self { departed, inconclusive, running, .. } = self;
        let agreed = counted(self.agreed, "sequence");
        write!(out, "{agreed} agreed with the model, {departed} departed from it, {inconclusive} inconclusive, ")?;
        write!(out, "{running} running; {} found", counted(self.faults, "fault"))?;
        if self.is_shrinking {
            out.write_str("; shrinking")?;
        }
        Ok(())
    }
}

impl Progress {
    /// The counts after one more sequence has ended.
    pub(super) fn after<S: Subject>(mut self, attempt: &Attempt<S>) -> Self {
        self.running -= 1;
        self.sequences += 1;
        self.operations += attempt.sequence.operations.len() as u64;
        if attempt.is_inconclusive() {
            self.inconclusive += 1;
        } else if attempt.observation == Observation::Agreed {
            self.agreed += 1;
        } else {
            self.departed += 1;
        }
        self
    }

    /// The result that stands for all sequences. The verdict is a pass only if some passed and most could be judged.
    pub(super) fn summary<S: Subject>(&self, stopped: Option<String>, scope: &S) -> Case {
        let reason = match stopped {
            Some(reason) => reason,
            None if self.agreed == 0 => "no random sequence ran to its end as the model says".to_owned(),
            None if self.inconclusive * 2 > self.sequences => "most sequences were inconclusive".to_owned(),
            None => String::new(),
        };
        let about = About {
            title: format!("{} of {} went as the model says", self.agreed, counted(self.sequences, "random sequence")),
            role: S::ROLE.to_string(),
            purpose: format!(
                "{} The sequences had {}; {} departed from the model, and {} were inconclusive.",
                S::ABOUT,
                counted(self.operations, "operation"),
                self.departed,
                self.inconclusive
            ),
            ..About::default()
        };
        let verdict = if reason.is_empty() { Verdict::Pass } else { Verdict::Inconc };
        Case {
            id: "EXPLORED".to_owned(),
            verdict,
            reason,
            about,
            not_observable: scope.left_out().to_vec(),
            ..Case::default()
        }
    }
}
