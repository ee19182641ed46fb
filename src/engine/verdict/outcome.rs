//! What one run of a test purpose gives.

use std::time::Duration;

use tokio::task::JoinError;

use crate::purpose::CheckId;
use crate::record::{Case, Verdict};

#[derive(Debug, Default)]
pub struct Outcome {
    pub case: Case,
    /// The checks that did not hold, whether they decided the verdict or only warned.
    pub broken: Vec<CheckId>,
    /// From the first SUBSCRIBE to its 2xx, and to the first NOTIFY.
    pub latencies: [Option<Duration>; 2],
}

impl Outcome {
    /// The outcome of a test purpose that did not get to run.
    pub fn unrun(verdict: Verdict, reason: String) -> Self {
        Self { case: Case { verdict, reason, ..Case::default() }, ..Self::default() }
    }

    pub fn of_crash(crash: &JoinError) -> Self {
        Self::unrun(Verdict::Error, format!("the tester broke down: {crash}; please report this with the capture"))
    }
}
