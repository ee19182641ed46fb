//! An ICMP error tells why a request got no answer.

use std::fmt;
use std::net::SocketAddr;

use etherparse::{IpNumber, LaxIpSlice};

use super::words::word;

/// A packet that did not arrive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Undelivered {
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    ClosedPort,
    TooBig,
    Prohibited,
    Unreachable,
    LostFragments,
    HopLimit,
}

impl Cause {
    pub fn is_about_size(self) -> bool {
        matches!(self, Self::TooBig | Self::LostFragments)
    }
}

impl fmt::Display for Cause {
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
pub fn error(protocol: IpNumber, bytes: &[u8]) -> Option<Undelivered> {
    let cause = match (protocol == IpNumber::IPV6_ICMP, *bytes.first()?, *bytes.get(1)?) {
        (false, 3, 3) | (true, 1, 4) => Cause::ClosedPort,
        (false, 3, 4) | (true, 2, _) => Cause::TooBig,
        (false, 3, 9 | 10 | 13) | (true, 1, 1 | 5 | 6) => Cause::Prohibited,
        (false, 3, _) | (true, 1, _) => Cause::Unreachable,
        (false, 11, 1) | (true, 3, 1) => Cause::LostFragments,
        (false, 11, _) | (true, 3, _) => Cause::HopLimit,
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
