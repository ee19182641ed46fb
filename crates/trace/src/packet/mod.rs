//! Takes a packet capture apart, layer by layer.
//!
//! `container` finds the records by their `layout`, `pcap` numbers the frames,
//! `link` finds their IP packets, and `ip` follows these through `fragments` and tunnels. The
//! payload of UDP is a message. The segments of TCP are put in order by `tcp`, and cut into messages by `stream`.

pub(crate) mod container;
pub(crate) mod decode;
pub mod exported_pdu;
mod fragments;
mod frame;
mod ip;
mod layout;
mod link;
pub(crate) mod mirror;
mod pcap;
mod stream;
mod tcp;
mod tls_records;

/// The most tunnels that are followed around one packet.
pub const MAX_TUNNELS: usize = 8;
/// The direction in a pcapng packet's flags that a run gives to what the tester sent.
pub const OUTBOUND: u32 = 2;
