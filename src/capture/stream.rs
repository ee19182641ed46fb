//! Finds the SIP messages in the ordered bytes of a stream that may begin or resume anywhere.

use super::pipeline::Sink;
use super::skipped::Skip;
use super::{Sighting, recognise};
use crate::sip::{Frame, Framer};

/// Enough of what was searched in vain to hold a start line that the next segment completes.
const TAIL_BYTES: usize = 1024;

enum State {
    Searching(Vec<u8>),
    Framing(Framer),
    /// HTTP, or a WebSocket on top of it, may quote SIP without being SIP over TCP.
    Http,
}

pub struct Reader {
    state: State,
    has_seen_sip: bool,
    /// Nothing has been lost since the connection opened.
    from_syn: bool,
    /// The search has met nothing but the start of a message, so the stream carries SIP and no wrapping.
    is_plain: bool,
}

impl Reader {
    pub fn new(from_syn: bool) -> Self {
        Self { state: State::Searching(Vec::new()), has_seen_sip: false, from_syn, is_plain: true }
    }

    pub fn has_seen_sip(&self) -> bool {
        self.has_seen_sip
    }

    pub fn is_inside_message(&self) -> bool {
        matches!(&self.state, State::Framing(framer) if !framer.pending().is_empty())
    }

    pub fn lose_track(&mut self) {
        if !matches!(self.state, State::Http) {
            (self.state, self.from_syn) = (State::Searching(Vec::new()), false);
        }
    }

    pub fn push(&mut self, seen: Sighting, bytes: &[u8], sink: &mut Sink) {
        let mut unread = self.read(seen, bytes, sink);
        while let Some(bytes) = unread {
            self.lose_track();
            unread = self.read(seen, &bytes, sink);
        }
    }

    /// Gives back the bytes that remain when it has lost track of the messages.
    fn read(&mut self, seen: Sighting, bytes: &[u8], sink: &mut Sink) -> Option<Vec<u8>> {
        match &mut self.state {
            State::Framing(framer) => framer.push(bytes),
            State::Http => {}
            State::Searching(tail) if tail.is_empty() && !self.has_seen_sip && recognise::is_http(bytes) => {
                self.state = State::Http;
            }
            State::Searching(tail) => {
                tail.extend(bytes);
                // At the very start of a stream a broken first line is the sender's doing, and must be judged.
                let is_first = self.from_syn && self.is_plain && recognise::is_sip(tail);
                let Some(start) = is_first.then_some(0).or_else(|| recognise::find_start(tail)) else {
                    self.is_plain &= tail.len() <= TAIL_BYTES;
                    tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
                    tail.shrink_to(2 * TAIL_BYTES);
                    return None;
                };
                if !recognise::is_keep_alive(&tail[..start]) && !self.has_seen_sip {
                    self.is_plain = false;
                    sink.skip(Skip::StreamPiece);
                }
                let mut framer = Framer::default();
                framer.push(&tail[start..]);
                (self.state, self.has_seen_sip) = (State::Framing(framer), true);
            }
        }
        let State::Framing(framer) = &mut self.state else { return None };
        while let Some(frame) = framer.next_frame() {
            match frame {
                Frame::Ping => sink.skip(Skip::KeepAlive),
                Frame::Message(bytes) if recognise::is_sip(&bytes) => sink.message(seen, &bytes, None),
                Frame::Message(bytes) => {
                    // Text where a message should start comes of a wrong Content-Length.
                    if self.is_plain && recognise::first_line(&bytes).is_ascii() {
                        let end = recognise::find_start(&bytes).unwrap_or(bytes.len());
                        sink.message(seen, &bytes[..end], None);
                    } else {
                        sink.skip(Skip::StreamPiece);
                    }
                    return Some([&bytes[1..], framer.pending()].concat());
                }
                Frame::Oversized(_) => {
                    sink.skip(Skip::BeyondLimits);
                    sink.gap(seen.source.ip(), seen.destination.ip());
                    return Some(Vec::new());
                }
            }
        }
        // An idle connection need not hold a buffer.
        if framer.pending().is_empty() {
            *framer = Framer::default();
        }
        None
    }
}
