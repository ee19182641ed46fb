//! What is known about each header: its compact form and the shape of its value.

/// The grammar that a header's value is checked against, which also says how two values are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A protocol, a sent-by address and parameters.
    Via,
    /// A URI with an optional display name and parameters.
    Address,
    /// An address that must stand in angle brackets.
    Route,
    /// A word, or two words joined by `@`.
    CallId,
    /// A sequence number and a method.
    CSeq,
    /// A decimal number up to this value.
    Number(u32),
    /// Seconds, which a comment or parameters may follow.
    RetryAfter,
    /// A code of three digits, an agent and a quoted text.
    Warning,
    /// A date and a time in GMT.
    Date,
    /// A type and a subtype, with parameters.
    Media,
    /// A token with parameters, compared without regard to case.
    Token,
    /// A token with parameters, compared byte by byte (RFC 3265 7.2.1).
    EventType,
    /// Parameters alone.
    Params,
    /// Anything without control characters, as for every unknown header.
    Text,
}

/// A header whose grammar is checked.
#[derive(Debug)]
pub struct Known {
    /// The long name in its usual letter case.
    pub name: &'static str,
    /// The one-letter name in lower case, if the header has one.
    pub compact: Option<u8>,
    /// For a list, the shape of each entry.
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

pub(super) const COUNT: usize = 37;

const TABLE: [Known; COUNT] = [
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

/// Each header has one address here. [`known`] reads the constants, so that a literal name is found at compile time.
static KNOWN: [Known; COUNT] = TABLE;

// A set of known headers fits the bits of a u64.
const _: () = assert!(KNOWN.len() <= 64);

impl Known {
    /// The header's place in the table, which is below 64.
    pub(super) fn index(&'static self) -> usize {
        KNOWN.element_offset(self).unwrap_or(0)
    }

    pub(super) fn at(index: u8) -> Option<&'static Self> {
        KNOWN.get(usize::from(index))
    }
}

/// A hash under which each known name, in any letter case, has a slot of its own.
#[inline]
const fn slot(name: &[u8]) -> usize {
    let [first, .., before_last, last] = *name else { return name.len() };
    (name.len() * 3 + (first | 0x20) as usize * 4 + (before_last | 0x20) as usize * 2 + (last | 0x20) as usize) % 256
}

const BY_SLOT: &[u8; 256] = &{
    let (mut slots, mut at) = ([u8::MAX; 256], 0);
    while at < COUNT {
        let slot = slot(KNOWN[at].name.as_bytes());
        assert!(slots[slot] == u8::MAX, "two names share a slot; change a factor in `slot`");
        slots[slot] = at as u8;
        at += 1;
    }
    slots
};

/// Looks up a full or compact name in any letter case. For a literal, the compiler does that.
#[inline]
pub fn known(name: &str) -> Option<&'static Known> {
    let index = usize::from(BY_SLOT[slot(name.as_bytes())]);
    if TABLE.get(index).is_some_and(|known| known.name == name) {
        return KNOWN.get(index);
    }
    spelt_otherwise(name, KNOWN.get(index))
}

#[inline(never)]
fn spelt_otherwise(name: &str, candidate: Option<&'static Known>) -> Option<&'static Known> {
    match name.as_bytes() {
        [letter] => KNOWN.iter().find(|known| known.compact == Some(letter.to_ascii_lowercase())),
        _ => candidate.filter(|known| known.name.eq_ignore_ascii_case(name)),
    }
}

/// The long name for a compact one; any other name as it is.
pub fn expanded(name: &str) -> &str {
    if name.len() == 1 { known(name).map_or(name, |known| known.name) } else { name }
}

/// The shape of any header; [`Shape::Text`] for an unknown one.
pub fn shape(name: &str) -> Shape {
    known(name).map_or(Shape::Text, |known| known.shape)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_found_in_any_case_and_a_near_miss_is_not() {
        for header in &KNOWN {
            for spelling in [header.name.to_owned(), header.name.to_uppercase(), header.name.to_lowercase()] {
                assert_eq!(known(&spelling).map(|found| found.name), Some(header.name));
                assert!(known(&format!("{}_{}", &spelling[..1], &spelling[2..])).is_none(), "{spelling}");
            }
        }
        assert!(known("").is_none() && known("x").is_none() && known("Call\rID").is_none());
    }
}
