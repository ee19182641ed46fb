//! A parsed message: its raw bytes, views into them, and how it departs from the grammar.

use std::ops::Range;
use std::sync::Arc;

use super::grammar::{number, span_in, split};
use super::names::{
    Known, {self},
};
use super::span::Span;
use super::{Address, Method, Params, Via};

/// One departure from the grammar.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Deviation {
    pub text: String,
    pub clause: &'static str,
    /// The offending bytes of the message.
    pub span: Range<usize>,
    /// The header whose value alone is affected; `None` when the whole message is unsound.
    pub confined_to: Option<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Line {
    pub name: Span,
    pub value: Span,
    pub known: Option<&'static Known>,
}

/// Where each known header first stands among the lines, so that a look-up need not walk them all.
#[derive(Debug, Clone)]
pub(super) struct Places {
    first: [u16; names::COUNT],
    /// Sets of known headers, by their index.
    present: u64,
    repeated: u64,
}

impl Places {
    pub fn of(lines: &[Line]) -> Self {
        let mut places = Self { first: [0; names::COUNT], present: 0, repeated: 0 };
        for (at, index) in (0..).zip(lines).filter_map(|(at, line)| Some((at, line.known?.index()))) {
            if places.present & (1 << index) == 0 {
                places.first[index] = at;
            }
            places.repeated |= places.present & (1 << index);
            places.present |= 1 << index;
        }
        places
    }

    /// The lines among which all of a known header's are.
    fn stretch<'a>(&self, lines: &'a [Line], known: &'static Known) -> &'a [Line] {
        let (first, bit) = (usize::from(self.first[known.index()]), 1 << known.index());
        &lines[first..if self.repeated & bit != 0 { lines.len() } else { first + usize::from(self.present & bit != 0) }]
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Header<'a> {
    /// The long form of a known name, else as written.
    pub name: &'a str,
    pub value: &'a str,
    pub known: Option<&'static Known>,
}

#[derive(Debug, Clone)]
pub(super) enum Start {
    Request { method: Method, name: Span, uri: Span },
    Response { status: u16 },
    Unreadable,
}

/// The values that place a message in its transaction and dialog, found once.
#[derive(Debug, Clone, Default)]
pub(super) struct Keys {
    pub call_id: Span,
    pub branch: Span,
    pub from_tag: Option<Span>,
    pub to_tag: Option<Span>,
    pub cseq: Option<(u32, Method)>,
}

#[derive(Debug, Clone)]
pub struct Message {
    pub(super) raw: Arc<[u8]>,
    /// The start line and headers. Folding is blanked and bytes outside UTF-8 are
    /// replaced one for one, so that offsets here are offsets in `raw`.
    pub(super) head: String,
    pub(super) start: Start,
    pub(super) start_line: Span,
    pub(super) lines: Vec<Line>,
    pub(super) places: Places,
    pub(super) body: Range<usize>,
    pub(super) keys: Keys,
    pub(super) deviations: Vec<Deviation>,
}

impl Message {
    pub fn raw(&self) -> &Arc<[u8]> {
        &self.raw
    }

    pub fn deviations(&self) -> &[Deviation] {
        &self.deviations
    }

    /// No SIP message can start with the five bits that mark SigComp (RFC 3320 7).
    pub(super) fn is_compressed(&self) -> bool {
        self.raw.first().is_some_and(|first| first >> 3 == 0b11111)
    }

    pub fn start_line(&self) -> &str {
        &self.head[self.start_line]
    }

    /// The method of a request.
    pub fn method(&self) -> Option<Method> {
        match self.start {
            Start::Request { method, .. } => Some(method),
            _ => None,
        }
    }

    pub fn method_name(&self) -> Option<&str> {
        match &self.start {
            Start::Request { name, .. } => Some(&self.head[*name]),
            _ => None,
        }
    }

    pub fn request_uri(&self) -> Option<&str> {
        match &self.start {
            Start::Request { uri, .. } => Some(&self.head[*uri]),
            _ => None,
        }
    }

    /// The status of a response.
    pub fn status(&self) -> Option<u16> {
        match self.start {
            Start::Response { status } => Some(status),
            _ => None,
        }
    }

    pub fn is_final(&self) -> bool {
        self.status().is_some_and(|status| status >= 200)
    }

    pub fn is_success(&self) -> bool {
        matches!(self.status(), Some(200..=299))
    }

    /// A few words for a ladder or a log: `NOTIFY`, `200 OK (SUBSCRIBE)`.
    pub fn label(&self) -> String {
        match &self.start {
            Start::Request { name, .. } => self.head[*name].chars().take(24).collect(),
            Start::Response { .. } => {
                let status: String = self.start_line().chars().skip("SIP/2.0 ".len()).take(40).collect();
                match self.cseq() {
                    Some((_, method)) => format!("{} ({method})", status.trim()),
                    None => status,
                }
            }
            Start::Unreadable if self.is_compressed() => "SigComp message".to_owned(),
            Start::Unreadable => "unreadable message".to_owned(),
        }
    }

