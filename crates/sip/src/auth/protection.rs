//! What a security agreement needs of the network that applies IPsec.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use super::aka::SessionKeys;
use super::security::{Algorithms, ProtectedPorts};

/// Whether IPsec covered a packet, and whether it did so as agreed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Protection {
    /// The packet travelled without ESP.
    #[default]
    None,
    /// By the set of associations in which this is the local `spi-s`.
    Esp(u32),
    /// The packet broke the agreement. The text completes a sentence such as "the NOTIFY came ...".
    Flawed(Arc<str>),
}

/// What a UE and a P-CSCF have agreed on in one authentication.
#[derive(Clone, Copy)]
pub struct Agreement {
    /// This side's ports and inbound SPIs.
    pub own: ProtectedPorts,
    /// The peer's ports and inbound SPIs.
    pub theirs: ProtectedPorts,
    /// The address by which the peer was known until now.
    pub peer: SocketAddr,
    /// The pair that was chosen from the offer.
    pub algorithms: Algorithms,
    /// CK and IK of the challenge.
    pub keys: SessionKeys,
}

/// The IPsec side of a port. Once associations stand, the port protects every request to any port of
/// that peer, and returns each response the way that its request came.
pub trait Protector {
    /// The protected server port, which stays the same from one agreement to the next.
    fn server_port(&self) -> u16;

    /// New SPIs, and a client port that is not in use with this peer.
    fn reserve(&self, peer: SocketAddr) -> io::Result<ProtectedPorts>;

    /// Sets up the four associations of an agreement. Older ones stay until newer ones push them out.
    fn establish(&self, agreement: Agreement);

    /// Deletes every association.
    fn delete_associations(&self);
}
