//! A place in a message's head, in a quarter of the room that a `Range` takes.

use std::ops::{Index, Range};

use super::MAX_MESSAGE_BYTES;
use super::grammar::span_in;

const _: () = assert!(MAX_MESSAGE_BYTES <= u16::MAX as usize);

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Span {
    start: u16,
    end: u16,
}

impl Span {
    /// Where a slice of the head lies in the head.
    pub(super) fn of(head: &str, part: &str) -> Self {
        span_in(head, part).into()
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start.into()..self.end.into()
    }
}

impl From<Range<usize>> for Span {
    /// The parser cuts a head off at `MAX_MESSAGE_BYTES`, so no offset is lost.
    fn from(range: Range<usize>) -> Self {
        Self { start: range.start as u16, end: range.end as u16 }
    }
}

impl Index<Span> for str {
    type Output = str;

    #[inline]
    fn index(&self, span: Span) -> &str {
        &self[span.range()]
    }
}
