//! Checks on the path, on liveness and on the mailbox, made before a verdict rests on them.

pub mod liveness;
pub mod mailbox;
pub mod pass;
pub mod path;
pub mod subscribing;
pub mod unsolicited;
