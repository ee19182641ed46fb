//! Puts back the headers that the sockets took off a message.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use etherparse::{IpHeaders, PacketBuilder, PacketBuilderStep};
use mwi_trace::exported_pdu as exported;

use crate::record::Captured;

const MAX_CONNECTIONS: usize = 200_000;
const HOP_LIMIT: u8 = 64;
/// Leaves room for the headers in an IP packet's 16-bit length.
const MAX_SEGMENT: usize = 65_000;

enum Addresses {
    V4 { source: [u8; 4], destination: [u8; 4] },
    V6 { source: [u8; 16], destination: [u8; 16] },
}

impl Addresses {
    fn of(packet: &Captured) -> Self {
        let mapped = |address: IpAddr| -> Ipv6Addr {
            match address {
                IpAddr::V4(address) => address.to_ipv6_mapped(),
                IpAddr::V6(address) => address,
            }
        };
        match (packet.source.ip().to_canonical(), packet.destination.ip().to_canonical()) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                Self::V4 { source: source.octets(), destination: destination.octets() }
            }
            (source, destination) => {
                Self::V6 { source: mapped(source).octets(), destination: mapped(destination).octets() }
            }
        }
    }
}

fn ip(packet: &Captured) -> PacketBuilderStep<IpHeaders> {
    match Addresses::of(packet) {
        Addresses::V4 { source, destination } => PacketBuilder::ipv4(source, destination, HOP_LIMIT),
        Addresses::V6 { source, destination } => PacketBuilder::ipv6(source, destination, HOP_LIMIT),
    }
}

pub fn datagram(packet: &Captured) -> io::Result<Vec<u8>> {
    let builder = ip(packet).udp(packet.source.port(), packet.destination.port());
    let mut frame = Vec::with_capacity(builder.size(packet.bytes.len()));
    builder.write_to_vec(&mut frame, packet.bytes).map_err(io::Error::other)?;
    Ok(frame)
}

/// The bytes sent so far in each direction of each connection.
#[derive(Debug, Default)]
pub struct TcpSequences {
    sent: HashMap<(SocketAddr, SocketAddr), u32>,
    /// Where a connection starts counting.
    base: u32,
}

impl TcpSequences {
    pub fn segments(&mut self, packet: &Captured) -> io::Result<Vec<Vec<u8>>> {
        // A forgotten connection goes on after a gap, so that nothing of it looks retransmitted.
        if self.sent.len() >= MAX_CONNECTIONS {
            *self = Self { sent: HashMap::new(), base: self.base.wrapping_add(1 << 28) };
        }
        let acknowledged = *self.sent.entry((packet.destination, packet.source)).or_insert(self.base + 1);
        let next = self.sent.entry((packet.source, packet.destination)).or_insert(self.base + 1);
        let end = next.wrapping_add(packet.bytes.len() as u32);
        let segment = |bytes: &[u8]| {
            let tcp =
                ip(packet).tcp(packet.source.port(), packet.destination.port(), *next, u16::MAX).ack(acknowledged);
            *next = next.wrapping_add(bytes.len() as u32);
            // PSH marks the end of a message.
            let tcp = if *next == end { tcp.psh() } else { tcp };
            let mut frame = Vec::new();
            tcp.write_to_vec(&mut frame, bytes).map_err(io::Error::other)?;
            Ok(frame)
        };
        packet.bytes.chunks(MAX_SEGMENT).map(segment).collect()
    }
}

/// Plain text out of TLS. In TCP segments Wireshark would take it for broken TLS on port 5061.
pub fn exported_pdu(packet: &Captured) -> Vec<u8> {
    let mut frame = Vec::with_capacity(packet.bytes.len() + 80);
    let mut tag = |tag: u16, value: &[u8]| {
        frame.extend(tag.to_be_bytes());
        frame.extend((value.len() as u16).to_be_bytes());
        frame.extend(value);
    };
    tag(exported::DISSECTOR, b"sip\0");
    match Addresses::of(packet) {
        Addresses::V4 { source, destination } => {
            tag(exported::IPV4_SOURCE, &source);
            tag(exported::IPV4_DESTINATION, &destination);
        }
        Addresses::V6 { source, destination } => {
            tag(exported::IPV6_SOURCE, &source);
            tag(exported::IPV6_DESTINATION, &destination);
        }
    }
    tag(exported::PORT_TYPE, &exported::PORT_TYPE_TCP.to_be_bytes());
    tag(exported::SOURCE_PORT, &u32::from(packet.source.port()).to_be_bytes());
    tag(exported::DESTINATION_PORT, &u32::from(packet.destination.port()).to_be_bytes());
    tag(exported::END, &[]);
    frame.extend(packet.bytes);
    frame
}
