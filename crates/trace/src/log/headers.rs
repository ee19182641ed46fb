//! Finds where the headers of a logged message end, although empty lines may have been lost or gained.

use mwi_sip::{MAX_HEADERS, MAX_MESSAGE_BYTES, names};

use super::decoration::Decoration;
use super::draft::{Draft, HeadEnd, Repair, Unreadable};
use super::line_kind;
use super::lines::Line;

/// The most empty or foreign lines between two lines of one message.
pub(super) const MAX_GAP: usize = 8;
/// No terminal or mail program wraps a shorter line.
const MIN_WRAPPED_BYTES: usize = 40;
/// A program that wraps at spaces leaves a shorter line only where the next word would pass this width.
const MIN_WRAPPING_WIDTH: usize = 64;

/// The draft without its body, and the number of lines up to its last header.
pub(super) fn read(decoration: &Decoration, lines: &[Line]) -> (Draft, usize) {
    let mut start_line = decoration.start_line(&lines[0]).to_vec();
    // The space before an empty reason phrase was trimmed with the line.
    if start_line.len() == "SIP/2.0 200".len() {
        start_line.push(b' ');
    }
    let mut draft = Draft::new(start_line);
    if lines[0].is_end_guessed {
        draft.note_repair(Repair::LineEnds);
    }
    let mut used = 1;
    let mut blanks = 0;
    for (at, line) in lines.iter().enumerate().skip(1) {
        if at - used > MAX_GAP || draft.header_count() > MAX_HEADERS || draft.head_size() > MAX_MESSAGE_BYTES {
            break;
        }
        let content = decoration.content(line);
        if !content.is_some_and(line_kind::is_known_header) && line_kind::find_start_line(&line.text).is_some() {
            break;
        }
        let Some(content) = content else { continue };
        if blanks == 0
            && let Some(rest) = decoration.resumed(line)
            && (Candidate { content: rest, is_adjacent: true, decoration, following: &lines[at + 1..] })
                .resume(&mut draft)
        {
            used = at + 1;
            continue;
        }
        if line_kind::is_logger_line(content) {
            continue;
        }
        if content.is_empty() {
            blanks += 1;
            continue;
        }
        if draft.header_count() == 0 {
            draft.spacing = blanks;
        }
        if line_kind::is_summary_line(content) {
            break;
        }
        let is_adjacent = blanks <= draft.spacing && at - used == blanks;
        let candidate = Candidate { content, is_adjacent, decoration, following: &lines[at + 1..] };
        if !candidate.add_to(&mut draft) {
            break;
        }
        if blanks > 0 {
            draft.note_repair(Repair::BlankLines);
        }
        if line.is_end_guessed {
            draft.note_repair(Repair::LineEnds);
        }
        used = at + 1;
        blanks = 0;
    }
    draft.head_end = if used == lines.len() {
        HeadEnd::EndOfText
    } else if blanks > draft.spacing {
        HeadEnd::EmptyLine
    } else {
        HeadEnd::OtherLine
    };
    if decoration.is_quoted() {
        draft.unescape_quotes();
    }
    (draft, used)
}

/// A line that may still belong to the headers.
struct Candidate<'a> {
    /// Never empty.
    content: &'a [u8],
    /// Whether nothing but the paste's own spacing lies between the latest header and this line.
    is_adjacent: bool,
    decoration: &'a Decoration<'a>,
    following: &'a [Line<'a>],
}

