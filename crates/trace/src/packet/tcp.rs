//! Puts TCP segments in order, and knows where the capture lacks some.

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;

use etherparse::TcpSlice;
use jiff::{SignedDuration, Timestamp};
use mwi_sip::Transport;

use super::decode::protocol::Protocol;
use super::stream::Reader;
use crate::{Sighting, Sink, Skip, recognise};

/// Beyond this, a missing segment is taken as lost for good.
const MAX_EARLY_BYTES: usize = 256 << 10;
/// A forgotten stream is picked up again at its next message.
const IDLE: SignedDuration = SignedDuration::from_secs(120);

/// Each direction of each connection.
#[derive(Default)]
pub(crate) struct Streams {
    open: HashMap<(SocketAddr, SocketAddr), Stream>,
    since_sweep: usize,
}

impl Streams {
    pub(crate) fn segment(
        &mut self,
        seen: Sighting,
        segment: &TcpSlice,
        cut: bool,
        sink: &mut Sink,
    ) -> Result<(), Skip> {
        self.sweep(seen.time, sink);
        // What the receiver acknowledges will not be sent again.
        if let Some(reverse) = self.open.get_mut(&(seen.destination, seen.source)).filter(|_| segment.ack()) {
            let acknowledged = reverse.offset_of(segment.acknowledgment_number());
            while reverse.early.first_key_value().is_some_and(|(start, _)| *start <= acknowledged) {
                reverse.skip_gap(sink);
            }
        }
        let (key, bytes) = ((seen.source, seen.destination), segment.payload());
        let sequence = segment.sequence_number().wrapping_add(segment.syn().into());
        let is_new = segment.syn() && self.open.get(&key).is_none_or(|known| known.origin != sequence);
        if is_new && let Some(mut earlier) = self.open.insert(key, Stream::new(sequence, seen, true)) {
            earlier.finish(sink);
        }
        if bytes.is_empty() {
            return Err(if cut { Skip::Cut } else { Skip::Other(Protocol::Named("TCP without data")) });
        }
        let stream = self.open.entry(key).or_insert_with(|| Stream::new(sequence, seen, false));
        stream.last = seen;
        if cut {
            // The next segment finds the rest missing.
            stream.receive(sequence, bytes, sink)?;
            stream.note_gap(sink);
            return Err(Skip::Cut);
        }
        stream.receive(sequence, bytes, sink)?;
        match stream.reader.other_protocol(seen) {
            None => Ok(()),
            Some(_) if recognise::is_tls(bytes) => {
                // A dialog may go on there.
                if [seen.source, seen.destination].iter().any(|end| end.port() == Transport::Tls.default_port()) {
                    stream.note_gap(sink);
                }
                Err(Skip::Encrypted("TLS"))
            }
            Some(protocol) => Err(Skip::Other(protocol)),
        }
    }

    /// Costs a constant for each segment, since it waits for as many as there are streams.
    fn sweep(&mut self, now: Timestamp, sink: &mut Sink) {
        self.since_sweep += 1;
        if self.since_sweep > self.open.len().max(1024) {
            self.since_sweep = 0;
            let idle = self.open.extract_if(|_, stream| now.duration_since(stream.last.time) > IDLE);
            finish_all(idle.map(|(_, stream)| stream).collect(), sink);
        }
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink) {
        finish_all(self.open.drain().map(|(_, stream)| stream).collect(), sink);
    }
}

/// In the order of the capture, so that the output is the same each time.
fn finish_all(mut streams: Vec<Stream>, sink: &mut Sink) {
    streams.sort_by_key(|stream| stream.last.place);
    streams.iter_mut().for_each(|stream| stream.finish(sink));
}

struct Stream {
    /// The sequence number of offset zero.
    origin: u32,
    /// The offset of the next byte in order.
    next: i64,
    /// Segments beyond a gap, by their offset.
    early: BTreeMap<i64, (Sighting, Vec<u8>)>,
    early_bytes: usize,
    reader: Reader,
    last: Sighting,
}

impl Stream {
    fn new(origin: u32, seen: Sighting, from_syn: bool) -> Self {
        Self { origin, next: 0, early: BTreeMap::new(), early_bytes: 0, reader: Reader::new(from_syn), last: seen }
    }

    /// Sequence numbers wrap, so the nearer of the two readings counts.
    fn offset_of(&self, sequence: u32) -> i64 {
        self.next + i64::from(sequence.wrapping_sub(self.origin.wrapping_add(self.next as u32)) as i32)
    }

    fn receive(&mut self, sequence: u32, bytes: &[u8], sink: &mut Sink) -> Result<(), Skip> {
        let start = self.offset_of(sequence);
        if start < self.next - MAX_EARLY_BYTES as i64 {
            // No retransmission lies this far back: the ports are in use again, and the SYN was not captured.
            self.finish(sink);
            *self = Self::new(sequence, self.last, false);
            return self.receive(sequence, bytes, sink);
        }
        let is_held = self.early.get(&start).is_some_and(|(_, held)| held.len() >= bytes.len());
        if is_held || start + bytes.len() as i64 <= self.next {
            return Err(Skip::RepeatedPiece);
        }
        if start <= self.next {
            self.append(self.last, start, bytes, sink);
            self.drain_early(Some(self.last), sink);
            return Ok(());
        }
        let replaced = self.early.insert(start, (self.last, bytes.to_vec()));
        self.early_bytes += bytes.len() - replaced.map_or(0, |(_, held)| held.len());
        self.note_gap(sink);
        while self.early_bytes > MAX_EARLY_BYTES {
            self.skip_gap(sink);
        }
        Ok(())
    }

    fn note_gap(&self, sink: &mut Sink) {
        match self.reader.is_mirror() {
            true => sink.gap_anywhere(),
            false => sink.gap(self.last.source.ip(), self.last.destination.ip()),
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
            let (start, (seen, bytes)) = entry.remove_entry();
            self.early_bytes -= bytes.len();
            self.append(filler.filter(|_| self.reader.is_inside_message()).unwrap_or(seen), start, &bytes, sink);
        }
    }

    fn skip_gap(&mut self, sink: &mut Sink) {
        let Some((start, _)) = self.early.first_key_value() else { return };
        self.next = *start;
        if self.reader.other_protocol(self.last).is_none() {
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
