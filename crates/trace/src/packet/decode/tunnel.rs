//! The IP packet inside GRE, ERSPAN, GTP-U, VXLAN and similar tunnels.

use super::bytes::u16_at;
use super::ethernet::{self, BRIDGED, MPLS, ip_behind};
use super::protocol::{DeadEnd, Protocol};

const GTP_U_PORT: u16 = 2152;
/// IANA's, and the one that Linux uses by default.
const VXLAN_PORTS: [u16; 2] = [4789, 8472];
const GENEVE_PORT: u16 = 6081;
const MPLS_PORT: u16 = 6635;
/// The type of a GTP-U message that carries user data.
const G_PDU: u8 = 255;
const ERSPAN_I_OR_II: u16 = 0x88be;
const ERSPAN_III: u16 = 0x22eb;

/// RFC 2784 and 2890, and the acknowledgment number of RFC 2637.
pub(crate) fn gre(bytes: &[u8]) -> Result<&[u8], DeadEnd> {
    const CHECKSUM: u16 = 0x8000;
    const KEY: u16 = 0x2000;
    const SEQUENCE: u16 = 0x1000;
    const ACKNOWLEDGMENT: u16 = 0x0080;
    let (flags, protocol) = u16_at(bytes, 0).zip(u16_at(bytes, 2)).ok_or(DeadEnd::Damaged)?;
    let optional_fields = (flags & (CHECKSUM | KEY | SEQUENCE | ACKNOWLEDGMENT)).count_ones() as usize;
    let rest = bytes.get(4 + 4 * optional_fields..).ok_or(DeadEnd::Damaged)?;
    let (ether_type, header_bytes) = match (protocol, rest.get(11)) {
        // Type I has neither a sequence number nor a header of its own.
        (ERSPAN_I_OR_II, _) => (BRIDGED, if flags & SEQUENCE == 0 { 0 } else { 8 }),
        (ERSPAN_III, Some(last)) => {
            let is_ip = rest[10] >> 2 & 0x1f == 2;
            let ether_type = if is_ip { ethernet::IPV4 } else { BRIDGED };
            let has_subheader = last & 1 != 0;
            (ether_type, if has_subheader { 20 } else { 12 })
        }
        _ => (protocol, 0),
    };
    ip_behind(ether_type, rest.get(header_bytes..).ok_or(DeadEnd::Damaged)?)
}

/// `None` unless the datagram belongs to a tunnel.
pub(crate) fn over_udp(ports: [u16; 2], bytes: &[u8]) -> Option<Result<&[u8], DeadEnd>> {
    let is_gtp = matches!(bytes, [0x30..=0x37, ..]);
    // User data shows itself on any port by its type and its length.
    let is_user_data =
        || bytes.get(1) == Some(&G_PDU) && u16_at(bytes, 2).map(usize::from) == bytes.len().checked_sub(8);
    if is_gtp && (ports.contains(&GTP_U_PORT) || is_user_data()) {
        return Some(gtp_u(bytes));
    }
    let (ether_type, header_bytes) = match (ports[1], bytes) {
        (port, [flags, ..]) if VXLAN_PORTS.contains(&port) && flags & 0x08 != 0 => (BRIDGED, 8),
        (GENEVE_PORT, [options @ 0..=0x3f, ..]) => (u16_at(bytes, 2)?, 8 + 4 * usize::from(*options)),
        (MPLS_PORT, _) => (MPLS, 0),
        _ => return None,
    };
    Some(ip_behind(ether_type, bytes.get(header_bytes..)?))
}

/// TS 29.281 5.1 and 5.2.
fn gtp_u(bytes: &[u8]) -> Result<&[u8], DeadEnd> {
    let [flags, G_PDU, ..] = bytes else { return Err(DeadEnd::Other(Protocol::Named("GTP-U signalling"))) };
    let has_optional_fields = flags & 0x07 != 0;
    let has_extensions = flags & 0x04 != 0;
    let byte_at = |at: usize| bytes.get(at).copied().ok_or(DeadEnd::Damaged);
    let mut end = if has_optional_fields { 12 } else { 8 };
    // Each extension header starts with its length in words, and ends with the type of the next.
    while has_extensions && byte_at(end - 1)? != 0 {
        match byte_at(end)? {
            0 => return Err(DeadEnd::Damaged),
            words => end += 4 * usize::from(words),
        }
    }
    match bytes.get(end..).ok_or(DeadEnd::Damaged)? {
        packet @ [0x40..=0x4f | 0x60..=0x6f, ..] => Ok(packet),
        _ => Err(DeadEnd::Other(Protocol::Named("GTP-U without IP"))),
    }
}
