//! Finds SIP messages in any text by their own shape. What a logger, an editor or a clipboard did to a message is
//! undone, and not held against the sender.

use std::collections::{BTreeMap, HashSet};

use super::decoration::Decoration;
use super::draft::{Repair, Unreadable};
use super::lines::{self, Line};
use super::preamble::Preamble;
use super::{body, headers, line_kind, verbatim};

/// Within this many lines after an unreadable message, a CSeq is taken for the rest of that message.
const MAX_REMAINDER_LINES: usize = 20;

#[derive(Debug)]
pub(super) struct LoggedMessage {
    /// Counted from 1.
    pub(super) line: u64,
    pub(super) preamble: Preamble,
    pub(super) bytes: Result<Vec<u8>, Unreadable>,
}

impl LoggedMessage {
    pub(super) fn without_preamble(line: u64, bytes: Result<Vec<u8>, Unreadable>) -> Self {
        Self { line, preamble: Preamble::default(), bytes }
    }
}

/// A start line that no headers follow.
struct LoneStartLine<'a> {
    line: u64,
    has_prefix: bool,
    text: &'a [u8],
}

/// All that was found in a text.
#[derive(Debug, Default)]
pub(super) struct Scan {
    /// In the order of the text.
    pub(super) messages: Vec<LoggedMessage>,
    /// How many messages needed each repair.
    pub(super) repairs: BTreeMap<Repair, usize>,
}

impl Scan {
    pub(super) fn of(file: &[u8]) -> Self {
        let text = lines::to_utf8(file);
        match verbatim::messages(&text) {
            Some(messages) => Self { messages, repairs: BTreeMap::new() },
            None => Self::of_lines(&lines::split(&text)),
        }
    }

    fn of_lines(lines: &[Line]) -> Self {
        let mut scan = Self::default();
        let mut lone_start_lines = Vec::new();
        let mut at = 0;
        let mut after_message = 0;
        while let Some(line) = lines.get(at) {
            if let Some(decoration) = Decoration::of(&lines[at..]) {
                at += scan.read_message(&decoration, &lines[after_message..at], &lines[at..]);
                after_message = at;
                continue;
            }
            if let Some(start) = line_kind::find_start_line(&line.text) {
                let text = line.text[start..].trim_ascii();
                lone_start_lines.push(LoneStartLine { line: line.number, has_prefix: start > 0, text });
            } else if line_kind::has_cseq(&line.text) {
                scan.add_stray_cseq(line.number, at - after_message);
            }
            at += 1;
        }
        if lines.len() + 1 >= lines::MAX_LINES
            && let Some(last) = lines.last()
        {
            scan.add_unreadable(last.number, Unreadable::TooLong);
        }
        scan.add_lone_start_lines(lone_start_lines);
        scan.messages.sort_by_key(|logged| logged.line);
        scan
    }

    /// Reads the message that `lines` begin with, and gives the number of its lines.
    fn read_message(&mut self, decoration: &Decoration, before: &[Line], lines: &[Line]) -> usize {
        let preamble = Preamble::of(before, decoration.before_start_line(&lines[0]));
        let (mut draft, head_lines) = headers::read(decoration, lines);
        let used = head_lines + body::read(decoration, &lines[head_lines..], preamble.size, &mut draft);
        let is_alone = self.messages.is_empty() && lines::are_empty(&lines[used..]);
        let bytes = draft.finish(preamble.size, is_alone);
        for repair in draft.repairs() {
            *self.repairs.entry(repair).or_default() += 1;
        }
        self.messages.push(LoggedMessage { line: lines[0].number, preamble, bytes });
        used
    }

    fn add_unreadable(&mut self, line: u64, cause: Unreadable) {
        self.messages.push(LoggedMessage::without_preamble(line, Err(cause)));
    }

    /// A CSeq outside every message shows one that has lost its start line.
    fn add_stray_cseq(&mut self, line: u64, lines_since_message: usize) {
        let follows_unreadable = self.messages.last().is_some_and(|last| last.bytes.is_err());
        if !follows_unreadable || lines_since_message >= MAX_REMAINDER_LINES {
            self.add_unreadable(line, Unreadable::NoStartLine);
        }
    }

    /// A log entry may name a message that the log also shows whole, and then nothing is missing.
    fn add_lone_start_lines(&mut self, mut start_lines: Vec<LoneStartLine>) {
        let whole = self.messages.iter().filter_map(|logged| logged.bytes.as_deref().ok());
        let shown: HashSet<&[u8]> = whole.map(line_kind::first_two_words).collect();
        start_lines.retain(|lone| !lone.has_prefix || !shown.contains(line_kind::first_two_words(lone.text)));
        for lone in start_lines {
            self.add_unreadable(lone.line, Unreadable::NoHeaders);
        }
    }
}
