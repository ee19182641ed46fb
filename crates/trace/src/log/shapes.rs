//! What a single line looks like.

use memchr::memmem;
use mwi_sip::body::summary::{ACCOUNT_LINE, Class, STATUS_LINE};
use mwi_sip::grammar::is_token_byte;
use mwi_sip::{Method, names};

use super::clock::Clock;
use crate::recognise;

pub(crate) const VERSION: &[u8] = b"SIP/2.0";

/// Where a request line or a status line starts, behind whatever the logger put in front.
pub(crate) fn start_in(line: &[u8]) -> Option<usize> {
    let certain = memmem::find_iter(line, VERSION).find_map(|at| start_at(line, at));
    certain.or_else(|| (recognise::is_sip(line) && !line.trim_ascii_start().starts_with(b"SIP/2.0/")).then_some(0))
}

/// The start of the line to which the version at this offset belongs.
pub(crate) fn start_at(line: &[u8], version: usize) -> Option<usize> {
    // Bounds the search in a file that is one long line.
    const MAX_URI_BYTES: usize = 1024;
    match &line[version + VERSION.len()..] {
        [b' ', b'1'..=b'6', b'0'..=b'9', b'0'..=b'9', rest @ ..] if !rest.first().is_some_and(u8::is_ascii_digit) => {
            Some(version)
        }
        [b'/', ..] => None,
        _ => {
            let floor = version.saturating_sub(MAX_URI_BYTES);
            let before = line[floor..version].strip_suffix(b" ")?;
            let (before_uri, uri) = before.split_at(memchr::memrchr(b' ', before)?);
            let names = Method::NAMED.iter().filter(|(_, name)| before_uri.ends_with(name.as_bytes()));
            names.map(|(_, name)| floor + before_uri.len() - name.len()).min().filter(|_| uri.contains(&b':'))
        }
    }
}

/// The first two words of a message, which a log uses to name it.
pub(crate) fn gist(bytes: &[u8]) -> &[u8] {
    let is_end = |at: &usize| matches!(bytes[*at], b' ' | b'\r');
    &bytes[..(0..bytes.len()).filter(is_end).nth(1).unwrap_or(bytes.len())]
}

pub(crate) fn header_name(line: &[u8]) -> Option<&str> {
    let (name, rest) = line.split_at(line.iter().position(|byte| !is_token_byte(*byte))?);
    let is_scheme = [&b"sip"[..], b"sips", b"tel", b"urn", b"http", b"https"].contains(&name);
    let is_header = name.first()?.is_ascii_alphabetic() && rest.trim_ascii_start().starts_with(b":") && !is_scheme;
    str::from_utf8(name).ok().filter(|_| is_header)
}

pub(crate) fn is_known_header(line: &[u8]) -> bool {
    header_name(line).and_then(names::known).is_some()
}

/// Where a header that SIP knows by its long name starts, behind a prefix.
pub(crate) fn header_in(line: &[u8]) -> Option<usize> {
    let is_word_start = |at: &usize| *at == 0 || !is_token_byte(line[at - 1]);
    let is_long =
        |at: &usize| header_name(&line[*at..]).is_some_and(|name| name.len() > 1 && names::known(name).is_some());
    (0..line.len().min(300)).filter(is_word_start).find(is_long)
}

pub(crate) fn has_cseq(line: &[u8]) -> bool {
    let is_sip = |at: usize| {
        let rest = line[at + "CSeq:".len()..].trim_ascii_start();
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        digits > 0
            && Method::NAMED.iter().any(|(_, name)| rest[digits..].trim_ascii_start().starts_with(name.as_bytes()))
    };
    memmem::find_iter(line, b"CSeq:").any(is_sip)
}

/// A line of a message summary that no SIP header is named like.
pub(crate) fn is_summary_line(line: &[u8]) -> bool {
    let name = line.split(|byte| !is_token_byte(*byte)).next().and_then(|name| str::from_utf8(name).ok());
    let name = name.unwrap_or_default();
    let is_class = Class::from_name(name).is_some_and(|class| class != Class::None || header_name(line).is_some());
    is_class
        || [STATUS_LINE, ACCOUNT_LINE, "Message-Waiting", "Voicemail"]
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
}

/// A rule, a heading, or an entry of the logger's own.
pub(crate) fn is_logger_line(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    let is_rule =
        ["<--", "--", "#", "==", "||", "~~", "```", "<<<", ">>>"].iter().any(|rule| line.starts_with(rule.as_bytes()));
    is_rule || (!is_known_header(line) && (Clock::in_line(line).is_some() || memmem::find(line, b" -> ").is_some()))
}

/// Whether replacing a host name could have changed the length of this text.
pub(crate) fn has_address(text: &[u8]) -> bool {
    let is_dotted =
        |three: &[u8]| three[1] == b'.' && three[0].is_ascii_alphanumeric() && three[2].is_ascii_alphanumeric();
    text.contains(&b'@') || memmem::find(text, b"sip:").is_some() || text.windows(3).any(is_dotted)
}

/// Whether someone hid an address in this line before posting it.
pub fn has_placeholder(line: &[u8]) -> bool {
    const MARKS: [&str; 15] = [
        "xx.", ".xx", "x.x", ".x.", "**", "*.*", "redacted", "removed", "hidden", "_ip", "ip_", "<ip", "ip>", "[ip",
        "ip]",
    ];
    let line = line.to_ascii_lowercase();
    // `<sip:host>` is no placeholder, but `sip:<host>` and `ann@<host>` are.
    MARKS
        .iter()
        .chain(&["@<", "sip:<", "udp <", "tcp <", "tls <"])
        .any(|mark| memmem::find(&line, mark.as_bytes()).is_some())
}
