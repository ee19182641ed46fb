//! Hands on the SIP messages that come in HEP, under the addresses at which their server saw them.

use std::io::Read;

use flate2::read::{GzDecoder, ZlibDecoder};
use mwi_sip::MAX_MESSAGE_BYTES;

use crate::packet::decode::hep::{self, Framed};
use crate::packet::decode::protocol::Protocol;
use crate::window::GZIP_MAGIC;
use crate::{Sighting, Sink, Skip, recognise};

/// Hands on the message in a HEP packet, and gives whether the bytes are one.
///
/// The message gets the place and the time of the `carrier`, since the clocks of two servers may differ.
pub(crate) fn read_packet(carrier: Sighting, bytes: &[u8], sink: &mut Sink) -> bool {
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
pub(crate) fn read_stream(carrier: Sighting, framer: &mut hep::Framer, sink: &mut Sink) {
    while let Some(framed) = framer.next_packet() {
        let was_read = match framed {
            Framed::Packet(bytes) => read_packet(carrier, bytes, sink),
            Framed::Stray => false,
        };
        if !was_read {
            sink.skip(Skip::StreamPiece);
            sink.gap_anywhere();
        }
    }
}

fn message(carrier: Sighting, mirrored: &hep::Mirrored, sink: &mut Sink) -> Result<(), Skip> {
    let hep::Mirrored { source, destination, transport, payload, is_compressed } = *mirrored;
    let inflated;
    let payload = if is_compressed {
        inflated = inflate(payload).ok_or(Skip::Damaged)?;
        &inflated
    } else {
        payload
    };
    if recognise::is_keep_alive(payload) {
        return Err(Skip::KeepAlive);
    }
    if !recognise::is_sip(payload) {
        return Err(Skip::Other(Protocol::Named("HEP without SIP")));
    }
    sink.message(Sighting { source, destination, transport, ..carrier }, payload, None);
    Ok(())
}

fn inflate(bytes: &[u8]) -> Option<Vec<u8>> {
    let decoder: Box<dyn Read> =
        if bytes.starts_with(GZIP_MAGIC) { Box::new(GzDecoder::new(bytes)) } else { Box::new(ZlibDecoder::new(bytes)) };
    let mut inflated = Vec::new();
    decoder.take(MAX_MESSAGE_BYTES as u64 + 1).read_to_end(&mut inflated).ok()?;
    Some(inflated)
}
