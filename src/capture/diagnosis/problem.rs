//! One reason why a lamp may be wrong.

use mwi_trace::Place;

use crate::record::{self, ProblemKind, Side};

pub struct Problem {
    pub kind: ProblemKind,
    pub place: Place,
    pub side: Side,
    pub text: String,
    pub advice: &'static str,
    /// It is the ordinary course of things, provided that the subscription comes back.
    pub is_passing: bool,
}

/// A problem, and what became of it.
pub struct Recurring {
    pub problem: Problem,
    pub times: u64,
    pub recovered: bool,
}

impl Recurring {
    pub fn recorded(&self) -> record::Problem {
        let Problem { kind, place, side, ref text, advice, .. } = self.problem;
        record::Problem {
            kind,
            text: text.clone(),
            frame: place.frame(),
            line: place.frame().is_none().then(|| place.number()),
            side,
            advice: advice.to_owned(),
            times: self.times,
            recovered: self.recovered,
            evidence: None,
        }
    }
}
