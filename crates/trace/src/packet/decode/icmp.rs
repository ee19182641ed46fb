//! An ICMP error tells why a request got no answer.

use std::fmt;
use std::net::SocketAddr;

use etherparse::{IpNumber, LaxIpSlice};

use super::words::word;

/// A packet that did not arrive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Undelivered {
    /// The sender of the packet.
    pub source: SocketAddr,
    /// The address that the packet did not reach.
    pub destination: SocketAddr,
    /// What the ICMP error says.
    pub cause: IcmpCause,
}

/// Why a packet did not arrive, according to ICMP.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IcmpCause {
    /// Nothing listens on the port.
    ClosedPort,
    /// The packet is larger than a link allows.
    TooBig,
    /// A filter refused the packet.
    Prohibited,
    /// The destination cannot be reached for another reason.
    Unreachable,
    /// Some of the packet's fragments did not arrive in time.
    LostFragments,
    /// The packet passed too many routers.
    HopLimit,
}

impl IcmpCause {
    /// Whether a smaller packet might have arrived.
    pub fn is_about_size(self) -> bool {
        matches!(self, Self::TooBig | Self::LostFragments)
    }
}

impl fmt::Display for IcmpCause {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::ClosedPort => "port unreachable",
            Self::TooBig => "packet too big",
            Self::Prohibited => "administratively prohibited",
            Self::Unreachable => "host unreachable",
            Self::LostFragments => "fragments were lost",
            Self::HopLimit => "hop limit exceeded",
        })
    }
}

/// `None` unless it is an error about UDP or TCP (RFC 792, RFC 4443).
pub(crate) fn error(protocol: IpNumber, bytes: &[u8]) -> Option<Undelivered> {
    let cause = match (protocol == IpNumber::IPV6_ICMP, *bytes.first()?, *bytes.get(1)?) {
        (false, 3, 3) | (true, 1, 4) => IcmpCause::ClosedPort,
        (false, 3, 4) | (true, 2, _) => IcmpCause::TooBig,
        (false, 3, 9 | 10 | 13) | (true, 1, 1 | 5 | 6) => IcmpCause::Prohibited,
        (false, 3, _) | (true, 1, _) => IcmpCause::Unreachable,
        (false, 11, 1) | (true, 3, 1) => IcmpCause::LostFragments,
        (false, 11, _) | (true, 3, _) => IcmpCause::HopLimit,
        _ => return None,
    };
    let (quoted, _) = LaxIpSlice::from_slice(bytes.get(8..)?).ok()?;
    matches!(quoted.payload_ip_number(), IpNumber::UDP | IpNumber::TCP).then_some(())?;
    let ports = quoted.payload().payload;
    Some(Undelivered {
        source: SocketAddr::new(quoted.source_addr(), word(ports, 0)?),
        destination: SocketAddr::new(quoted.destination_addr(), word(ports, 2)?),
        cause,
    })
}
