//! Finds the SIP messages in the ordered bytes of a stream that may begin or resume anywhere.

use mwi_sip::{Frame, Framer};

use super::decode::protocol::Protocol;
use super::decode::{hep, websocket};
use super::mirror;
use crate::{Sighting, Sink, Skip, recognise};

/// Enough of what was searched in vain to hold a start line that the next segment completes.
const TAIL_BYTES: usize = 1024;
const MAX_HTTP_HEAD_BYTES: usize = 16 << 10;

enum State {
    /// Looking for the start of a message, with the last bytes that held none.
    Searching(Vec<u8>),
    Sip(Framer),
    Hep(hep::Framer),
    WebSocket(websocket::Framer),
    /// The head of the first HTTP message, which may open a WebSocket.
    Handshake(Vec<u8>),
    /// HTTP may quote SIP without being SIP over TCP.
    Http,
}

/// How a stream is known to wrap its messages.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Framing {
    Unknown,
    Sip,
    Hep,
    WebSocket,
}

pub(crate) struct StreamReader {
    state: State,
    framing: Framing,
    /// Whether nothing has been lost since the connection opened.
    from_syn: bool,
    /// Whether the search has met nothing but the start of a message, so that the stream has no unknown wrapping.
    is_plain: bool,
}

impl StreamReader {
    pub(crate) fn new(from_syn: bool) -> Self {
        Self { state: State::Searching(Vec::new()), framing: Framing::Unknown, from_syn, is_plain: true }
    }

    /// `None` for a stream that carries SIP, whose reader counts what it skips.
    pub(crate) fn other_protocol(&self, seen: Sighting) -> Option<Protocol> {
        match self.state {
            State::Handshake(_) | State::Http => Some(Protocol::Named("HTTP")),
            _ if self.framing != Framing::Unknown => None,
            _ => Some(Protocol::over_tcp([seen.source.port(), seen.destination.port()])),
        }
    }

    pub(crate) fn unfinished_message(&self) -> &[u8] {
        match &self.state {
            State::Sip(framer) => framer.pending(),
            _ => &[],
        }
    }

    pub(crate) fn is_inside_message(&self) -> bool {
        match &self.state {
            State::Hep(framer) => framer.is_inside_packet(),
            State::WebSocket(framer) => framer.is_inside_message(),
            _ => !self.unfinished_message().is_empty(),
        }
    }

    pub(crate) fn carries_hep(&self) -> bool {
        self.framing == Framing::Hep
    }

    /// Searches for the next message, after bytes were lost or made no sense.
    pub(crate) fn lose_track(&mut self) {
        if !matches!(self.state, State::Http) {
            self.state = State::Searching(Vec::new());
            self.from_syn = false;
        }
    }

    pub(crate) fn push(&mut self, seen: Sighting, bytes: &[u8], sink: &mut Sink) {
        let mut unread = self.read(seen, bytes, sink);
        while let Some(bytes) = unread {
            unread = self.read(seen, &bytes, sink);
        }
    }

    /// Gives back the bytes that the next state has to read.
    fn read(&mut self, seen: Sighting, bytes: &[u8], sink: &mut Sink) -> Option<Vec<u8>> {
        match &mut self.state {
            State::Http => None,
            State::Searching(tail) => {
                let mut tail = std::mem::take(tail);
                let segment_start = tail.len();
                tail.extend(bytes);
                self.search(tail, segment_start, sink)
            }
            State::Handshake(head) => {
                head.extend(bytes);
                let Some(end) = memchr::memmem::find(head, b"\r\n\r\n") else {
                    if head.len() > MAX_HTTP_HEAD_BYTES {
                        self.state = State::Http;
                    }
                    return None;
                };
                let rest = head.split_off(end + 4);
                if recognise::opens_websocket(head) {
                    self.enter(Framing::WebSocket);
                } else {
                    self.state = State::Http;
                }
                Some(rest)
            }
            State::Hep(framer) => {
                framer.push(bytes);
                mirror::read_stream(seen, framer, sink);
                None
            }
            State::WebSocket(framer) => {
                framer.push(bytes);
                if !websocket_messages(seen, framer, sink) {
                    self.lose_track();
                }
                None
            }
            State::Sip(framer) => {
                framer.push(bytes);
                let unframed = sip_messages(seen, framer, self.is_plain, sink);
                if unframed.is_some() {
                    self.lose_track();
                }
                unframed
            }
        }
    }

