//! What the networks of operators wrap around SIP.

use super::support::{Analysis, WHOLE, faulty};
use super::traces::{ETHERNET, Hop, Path, RAW, altered, dialog, fragments, hep, pcap, routed};

const FOUND: &str = "200 OK (SUBSCRIBE), 192.0.2.2:7777 to 192.0.2.1:40001";

fn ethernet(ether_type: u16, payload: &[u8]) -> Vec<u8> {
    [&[2; 12][..], &ether_type.to_be_bytes(), payload].concat()
}

fn to_port(port: u16, payload: &[u8]) -> Vec<u8> {
    routed(17, &[&[50_000, port, payload.len() as u16 + 8, 0].map(u16::to_be_bytes).concat(), payload].concat())
}

fn gtp(flags: u8, more: &[u8], packet: &[u8]) -> Vec<u8> {
    let length = ((more.len() + packet.len()) as u16).to_be_bytes();
    [&[flags, 255, length[0], length[1], 0, 0, 0, 7], more, packet].concat()
}

fn esp(protocol: u8, payload: &[u8], check_length: usize) -> Vec<u8> {
    let padding = (4 - (payload.len() + 2) % 4) as u8 % 4;
    let trailer: Vec<u8> = (1..=padding).chain([padding, protocol]).collect();
    [&[0, 0, 1, 0, 0, 0, 0, 1], payload, &trailer, &vec![0xa5; check_length]].concat()
}

/// Transport mode keeps the packet's own addresses.
fn protected(packet: &[u8], check_length: usize) -> Vec<u8> {
    let mut wrapped = routed(50, &esp(packet[9], &packet[20..], check_length));
    wrapped[12..20].copy_from_slice(&packet[12..20]);
    wrapped
}

#[test]
fn every_tunnel_is_seen_through() {
    fn gre(header: &[u8], inner: &[u8]) -> Vec<u8> {
        routed(47, &[header, inner].concat())
    }
    type Wrap = fn(&[u8]) -> Vec<u8>;
    let in_ip: [Wrap; 17] = [
        |ip| routed(4, ip),
        |ip| to_port(2152, &gtp(0x30, &[], ip)),
        |ip| to_port(33_000, &gtp(0x32, &[0, 1, 0, 0], ip)),
        |ip| to_port(2152, &gtp(0x34, &[0, 0, 0, 0x85, 1, 0x10, 5, 0], ip)),
        |ip| gre(&[0, 0, 8, 0], ip),
        |ip| gre(&[0xb0, 0, 0x65, 0x58, 0, 0, 0, 0, 0, 0, 0, 9, 0, 0, 0, 1], &ethernet(0x0800, ip)),
        |ip| gre(&[0, 0, 0x88, 0xbe], &ethernet(0x0800, ip)),
        |ip| gre(&[0x10, 0, 0x88, 0xbe, 0, 0, 0, 1, 0x10, 0, 0, 1, 0, 0, 0, 0], &ethernet(0x0800, ip)),
        |ip| {
            gre(
                &[&[0x10, 0, 0x22, 0xeb, 0, 0, 0, 1, 0x20][..], &[0; 10], &[1], &[0; 8]].concat(),
                &ethernet(0x0800, ip),
            )
        },
        |ip| to_port(4789, &[&[8, 0, 0, 0, 0, 0, 1, 0], &ethernet(0x0800, ip)[..]].concat()),
        |ip| to_port(6081, &[&[1, 0, 0x65, 0x58, 0, 0, 1, 0, 0, 0, 0, 0], &ethernet(0x0800, ip)[..]].concat()),
        |ip| protected(ip, 12),
        |ip| protected(ip, 16),
        |ip| routed(50, &esp(4, ip, 12)),
        |ip| to_port(4500, &esp(4, ip, 16)),
        |ip| to_port(2152, &gtp(0x30, &[], &protected(ip, 12))),
        |ip| routed(137, &[&[0, 1, 1, 64], ip].concat()),
    ];
    let on_ethernet: [Wrap; 3] = [
        |ip| ethernet(0x8847, &[&[0, 1, 0, 64, 0, 2, 1, 64], ip].concat()),
        |ip| ethernet(0x8847, &[&[0, 2, 1, 64, 0, 0, 0, 0], &ethernet(0x0800, ip)[..]].concat()),
        |ip| ethernet(0x8864, &[&[0x11, 0, 0, 1, 0, 0, 0, 0x21], ip].concat()),
    ];
    for (link, wrap) in in_ip.map(|wrap| (RAW, wrap)).into_iter().chain(on_ethernet.map(|wrap| (ETHERNET, wrap))) {
        for packets in [Path::v4().udp(&faulty("a")), Path::v4().tcp(&faulty("a"), 200)] {
            let frames: Vec<Vec<u8>> = packets.iter().map(|packet| wrap(packet)).collect();
            Analysis::of(&pcap(link, &frames, WHOLE), &[]).is(1, &["grant"]).says(FOUND).says("judged 10 SIP messages");
        }
    }
}

