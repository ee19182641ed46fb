//! A message as it is put together from the lines of a text.

use std::collections::BTreeSet;

use mwi_sip::body::summary::{self, Reading};
use mwi_sip::grammar::number;
use mwi_sip::{Message, names};

use super::addresses::{self, Loss};
use super::{line_kind, lines};

/// What was done to a message to undo the work of a logger or a paste.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Repair {
    /// Empty lines were dropped.
    BlankLines,
    /// Line ends were guessed, or wrapped lines joined.
    LineEnds,
    /// Angle brackets were put back.
    Brackets,
    /// Placeholders stand for URIs that were removed with their brackets.
    Uris,
    /// A request line was completed.
    RequestLine,
    /// Content-Length was set to the length of the body.
    Length,
}

/// Why something that looks like a message cannot be judged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unreadable {
    NoStartLine,
    NoHeaders,
    HeadCutOff,
    BodyCutOff,
    /// A line among the headers is no header, and may be the logger's or the sender's.
    StrayLine,
    /// The guessed line ends give no sound message.
    LineEnds,
}

/// What follows the last header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum HeadEnd {
    EmptyLine,
    OtherLine,
    EndOfText,
}

pub(super) struct Draft {
    /// The start line and the headers, without line ends. Never empty.
    head: Vec<Vec<u8>>,
    body: Vec<u8>,
    repairs: BTreeSet<Repair>,
    unreadable: Option<Unreadable>,
    /// The number of empty lines that a paste put after each line.
    pub(super) spacing: usize,
    pub(super) head_end: HeadEnd,
}

impl Draft {
    pub(super) fn new(start_line: Vec<u8>) -> Self {
        Self {
            head: vec![start_line],
            body: Vec::new(),
            repairs: BTreeSet::new(),
            unreadable: None,
            spacing: 0,
            head_end: HeadEnd::OtherLine,
        }
    }

    pub(super) fn add_header(&mut self, line: &[u8]) {
        self.head.push(line.to_vec());
    }

    pub(super) fn header_count(&self) -> usize {
        self.head.len() - 1
    }

    pub(super) fn last_head_line(&self) -> &[u8] {
        &self.head[self.header_count()]
    }

    pub(super) fn extend_last_head_line(&mut self, bytes: &[u8]) {
        let last = self.header_count();
        self.head[last].extend(bytes);
    }

    pub(super) fn set_body(&mut self, body: Vec<u8>) {
        self.body = body;
    }

    pub(super) fn note_repair(&mut self, repair: Repair) {
        self.repairs.insert(repair);
    }

    pub(super) fn repairs(&self) -> impl Iterator<Item = Repair> {
        self.repairs.iter().copied()
    }

    /// Marks the message as unreadable. The first cause stands.
    pub(super) fn give_up(&mut self, cause: Unreadable) {
        self.unreadable.get_or_insert(cause);
    }

    fn position(&self, name: &str) -> Option<usize> {
        let is_named = |line: &Vec<u8>| {
            line_kind::header_name(line).is_some_and(|found| names::expanded(found).eq_ignore_ascii_case(name))
        };
        self.head.iter().position(is_named)
    }

    pub(super) fn header(&self, name: &str) -> Option<&str> {
        let line = &self.head[self.position(name)?];
        Some(str::from_utf8(&line[memchr::memchr(b':', line)? + 1..]).unwrap_or_default().trim())
    }

    pub(super) fn declared_length(&self) -> Option<usize> {
        number(self.header("Content-Length")?)
    }

    pub(super) fn has_type(&self, prefix: &str) -> bool {
        self.header("Content-Type").is_some_and(|media| media.to_ascii_lowercase().starts_with(prefix))
    }

    pub(super) fn lacks_mandatory_header(&self) -> bool {
        ["Via", "From", "To", "Call-ID", "CSeq"].iter().any(|name| self.position(name).is_none())
    }

    /// The size of the start line and the headers, with their line ends and the empty line.
    pub(super) fn head_size(&self) -> usize {
        self.head.iter().map(|line| line.len() + 2).sum::<usize>() + 2
    }

