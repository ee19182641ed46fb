//! The IP packet inside GRE, ERSPAN, GTP-U, VXLAN and their kin.

use super::ethernet::{self, BRIDGED, MPLS, ip_behind};
use super::protocol::{DeadEnd, Protocol};
use super::words::word;

const GTP_U_PORT: u16 = 2152;
/// IANA's, and the one that Linux uses by default.
const VXLAN_PORTS: [u16; 2] = [4789, 8472];
const GENEVE_PORT: u16 = 6081;
const MPLS_PORT: u16 = 6635;
const ERSPAN_I_OR_II: u16 = 0x88be;
const ERSPAN_III: u16 = 0x22eb;

/// RFC 2784 and 2890, and the acknowledgment number of RFC 2637.
pub(crate) fn gre(bytes: &[u8]) -> Result<&[u8], DeadEnd> {
    const CHECKSUM: u16 = 0x8000;
    const KEY: u16 = 0x2000;
    const SEQUENCE: u16 = 0x1000;
    const ACKNOWLEDGMENT: u16 = 0x0080;
    let (flags, protocol) = word(bytes, 0).zip(word(bytes, 2)).ok_or(DeadEnd::Damaged)?;
    let fields = (flags & (CHECKSUM | KEY | SEQUENCE | ACKNOWLEDGMENT)).count_ones() as usize;
    let rest = bytes.get(4 + 4 * fields..).ok_or(DeadEnd::Damaged)?;
    let (ether_type, header) = match (protocol, rest.get(11)) {
        // Type I has neither a sequence number nor a header of its own.
        (ERSPAN_I_OR_II, _) => (BRIDGED, if flags & SEQUENCE == 0 { 0 } else { 8 }),
        (ERSPAN_III, Some(last)) => {
            let is_ip = rest[10] >> 2 & 0x1f == 2;
            (if is_ip { ethernet::IPV4 } else { BRIDGED }, if last & 1 == 0 { 12 } else { 20 })
        }
        _ => (protocol, 0),
    };
    ip_behind(ether_type, rest.get(header..).ok_or(DeadEnd::Damaged)?)
}

/// `None` unless the datagram belongs to a tunnel.
pub(crate) fn over_udp(ports: [u16; 2], bytes: &[u8]) -> Option<Result<&[u8], DeadEnd>> {
    let is_gtp = matches!(bytes, [0x30..=0x37, ..]);
    // User data shows itself on any port by its type and its length.
    let is_user_data = || bytes.get(1) == Some(&255) && word(bytes, 2).map(usize::from) == bytes.len().checked_sub(8);
    if is_gtp && (ports.contains(&GTP_U_PORT) || is_user_data()) {
        return Some(gtp_u(bytes));
    }
    let (ether_type, header) = match (ports[1], bytes) {
        (port, [flags, ..]) if VXLAN_PORTS.contains(&port) && flags & 0x08 != 0 => (BRIDGED, 8),
        (GENEVE_PORT, [options @ 0..=0x3f, ..]) => (word(bytes, 2)?, 8 + 4 * usize::from(*options)),
        (MPLS_PORT, _) => (MPLS, 0),
        _ => return None,
    };
    Some(ip_behind(ether_type, bytes.get(header..)?))
}

/// TS 29.281 5.1 and 5.2.
fn gtp_u(bytes: &[u8]) -> Result<&[u8], DeadEnd> {
    let [flags, 255, ..] = bytes else { return Err(DeadEnd::Other(Protocol::Named("GTP-U signalling"))) };
    let mut end = if flags & 0x07 == 0 { 8 } else { 12 };
    // Each extension header starts with its length, and ends with the type of the next.
    while flags & 0x04 != 0 && *bytes.get(end - 1).ok_or(DeadEnd::Damaged)? != 0 {
        end += 4 * usize::from(*bytes.get(end).filter(|length| **length > 0).ok_or(DeadEnd::Damaged)?);
    }
    match bytes.get(end..).ok_or(DeadEnd::Damaged)? {
        packet @ [0x40..=0x4f | 0x60..=0x6f, ..] => Ok(packet),
        _ => Err(DeadEnd::Other(Protocol::Named("GTP-U without IP"))),
    }
}
