//! Takes the link layer off a frame.

use std::net::SocketAddr;

use mwi_sip::Transport;
use pcap_file::DataLink;

use super::decode::bytes::{ip_address, u16_at};
use super::decode::ethernet::{self, BRIDGED, PPP};
use super::exported_pdu as tags;
use crate::{Skip, UNKNOWN_ADDRESS};

pub(crate) enum Content<'a> {
    Ip(&'a [u8]),
    Exported(ExportedPdu<'a>),
}

/// What Wireshark, or a run, took out of its transport.
pub(crate) struct ExportedPdu<'a> {
    pub(crate) source: SocketAddr,
    pub(crate) destination: SocketAddr,
    pub(crate) transport: Transport,
    /// Wireshark exports the same bytes once for each dissector that gets them.
    pub(crate) dissector: &'a [u8],
    pub(crate) bytes: &'a [u8],
}

pub(crate) fn content(link: DataLink, frame: &[u8]) -> Result<Content<'_>, Skip> {
    let type_and_rest = match link {
        DataLink::ETHERNET => Some((BRIDGED, frame)),
        DataLink::LINUX_SLL => u16_at(frame, 14).zip(frame.get(16..)),
        DataLink::LINUX_SLL2 => u16_at(frame, 0).zip(frame.get(20..)),
        DataLink::PPP => Some((PPP, frame)),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => return Ok(Content::Ip(frame)),
        // The address family differs between systems; the IP version says the same.
        DataLink::NULL | DataLink::LOOP => return frame.get(4..).map(Content::Ip).ok_or(Skip::Damaged),
        DataLink::WIRESHARK_UPPER_PDU => return read_exported_pdu(frame).map(Content::Exported).ok_or(Skip::Damaged),
        // Raw IP, as the BSDs number it.
        _ if matches!(u32::from(link), 12 | 14) => return Ok(Content::Ip(frame)),
        _ => return Err(Skip::UnknownLink(link.into())),
    };
    let (ether_type, rest) = type_and_rest.ok_or(Skip::Damaged)?;
    Ok(Content::Ip(ethernet::ip_behind(ether_type, rest)?))
}

fn read_exported_pdu(bytes: &[u8]) -> Option<ExportedPdu<'_>> {
    let mut pdu = ExportedPdu {
        source: UNKNOWN_ADDRESS,
        destination: UNKNOWN_ADDRESS,
        transport: Transport::Udp,
        dissector: &[],
        bytes,
    };
    loop {
        let (tag, length) = (u16_at(pdu.bytes, 0)?, u16_at(pdu.bytes, 2)?);
        let (value, next) = pdu.bytes.get(4..)?.split_at_checked(length.into())?;
        pdu.bytes = next;
        match tag {
            tags::END => return Some(pdu),
            tags::DISSECTOR => pdu.dissector = value,
            tags::IPV4_SOURCE | tags::IPV6_SOURCE => pdu.source.set_ip(ip_address(value)?),
            tags::IPV4_DESTINATION | tags::IPV6_DESTINATION => pdu.destination.set_ip(ip_address(value)?),
            tags::SOURCE_PORT => pdu.source.set_port(u16_at(value, 2)?),
            tags::DESTINATION_PORT => pdu.destination.set_port(u16_at(value, 2)?),
            // PDUs are exported in order to decrypt them, so TCP stands for TLS.
            tags::PORT_TYPE if value == tags::PORT_TYPE_TCP.to_be_bytes() => pdu.transport = Transport::Tls,
            _ => {}
        }
    }
}
