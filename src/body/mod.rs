//! Message bodies. No I/O.

#[cfg(any(test, fuzzing))]
pub mod invariants;
pub mod pidf;
pub mod sdp;
pub mod summary;
