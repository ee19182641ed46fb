//! What a logger put around each line of one message.

use super::line_kind;
use super::lines::Line;

/// How far below a start line its first header may stand.
const LOOK_AHEAD: usize = 6;
/// How many of the last parts of an entry's prefix may be left out when the entry goes on.
const MAX_STAMP_PARTS: usize = 2;

pub(super) struct Decoration<'a> {
    /// Where the start line begins in its line.
    start: usize,
    /// A sample of what stands before each further line: a syslog prefix, an indent, or a quotation mark.
    prefix: &'a [u8],
    /// Whether each line ends in a dot, which is how ngrep shows a carriage return.
    is_dotted: bool,
    /// What stands before the start line. A logger that splits a long entry repeats it.
    entry_prefix: &'a [u8],
    /// The quotation mark that opens the message.
    quote: Option<u8>,
}

impl<'a> Decoration<'a> {
    /// `None` unless the first of the lines starts a message.
    pub(super) fn of(lines: &'a [Line]) -> Option<Self> {
        let first = &lines.first()?.text;
        let start = line_kind::find_start_line(first)?;
        for line in lines[1..].iter().take(LOOK_AHEAD) {
            let line = &line.text[..];
            let header = if let Some(header) = header_behind(&first[..start], line) {
                header
            } else if line_kind::is_known_header(line) {
                0
            } else if line_kind::find_start_line(line).is_some() {
                return None;
            } else if let Some(header) = line_kind::find_known_header(line) {
                header
            } else if start == 0 && line_kind::header_name(line).is_some() {
                0
            } else {
                continue;
            };
            let is_dotted = first.ends_with(b".") && line.ends_with(b".");
            let entry_prefix = &first[..start];
            let quote = entry_prefix.last().copied().filter(|mark| b"\"'`".contains(mark));
            return Some(Self { start, prefix: &line[..header], is_dotted, entry_prefix, quote });
        }
        None
    }

    /// The logger's part of the message's first line.
    pub(super) fn before_start_line<'b>(&self, line: &'b Line) -> &'b [u8] {
        &line.text[..self.start]
    }

    /// The message's part of its first line.
    pub(super) fn start_line<'b>(&self, line: &'b Line) -> &'b [u8] {
        self.without_end(&line.text[self.start..]).trim_ascii_start()
    }

    /// The message's part of a further line. `None` if the line belongs to something else.
    pub(super) fn content<'b>(&self, line: &'b Line) -> Option<&'b [u8]> {
        if line.text.is_empty() {
            return Some(&[]);
        }
        Some(self.without_end(strip_similar_prefix(self.prefix, &line.text)?))
    }

    /// The message's part of a line with which the logger goes on after splitting its entry.
    pub(super) fn resumed<'b>(&self, line: &'b Line) -> Option<&'b [u8]> {
        // A prefix without a digit, such as `Sent: `, is a word on the message and no stamp of an entry.
        if !self.prefix.is_empty() || !self.entry_prefix.iter().any(u8::is_ascii_digit) {
            return None;
        }
        let stamps = (1..=self.entry_prefix.len()).rev().filter(|end| self.entry_prefix[..*end].ends_with(b": "));
        let rest =
            stamps.take(MAX_STAMP_PARTS).find_map(|end| strip_similar_prefix(&self.entry_prefix[..end], &line.text))?;
        if rest.is_empty() { None } else { Some(self.without_end(rest)) }
    }

    pub(super) fn is_quoted(&self) -> bool {
        self.quote.is_some()
    }

    fn without_end<'b>(&self, text: &'b [u8]) -> &'b [u8] {
        self.without_dot(self.quote.map_or(text, |quote| without_closing(quote, text)))
    }

    fn without_dot<'b>(&self, text: &'b [u8]) -> &'b [u8] {
        match text.strip_suffix(b".") {
            Some(undotted) if self.is_dotted => undotted.trim_ascii_end(),
            _ => text.trim_ascii_end(),
        }
    }
}

/// The line up to the quotation mark that closes the message, or that closes each of its lines.
fn without_closing(quote: u8, text: &[u8]) -> &[u8] {
    let marks: Vec<usize> = memchr::memchr_iter(quote, text).collect();
    let cannot_have_marks =
        marks.first() == Some(&0) || line_kind::is_summary_line(text) || text.starts_with(b"Content-Length");
    let end = match marks[..] {
        [first, ..] if cannot_have_marks => first,
        [.., last] if marks.len() % 2 == 1 && text[last + 1..].iter().all(|byte| b" ,;+)]}".contains(byte)) => last,
        _ => return text,
    };
    text[..end].strip_suffix(b"\\r\\n").unwrap_or(&text[..end])
}

/// Where a header starts in `line`, behind a prefix like the sample. `None` for an empty sample.
fn header_behind(sample: &[u8], line: &[u8]) -> Option<usize> {
    if sample.is_empty() {
        return None;
    }
    let rest = strip_similar_prefix(sample, line)?.trim_ascii_start();
    if line_kind::header_name(rest).is_some() { Some(line.len() - rest.len()) } else { None }
}

/// What follows a prefix like the sample. Times and counters may differ, and so may the padding before them.
pub(super) fn strip_similar_prefix<'b>(sample: &[u8], mut line: &'b [u8]) -> Option<&'b [u8]> {
    let has_digit = |word: &[u8]| word.iter().any(u8::is_ascii_digit);
    let mut unmatched = sample.trim_ascii_end();
    let trailing_spaces = sample.len() - unmatched.len();
    while !unmatched.is_empty() {
        unmatched = unmatched.trim_ascii_start();
        line = line.trim_ascii_start();
        // Words are compared whole, and punctuation byte by byte.
        let (wanted, found) = match leading(unmatched, u8::is_ascii_alphanumeric) {
            [] => (&unmatched[..1], line.get(..1)?),
            word => (word, leading(line, u8::is_ascii_alphanumeric)),
        };
        if wanted != found && !(has_digit(wanted) && has_digit(found)) {
            return None;
        }
        unmatched = &unmatched[wanted.len()..];
        line = &line[found.len()..];
    }
    let spaces = leading(line, u8::is_ascii_whitespace).len();
    Some(&line[spaces.min(trailing_spaces)..])
}

fn leading(text: &[u8], is_wanted: fn(&u8) -> bool) -> &[u8] {
    &text[..text.iter().take_while(|byte| is_wanted(byte)).count()]
}
