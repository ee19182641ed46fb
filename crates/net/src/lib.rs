//! Moves packets, on real sockets or in memory. Everything here runs on one thread.

mod certificate;
mod datagram;
mod esp;
#[cfg(test)]
mod esp_tests;
mod ipsec;
mod memory;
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
pub use resolve::{Host, Preferences, local_address_towards, resolve};
pub use runtime::{Clock, Task, block_on, spawn};
pub use sockets::Sockets;
use tokio::time::Instant;

/// One datagram, or one message of a stream.
#[derive(Debug, Clone)]
pub struct Packet {
    pub at: Instant,
    pub local: SocketAddr,
    pub peer: Peer,
    pub bytes: Arc<[u8]>,
    pub protection: Protection,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Trouble {
    #[error("the connection was refused; check that the IUT runs and listens on this address and transport")]
    Refused,
    #[error("the TLS handshake failed: {0}")]
    Tls(String),
    #[error("the connection was closed")]
    Closed,
    #[error("sending failed: {0}; check the address and the route to it")]
    Io(String),
    /// The peer's packet for the port with this address was discarded.
    #[error("{cause}")]
    Esp { port: SocketAddr, cause: String },
}

#[derive(Debug, Clone)]
pub enum Arrival {
    Packet(Packet),
    Trouble(Peer, Trouble),
}

/// Takes what arrives at a port. It is never called from within [`Port::send`].
pub type Deliver = Rc<dyn Fn(Arrival)>;

/// A listening address. Dropping it closes its sockets.
pub trait Port {
    fn address(&self) -> SocketAddr;

    /// Sends at once, or as soon as a connection stands. Failure is delivered as trouble.
    fn send(&self, peer: Peer, bytes: Arc<[u8]>) -> Packet;

    /// Whether a packet to this peer needs no new connection.
    fn is_connected(&self, peer: Peer) -> bool;

    /// Whether that connection's handshake is over, too.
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
    fn send(&self, peer: IpAddr, packet: &[u8]) -> io::Result<()>;

    fn catch_up(&self) {}
}

pub trait Network {
    /// Listens on the address; port 0 picks a free one.
    fn open(&self, address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError>;

    /// The same for a UE or a P-CSCF, whose port has a [`Protector`] on a network with IPsec.
    fn open_gm(&self, address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError> {
        self.open(address, deliver)
    }

    fn open_esp(&self, ip: IpAddr, _deliver: DeliverEsp) -> Result<Rc<dyn EspLink>, OpenError> {
        Err(OpenError { address: (ip, 0).into(), cause: io::ErrorKind::Unsupported.into() })
    }

    /// The longest time this thread was kept from running since the given moment.
    fn longest_stall(&self, _since: Instant) -> Duration {
        Duration::ZERO
    }
}

#[derive(Debug, thiserror::Error)]
pub struct OpenError {
    pub address: SocketAddr,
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
