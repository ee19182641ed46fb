//! Runs test purposes and produces the record. It knows SIP events, never a test purpose's id,
//! and reaches every IUT alike: through the network and through actions.

mod agenda;
mod agent;
mod evidence;
mod history;
mod interpreter;
mod judge;
mod latency;
mod log;
mod lower;
mod mailboxes;
mod other_line;
mod postamble;
mod procedures;
mod schedule;
mod steps;
mod system;
mod test_run;
mod upper;
mod values;
mod verdict;

pub use agent::add_own_headers;
pub use judge::BuiltInCheck;
pub use schedule::plan::obstacle;
pub use schedule::scheduler::{Pace, Scheduler, run};
pub use system::{Environment, SetupError, TestSystem};
pub use upper::action::{Controls, Operator, Order};
pub use verdict::doubt::{Doubt, UNCHECKED_SHOULD};
pub use verdict::outcome::Outcome;
pub use verdict::withhold::withhold;
