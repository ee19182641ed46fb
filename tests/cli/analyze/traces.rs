//! Builds SIP dialogs, and captures of them, byte by byte.

use std::net::{IpAddr, SocketAddr};

use etherparse::PacketBuilder;

pub const ETHERNET: u32 = 1;
pub const RAW: u32 = 101;

/// A message and whether the phone sent it.
pub type Hop = (bool, String);

/// A conforming subscription: opened, notified twice, and closed.
pub fn dialog(call_id: &str) -> Vec<Hop> {
    let (phone, server) = ("<sip:alice@home1.net>;tag=p", "<sip:alice@home1.net>;tag=s");
    let head = |method: &str, sequence: u32, from: &str, to: &str| {
        format!(
            "Via: SIP/2.0/UDP host.example;branch=z9hG4bK{method}{sequence}\r\nFrom: {from}\r\nTo: {to}\r\n\
             Call-ID: {call_id}\r\nCSeq: {sequence} {method}\r\n"
        )
    };
    let subscribe = |sequence: u32, to: &str, expires: u32| {
        let target = if sequence == 1 { "sip:alice@home1.net" } else { "sip:as.example" };
        let request = format!(
            "SUBSCRIBE {target} SIP/2.0\r\n{}Max-Forwards: 70\r\nContact: <sip:alice@phone.example>\r\n\
             Event: message-summary\r\nExpires: {expires}\r\nContent-Length: 0\r\n\r\n",
            head("SUBSCRIBE", sequence, phone, to)
        );
        let response = format!(
            "SIP/2.0 200 OK\r\n{}Contact: <sip:as.example>\r\nExpires: {expires}\r\nContent-Length: 0\r\n\r\n",
            head("SUBSCRIBE", sequence, phone, server)
        );
        [(true, request), (false, response)]
    };
    let notify = |sequence: u32, state: &str, more: &str| {
        let (head, body) = (head("NOTIFY", sequence, server, phone), format!("Messages-Waiting: yes\r\n{more}"));
        let request = format!(
            "NOTIFY sip:alice@phone.example SIP/2.0\r\n{head}Max-Forwards: 70\r\nContact: <sip:as.example>\r\n\
             Event: message-summary\r\nSubscription-State: {state}\r\n\
             Content-Type: application/simple-message-summary\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        [(false, request), (true, format!("SIP/2.0 200 OK\r\n{head}Content-Length: 0\r\n\r\n"))]
    };
    [
        subscribe(1, "<sip:alice@home1.net>", 600),
        notify(1, "active;expires=600", ""),
        notify(2, "active;expires=590", "Voice-Message: 1/0\r\n\r\nSubject: hello\r\n"),
        subscribe(2, server, 0),
        notify(3, "terminated;reason=timeout", ""),
    ]
    .concat()
}

/// The dialog with one text replaced in one message.
pub fn altered(mut hops: Vec<Hop>, at: usize, from: &str, to: &str) -> Vec<Hop> {
    assert!(hops[at].1.contains(from), "{from} is not in {}", hops[at].1);
    hops[at].1 = hops[at].1.replacen(from, to, 1);
    hops
}

/// The phone's and the server's address, on ports that say nothing of SIP.
#[derive(Clone, Copy)]
pub struct Path(SocketAddr, SocketAddr);

impl Path {
    pub fn between(phone: &str, server: &str) -> Self {
        Self(phone.parse().unwrap(), server.parse().unwrap())
    }

    pub fn v4() -> Self {
        Self::between("192.0.2.1:40001", "192.0.2.2:7777")
    }

    pub fn v6() -> Self {
        Self::between("[2001:db8::1]:40001", "[2001:db8::2]:7777")
    }

    fn ip(self, from_phone: bool) -> (etherparse::PacketBuilderStep<etherparse::IpHeaders>, u16, u16) {
        let (source, destination) = if from_phone { (self.0, self.1) } else { (self.1, self.0) };
        let builder = match (source.ip(), destination.ip()) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                PacketBuilder::ipv4(source.octets(), destination.octets(), 64)
            }
            (IpAddr::V6(source), IpAddr::V6(destination)) => {
                PacketBuilder::ipv6(source.octets(), destination.octets(), 64)
            }
            _ => panic!("two address families"),
        };
        (builder, source.port(), destination.port())
    }

    pub fn udp<T: AsRef<[u8]>>(self, hops: &[(bool, T)]) -> Vec<Vec<u8>> {
        let packet = |(from_phone, text): &(bool, T)| {
            let ((ip, source, destination), mut packet) = (self.ip(*from_phone), Vec::new());
            ip.udp(source, destination).write(&mut packet, text.as_ref()).unwrap();
            packet
        };
        hops.iter().map(packet).collect()
    }

    /// Segments of at most `size` bytes, without a handshake. The sequence numbers wrap on the way.
    pub fn tcp<T: AsRef<[u8]>>(self, hops: &[(bool, T)], size: usize) -> Vec<Vec<u8>> {
        let mut next = [u32::MAX - 500; 2];
        let mut packets = Vec::new();
        for (from_phone, text) in hops {
            for bytes in text.as_ref().chunks(size) {
                let ((ip, source, destination), mut packet) = (self.ip(*from_phone), Vec::new());
                let (ours, theirs) = (usize::from(*from_phone), usize::from(!*from_phone));
                ip.tcp(source, destination, next[ours], 4096).ack(next[theirs]).write(&mut packet, bytes).unwrap();
                next[ours] = next[ours].wrapping_add(bytes.len() as u32);
                packets.push(packet);
            }
        }
        packets
    }
}

