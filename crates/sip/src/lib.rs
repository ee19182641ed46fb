//! SIP without I/O: messages, bodies, authentication, transactions and dialogs.
//!
//! The tester and the bundled IUTs both build on this crate. It owns neither sockets nor the clock, so a caller passes in
//! bytes and times. Parsing never fails: a [`Message`] keeps its bytes and lists how they depart from the grammar, so that
//! a report can point at them. A [`Draft`] is a message that is being written.
//!
//! ```
//! use mwi_sip::body::summary::{self, Reading};
//! use mwi_sip::stack::Dialog;
//! use mwi_sip::{Message, Method};
//!
//! let mut dialog = Dialog::outgoing("call-1".into(), "sip:mailbox@home1.net", "a".into(), "sip:ann@home1.net");
//! let via = "SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1".to_owned();
//! let mut draft = dialog.request(Method::Notify, [via]).with("Expires", "soon");
//! draft.set_body(summary::MEDIA_TYPE, "Messages-Waiting: yes\r\n");
//!
//! let notify = Message::parse(draft.to_bytes());
//! assert!(Reading::of(notify.body()).summary.waiting);
//! assert_eq!(notify.deviations()[0].text, "Expires: the value is not a decimal number");
//! ```

#![warn(missing_docs, unreachable_pub)]

pub mod auth;
pub mod body;
mod message;
pub mod stack;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod transport;

#[cfg(any(test, fuzzing))]
pub use message::invariants;
pub use message::{
    Address, BRANCH_COOKIE, Deviation, Draft, Frame, Framer, Header, HostPort, MAX_HEADERS, MAX_MESSAGE_BYTES, Message,
    Method, Params, TESTER_LIMIT, Uri, Via, grammar, names,
};
pub use transport::{Peer, Transport};
