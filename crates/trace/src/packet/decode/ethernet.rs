//! From an EtherType to the IP packet behind VLAN tags, MPLS labels and PPPoE.

use super::bytes::u16_at;
use super::protocol::{DeadEnd, Protocol};

pub(crate) const IPV4: u16 = 0x0800;
pub(crate) const IPV6: u16 = 0x86dd;
pub(crate) const MPLS: u16 = 0x8847;
/// A whole Ethernet frame follows (RFC 1701).
pub(crate) const BRIDGED: u16 = 0x6558;
const MPLS_MULTICAST: u16 = 0x8848;
const VLAN_TAGS: [u16; 3] = [0x8100, 0x88a8, 0x9100];
const PPPOE_SESSION: u16 = 0x8864;
pub(crate) const PPP: u16 = 0x880b;

/// The IP packet in `rest`, which follows `ether_type`. Each turn takes at least two bytes off, so the loop ends.
pub(crate) fn ip_behind(mut ether_type: u16, mut rest: &[u8]) -> Result<&[u8], DeadEnd> {
    loop {
        let next = match ether_type {
            IPV4 | IPV6 => return Ok(rest),
            BRIDGED => u16_at(rest, 12).zip(rest.get(14..)),
            MPLS | MPLS_MULTICAST => behind_label(rest),
            PPPOE_SESSION => rest.get(6..).map(|rest| (PPP, rest)),
            PPP => match rest.strip_prefix(&[0xff, 0x03]).unwrap_or(rest) {
                // The protocol may be compressed to one byte (RFC 1661 6.5).
                [0, 0x21 | 0x57, packet @ ..] | [0x21 | 0x57, packet @ ..] => return Ok(packet),
                [0x02, 0x81, labels @ ..] => Some((MPLS, labels)),
                _ => return Err(DeadEnd::Other(Protocol::Named("PPP"))),
            },
            _ if VLAN_TAGS.contains(&ether_type) => u16_at(rest, 2).zip(rest.get(4..)),
            _ => return Err(DeadEnd::Other(Protocol::EtherType(ether_type))),
        };
        (ether_type, rest) = next.ok_or(DeadEnd::Damaged)?;
    }
}

/// The EtherType and the bytes behind an MPLS label. After the last label, only their first four bits tell (RFC 4385 2).
fn behind_label(bytes: &[u8]) -> Option<(u16, &[u8])> {
    let (label, rest) = bytes.split_first_chunk::<4>()?;
    let has_ether_type_at =
        |at| u16_at(rest, at).is_some_and(|found| matches!(found, IPV4 | IPV6) || VLAN_TAGS.contains(&found));
    let is_last_label = label[2] & 1 != 0;
    Some(match rest.first()? >> 4 {
        _ if !is_last_label => (MPLS, rest),
        4 => (IPV4, rest),
        6 => (IPV6, rest),
        // A pseudowire, with or without a control word.
        0 if has_ether_type_at(16) || !has_ether_type_at(12) => (BRIDGED, rest.get(4..)?),
        _ => (BRIDGED, rest),
    })
}
