//! The lexical rules of RFC 3261 25.1 that every header shares.

use std::borrow::Cow;
use std::ops::Range;

/// A broken grammar rule and the text that breaks it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SyntaxError<'a> {
    pub cause: &'static str,
    pub at: &'a str,
}

pub type Parsed<'a, T> = Result<T, SyntaxError<'a>>;

pub fn refuse<'a, T>(cause: &'static str, at: &'a str) -> Parsed<'a, T> {
    Err(SyntaxError { cause, at })
}

pub fn require<'a>(holds: bool, cause: &'static str, at: &'a str) -> Parsed<'a, ()> {
    if holds { Ok(()) } else { refuse(cause, at) }
}

pub fn is_token_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'!' | b'%' | b'*' | b'_' | b'+' | b'`' | b'\'' | b'~')
}

pub fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(is_token_byte)
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits only: `str::parse` alone would also take a sign.
pub fn number<T: std::str::FromStr>(text: &str) -> Option<T> {
    is_digits(text).then(|| text.parse().ok()).flatten()
}

pub fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Strips SIP white space, which is narrower than Unicode's.
pub fn trim(text: &str) -> &str {
    let bytes = text.as_bytes();
    let start = bytes.iter().position(|&byte| !is_space(byte)).unwrap_or(bytes.len());
    let end = bytes.iter().rposition(|&byte| !is_space(byte)).map_or(start, |last| last + 1);
    &text[start..end]
}

/// `str::split_once` for an ASCII separator, without a searcher's set-up cost.
pub fn cut(text: &str, separator: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

/// The length of the quoted string that `text` starts with, if it is closed.
pub fn quoted_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 1;
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    None
}

pub fn is_quoted(text: &str) -> bool {
    text.starts_with('"') && quoted_length(text) == Some(text.len())
}

pub fn unquote(text: &str) -> Cow<'_, str> {
    if !is_quoted(text) {
        return Cow::Borrowed(text);
    }
    let mut plain = String::with_capacity(text.len());
    let mut characters = text[1..text.len() - 1].chars();
    while let Some(character) = characters.next() {
        plain.extend(if character == '\\' { characters.next() } else { Some(character) });
    }
    Cow::Owned(plain)
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The trimmed pieces between separators that stand outside quotes and angle brackets.
pub fn split(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find_separator(text, separator);
        rest = end.map(|end| &text[end + 1..]);
        Some(trim(&text[..end.unwrap_or(text.len())]))
    })
}

fn find_separator(text: &str, separator: u8) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        at += memchr::memchr3(separator, b'"', b'<', &bytes[at..])?;
        at += match bytes[at] {
            b'"' => quoted_length(&text[at..])?,
            b'<' => memchr::memchr(b'>', &bytes[at..])?,
            _ => return Some(at),
        };
    }
}

/// Where `part` lies in `whole`; the whole of it when `part` is not one of its slices.
pub fn span_in(whole: &str, part: &str) -> Range<usize> {
    match (part.as_ptr() as usize).checked_sub(whole.as_ptr() as usize) {
        Some(start) if start + part.len() <= whole.len() => start..start + part.len(),
        _ => 0..whole.len(),
    }
}

/// Decodes with one `?` for each byte outside UTF-8, so that offsets stay the same.
pub fn lossy_in_place(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|_| '?'));
    }
    text
}
