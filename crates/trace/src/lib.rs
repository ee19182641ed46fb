//! From bytes to SIP messages: packet captures, HEP, logs and pasted text.
//!
//! A source puts [`Item`]s into a [`Sink`], in the order of the trace. An item is a message with its [`Sighting`], or a
//! [`Remark`] on what the trace lacks or what was skipped. There are two sources:
//!
//! - [`read_file`] reads pcap, pcapng or text, each also compressed with gzip, and [`read_files`] several as one trace.
//! - A [`Collector`] receives HEP from the network.
//!
//! [`parse_in_parallel`] runs a source and parses its messages on several threads. For live traffic there is
//! [`Sink::without_delay`]. This crate judges nothing, and no input makes it panic.
//!
//! ```
//! use mwi_trace::{Item, Place, parse_in_parallel, read_file};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("mail.txt");
//! let mail = "\
//! This is what the phone gets:
//!
//! SIP/2.0 489 Bad Event
//! Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1
//! From: <sip:ann@example.com>;tag=1
//! To: <sip:ann@example.com>;tag=2
//! Call-ID: 3
//! CSeq: 1 SUBSCRIBE
//! Content-Length: 0
//! ";
//! std::fs::write(&path, mail)?;
//!
//! let mut statuses = Vec::new();
//! let summary = parse_in_parallel(
//!     |sink| read_file(&path, |_comments| false, sink),
//!     |item| {
//!         if let Item::Message { seen, message, .. } = item {
//!             statuses.push((seen.place, message.status()));
//!         }
//!     },
//! )??;
//! assert_eq!(statuses, [(Place::of_line(3), Some(489))]);
//! assert!(summary.lacks_times);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs, unreachable_pub)]

mod collector;
mod drops;
mod file;
mod input;
mod log;
mod merge;
mod order;
mod packet;
mod pipeline;
mod recognise;
mod sighting;
mod sink;
mod skip;
mod window;

pub use collector::Collector;
pub use file::{IsRunSection, ReadError, ReadSummary, read_file};
pub use input::StopSwitch;
pub use log::has_placeholder;
pub use merge::read_files;
pub use packet::decode::icmp::{IcmpCause, Undelivered};
pub use packet::decode::protocol::Protocol;
pub use packet::{MAX_TUNNELS, OUTBOUND, exported_pdu};
pub use pipeline::parse_in_parallel;
pub use sighting::{Place, RunLabel, Sighting, UNKNOWN_ADDRESS, host_name};
pub use sink::{Batch, IcmpPacket, Item, Remark, Sink};
pub use skip::Skip;

/// What must hold for any input. The property tests and the fuzz targets share these checks.
#[cfg(any(test, fuzzing))]
pub mod invariants {
    pub use crate::log::invariants::text;
    pub use crate::packet::decode::invariants::{hep, tunnels, websocket};
}
