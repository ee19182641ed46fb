//! What a security agreement needs of the network that applies IPsec.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use super::aka::SessionKeys;
use super::security::{Algorithms, ProtectedPorts};

/// How a packet stands to IPsec.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Protection {
    #[default]
    None,
    /// By the set of associations in which this is the local `spi-s`.
    Esp(u32),
    /// Not as agreed. The text follows "it came".
    Flawed(Arc<str>),
}

/// What a UE and a P-CSCF have agreed on in one authentication.
#[derive(Clone, Copy)]
pub struct Agreement {
    pub own: ProtectedPorts,
    pub theirs: ProtectedPorts,
    /// The address by which the peer was known until now.
    pub peer: SocketAddr,
    pub algorithms: Algorithms,
    pub keys: SessionKeys,
}

/// The IPsec side of a port. Once associations stand, the port protects every request to any port of
/// that peer, and returns each response the way that its request came.
pub trait Protector {
    fn server_port(&self) -> u16;

    /// New SPIs, and a client port that is not in use with this peer.
    fn reserve(&self, peer: SocketAddr) -> io::Result<ProtectedPorts>;

    fn establish(&self, agreement: Agreement);

    /// Deletes every association.
    fn dissolve(&self);
}
