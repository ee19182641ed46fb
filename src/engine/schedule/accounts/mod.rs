//! Lends the served users to the running test purposes.

pub mod lease;
pub mod lending;
pub mod sharing;
