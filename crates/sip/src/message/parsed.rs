//! A parsed message: its raw bytes, views into them, and how it departs from the grammar.

use std::ops::Range;
use std::sync::Arc;

use super::grammar::{number, span_in, split};
use super::names::{self, Known};
use super::span::Span;
use super::{Address, Method, Params, Via};

/// One departure from the grammar.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Deviation {
    /// What is wrong, in the words of a report.
    pub text: String,
    /// The standard and the clause that the message breaks, or [`TESTER_LIMIT`](crate::TESTER_LIMIT).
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
    /// The index of a known header, which takes less room than a reference.
    pub known: Option<u8>,
}

/// Where each known header first stands among the lines, so that a look-up need not walk them all.
#[derive(Debug, Clone)]
pub(super) struct HeaderIndex {
    first: [u16; names::COUNT],
    /// Bit n is set if the known header with index n occurs.
    present: u64,
    /// Bit n is set if that header has more than one line.
    repeated: u64,
}

impl HeaderIndex {
    pub(super) fn of(lines: &[Line]) -> Self {
        let mut index = Self { first: [0; names::COUNT], present: 0, repeated: 0 };
        for (at, line) in (0..).zip(lines) {
            let Some(known) = line.known else { continue };
            let bit = 1 << known;
            if index.present & bit == 0 {
                index.first[usize::from(known)] = at;
                index.present |= bit;
            } else {
                index.repeated |= bit;
            }
        }
        index
    }

    /// A run of lines that starts with the header's first line and holds all its others.
    fn candidates<'a>(&self, lines: &'a [Line], known: &'static Known) -> &'a [Line] {
        let first = usize::from(self.first[known.index()]);
        let bit = 1 << known.index();
        if self.repeated & bit != 0 {
            &lines[first..]
        } else if self.present & bit != 0 {
            &lines[first..=first]
        } else {
            &[]
        }
    }
}

/// One header line of a message.
#[derive(Debug, Clone, Copy)]
pub struct Header<'a> {
    /// The long form of a known name, else as written.
    pub name: &'a str,
    /// Trimmed, with any folding replaced by spaces.
    pub value: &'a str,
    /// `None` for a header whose grammar is not checked.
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

/// A request, a response, or bytes that are neither. Headers are looked up by their long or compact name, in any letter
/// case.
#[derive(Debug, Clone)]
pub struct Message {
    pub(super) raw: Arc<[u8]>,
    /// The start line and the headers, with the same offsets as `raw`. For a plain message this is the memory of `raw`
    /// itself, body and all. Otherwise folding is blanked, and bytes outside UTF-8 are replaced one for one.
    pub(super) text: Arc<str>,
    pub(super) start: Start,
    pub(super) start_line: Span,
    pub(super) lines: Vec<Line>,
    pub(super) header_index: HeaderIndex,
    pub(super) body: Range<usize>,
    pub(super) keys: Keys,
    pub(super) deviations: Vec<Deviation>,
}

impl Message {
    /// The bytes exactly as they were received or sent.
    pub fn raw(&self) -> &Arc<[u8]> {
        &self.raw
    }

    /// How the message departs from the grammar; empty for a sound one.
    pub fn deviations(&self) -> &[Deviation] {
        &self.deviations
    }

    /// No SIP message can start with the five bits that mark SigComp (RFC 3320 7).
    pub(super) fn is_compressed(&self) -> bool {
        self.raw.first().is_some_and(|first| first >> 3 == 0b11111)
    }

    /// The first line, without its line end.
    pub fn start_line(&self) -> &str {
        &self.text[self.start_line]
    }

    /// The method of a request.
    pub fn method(&self) -> Option<Method> {
        match self.start {
            Start::Request { method, .. } => Some(method),
            _ => None,
        }
    }

    /// The method of a request as written, which tells extension methods apart.
    pub fn method_name(&self) -> Option<&str> {
        match &self.start {
            Start::Request { name, .. } => Some(&self.text[*name]),
            _ => None,
        }
    }

