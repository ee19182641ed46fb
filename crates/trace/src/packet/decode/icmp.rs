//! An ICMP error tells why a request got no answer.

use std::fmt;
use std::net::SocketAddr;

use etherparse::{IpNumber, LaxIpSlice};

use super::bytes::u16_at;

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

/// `None` unless the ICMP message is an error about UDP or TCP (RFC 792, RFC 4443).
pub(crate) fn error(protocol: IpNumber, bytes: &[u8]) -> Option<Undelivered> {
    let [kind, code, ..] = *bytes else { return None };
    let cause = if protocol == IpNumber::IPV6_ICMP { cause_in_v6(kind, code)? } else { cause_in_v4(kind, code)? };
    let (quoted, _) = LaxIpSlice::from_slice(bytes.get(8..)?).ok()?;
    if !matches!(quoted.payload_ip_number(), IpNumber::UDP | IpNumber::TCP) {
        return None;
    }
    let ports = quoted.payload().payload;
    Some(Undelivered {
        source: SocketAddr::new(quoted.source_addr(), u16_at(ports, 0)?),
        destination: SocketAddr::new(quoted.destination_addr(), u16_at(ports, 2)?),
        cause,
    })
}

fn cause_in_v4(kind: u8, code: u8) -> Option<IcmpCause> {
    match (kind, code) {
        (3, 3) => Some(IcmpCause::ClosedPort),
        (3, 4) => Some(IcmpCause::TooBig),
        (3, 9 | 10 | 13) => Some(IcmpCause::Prohibited),
        (3, _) => Some(IcmpCause::Unreachable),
        (11, 1) => Some(IcmpCause::LostFragments),
        (11, _) => Some(IcmpCause::HopLimit),
        _ => None,
    }
}

fn cause_in_v6(kind: u8, code: u8) -> Option<IcmpCause> {
    match (kind, code) {
        (1, 4) => Some(IcmpCause::ClosedPort),
        (1, 1 | 5 | 6) => Some(IcmpCause::Prohibited),
        (1, _) => Some(IcmpCause::Unreachable),
        (2, _) => Some(IcmpCause::TooBig),
        (3, 1) => Some(IcmpCause::LostFragments),
        (3, _) => Some(IcmpCause::HopLimit),
        _ => None,
    }
}
