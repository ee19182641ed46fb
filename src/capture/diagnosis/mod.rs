//! Says why a lamp is dark.
//!
//! A `tracker` follows one subscription from end to end: the model gives its state, and a `transaction` shows how far
//! each request got. The tracker's `updater` passes the outcomes on to the `device`, which holds the lamp, the
//! `reports` and each `problem`. The `directory` keeps the devices by subscriber, and `mailboxes` holds them
//! against the changes that the trace shows.

mod advice;
mod burst;
mod device;
mod directory;
mod mailboxes;
mod problem;
mod reports;
mod tracker;
mod transaction;
mod updater;
mod wording;

pub use device::{MonitorEvent, UserLamp};
pub use directory::Directory;
pub use mailboxes::Mailboxes;
pub use tracker::{FlowContext, SubscriptionTracker};
