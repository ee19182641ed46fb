//! What a single line looks like.

use memchr::memmem;
use mwi_sip::body::summary::{ACCOUNT_LINE, Class, STATUS_LINE};
use mwi_sip::grammar::is_token_byte;
use mwi_sip::{Method, names};

use super::clock::Clock;
use crate::recognise::{self, VERSION};

/// Bounds the search for a method in a file that is one long line.
const MAX_URI_BYTES: usize = 1024;
/// Bounds the search for a header behind a logger's prefix.
const MAX_PREFIX_BYTES: usize = 300;

/// Where a request line or a status line starts, behind whatever the logger put in front.
pub(super) fn find_start_line(line: &[u8]) -> Option<usize> {
    if let Some(start) = memmem::find_iter(line, VERSION).find_map(|version| start_line_with(line, version)) {
        return Some(start);
    }
    if let Some(start) = shortened_request_line(line) {
        return Some(start);
    }
    // A broken start line counts only without a prefix. `SIP/2.0/` begins the value of a Via.
    if recognise::is_sip(line) && !line.trim_ascii_start().starts_with(b"SIP/2.0/") { Some(0) } else { None }
}

/// Where a request line starts that a logger ended with an ellipsis.
fn shortened_request_line(line: &[u8]) -> Option<usize> {
    if !line.ends_with(b"...") && !line.ends_with("…".as_bytes()) {
        return None;
    }
    recognise::method_at_end(&line[..memmem::rfind(line, b" sip:")?])
}

/// Where the start line begins to which the version at this offset belongs.
pub(super) fn start_line_with(line: &[u8], version: usize) -> Option<usize> {
    match &line[version + VERSION.len()..] {
        [b' ', b'1'..=b'6', b'0'..=b'9', b'0'..=b'9', rest @ ..] if !rest.first().is_some_and(u8::is_ascii_digit) => {
            Some(version)
        }
        [b'/', ..] => None,
        _ => {
            let floor = version.saturating_sub(MAX_URI_BYTES);
            let before = line[floor..version].strip_suffix(b" ")?;
            let (before_uri, uri) = before.split_at(memchr::memrchr(b' ', before)?);
            if !uri.contains(&b':') {
                return None;
            }
            Some(floor + recognise::method_at_end(before_uri)?)
        }
    }
}

/// The first two words of a message, by which a log names the message.
pub(super) fn first_two_words(bytes: &[u8]) -> &[u8] {
    let end = memchr::memchr2_iter(b' ', b'\r', bytes).nth(1).unwrap_or(bytes.len());
    &bytes[..end]
}

/// The name of the header that the line starts with, known or not.
pub(super) fn header_name(line: &[u8]) -> Option<&str> {
    let (name, rest) = line.split_at(line.iter().position(|byte| !is_token_byte(*byte))?);
    let is_scheme = [&b"sip"[..], b"sips", b"tel", b"urn", b"http", b"https"].contains(&name);
    let is_header = name.first()?.is_ascii_alphabetic() && rest.trim_ascii_start().starts_with(b":") && !is_scheme;
    if is_header { str::from_utf8(name).ok() } else { None }
}

pub(super) fn is_known_header(line: &[u8]) -> bool {
    header_name(line).and_then(names::known).is_some()
}

/// Where a header that SIP knows by its long name starts, behind a prefix.
pub(super) fn find_known_header(line: &[u8]) -> Option<usize> {
    let is_word_start = |at: &usize| *at == 0 || !is_token_byte(line[at - 1]);
    let is_long =
        |at: &usize| header_name(&line[*at..]).is_some_and(|name| name.len() > 1 && names::known(name).is_some());
    (0..line.len().min(MAX_PREFIX_BYTES)).filter(is_word_start).find(is_long)
}

/// Whether a CSeq with a number and a known method stands anywhere in the line.
pub(super) fn has_cseq(line: &[u8]) -> bool {
    let is_sip = |at: usize| {
        let rest = line[at + "CSeq:".len()..].trim_ascii_start();
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        digits > 0
            && Method::NAMED.iter().any(|(_, name)| rest[digits..].trim_ascii_start().starts_with(name.as_bytes()))
    };
    memmem::find_iter(line, b"CSeq:").any(is_sip)
}

/// Whether the line belongs to a message summary, by a name that no SIP header has.
pub(super) fn is_summary_line(line: &[u8]) -> bool {
    let name = line.split(|byte| !is_token_byte(*byte)).next().and_then(|name| str::from_utf8(name).ok());
    let name = name.unwrap_or_default();
    let is_class = Class::from_name(name).is_some_and(|class| class != Class::None || header_name(line).is_some());
    is_class
        || [STATUS_LINE, ACCOUNT_LINE, "Message-Waiting", "Voicemail"]
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether the line is the logger's own: a separator, a preamble or another entry.
pub(super) fn is_logger_line(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    let is_separator =
        ["<--", "--", "#", "==", "||", "~~", "```", "<<<", ">>>"].iter().any(|mark| line.starts_with(mark.as_bytes()));
    is_separator
        || (!is_known_header(line) && (Clock::in_line(line).is_some() || memmem::find(line, b" -> ").is_some()))
}

/// Whether replacing a host name could have changed the length of this text.
pub(super) fn has_address(text: &[u8]) -> bool {
    let is_dotted =
        |three: &[u8]| three[1] == b'.' && three[0].is_ascii_alphanumeric() && three[2].is_ascii_alphanumeric();
    text.contains(&b'@') || memmem::find(text, b"sip:").is_some() || text.windows(3).any(is_dotted)
}

/// Whether someone hid an address in this line before posting the text.
pub fn has_placeholder(line: &[u8]) -> bool {
    const MARKS: [&str; 18] = [
        "xx.", ".xx", "x.x", ".x.", "**", "*.*", "redacted", "removed", "hidden", "_ip", "ip_", "<ip", "ip>", "[ip",
        "ip]", "[email", "...", "…",
    ];
    // `<sip:host>` is no placeholder, but `sip:<host>` and `ann@<host>` are.
    const BRACKETED_HOSTS: [&str; 5] = ["@<", "sip:<", "udp <", "tcp <", "tls <"];
    let line = line.to_ascii_lowercase();
    MARKS.iter().chain(&BRACKETED_HOSTS).any(|mark| memmem::find(&line, mark.as_bytes()).is_some())
}
