//! What a logger put around each line of one message.

use super::lines::Line;
use super::shapes;

/// How far below a start line its first header may stand.
const LOOK_AHEAD: usize = 6;

pub(crate) struct Layout<'a> {
    /// Where the start line begins in its line.
    pub(crate) start: usize,
    /// A sample of what stands before each further line: a syslog prefix, an indent, or a quotation mark.
    prefix: &'a [u8],
    /// ngrep shows each carriage return as a dot.
    is_dotted: bool,
}

impl<'a> Layout<'a> {
    /// `None` unless the first of the lines starts a message.
    pub(crate) fn of(lines: &'a [Line]) -> Option<Self> {
        let first = &lines.first()?.text;
        let start = shapes::start_in(first)?;
        for line in lines[1..].iter().take(LOOK_AHEAD).map(|line| &line.text[..]) {
            let alike = behind(&first[..start], line).filter(|_| start > 0).map(<[u8]>::trim_ascii_start);
            let header = match alike.filter(|rest| shapes::header_name(rest).is_some()) {
                Some(rest) => Some(line.len() - rest.len()),
                None if shapes::is_known_header(line) => Some(0),
                None if shapes::start_in(line).is_some() => return None,
                None => shapes::header_in(line).or(shapes::header_name(line).map(|_| 0).filter(|_| start == 0)),
            };
            if let Some(header) = header {
                let is_dotted = first.ends_with(b".") && line.ends_with(b".");
                return Some(Self { start, prefix: &line[..header], is_dotted });
            }
        }
        None
    }

    pub(crate) fn start_line<'b>(&self, line: &'b Line) -> &'b [u8] {
        self.without_dot(&line.text[self.start..]).trim_ascii_start()
    }

    /// The message's part of a line; `None` if the line is someone else's.
    pub(crate) fn content<'b>(&self, line: &'b Line) -> Option<&'b [u8]> {
        if line.text.is_empty() {
            Some(&[])
        } else {
            behind(self.prefix, &line.text).map(|rest| self.without_dot(rest))
        }
    }

    fn without_dot<'b>(&self, text: &'b [u8]) -> &'b [u8] {
        text.strip_suffix(b".").filter(|_| self.is_dotted).unwrap_or(text).trim_ascii_end()
    }
}

/// What follows a prefix like the sample. Its times and counters may differ, and so may the padding before them.
fn behind<'b>(sample: &[u8], mut line: &'b [u8]) -> Option<&'b [u8]> {
    let run = |text: &[u8], is_part: fn(&u8) -> bool| text.iter().take_while(|byte| is_part(byte)).count();
    let mut rest = sample.trim_ascii_end();
    let last_spaces = sample.len() - rest.len();
    while !rest.is_empty() {
        (rest, line) = (rest.trim_ascii_start(), line.trim_ascii_start());
        let (ours, theirs) = match run(rest, u8::is_ascii_alphanumeric) {
            0 => (1, 1),
            ours => (ours, run(line, u8::is_ascii_alphanumeric)),
        };
        let (wanted, found) = (&rest[..ours], line.get(..theirs)?);
        let is_number = |word: &[u8]| word.iter().any(u8::is_ascii_digit);
        (wanted == found || (is_number(wanted) && is_number(found))).then_some(())?;
        (rest, line) = (&rest[ours..], &line[theirs..]);
    }
    Some(&line[run(line, u8::is_ascii_whitespace).min(last_spaces)..])
}
