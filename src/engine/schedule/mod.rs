//! Decides when each test purpose runs, how often, and on whose account.

pub mod accounts;
pub mod pace;
pub mod plan;
mod queue;
mod repeat;
pub mod scheduler;
