//! Says why a lamp is dark.
//!
//! A `tracker` follows one subscription from end to end. The model gives its state and its end, each `open`
//! `transaction` shows how far a request got, and a request that must follow is `awaited`. The tracker's `updater`
//! passes the outcomes on to the `device`, which holds the lamp, the `reports` and each `problem`. The `directory` keeps
//! the devices by subscriber, and `mailboxes` holds them against the changes that the trace shows.

mod advice;
mod awaited;
mod burst;
mod device;
mod directory;
mod mailboxes;
mod open;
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
