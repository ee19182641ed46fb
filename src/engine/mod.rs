//! Runs test purposes and produces the record. It knows SIP events, never a test purpose's id,
//! and reaches every IUT alike: through the network and through actions.

mod addresses;
mod agenda;
mod calls;
mod campaign;
mod confirmation;
mod context;
mod dispatcher;
mod doubt;
mod endpoint;
mod interpreter;
mod judge;
mod lease;
mod lending;
mod lines;
mod log;
mod lower;
mod marks;
mod outcome;
mod pace;
mod path;
mod plan;
mod postamble;
mod probe;
mod prober;
mod proof;
mod queue;
mod received;
mod repeat;
mod requests;
mod router;
mod sharing;
mod steps;
mod system;
mod unclaimed;
mod upper;
mod values;
mod verdict;

pub use campaign::{Pace, run};
pub use dispatcher::Dispatcher;
pub use outcome::Outcome;
pub use plan::obstacle;
pub use system::{SetupError, Surroundings, TestSystem};