    fn enter(&mut self, framing: Framing) {
        self.framing = framing;
        self.state = match framing {
            Framing::Hep => State::Hep(hep::Framer::default()),
            Framing::WebSocket => State::WebSocket(websocket::Framer::default()),
            Framing::Sip | Framing::Unknown => State::Sip(Framer::default()),
        };
    }

    /// Which framing starts where in `tail`, of those that the stream may have.
    fn find_start(&self, tail: &[u8], segment_start: usize) -> Option<(Framing, usize)> {
        let may_be = |framing| self.framing == framing || self.framing == Framing::Unknown;
        if may_be(Framing::Hep)
            && let Some(start) = recognise::find_hep(tail)
        {
            return Some((Framing::Hep, start));
        }
        if may_be(Framing::WebSocket) {
            // A frame has no mark to search for, but a sender starts one with a segment.
            for start in [0, segment_start] {
                if websocket::peek(&tail[start..]).is_some_and(|message| recognise::is_sip(&message)) {
                    return Some((Framing::WebSocket, start));
                }
            }
        }
        if !may_be(Framing::Sip) {
            return None;
        }
        // At the very start of a stream a broken first line is the sender's doing, and must be judged.
        if self.from_syn && self.is_plain && recognise::is_sip(tail) {
            return Some((Framing::Sip, 0));
        }
        Some((Framing::Sip, recognise::find_start(tail)?))
    }

    /// Gives back the bytes from the first start of a message in `tail`. The latest segment begins at `segment_start`.
    fn search(&mut self, mut tail: Vec<u8>, segment_start: usize, sink: &mut Sink) -> Option<Vec<u8>> {
        if self.framing == Framing::Unknown && self.is_plain && recognise::is_http(&tail) {
            self.state = State::Handshake(Vec::new());
            return Some(tail);
        }
        let Some((framing, start)) = self.find_start(&tail, segment_start) else {
            if tail.len() > TAIL_BYTES {
                self.is_plain = false;
            }
            tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
            tail.shrink_to(2 * TAIL_BYTES);
            self.state = State::Searching(tail);
            return None;
        };
        if !recognise::is_keep_alive(&tail[..start]) && self.framing == Framing::Unknown {
            self.is_plain = false;
            sink.skip(Skip::StreamPiece);
        }
        self.enter(framing);
        Some(tail.split_off(start))
    }
}

/// Hands on the whole messages. If the framer loses track of them, gives back the bytes that remain to be searched.
fn sip_messages(seen: Sighting, framer: &mut Framer, is_plain: bool, sink: &mut Sink) -> Option<Vec<u8>> {
    while let Some(frame) = framer.next_frame() {
        match frame {
            Frame::Ping => sink.skip(Skip::KeepAlive),
            Frame::Message(bytes) if recognise::is_sip(&bytes) => sink.message(seen, &bytes, None),
            Frame::Message(bytes) => {
                // Text where a message should start comes of a wrong Content-Length.
                if is_plain && recognise::first_line(&bytes).is_ascii() {
                    let end = recognise::find_start(&bytes).unwrap_or(bytes.len());
                    sink.message(seen, &bytes[..end], None);
                } else {
                    sink.skip(Skip::StreamPiece);
                    sink.gap(seen.source.ip(), seen.destination.ip());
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

/// Hands on the whole messages, and gives whether the framer still knows where the next frame starts.
fn websocket_messages(seen: Sighting, framer: &mut websocket::Framer, sink: &mut Sink) -> bool {
    while let Some(framed) = framer.next_message() {
        match framed {
            websocket::Framed::Message(bytes) if recognise::is_sip(&bytes) => sink.message(seen, &bytes, None),
            websocket::Framed::Message(bytes) if !recognise::is_keep_alive(&bytes) => {
                sink.skip(Skip::Other(Protocol::Named("WebSocket")));
            }
            websocket::Framed::Message(_) | websocket::Framed::Control => sink.skip(Skip::KeepAlive),
            websocket::Framed::Compressed => {
                sink.skip(Skip::Compressed);
                sink.gap(seen.source.ip(), seen.destination.ip());
            }
            websocket::Framed::Lost => {
                sink.skip(Skip::StreamPiece);
                sink.gap(seen.source.ip(), seen.destination.ip());
                return false;
            }
        }
    }
    true
}
