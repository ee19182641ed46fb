//! Puts TCP segments in order, and knows where the capture lacks some.

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;

use etherparse::TcpSlice;
use jiff::{SignedDuration, Timestamp};
use mwi_sip::Transport;

use super::decode::protocol::Protocol;
use super::stream::StreamReader;
use crate::{Sighting, Sink, Skip, recognise};

/// Beyond this, a missing segment is taken as lost for good.
const MAX_EARLY_BYTES: usize = 256 << 10;
/// A forgotten stream is picked up again at its next message.
const MAX_IDLE: SignedDuration = SignedDuration::from_secs(120);

const MIN_SEGMENTS_BETWEEN_SWEEPS: usize = 1024;

/// Each direction of each connection.
#[derive(Default)]
pub(crate) struct TcpStreams {
    /// By source and destination.
    open: HashMap<(SocketAddr, SocketAddr), Stream>,
    segments_since_sweep: usize,
}

impl TcpStreams {
    pub(crate) fn segment(
        &mut self,
        seen: Sighting,
        segment: &TcpSlice,
        is_cut: bool,
        sink: &mut Sink,
    ) -> Result<(), Skip> {
        self.sweep(seen.time, sink);
        if segment.ack()
            && let Some(reverse) = self.open.get_mut(&(seen.destination, seen.source))
        {
            reverse.acknowledge(segment.acknowledgment_number(), sink);
        }
        let key = (seen.source, seen.destination);
        let bytes = segment.payload();
        // A SYN takes up one sequence number before the data.
        let sequence =
            if segment.syn() { segment.sequence_number().wrapping_add(1) } else { segment.sequence_number() };
        let is_new = segment.syn() && self.open.get(&key).is_none_or(|known| known.first_sequence != sequence);
        if is_new && let Some(mut earlier) = self.open.insert(key, Stream::new(sequence, seen, true)) {
            earlier.finish(sink);
        }
        if bytes.is_empty() {
            return Err(if is_cut { Skip::Cut } else { Skip::Other(Protocol::Named("TCP without data")) });
        }
        let stream = self.open.entry(key).or_insert_with(|| Stream::new(sequence, seen, false));
        stream.last_seen = seen;
        stream.receive(sequence, bytes, sink)?;
        if is_cut {
            // The next segment finds the rest missing.
            stream.note_gap(sink);
            return Err(Skip::Cut);
        }
        match stream.reader.other_protocol(seen) {
            None => Ok(()),
            Some(_) if recognise::is_tls(bytes) => {
                // A dialog may go on inside SIP over TLS.
                if [seen.source, seen.destination].iter().any(|end| end.port() == Transport::Tls.default_port()) {
                    stream.note_gap(sink);
                }
                Err(Skip::Encrypted("TLS"))
            }
            Some(protocol) => Err(Skip::Other(protocol)),
        }
    }

    /// Forgets idle streams. A sweep waits for as many segments as there are streams, so its cost for each is constant.
    fn sweep(&mut self, now: Timestamp, sink: &mut Sink) {
        self.segments_since_sweep += 1;
        if self.segments_since_sweep > self.open.len().max(MIN_SEGMENTS_BETWEEN_SWEEPS) {
            self.segments_since_sweep = 0;
            let idle = self.open.extract_if(|_, stream| now.duration_since(stream.last_seen.time) > MAX_IDLE);
            finish_all(idle.map(|(_, stream)| stream).collect(), sink);
        }
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink) {
        finish_all(self.open.drain().map(|(_, stream)| stream).collect(), sink);
    }
}

/// Finishes the streams in the order of the capture, so that the output is the same each time.
fn finish_all(mut streams: Vec<Stream>, sink: &mut Sink) {
    streams.sort_by_key(|stream| stream.last_seen.place);
    for mut stream in streams {
        stream.finish(sink);
    }
}

struct Stream {
    /// The sequence number of offset zero.
    first_sequence: u32,
    /// The offset of the next byte in order.
    next: i64,
    /// Segments beyond a gap, by their offset.
    early: BTreeMap<i64, EarlySegment>,
    early_bytes: usize,
    reader: StreamReader,
    /// The latest segment with data.
    last_seen: Sighting,
}

