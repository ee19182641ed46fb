//! From the bytes of a file to its lines, with the line ends that a logger escaped or a paste lost put back.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use memchr::memmem;

use super::shapes::{self, VERSION};

/// How rsyslog, JSON, `cat -v` and others spell a line end within one entry.
const ESCAPED_ENDS: [&str; 9] = ["#015#012", "\\r\\n", "\\015\\012", "\\x0d\\x0a", "^M^J", "#012", "\\n", "^M", "<br>"];

/// Bounds the memory for a file of very short lines.
pub(crate) const MAX_LINES: usize = 10_000_000;

pub(crate) struct Line<'a> {
    /// Counted from 1. The lines of a message that was logged in one share a number.
    pub(crate) number: u64,
    pub(crate) text: Cow<'a, [u8]>,
    /// Where it ends had to be guessed.
    pub(crate) is_guessed: bool,
}

pub(crate) fn are_empty(lines: &[Line]) -> bool {
    lines.iter().all(|line| line.text.is_empty())
}

pub(crate) fn decoded(file: &[u8]) -> Cow<'_, [u8]> {
    let unmarked = match file {
        [1..=127, 0, 1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    match Encoding::for_bom(file).or(unmarked) {
        Some((encoding, length)) if encoding == UTF_8 => Cow::Borrowed(&file[length..]),
        Some((encoding, _)) => Cow::Owned(encoding.decode(file).0.into_owned().into_bytes()),
        None => Cow::Borrowed(file),
    }
}

pub(crate) fn split(text: &[u8]) -> Vec<Line<'_>> {
    let end = if memchr::memchr_iter(b'\n', text).nth(1).is_some() || !text.contains(&b'\r') { b'\n' } else { b'\r' };
    let mut physical = (1..).zip(text.split(|byte| *byte == end)).peekable();
    let mut lines = Vec::new();
    while let Some((number, line)) = physical.next().filter(|_| lines.len() < MAX_LINES) {
        let mut text = cleaned(line.strip_prefix(b"\n").unwrap_or(line));
        // Plain ngrep shows a line end as two dots, and wraps the packet at the terminal's width.
        let is_dotted = line.starts_with(b"  ") && shapes::start_in(&text) == Some(2) && {
            let next = physical.peek().map_or(&[][..], |(_, next)| next.get(2..).unwrap_or_default());
            has_pieces(&[&text[..], next].concat(), "..")
        };
        if is_dotted {
            let mut packet = line[2..].strip_suffix(b"\r").unwrap_or(&line[2..]).to_vec();
            while let Some((_, more)) = physical.next_if(|(_, more)| more.starts_with(b"  ")) {
                packet.extend(more[2..].strip_suffix(b"\r").unwrap_or(&more[2..]));
            }
            text = Cow::Owned(packet);
        }
        let is_message = memmem::find(&text, VERSION).is_some();
        let ends = is_dotted.then_some("..").into_iter().chain(ESCAPED_ENDS).chain(["\r"]);
        let (pieces, is_guessed) = match is_message.then(|| ends.into_iter().find(|end| has_pieces(&text, end))) {
            Some(Some(end)) => (unescaped(&text, end), is_dotted),
            Some(None) if shapes::has_cseq(&text) && shapes::start_in(&text).is_some() => (run_together(&text), true),
            _ => {
                lines.push(Line { number, text, is_guessed: false });
                continue;
            }
        };
        lines.extend(pieces.into_iter().map(|piece| Line { number, text: Cow::Owned(piece), is_guessed }));
    }
    // What follows the last line end is no line.
    lines.pop_if(|last| last.text.is_empty());
    lines
}

/// Without colours, the traces of HTML, and whatever stands for a carriage return at its end.
fn cleaned(line: &[u8]) -> Cow<'_, [u8]> {
    let line = line.trim_ascii_end();
    let line = [&b"^M"[..], b"#015", b"\\r\\n", b"\\r"].iter().find_map(|end| line.strip_suffix(*end)).unwrap_or(line);
    if memchr::memchr3(0x1b, b'&', 0xc2, line).is_none() {
        return Cow::Borrowed(line);
    }
    let mut pieces = line.split(|byte| *byte == 0x1b);
    let mut text = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let colour = piece.iter().position(u8::is_ascii_alphabetic).filter(|_| piece.starts_with(b"["));
        text.extend(&piece[colour.map_or(0, |last| last + 1)..]);
    }
    for (written, meant) in [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&amp;", "&"), ("\u{a0}", " ")] {
        text = pieces_of(&text, written).collect::<Vec<_>>().join(meant.as_bytes());
    }
    Cow::Owned(text.trim_ascii_end().to_vec())
}

fn pieces_of<'a>(text: &'a [u8], end: &'a str) -> impl Iterator<Item = &'a [u8]> {
    let mut start = 0;
    memmem::find_iter(text, end.as_bytes())
        .chain([text.len()])
        .map(move |at| &text[std::mem::replace(&mut start, at + end.len())..at])
}

fn has_pieces(text: &[u8], end: &str) -> bool {
    pieces_of(text, end).skip(1).any(shapes::is_known_header)
}

fn unescaped(text: &[u8], end: &str) -> Vec<Vec<u8>> {
    let escapes = [("\\\"", "\""), ("\\/", "/"), ("\\u003c", "<"), ("\\u003e", ">")];
    let plain = |piece: &[u8]| {
        let unescape = |piece: Vec<u8>, (written, meant): &(&str, &str)| {
            pieces_of(&piece, written).collect::<Vec<_>>().join(meant.as_bytes())
        };
        escapes.iter().filter(|_| end.starts_with('\\')).fold(piece.trim_ascii_end().to_vec(), unescape)
    };
    pieces_of(text, end).map(plain).collect()
}

/// Cuts a message whose line ends have become spaces before each word that looks like the name of a header.
fn run_together(text: &[u8]) -> Vec<Vec<u8>> {
    let mut cuts: Vec<usize> = memmem::find_iter(text, VERSION).filter_map(|at| shapes::start_at(text, at)).collect();
    let first = cuts.first().copied().unwrap_or(0);
    cuts.retain(|cut| *cut > first);
    let mut is_quoted = false;
    for at in first + 1..text.len() {
        is_quoted ^= text[at - 1] == b'"';
        let rest = &text[at..];
        if is_quoted || !text[at - 1].is_ascii_whitespace() || rest[0].is_ascii_whitespace() {
            continue;
        }
        let name = shapes::header_name(rest).filter(|name| rest[name.len()..].starts_with(b": "));
        if name.is_some_and(|_| rest[0].is_ascii_uppercase() || shapes::is_known_header(rest))
            || rest.starts_with(b"<--")
        {
            cuts.push(at);
        }
        // What follows a number is the body, or the logger's.
        if name.is_some_and(|name| name.eq_ignore_ascii_case("Content-Length")) {
            let value = rest["Content-Length:".len()..].trim_ascii_start();
            cuts.push(text.len() - value.len() + value.iter().take_while(|byte| byte.is_ascii_digit()).count());
        }
    }
    cuts.extend([0, text.len()]);
    cuts.sort_unstable();
    cuts.dedup();
    cuts.windows(2).map(|ends| text[ends[0]..ends[1]].trim_ascii().to_vec()).collect()
}
