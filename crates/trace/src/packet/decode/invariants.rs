//! What must hold for any input. The property tests and the fuzz targets share these.

use etherparse::IpNumber;

use super::{esp, ethernet, hep, icmp, tunnel, websocket};

/// What comes out of a tunnel is shorter than the tunnel, so that unwrapping ends.
pub fn tunnels(bytes: &[u8]) {
    let over_udp = [2152, 4789, 6081, 6635].map(|port| tunnel::over_udp([port; 2], bytes)?.ok());
    let others = [
        ethernet::ip_behind(ethernet::BRIDGED, bytes).ok(),
        tunnel::gre(bytes).ok(),
        esp::clear_payload(bytes).map(|payload| payload.bytes),
    ];
    assert!(over_udp.into_iter().chain(others).flatten().all(|inner| inner.len() < bytes.len()));
    for protocol in [IpNumber::ICMP, IpNumber::IPV6_ICMP] {
        let _ = icmp::error(protocol, bytes);
    }
}

/// A stream of HEP gives the same packets in chunks of any size.
pub fn hep(bytes: &[u8], chunk: usize) {
    let _ = hep::read(bytes);
    let packets = |size: usize| {
        let (mut framer, mut packets) = (hep::Framer::default(), Vec::new());
        for chunk in bytes.chunks(size.max(1)) {
            framer.push(chunk);
            while let Some(framed) = framer.next_packet() {
                if let hep::Framed::Packet(packet) = framed {
                    assert!(hep::read(packet).is_some());
                    packets.push(packet.to_vec());
                }
            }
        }
        packets
    };
    assert_eq!(packets(chunk), packets(bytes.len()));
}

/// A WebSocket gives the same messages in chunks of any size, up to the first bytes that are no frame.
pub fn websocket(bytes: &[u8], chunk: usize) {
    let _ = websocket::peek(bytes);
    let messages = |size: usize| {
        let (mut framer, mut messages) = (websocket::Framer::default(), Vec::new());
        for chunk in bytes.chunks(size.max(1)) {
            framer.push(chunk);
            while let Some(framed) = framer.next_message() {
                if framed == websocket::Framed::Lost {
                    return messages;
                }
                messages.push(framed);
            }
        }
        messages
    };
    assert_eq!(messages(chunk), messages(bytes.len()));
}

#[cfg(test)]
#[test]
fn the_invariants_hold_for_bytes_that_look_like_headers() {
    const PIECES: [&[u8]; 14] = [
        b"HEP3\0\x14",
        b"\0\0\0\x0f\0\x07",
        b"\0",
        b"\0\0",
        b"\x01",
        b"\x81\x02",
        b"\x80\x81",
        b"\x34\xff",
        b"\x88\x47",
        b"\x88\xbe",
        b"\x22\xeb",
        b"\x88\x64",
        b"\x45",
        b"\x02\x10\x02\x11",
    ];
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..20_000 {
        let mut bytes = Vec::new();
        for _ in 0..random.usize(..30) {
            bytes.extend(PIECES.get(random.usize(..16)).copied().unwrap_or(&[random.u8(..)]));
        }
        tunnels(&bytes);
        hep(&bytes, random.usize(..9));
        websocket(&bytes, random.usize(..9));
    }
}
