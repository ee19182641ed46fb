//! Finds the body of a logged message, although its Content-Length may no longer fit.

use mwi_sip::MAX_MESSAGE_BYTES;
use mwi_sip::body::summary::{self, Reading};

use super::decoration::Decoration;
use super::draft::{Draft, HeadEnd, Repair, Unreadable};
use super::headers::{MAX_GAP, is_wrapped, is_wrapped_at_space};
use super::line_kind;
use super::lines::{Line, are_empty};

/// Takes the body from the lines after the last header, and gives the number of lines used.
/// `logged_size` is what the logger says of the whole message.
pub(super) fn read(decoration: &Decoration, lines: &[Line], logged_size: Option<usize>, draft: &mut Draft) -> usize {
    let declared = draft.declared_length().unwrap_or(0).min(MAX_MESSAGE_BYTES);
    let is_summary = draft.has_type(summary::MEDIA_TYPE);
    if declared == 0 && !is_summary {
        return 0;
    }
    let mut body = Body { bytes: Vec::new(), declared, has_block: false };
    let mut used = 0;
    let mut blanks = 0;
    for (at, line) in lines.iter().enumerate() {
        // The body of a NOTIFY for REFER is a status line.
        let is_next_message =
            (body.is_full() || !draft.has_type("message/")) && line_kind::find_start_line(&line.text).is_some();
        if at - used > MAX_GAP || is_next_message || body.bytes.len() > MAX_MESSAGE_BYTES {
            break;
        }
        let Some(content) = decoration.content(line) else { continue };
        if content.is_empty() {
            blanks += 1;
            continue;
        }
        if line_kind::is_logger_line(content) && !(content.starts_with(b"--") && draft.has_type("multipart/")) {
            continue;
        }
        let candidate = Candidate {
            content,
            next_content: lines.get(at + 1).and_then(|next| decoration.content(next)),
            follows_foreign_line: at - used != blanks,
            follows_empty_line: blanks > draft.spacing && !body.bytes.is_empty(),
            may_have_lost_empty_line: line.is_end_guessed || draft.head_end != HeadEnd::EmptyLine,
        };
        let belongs = if is_summary { body.add_to_summary(&candidate, draft) } else { body.add_to_other(&candidate) };
        if !belongs {
            break;
        }
        if line.is_end_guessed {
            draft.note_repair(Repair::LineEnds);
        }
        used = at + 1;
        blanks = 0;
    }
    if is_summary {
        if !line_kind::has_address(&body.bytes) || logged_size == Some(draft.head_size() + declared) {
            body.restore_line_ends();
        }
        let is_as_sent = logged_size == Some(draft.head_size() + body.bytes.len());
        if !is_as_sent && body.is_cut_off(are_empty(&lines[used..])) {
            draft.give_up(Unreadable::BodyCutOff);
        }
    }
    draft.set_body(body.bytes);
    used
}

/// A line that may still belong to the body.
struct Candidate<'a> {
    content: &'a [u8],
    next_content: Option<&'a [u8]>,
    /// Whether a line of the logger's lies between the body so far and this line.
    follows_foreign_line: bool,
    /// Whether an empty line, beyond the paste's own spacing, lies between the body so far and this line.
    follows_empty_line: bool,
    /// Where the empty line after the headers was lost, so was the one before a block.
    may_have_lost_empty_line: bool,
}

struct Body {
    bytes: Vec<u8>,
    /// What Content-Length says.
    declared: usize,
    /// Whether a block of headers about a new message has begun, in a summary.
    has_block: bool,
}

impl Body {
    fn is_full(&self) -> bool {
        self.bytes.len() >= self.declared
    }

    fn push_line(&mut self, content: &[u8]) {
        self.bytes.extend(content);
        self.bytes.extend(b"\r\n");
    }

    /// Adds a line to a body that is no summary, and gives whether the line belongs there.
    fn add_to_other(&mut self, line: &Candidate) -> bool {
        if line.follows_foreign_line || self.is_full() {
            return false;
        }
        if line.follows_empty_line {
            self.push_line(b"");
        }
        self.push_line(line.content);
        true
    }

