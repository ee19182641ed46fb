//! The transports of SIP, and the far end of a hop.

use std::fmt;
use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

/// What carries the messages of one hop.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    /// One message in each datagram, which the sender repeats until it is answered.
    #[default]
    Udp,
    /// A stream, in which Content-Length marks the end of each message.
    Tcp,
    /// The same stream inside TLS.
    Tls,
}

impl Transport {
    /// Whether the transport itself makes good a loss, so that SIP does not retransmit.
    pub fn is_reliable(self) -> bool {
        self != Self::Udp
    }

    /// As Via spells it.
    pub fn token(self) -> &'static str {
        match self {
            Self::Udp => "UDP",
            Self::Tcp => "TCP",
            Self::Tls => "TLS",
        }
    }

    /// What a URI needs to be reached over this transport.
    pub fn uri_param(self) -> &'static str {
        match self {
            Self::Udp => "",
            Self::Tcp => ";transport=tcp",
            Self::Tls => ";transport=tls",
        }
    }

    /// The port of a URI or a Via entry that names none.
    pub fn default_port(self) -> u16 {
        if self == Self::Tls { 5061 } else { 5060 }
    }
}

/// The far end of a hop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Peer {
    /// Where packets go to, or where they came from.
    pub address: SocketAddr,
    /// The same address over another transport is another peer.
    pub transport: Transport,
}

impl fmt::Display for Peer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} over {}", self.address, self.transport.token())
    }
}
