//! SIP without I/O: messages, bodies, authentication, transactions and dialogs.

pub mod auth;
pub mod body;
mod message;
pub mod stack;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod transport;

pub use message::*;
pub use transport::{Peer, Transport};
