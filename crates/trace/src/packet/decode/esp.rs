//! ESP with null encryption. Nothing in a packet says that it is in the clear, so its trailer must fit (RFC 5879).

use etherparse::IpNumber;

use super::bytes::u16_at;

/// The UDP port of ESP behind a NAT (RFC 3948).
pub(crate) const NAT_PORT: u16 = 4500;
/// The SPI and the sequence number.
const HEADER_BYTES: usize = 8;
const IPV6_HEADER_BYTES: usize = 40;

/// The lengths of what an integrity algorithm adds to a packet.
struct Overhead {
    iv: usize,
    check_value: usize,
}

/// Only GMAC has an IV.
const OVERHEADS: [Overhead; 6] = [
    Overhead { iv: 0, check_value: 12 },
    Overhead { iv: 0, check_value: 16 },
    Overhead { iv: 8, check_value: 16 },
    Overhead { iv: 0, check_value: 24 },
    Overhead { iv: 0, check_value: 32 },
    Overhead { iv: 0, check_value: 0 },
];

pub(crate) struct Payload<'a> {
    pub(crate) protocol: IpNumber,
    pub(crate) bytes: &'a [u8],
}

/// `None` if the packet is encrypted.
pub(crate) fn clear_payload(packet: &[u8]) -> Option<Payload<'_>> {
    OVERHEADS.iter().find_map(|overhead| payload_with(overhead, packet))
}

fn payload_with<'a>(overhead: &Overhead, packet: &'a [u8]) -> Option<Payload<'a>> {
    let end = packet.len().checked_sub(overhead.check_value)?;
    let [padded @ .., pad_length, protocol] = packet.get(HEADER_BYTES + overhead.iv..end)? else { return None };
    let (bytes, padding) = padded.split_at(padded.len().checked_sub((*pad_length).into())?);
    let payload = Payload { protocol: IpNumber(*protocol), bytes };
    // The padding counts up from 1 (RFC 4303 2.4).
    if padding.iter().copied().eq(1..=*pad_length) && is_plausible(&payload) { Some(payload) } else { None }
}

fn is_plausible(payload: &Payload) -> bool {
    let bytes = payload.bytes;
    let has_length_at =
        |at, uncounted: usize| u16_at(bytes, at).is_some_and(|length| usize::from(length) + uncounted == bytes.len());
    match (payload.protocol, bytes) {
        (IpNumber::UDP, _) => has_length_at(4, 0),
        (IpNumber::IPV4, [0x45..=0x4f, ..]) => has_length_at(2, 0),
        (IpNumber::IPV6, [0x60..=0x6f, ..]) => has_length_at(4, IPV6_HEADER_BYTES),
        // No urgent pointer, no reserved bit, and a header of at least five words.
        (IpNumber::TCP, _) => u16_at(bytes, 18) == Some(0) && bytes[12] & 0x0e == 0 && bytes[12] >= 0x50,
        _ => false,
    }
}
