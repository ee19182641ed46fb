//! Decides when each test purpose runs, how often, and on whose account.

pub mod accounts;
mod causes;
mod course;
pub mod crowd;
pub mod pace;
pub mod plan;
mod queue;
mod repeat;
pub mod scheduler;
