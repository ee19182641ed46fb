//! Carries SIP messages over UDP, TCP, TLS and IPsec, or through a simulated network in memory.
//!
//! A caller opens a [`Port`] on a [`Network`], and cannot tell which kind of network that is. So the same test runs on
//! [`Sockets`] against a real IUT, and on a [`MemoryNetwork`] under a virtual clock. Everything runs on one thread,
//! inside [`block_on`].
//!
//! ```
//! use std::rc::Rc;
//!
//! use mwi_net::{Arrival, Clock, Impairments, MemoryNetwork, Network, block_on};
//! use mwi_sip::{Peer, Transport};
//!
//! let arrival = block_on(Clock::Virtual, async {
//!     let network = MemoryNetwork::new(Impairments::default(), 1);
//!     let (inbox, mut arrivals) = tokio::sync::mpsc::unbounded_channel();
//!     let deliver = Rc::new(move |arrival| inbox.send(arrival).unwrap());
//!     let server = network.open("192.0.2.1:5060".parse().unwrap(), deliver).unwrap();
//!     let client = network.open("192.0.2.2:0".parse().unwrap(), Rc::new(|_| {})).unwrap();
//!     client.send(Peer { address: server.address(), transport: Transport::Udp }, b"hello"[..].into());
//!     arrivals.recv().await
//! })?;
//! assert!(matches!(arrival, Some(Arrival::Packet(packet)) if *packet.bytes == *b"hello"));
//! # Ok::<(), std::io::Error>(())
//! ```

#![warn(missing_docs, unreachable_pub)]

mod certificate;
mod datagram;
mod esp;
#[cfg(test)]
mod esp_tests;
mod gcm;
mod ipsec;
mod memory;
mod overload;
mod raw;
mod reader;
mod resolve;
mod resync;
mod runtime;
mod sockets;
mod stream;
pub mod tls;

use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

pub use ipsec::Ipsec;
pub use memory::{Impairments, MemoryNetwork};
use mwi_sip::Peer;
use mwi_sip::auth::protection::{Protection, Protector};
pub use overload::Stall;
pub use resolve::{Host, Preferences, ResolveError, local_address_towards, resolve};
pub use runtime::{Clock, Task, block_on, spawn};
pub use sockets::Sockets;
use tokio::time::Instant;

/// One datagram, or one message of a stream.
#[derive(Debug, Clone)]
pub struct Packet {
    /// When the packet left or arrived. For a datagram on a real socket, the arrival is the kernel's time.
    pub at: Instant,
    /// This side's address, which for a connection may differ from the listening one.
    pub local: SocketAddr,
    /// The destination of a sent packet, or the source of a received one.
    pub peer: Peer,
    /// The SIP message, without any TLS or ESP around it.
    pub bytes: Arc<[u8]>,
    /// Whether IPsec covered the packet as agreed.
    pub protection: Protection,
}

/// A failure of the transport towards one peer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum TransportError {
    /// Nothing listens for connections at the peer's address.
    #[error("the connection was refused; check that the IUT runs and listens on this address and transport")]
    Refused,
    /// TLS failed. The text gives the cause and the remedy.
    #[error("the TLS handshake failed: {0}")]
    Tls(String),
    /// A connection that stood has ended, which a peer may do at any time.
    #[error("the connection was closed")]
    Closed,
    /// The system could not send, or no connection stood in time.
    #[error("sending failed: {0}; check the address and the route to it")]
    Io(String),
    /// An ESP packet from the peer was discarded.
    #[error("{cause}")]
    Esp {
        /// The address of the port that the packet was for.
        port: SocketAddr,
        /// What was wrong with the packet, in the words of a report.
        cause: String,
    },
}

/// What a port delivers to its owner.
#[derive(Debug, Clone)]
pub enum Arrival {
    /// A message, not yet parsed. Keep-alives are answered and not delivered.
    Packet(Packet),
    /// The transport towards this peer has failed.
    TransportError(Peer, TransportError),
}

/// Takes what arrives at a port. Never called from within [`Port::send`].
pub type Deliver = Rc<dyn Fn(Arrival)>;