struct EarlySegment {
    seen: Sighting,
    bytes: Vec<u8>,
}

impl Stream {
    fn new(first_sequence: u32, seen: Sighting, from_syn: bool) -> Self {
        Self {
            first_sequence,
            next: 0,
            early: BTreeMap::new(),
            early_bytes: 0,
            reader: StreamReader::new(from_syn),
            last_seen: seen,
        }
    }

    /// Sequence numbers wrap, so the nearer of the two readings counts.
    fn offset_of(&self, sequence: u32) -> i64 {
        let next_sequence = self.first_sequence.wrapping_add(self.next as u32);
        let distance = sequence.wrapping_sub(next_sequence).cast_signed();
        self.next + i64::from(distance)
    }

    /// What the receiver acknowledges will not be sent again, so the gaps before `sequence` stay.
    fn acknowledge(&mut self, sequence: u32, sink: &mut Sink) {
        let acknowledged = self.offset_of(sequence);
        while self.early.first_key_value().is_some_and(|(start, _)| *start <= acknowledged) {
            self.skip_gap(sink);
        }
    }

    fn receive(&mut self, sequence: u32, bytes: &[u8], sink: &mut Sink) -> Result<(), Skip> {
        let start = self.offset_of(sequence);
        if start < self.next - MAX_EARLY_BYTES as i64 {
            // No retransmission lies this far back: the ports are in use again, and the SYN was not captured.
            self.finish(sink);
            *self = Self::new(sequence, self.last_seen, false);
            return self.receive(sequence, bytes, sink);
        }
        let is_held = self.early.get(&start).is_some_and(|held| held.bytes.len() >= bytes.len());
        if is_held || start + bytes.len() as i64 <= self.next {
            return Err(Skip::RepeatedPiece);
        }
        if start <= self.next {
            self.append(self.last_seen, start, bytes, sink);
            self.drain_early(Some(self.last_seen), sink);
            return Ok(());
        }
        let replaced = self.early.insert(start, EarlySegment { seen: self.last_seen, bytes: bytes.to_vec() });
        self.early_bytes += bytes.len() - replaced.map_or(0, |held| held.bytes.len());
        self.note_gap(sink);
        while self.early_bytes > MAX_EARLY_BYTES {
            self.skip_gap(sink);
        }
        Ok(())
    }

    fn note_gap(&self, sink: &mut Sink) {
        // What is lost of HEP may have passed between any two hosts.
        if self.reader.carries_hep() {
            sink.gap_anywhere();
        } else {
            sink.gap(self.last_seen.source.ip(), self.last_seen.destination.ip());
        }
    }

    fn append(&mut self, seen: Sighting, start: i64, bytes: &[u8], sink: &mut Sink) {
        let fresh = bytes.get((self.next - start) as usize..).unwrap_or_default();
        self.next += fresh.len() as i64;
        self.reader.push(seen, fresh, sink);
    }

    /// Like Wireshark, counts a message under the frame that made it whole: the `filler` of a gap, if there is one.
    fn drain_early(&mut self, filler: Option<Sighting>, sink: &mut Sink) {
        while let Some(entry) = self.early.first_entry().filter(|entry| *entry.key() <= self.next) {
            let (start, segment) = entry.remove_entry();
            self.early_bytes -= segment.bytes.len();
            let seen = match filler {
                Some(filler) if self.reader.is_inside_message() => filler,
                _ => segment.seen,
            };
            self.append(seen, start, &segment.bytes, sink);
        }
    }

    /// Gives up on the first gap, and reads on behind it.
    fn skip_gap(&mut self, sink: &mut Sink) {
        let Some((start, _)) = self.early.first_key_value() else { return };
        self.next = *start;
        if self.reader.other_protocol(self.last_seen).is_none() {
            sink.skip(Skip::StreamPiece);
        }
        self.reader.lose_track();
        self.drain_early(None, sink);
    }

    fn finish(&mut self, sink: &mut Sink) {
        while !self.early.is_empty() {
            self.skip_gap(sink);
        }
        if self.reader.is_inside_message() {
            sink.skip(Skip::StreamPiece);
            self.note_gap(sink);
        }
    }
}
