//! Cuts a byte stream into messages (RFC 3261 18.3) and keep-alives (RFC 5626 4.4.1).

use super::grammar::number;
use super::{MAX_MESSAGE_BYTES, names};

/// One unit of a stream.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Frame {
    /// The header lines, and as many bytes of body as Content-Length declares.
    Message(Vec<u8>),
    /// Two empty lines, which ask for one in return.
    Ping,
    /// The start of a message beyond the size limit. Nothing after it can be framed.
    Oversized(Vec<u8>),
}

/// Collects the bytes of one connection, and gives the same frames however the reads split them.
#[derive(Debug, Default)]
pub struct Framer {
    buffer: Vec<u8>,
    /// Where the unframed bytes start in the buffer.
    start: usize,
    /// How many of the unframed bytes are header lines that have been read.
    scanned: usize,
    body_length: usize,
    head_complete: bool,
    /// One of a ping's two empty lines has been read.
    half_ping: bool,
    /// An oversized message has made the rest of the stream unreadable.
    lost: bool,
}

impl Framer {
    /// Takes the next bytes of the stream. Call [`Self::next_frame`] afterwards until it gives `None`.
    pub fn push(&mut self, bytes: &[u8]) {
        if !self.lost {
            self.buffer.drain(..std::mem::take(&mut self.start));
            self.buffer.extend_from_slice(bytes);
        }
    }

    /// The bytes of a message that has begun but not ended.
    pub fn pending(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// `None` until more bytes complete a frame.
    pub fn next_frame(&mut self) -> Option<Frame> {
        // Line ends between messages are keep-alives.
        while self.scanned == 0
            && let Some(&byte @ (b'\r' | b'\n')) = self.pending().first()
        {
            self.start += 1;
            if byte == b'\n' {
                self.half_ping = !self.half_ping;
                if !self.half_ping {
                    return Some(Frame::Ping);
                }
            }
        }
        self.scan_head();
        let pending = self.pending();
        let length = if self.head_complete { self.scanned.saturating_add(self.body_length) } else { pending.len() };
        if length > MAX_MESSAGE_BYTES {
            let shown = if self.head_complete { self.scanned } else { length };
            let start = pending[..shown.min(MAX_MESSAGE_BYTES)].to_vec();
            *self = Self { lost: true, ..Self::default() };
            return Some(Frame::Oversized(start));
        }
        if !self.head_complete {
            return None;
        }
        let message = pending.get(..length)?.to_vec();
        *self = Self { buffer: std::mem::take(&mut self.buffer), start: self.start + length, ..Self::default() };
        Some(Frame::Message(message))
    }

    fn scan_head(&mut self) {
        let pending = &self.buffer[self.start..];
        while !self.head_complete {
            let Some(feed) = memchr::memchr(b'\n', &pending[self.scanned..]) else { return };
            self.head_complete = matches!(&pending[self.scanned..self.scanned + feed], b"" | b"\r");
            self.scanned += feed + 1;
        }
        self.body_length = declared_length(&pending[..self.scanned]).unwrap_or(0);
    }
}

fn declared_length(head: &[u8]) -> Option<usize> {
    let head = String::from_utf8_lossy(head);
    let mut lines = head.split('\n').skip(1).peekable();
    while let Some(line) = lines.next() {
        let Some((name, value)) = line.split_once(':') else { continue };
        if names::expanded(name.trim_end()).eq_ignore_ascii_case("Content-Length") {
            // The value may be folded onto the next line.
            let value =
                if value.trim().is_empty() { lines.next_if(|next| next.starts_with([' ', '\t']))? } else { value };
            return number(value.trim());
        }
    }
    None
}
