//! Messages that were saved byte for byte. Nothing in them is repaired, so that every flaw is the sender's.

use memchr::memmem;
use mwi_sip::{MAX_MESSAGE_BYTES, Message};

use super::shapes;
use crate::recognise;

/// No replacing of host names takes more bytes out of a body.
const MAX_EDIT_BYTES: usize = 1000;

/// Each message with its line. `None` if the text holds anything else, or shows signs of a paste.
pub(crate) fn messages(text: &[u8]) -> Option<Vec<(u64, Vec<u8>)>> {
    let mut rest = text.trim_ascii_start();
    let (mut messages, mut line, mut counted) = (Vec::new(), 1, 0);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        line += memchr::memchr_iter(b'\n', &text[std::mem::replace(&mut counted, start)..start]).count() as u64;
        let (message, after) = rest.split_at(first_length(rest, messages.is_empty())?);
        messages.push((line, completed(message)));
        rest = after.trim_ascii_start();
    }
    Some(messages)
}

fn first_length(text: &[u8], is_first: bool) -> Option<usize> {
    let window = &text[..text.len().min(MAX_MESSAGE_BYTES)];
    let mut lines = window.split(|byte| *byte == b'\n');
    let (first, second) = (lines.next()?, lines.next()?);
    let is_bare = shapes::start_in(first) == Some(0) && recognise::is_sip(first) && !first.ends_with(b".\r");
    (is_bare && first.ends_with(b"\r") && shapes::header_name(second).is_some()).then_some(())?;
    let head = memmem::find(window, b"\r\n\r\n").map_or(text.len(), |at| at + 4);
    let (message, rest) = (Message::parse(&text[..head]), &text[head..]);
    let is_pasted = |line: &[u8]| shapes::is_summary_line(line) || shapes::is_logger_line(line);
    (recognise::find_start(&text[1..head]).is_none() && !text[..head].split(|byte| *byte == b'\n').any(is_pasted))
        .then_some(())?;
    let is_sole =
        || is_first && recognise::find_start(rest).is_none() && !shapes::is_known_header(rest.trim_ascii_start());
    match message.number("Content-Length").map(|length| length as usize) {
        // A body that seems to end oddly may only have grown or shrunk.
        Some(length) if length <= rest.len() => {
            let body = &rest[..length];
            let has_slack = body.starts_with(b"\r\n")
                || body.ends_with(b"\r")
                || body.ends_with(b"\r\n\r\n")
                || !body.ends_with(b"\n");
            let may_be_edited = has_slack && shapes::has_address(body) && message.token("Event").is_some();
            (!may_be_edited).then_some(head + length)
        }
        Some(length) => {
            let may_be_edited = shapes::has_address(rest) && length - rest.len() <= MAX_EDIT_BYTES;
            (is_sole() && !may_be_edited).then_some(text.len())
        }
        None if message.header("Content-Type").is_none() && recognise::is_sip(rest) => Some(head),
        None => is_sole().then_some(text.len()),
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
