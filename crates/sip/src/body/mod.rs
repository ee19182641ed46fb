//! Message bodies. No I/O.

pub mod filter;
#[cfg(any(test, fuzzing))]
pub mod invariants;
pub mod multipart;
pub mod pidf;
pub mod rlmi;
pub mod sdp;
pub mod summary;
pub mod xml;
