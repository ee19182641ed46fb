//! Tells SIP from other traffic by its content, so that the port does not matter.

use memchr::memmem;
use mwi_sip::Method;
use mwi_sip::grammar::is_token_byte;

use crate::packet::decode::hep;

pub(crate) const VERSION: &[u8] = b"SIP/2.0";

/// The first line that is not empty, trimmed.
pub(crate) fn first_line(bytes: &[u8]) -> &[u8] {
    let start = bytes.iter().position(|byte| !matches!(byte, b'\r' | b'\n')).unwrap_or(bytes.len());
    let rest = &bytes[start..];
    let end = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
    rest[..end].trim_ascii()
}

/// Whether the bytes are meant as SIP. This is lenient, since a broken message must be judged and not skipped.
pub(crate) fn is_sip(bytes: &[u8]) -> bool {
    let line = first_line(bytes);
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let Some(first) = words.next() else { return false };
    if is_any_version(first) {
        return true;
    }
    let is_known_method = Method::NAMED.iter().any(|(_, name)| name.as_bytes() == first);
    if words.next_back().is_some_and(is_any_version) {
        is_known_method || (first.iter().all(|byte| is_token_byte(*byte)) && words.next().is_some_and(looks_like_uri))
    } else {
        let rest = &line[first.len()..];
        is_known_method && [" sip:", " sips:", " tel:"].iter().any(|scheme| rest.starts_with(scheme.as_bytes()))
    }
}

/// `SIP/` in any case, and a digit.
fn is_any_version(word: &[u8]) -> bool {
    word.len() > 4 && word[..4].eq_ignore_ascii_case(b"SIP/") && word[4].is_ascii_digit()
}

fn looks_like_uri(word: &[u8]) -> bool {
    word.first().is_some_and(|first| first.is_ascii_alphabetic() || *first == b'<') && word.contains(&b':')
}

pub(crate) fn is_keep_alive(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b'\r' | b'\n' | b' ' | 0))
}

/// A TLS record starts with its type and the major version 3.
pub(crate) fn is_tls(bytes: &[u8]) -> bool {
    matches!(bytes, [20..=23, 3, 0..=4, ..])
}

pub(crate) fn is_http(bytes: &[u8]) -> bool {
    bytes.starts_with(b"HTTP/1.") || first_line(bytes).ends_with(b" HTTP/1.1")
}

/// Whether the head of an HTTP message asks for a WebSocket, or grants it.
pub(crate) fn opens_websocket(head: &[u8]) -> bool {
    let upgrades = |line: &[u8]| {
        let line = line.to_ascii_lowercase();
        line.strip_prefix(b"upgrade:").is_some_and(|value| value.trim_ascii() == b"websocket")
    };
    head.split(|byte| *byte == b'\n').any(upgrades)
}

/// Where a HEP packet starts: its magic, its length, and a first chunk of a standard type.
pub(crate) fn find_hep(bytes: &[u8]) -> Option<usize> {
    memmem::find_iter(bytes, hep::MAGIC).find(|at| bytes.get(at + 6..at + 9) == Some(&[0; 3]))
}

/// Where a message starts, in bytes from the middle of a stream. This is strict, since a wrong guess is a false finding.
pub(crate) fn find_start(bytes: &[u8]) -> Option<usize> {
    memmem::find_iter(bytes, VERSION).find_map(|version| start_of_line_with(bytes, version))
}

/// Where the start line begins to which the version at this offset belongs.
fn start_of_line_with(bytes: &[u8], version: usize) -> Option<usize> {
    let rest = &bytes[version + VERSION.len()..];
    let (rest_of_line, next_lines) = rest.split_at(memchr::memchr(b'\n', rest)? + 1);
    // A status line with no header after it is the body of a NOTIFY for REFER.
    let name_length = next_lines.iter().position(|byte| !is_token_byte(*byte))?;
    if name_length == 0 || !next_lines[name_length..].trim_ascii_start().starts_with(b":") {
        return None;
    }
    match rest_of_line {
        [b' ', b'1'..=b'6', b'0'..=b'9', b'0'..=b'9', b' ', ..] => Some(version),
        b"\r\n" | b"\n" => {
            let uri_start = memchr::memrchr(b' ', bytes[..version].strip_suffix(b" ")?)?;
            method_at_end(&bytes[..uri_start])
        }
        _ => None,
    }
}

/// Where the known method starts that `bytes` end in. A body or a logger's prefix may run straight into the method.
pub(crate) fn method_at_end(bytes: &[u8]) -> Option<usize> {
    let methods = Method::NAMED.iter().filter(|(_, name)| bytes.ends_with(name.as_bytes()));
    methods.map(|(_, name)| bytes.len() - name.len()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn broken_sip_is_sip_and_similar_protocols_are_not() {
        for sip in ["SIP/2.0 4294967301 big", "X-1  <sip:a@b>; lr SIP/7.0  ", "\r\nNOTIFY SIP/2.0", "NOTIFY sip:a@b"] {
            assert!(is_sip(sip.as_bytes()), "{sip}");
        }
        for other in ["NOTIFY * HTTP/1.1", "OPTIONS rtsp://a RTSP/1.0", "Mar 1 sent BYE sip:a SIP/2.0", "SIP/", ""] {
            assert!(!is_sip(other.as_bytes()), "{other}");
        }
    }

    #[test]
    fn a_start_is_found_only_where_it_is_certain() {
        let start = |text: &'static str| find_start(text.as_bytes()).map(|at| &text[at..at + 6]);
        assert_eq!(start("</xml>NOTIFY sip:a SIP/2.0\r\nVia: x"), Some("NOTIFY"));
        assert_eq!(start("SIP/2.0 200 OK\r\nNOTIFY sip:a SIP/2.0\r\nVia: x"), Some("NOTIFY"));
        assert_eq!(start("IFY sip:a SIP/2.0\r\nVia: SIP/2.0/TCP a\r\nTo: b"), None);
    }
}
