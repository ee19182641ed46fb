//! Why a case did not pass, told the way a compiler tells an error.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use similar::{ChangeTag, TextDiff};

use crate::record::{Case, Finding, Hop, SourceLine, Verdict};
use crate::report::flow;
use crate::report::text::{Palette, RED, clipped, one_line, printable, shown_with_span};

/// Beyond this many lines, only those around the mark are shown.
const MAX_MESSAGE_LINES: usize = 40;
const MAX_VALUE_CHARS: usize = 2000;
/// A longer line is shortened by itself. The renderer would shift all lines to keep the mark in sight.
const MAX_LINE_CHARS: usize = 150;

/// How much of its evidence a finding shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// The offending line of the message, and the end of the ladder.
    Brief,
    Whole,
}

/// One finding of a case, then the ladder.
pub fn evidence(case: &Case, failure: &Finding, detail: Detail, palette: Palette) -> String {
    let is_brief = detail == Detail::Brief;
    let mut shown = failure.clone();
    if is_brief {
        // The line of YAML is the tester's side of the matter.
        shown.source = None;
    }
    let ladder = if is_brief { flow::short_ladder(case) } else { flow::ladder(case) };
    let mark = format!("<== {}", case.verdict);
    let text = finding(case, &shown, is_brief, palette) + "\n\n" + &ladder.replace(&mark, &palette.paint(RED, &mark));
    text.trim_end().to_owned() + "\n"
}

/// Each failure of a case, then its ladder.
pub fn case(case: &Case, palette: Palette) -> String {
    let only_reason = [Finding { text: case.reason.clone(), ..Finding::default() }];
    let failures = if case.failures.is_empty() { &only_reason[..] } else { &case.failures };
    let mut text = String::new();
    for (at, failure) in failures.iter().enumerate() {
        // A message that fails several checks is printed in full once.
        let event = failure.evidence.as_ref().map(|evidence| evidence.event);
        let is_message_shown =
            event.is_some_and(|event| failures[..at].iter().any(|other| flow::points_at(other, event)));
        text += &finding(case, failure, is_message_shown, palette);
        text += "\n\n";
    }
    let mark = format!("<== {}", case.verdict);
    text += &flow::ladder(case).replace(&mark, &palette.paint(RED, &mark));
    text.trim_end().to_owned() + "\n"
}

fn finding(case: &Case, finding: &Finding, is_message_shown: bool, palette: Palette) -> String {
    let level = if case.verdict == Verdict::Fail { Level::ERROR } else { Level::WARNING };
    let (headline, more) = finding.text.split_once('\n').unwrap_or((&finding.text, ""));
    let title = level.with_name(case.verdict.to_string()).primary_title(one_line(headline)).id(one_line(&case.id));
    let mut check = Group::with_title(title);
    if let Some(source) = &finding.source {
        let (text, span) = shown_with_span(source.text.as_bytes(), &marked_span(source));
        let (text, span) = shorten_long_lines(&text, &span);
        let snippet = Snippet::source(text).path(one_line(&source.file)).line_start(source.line);
        check = check.element(snippet.annotation(AnnotationKind::Primary.span(span)));
    }
    let mut notes = comparison(finding);
    notes.extend(grounds(finding));
    if finding.source.is_some() && !is_message_shown {
        notes.push(Note::new("purpose", &case.about.title));
    }
    if !more.trim().is_empty() {
        notes.push(Note::new("note", more));
    }
    notes.extend(finding.notes.iter().map(|text| Note::new("note", text)));
    for Note { name, text } in notes {
        check = check.element(Level::NOTE.with_name(name).message(text));
    }
    let mut groups = vec![check];
    if let Some(hop) = flow::evidence(case, finding) {
        groups.push(message(hop, finding, is_message_shown));
    }
    let renderer = if palette == Palette::Plain { Renderer::plain() } else { Renderer::styled() };
    renderer.term_width(100 * MAX_LINE_CHARS).render(&groups)
}

/// Where the YAML gives only the start of a step, the rest of the line is marked.
pub fn marked_span(source: &SourceLine) -> Range<usize> {
    let start = source.span.start;
    let splits_word = source.text.get(source.span.end..).is_some_and(|rest| rest.starts_with(char::is_alphanumeric));
    if source.span.is_empty() || splits_word { start..source.text.trim_end().len() } else { source.span.clone() }
}

