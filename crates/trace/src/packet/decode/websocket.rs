//! The frames of a WebSocket (RFC 6455 5), each message of which is one SIP message (RFC 7118 4.2).

use mwi_sip::MAX_MESSAGE_BYTES;

use super::bytes::u16_at;

const CONTINUATION: u8 = 0;
const TEXT: u8 = 1;
const BINARY: u8 = 2;
const CLOSE: u8 = 8;
const PING: u8 = 9;
const PONG: u8 = 10;
/// Enough of a message for its start line.
const PEEK_BYTES: usize = 512;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Framed {
    Message(Vec<u8>),
    /// A message under permessage-deflate.
    Compressed,
    /// A ping, a pong or a close.
    Control,
    /// These bytes are no frame, or one beyond the size limit. Nothing after them can be framed.
    Lost,
}

struct Header {
    is_last: bool,
    is_compressed: bool,
    opcode: u8,
    mask: [u8; 4],
    size: usize,
    payload_size: usize,
}

impl Header {
    /// `None` until the header is whole.
    fn of(bytes: &[u8]) -> Option<Self> {
        let [first, second, ..] = bytes else { return None };
        let (payload_size, mask_at) = match second & 0x7f {
            126 => (u16_at(bytes, 2)?.into(), 4),
            127 => (u64::from_be_bytes(*bytes[2..].first_chunk()?).try_into().unwrap_or(usize::MAX), 10),
            short => (short.into(), 2),
        };
        let (mask, size) = match second & 0x80 {
            0 => ([0; 4], mask_at),
            _ => (*bytes.get(mask_at..)?.first_chunk()?, mask_at + 4),
        };
        let (is_last, is_compressed) = (first & 0x80 != 0, first & 0x40 != 0);
        // The two reserved bits stay with the opcode, which they make unknown.
        Some(Self { is_last, is_compressed, opcode: first & 0x3f, mask, size, payload_size })
    }

    fn unmasked<'a>(&self, payload: &'a [u8]) -> impl Iterator<Item = u8> + 'a {
        payload.iter().zip(self.mask.into_iter().cycle()).map(|(byte, mask)| byte ^ mask)
    }
}

/// The first bytes of the message, if one starts here. They tell a WebSocket whose handshake was not captured.
pub(crate) fn peek(bytes: &[u8]) -> Option<Vec<u8>> {
    let header = Header::of(bytes).filter(|header| matches!(header.opcode, TEXT | BINARY) && !header.is_compressed)?;
    Some(header.unmasked(&bytes[header.size..]).take(header.payload_size.min(PEEK_BYTES)).collect())
}

#[derive(Default)]
pub(crate) struct Framer {
    buffer: Vec<u8>,
    /// Where the bytes begin that are not framed yet.
    start: usize,
    message: Option<PartialMessage>,
}

/// The fragments of a message so far.
struct PartialMessage {
    bytes: Vec<u8>,
    is_compressed: bool,
}

impl Framer {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        self.buffer.extend(bytes);
    }

    pub(crate) fn is_inside_message(&self) -> bool {
        self.start < self.buffer.len() || self.message.is_some()
    }

    pub(crate) fn next_message(&mut self) -> Option<Framed> {
        loop {
            let header = Header::of(&self.buffer[self.start..])?;
            let is_in_turn = match header.opcode {
                CONTINUATION => self.message.is_some(),
                TEXT | BINARY => self.message.is_none(),
                CLOSE | PING | PONG => true,
                _ => false,
            };
            let held_bytes = self.message.as_ref().map_or(0, |message| message.bytes.len());
            if !is_in_turn || header.payload_size > MAX_MESSAGE_BYTES - held_bytes {
                *self = Self::default();
                return Some(Framed::Lost);
            }
            let payload = self.buffer[self.start + header.size..].get(..header.payload_size)?;
            self.start += header.size + header.payload_size;
            if matches!(header.opcode, CLOSE | PING | PONG) {
                return Some(Framed::Control);
            }
            let mut message = self
                .message
                .take()
                .unwrap_or(PartialMessage { bytes: Vec::new(), is_compressed: header.is_compressed });
            message.bytes.extend(header.unmasked(payload));
            if header.is_last {
                return Some(if message.is_compressed { Framed::Compressed } else { Framed::Message(message.bytes) });
            }
            self.message = Some(message);
        }
    }
}