    /// The target of a request as written, also if it is no valid URI.
    pub fn request_uri(&self) -> Option<&str> {
        match &self.start {
            Start::Request { uri, .. } => Some(&self.text[*uri]),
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

    /// Whether this is a response that ends its transaction: 200 or above.
    pub fn is_final(&self) -> bool {
        self.status().is_some_and(|status| status >= 200)
    }

    /// Whether this is a 2xx response.
    pub fn is_success(&self) -> bool {
        matches!(self.status(), Some(200..=299))
    }

    /// A few words for a ladder or a log: `NOTIFY`, `200 OK (SUBSCRIBE)`.
    pub fn label(&self) -> String {
        match &self.start {
            Start::Request { name, .. } => self.text[*name].chars().take(24).collect(),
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

    /// Every readable header line, in the order received.
    pub fn headers(&self) -> impl Iterator<Item = Header<'_>> {
        self.lines.iter().map(|line| Header {
            name: self.name_of(line),
            value: &self.text[line.value],
            known: line.known.and_then(Known::at),
        })
    }

    fn name_of(&self, line: &Line) -> &str {
        line.known.and_then(Known::at).map_or_else(|| &self.text[line.name], |known| known.name)
    }

    /// The value of each line with this name, long or compact, in any case.
    #[inline]
    pub fn values<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        let known = names::known(name);
        let candidates = match known {
            Some(known) => self.header_index.candidates(&self.lines, known),
            None => &self.lines,
        };
        let mut lines = candidates.iter();
        std::iter::from_fn(move || self.next_value(&mut lines, known, name))
    }

    fn next_value(
        &self,
        lines: &mut std::slice::Iter<Line>,
        known: Option<&'static Known>,
        name: &str,
    ) -> Option<&str> {
        let line = lines.find(|line| {
            line.known.map(usize::from) == known.map(Known::index)
                && (known.is_some() || self.text[line.name].eq_ignore_ascii_case(name))
        })?;
        Some(&self.text[line.value])
    }

    /// The value of the first line with this name.
    #[inline]
    pub fn header(&self, name: &str) -> Option<&str> {
        match names::known(name) {
            Some(known) => self.first_value(known),
            None => self.next_value(&mut self.lines.iter(), None, name),
        }
    }

    fn first_value(&self, known: &'static Known) -> Option<&str> {
        self.header_index.candidates(&self.lines, known).first().map(|line| &self.text[line.value])
    }

    /// The entries of a comma list, over all its lines.
    pub fn entries<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.values(name).flat_map(|value| split(value, b',')).filter(|entry| !entry.is_empty())
    }

    /// The first entry of a comma list, such as the top Via.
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

    /// A header's value, if that is only digits and fits 32 bits.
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

    /// Whether the request answers a challenge of a server or a proxy, rightly or not.
    pub fn has_credentials(&self) -> bool {
        ["Authorization", "Proxy-Authorization"].iter().any(|name| self.header(name).is_some())
    }

    /// The Via of the latest hop; `None` if it is missing or malformed.
    pub fn top_via(&self) -> Option<Via<'_>> {
        Via::parse(self.first_entry("Via")?).ok()
    }

    /// The value of Call-ID; empty when missing.
    #[inline]
    pub fn call_id(&self) -> &str {
        &self.text[self.keys.call_id]
    }

    /// The top Via's branch; empty when missing.
    #[inline]
    pub fn branch(&self) -> &str {
        &self.text[self.keys.branch]
    }

    /// The tag of the side that sent the request.
    #[inline]
    pub fn tag_of_from(&self) -> Option<&str> {
        self.keys.from_tag.map(|tag| &self.text[tag])
    }

    /// The tag of the side that answers, which a request has only within a dialog.
    #[inline]
    pub fn tag_of_to(&self) -> Option<&str> {
        self.keys.to_tag.map(|tag| &self.text[tag])
    }

    /// The sequence number and the method; `None` if CSeq is missing or unreadable.
    pub fn cseq(&self) -> Option<(u32, Method)> {
        self.keys.cseq
    }

    /// The start line and the headers as text, with the same offsets as [`Self::raw`].
    pub fn head(&self) -> &str {
        &self.text[..self.body.start]
    }

    /// The bytes after the headers, up to Content-Length.
    pub fn body(&self) -> &[u8] {
        &self.raw[self.body.clone()]
    }

    /// Where the body lies in the raw bytes.
    pub fn body_span(&self) -> Range<usize> {
        self.body.clone()
    }

    /// Where a value returned by this message lies in the raw bytes.
    pub fn span_of(&self, part: &str) -> Range<usize> {
        span_in(self.head(), part)
    }

    /// Where a header's value lies, or the start line when the header is missing.
    pub fn span_of_header(&self, name: &str) -> Range<usize> {
        self.span_of(self.header(name).unwrap_or(self.start_line()))
    }
}
