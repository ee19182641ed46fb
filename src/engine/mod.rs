//! Runs test purposes and produces the record. It knows SIP events, never a test purpose's id,
//! and reaches every IUT alike: through the network and through actions.

mod campaign;
mod endpoint;
mod path;
mod plan;
mod repeat;
mod router;
mod session;
mod system;

use std::time::Duration;

use crate::purpose::CheckId;
use crate::record::Case;
pub use campaign::{Pace, run};
pub use plan::obstacle;
pub use system::{SetupError, Surroundings, TestSystem};

/// One run of a test purpose.
#[derive(Debug, Default)]
pub struct Outcome {
    pub case: Case,
    /// The checks that did not hold, whether they decided the verdict or only warned.
    pub broken: Vec<CheckId>,
    /// From the first SUBSCRIBE to its 2xx, and to the first NOTIFY.
    latencies: [Option<Duration>; 2],
}

impl Outcome {
    /// The outcome of a test purpose that did not get to run.
    pub fn of(case: Case) -> Self {
        Self { case, ..Self::default() }
    }
}
