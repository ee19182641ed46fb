//! Takes the link layer off a frame.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use pcap_file::DataLink;

use super::skipped::Skip;
use crate::net::Transport;
use crate::report::exported;

const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;
const VLAN_TAGS: [u16; 3] = [0x8100, 0x88a8, 0x9100];

pub enum Content<'a> {
    Ip(&'a [u8]),
    /// A whole message that Wireshark, or a run, took out of its transport.
    Exported {
        source: SocketAddr,
        destination: SocketAddr,
        transport: Transport,
        bytes: &'a [u8],
    },
}

pub fn content(link: DataLink, frame: &[u8]) -> Result<Content<'_>, Skip> {
    // Where the EtherType stands, and how long the header is.
    let (type_at, length) = match link {
        DataLink::ETHERNET => (12, 14),
        DataLink::LINUX_SLL => (14, 16),
        DataLink::LINUX_SLL2 => (0, 20),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => return Ok(Content::Ip(frame)),
        // The address family differs between systems; the IP version says the same.
        DataLink::NULL | DataLink::LOOP => return frame.get(4..).map(Content::Ip).ok_or(Skip::Damaged),
        DataLink::WIRESHARK_UPPER_PDU => return exported_pdu(frame).ok_or(Skip::Damaged),
        // Raw IP, as the BSDs number it.
        _ if matches!(u32::from(link), 12 | 14) => return Ok(Content::Ip(frame)),
        _ => return Err(Skip::UnknownLink(link.into())),
    };
    let (mut ether_type, mut rest) = word(frame, type_at).zip(frame.get(length..)).ok_or(Skip::Damaged)?;
    while VLAN_TAGS.contains(&ether_type) {
        (ether_type, rest) = word(rest, 2).zip(rest.get(4..)).ok_or(Skip::Damaged)?;
    }
    if matches!(ether_type, IPV4 | IPV6) { Ok(Content::Ip(rest)) } else { Err(Skip::NotSip) }
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}

fn exported_pdu(mut rest: &[u8]) -> Option<Content<'_>> {
    let [mut source, mut destination] = [SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0)); 2];
    let mut transport = Transport::Udp;
    loop {
        let (tag, length) = (word(rest, 0)?, word(rest, 2)?);
        let (value, next) = rest.get(4..)?.split_at_checked(length.into())?;
        rest = next;
        match tag {
            exported::END => return Some(Content::Exported { source, destination, transport, bytes: rest }),
            exported::IPV4_SOURCE | exported::IPV6_SOURCE => source.set_ip(address(value)?),
            exported::IPV4_DESTINATION | exported::IPV6_DESTINATION => destination.set_ip(address(value)?),
            exported::SOURCE_PORT => source.set_port(word(value, 2)?),
            exported::DESTINATION_PORT => destination.set_port(word(value, 2)?),
            // Taken for TLS, which is what people export for.
            exported::PORT_TYPE if value == exported::PORT_TYPE_TCP.to_be_bytes() => transport = Transport::Tls,
            _ => {}
        }
    }
}

fn address(value: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(value).map(IpAddr::from).or_else(|_| <[u8; 16]>::try_from(value).map(IpAddr::from)).ok()
}