impl Candidate<'_> {
    /// Gives whether the headers go on.
    fn add_to(&self, draft: &mut Draft) -> bool {
        let Some(name) = line_kind::header_name(self.content) else {
            return self.is_adjacent && self.continue_last_line(draft);
        };
        // A host and its port look like a header's name and value.
        if self.is_adjacent && name.contains('.') && is_wrapped(draft.last_head_line(), self.content) {
            return self.continue_last_line(draft);
        }
        let belongs = self.is_adjacent || self.belongs_despite_gap(name, draft);
        if belongs {
            draft.add_header(self.content);
        }
        belongs
    }

    /// Takes the line with which a logger goes on after splitting its entry. Gives whether the line is one.
    fn resume(&self, draft: &mut Draft) -> bool {
        if line_kind::is_known_header(self.content) {
            draft.add_header(self.content);
        } else if self.headers_follow() && self.completes(draft.last_head_line()) {
            draft.extend_last_head_line(self.content);
        } else {
            return false;
        }
        draft.note_repair(Repair::LineEnds);
        true
    }

    /// Whether this is the rest of that line, and no other entry of the log.
    fn completes(&self, line: &[u8]) -> bool {
        line_kind::header_name(line).is_none()
            || line.ends_with(b":")
            || !self.content.contains(&b' ')
            || (line.contains(&b'<') && !line.contains(&b'>'))
    }

    fn belongs_despite_gap(&self, name: &str, draft: &Draft) -> bool {
        let known = names::known(name);
        let is_new = known.is_some_and(|known| draft.header(known.name).is_none());
        let could_be_body =
            draft.header("Content-Type").is_some() && draft.declared_length().is_some_and(|length| length > 0);
        if is_new && !could_be_body {
            return true;
        }
        let is_repeatable = known.is_none_or(|known| known.list);
        let is_unfinished = draft.header("Content-Length").is_none() || draft.lacks_mandatory_header();
        (is_new || is_repeatable) && is_unfinished && self.headers_follow()
    }

    /// Takes a line without a header's name for the rest of a folded or wrapped one. Gives whether the headers go on.
    fn continue_last_line(&self, draft: &mut Draft) -> bool {
        let last_name = line_kind::header_name(draft.last_head_line());
        let follows_length = last_name.is_some_and(|name| names::expanded(name).eq_ignore_ascii_case("Content-Length"));
        if follows_length && !self.headers_follow() {
            return false;
        }
        if self.content[0].is_ascii_whitespace() && draft.header_count() > 0 {
            draft.extend_last_head_line(b"\r\n");
            draft.extend_last_head_line(self.content);
        } else if is_wrapped(draft.last_head_line(), self.content) {
            if is_wrapped_at_space(draft.last_head_line()) {
                draft.extend_last_head_line(b" ");
            }
            draft.extend_last_head_line(self.content);
            draft.note_repair(Repair::LineEnds);
        } else if self.starts_split_header() {
            draft.add_header(self.content);
        } else if self.headers_follow() {
            draft.give_up(Unreadable::StrayLine);
        } else {
            return false;
        }
        true
    }

    /// Whether the logger split its entry within the name of a header.
    fn starts_split_header(&self) -> bool {
        let rest = self.following.first().and_then(|next| self.decoration.resumed(next));
        rest.is_some_and(|rest| line_kind::is_known_header(&[self.content, rest].concat()))
    }

    /// Whether a header of SIP comes soon, and before a summary or the next message.
    fn headers_follow(&self) -> bool {
        for line in self.following.iter().take(MAX_GAP) {
            let content = self.decoration.content(line);
            if line_kind::find_start_line(&line.text).is_some() || content.is_some_and(line_kind::is_summary_line) {
                return false;
            }
            if content.is_some_and(line_kind::is_known_header) {
                return true;
            }
        }
        false
    }
}

/// Whether a terminal or a mail program can have broken one line into these two.
pub(super) fn is_wrapped(line: &[u8], rest: &[u8]) -> bool {
    line.len() >= MIN_WRAPPED_BYTES || line.ends_with(b":") || line.len() + rest.len() >= MIN_WRAPPING_WIDTH
}

/// Whether the header lacks a part that a space comes before.
pub(super) fn is_wrapped_at_space(line: &[u8]) -> bool {
    let last_word = line.rsplit(|byte| *byte == b' ').next().unwrap_or_default();
    line.ends_with(b":") || line.ends_with(b",") || last_word.starts_with(b"SIP/2.0/") || last_word == b"Digest"
}
