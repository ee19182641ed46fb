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

/// The draft without its body, and the number of lines up to its last header.
pub(super) fn read(decoration: &Decoration, lines: &[Line]) -> (Draft, usize) {
    let mut start_line = decoration.start_line(&lines[0]).to_vec();
    // The space before an empty reason phrase was trimmed with the line.
    if start_line.len() == "SIP/2.0 200".len() {
        start_line.push(b' ');
    }
    let mut draft = Draft::new(start_line);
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
        let belongs = self.is_adjacent || self.belongs_despite_gap(name, draft);
        if belongs {
            draft.add_header(self.content);
        }
        belongs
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
        } else if draft.last_head_line().len() >= MIN_WRAPPED_BYTES {
            draft.extend_last_head_line(self.content);
            draft.note_repair(Repair::LineEnds);
        } else if self.headers_follow() {
            draft.give_up(Unreadable::StrayLine);
        } else {
            return false;
        }
        true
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
