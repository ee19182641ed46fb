//! Text with some stretches marked.

use std::ops::Range;

use similar::{ChangeTag, TextDiff};

use crate::report::text::{shown, snapped};

/// Longer values are shown without their differences marked.
const MAX_COMPARED_BYTES: usize = 2000;
const MIN_SIMILARITY: f32 = 0.8;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Piece {
    pub text: String,
    pub marked: bool,
}

pub fn marked(bytes: &[u8], spans: impl IntoIterator<Item = Range<usize>>) -> Vec<Piece> {
    let mut spans: Vec<Range<usize>> = spans.into_iter().map(|span| snapped(bytes, &span)).collect();
    spans.sort_by_key(|span| span.start);
    let mut pieces = Vec::new();
    let mut done = 0;
    for span in spans {
        let (start, end) = (span.start.max(done), span.end.max(done));
        push(&mut pieces, &shown(&bytes[done..start]), false);
        push(&mut pieces, &shown(&bytes[start..end]), true);
        done = end;
    }
    push(&mut pieces, shown(&bytes[done..]).trim_end_matches('\n'), false);
    pieces
}

/// Both values, with the characters that differ marked when the two look alike.
pub fn compared(expected: Option<&str>, received: Option<&str>) -> (Vec<Piece>, Vec<Piece>) {
    let unmarked = |text: Option<&str>| match text {
        Some(text) => vec![Piece { text: text.to_owned(), marked: false }],
        None => Vec::new(),
    };
    let diff = match (expected, received) {
        (Some(left), Some(right)) if left.len() + right.len() <= MAX_COMPARED_BYTES => {
            TextDiff::from_chars(left, right)
        }
        _ => return (unmarked(expected), unmarked(received)),
    };
    if diff.ratio() <= MIN_SIMILARITY {
        return (unmarked(expected), unmarked(received));
    }
    let side = |left_out: ChangeTag| {
        let mut pieces = Vec::new();
        for change in diff.iter_all_changes().filter(|change| change.tag() != left_out) {
            push(&mut pieces, change.value(), change.tag() != ChangeTag::Equal);
        }
        pieces
    };
    (side(ChangeTag::Insert), side(ChangeTag::Delete))
}

fn push(pieces: &mut Vec<Piece>, text: &str, marked: bool) {
    match pieces.last_mut() {
        _ if text.is_empty() => {}
        Some(last) if last.marked == marked => last.text.push_str(text),
        _ => pieces.push(Piece { text: text.to_owned(), marked }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bracketed(pieces: &[Piece]) -> String {
        pieces.iter().map(|piece| if piece.marked { format!("[{}]", piece.text) } else { piece.text.clone() }).collect()
    }

    #[test]
    fn overlapping_spans_join() {
        assert_eq!(bracketed(&marked(b"0123456789", [6..99, 1..3, 2..4])), "0[123]45[6789]");
    }

    #[test]
    fn only_look_alikes_are_compared() {
        let (expected, received) = compared(Some("message-summary"), Some("message_summary"));
        assert_eq!(
            (bracketed(&expected), bracketed(&received)),
            ("message[-]summary".into(), "message[_]summary".into())
        );
        assert_eq!(bracketed(&compared(Some("403"), Some("200 OK")).1), "200 OK");
    }
}
