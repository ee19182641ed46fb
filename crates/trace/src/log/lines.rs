//! From the bytes of a file to its lines, with the line ends that a logger escaped or a paste lost put back.

use std::borrow::Cow;

use memchr::memmem;

use super::{line_kind, rejoin, wireshark};
use crate::recognise::VERSION;

/// How rsyslog, JSON, `cat -v` and others spell a line end within one entry.
const ESCAPED_ENDS: [&str; 9] = ["#015#012", "\\r\\n", "\\015\\012", "\\x0d\\x0a", "^M^J", "#012", "\\n", "^M", "<br>"];

/// How plain ngrep shows a line end.
const NGREP_END: &str = "..";
/// What plain ngrep puts before each row of a packet.
const NGREP_INDENT: &[u8] = b"  ";
/// What JSON and its relatives make of other characters.
const BACKSLASH_ESCAPES: [(&str, &str); 4] = [("\\\"", "\""), ("\\/", "/"), ("\\u003c", "<"), ("\\u003e", ">")];
/// What a web page makes of some characters.
const HTML_ESCAPES: [(&str, &str); 5] =
    [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&amp;", "&"), ("\u{a0}", " ")];
const ESCAPE: u8 = 0x1b;
/// The first byte of a no-break space in UTF-8.
const NO_BREAK_SPACE_START: u8 = 0xc2;

#[derive(Clone)]
pub(super) struct Line<'a> {
    /// Counted from 1. The lines of a message that was logged in one share a number.
    pub(super) number: u64,
    pub(super) text: Cow<'a, [u8]>,
    /// Whether the end of the line had to be guessed.
    pub(super) is_end_guessed: bool,
}

impl Line<'_> {
    pub(super) fn new(number: u64, text: Vec<u8>) -> Self {
        Self { number, text: Cow::Owned(text), is_end_guessed: false }
    }

    pub(super) fn guessed(number: u64, text: Vec<u8>) -> Self {
        Self { is_end_guessed: true, ..Self::new(number, text) }
    }
}

pub(super) fn are_empty(lines: &[Line]) -> bool {
    lines.iter().all(|line| line.text.is_empty())
}

/// The byte that ends the rows of a text.
pub(super) fn row_end(text: &[u8]) -> u8 {
    let has_line_feeds = memchr::memchr_iter(b'\n', text).nth(1).is_some();
    if has_line_feeds || !text.contains(&b'\r') { b'\n' } else { b'\r' }
}

pub(super) fn split(text: &[u8], first_number: u64) -> Vec<Line<'_>> {
    let row_end = row_end(text);
    let mut rows = (first_number..).zip(text.split(|byte| *byte == row_end)).peekable();
    let mut lines = Vec::new();
    while let Some((number, row)) = rows.next() {
        let mut text = cleaned(row.strip_prefix(b"\n").unwrap_or(row));
        let next_row = rows.peek().map_or(&[][..], |(_, next)| next);
        // Plain ngrep wraps a packet at the terminal's width.
        let is_ngrep = row.starts_with(NGREP_INDENT) && starts_ngrep_packet(&text, next_row);
        if is_ngrep {
            let mut packet = ngrep_content(row).to_vec();
            while let Some((_, row)) = rows.next_if(|(_, row)| row.starts_with(NGREP_INDENT)) {
                packet.extend(ngrep_content(row));
            }
            text = Cow::Owned(packet);
        }
        push_lines_of(&mut lines, number, text, is_ngrep);
    }
    // What follows the last line end is no line.
    lines.pop_if(|last| last.text.is_empty());
    rejoin::restore_bounds(wireshark::undo_export(lines, text))
}

fn starts_ngrep_packet(text: &[u8], next_row: &[u8]) -> bool {
    let next_content = next_row.get(NGREP_INDENT.len()..).unwrap_or_default();
    line_kind::find_start_line(text) == Some(NGREP_INDENT.len())
        && has_header_after(&[text, next_content].concat(), NGREP_END)
}

fn ngrep_content(row: &[u8]) -> &[u8] {
    let content = &row[NGREP_INDENT.len()..];
    content.strip_suffix(b"\r").unwrap_or(content)
}

