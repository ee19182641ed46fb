//! The TLS records that Wireshark exports. Like TCP segments they are pieces of a stream, but in order.

use std::collections::HashMap;
use std::net::SocketAddr;

use super::link::Exported;
use super::stream::Reader;
use crate::{Sighting, Sink, Skip};

/// A forgotten stream is picked up again at its next message.
const MAX_STREAMS: usize = 50_000;

#[derive(Default)]
pub(crate) struct TlsRecords(HashMap<(SocketAddr, SocketAddr, Box<[u8]>), Reader>);

impl TlsRecords {
    pub(crate) fn record(&mut self, seen: Sighting, pdu: &Exported, cut: bool, sink: &mut Sink) -> Result<(), Skip> {
        if self.0.len() >= MAX_STREAMS {
            self.finish(sink);
        }
        let key = (seen.source, seen.destination, pdu.dissector.into());
        let reader = self.0.entry(key).or_insert_with(|| Reader::new(true));
        if cut {
            reader.lose_track();
            sink.gap(seen.source.ip(), seen.destination.ip());
            return Err(Skip::Cut);
        }
        // Where Wireshark has joined a message itself, it exports its start a second time.
        let fresh = pdu.bytes.strip_prefix(reader.unfinished_message()).unwrap_or(pdu.bytes);
        reader.push(seen, fresh, sink);
        reader.other_protocol(seen).map_or(Ok(()), |protocol| Err(Skip::Other(protocol)))
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink) {
        self.0.drain().filter(|(_, reader)| reader.is_inside_message()).for_each(|_| sink.skip(Skip::StreamPiece));
    }
}
