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
    Searching(Vec<u8>),
    Sip(Framer),
    Hep(hep::Framer),
    WebSocket(websocket::Framer),
    /// The head of the first HTTP message, which may open a WebSocket.
    Handshake(Vec<u8>),
    /// HTTP may quote SIP without being SIP over TCP.
    Http,
}

/// What a stream is known to carry.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cargo {
    Unknown,
    Sip,
    Hep,
    WebSocket,
}

pub(crate) struct Reader {
    state: State,
    cargo: Cargo,
    /// Nothing has been lost since the connection opened.
    from_syn: bool,
    /// The search has met nothing but the start of a message, so the stream carries SIP and no wrapping.
    is_plain: bool,
}

impl Reader {
    pub(crate) fn new(from_syn: bool) -> Self {
        Self { state: State::Searching(Vec::new()), cargo: Cargo::Unknown, from_syn, is_plain: true }
    }

    /// `None` for a stream that carries SIP, whose reader counts what it skips.
    pub(crate) fn other_protocol(&self, seen: Sighting) -> Option<Protocol> {
        match self.state {
            State::Handshake(_) | State::Http => Some(Protocol::Named("HTTP")),
            _ if self.cargo != Cargo::Unknown => None,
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

    /// What is lost of HEP may have passed between any two hosts.
    pub(crate) fn is_mirror(&self) -> bool {
        self.cargo == Cargo::Hep
    }

    pub(crate) fn lose_track(&mut self) {
        if !matches!(self.state, State::Http) {
            (self.state, self.from_syn) = (State::Searching(Vec::new()), false);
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
                let (mut tail, held) = (std::mem::take(tail), bytes.len());
                tail.extend(bytes);
                let segment = tail.len() - held;
                self.search(tail, segment, sink)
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
                match recognise::opens_websocket(head) {
                    true => self.enter(Cargo::WebSocket),
                    false => self.state = State::Http,
                }
                Some(rest)
            }
            State::Hep(framer) => {
                framer.push(bytes);
                mirror::stream(seen, framer, sink);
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
                sip_messages(seen, framer, self.is_plain, sink).inspect(|_| self.lose_track())
            }
        }
    }

    fn enter(&mut self, cargo: Cargo) {
        self.cargo = cargo;
        self.state = match cargo {
            Cargo::Hep => State::Hep(hep::Framer::default()),
            Cargo::WebSocket => State::WebSocket(websocket::Framer::default()),
            Cargo::Sip | Cargo::Unknown => State::Sip(Framer::default()),
        };
    }

    /// The latest segment starts at `segment` in the `tail`.
    fn search(&mut self, mut tail: Vec<u8>, segment: usize, sink: &mut Sink) -> Option<Vec<u8>> {
        let may_be = |cargo| self.cargo == cargo || self.cargo == Cargo::Unknown;
        if self.cargo == Cargo::Unknown && self.is_plain && recognise::is_http(&tail) {
            self.state = State::Handshake(Vec::new());
            return Some(tail);
        }
        let hep = || Some((Cargo::Hep, recognise::find_hep(&tail)?));
        // A frame has no mark to search for, but a sender starts one with a segment.
        let websocket = || {
            let is_start = |at: &usize| websocket::peek(&tail[*at..]).is_some_and(|start| recognise::is_sip(&start));
            Some((Cargo::WebSocket, [0, segment].into_iter().find(is_start)?))
        };
        // At the very start of a stream a broken first line is the sender's doing, and must be judged.
        let is_first = self.from_syn && self.is_plain && recognise::is_sip(&tail);
        let sip = || Some((Cargo::Sip, is_first.then_some(0).or_else(|| recognise::find_start(&tail))?));
        let found = (may_be(Cargo::Hep).then(hep).flatten())
            .or_else(|| may_be(Cargo::WebSocket).then(websocket).flatten())
            .or_else(|| may_be(Cargo::Sip).then(sip).flatten());
        let Some((cargo, start)) = found else {
            self.is_plain &= tail.len() <= TAIL_BYTES;
            tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
            tail.shrink_to(2 * TAIL_BYTES);
            self.state = State::Searching(tail);
            return None;
        };
        if !recognise::is_keep_alive(&tail[..start]) && self.cargo == Cargo::Unknown {
            self.is_plain = false;
            sink.skip(Skip::StreamPiece);
        }
        self.enter(cargo);
        Some(tail.split_off(start))
    }
}

/// Gives back the bytes that remain when it has lost track of the messages.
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

/// Whether it still knows where the next frame starts.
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
