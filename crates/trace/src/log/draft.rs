//! A message as it is put together from the lines of a text.

use std::collections::BTreeSet;

use mwi_sip::body::summary::{self, Reading};
use mwi_sip::grammar::number;
use mwi_sip::{Message, names};

use super::shapes;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Repair {
    BlankLines,
    LineEnds,
    Length,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unreadable {
    NoStartLine,
    NoHeaders,
    HeadCutOff,
    BodyCutOff,
    /// A line among the headers is none, and may be the logger's or the sender's.
    StrayLine,
    /// The guessed line ends give no sound message.
    LineEnds,
    /// Reading stopped here.
    TooLong,
}

#[derive(Default)]
pub(crate) struct Draft {
    /// The start line and the headers, without line ends.
    pub(crate) head: Vec<Vec<u8>>,
    pub(crate) body: Vec<u8>,
    /// The empty lines that a paste put after each line.
    pub(crate) spacing: usize,
    /// An empty line was seen to end the headers.
    pub(crate) is_closed: bool,
    /// Nothing at all follows the last header.
    pub(crate) ends_the_file: bool,
    pub(crate) repairs: BTreeSet<Repair>,
    pub(crate) unreadable: Option<Unreadable>,
}

impl Draft {
    fn position(&self, name: &str) -> Option<usize> {
        let is_named = |line: &Vec<u8>| {
            shapes::header_name(line).is_some_and(|found| names::expanded(found).eq_ignore_ascii_case(name))
        };
        self.head.iter().position(is_named)
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        let line = &self.head[self.position(name)?];
        Some(str::from_utf8(&line[memchr::memchr(b':', line)? + 1..]).unwrap_or_default().trim())
    }

    pub(crate) fn declared_length(&self) -> Option<usize> {
        number(self.header("Content-Length")?)
    }

    pub(crate) fn has_type(&self, start: &str) -> bool {
        self.header("Content-Type").is_some_and(|media| media.to_ascii_lowercase().starts_with(start))
    }

    pub(crate) fn lacks_mandatory_header(&self) -> bool {
        ["Via", "From", "To", "Call-ID", "CSeq"].iter().any(|name| self.position(name).is_none())
    }

    /// With its line ends and the empty line.
    pub(crate) fn head_size(&self) -> usize {
        self.head.iter().map(|line| line.len() + 2).sum::<usize>() + 2
    }

    /// `size` is what the logger says of the message. One that `is_alone` in its file may lack its last line ends.
    pub(crate) fn finish(&mut self, size: Option<usize>, is_alone: bool) -> Result<Vec<u8>, Unreadable> {
        let ends_in_length =
            self.position("Content-Length") == Some(self.head.len() - 1) && self.declared_length().is_some();
        let has_length = if self.ends_the_file { ends_in_length } else { self.header("Content-Length").is_some() };
        let has_end = has_length || ((self.is_closed || is_alone) && !self.lacks_mandatory_header());
        self.unreadable.or((!has_end).then_some(Unreadable::HeadCutOff)).map_or(Ok(()), Err)?;
        // A paste may begin in the middle of a word.
        let method = self.head[0].split(|byte| *byte == b' ').next().unwrap_or_default();
        let in_cseq = self.header("CSeq").and_then(|cseq| cseq.rsplit(' ').next()).unwrap_or_default().as_bytes();
        if in_cseq != method && in_cseq.ends_with(method) {
            return Err(Unreadable::NoStartLine);
        }
        let is_as_sent = size == Some(self.head_size() + self.body.len());
        if let Some(at) = self.position("Content-Length")
            && self.declared_length().is_some_and(|declared| declared != self.body.len() && !is_as_sent)
        {
            let value = memchr::memchr(b':', &self.head[at]).unwrap_or(0);
            self.head[at].splice(value.., format!(": {}", self.body.len()).into_bytes());
            self.repairs.insert(Repair::Length);
        }
        let bytes = [&self.head.join(&b"\r\n"[..])[..], b"\r\n\r\n", &self.body].concat();
        if self.repairs.contains(&Repair::LineEnds) && !self.is_sound(&bytes) {
            return Err(Unreadable::LineEnds);
        }
        Ok(bytes)
    }

    /// Whether nothing in it could come of a wrong guess at a line end.
    fn is_sound(&self, bytes: &[u8]) -> bool {
        let is_one_word =
            |flaw: &summary::Flaw| self.body.get(flaw.span.clone()).is_some_and(|text| !text.contains(&b' '));
        let is_body_sound = !self.has_type(summary::MEDIA_TYPE)
            || self.body.is_empty()
            || Reading::of(&self.body).flaws.iter().all(is_one_word);
        is_body_sound && Message::parse(bytes).deviations().is_empty()
    }
}
