//! Says why a lamp is dark. A `story` follows one subscription from end to end, reads its life in the model, and its
//! `narrator` tells the `device` what came of each `transaction`. The `directory` keeps the devices by subscriber.

mod advice;
mod device;
mod directory;
mod latest;
mod narrator;
mod problem;
mod story;
mod transaction;
mod wording;

pub use device::MonitorEvent;
pub use directory::Directory;
pub use story::{Scene, SubscriptionTracker};
