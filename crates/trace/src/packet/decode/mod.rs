//! The headers that networks wrap around SIP. Pure functions on untrusted bytes, which the fuzz targets share.

pub(crate) mod bytes;
pub(crate) mod esp;
pub(crate) mod ethernet;
pub(crate) mod hep;
pub(crate) mod icmp;
#[cfg(any(test, fuzzing))]
pub(crate) mod invariants;
pub(crate) mod protocol;
pub(crate) mod tunnel;
pub(crate) mod websocket;
