//! Takes the link layer off a frame.

use std::net::SocketAddr;

use mwi_sip::Transport;
use pcap_file::DataLink;

use super::decode::ethernet::{self, BRIDGED, PPP};
use super::decode::words::{address, word};
use super::exported_pdu as exported;
use crate::{Skip, UNKNOWN_ADDRESS};

pub(crate) enum Content<'a> {
    Ip(&'a [u8]),
    Exported(Exported<'a>),
}

/// What Wireshark, or a run, took out of its transport.
pub(crate) struct Exported<'a> {
    pub(crate) source: SocketAddr,
    pub(crate) destination: SocketAddr,
    pub(crate) transport: Transport,
    /// Wireshark exports the same bytes once for each dissector that gets them.
    pub(crate) dissector: &'a [u8],
    pub(crate) bytes: &'a [u8],
}

pub(crate) fn content(link: DataLink, frame: &[u8]) -> Result<Content<'_>, Skip> {
    let typed = match link {
        DataLink::ETHERNET => Some((BRIDGED, frame)),
        DataLink::LINUX_SLL => word(frame, 14).zip(frame.get(16..)),
        DataLink::LINUX_SLL2 => word(frame, 0).zip(frame.get(20..)),
        DataLink::PPP => Some((PPP, frame)),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => return Ok(Content::Ip(frame)),
        // The address family differs between systems; the IP version says the same.
        DataLink::NULL | DataLink::LOOP => return frame.get(4..).map(Content::Ip).ok_or(Skip::Damaged),
        DataLink::WIRESHARK_UPPER_PDU => return exported_pdu(frame).map(Content::Exported).ok_or(Skip::Damaged),
        // Raw IP, as the BSDs number it.
        _ if matches!(u32::from(link), 12 | 14) => return Ok(Content::Ip(frame)),
        _ => return Err(Skip::UnknownLink(link.into())),
    };
    let (ether_type, rest) = typed.ok_or(Skip::Damaged)?;
    Ok(Content::Ip(ethernet::ip_behind(ether_type, rest)?))
}

fn exported_pdu(bytes: &[u8]) -> Option<Exported<'_>> {
    let mut pdu = Exported {
        source: UNKNOWN_ADDRESS,
        destination: UNKNOWN_ADDRESS,
        transport: Transport::Udp,
        dissector: &[],
        bytes,
    };
    loop {
        let (tag, length) = (word(pdu.bytes, 0)?, word(pdu.bytes, 2)?);
        let (value, next) = pdu.bytes.get(4..)?.split_at_checked(length.into())?;
        pdu.bytes = next;
        match tag {
            exported::END => return Some(pdu),
            exported::DISSECTOR => pdu.dissector = value,
            exported::IPV4_SOURCE | exported::IPV6_SOURCE => pdu.source.set_ip(address(value)?),
            exported::IPV4_DESTINATION | exported::IPV6_DESTINATION => pdu.destination.set_ip(address(value)?),
            exported::SOURCE_PORT => pdu.source.set_port(word(value, 2)?),
            exported::DESTINATION_PORT => pdu.destination.set_port(word(value, 2)?),
            // Taken for TLS, which is what people export for.
            exported::PORT_TYPE if value == exported::PORT_TYPE_TCP.to_be_bytes() => pdu.transport = Transport::Tls,
            _ => {}
        }
    }
}
