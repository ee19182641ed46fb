//! Asks an AS what it is like, by small test purposes whose record is read instead of judged.

mod agreement;
mod expiry;
mod mailbox;
mod observation;
mod runner;
mod survey;
mod timers;
mod transcript;
mod unsolicited;

pub use agreement::{Agreement, Comparison};
pub use observation::Observation;
pub use runner::Visitor;
pub use survey::{ProbeOptions, Survey};
