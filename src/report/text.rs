//! Keeps foreign text harmless, and colours our own.

use std::borrow::Cow;
use std::fmt::Display;
use std::io;
use std::ops::Range;

use anstyle::{AnsiColor, Style};

use crate::record::Verdict;

/// Spells out whatever could steer a terminal, reorder a line or break XML. Line feeds and tabs stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    // Most text is plain ASCII, which needs no decoding. Unlike `all`, a fold without branches can be vectorised.
    let is_plain =
        |text: &str| text.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~' | b'\n' | b'\t'));
    if is_plain(text) || text.split('\n').all(|line| is_plain(line) || !line.contains(is_unprintable)) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len() + 16);
    for line in text.split_inclusive('\n') {
        if is_plain(line) {
            safe.push_str(line);
        } else {
            push_spelled(&mut safe, line);
        }
    }
    Cow::Owned(safe)
}

/// Like [`printable`], for a place where a line feed would forge a line of ours.
pub fn one_line(text: &str) -> String {
    printable(text.trim_end()).replace(['\n', '\t'], " ")
}

fn is_unprintable(character: char) -> bool {
    (character.is_control() && !matches!(character, '\n' | '\t'))
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn push_spelled(safe: &mut String, text: &str) {
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\r' if characters.peek() == Some(&'\n') => {}
            _ if !is_unprintable(character) => safe.push(character),
            _ if character.is_ascii() => safe.push_str(&format!("\\x{:02x}", u32::from(character))),
            _ => safe.extend(character.escape_unicode()),
        }
    }
}

/// Bytes as printable text, with those outside UTF-8 spelled out.
pub fn shown(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        push_spelled(&mut text, chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    text
}

/// Narrows or widens a span until it lies within the bytes and splits neither a character nor a CRLF.
pub fn snapped(bytes: &[u8], span: &Range<usize>) -> Range<usize> {
    let snap = |mut at: usize| {
        at = at.min(bytes.len());
        while at > 0 && bytes.get(at).is_some_and(|byte| byte & 0xc0 == 0x80 || bytes[at - 1..=at] == *b"\r\n") {
            at -= 1;
        }
        at
    };
    snap(span.start)..snap(span.end.max(span.start))
}

/// The bytes as [`shown`], and where the span has moved to.
pub fn shown_with_span(bytes: &[u8], span: &Range<usize>) -> (String, Range<usize>) {
    let span = snapped(bytes, span);
    let mut text = shown(&bytes[..span.start]);
    let start = text.len();
    text += &shown(&bytes[span.clone()]);
    let end = text.len();
    text += &shown(&bytes[span.end..]);
    (text, start..end)
}

/// The line in which a span starts, shortened around the span, and the characters of it that the span covers.
pub fn excerpt(bytes: &[u8], span: &Range<usize>) -> (String, Range<usize>) {
    const LEAD: usize = 80;
    const WIDTH: usize = 160;
    let span = snapped(bytes, span);
    let start = memchr::memrchr(b'\n', &bytes[..span.start]).map_or(0, |feed| feed + 1);
    let end = memchr::memchr(b'\n', &bytes[span.start..]).map_or(bytes.len(), |feed| span.start + feed + 1);
    let (line, mark) = shown_with_span(&bytes[start..end], &(span.start - start..span.end.min(end) - start));
    let lead = line[..mark.start].chars().count();
    let marked = line[mark].trim_end_matches('\n').chars().count();
    let dropped = lead.saturating_sub(LEAD);
    let ellipsis = if dropped > 0 { "..." } else { "" };
    let line: String = ellipsis.chars().chain(one_line(&line).chars().skip(dropped)).collect();
    let lead = lead - dropped + ellipsis.len();
    (clipped(&line, WIDTH), lead..WIDTH.min(lead + marked))
}

/// The text in at most `most` characters, ending in `...` if it was longer.
pub fn clipped(text: &str, most: usize) -> String {
    if text.chars().nth(most).is_none() {
        return text.to_owned();
    }
    text.chars().take(most.saturating_sub(3)).chain("...".chars()).take(most).collect()
}

/// `1 warning`, `2 warnings`.
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

pub fn how_often<N: Display + PartialEq + From<u8>>(count: N) -> String {
    if count == N::from(1) { "once".to_owned() } else { counted(count, "time") }
}

/// The first few names, and how many more there are.
pub fn listed(names: &[&str], most: usize) -> String {
    let first = one_line(&names[..names.len().min(most)].join(", "));
    if names.len() > most { format!("{first} and {} more", names.len() - most) } else { first }
}

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const RED: Style = AnsiColor::Red.on_default().bold();
pub const GREEN: Style = AnsiColor::Green.on_default().bold();
pub const YELLOW: Style = AnsiColor::Yellow.on_default().bold();

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Palette {
    Plain,
    Coloured,
}

impl Palette {
    /// Honours NO_COLOR and CLICOLOR_FORCE.
    pub fn of_stdout() -> Self {
        match anstream::AutoStream::choice(&io::stdout()) {
            anstream::ColorChoice::Never => Self::Plain,
            _ => Self::Coloured,
        }
    }

    pub fn paint(self, style: Style, text: impl Display) -> String {
        match self {
            Self::Plain => text.to_string(),
            Self::Coloured => format!("{style}{text}{style:#}"),
        }
    }
}

pub fn style_of(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Pass => GREEN,
        Verdict::NotApplicable => DIM,
        Verdict::Inconc | Verdict::Error => YELLOW,
        Verdict::Fail => RED,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\u{9b}\u{202e}\rb\r\nü"), "a\\x1b[2J\\u{9b}\\u{202e}\\x0db\nü");
        assert_eq!(one_line("a\r\npass b\n"), "a pass b");
    }

    #[test]
    fn a_span_follows_its_text() {
        let (text, span) = shown_with_span(b"a\x1b\xff\r\nvalue\r\n", &(5..11));
        assert_eq!((text.as_str(), &text[span]), ("a\\x1b\\xff\nvalue\n", "value"));
    }

    #[test]
    fn any_span_is_safe() {
        let bytes = "é\r\n€x".as_bytes();
        for (start, end) in (0..12).flat_map(|start| (0..12).map(move |end| (start, end))) {
            let (text, span) = shown_with_span(bytes, &(start..end));
            assert_eq!(text, "é\n€x");
            assert!(text.get(span).is_some());
            assert!(["é", "€x"].contains(&excerpt(bytes, &(start..end)).0.as_str()));
        }
    }
}
