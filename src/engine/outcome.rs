//! What one run of a test purpose gives.

use std::time::Duration;

use crate::purpose::CheckId;
use crate::record::Case;

#[derive(Debug, Default)]
pub struct Outcome {
    pub case: Case,
    /// The checks that did not hold, whether they decided the verdict or only warned.
    pub broken: Vec<CheckId>,
    /// From the first SUBSCRIBE to its 2xx, and to the first NOTIFY.
    pub(super) latencies: [Option<Duration>; 2],
}

impl Outcome {
    /// The outcome of a test purpose that did not get to run.
    pub fn of(case: Case) -> Self {
        Self { case, ..Self::default() }
    }
}