    /// Adds a line to a summary, and gives whether the line belongs there.
    fn add_to_summary(&mut self, line: &Candidate, draft: &mut Draft) -> bool {
        if self.joins_wrapped(line) {
            draft.note_repair(Repair::LineEnds);
        } else if self.opens_block(line) {
            self.push_line(b"");
            self.has_block = true;
        } else if !self.continues_summary(line) {
            return false;
        } else if line.follows_empty_line {
            draft.note_repair(Repair::BlankLines);
        }
        self.push_line(line.content);
        true
    }

    /// Takes the end off the latest line, if this one is the rest of the URI or the header in it.
    fn joins_wrapped(&mut self, line: &Candidate) -> bool {
        let text = self.bytes.trim_ascii_end();
        let last = &text[memchr::memrchr(b'\n', text).map_or(0, |feed| feed + 1)..];
        let is_rest = !line.follows_foreign_line
            && !line.follows_empty_line
            && !line.content.contains(&b' ')
            && !line_kind::is_summary_line(line.content)
            && (last.ends_with(b":") || (line_kind::has_address(last) && is_wrapped(last, b"")))
            && text.len() + line.content.len() <= self.declared;
        if is_rest {
            let (length, needs_space) = (text.len(), is_wrapped_at_space(last));
            self.bytes.truncate(length);
            if needs_space {
                self.bytes.push(b' ');
            }
        }
        is_rest
    }

    fn opens_block(&self, line: &Candidate) -> bool {
        let may_be_first_block = line.may_have_lost_empty_line && !self.has_block && !self.bytes.is_empty();
        (line.follows_empty_line || may_be_first_block) && !line.follows_foreign_line && is_block_header(line.content)
    }

    fn continues_summary(&self, line: &Candidate) -> bool {
        let is_adjacent = !line.follows_foreign_line && !line.follows_empty_line;
        if line_kind::is_summary_line(line.content) {
            // A phone may log the summary once more, after the message.
            return if is_adjacent {
                !self.is_full() || !self.has_line(line.content)
            } else {
                !self.is_full() && !self.has_line(line.content)
            };
        }
        is_adjacent && ((self.has_block && is_block_header(line.content)) || self.has_room_for(line))
    }

    fn has_line(&self, content: &[u8]) -> bool {
        self.bytes.split(|byte| *byte == b'\n').any(|line| line.trim_ascii() == content)
    }

    /// A flawed line is the sender's only if the length leaves room for it, since hosts may have been shortened.
    fn has_room_for(&self, line: &Candidate) -> bool {
        let size = self.bytes.len() + line.content.len() + 2;
        size == self.declared
            || line.next_content.is_some_and(line_kind::is_summary_line)
            || (size < self.declared && line_kind::header_name(line.content).is_some())
            || (self.bytes.is_empty() && !self.is_full())
    }

    /// A text does not show how the sender ended its lines, but Content-Length does, if no edit has changed the body.
    fn restore_line_ends(&mut self) {
        let Some(without_last_end) = self.bytes.strip_suffix(b"\r\n") else { return };
        let with_empty_line = [&self.bytes[..], b"\r\n"].concat();
        let with_bare_feeds = self.bytes.iter().copied().filter(|byte| *byte != b'\r').collect();
        let forms = [without_last_end.to_vec(), with_empty_line, with_bare_feeds];
        if let Some(as_sent) = forms.into_iter().find(|form| form.len() == self.declared) {
            self.bytes = as_sent;
        }
    }

    fn is_cut_off(&self, ends_the_text: bool) -> bool {
        if self.is_full() {
            return false;
        }
        if self.bytes.is_empty() {
            return true;
        }
        // In the middle of a text, a short body with an address may only have had that address replaced.
        if !ends_the_text && line_kind::has_address(&self.bytes) {
            return false;
        }
        let last_line = memchr::memrchr(b'\n', self.bytes.trim_ascii_end()).map_or(0, |feed| feed + 1);
        Reading::of(&self.bytes).flaws.iter().any(|flaw| flaw.span.start >= last_line)
    }
}

/// Whether the line is a header that may describe a new message (RFC 3842 5.2).
fn is_block_header(line: &[u8]) -> bool {
    const NAMES: [&str; 7] = ["To", "From", "Subject", "Date", "Priority", "Message-ID", "Message-Context"];
    line_kind::header_name(line).is_some_and(|name| NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)))
}
