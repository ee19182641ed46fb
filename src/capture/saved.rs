//! SIP messages in a text file. What an editor or a clipboard did to them is undone, not held against the sender.

use std::borrow::Cow;
use std::net::{Ipv4Addr, SocketAddr};

use jiff::Timestamp;
use memchr::memmem;

use super::pipeline::Sink;
use super::{Sighting, recognise};
use crate::net::Transport;
use crate::sip::{MAX_MESSAGE_BYTES, Message};

/// Gives notes on what was repaired or left out; `None` unless the text starts with a SIP message.
pub fn read(file: &[u8], sink: &mut Sink) -> Option<Vec<String>> {
    let mut notes = Vec::new();
    let mut text = match encoding_rs::Encoding::for_bom(file) {
        Some((encoding, length)) if encoding == encoding_rs::UTF_8 => Cow::Borrowed(&file[length..]),
        Some((encoding, _)) => Cow::Owned(encoding.decode(file).0.into_owned().into_bytes()),
        None => Cow::Borrowed(file),
    };
    if !recognise::is_sip(text.trim_ascii_start()) {
        return None;
    }
    if memmem::find(&text, b"\r\n").is_none() {
        notes.push("the file's lines end in LF; they were read as if they ended in CRLF".to_owned());
        text = Cow::Owned(text.split(|byte| *byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]));
    }
    let nowhere = SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0));
    let seen = Sighting {
        frame: None,
        time: Timestamp::now(),
        source: nowhere,
        destination: nowhere,
        transport: Transport::Udp,
    };
    let mut rest = text.trim_ascii_start();
    while recognise::is_sip(rest) {
        let (message, after) = rest.split_at(first_length(rest));
        sink.message(seen, &completed(message), None);
        rest = after.trim_ascii_start();
    }
    if !rest.is_empty() {
        notes.push(format!("the last {} bytes lie beyond a Content-Length and were not read", rest.len()));
    }
    Some(notes)
}

fn first_length(text: &[u8]) -> usize {
    let window = &text[..text.len().min(MAX_MESSAGE_BYTES)];
    let Some(head) = memmem::find(window, b"\r\n\r\n").map(|at| at + 4) else { return text.len() };
    let message = Message::parse(&text[..head]);
    match message.number("Content-Length") {
        Some(length) => text.len().min(head.saturating_add(length as usize)),
        None if message.header("Content-Type").is_none() && recognise::is_sip(&text[head..]) => head,
        None => text.len(),
    }
}

/// Puts back the line ends that are easily lost at the end of a file.
fn completed(message: &[u8]) -> Vec<u8> {
    if memmem::find(message, b"\r\n\r\n").is_none() && memmem::find(message, b"\n\n").is_none() {
        return [message.trim_ascii_end(), b"\r\n\r\n"].concat();
    }
    let parsed = Message::parse(message);
    let lacks_two = parsed.number("Content-Length").is_some_and(|length| length as usize == parsed.body().len() + 2);
    let ends_inside_line = !parsed.body().is_empty() && !message.ends_with(b"\n");
    [message, if lacks_two && ends_inside_line { b"\r\n" } else { b"" }].concat()
}
