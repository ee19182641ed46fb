//! Restores the URIs that a web page took for tags, and those that a logger shortened in a request line.

use memchr::memmem;
use mwi_sip::names;

use super::line_kind;
use crate::recognise::VERSION;

/// Stands for a URI that is gone. It counts as a placeholder, so no finding rests on it.
const REMOVED: &[u8] = b"sip:removed@removed.invalid";
const ADDRESS_HEADERS: [&str; 10] = [
    "From",
    "To",
    "Contact",
    "Route",
    "Record-Route",
    "Path",
    "Service-Route",
    "P-Asserted-Identity",
    "P-Preferred-Identity",
    "P-Associated-URI",
];
/// The parameters that belong to the header, and so follow the closing bracket.
const HEADER_PARAMETERS: [&str; 8] =
    [";tag=", ";expires=", ";q=", ";+", ";reg-id=", ";pub-gruu=", ";temp-gruu=", ";methods="];

/// What the page did to the headers, from the least to the worst.
#[derive(PartialEq, Eq, PartialOrd, Ord, Clone, Copy)]
pub(super) enum Loss {
    Nothing,
    Brackets,
    Uris,
}

/// Puts back the angle brackets of a message that has none, wherever the grammar or a URI's parameter needs them.
pub(super) fn restore_brackets(headers: &mut [Vec<u8>]) -> Loss {
    let mut loss = Loss::Nothing;
    if headers.iter().any(|line| memmem::find(line, b"<sip").is_some() || memmem::find(line, b"<tel").is_some()) {
        return loss;
    }
    for line in headers {
        let Some(name) = line_kind::header_name(line).map(names::expanded) else { continue };
        let Some(known) = ADDRESS_HEADERS.iter().position(|known| known.eq_ignore_ascii_case(name)) else { continue };
        let value_start = memchr::memchr(b':', line).map_or(0, |colon| colon + 1);
        let value = line[value_start..].trim_ascii();
        if value == b"*" || value.contains(&b'<') {
            continue;
        }
        let may_be_bare = known < 3;
        let mut entries = Vec::new();
        for entry in split_entries(value) {
            let (restored, entry_loss) = with_brackets(entry.trim_ascii(), may_be_bare);
            entries.push(restored);
            loss = loss.max(entry_loss);
        }
        if loss > Loss::Nothing {
            line.truncate(value_start);
            line.push(b' ');
            line.extend(entries.join(&b", "[..]));
        }
    }
    loss
}

fn split_entries(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut is_quoted = false;
    value.split(move |byte| {
        is_quoted ^= *byte == b'"';
        *byte == b',' && !is_quoted
    })
}

fn find_any(text: &[u8], words: &[&str]) -> Option<usize> {
    words.iter().filter_map(|word| memmem::find(text, word.as_bytes())).min()
}

fn with_brackets(entry: &[u8], may_be_bare: bool) -> (Vec<u8>, Loss) {
    let name_end = match entry {
        [b'"', rest @ ..] => memchr::memchr(b'"', rest).map_or(0, |quote| quote + 2),
        _ => 0,
    };
    let rest = &entry[name_end..];
    let parameters = find_any(rest, &HEADER_PARAMETERS).unwrap_or(rest.len());
    let Some(start) = find_any(&rest[..parameters], &["sip:", "sips:", "tel:"]) else {
        if rest[..parameters].contains(&b':') {
            return (entry.to_vec(), Loss::Nothing);
        }
        let (name, parameters) = entry.split_at(name_end + memchr::memchr(b';', rest).unwrap_or(rest.len()));
        return ([name, b"<", REMOVED, b">", parameters].concat(), Loss::Uris);
    };
    let uri = &rest[start..parameters];
    if may_be_bare && name_end + start == 0 && !uri.contains(&b';') && !uri.contains(&b'?') {
        return (entry.to_vec(), Loss::Nothing);
    }
    ([&entry[..name_end + start], b"<", uri, b">", &rest[parameters..]].concat(), Loss::Brackets)
}

/// A request line in full, if it lacks its version or has an ellipsis. `to` stands in for a URI that was cut.
pub(super) fn whole_request_line(line: &[u8], to: Option<&str>) -> Option<Vec<u8>> {
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let method = words.next()?;
    let rest: Vec<&[u8]> = words.collect();
    let has_ellipsis = find_any(line, &["...", "…"]).is_some();
    let uri = match rest[..] {
        _ if method.get(..4).is_some_and(|start| start.eq_ignore_ascii_case(b"SIP/")) => return None,
        [uri, version] if !has_ellipsis && version != VERSION && VERSION.starts_with(version) => uri,
        [_, _, ..] if !has_ellipsis => return None,
        // Without the version, the URI may have been cut as well.
        _ => to.map_or(REMOVED, |to| mwi_sip::Address::uri_of(to).as_bytes()),
    };
    Some([method, uri, VERSION].join(&b' '))
}