    pub fn headers(&self) -> impl Iterator<Item = Header<'_>> {
        self.lines.iter().map(|line| Header {
            name: self.name_of(line),
            value: &self.head[line.value],
            known: line.known,
        })
    }

    fn name_of(&self, line: &Line) -> &str {
        line.known.map_or_else(|| &self.head[line.name], |known| known.name)
    }

    /// The value of each line with this name, long or compact, in any case.
    #[inline]
    pub fn values<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        let known = names::known(name);
        let mut lines = known.map_or(&self.lines[..], |known| self.places.stretch(&self.lines, known)).iter();
        std::iter::from_fn(move || self.next_value(&mut lines, known, name))
    }

    fn next_value(
        &self,
        lines: &mut std::slice::Iter<Line>,
        known: Option<&'static Known>,
        name: &str,
    ) -> Option<&str> {
        let line = lines.find(|line| {
            line.known.map(std::ptr::from_ref) == known.map(std::ptr::from_ref)
                && (known.is_some() || self.head[line.name].eq_ignore_ascii_case(name))
        })?;
        Some(&self.head[line.value])
    }

    #[inline]
    pub fn header(&self, name: &str) -> Option<&str> {
        match names::known(name) {
            Some(known) => self.first_value(known),
            None => self.next_value(&mut self.lines.iter(), None, name),
        }
    }

    fn first_value(&self, known: &'static Known) -> Option<&str> {
        self.places.stretch(&self.lines, known).first().map(|line| &self.head[line.value])
    }

    /// The entries of a comma list, over all its lines.
    pub fn entries<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.values(name).flat_map(|value| split(value, b',')).filter(|entry| !entry.is_empty())
    }

    pub fn first_entry(&self, name: &str) -> Option<&str> {
        split(self.header(name)?, b',').next().filter(|entry| !entry.is_empty())
    }

    /// How long a Contact of a REGISTER or its 2xx is bound: its parameter, else Expires, else an hour (RFC 3261 10.2.1.1).
    pub fn binding_expiry(&self, contact: &str) -> u32 {
        Address::params_of(contact).get("expires").and_then(number).or(self.number("Expires")).unwrap_or(3600)
    }

    /// A header's value without its parameters.
    pub fn token(&self, name: &str) -> Option<&str> {
        self.header(name).map(|value| Params::split_off(value).0)
    }

    /// A parameter of a header whose value is a token.
    pub fn param(&self, header: &str, name: &str) -> Option<&str> {
        Params::split_off(self.header(header)?).1.get(name)
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        number(self.header(name)?)
    }

    /// The URI of the first address in a header.
    pub fn uri(&self, name: &str) -> Option<&str> {
        self.first_entry(name).map(Address::uri_of)
    }

    /// Whether Subscription-State has this value.
    pub fn has_state(&self, state: &str) -> bool {
        self.token("Subscription-State").is_some_and(|found| found.eq_ignore_ascii_case(state))
    }

    pub fn has_credentials(&self) -> bool {
        ["Authorization", "Proxy-Authorization"].iter().any(|name| self.header(name).is_some())
    }

    pub fn top_via(&self) -> Option<Via<'_>> {
        Via::parse(self.first_entry("Via")?).ok()
    }

    /// Empty when missing.
    pub fn call_id(&self) -> &str {
        &self.head[self.keys.call_id]
    }

    /// The top Via's branch; empty when missing.
    pub fn branch(&self) -> &str {
        &self.head[self.keys.branch]
    }

    pub fn tag_of_from(&self) -> Option<&str> {
        self.keys.from_tag.map(|tag| &self.head[tag])
    }

    pub fn tag_of_to(&self) -> Option<&str> {
        self.keys.to_tag.map(|tag| &self.head[tag])
    }

    pub fn cseq(&self) -> Option<(u32, Method)> {
        self.keys.cseq
    }

    pub fn head(&self) -> &str {
        &self.head
    }

    pub fn body(&self) -> &[u8] {
        &self.raw[self.body.clone()]
    }

    /// Where the body lies in the raw bytes.
    pub fn body_span(&self) -> Range<usize> {
        self.body.clone()
    }

    /// Where a value returned by this message lies in the raw bytes.
    pub fn span_of(&self, part: &str) -> Range<usize> {
        span_in(&self.head, part)
    }

    /// Where a header's value lies, or the start line when the header is missing.
    pub fn span_of_header(&self, name: &str) -> Range<usize> {
        self.span_of(self.header(name).unwrap_or(self.start_line()))
    }
}
