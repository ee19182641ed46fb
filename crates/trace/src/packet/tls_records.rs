//! The TLS records that Wireshark exports. Like TCP segments they are pieces of a stream, but in order.

use std::collections::HashMap;
use std::net::SocketAddr;

use super::link::ExportedPdu;
use super::stream::StreamReader;
use crate::{Sighting, Sink, Skip};

/// A forgotten stream is picked up again at its next message.
const MAX_STREAMS: usize = 50_000;

#[derive(Default)]
pub(crate) struct TlsRecords {
    streams: HashMap<StreamKey, StreamReader>,
}

#[derive(PartialEq, Eq, Hash)]
struct StreamKey {
    source: SocketAddr,
    destination: SocketAddr,
    dissector: Box<[u8]>,
}

impl TlsRecords {
    pub(crate) fn record(
        &mut self,
        seen: Sighting,
        pdu: &ExportedPdu,
        is_cut: bool,
        sink: &mut Sink,
    ) -> Result<(), Skip> {
        if self.streams.len() >= MAX_STREAMS {
            self.finish(sink);
        }
        let key = StreamKey { source: seen.source, destination: seen.destination, dissector: pdu.dissector.into() };
        let reader = self.streams.entry(key).or_insert_with(|| StreamReader::new(true));
        if is_cut {
            reader.lose_track();
            sink.gap(seen.source.ip(), seen.destination.ip());
            return Err(Skip::Cut);
        }
        // Where Wireshark has joined a message itself, the export repeats that message's start.
        let fresh = pdu.bytes.strip_prefix(reader.unfinished_message()).unwrap_or(pdu.bytes);
        reader.push(seen, fresh, sink);
        match reader.other_protocol(seen) {
            Some(protocol) => Err(Skip::Other(protocol)),
            None => Ok(()),
        }
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink) {
        for (_, reader) in self.streams.drain() {
            if reader.is_inside_message() {
                sink.skip(Skip::StreamPiece);
            }
        }
    }
}