/// A line under a finding, such as `= clause: RFC 3842 3.8`.
struct Note {
    name: &'static str,
    text: String,
}

impl Note {
    fn new(name: &'static str, text: &str) -> Self {
        Self { name, text: printable(text.trim_end()).into_owned() }
    }
}

/// The requirement that a finding breaks, or its bare clause if it names none.
fn grounds(finding: &Finding) -> Vec<Note> {
    let (Some(id), Some(grounds)) = (&finding.requirement, &finding.grounds) else {
        return if finding.clause.is_empty() { Vec::new() } else { vec![Note::new("clause", &finding.clause)] };
    };
    let link = grounds.url.as_ref().map(|url| format!(", {url}")).unwrap_or_default();
    let mut notes = vec![
        Note::new("requirement", &format!("{} ({id})", one_line(&grounds.statement))),
        Note::new("clause", &format!("{} ({}){link}", grounds.clause, grounds.force_word())),
    ];
    notes.extend(grounds.caveats().iter().map(|caveat| Note::new("note", caveat)));
    notes
}

/// The expected and the received value, or their difference when both run over several lines.
fn comparison(finding: &Finding) -> Vec<Note> {
    let expected = finding.expected.as_deref().map(|text| clipped(text, MAX_VALUE_CHARS));
    let received = finding.received.as_deref().map(|text| clipped(text, MAX_VALUE_CHARS));
    if let (Some(expected), Some(received)) = (&expected, &received)
        && expected.contains('\n')
        && received.contains('\n')
    {
        return vec![Note::new("difference", &difference(expected, received))];
    }
    let mut notes = Vec::new();
    if let Some(expected) = expected {
        notes.push(Note::new("expected", &expected));
    }
    if let Some(received) = received {
        notes.push(Note::new("received", &received));
    }
    notes
}

fn difference(expected: &str, received: &str) -> String {
    let mut text = "- expected, + received".to_owned();
    for change in TextDiff::from_lines(expected, received).iter_all_changes() {
        let sign = match change.tag() {
            ChangeTag::Delete => '-',
            ChangeTag::Insert => '+',
            ChangeTag::Equal => ' ',
        };
        text += &format!("\n{sign} {}", change.value().trim_end());
    }
    text
}

fn message(hop: &Hop, finding: &Finding, is_message_shown: bool) -> Group<'static> {
    let span = finding.evidence.as_ref().and_then(|evidence| evidence.span.clone());
    let span = span.unwrap_or_else(|| hop.message.span_of(hop.message.start_line()));
    let (mut text, span) = shown_with_span(hop.message.raw(), &span);
    text.truncate(text.trim_end().len().max(span.end));
    let (text, span) = shorten_long_lines(&text, &span);
    let fold = is_message_shown || text.lines().count() > MAX_MESSAGE_LINES;
    let snippet = Snippet::source(text).fold(fold).annotation(AnnotationKind::Primary.span(span));
    let title = format!("{} ({})", flow::whereabouts(hop), flow::route(hop));
    Level::ERROR.with_name("message").secondary_title(title).element(snippet)
}

/// Shortens each long line, keeping its start and the start of the mark, and gives where the span has moved to.
fn shorten_long_lines(text: &str, span: &Range<usize>) -> (String, Range<usize>) {
    const HEAD: usize = 40;
    const LEAD: usize = 30;
    let mut kept = String::new();
    let mut moved = 0..0;
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let is_long = line.chars().count() > MAX_LINE_CHARS;
        let mark_column = if (offset..offset + line.len()).contains(&span.start) {
            line.get(..span.start - offset).map_or(0, |before| before.chars().count())
        } else {
            0
        };
        let resume = mark_column.saturating_sub(LEAD).max(HEAD);
        let mut skipping = false;
        for (column, letter) in line.chars().enumerate() {
            let shown = !is_long
                || letter == '\n'
                || column < HEAD
                || (resume..resume + MAX_LINE_CHARS - HEAD).contains(&column);
            if shown {
                kept.push(letter);
            } else if !skipping {
                kept.push_str("...");
            }
            skipping = !shown;
            offset += letter.len_utf8();
            if offset <= span.start {
                moved.start = kept.len();
            }
            if offset <= span.end {
                moved.end = kept.len();
            }
        }
    }
    (kept, moved)
}
