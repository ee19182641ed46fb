//! Follows the flows of a trace and holds their messages against the standing rules.
//!
//! The `analyzer` drops `duplicates`, and hands each other message to the `flow` of its Call-ID, which has a model for
//! each of its `hops`. A `flow_log` holds the messages for a report, and the `selection` bounds the number of logs.

pub mod analyzer;
mod duplicates;
mod flow;
mod flow_log;
mod flow_table;
pub mod gaps;
pub mod hops;
mod labelled;
mod registrations;
mod selection;
pub mod skipped;
mod users;
