//! HEP, in which a SIP server mirrors its messages to a collector.

use std::net::SocketAddr;

use mwi_sip::Transport;

use super::bytes::{ip_address, u16_at};
use super::protocol::{DeadEnd, Protocol};
use crate::UNKNOWN_ADDRESS;

pub(crate) const MAGIC: &[u8] = b"HEP3";
/// The length of the header of a packet, and of a chunk.
const HEADER_BYTES: usize = 6;

/// The vendor of the chunks that every sender uses.
const GENERIC_VENDOR: u16 = 0;
const IP_PROTOCOL: u16 = 2;
const IPV4_SOURCE: u16 = 3;
const IPV4_DESTINATION: u16 = 4;
const IPV6_SOURCE: u16 = 5;
const IPV6_DESTINATION: u16 = 6;
const SOURCE_PORT: u16 = 7;
const DESTINATION_PORT: u16 = 8;
const PAYLOAD_TYPE: u16 = 11;
const PAYLOAD: u16 = 15;
const COMPRESSED_PAYLOAD: u16 = 16;

/// One SIP message as its server saw it.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Mirrored<'a> {
    pub(crate) source: SocketAddr,
    pub(crate) destination: SocketAddr,
    pub(crate) transport: Transport,
    pub(crate) payload: &'a [u8],
    /// The payload is gzip or zlib.
    pub(crate) is_compressed: bool,
}

/// How long the version 3 packet is that starts here; `None` until the header is whole.
pub(crate) fn length(bytes: &[u8]) -> Option<usize> {
    u16_at(bytes, MAGIC.len()).map(|length| usize::from(length).max(HEADER_BYTES))
}

/// `None` unless the bytes are HEP.
pub(crate) fn read(bytes: &[u8]) -> Option<Result<Mirrored<'_>, DeadEnd>> {
    if bytes.starts_with(MAGIC) {
        Some(version_3(bytes).unwrap_or(Err(DeadEnd::Damaged)))
    } else {
        version_1_or_2(bytes).map(Ok)
    }
}

/// `None` if the packet is damaged.
fn version_3(bytes: &[u8]) -> Option<Result<Mirrored<'_>, DeadEnd>> {
    let mut rest = bytes.get(HEADER_BYTES..length(bytes)?)?;
    let mut source = UNKNOWN_ADDRESS;
    let mut destination = UNKNOWN_ADDRESS;
    let mut transport = Transport::Udp;
    let mut payload = None;
    let mut is_compressed = false;
    let mut is_sip = true;
    while !rest.is_empty() {
        let (chunk, next) = rest.split_at_checked(u16_at(rest, 4)?.into())?;
        rest = next;
        let value = chunk.get(HEADER_BYTES..)?;
        if u16_at(chunk, 0)? != GENERIC_VENDOR {
            continue;
        }
        match u16_at(chunk, 2)? {
            IP_PROTOCOL => transport = transport_of(*value.first()?),
            IPV4_SOURCE | IPV6_SOURCE => source.set_ip(ip_address(value)?),
            IPV4_DESTINATION | IPV6_DESTINATION => destination.set_ip(ip_address(value)?),
            SOURCE_PORT => source.set_port(u16_at(value, 0)?),
            DESTINATION_PORT => destination.set_port(u16_at(value, 0)?),
            PAYLOAD_TYPE => is_sip = matches!(value, [0 | 1]),
            kind @ (PAYLOAD | COMPRESSED_PAYLOAD) => {
                payload = Some(value);
                is_compressed = kind == COMPRESSED_PAYLOAD;
            }
            _ => {}
        }
    }
    Some(match payload {
        Some(payload) if is_sip => Ok(Mirrored { source, destination, transport, payload, is_compressed }),
        _ => Err(DeadEnd::Other(Protocol::Named("HEP without SIP"))),
    })
}

/// Version 1 is Kamailio's default. These versions have no magic, so every field must fit.
fn version_1_or_2(bytes: &[u8]) -> Option<Mirrored<'_>> {
    let [version @ (1 | 2), _, family @ (2 | 10), protocol @ (6 | 17 | 22 | 132), ..] = bytes else { return None };
    let address_bytes = if *family == 2 { 4 } else { 16 };
    let (source_ip, rest) = bytes.get(8..)?.split_at_checked(address_bytes)?;
    let (destination_ip, rest) = rest.split_at_checked(address_bytes)?;
    // Version 2 adds a time and an id in 10 bytes, which most senders pad to 12.
    let payload = match version {
        1 => rest,
        _ if rest.get(10)?.is_ascii_uppercase() => &rest[10..],
        _ => rest.get(12..)?,
    };
    if !payload.first()?.is_ascii_uppercase() {
        return None;
    }
    Some(Mirrored {
        source: SocketAddr::new(ip_address(source_ip)?, u16_at(bytes, 4)?),
        destination: SocketAddr::new(ip_address(destination_ip)?, u16_at(bytes, 6)?),
        transport: transport_of(*protocol),
        payload,
        is_compressed: false,
    })
}

fn transport_of(protocol: u8) -> Transport {
    match protocol {
        6 => Transport::Tcp,
        // What Kamailio and OpenSIPS send for TLS.
        22 => Transport::Tls,
        _ => Transport::Udp,
    }
}

/// Cuts a TCP stream into packets, and finds the next one after a loss.
#[derive(Default)]
pub(crate) struct Framer {
    buffer: Vec<u8>,
    /// Where the bytes begin that are not framed yet.
    start: usize,
}

pub(crate) enum Framed<'a> {
    Packet(&'a [u8]),
    /// Bytes that belong to no packet were dropped.
    Stray,
}

impl Framer {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        self.buffer.extend(bytes);
    }

    pub(crate) fn is_inside_packet(&self) -> bool {
        self.start < self.buffer.len()
    }

    pub(crate) fn next_packet(&mut self) -> Option<Framed<'_>> {
        let pending = &self.buffer[self.start..];
        let length = length(pending)?;
        if !pending.starts_with(MAGIC) {
            self.start += memchr::memmem::find(pending, MAGIC).unwrap_or(pending.len() + 1 - MAGIC.len());
            return Some(Framed::Stray);
        }
        let packet = pending.get(..length)?;
        self.start += length;
        Some(Framed::Packet(packet))
    }
}
