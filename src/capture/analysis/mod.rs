//! Follows the flows of a trace and holds their messages against the standing rules.

pub mod flow;
pub mod flows;
pub mod gaps;
pub mod hops;
pub mod judge;
pub mod kept;
pub mod own;
pub mod registrations;
pub mod repeats;
pub mod skipped;
