//! Finds the start line, the header lines and the body. Parsing never fails: whatever is
//! wrong becomes a deviation of the message.

use std::ops::Range;
use std::sync::Arc;

use super::grammar::{cut, is_space, is_token, number, span_in, trim};
use super::parsed::{HeaderIndex, Keys, Line, Start};
use super::span::Span;
use super::{Address, Deviation, MAX_HEADERS, MAX_MESSAGE_BYTES, Message, Method, Params, Uri, names, validate};

impl Message {
    /// Reads one datagram or one frame of a stream, and checks it against the grammar.
    pub fn parse(raw: impl Into<Arc<[u8]>>) -> Self {
        let mut message = Self::index(raw.into());
        if message.is_compressed() {
            let text = "the message is compressed with SigComp, which this tester does not read".to_owned();
            message.deviations = vec![Deviation { text, clause: TESTER_LIMIT, span: 0..1, confined_to: None }];
            return message;
        }
        let found = validate::deviations(&message);
        message.deviations.extend(found);
        message
    }

    /// Whether the message is too large to be read whole, or compressed, which is no fault of its sender.
    pub fn exceeds_limits(&self) -> bool {
        self.deviations.iter().any(|deviation| deviation.clause == TESTER_LIMIT)
    }

    /// Finds the parts of a message without checking header values, as is enough for one's own.
    pub fn index(raw: Arc<[u8]>) -> Self {
        let mut flaws = Flaws::default();
        if raw.len() > MAX_MESSAGE_BYTES {
            flaws.note(
                format!("the message is longer than the limit of {MAX_MESSAGE_BYTES} bytes"),
                TESTER_LIMIT,
                0..0,
            );
        }
        let layout = Layout::of(&raw[..raw.len().min(MAX_MESSAGE_BYTES)], &mut flaws);
        let (text, stray_byte) = decode(&raw, &layout);
        let raw = if text.as_bytes() == &*raw { text.clone().into() } else { raw };
        let head = &text[..layout.body_start];
        let mut spans = layout.lines.into_iter();
        let start_line = spans.next().unwrap_or_default();
        let start = read_start(head, &head[start_line], &mut flaws);
        let mut lines = Vec::with_capacity(spans.len());
        lines.extend(spans.filter_map(|span| read_header(head, &head[span], &mut flaws)));
        let header_index = HeaderIndex::of(&lines);
        let body = layout.body_start..raw.len();
        let mut message = Self {
            raw,
            text,
            start,
            start_line,
            lines,
            header_index,
            body,
            keys: Keys::default(),
            deviations: flaws.0,
        };
        message.keys = keys(&message);
        message.bound_body();
        if let Some(at) = stray_byte {
            message.note_stray_byte(at);
        }
        message
    }

    /// Bytes beyond Content-Length are discarded; too few are an error (RFC 3261 18.3).
    fn bound_body(&mut self) {
        let Some(declared) = self.number("Content-Length").map(|length| length as usize) else { return };
        if declared <= self.body.len() {
            self.body.end = self.body.start + declared;
        } else {
            let text = format!("Content-Length is {declared}, but the body has only {} bytes", self.body.len());
            let span = self.span_of_header("Content-Length");
            self.deviations.push(Deviation { text, clause: "RFC 3261 18.3", span, confined_to: None });
        }
    }

    fn note_stray_byte(&mut self, at: usize) {
        let header = self.headers().find(|header| self.span_of(header.value).contains(&at));
        let confined_to = header.map_or("the start line", |header| header.name).to_owned();
        self.deviations.push(Deviation {
            text: format!("{confined_to} has a byte that is not UTF-8"),
            clause: "RFC 3261 7",
            span: at..at + 1,
            confined_to: Some(confined_to),
        });
    }
}

/// Stands in place of a clause in a deviation that is no fault of the sender.
pub const TESTER_LIMIT: &str = "a limit of this tester";

#[derive(Default)]
struct Flaws(Vec<Deviation>);

impl Flaws {
    fn note(&mut self, text: impl Into<String>, clause: &'static str, span: Range<usize>) {
        let text = text.into();
        if !self.0.iter().any(|known| known.text == text) {
            self.0.push(Deviation { text, clause, span, confined_to: None });
        }
    }
}

struct Layout {
    lines: Vec<Span>,
    /// The line ends within folded headers.
    folds: Vec<Range<usize>>,
    body_start: usize,
}

