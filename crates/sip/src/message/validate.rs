//! Checks header values against RFC 3261 25.1.

use super::grammar::{
    Alphabet, Parsed, TOKEN, cut, is_digits, is_quoted, is_token, number, refuse, require, split, trim,
};
use super::names::Shape;
use super::{Address, Deviation, Header, Message, Params, Via};

const WORD: Alphabet = TOKEN.and(b"()<>:\\\"/[]?{}");
const MANDATORY: [&str; 5] = ["Via", "From", "To", "Call-ID", "CSeq"];

pub(super) fn deviations(message: &Message) -> Vec<Deviation> {
    let mut found = Vec::new();
    if message.method().is_none() && message.status().is_none() {
        return found;
    }
    let mut note = |name: &str, text: String, clause: &'static str, at: &str| {
        let vital = MANDATORY.contains(&name) || name == "Content-Length";
        found.push(Deviation {
            text,
            clause,
            span: message.span_of(at),
            confined_to: if vital { None } else { Some(name.to_owned()) },
        });
    };
    // Bit n is set once the single-valued header with index n has been seen.
    let mut singles = 0u64;
    for header in message.headers() {
        if let Err(error) = check_header(header) {
            note(header.name, format!("{}: {}", header.name, error.cause), "RFC 3261 25.1", error.at);
        }
        let Some(known) = header.known.filter(|known| !known.list) else { continue };
        if singles & (1 << known.index()) != 0 {
            note(header.name, format!("{} appears more than once", header.name), "RFC 3261 7.3.1", header.value);
        }
        singles |= 1 << known.index();
    }
    for name in MANDATORY.into_iter().filter(|name| message.header(name).is_none()) {
        note(name, format!("the mandatory {name} header is missing"), "RFC 3261 8.1.1, 8.2.6.2", message.start_line());
    }
    let cseq_method = message.header("CSeq").and_then(|value| value.split_ascii_whitespace().nth(1));
    if let Some((method, cseq_method)) = message.method_name().zip(cseq_method).filter(|(ours, theirs)| ours != theirs)
    {
        let text = format!("the CSeq method {cseq_method} does not match the request's method {method}");
        note("CSeq", text, "RFC 3261 8.1.1.5", cseq_method);
    }
    // Only the first number is so limited. In a dialog it counts on within 32 bits (RFC 3261 12.2.1.1).
    if let Some((sequence, _)) = message.cseq()
        && sequence >= 1 << 31
        && message.method().is_some()
        && message.tag_of_to().is_none()
    {
        let text = "CSeq: the number is too large for a request outside a dialog".to_owned();
        note("CSeq", text, "RFC 3261 8.1.1.5", message.header("CSeq").unwrap_or_default());
    }
    found
}

fn check_header(header: Header<'_>) -> Parsed<'_, ()> {
    let value = header.value;
    // A quoted pair may escape any control character but CR and LF.
    let bytes = value.as_bytes();
    let bare_control = |(at, byte): (usize, &u8)| {
        byte.is_ascii_control() && *byte != b'\t' && (*byte == b'\r' || at == 0 || bytes[at - 1] != b'\\')
    };
    // Without an early exit, the compiler looks at many bytes at once.
    let has_control = bytes.iter().fold(false, |found, byte| found | byte.is_ascii_control());
    require(!(has_control && bytes.iter().enumerate().any(bare_control)), "the value has a control character", value)?;
    let Some(known) = header.known else { return Ok(()) };
    let may_be_empty = matches!(known.name, "Accept" | "Allow" | "Supported" | "Subject" | "P-Associated-URI");
    if (value.is_empty() && may_be_empty) || (value == "*" && known.name == "Contact") {
        return Ok(());
    }
    require(!value.is_empty(), "the value is empty", value)?;
    if !known.list {
        return check_entry(known.shape, value);
    }
    for entry in split(value, b',') {
        require(!entry.is_empty(), "the list has an empty entry", value)?;
        check_entry(known.shape, entry)?;
    }
    Ok(())
}

fn check_entry(shape: Shape, entry: &str) -> Parsed<'_, ()> {
    match shape {
        Shape::Via => Via::parse(entry).map(drop),
        Shape::Address => check_expires(Address::parse(entry)?.params),
        Shape::Route => require(Address::parse(entry)?.bracketed, "the URI must stand in angle brackets", entry),
        Shape::CallId => {
            let legal =
                cut(entry, b'@').map_or_else(|| WORD.spells(entry), |(id, host)| WORD.spells(id) && WORD.spells(host));
            require(legal, "the value is not a word or word@word", entry)
        }
        Shape::CSeq => match cut(entry, b' ').or_else(|| cut(entry, b'\t')) {
            Some((sequence, method)) if is_token(trim(method)) => check_number(trim(sequence), u32::MAX),
            _ => refuse("the value is not a number and a method", entry),
        },
        Shape::Number(most) => check_number(entry, most),
        Shape::RetryAfter => check_number(entry.split([' ', '\t', '(', ';']).next().unwrap_or(entry), u32::MAX),
        Shape::Warning => {
            let mut parts = entry.splitn(3, ' ');
            let code = parts.next().unwrap_or(entry);
            require(code.len() == 3 && is_digits(code), "the warning code is not three digits", code)?;
            require(
                parts.nth(1).map(trim).is_some_and(is_quoted),
                "an agent and a quoted text must follow the code",
                entry,
            )
        }
        Shape::Date => require(is_date(entry), "the value is not an RFC 1123 date in GMT", entry),
        Shape::Media => {
            let (media, params) = Params::split_off(entry);
            let legal = cut(media, b'/').is_some_and(|(kind, subtype)| is_token(trim(kind)) && is_token(trim(subtype)));
            require(legal, "the value is not a type/subtype", media)?;
            params.validate()
        }
        Shape::Token | Shape::EventType => {
            let (token, params) = Params::split_off(entry);
            require(is_token(token), "the value is not a single token", token)?;
            params.validate()?;
            check_expires(params)
        }
        Shape::Params => Params::all_of(entry).validate(),
        Shape::Text => Ok(()),
    }
}

fn check_expires(params: Params<'_>) -> Parsed<'_, ()> {
    params.get("expires").map_or(Ok(()), |seconds| check_number(seconds, u32::MAX))
}

fn check_number(text: &str, most: u32) -> Parsed<'_, ()> {
    require(!text.starts_with('-'), "the number is negative", text)?;
    require(is_digits(text), "the value is not a decimal number", text)?;
    require(number::<u32>(text).is_some_and(|value| value <= most), "the number is too large", text)
}

fn is_date(text: &str) -> bool {
    let among = |names: &str, word: &str| names.split(' ').any(|name| name.eq_ignore_ascii_case(word));
    let digits = |word: &str, count: usize| word.len() == count && is_digits(word);
    let [weekday, day, month, year, time, zone] = text.split(' ').collect::<Vec<_>>()[..] else { return false };
    among("Mon, Tue, Wed, Thu, Fri, Sat, Sun,", weekday)
        && digits(day, 2)
        && among("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", month)
        && digits(year, 4)
        && time.len() == 8
        && time.split(':').all(|part| digits(part, 2))
        && zone.eq_ignore_ascii_case("GMT")
}