/// Adds one entry of a log: as several lines if the entry holds a whole message, and else as one.
fn push_lines_of<'a>(lines: &mut Vec<Line<'a>>, number: u64, text: Cow<'a, [u8]>, is_ngrep: bool) {
    let has_version = memmem::find(&text, VERSION).is_some();
    if has_version && let Some(line_end) = inner_line_end(&text, is_ngrep) {
        for piece in split_at_each(&text, line_end) {
            let piece = piece.trim_ascii_end();
            let text = if line_end.starts_with('\\') { unescaped(piece, &BACKSLASH_ESCAPES) } else { piece.to_vec() };
            lines.push(Line { number, text: Cow::Owned(text), is_end_guessed: is_ngrep });
        }
    } else if has_version && line_kind::has_cseq(&text) && line_kind::find_start_line(&text).is_some() {
        for bounds in guess_line_bounds(&text).windows(2) {
            let piece = text[bounds[0]..bounds[1]].trim_ascii();
            lines.push(Line::guessed(number, piece.to_vec()));
        }
    } else {
        lines.push(Line { number, text, is_end_guessed: false });
    }
}

/// What stands for a line end within one entry.
fn inner_line_end(text: &[u8], is_ngrep: bool) -> Option<&'static str> {
    if is_ngrep && has_header_after(text, NGREP_END) {
        return Some(NGREP_END);
    }
    ESCAPED_ENDS.into_iter().chain(["\r"]).find(|line_end| has_header_after(text, line_end))
}

fn has_header_after(text: &[u8], line_end: &str) -> bool {
    split_at_each(text, line_end).skip(1).any(line_kind::is_known_header)
}

/// The line without colours, without the escapes of HTML, and without whatever stands for a last carriage return.
fn cleaned(line: &[u8]) -> Cow<'_, [u8]> {
    let line = line.trim_ascii_end();
    let line = ["^M", "#015", "\\r\\n", "\\r"].iter().find_map(|end| line.strip_suffix(end.as_bytes())).unwrap_or(line);
    if memchr::memchr3(ESCAPE, b'&', NO_BREAK_SPACE_START, line).is_none() {
        return Cow::Borrowed(line);
    }
    Cow::Owned(unescaped(&without_colours(line), &HTML_ESCAPES).trim_ascii_end().to_vec())
}

fn without_colours(line: &[u8]) -> Vec<u8> {
    let mut pieces = line.split(|byte| *byte == ESCAPE);
    let mut text = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        // A control sequence runs from `[` to the first letter.
        match piece.iter().position(u8::is_ascii_alphabetic) {
            Some(letter) if piece.starts_with(b"[") => text.extend(&piece[letter + 1..]),
            _ => text.extend(piece),
        }
    }
    text
}

pub(super) fn unescaped(text: &[u8], escapes: &[(&str, &str)]) -> Vec<u8> {
    let mut text = text.to_vec();
    for (written, meant) in escapes {
        text = split_at_each(&text, written).collect::<Vec<_>>().join(meant.as_bytes());
    }
    text
}

fn split_at_each<'a>(text: &'a [u8], separator: &'a str) -> impl Iterator<Item = &'a [u8]> {
    let mut start = 0;
    memmem::find_iter(text, separator.as_bytes()).chain([text.len()]).map(move |end| {
        let piece = &text[start..end];
        start = end + separator.len();
        piece
    })
}

/// Where to cut a message whose line ends have become spaces: before each word that looks like the name of a header.
/// The offsets are sorted, and include both ends of the text.
fn guess_line_bounds(text: &[u8]) -> Vec<usize> {
    let mut cuts: Vec<usize> =
        memmem::find_iter(text, VERSION).filter_map(|version| line_kind::start_line_with(text, version)).collect();
    // The first start line keeps the logger's prefix.
    let first_start = cuts.first().copied().unwrap_or(0);
    cuts.retain(|cut| *cut > first_start);
    let mut is_quoted = false;
    for at in first_start + 1..text.len() {
        if text[at - 1] == b'"' {
            is_quoted = !is_quoted;
        }
        let rest = &text[at..];
        let is_word_start = text[at - 1].is_ascii_whitespace() && !rest[0].is_ascii_whitespace();
        if is_quoted || !is_word_start {
            continue;
        }
        // Asterisk closes a message with `<------------->`.
        if rest.starts_with(b"<--") {
            cuts.push(at);
        }
        let Some(name) = line_kind::header_name(rest) else { continue };
        let Some(value) = rest[name.len()..].strip_prefix(b": ") else { continue };
        if rest[0].is_ascii_uppercase() || line_kind::is_known_header(rest) {
            cuts.push(at);
        }
        // What follows the length is the body, or the logger's.
        if name.eq_ignore_ascii_case("Content-Length") {
            let value = value.trim_ascii_start();
            let digits = value.iter().take_while(|byte| byte.is_ascii_digit()).count();
            cuts.push(text.len() - value.len() + digits);
        }
    }
    cuts.extend([0, text.len()]);
    cuts.sort_unstable();
    cuts.dedup();
    cuts
}