impl Layout {
    fn of(raw: &[u8], flaws: &mut Flaws) -> Self {
        let mut at = raw.iter().position(|byte| !matches!(byte, b'\r' | b'\n')).unwrap_or(raw.len());
        let mut lines: Vec<Span> = Vec::with_capacity(24);
        let mut folds = Vec::new();
        let mut closed = false;
        while at < raw.len() && !closed {
            let feed = memchr::memchr(b'\n', &raw[at..]).map(|offset| at + offset);
            let mut line = at..feed.unwrap_or(raw.len());
            at = raw.len().min(line.end + 1);
            if raw[line.clone()].ends_with(b"\r") {
                line.end -= 1;
            } else if feed.is_some() {
                flaws.note("a line ends in LF instead of CRLF", "RFC 3261 7", line.clone());
            }
            let count = lines.len();
            match lines.last_mut() {
                _ if line.is_empty() => closed = true,
                Some(previous) if count > 1 && is_space(raw[line.start]) => {
                    folds.push(previous.range().end..line.start);
                    *previous = (previous.range().start..line.end).into();
                }
                _ if count > MAX_HEADERS => {
                    flaws.note(
                        format!("the message has more than the limit of {MAX_HEADERS} headers"),
                        TESTER_LIMIT,
                        line,
                    );
                }
                _ => lines.push(line.into()),
            }
        }
        if !closed {
            flaws.note("no empty line ends the headers", "RFC 3261 7", lines.last().map_or(0..0, |line| line.range()));
        }
        Self { lines, folds, body_start: at }
    }
}

/// The message or at least its head as text, and the offset of the first byte that had to be replaced.
fn decode(raw: &[u8], layout: &Layout) -> (Arc<str>, Option<usize>) {
    if layout.folds.is_empty()
        && let Ok(whole) = str::from_utf8(raw)
        && whole.is_char_boundary(layout.body_start)
    {
        return (whole.into(), None);
    }
    let mut head = raw[..layout.body_start].to_vec();
    for fold in &layout.folds {
        head[fold.clone()].fill(b' ');
    }
    match str::from_utf8(&head) {
        Ok(text) => (text.into(), None),
        Err(error) => (super::grammar::lossy_in_place(&head).into(), Some(error.valid_up_to())),
    }
}

fn read_start(head: &str, line: &str, flaws: &mut Flaws) -> Start {
    let span = |part| span_in(head, part);
    if line.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("SIP/")) {
        let (version, rest) = cut(line, b' ').unwrap_or((line, ""));
        check_version(version, span(version), flaws);
        let code = cut(rest, b' ').map_or(rest, |(code, _)| code);
        let Some(status) = number(code).filter(|status| code.len() == 3 && (100..700).contains(status)) else {
            flaws.note("the status code is not three digits from 100 to 699", "RFC 3261 7.2", span(code));
            return Start::Unreadable;
        };
        if code.len() == rest.len() {
            flaws.note("no space follows the status code", "RFC 3261 7.2", span(code));
        }
        return Start::Response { status };
    }
    let parts = cut(trim(line), b' ').and_then(|(name, rest)| Some((name, rest.rsplit_once(' ')?)));
    let Some((name, (padded_uri, version))) = parts.filter(|(name, _)| is_token(name)) else {
        flaws.note("the first line is neither a request line nor a status line", "RFC 3261 7", span(line));
        return Start::Unreadable;
    };
    let uri = trim(padded_uri);
    if trim(line).len() != line.len() {
        flaws.note("the request line has leading or trailing white space", "RFC 3261 7.1", span(line));
    }
    if uri.len() != padded_uri.len() {
        flaws.note("more than one space separates the parts of the request line", "RFC 3261 7.1", span(line));
    }
    check_version(version, span(version), flaws);
    match Uri::parse(uri) {
        Ok(Uri { headers: Some(headers), .. }) => {
            flaws.note("the Request-URI carries escaped headers", "RFC 3261 19.1.1", span(headers));
        }
        Ok(_) => {}
        Err(error) => flaws.note(format!("Request-URI: {}", error.cause), "RFC 3261 7.1", span(error.at)),
    }
    Start::Request { method: Method::from_name(name), name: Span::of(head, name), uri: Span::of(head, uri) }
}

fn check_version(version: &str, span: Range<usize>, flaws: &mut Flaws) {
    if !version.eq_ignore_ascii_case("SIP/2.0") {
        flaws.note("the protocol version is not SIP/2.0", "RFC 3261 7.1", span);
    }
}

fn read_header(head: &str, line: &str, flaws: &mut Flaws) -> Option<Line> {
    let parts = cut(line, b':').map(|(name, value)| (trim(name), trim(value)));
    let parts = parts.map(|(name, value)| (name, value, names::known(name)));
    let Some((name, value, known)) = parts.filter(|(name, _, known)| known.is_some() || is_token(name)) else {
        flaws.note("a header line is not a name, a colon and a value", "RFC 3261 7.3.1", span_in(head, line));
        return None;
    };
    let known = known.map(|known| known.index() as u8);
    Some(Line { name: Span::of(head, name), value: Span::of(head, value), known })
}

fn keys(message: &Message) -> Keys {
    let span = |part| Span::of(message.head(), part);
    let tag = |name| Address::params_of(message.header(name)?).get("tag").map(span);
    let branch = message.first_entry("Via").and_then(|via| Params::split_off(via).1.get("branch"));
    let cseq = message.header("CSeq").and_then(|value| {
        let mut words = value.split_ascii_whitespace();
        Some((number(words.next()?)?, Method::from_name(words.next()?)))
    });
    Keys {
        call_id: message.header("Call-ID").map(span).unwrap_or_default(),
        branch: branch.map(span).unwrap_or_default(),
        from_tag: tag("From"),
        to_tag: tag("To"),
        cseq,
    }
}
