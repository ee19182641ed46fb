//! Matchers and standing rules: pure functions from messages to findings.

pub mod rules;
