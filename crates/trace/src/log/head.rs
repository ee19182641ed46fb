//! Finds where the headers of a logged message end, although empty lines may have been lost or gained.

use mwi_sip::{MAX_HEADERS, MAX_MESSAGE_BYTES, names};

use super::draft::{Draft, Repair, Unreadable};
use super::layout::Layout;
use super::lines::Line;
use super::shapes;

/// The most empty or foreign lines between two lines of one message.
pub(crate) const MAX_GAP: usize = 8;
/// No terminal or mail program wraps a shorter line.
const MIN_WRAPPED_BYTES: usize = 40;

/// The draft without its body, and the number of lines up to its last header.
pub(crate) fn read(layout: &Layout, lines: &[Line]) -> (Draft, usize) {
    let mut start_line = layout.start_line(&lines[0]).to_vec();
    // The space before an empty reason phrase was trimmed with the line.
    if start_line.len() == "SIP/2.0 200".len() {
        start_line.push(b' ');
    }
    let mut draft = Draft { head: vec![start_line], ..Draft::default() };
    let (mut used, mut blanks) = (1, 0);
    for (at, line) in lines.iter().enumerate().skip(1) {
        if at - used > MAX_GAP || draft.head.len() > MAX_HEADERS + 1 || draft.head_size() > MAX_MESSAGE_BYTES {
            break;
        }
        let content = layout.content(line);
        if !content.is_some_and(shapes::is_known_header) && shapes::start_in(&line.text).is_some() {
            break;
        }
        let Some(content) = content.filter(|content| !shapes::is_logger_line(content)) else { continue };
        if content.is_empty() {
            blanks += 1;
            continue;
        }
        if draft.head.len() == 1 {
            draft.spacing = blanks;
        }
        let is_adjacent = blanks <= draft.spacing && at - used == blanks;
        if shapes::is_summary_line(content)
            || !add(&mut draft, content, is_adjacent, || headers_follow(layout, &lines[at + 1..]))
        {
            break;
        }
        draft.repairs.extend((blanks > 0).then_some(Repair::BlankLines));
        draft.repairs.extend(line.is_guessed.then_some(Repair::LineEnds));
        (used, blanks) = (at + 1, 0);
    }
    draft.is_closed = blanks > draft.spacing;
    draft.ends_the_file = used == lines.len();
    (draft, used)
}

/// Whether the line still belongs to the headers.
fn add(draft: &mut Draft, line: &[u8], is_adjacent: bool, headers_follow: impl Fn() -> bool) -> bool {
    if let Some(name) = shapes::header_name(line) {
        let is_unfinished = || draft.header("Content-Length").is_none() || draft.lacks_mandatory_header();
        let is_new = names::known(name).is_some_and(|known| draft.header(known.name).is_none());
        let could_be_body =
            draft.header("Content-Type").is_some() && draft.declared_length().is_some_and(|length| length > 0);
        let is_repeatable = names::known(name).is_none_or(|known| known.list);
        let belongs = is_adjacent
            || (is_new && !could_be_body)
            || ((is_new || is_repeatable) && is_unfinished() && headers_follow());
        draft.head.extend(belongs.then(|| line.to_vec()));
        return belongs;
    }
    let is_header = draft.head.len() > 1;
    let is_length = draft
        .head
        .last()
        .and_then(|last| shapes::header_name(last))
        .is_some_and(|name| names::expanded(name).eq_ignore_ascii_case("Content-Length"));
    let Some(last) = draft.head.last_mut().filter(|_| is_adjacent) else { return false };
    if is_length && !headers_follow() {
        false
    } else if line[0].is_ascii_whitespace() && is_header {
        last.extend([b"\r\n", line].concat());
        true
    } else if last.len() >= MIN_WRAPPED_BYTES {
        last.extend(line);
        draft.repairs.insert(Repair::LineEnds);
        true
    } else {
        let is_stray = headers_follow();
        draft.unreadable = draft.unreadable.or(is_stray.then_some(Unreadable::StrayLine));
        is_stray
    }
}

/// Whether a header of SIP comes soon, and before the next message.
fn headers_follow(layout: &Layout, lines: &[Line]) -> bool {
    let is_end = |line: &Line| {
        shapes::start_in(&line.text).is_some() || layout.content(line).is_some_and(shapes::is_summary_line)
    };
    let near = lines.iter().take(MAX_GAP).take_while(|line| !is_end(line));
    near.filter_map(|line| layout.content(line)).any(shapes::is_known_header)
}
