//! Decides when each test purpose runs, how often, and on whose account.

pub mod accounts;
pub mod campaign;
pub mod dispatcher;
pub mod pace;
pub mod plan;
pub mod queue;
pub mod repeat;
