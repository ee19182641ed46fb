//! The lexical rules of RFC 3261 25.1 that every header shares.

use std::borrow::Cow;
use std::ops::Range;

/// A broken grammar rule and the text that breaks it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SyntaxError<'a> {
    /// The rule, in the words of a report.
    pub cause: &'static str,
    /// A slice of the input, from which the offending bytes are located.
    pub at: &'a str,
}

/// The result of checking a text against the grammar.
pub type Parsed<'a, T> = Result<T, SyntaxError<'a>>;

pub(crate) fn refuse<'a, T>(cause: &'static str, at: &'a str) -> Parsed<'a, T> {
    Err(SyntaxError { cause, at })
}

pub(crate) fn require<'a>(holds: bool, cause: &'static str, at: &'a str) -> Parsed<'a, ()> {
    if holds { Ok(()) } else { refuse(cause, at) }
}

/// Letters, digits and some marks, as a table: nearly every byte of a message is looked up in one.
pub(crate) struct Alphabet([bool; 256]);

impl Alphabet {
    pub(crate) const fn alphanumeric_and(marks: &[u8]) -> Self {
        Self([false; 256]).and(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789").and(marks)
    }

    pub(crate) const fn and(mut self, mut bytes: &[u8]) -> Self {
        while let [byte, rest @ ..] = bytes {
            self.0[*byte as usize] = true;
            bytes = rest;
        }
        self
    }

    pub(crate) fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    /// Whether the text is not empty and has only bytes of this alphabet.
    pub(crate) fn spells(&self, text: &str) -> bool {
        !text.is_empty() && text.bytes().all(|byte| self.has(byte))
    }
}

pub(crate) const TOKEN: Alphabet = Alphabet::alphanumeric_and(b"-.!%*_+`'~");

/// Whether the byte may stand in a method, a header name or a parameter name.
pub fn is_token_byte(byte: u8) -> bool {
    TOKEN.has(byte)
}

/// Whether the text is one or more token bytes.
pub fn is_token(text: &str) -> bool {
    TOKEN.spells(text)
}

/// Whether the text is one or more ASCII digits, however large the number is.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits only: `str::parse` alone would also take a sign.
pub fn number<T: std::str::FromStr>(text: &str) -> Option<T> {
    if is_digits(text) { text.parse().ok() } else { None }
}

pub(crate) fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

pub(crate) fn has_space(text: &str) -> bool {
    find(text.as_bytes(), *b" \t").is_some()
}

/// Strips SIP white space, which is narrower than Unicode's.
#[inline]
pub fn trim(text: &str) -> &str {
    let bytes = text.as_bytes();
    if matches!(bytes, [first, .., last] if !is_space(*first) && !is_space(*last)) {
        return text;
    }
    let start = bytes.iter().position(|&byte| !is_space(byte)).unwrap_or(bytes.len());
    let end = bytes.iter().rposition(|&byte| !is_space(byte)).map_or(start, |last| last + 1);
    &text[start..end]
}

/// The position of the first byte that is one of `wanted`.
#[inline]
fn find<const N: usize>(bytes: &[u8], wanted: [u8; N]) -> Option<usize> {
    // On x86-64, `memchr::memchr` chooses its instructions at run time, which costs more than searching a short value.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    {
        use memchr::arch::x86_64::sse2::memchr::{One, Three, Two};
        match wanted[..] {
            [one] => return One::new(one)?.find(bytes),
            [one, two] => return Two::new(one, two)?.find(bytes),
            [one, two, three] => return Three::new(one, two, three)?.find(bytes),
            _ => {}
        }
    }
    match wanted[..] {
        [one] => memchr::memchr(one, bytes),
        [one, two] => memchr::memchr2(one, two, bytes),
        [one, two, three] => memchr::memchr3(one, two, three, bytes),
        _ => bytes.iter().position(|byte| wanted.contains(byte)),
    }
}

/// `str::split_once` for an ASCII separator, without a searcher's set-up cost.
#[inline]
pub fn cut(text: &str, separator: u8) -> Option<(&str, &str)> {
    let at = find(text.as_bytes(), [separator])?;
    Some((&text[..at], &text[at + 1..]))
}

/// The length of the quoted string that `text` starts with, if it is closed.
pub(crate) fn quoted_length(text: &str) -> Option<usize> {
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

/// Whether the whole text is one closed quoted string.
pub fn is_quoted(text: &str) -> bool {
    text.starts_with('"') && quoted_length(text) == Some(text.len())
}

/// The content of a quoted string with its escapes resolved; any other text as it is.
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

/// Makes a quoted string of any text, with backslashes and quotation marks escaped.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The trimmed pieces between separators that stand outside quotes and angle brackets.
pub fn split(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    split_some(Some(text), separator)
}

/// Like [`split`]; no text has no pieces, where an empty text has one.
pub(crate) fn split_some(mut rest: Option<&str>, separator: u8) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find_separator(text, separator);
        rest = end.map(|end| &text[end + 1..]);
        Some(trim(&text[..end.unwrap_or(text.len())]))
    })
}

#[inline]
fn find_separator(text: &str, separator: u8) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        at += find(&bytes[at..], [separator, b'"', b'<'])?;
        at += match bytes[at] {
            b'"' => quoted_length(&text[at..])?,
            b'<' => find(&bytes[at..], [b'>'])?,
            _ => return Some(at),
        };
    }
}

/// Where `part` lies in `whole`; the whole of it when `part` is not one of its slices.
pub(crate) fn span_in(whole: &str, part: &str) -> Range<usize> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_wanted_byte_is_found_at_any_place() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let bytes: Vec<u8> = (0..random.usize(..60)).map(|_| random.u8(..) & 0x8f).collect();
            let wanted = [random.u8(..16), random.u8(..16)];
            assert_eq!(find(&bytes, wanted), bytes.iter().position(|byte| wanted.contains(byte)), "{bytes:?}");
        }
    }
}
