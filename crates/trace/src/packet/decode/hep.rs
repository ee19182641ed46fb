//! HEP, in which a SIP server mirrors its messages to a collector.

use std::net::{Ipv4Addr, SocketAddr};

use mwi_sip::Transport;

use super::protocol::{DeadEnd, Protocol};
use super::words::{address, word};

pub(crate) const MAGIC: &[u8] = b"HEP3";
const HEADER_BYTES: usize = 6;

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

/// How long the version 3 packet is that starts here; `None` until its header is whole.
pub(crate) fn length(bytes: &[u8]) -> Option<usize> {
    word(bytes, MAGIC.len()).map(|length| usize::from(length).max(HEADER_BYTES))
}

/// `None` unless the bytes are HEP.
pub(crate) fn read(bytes: &[u8]) -> Option<Result<Mirrored<'_>, DeadEnd>> {
    if bytes.starts_with(MAGIC) {
        Some(version_3(bytes).unwrap_or(Err(DeadEnd::Damaged)))
    } else {
        older(bytes).map(Ok)
    }
}

fn version_3(bytes: &[u8]) -> Option<Result<Mirrored<'_>, DeadEnd>> {
    let mut rest = bytes.get(HEADER_BYTES..length(bytes)?)?;
    let [mut source, mut destination] = [SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0)); 2];
    let (mut transport, mut payload, mut is_sip) = (Transport::Udp, None, true);
    while !rest.is_empty() {
        let (chunk, next) = rest.split_at_checked(word(rest, 4)?.into())?;
        let value = chunk.get(HEADER_BYTES..)?;
        // The vendor, and the type of the chunk.
        match (word(chunk, 0)?, word(chunk, 2)?) {
            (0, 2) => transport = transport_of(*value.first()?),
            (0, 3 | 5) => source.set_ip(address(value)?),
            (0, 4 | 6) => destination.set_ip(address(value)?),
            (0, 7) => source.set_port(word(value, 0)?),
            (0, 8) => destination.set_port(word(value, 0)?),
            (0, 11) => is_sip = matches!(value, [0 | 1]),
            (0, kind @ (15 | 16)) => payload = Some((value, kind == 16)),
            _ => {}
        }
        rest = next;
    }
    let mirrored = |(payload, is_compressed)| Mirrored { source, destination, transport, payload, is_compressed };
    Some(payload.filter(|_| is_sip).map(mirrored).ok_or(DeadEnd::Other(Protocol::Named("HEP without SIP"))))
}

/// Versions 1 and 2, of which the first is Kamailio's default. They have no magic, so every field must fit.
fn older(bytes: &[u8]) -> Option<Mirrored<'_>> {
    let [version @ (1 | 2), _, family @ (2 | 10), protocol @ (6 | 17 | 22 | 132), ..] = bytes else { return None };
    let size = if *family == 2 { 4 } else { 16 };
    let end = |at: usize, port| Some(SocketAddr::new(address(bytes.get(at..at + size)?)?, word(bytes, port)?));
    let rest = bytes.get(8 + 2 * size..)?;
    // Version 2 adds a time and an id, which most senders pad to 12 bytes.
    let payload = match version {
        1 => rest,
        _ => rest.get(if rest.get(10)?.is_ascii_uppercase() { 10 } else { 12 }..)?,
    };
    payload.first().is_some_and(u8::is_ascii_uppercase).then_some(())?;
    let transport = transport_of(*protocol);
    Some(Mirrored { source: end(8, 4)?, destination: end(8 + size, 6)?, transport, payload, is_compressed: false })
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
    start: usize,
}

pub(crate) enum Framed<'a> {
    Packet(&'a [u8]),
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
