//! The part of a text that is being scanned, in UTF-8.

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::window::Window;

pub(super) struct Text<'a> {
    window: &'a mut Window,
    /// Only for UTF-16. Any other bytes stay as they are.
    decoder: Option<Decoder>,
    bytes: Vec<u8>,
}

impl<'a> Text<'a> {
    /// Drops a byte order mark.
    pub(super) fn new(window: &'a mut Window) -> Self {
        let start = window.ahead(4);
        let (encoding, mark_length) = Encoding::for_bom(start).unwrap_or(match start {
            [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, 0),
            [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        });
        window.consume(mark_length);
        let decoder = if encoding == UTF_8 { None } else { Some(encoding.new_decoder_without_bom_handling()) };
        Self { window, decoder, bytes: Vec::new() }
    }

    /// Reads until at least `wanted` bytes are at hand. Gives false if the file ends before.
    pub(super) fn fill(&mut self, wanted: usize) -> bool {
        while self.bytes.len() < wanted {
            let ahead = self.window.ahead(1);
            let length = ahead.len();
            if length == 0 {
                return false;
            }
            match &mut self.decoder {
                None => self.bytes.extend_from_slice(ahead),
                Some(decoder) => {
                    let mut decoded = String::with_capacity(decoder.max_utf8_buffer_length(length).unwrap_or(0));
                    // With that capacity the decoder takes all.
                    let _ = decoder.decode_to_string(ahead, &mut decoded, false);
                    self.bytes.extend_from_slice(decoded.as_bytes());
                }
            }
            self.window.consume(length);
        }
        true
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn consume(&mut self, length: usize) {
        self.bytes.drain(..length);
    }
}
