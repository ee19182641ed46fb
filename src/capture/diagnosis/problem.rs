//! The reasons why a lamp may be wrong, and whether a device has recovered from them.

use mwi_trace::Place;

use crate::model::MailboxState;
use crate::record::{self, ProblemKind, Side};

const MAX_PROBLEMS: usize = 12;

pub struct Problem {
    pub kind: ProblemKind,
    pub place: Place,
    pub side: Side,
    pub text: String,
    pub advice: &'static str,
    /// The event is normal if the subscription comes back, and is then not reported.
    pub is_transient: bool,
}

impl Problem {
    /// The problem as a first occurrence.
    pub fn recorded(&self) -> record::Problem {
        record::Problem {
            kind: self.kind,
            text: self.text.clone(),
            frame: self.place.frame(),
            line: self.place.line(),
            file: self.place.file(),
            side: self.side,
            advice: self.advice.to_owned(),
            times: 1,
            recovered: false,
            evidence: None,
        }
    }

    fn has_same_cause(&self, other: &Self) -> bool {
        self.kind == other.kind && self.side == other.side && self.advice == other.advice
    }

    /// Whether the problem is over once the phone has accepted the NOTIFY at `place`.
    fn is_cured_by(&self, place: Place, summary: Option<&MailboxState>) -> bool {
        match self.kind {
            ProblemKind::SubscribeLoop => false,
            ProblemKind::OtherMailbox => summary.is_some_and(MailboxState::is_waiting),
            ProblemKind::LampContradictsCount | ProblemKind::SummaryUnreadable => {
                summary.is_some_and(|summary| !summary.contradicts_counts())
            }
            _ => self.place < place,
        }
    }
}

/// From best to worst.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    #[default]
    NoProblem,
    Recovered,
    Remaining,
}

/// All occurrences of problems with one cause.
struct Occurrences {
    first: Problem,
    times: u64,
    recovered: bool,
}

/// The problems of one device.
#[derive(Default)]
pub struct ProblemList {
    entries: Vec<Occurrences>,
}

impl ProblemList {
    /// Whether a problem with the same cause is listed, and the device has not recovered from it.
    pub fn has_remaining(&self, problem: &Problem) -> bool {
        self.entries.iter().any(|entry| !entry.recovered && entry.first.has_same_cause(problem))
    }

    /// A full list forgets a problem that is over, or else the oldest.
    pub fn add(&mut self, problem: Problem) {
        if let Some(entry) = self.entries.iter_mut().find(|entry| entry.first.has_same_cause(&problem)) {
            entry.times += 1;
            entry.recovered = false;
            return;
        }
        if self.entries.len() >= MAX_PROBLEMS {
            self.entries.remove(self.entries.iter().position(|entry| entry.recovered).unwrap_or(0));
        }
        self.entries.push(Occurrences { first: problem, times: 1, recovered: false });
    }

    /// The phone has accepted the NOTIFY at `place`, in a subscription that goes on.
    pub fn recover(&mut self, place: Place, summary: Option<&MailboxState>) {
        self.entries.retain(|entry| !(entry.first.is_transient && entry.first.is_cured_by(place, summary)));
        for entry in &mut self.entries {
            entry.recovered |= entry.first.is_cured_by(place, summary);
        }
    }

    pub fn severity(&self) -> Severity {
        if self.entries.is_empty() {
            Severity::NoProblem
        } else if self.entries.iter().all(|entry| entry.recovered) {
            Severity::Recovered
        } else {
            Severity::Remaining
        }
    }

    pub fn recorded(&self) -> impl Iterator<Item = record::Problem> {
        let recorded = |entry: &Occurrences| record::Problem {
            times: entry.times,
            recovered: entry.recovered,
            ..entry.first.recorded()
        };
        self.entries.iter().map(recorded)
    }
}
