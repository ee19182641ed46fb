//! What one run of a test purpose gives.

use tokio::task::JoinError;
use tokio::time::Instant;

use crate::engine::latency::Latency;
use crate::purpose::CheckId;
use crate::record::{Case, Verdict};

#[derive(Debug, Default)]
pub struct Outcome {
    pub case: Case,
    /// The checks that did not hold, whether they decided the verdict or only warned.
    pub broken: Vec<CheckId>,
    pub latencies: Vec<Latency>,
    /// `None` if the steps never began.
    pub steps_ended: Option<Instant>,
    /// The run had a subscription when its whole crowd had done its steps.
    pub was_subscribed_with_all: bool,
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
