//! ESP with null encryption. Nothing in a packet says that it is in the clear, so its trailer must fit (RFC 5879).

use super::words::word;

/// The UDP port of ESP behind a NAT (RFC 3948).
pub(crate) const NAT_PORT: u16 = 4500;
/// The lengths of the IV and of the integrity check value that the algorithms have. Only GMAC has an IV.
const LAYOUTS: [(usize, usize); 6] = [(0, 12), (0, 16), (8, 16), (0, 24), (0, 32), (0, 0)];

/// The protocol and the bytes of the payload; `None` if it is encrypted.
pub(crate) fn in_the_clear(packet: &[u8]) -> Option<(u8, &[u8])> {
    LAYOUTS.into_iter().find_map(|(iv, check)| {
        let [padded @ .., padding, protocol] = packet.get(8 + iv..packet.len().checked_sub(check)?)? else {
            return None;
        };
        let (payload, pad) = padded.split_at(padded.len().checked_sub((*padding).into())?);
        // The padding counts up from 1 (RFC 4303 2.4).
        (pad.iter().copied().eq(1..=*padding) && is_plausible(*protocol, payload)).then_some((*protocol, payload))
    })
}

fn is_plausible(protocol: u8, payload: &[u8]) -> bool {
    let has_length =
        |at, header: usize| word(payload, at).is_some_and(|length| usize::from(length) + header == payload.len());
    match (protocol, payload) {
        (17, _) => has_length(4, 0),
        (4, [0x45..=0x4f, ..]) => has_length(2, 0),
        (41, [0x60..=0x6f, ..]) => has_length(4, 40),
        // No reserved bit and no urgent pointer.
        (6, _) => word(payload, 18) == Some(0) && payload[12] & 0x0e == 0 && payload[12] >= 0x50,
        _ => false,
    }
}
