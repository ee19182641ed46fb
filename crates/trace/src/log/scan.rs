//! Finds SIP messages in any text by their own shape, one piece of the text at a time. What a logger, an editor or a
//! clipboard did to a message is undone, and not held against the sender.

use std::collections::{BTreeMap, HashSet};

use super::decoration::Decoration;
use super::draft::{Repair, Unreadable};
use super::lines::{self, Line};
use super::preamble::Preamble;
use super::{body, headers, line_kind, verbatim};

/// A message that begins within this many bytes of the end of a piece is left to the next piece.
const MARGIN_BYTES: usize = 160 << 10;
/// The next piece begins this many rows early, since they may be the preamble of its first message.
const PREAMBLE_ROWS: u64 = 150;
/// Within this many lines after an unreadable message, a CSeq is taken for the rest of that message.
const MAX_REMAINDER_LINES: usize = 20;
const MAX_REMEMBERED_NAMES: usize = 100_000;

#[derive(Debug)]
pub(super) struct LoggedMessage {
    /// Counted from 1.
    pub(super) line: u64,
    pub(super) preamble: Preamble,
    pub(super) bytes: Result<Vec<u8>, Unreadable>,
    /// A URI had to be made up, so other messages cannot be held against this one.
    pub(super) has_stand_in: bool,
}

impl LoggedMessage {
    pub(super) fn without_preamble(line: u64, bytes: Result<Vec<u8>, Unreadable>) -> Self {
        Self { line, preamble: Preamble::default(), bytes, has_stand_in: false }
    }
}

/// A start line that no headers follow.
struct LoneStartLine<'a> {
    line: u64,
    has_prefix: bool,
    text: &'a [u8],
}

/// What was found in a piece.
#[derive(Debug, Default)]
pub(super) struct Scan {
    /// In the order of the text.
    pub(super) messages: Vec<LoggedMessage>,
    /// The next piece begins after this many bytes.
    pub(super) used_bytes: usize,
}

#[derive(Default)]
pub(super) struct Scanner {
    /// The number of rows before the piece, and the number of the first row that has not been scanned.
    rows_before: u64,
    unscanned_row: u64,
    has_found_any: bool,
    /// The first two words of the messages that the text has shown whole.
    shown: HashSet<Vec<u8>>,
    /// How many messages needed each repair.
    repairs: BTreeMap<Repair, usize>,
}

impl Scanner {
    pub(super) fn repairs(&self) -> &BTreeMap<Repair, usize> {
        &self.repairs
    }

    pub(super) fn rows_before(&self) -> u64 {
        self.rows_before
    }

    /// Scans a piece up to its margin, or to its end if nothing follows it.
    pub(super) fn scan(&mut self, piece: &[u8], is_last: bool) -> Scan {
        let end = if is_last { piece.len() } else { piece.len().saturating_sub(MARGIN_BYTES) };
        let row_end = lines::row_end(piece);
        let first_row = self.rows_before + 1;
        let scan = verbatim::scan(piece, end, first_row, is_last && !self.has_found_any).unwrap_or_else(|| {
            let end_row = if is_last { u64::MAX } else { first_row + count(row_end, &piece[..end]) };
            let (messages, next_row) = self.scan_lines(&lines::split(piece, first_row), end_row);
            let row_ends = memchr::memchr_iter(row_end, piece).take(next_row.saturating_sub(first_row) as usize);
            Scan { messages, used_bytes: if is_last { piece.len() } else { row_ends.last().map_or(0, |at| at + 1) } }
        });
        self.rows_before += count(row_end, &piece[..scan.used_bytes]);
        self.has_found_any |= !scan.messages.is_empty();
        if is_last {
            self.unscanned_row = 0;
        }
        scan
    }

    /// Gives the messages that begin before `end_row`, and the row at which the next piece must begin.
    fn scan_lines(&mut self, lines: &[Line], end_row: u64) -> (Vec<LoggedMessage>, u64) {
        let mut messages: Vec<LoggedMessage> = Vec::new();
        let mut lone_start_lines = Vec::new();
        let mut at = lines.iter().take_while(|line| line.number < self.unscanned_row).count();
        let mut after_message = 0;
        while let Some(line) = lines.get(at)
            && (line.number < end_row || (at > 0 && lines[at - 1].number == line.number))
        {
            if let Some(decoration) = Decoration::of(&lines[at..]) {
                let is_first = messages.is_empty() && !self.has_found_any;
                let (message, used) = self.read_message(&decoration, &lines[after_message..at], &lines[at..], is_first);
                messages.push(message);
                at += used;
                after_message = at;
                continue;
            }
            if let Some(start) = line_kind::find_start_line(&line.text) {
                let text = line.text[start..].trim_ascii();
                lone_start_lines.push(LoneStartLine { line: line.number, has_prefix: start > 0, text });
            } else if line_kind::has_cseq(&line.text) {
                // A CSeq outside every message shows one that has lost its start line.
                let follows_unreadable = messages.last().is_some_and(|last| last.bytes.is_err());
                if !follows_unreadable || at - after_message >= MAX_REMAINDER_LINES {
                    messages.push(LoggedMessage::without_preamble(line.number, Err(Unreadable::NoStartLine)));
                }
            }
            at += 1;
        }
        self.add_lone_start_lines(&mut messages, &lone_start_lines);
        messages.sort_by_key(|logged| logged.line);

        let row_of = |index: usize| lines.get(index).or(lines.last()).map_or(0, |line| line.number);
        self.unscanned_row = row_of(at);
        (messages, row_of(after_message).max(self.unscanned_row.saturating_sub(PREAMBLE_ROWS)))
    }

    /// Reads the message that `lines` begin with, and gives the number of its lines.
    fn read_message(
        &mut self,
        decoration: &Decoration,
        before: &[Line],
        lines: &[Line],
        is_first: bool,
    ) -> (LoggedMessage, usize) {
        let preamble = Preamble::of(before, decoration.before_start_line(&lines[0]));
        let (mut draft, head_lines) = headers::read(decoration, lines);
        let used = head_lines + body::read(decoration, &lines[head_lines..], preamble.size, &mut draft);
        let bytes = draft.finish(preamble.size, is_first && lines::are_empty(&lines[used..]));
        for repair in draft.repairs() {
            *self.repairs.entry(repair).or_default() += 1;
        }
        let has_stand_in = draft.repairs().any(|repair| matches!(repair, Repair::Uris | Repair::RequestLine));
        (LoggedMessage { line: lines[0].number, preamble, bytes, has_stand_in }, used)
    }

    /// A log entry may name a message that the log also shows whole, and then nothing is missing.
    fn add_lone_start_lines(&mut self, messages: &mut Vec<LoggedMessage>, start_lines: &[LoneStartLine]) {
        if self.shown.len() > MAX_REMEMBERED_NAMES {
            self.shown.clear();
        }
        let whole = messages.iter().filter_map(|logged| logged.bytes.as_deref().ok());
        self.shown.extend(whole.map(|bytes| line_kind::first_two_words(bytes).to_vec()));
        for lone in start_lines {
            if !lone.has_prefix || !self.shown.contains(line_kind::first_two_words(lone.text)) {
                messages.push(LoggedMessage::without_preamble(lone.line, Err(Unreadable::NoHeaders)));
            }
        }
    }
}

fn count(byte: u8, text: &[u8]) -> u64 {
    memchr::memchr_iter(byte, text).count() as u64
}
