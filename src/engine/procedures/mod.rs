//! Exchanges of several messages that the engine carries out on its own account, and whose failure is no finding.

pub mod calls;
pub mod requests;
