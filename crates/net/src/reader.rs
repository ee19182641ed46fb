//! Turns what is read from one connection into messages, each with the time at which it was whole.

use mwi_sip::{Frame, Framer};
use tokio::time::Instant;

use super::resync::next_message_in;

#[derive(Default)]
pub(super) struct StreamReader {
    framer: Framer,
    last_read: Option<Instant>,
}

pub(super) struct Framed {
    pub bytes: Vec<u8>,
    /// When the message's last byte was read.
    pub at: Instant,
}

#[derive(Default)]
pub(super) struct Read {
    pub messages: Vec<Framed>,
    /// The answers to keep-alives.
    pub pongs: Vec<u8>,
    /// The last message is beyond the size limit, so the connection must be closed.
    pub oversized: bool,
}

impl StreamReader {
    /// A message that has begun but not ended.
    pub(crate) fn pending(&self) -> &[u8] {
        self.framer.pending()
    }

    pub(crate) fn take(&mut self, bytes: &[u8]) -> Read {
        let now = Instant::now();
        let framer = &mut self.framer;
        let mut read = Read::default();
        let earlier = self.last_read.replace(now).unwrap_or(now);
        framer.push(bytes);
        while let Some(frame) = framer.next_frame() {
            match frame {
                Frame::Ping => read.pongs.extend_from_slice(b"\r\n"),
                Frame::Message(mut message) => {
                    if let Some(next) = next_message_in(&message, framer.pending()) {
                        let rest = [&message.split_off(next), framer.pending()].concat();
                        *framer = Framer::default();
                        framer.push(&rest);
                    }
                    // A message that only waited for bytes that were not its own came with the read before.
                    let at = if framer.pending().len() >= bytes.len() { earlier } else { now };
                    read.messages.push(Framed { bytes: message, at });
                }
                Frame::Oversized(start) => {
                    read.messages.push(Framed { bytes: start, at: now });
                    read.oversized = true;
                }
            }
        }
        read
    }
}
