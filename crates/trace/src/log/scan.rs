//! Finds SIP messages in any text by their own shape. What a logger, an editor or a clipboard did to them is undone,
//! and not held against the sender. Pure functions on untrusted bytes, which a fuzz target shares.

use std::collections::BTreeMap;

use super::draft::{Repair, Unreadable};
use super::heading::Heading;
use super::layout::Layout;
use super::lines::{self, Line};
use super::{body, head, saved, shapes};

#[derive(Debug)]
pub(crate) struct Logged {
    /// Counted from 1.
    pub(crate) line: u64,
    pub(crate) heading: Heading,
    pub(crate) bytes: Result<Vec<u8>, Unreadable>,
}

#[derive(Debug, Default)]
pub(crate) struct Text {
    pub(crate) messages: Vec<Logged>,
    /// How many messages needed each.
    pub(crate) repairs: BTreeMap<Repair, u64>,
}

impl Text {
    pub(crate) fn read(file: &[u8]) -> Self {
        let text = lines::decoded(file);
        match saved::messages(&text) {
            Some(messages) => {
                let logged = |(line, bytes)| Logged { line, heading: Heading::default(), bytes: Ok(bytes) };
                Self { messages: messages.into_iter().map(logged).collect(), repairs: BTreeMap::new() }
            }
            None => Self::scan(&lines::split(&text)),
        }
    }

    fn scan(lines: &[Line]) -> Self {
        let mut text = Self::default();
        let mut mentions = Vec::new();
        // `free` is the first line after the latest message.
        let (mut at, mut free) = (0, 0);
        while let Some(line) = lines.get(at) {
            let Some(layout) = Layout::of(&lines[at..]) else {
                match shapes::start_in(&line.text) {
                    Some(start) => mentions.push((line.number, start, line.text[start..].trim_ascii())),
                    None if shapes::has_cseq(&line.text) => text.note_stray(line.number, at - free),
                    None => {}
                }
                at += 1;
                continue;
            };
            let heading = Heading::of(&lines[free..at], &line.text[..layout.start]);
            let (mut draft, mut used) = head::read(&layout, &lines[at..]);
            used += body::read(&layout, &lines[at + used..], heading.size, &mut draft);
            let is_alone = text.messages.is_empty() && lines::are_empty(&lines[at + used..]);
            let bytes = draft.finish(heading.size, is_alone);
            draft.repairs.into_iter().for_each(|repair| *text.repairs.entry(repair).or_default() += 1);
            text.messages.push(Logged { line: line.number, heading, bytes });
            at += used;
            free = at;
        }
        if let Some(last) = lines.last().filter(|_| lines.len() + 1 >= lines::MAX_LINES) {
            text.messages.push(Logged {
                line: last.number,
                heading: Heading::default(),
                bytes: Err(Unreadable::TooLong),
            });
        }
        text.note_mentions(mentions);
        text
    }

    /// A CSeq outside every message. It may be the rest of one that was just given up.
    fn note_stray(&mut self, line: u64, distance: usize) {
        let is_known = distance < 20 && self.messages.last().is_some_and(|last| last.bytes.is_err());
        if !is_known {
            self.messages.push(Logged { line, heading: Heading::default(), bytes: Err(Unreadable::NoStartLine) });
        }
    }

    /// Start lines without headers. A log may well name a message that it also shows whole.
    fn note_mentions(&mut self, mut mentions: Vec<(u64, usize, &[u8])>) {
        let whole = self.messages.iter().filter_map(|logged| logged.bytes.as_deref().ok());
        let shown: std::collections::HashSet<&[u8]> = whole.map(shapes::gist).collect();
        mentions.retain(|(_, start, mention)| *start == 0 || !shown.contains(shapes::gist(mention)));
        let unread = |(line, ..): (u64, usize, &[u8])| Logged {
            line,
            heading: Heading::default(),
            bytes: Err(Unreadable::NoHeaders),
        };
        self.messages.extend(mentions.into_iter().map(unread));
        self.messages.sort_by_key(|logged| logged.line);
    }
}
