//! Finds the body of a logged message, although its Content-Length may no longer fit.

use mwi_sip::MAX_MESSAGE_BYTES;
use mwi_sip::body::summary::{self, Reading};

use super::draft::{Draft, Repair, Unreadable};
use super::head::MAX_GAP;
use super::layout::Layout;
use super::lines::{Line, are_empty};
use super::shapes;

/// Takes the body from the lines after the last header, and gives how many it used.
/// `size` is what the logger says of the whole message.
pub(crate) fn read(layout: &Layout, lines: &[Line], size: Option<usize>, draft: &mut Draft) -> usize {
    let declared = draft.declared_length().unwrap_or(0).min(MAX_MESSAGE_BYTES);
    let is_summary = draft.has_type(summary::MEDIA_TYPE);
    if declared == 0 && !is_summary {
        return 0;
    }
    let (mut used, mut blanks, mut in_block) = (0, 0, false);
    for (at, line) in lines.iter().enumerate() {
        let is_full = draft.body.len() >= declared;
        // The body of a NOTIFY for REFER is a status line.
        let is_next_message = (is_full || !draft.has_type("message/")) && shapes::start_in(&line.text).is_some();
        if at - used > MAX_GAP || is_next_message || draft.body.len() > MAX_MESSAGE_BYTES {
            break;
        }
        let Some(content) = layout.content(line) else { continue };
        if content.is_empty() {
            blanks += 1;
            continue;
        }
        if shapes::is_logger_line(content) && !(draft.has_type("multipart/") && content.starts_with(b"--")) {
            continue;
        }
        let (is_undisturbed, is_parted) = (at - used == blanks, blanks > draft.spacing && !draft.body.is_empty());
        // Where the empty line after the headers was lost, so was the one before a block.
        let may_part = is_parted || ((line.is_guessed || !draft.is_closed) && !in_block && !draft.body.is_empty());
        let opens_block = is_summary && may_part && is_undisturbed && is_block_header(content);
        // A flawed line is the sender's only if the length leaves room for it, since hosts may have been shortened.
        let fills_up = || {
            let size = draft.body.len() + content.len() + 2;
            let is_inner = lines.get(at + 1).and_then(|next| layout.content(next)).is_some_and(shapes::is_summary_line);
            size == declared
                || is_inner
                || (size < declared && shapes::header_name(content).is_some())
                || (!is_full && draft.body.is_empty())
        };
        let is_repeated = || draft.body.split(|byte| *byte == b'\n').any(|line| line.trim_ascii() == content);
        let belongs = match is_summary {
            // A phone may log the summary once more, after the message.
            true if shapes::is_summary_line(content) => {
                if is_undisturbed && !is_parted {
                    !(is_full && is_repeated())
                } else {
                    !is_full && !is_repeated()
                }
            }
            true if opens_block => true,
            true => is_undisturbed && !is_parted && ((in_block && is_block_header(content)) || fills_up()),
            false => is_undisturbed && !is_full,
        };
        if !belongs {
            break;
        }
        match opens_block || (is_parted && !is_summary) {
            true => draft.body.extend(b"\r\n"),
            false => draft.repairs.extend(is_parted.then_some(Repair::BlankLines)),
        }
        draft.body.extend([content, b"\r\n"].concat());
        draft.repairs.extend(line.is_guessed.then_some(Repair::LineEnds));
        (used, blanks, in_block) = (at + 1, 0, in_block || opens_block);
    }
    if is_summary {
        restore_line_ends(draft, declared, size);
        if is_cut_off(&draft.body, declared, are_empty(&lines[used..]))
            && size != Some(draft.head_size() + draft.body.len())
        {
            draft.unreadable = draft.unreadable.or(Some(Unreadable::BodyCutOff));
        }
    }
    used
}

/// What may describe a new message (RFC 3842 5.2).
fn is_block_header(line: &[u8]) -> bool {
    const NAMES: [&str; 7] = ["To", "From", "Subject", "Date", "Priority", "Message-ID", "Message-Context"];
    shapes::header_name(line).is_some_and(|name| NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)))
}

/// A text does not show how the sender ended its lines. The length does, unless an edit may have changed it.
fn restore_line_ends(draft: &mut Draft, declared: usize, size: Option<usize>) {
    let body = &draft.body;
    if body.is_empty() || (shapes::has_address(body) && size != Some(draft.head_size() + declared)) {
        return;
    }
    let unended = body[..body.len() - 2].to_vec();
    let with_feeds = body.iter().copied().filter(|byte| *byte != b'\r').collect();
    let forms = [unended, [&body[..], b"\r\n"].concat(), with_feeds];
    if let Some(sent) = forms.into_iter().find(|form| form.len() == declared) {
        draft.body = sent;
    }
}

fn is_cut_off(body: &[u8], declared: usize, ends_the_file: bool) -> bool {
    let last_line = memchr::memrchr(b'\n', body.trim_ascii_end()).map_or(0, |feed| feed + 1);
    let ends_badly = || Reading::of(body).flaws.iter().any(|flaw| flaw.span.start >= last_line);
    body.len() < declared && (body.is_empty() || ((ends_the_file || !shapes::has_address(body)) && ends_badly()))
}
