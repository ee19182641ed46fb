//! Bytes to SIP messages and back. Strict, lossless and free of I/O.

mod address;
mod draft;
mod framer;
pub mod grammar;
#[cfg(any(test, fuzzing))]
pub mod invariants;
mod method;
pub mod names;
mod params;
mod parse;
mod parsed;
mod span;
mod uri;
mod validate;
mod via;

pub use address::Address;
pub use draft::Draft;
pub use framer::{Frame, Framer};
pub use method::Method;
pub use params::Params;
pub use parse::TESTER_LIMIT;
pub use parsed::{Deviation, Header, Message};
pub use uri::{HostPort, Uri};
pub use via::{BRANCH_COOKIE, Via};

/// The largest message accepted: what one UDP datagram can hold.
pub const MAX_MESSAGE_BYTES: usize = 65_535;
/// The most header lines accepted in one message.
pub const MAX_HEADERS: usize = 256;

#[cfg(test)]
mod properties;
#[cfg(test)]
mod tests;
