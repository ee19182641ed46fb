//! The headers that networks wrap around SIP. Pure functions on untrusted bytes, which the fuzz targets share.

pub mod esp;
pub mod ethernet;
pub mod hep;
pub mod icmp;
#[cfg(any(test, fuzzing))]
pub mod invariants;
pub mod protocol;
pub mod tunnel;
pub mod websocket;
pub mod words;
