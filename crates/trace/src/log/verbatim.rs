//! Messages that were saved byte for byte. Nothing in them is repaired, so that every flaw is the sender's.

use memchr::memmem;
use mwi_sip::{MAX_MESSAGE_BYTES, Message};

use super::line_kind;
use super::scan::{LoggedMessage, Scan};
use crate::recognise;

/// No replacing of host names takes more bytes out of a body.
const MAX_EDIT_BYTES: usize = 1000;

/// The messages that begin before the offset `end`. `None` if the text holds anything else, or shows signs of a paste.
pub(super) fn scan(text: &[u8], end: usize, mut line: u64, is_whole_file: bool) -> Option<Scan> {
    let mut messages = Vec::new();
    let mut rest = text.trim_ascii_start();
    let mut previous_start = 0;
    while text.len() - rest.len() < end {
        let start = text.len() - rest.len();
        line += memchr::memchr_iter(b'\n', &text[previous_start..start]).count() as u64;
        previous_start = start;
        let (message, after) = rest.split_at(message_length(rest, is_whole_file && messages.is_empty())?);
        if is_wrapped_or_stripped(message) {
            return None;
        }
        messages.push(LoggedMessage::without_preamble(line, Ok(with_last_line_ends(message))));
        rest = after.trim_ascii_start();
    }
    Some(Scan { messages, used_bytes: text.len() - rest.len() })
}

/// Whether the headers show the work of a mail program or a web page, whose text may have been saved with CRLF.
fn is_wrapped_or_stripped(message: &[u8]) -> bool {
    let head = &message[..memmem::find(message, b"\r\n\r\n").unwrap_or(message.len())];
    let lines: Vec<&[u8]> = head.trim_ascii_end().split(|byte| *byte == b'\n').skip(1).collect();
    let is_wrapped = |line: &&[u8]| !line.contains(&b':') || line.starts_with(b"<");
    let is_folded = |line: &&[u8]| line.first().is_some_and(u8::is_ascii_whitespace);
    let lacks_brackets = |line: &&[u8]| line.starts_with(b"From: \"") || line.starts_with(b"From: ;");
    lines.iter().any(|line| is_wrapped(line) && !is_folded(line))
        || (!head.contains(&b'<') && lines.iter().any(lacks_brackets))
}

/// The length of the message that `text` begins with. `None` unless that message looks untouched.
fn message_length(text: &[u8], is_first: bool) -> Option<usize> {
    let head_length = head_length(text)?;
    let (head, rest) = text.split_at(head_length);
    let message = Message::parse(head);
    let is_only_message =
        || is_first && recognise::find_start(rest).is_none() && !line_kind::is_known_header(rest.trim_ascii_start());
    match message.number("Content-Length").map(|length| length as usize) {
        Some(length) if length <= rest.len() => {
            // A body that seems to end oddly may only have grown or shrunk when its addresses were replaced.
            let body = &rest[..length];
            let may_be_edited =
                has_odd_bounds(body) && line_kind::has_address(body) && message.token("Event").is_some();
            if may_be_edited { None } else { Some(head_length + length) }
        }
        Some(length) => {
            let may_be_edited = line_kind::has_address(rest) && length - rest.len() <= MAX_EDIT_BYTES;
            if is_only_message() && !may_be_edited { Some(text.len()) } else { None }
        }
        None if message.header("Content-Type").is_none() && recognise::is_sip(rest) => Some(head_length),
        None if is_only_message() => Some(text.len()),
        None => None,
    }
}

/// The length of the start line, the headers and the empty line. `None` if a logger or a paste has touched these.
fn head_length(text: &[u8]) -> Option<usize> {
    let window = &text[..text.len().min(MAX_MESSAGE_BYTES)];
    let mut lines = window.split(|byte| *byte == b'\n');
    let (first, second) = (lines.next()?, lines.next()?);
    let is_bare_start_line = line_kind::find_start_line(first) == Some(0) && recognise::is_sip(first);
    // ngrep puts a dot at the end of each line.
    let has_own_line_end = first.ends_with(b"\r") && !first.ends_with(b".\r");
    if !is_bare_start_line || !has_own_line_end || line_kind::header_name(second).is_none() {
        return None;
    }
    let length = memmem::find(window, b"\r\n\r\n").map_or(text.len(), |at| at + 4);
    let head = &text[..length];
    let is_foreign = |line: &[u8]| line_kind::is_summary_line(line) || line_kind::is_logger_line(line);
    if recognise::find_start(&head[1..]).is_some() || head.split(|byte| *byte == b'\n').any(is_foreign) {
        return None;
    }
    Some(length)
}

fn has_odd_bounds(body: &[u8]) -> bool {
    body.starts_with(b"\r\n") || body.ends_with(b"\r\n\r\n") || !body.ends_with(b"\n")
}

/// Puts back the line ends that are easily lost at the end of a file.
fn with_last_line_ends(message: &[u8]) -> Vec<u8> {
    if memmem::find(message, b"\r\n\r\n").is_none() && memmem::find(message, b"\n\n").is_none() {
        return [message.trim_ascii_end(), b"\r\n\r\n"].concat();
    }
    let parsed = Message::parse(message);
    let lacks_two_bytes =
        parsed.number("Content-Length").is_some_and(|length| length as usize == parsed.body().len() + 2);
    let ends_inside_line = !parsed.body().is_empty() && !message.ends_with(b"\n");
    if lacks_two_bytes && ends_inside_line { [message, b"\r\n"].concat() } else { message.to_vec() }
}