/// Splits an IP packet into fragments of 200 bytes.
pub fn fragments(packet: &[u8], id: u16) -> Vec<Vec<u8>> {
    const SIZE: usize = 200;
    let is_v6 = packet[0] >> 4 == 6;
    let (header, payload) = packet.split_at(if is_v6 { 40 } else { 20 });
    let fragment = |(number, bytes): (usize, &[u8])| {
        let (offset, more) = ((number * SIZE) as u16, u16::from((number + 1) * SIZE < payload.len()));
        let mut header = header.to_vec();
        if is_v6 {
            header[4..6].copy_from_slice(&(bytes.len() as u16 + 8).to_be_bytes());
            let protocol = std::mem::replace(&mut header[6], 44);
            header.extend([[protocol, 0], (offset | more).to_be_bytes(), [0, 0], id.to_be_bytes()].concat());
        } else {
            let words = [bytes.len() as u16 + 20, id, (more << 13) | (offset / 8)];
            header[2..8].copy_from_slice(&words.map(u16::to_be_bytes).concat());
        }
        [&header, bytes].concat()
    };
    payload.chunks(SIZE).enumerate().map(fragment).collect()
}

/// A pcap file with a frame every millisecond, each cut to `snap_length`.
pub fn pcap(link: u32, frames: &[Vec<u8>], snap_length: usize) -> Vec<u8> {
    timed_pcap(link, (0..).zip(frames), snap_length)
}

/// Each frame comes with its time in milliseconds.
pub fn timed_pcap<'a>(link: u32, frames: impl IntoIterator<Item = (u32, &'a Vec<u8>)>, snap_length: usize) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, snap_length as u32, link].map(u32::to_le_bytes).concat();
    for (at, frame) in frames {
        let kept = &frame[..frame.len().min(snap_length)];
        let header = [1_700_000_000 + at / 1000, at % 1000 * 1000, kept.len() as u32, frame.len() as u32];
        file.extend(header.map(u32::to_le_bytes).concat());
        file.extend(kept);
    }
    file
}

/// A big-endian pcapng file.
pub fn pcapng(link: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let block = |kind: u32, words: &[u32], bytes: &[u8]| {
        let mut body: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).chain(bytes.iter().copied()).collect();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = (body.len() as u32 + 12).to_be_bytes();
        [&kind.to_be_bytes()[..], &length, &body, &length].concat()
    };
    let mut file = block(0x0a0d_0d0a, &[0x1a2b_3c4d, 0x0001_0000, u32::MAX, u32::MAX], &[]);
    file.extend(block(1, &[link << 16, 0], &[]));
    for (at, frame) in (0u32..).zip(frames) {
        file.extend(block(6, &[0, 0, at * 1000, frame.len() as u32, frame.len() as u32], frame));
    }
    file
}

/// HEP version 3 for a message between the phone and the server of `Path::v4`.
pub fn hep((from_phone, text): &Hop) -> Vec<u8> {
    let (phone, server) = (([192, 0, 2, 1], 40001u16.to_be_bytes()), ([192, 0, 2, 2], 7777u16.to_be_bytes()));
    let (source, destination) = if *from_phone { (phone, server) } else { (server, phone) };
    let chunks: [(u16, &[u8]); 8] = [
        (1, &[2]),
        (2, &[17]),
        (3, &source.0),
        (4, &destination.0),
        (7, &source.1),
        (8, &destination.1),
        (11, &[1]),
        (15, text.as_bytes()),
    ];
    let chunk = |(kind, value): (u16, &[u8])| {
        [&[0, kind, value.len() as u16 + 6].map(u16::to_be_bytes).concat(), value].concat()
    };
    let body = chunks.map(chunk).concat();
    [&b"HEP3"[..], &(body.len() as u16 + 6).to_be_bytes(), &body].concat()
}

/// An IPv4 packet between two routers.
pub fn routed(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u16 + 20).to_be_bytes();
    [&[0x45, 0, length[0], length[1], 0, 0, 0, 0, 64, protocol, 0, 0, 198, 51, 100, 1, 198, 51, 100, 2], payload]
        .concat()
}
