//! The frames of a WebSocket (RFC 6455 5), each message of which is one SIP message (RFC 7118 4.2).

use mwi_sip::MAX_MESSAGE_BYTES;

use super::words::word;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Framed {
    Message(Vec<u8>),
    /// By permessage-deflate.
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
    /// `None` until it is whole.
    fn of(bytes: &[u8]) -> Option<Self> {
        let [first, second, ..] = bytes else { return None };
        let (payload_size, mask_at) = match second & 0x7f {
            126 => (word(bytes, 2)?.into(), 4),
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
    let header = Header::of(bytes).filter(|header| matches!(header.opcode, 1 | 2) && !header.is_compressed)?;
    Some(header.unmasked(&bytes[header.size..]).take(header.payload_size.min(512)).collect())
}

#[derive(Default)]
pub(crate) struct Framer {
    buffer: Vec<u8>,
    start: usize,
    /// The fragments of the message so far, and whether it is compressed.
    message: Option<(Vec<u8>, bool)>,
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
            let held = self.message.as_ref().map(|(message, _)| message.len());
            let is_in_turn = matches!((header.opcode, held), (0, Some(_)) | (1 | 2, None) | (8..=10, _));
            if !is_in_turn || header.payload_size > MAX_MESSAGE_BYTES - held.unwrap_or(0) {
                *self = Self::default();
                return Some(Framed::Lost);
            }
            let payload = self.buffer[self.start + header.size..].get(..header.payload_size)?;
            self.start += header.size + header.payload_size;
            if header.opcode >= 8 {
                return Some(Framed::Control);
            }
            self.message.get_or_insert((Vec::new(), header.is_compressed)).0.extend(header.unmasked(payload));
            if let Some((message, is_compressed)) = self.message.take_if(|_| header.is_last) {
                return Some(if is_compressed { Framed::Compressed } else { Framed::Message(message) });
            }
        }
    }
}
