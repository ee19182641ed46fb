//! Matchers and standing rules: pure functions from messages to findings.

mod compare;
mod matching;
pub mod rules;
mod schedule;
mod subject;

pub use matching::{describe, mismatches};
pub use schedule::{Pattern, judge_schedule};
pub use subject::{Malformation, Subject};
