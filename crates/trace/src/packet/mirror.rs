//! Hands on the SIP messages that come in HEP, under the addresses at which their server saw them.

use std::io::Read;

use flate2::read::{GzDecoder, ZlibDecoder};
use mwi_sip::MAX_MESSAGE_BYTES;

use crate::packet::decode::hep::{self, Framed};
use crate::packet::decode::protocol::Protocol;
use crate::{Sighting, Sink, Skip, recognise};

/// Whether the bytes are HEP. The time is that of the `carrier`, since the clocks of two servers may differ.
pub(crate) fn packet(carrier: Sighting, bytes: &[u8], sink: &mut Sink) -> bool {
    let Some(mirrored) = hep::read(bytes) else { return false };
    if let Err(skip) = mirrored.map_err(Skip::from).and_then(|mirrored| message(carrier, &mirrored, sink)) {
        sink.skip(skip);
        if skip == Skip::Damaged {
            sink.gap_anywhere();
        }
    }
    true
}

/// Hands on every packet that is whole by now.
pub(crate) fn stream(carrier: Sighting, framer: &mut hep::Framer, sink: &mut Sink) {
    while let Some(framed) = framer.next_packet() {
        if !matches!(framed, Framed::Packet(bytes) if packet(carrier, bytes, sink)) {
            sink.skip(Skip::StreamPiece);
            sink.gap_anywhere();
        }
    }
}

fn message(carrier: Sighting, mirrored: &hep::Mirrored, sink: &mut Sink) -> Result<(), Skip> {
    let hep::Mirrored { source, destination, transport, payload, is_compressed } = *mirrored;
    let inflated = is_compressed.then(|| inflate(payload).ok_or(Skip::Damaged)).transpose()?;
    let payload = inflated.as_deref().unwrap_or(payload);
    if recognise::is_keep_alive(payload) {
        return Err(Skip::KeepAlive);
    }
    let seen = Sighting { source, destination, transport, ..carrier };
    let other = Skip::Other(Protocol::Named("HEP without SIP"));
    recognise::is_sip(payload).then(|| sink.message(seen, payload, None)).ok_or(other)
}

fn inflate(bytes: &[u8]) -> Option<Vec<u8>> {
    let decoder: Box<dyn Read> = if bytes.starts_with(&[0x1f, 0x8b]) {
        Box::new(GzDecoder::new(bytes))
    } else {
        Box::new(ZlibDecoder::new(bytes))
    };
    let mut inflated = Vec::new();
    decoder.take(MAX_MESSAGE_BYTES as u64 + 1).read_to_end(&mut inflated).ok().map(|_| inflated)
}