#[test]
fn fragments_are_joined_outside_and_inside_a_tunnel() {
    let inner = Path::v6().udp(&faulty("a")).into_iter().zip(0..).flat_map(|(packet, id)| fragments(&packet, id));
    let outer = inner.zip(0..).flat_map(|(packet, id)| fragments(&routed(41, &packet), id));
    Analysis::of_packets(&outer.collect::<Vec<_>>()).is(1, &["grant"]).says("judged 10 SIP messages");
}

#[test]
fn nesting_ends_at_eight_tunnels() {
    let nested = |depth| {
        let wrap = |packet: Vec<u8>| (0..depth).fold(packet, |packet, _| routed(4, &packet));
        Analysis::of_packets(&Path::v4().udp(&faulty("a")).into_iter().map(wrap).collect::<Vec<_>>())
    };
    nested(8).is(1, &["grant"]);
    nested(9).is(2, &[]).says("10 frames inside more than 8 tunnels");
}

#[test]
fn what_is_skipped_is_named() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut packets: Vec<Vec<u8>> = (0..2000).map(|_| routed(50, &[(); 120].map(|()| random.u8(..)))).collect();
    packets.extend([
        to_port(53, b"\x01\x02"),
        to_port(9000, &[0x80; 172]),
        to_port(9000, &[0x80; 172]),
        routed(99, b"x"),
    ]);
    packets.extend([routed(132, &[1; 28]), routed(132, &[&[1; 28], dialog("a")[0].1.as_bytes()].concat())]);
    let mut frames: Vec<Vec<u8>> = packets.iter().map(|packet| ethernet(0x0800, packet)).collect();
    frames.push(ethernet(0x0806, &[0; 28]));
    Analysis::of(&pcap(ETHERNET, &frames, WHOLE), &[])
        .is(2, &[])
        .says("6 frames without SIP: 2 RTP, 1 ARP, 1 DNS, 1 IP protocol 99, 1 SCTP")
        .says("1 frame with SIP over SCTP")
        .says("2000 frames of ESP, encrypted");
}

fn mirrored(hops: &[Hop]) -> Vec<(bool, Vec<u8>)> {
    hops.iter().map(|hop| (true, hep(hop))).collect()
}

#[test]
fn hep_is_read_over_udp_and_tcp() {
    let collector = Path::between("198.51.100.1:5000", "198.51.100.2:9060");
    let stream = [(true, faulty("a").iter().flat_map(hep).collect::<Vec<u8>>())];
    for packets in [collector.udp(&mirrored(&faulty("a"))), collector.tcp(&stream, 1460), collector.tcp(&stream, 5)] {
        Analysis::of_packets(&packets).is(1, &["grant"]).says(FOUND).says("judged 10 SIP messages");
    }
    for (version, time) in [(1, &[][..]), (2, &[7, 7, 7, 7, 7, 7, 7, 0, 1, 0, 0, 0])] {
        let older = |packet: &Vec<u8>| {
            to_port(9060, &[&[version, 16, 2, 17], &packet[20..24], &packet[12..20], time, &packet[28..]].concat())
        };
        let packets: Vec<Vec<u8>> = Path::v4().udp(&faulty("a")).iter().map(older).collect();
        Analysis::of_packets(&packets).is(1, &["grant"]).says(FOUND);
    }
    let segments = collector.tcp(&mirrored(&dialog("a")), 150);
    for lost in 0..segments.len() {
        Analysis::of_packets(&[&segments[..lost], &segments[lost + 1..]].concat()).is(0, &[]);
    }
}

