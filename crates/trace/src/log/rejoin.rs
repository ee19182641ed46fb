//! Restores the bounds of lines that a paste has joined, and of start lines that it has wrapped.

use std::borrow::Cow;

use memchr::memmem;
use mwi_sip::names;

use super::decoration::strip_similar_prefix;
use super::line_kind;
use super::lines::Line;
use crate::recognise::{self, VERSION};

const MAX_START_LINE_ROWS: usize = 6;

pub(super) fn restore_bounds(lines: Vec<Line<'_>>) -> Vec<Line<'_>> {
    let mut restored: Vec<Line> = Vec::with_capacity(lines.len());
    let mut lines = lines.into_iter().peekable();
    while let Some(line) = lines.next() {
        let next = lines.peek().map_or(&[][..], |next| &next.text);
        let cuts = if line.is_end_guessed { Vec::new() } else { starts_of_joined(&line.text) };
        if let [first, second, ..] = cuts[..] {
            // Each part gets the logger's prefix, if the lines around have one.
            let prefix = &line.text[..first];
            let prefix = if strip_similar_prefix(prefix, next).is_some() || next.is_empty() { prefix } else { &[] };
            restored.push(Line::guessed(line.number, line.text[..second].trim_ascii_end().to_vec()));
            for (index, start) in cuts.iter().enumerate().skip(1) {
                let end = cuts.get(index + 1).copied().unwrap_or(line.text.len());
                restored.push(Line::guessed(line.number, [prefix, line.text[*start..end].trim_ascii_end()].concat()));
            }
            continue;
        }
        let may_end_start_line = !line.text.is_empty()
            && (line.text.ends_with(VERSION) || VERSION.ends_with(unquoted(&line.text)))
            && !has_whole_start_line(&line.text);
        restored.push(line);
        if may_end_start_line {
            join_start_line(&mut restored);
        }
    }
    restored
}

/// Where a start line or a header begins in this line, followed by where each further header does.
fn starts_of_joined(text: &[u8]) -> Vec<usize> {
    let mut starts = Vec::new();
    let mut value_start = 0;
    let mut colons = memchr::memchr_iter(b':', text).filter(|colon| text.get(colon + 1) == Some(&b' ')).peekable();
    if colons.peek().is_some()
        && let Some(start) = whole_start_line(text)
    {
        starts.push(start);
        value_start = start;
    }
    let mut is_quoted = false;
    let mut counted = value_start;
    for colon in colons {
        let start = memchr::memrchr(b' ', &text[..colon]).map_or(0, |space| space + 1);
        let follows_value = start > value_start && !text[value_start..start].trim_ascii().is_empty();
        if !starts.is_empty() && follows_value {
            is_quoted ^= memchr::memchr_iter(b'"', &text[counted..start]).count() % 2 == 1;
            counted = start;
        }
        if (starts.is_empty() || (follows_value && !is_quoted)) && is_exact_name(&text[start..colon]) {
            if starts.is_empty() {
                counted = start;
            }
            starts.push(start);
            value_start = colon + 1;
        }
    }
    starts
}

/// Whether the word is a header's long name or a summary's line, in its usual spelling.
fn is_exact_name(word: &[u8]) -> bool {
    let Ok(name) = str::from_utf8(word) else { return false };
    names::known(name).is_some_and(|known| known.name == name)
        || (name.contains('-') && name.starts_with(char::is_uppercase) && line_kind::is_summary_line(word))
}

fn whole_start_line(text: &[u8]) -> Option<usize> {
    memmem::find_iter(text, VERSION).find_map(|version| line_kind::start_line_with(text, version))
}

fn has_whole_start_line(text: &[u8]) -> bool {
    whole_start_line(text).is_some()
}

fn unquoted(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|byte| b"> ".contains(byte)).count()..]
}

/// Joins the last lines, if together they are a request line.
fn join_start_line(lines: &mut Vec<Line>) {
    if lines.last().is_none_or(|last| unquoted(&last.text).is_empty()) {
        return;
    }
    for first in (lines.len().saturating_sub(MAX_START_LINE_ROWS)..lines.len() - 1).rev() {
        let mut joined = lines[first].text.to_vec();
        for line in &lines[first + 1..] {
            let rest = unquoted(&line.text);
            // The spaces of a request line are lost where the line was wrapped at one.
            if rest == VERSION || (recognise::method_at_end(&joined).is_some() && rest.contains(&b':')) {
                joined.push(b' ');
            }
            joined.extend(rest);
        }
        if whole_start_line(&joined).is_some_and(|start| start < lines[first].text.len())
            && !has_whole_start_line(&lines[first].text)
        {
            lines.truncate(first + 1);
            lines[first].text = Cow::Owned(joined);
            lines[first].is_end_guessed = true;
            return;
        }
    }
}
