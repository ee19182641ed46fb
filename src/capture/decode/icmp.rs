//! An ICMP error tells why a request got no answer.

use std::net::SocketAddr;

use etherparse::{IpNumber, LaxIpSlice};

use super::words::word;

/// A packet that did not arrive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Undelivered {
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub cause: &'static str,
}

/// `None` unless it is an error about UDP or TCP (RFC 792, RFC 4443).
pub fn error(protocol: IpNumber, bytes: &[u8]) -> Option<Undelivered> {
    let cause = match (protocol == IpNumber::IPV6_ICMP, *bytes.first()?, *bytes.get(1)?) {
        (false, 3, 3) | (true, 1, 4) => "port unreachable",
        (false, 3, 4) | (true, 2, _) => "packet too big",
        (false, 3, 9 | 10 | 13) | (true, 1, 1 | 5 | 6) => "administratively prohibited",
        (false, 3, _) | (true, 1, _) => "host unreachable",
        (false, 11, 1) | (true, 3, 1) => "fragments were lost",
        (false, 11, _) | (true, 3, _) => "hop limit exceeded",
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