/// A listening address. Dropping it closes its sockets.
pub trait Port {
    /// Where the port listens, with the number that was picked if 0 was asked for.
    fn address(&self) -> SocketAddr;

    /// Sends at once, or as soon as a connection stands. Failure is delivered as trouble.
    fn send(&self, peer: Peer, bytes: Arc<[u8]>) -> Packet;

    /// Whether a packet to this peer needs no new connection.
    fn is_connected(&self, peer: Peer) -> bool;

    /// Whether the connection to this peer has also finished its handshake.
    fn is_established(&self, peer: Peer) -> bool {
        self.is_connected(peer)
    }

    /// Closes every connection, and gives whether that is possible on this port.
    fn disconnect(&self) -> bool {
        false
    }

    /// Delivers at once the datagrams that have arrived but were not read yet.
    fn catch_up(&self) {}

    /// Stream messages that have begun but not ended.
    fn unfinished(&self) -> Vec<Packet> {
        Vec::new()
    }

    /// `None` for a port without IPsec.
    fn protector(&self) -> Option<&dyn Protector> {
        None
    }
}

/// Takes an ESP packet and its source.
pub type DeliverEsp = Rc<dyn Fn(IpAddr, &[u8])>;

/// Carries the ESP packets of one local address.
pub trait EspLink {
    /// Sends one ESP packet, to which the link adds the IP header.
    fn send(&self, peer: IpAddr, packet: &[u8]) -> io::Result<()>;

    /// Delivers at once the packets that have arrived but were not read yet.
    fn catch_up(&self) {}
}

/// Where ports are opened: the real sockets, the network in memory, or either with IPsec on top.
pub trait Network {
    /// Listens on the address; port 0 picks a free one.
    fn open(&self, address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError>;

    /// Opens the port of a UE or a P-CSCF, which has a [`Protector`] on a network with IPsec.
    fn open_gm(&self, address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError> {
        self.open(address, deliver)
    }

    /// Starts to receive all ESP for a local address. On real sockets that needs CAP_NET_RAW.
    fn open_esp(&self, ip: IpAddr, _deliver: DeliverEsp) -> Result<Rc<dyn EspLink>, OpenError> {
        Err(OpenError { address: (ip, 0).into(), cause: io::ErrorKind::Unsupported.into() })
    }

    /// Why a peer that follows RFC 5922 would refuse a server certificate that this network has accepted.
    fn certificate_remark(&self) -> Option<String> {
        None
    }

    /// The times since a moment in which this thread was kept from running, or read its datagrams late.
    fn stalls_since(&self, _since: Instant) -> Vec<Stall> {
        Vec::new()
    }

    /// The longest delay in those stalls.
    fn longest_stall(&self, since: Instant) -> Duration {
        self.stalls_since(since).iter().map(|stall| stall.delay).max().unwrap_or_default()
    }

    /// How many datagrams this side's own sockets have had no room for so far.
    fn dropped(&self) -> u64 {
        0
    }
}

/// A port could not be opened. The message names the remedy.
#[derive(Debug, thiserror::Error)]
pub struct OpenError {
    /// The address that was asked for; its port is 0 for ESP.
    pub address: SocketAddr,
    /// The system's own error.
    pub cause: io::Error,
}

impl fmt::Display for OpenError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.cause.get_ref().and_then(|cause| cause.downcast_ref::<raw::NoCapability>()) {
            Some(missing) => missing.fmt(out),
            None => write!(out, "cannot listen on {}: {}", self.address, explain(&self.cause)),
        }
    }
}

fn explain(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::AddrInUse => "the port is in use; stop the program that holds it, or choose another port".into(),
        io::ErrorKind::AddrNotAvailable => {
            "it is not an address of this machine; listen on a local one, and behind NAT set `tester.advertise`".into()
        }
        io::ErrorKind::PermissionDenied => "permission denied; choose a port above 1023".into(),
        _ => cause.to_string(),
    }
}

/// The entry of the fuzz target for ESP, which panics if these bytes break an invariant.
#[cfg(fuzzing)]
pub fn check_esp_invariants(bytes: &[u8]) {
    esp::check_invariants(bytes);
}
