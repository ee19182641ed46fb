//! Message bodies. No I/O.

pub mod pidf;
pub mod sdp;
pub mod summary;