    /// The bytes of the message. `logged_size` is what the logger says of the whole message. A message that
    /// `is_alone` in its file may lack its last line ends.
    pub(super) fn finish(&mut self, logged_size: Option<usize>, is_alone: bool) -> Result<Vec<u8>, Unreadable> {
        if let Some(cause) = self.unreadable {
            return Err(cause);
        }
        if !self.is_head_whole(is_alone) {
            return Err(Unreadable::HeadCutOff);
        }
        if self.is_method_cut_off() {
            return Err(Unreadable::NoStartLine);
        }
        let is_as_sent = logged_size == Some(self.head_size() + self.body.len());
        if !is_as_sent {
            self.restore_addresses();
            self.fit_length_to_body();
        }
        let mut bytes = self.head.join(&b"\r\n"[..]);
        bytes.extend(b"\r\n\r\n");
        bytes.extend(&self.body);
        if self.repairs.contains(&Repair::LineEnds) && !self.is_sound(&bytes) {
            return Err(Unreadable::LineEnds);
        }
        Ok(bytes)
    }

    fn is_head_whole(&self, is_alone: bool) -> bool {
        let length = self.position("Content-Length");
        // At the end of the text, any other last header may have been cut.
        let reaches_length = match self.head_end {
            HeadEnd::EndOfText => length == Some(self.header_count()) && self.declared_length().is_some(),
            HeadEnd::EmptyLine | HeadEnd::OtherLine => length.is_some(),
        };
        reaches_length || ((self.head_end == HeadEnd::EmptyLine || is_alone) && !self.lacks_mandatory_header())
    }

    /// A paste may begin in the middle of the method, which CSeq has in full.
    fn is_method_cut_off(&self) -> bool {
        let method = self.head[0].split(|byte| *byte == b' ').next().unwrap_or_default();
        let in_cseq = self.header("CSeq").and_then(|cseq| cseq.rsplit(' ').next()).unwrap_or_default().as_bytes();
        in_cseq != method && in_cseq.ends_with(method)
    }

    fn restore_addresses(&mut self) {
        match addresses::restore_brackets(&mut self.head[1..]) {
            Loss::Nothing => {}
            Loss::Brackets => self.note_repair(Repair::Brackets),
            Loss::Uris => self.note_repair(Repair::Uris),
        }
        if let Some(line) = addresses::whole_request_line(&self.head[0], self.header("To")) {
            self.head[0] = line;
            self.note_repair(Repair::RequestLine);
        }
    }

    /// Undoes the escaping of quotation marks, in a message that stands inside quotes.
    pub(super) fn unescape_quotes(&mut self) {
        for line in &mut self.head {
            *line = lines::unescaped(line, &[("\\\"", "\"")]);
            // CSV doubles each mark. An empty display name has only two.
            if memchr::memmem::find_iter(line, b"\"\"").count() > 1 {
                *line = lines::unescaped(line, &[("\"\"", "\"")]);
            }
        }
    }

    fn fit_length_to_body(&mut self) {
        if let Some(index) = self.position("Content-Length")
            && self.declared_length().is_some_and(|declared| declared != self.body.len())
        {
            let header = &mut self.head[index];
            header.truncate(memchr::memchr(b':', header).unwrap_or(0));
            header.extend(format!(": {}", self.body.len()).as_bytes());
            self.note_repair(Repair::Length);
        }
    }

    /// Whether no flaw of the message could come of a wrong guess at a line end.
    fn is_sound(&self, bytes: &[u8]) -> bool {
        let is_one_word =
            |flaw: &summary::Flaw| self.body.get(flaw.span.clone()).is_some_and(|text| !text.contains(&b' '));
        let is_body_sound = !self.has_type(summary::MEDIA_TYPE)
            || self.body.is_empty()
            || Reading::of(&self.body).flaws.iter().all(is_one_word);
        is_body_sound && Message::parse(bytes).deviations().is_empty()
    }
}