fn websocket_frame(first: u8, is_masked: bool, payload: &[u8]) -> Vec<u8> {
    let mask: &[u8] = if is_masked { &[1, 0x80, 3, 4] } else { &[] };
    let masked: Vec<u8> = payload.iter().enumerate().map(|(at, byte)| byte ^ mask.get(at % 4).unwrap_or(&0)).collect();
    [&[first, 126 | u8::from(is_masked) << 7][..], &(payload.len() as u16).to_be_bytes(), mask, &masked].concat()
}

#[test]
fn sip_over_websocket_is_read_with_and_without_its_handshake() {
    // A WebSocket needs no Content-Length.
    let hops = altered(altered(faulty("a"), 0, "Content-Length: 0\r\n", ""), 0, "/UDP", "/WS");
    let hops = altered(hops, 1, "/UDP", "/WS");
    let framed = |(side, text): &Hop| {
        let (start, end) = text.as_bytes().split_at(100);
        let frames = [(0x01, start), (0x89, b"ping"), (0x80, end)];
        (*side, frames.map(|(first, payload)| websocket_frame(first, *side, payload)).concat())
    };
    let mut stream = vec![
        (true, b"GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: sip\r\n\r\n".to_vec()),
        (false, b"HTTP/1.1 101 Switching Protocols\r\nupgrade: WebSocket\r\n\r\n".to_vec()),
    ];
    stream.extend(hops.iter().map(framed));
    for packets in [Path::v4().tcp(&stream, 9), Path::v4().tcp(&stream, 1460), Path::v4().tcp(&stream[2..], 1460)] {
        Analysis::of_packets(&packets).is(1, &["grant"]).says("judged 10 SIP messages");
    }
    stream.push((true, websocket_frame(0xc1, true, b"\xf2\x48")));
    Analysis::of_packets(&Path::v4().tcp(&stream, 1460)).says("1 compressed WebSocket message");
}

fn exported(records: &[(bool, &str)]) -> Analysis {
    let record = |(from_phone, text): &(bool, &str)| {
        let [source, destination] = [*from_phone, !from_phone].map(|is_phone| 2 - u8::from(is_phone));
        let tags = [0, 20, 0, 4, 192, 0, 2, source, 0, 21, 0, 4, 192, 0, 2, destination, 0, 24, 0, 4, 0, 0, 0, 2];
        [&b"\0\x0c\0\x08sip.tcp\0"[..], &tags, &[0; 4], text.as_bytes()].concat()
    };
    Analysis::of(&pcap(252, &records.iter().map(record).collect::<Vec<_>>(), WHOLE), &[])
}

#[test]
fn exported_tls_records_are_a_stream() {
    let hops = dialog("a");
    let [subscribe, accept, notify, confirm] = [0, 1, 2, 3].map(|at| hops[at].1.as_str());
    let (head, body) = notify.split_at(notify.len() - 23);
    // Wireshark exports either the rest, or the whole once more.
    for rest in [body, notify] {
        exported(&[(true, subscribe), (false, accept), (false, head), (false, rest), (true, confirm)])
            .is(0, &[])
            .says("judged 4 SIP messages");
    }
    let both = accept.to_owned() + &notify.replace("yes", "yep");
    exported(&[(true, subscribe), (false, &both), (true, confirm)]).is(1, &["body-syntax"]);
}
