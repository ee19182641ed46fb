//! What is known about each header: its compact form and the shape of its value.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Via,
    Address,
    /// An address that must stand in angle brackets.
    Route,
    CallId,
    CSeq,
    /// A decimal number up to this value.
    Number(u32),
    RetryAfter,
    Warning,
    Date,
    Media,
    /// A token with parameters, compared without regard to case.
    Token,
    /// A token with parameters, compared byte by byte (RFC 3265 7.2.1).
    EventType,
    /// Parameters alone.
    Params,
    Text,
}

#[derive(Debug)]
pub struct Known {
    pub name: &'static str,
    pub compact: Option<u8>,
    pub shape: Shape,
    /// A comma list that may also be spread over several lines.
    pub list: bool,
}

const fn single(name: &'static str, compact: Option<u8>, shape: Shape) -> Known {
    Known { name, compact, shape, list: false }
}

const fn list(name: &'static str, compact: Option<u8>, shape: Shape) -> Known {
    Known { name, compact, shape, list: true }
}

static KNOWN: [Known; 37] = [
    list("Via", Some(b'v'), Shape::Via),
    single("From", Some(b'f'), Shape::Address),
    single("To", Some(b't'), Shape::Address),
    single("Call-ID", Some(b'i'), Shape::CallId),
    single("CSeq", None, Shape::CSeq),
    single("Content-Length", Some(b'l'), Shape::Number(u32::MAX)),
    list("Contact", Some(b'm'), Shape::Address),
    single("Max-Forwards", None, Shape::Number(255)),
    single("Event", Some(b'o'), Shape::EventType),
    single("Expires", None, Shape::Number(u32::MAX)),
    list("Route", None, Shape::Route),
    list("Record-Route", None, Shape::Route),
    single("Subscription-State", None, Shape::Token),
    single("Content-Type", Some(b'c'), Shape::Media),
    list("Accept", None, Shape::Media),
    list("P-Asserted-Identity", None, Shape::Address),
    single("P-Charging-Vector", None, Shape::Params),
    list("P-Preferred-Identity", None, Shape::Address),
    list("P-Associated-URI", None, Shape::Route),
    list("Service-Route", None, Shape::Route),
    list("Path", None, Shape::Route),
    single("Min-Expires", None, Shape::Number(u32::MAX)),
    list("Allow-Events", Some(b'u'), Shape::EventType),
    list("Allow", None, Shape::Token),
    list("Supported", Some(b'k'), Shape::Token),
    list("Require", None, Shape::Token),
    list("Proxy-Require", None, Shape::Token),
    list("Unsupported", None, Shape::Token),
    list("Content-Encoding", Some(b'e'), Shape::Token),
    list("Security-Verify", None, Shape::Token),
    list("Security-Server", None, Shape::Token),
    single("SIP-ETag", None, Shape::Text),
    single("Retry-After", None, Shape::RetryAfter),
    list("Warning", None, Shape::Warning),
    single("Date", None, Shape::Date),
    single("Subject", Some(b's'), Shape::Text),
    single("Refer-To", Some(b'r'), Shape::Address),
];

// A set of known headers fits the bits of a u64.
const _: () = assert!(KNOWN.len() <= 64);

impl Known {
    /// Its place among the known headers, below 64.
    pub fn index(&'static self) -> usize {
        KNOWN.element_offset(self).unwrap_or(0)
    }
}

/// For each length of a name, the set of known headers that have it.
static BY_LENGTH: [u64; 32] = {
    let (mut sets, mut at) = ([0; 32], 0);
    while at < KNOWN.len() {
        sets[KNOWN[at].name.len()] |= 1 << at;
        at += 1;
    }
    sets
};

/// Looks up a full or compact name in any letter case.
#[inline]
pub fn known(name: &str) -> Option<&'static Known> {
    if let [letter] = name.as_bytes() {
        return KNOWN.iter().find(|known| known.compact == Some(letter.to_ascii_lowercase()));
    }
    let mut candidates = *BY_LENGTH.get(name.len())?;
    while let Some(known) = KNOWN.get(candidates.trailing_zeros() as usize) {
        let starts_alike = known.name.as_bytes()[0] | 0x20 == name.as_bytes()[0] | 0x20;
        if starts_alike && (known.name == name || known.name.eq_ignore_ascii_case(name)) {
            return Some(known);
        }
        candidates &= candidates - 1;
    }
    None
}

/// The long name for a compact one; any other name as it is.
pub fn expanded(name: &str) -> &str {
    if name.len() == 1 { known(name).map_or(name, |known| known.name) } else { name }
}

pub fn shape(name: &str) -> Shape {
    known(name).map_or(Shape::Text, |known| known.shape)
}
