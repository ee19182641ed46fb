//! Holds a message against a step, and words what is wrong. It changes nothing, and decides no verdict.

use std::ops::Range;

use mwi_sip::Message;

use super::lower::received::Received;
use super::verdict::Reliance;
use crate::check::{Subject, describe, mismatches};
use crate::profile::{Events, Iut};
use crate::purpose::{Aspect, Awaited, Check, Expect, Field, Origin, Purpose, Step};
use crate::record::{Evidence, Finding, Level, SourceLine};

#[derive(Default)]
pub(super) struct Flaws {
    pub failures: Vec<(Aspect, Finding)>,
    pub warnings: Vec<(Aspect, Finding)>,
    /// The checks that the interface hides.
    pub hidden: Vec<String>,
    /// The message that the findings' evidence lies in.
    pub shown: Option<Box<Received>>,
}

impl Flaws {
    pub fn of(aspect: Aspect, finding: Finding, shown: Option<&Received>) -> Self {
        let mut flaws = Self::default();
        flaws.add(aspect, finding, shown);
        flaws
    }

    /// Adds a failure, or a warning if the finding is only a SHOULD.
    pub fn add(&mut self, aspect: Aspect, mut finding: Finding, shown: Option<&Received>) {
        if let Some(shown) = shown {
            finding.evidence.get_or_insert_default();
            self.shown.get_or_insert_with(|| Box::new(shown.clone()));
        }
        if finding.level == Level::Should { &mut self.warnings } else { &mut self.failures }.push((aspect, finding));
    }

    /// What the failures take for granted about the mailbox, if all of them are about a summary that could be read.
    pub fn reliance(&self, step: &Step) -> Option<Reliance> {
        let field = |(aspect, _): &(Aspect, Finding)| match aspect {
            Aspect::Matcher(index) => Some(&step.matchers().get(*index)?.field).filter(|field| field.is_in_body()),
            _ => None,
        };
        let fields: Vec<&Field> = self.failures.iter().map(field).collect::<Option<_>>()?;
        let has_body = self.shown.as_ref().is_some_and(|shown| !shown.message.body().is_empty());
        (has_body && !fields.is_empty())
            .then(|| Reliance::WrongSummary(fields.into_iter().filter_map(Field::class).collect()))
    }

    pub fn add_note(&mut self, note: &str) {
        self.failures.iter_mut().for_each(|(_, finding)| finding.notes.push(note.to_owned()));
    }
}

/// Gives `${name}` its value.
type Lookup<'a> = dyn Fn(&str) -> Result<String, String> + 'a;

pub(super) struct Judge<'a> {
    pub purpose: &'a Purpose,
    pub step: &'a Step,
    pub iut: &'a Iut,
    pub values: Box<Lookup<'a>>,
}

impl Judge<'_> {
    /// A finding at the step's own line.
    pub fn finding(&self, text: String) -> Finding {
        self.finding_at(&self.step.origin, text)
    }

    /// The same, shown by some bytes of a message.
    pub fn pointing(&self, text: String, span: Range<usize>) -> Finding {
        Finding { evidence: Some(Evidence { event: 0, span: Some(span) }), ..self.finding(text) }
    }

    fn finding_at(&self, origin: &Origin, text: String) -> Finding {
        let Origin { source, place } = origin;
        Finding {
            text,
            clause: self.step.clause.clone().unwrap_or_else(|| self.purpose.references.join(", ")),
            source: Some(SourceLine {
                file: source.name.clone(),
                line: place.line,
                text: source.line(*place).to_owned(),
                span: source.span(*place),
            }),
            notes: self.step.note.iter().map(|note| note.trim().to_owned()).collect(),
            ..Finding::default()
        }
    }

    /// All that an `expect` finds wrong with a message. `request` is the one that a response answers.
    pub fn message(&self, expect: &Expect, received: &Received, request: Option<&Message>) -> Result<Flaws, String> {
        let (message, subject) = (&received.message, Subject::of(&received.message));
        if let Some(flaws) = self.malformed(&expect.checks, received, &subject) {
            return Ok(flaws);
        }
        if let (Awaited::Response(codes), Some(request)) = (&expect.awaited, request) {
            if let Some(flaws) = self.misplaced(received, &transaction_keys(request), "is not that of its request") {
                return Ok(flaws);
            }
            if let Some(status) = message.status().filter(|status| !codes.contains(*status)) {
                let text =
                    format!("{} was answered {status}, expected {codes}", request.method_name().unwrap_or_default());
                let mut finding = self.pointing(text, message.span_of(message.start_line()));
                finding.expected = Some(codes.to_string());
                finding.received =
                    Some(message.start_line().split_once(' ').map_or("", |(_, rest)| rest.trim()).to_owned());
                return Ok(Flaws::of(Aspect::Status, finding, Some(received)));
            }
        }
        let mut flaws = self.matched(&expect.checks, &subject, Some(received))?;
        for breach in &received.breaches {
            if expect.enforce.iter().any(|pattern| pattern.matches(breach.rule.id())) {
                let finding = self.pointing(breach.text.clone(), breach.span.clone());
                flaws.add(Aspect::Rules, Finding { clause: breach.clause.to_owned(), ..finding }, Some(received));
            }
        }
        Ok(flaws)
    }

    pub fn malformed(&self, checks: &[Check], received: &Received, subject: &Subject) -> Option<Flaws> {
        let (cause, clause, span) = subject.malformed(checks.iter().map(|check| &check.field))?;
        let finding = self.pointing(format!("the {} is malformed: {cause}", received.message.label()), span);
        Some(Flaws::of(Aspect::WellFormed, Finding { clause: clause.to_owned(), ..finding }, Some(received)))
    }

    /// The first of a message's keys that is not what its transaction or dialog has.
    pub fn misplaced(&self, received: &Received, keys: &[Key], complaint: &str) -> Option<Flaws> {
        let message = &received.message;
        let (key, value) =
            keys.iter().map(|key| (key, (key.read)(message))).find(|(key, value)| *value != key.value)?;
        let text = format!("the {} of the {} {complaint}", key.name, message.label());
        let mut finding = self.pointing(text, message.span_of_header(key.header));
        let shown = |value: &str| if value.is_empty() { "nothing".to_owned() } else { value.to_owned() };
        (finding.expected, finding.received) = (Some(shown(key.value)), Some(shown(value)));
        finding.clause += if message.status().is_some() { ", RFC 3261 8.2.6.2" } else { ", RFC 3261 12.2.1.1" };
        Some(Flaws::of(Aspect::Belonging, finding, Some(received)))
    }

    /// Runs the matchers. Without a message, the subject is what a phone shows.
    pub fn matched(&self, checks: &[Check], subject: &Subject, received: Option<&Received>) -> Result<Flaws, String> {
        let Iut { interface, events, .. } = *self.iut;
        let mut flaws = Flaws::default();
        for check in checks.iter().filter(|check| check.hidden_on.contains(&interface)) {
            flaws.hidden.push(format!(
                "{} ({}) is not observable on {interface}",
                check.field,
                describe(check, &self.values)?
            ));
        }
        for mismatch in mismatches(checks, subject, &self.values)? {
            let check = &checks[mismatch.check];
            if check.hidden_on.contains(&interface) {
                continue;
            }
            let what = received.map_or_else(|| "the display".to_owned(), |received| received.message.label());
            let mut finding = self.finding_at(&check.origin, format!("{what}: {}", mismatch.text));
            finding.evidence = received.map(|_| Evidence { event: 0, span: Some(mismatch.span) });
            (finding.expected, finding.received) = (Some(mismatch.expected), Some(mismatch.received));
            finding.clause = check.clause.clone().unwrap_or(finding.clause);
            if events == Events::Rfc3265 && check.is_legal_under_rfc6665() {
                finding
                    .notes
                    .push("this is legal under RFC 6665; if the IUT follows it, set `iut.events: rfc6665`".to_owned());
            }
            if check.only_warns(events) {
                finding.level = Level::Should;
            }
            flaws.add(Aspect::Matcher(mismatch.check), finding, received);
        }
        Ok(flaws)
    }
}

/// One of the values that place a message, and what it must be.
pub(super) struct Key<'a> {
    pub name: &'static str,
    pub header: &'static str,
    pub read: fn(&Message) -> &str,
    pub value: &'a str,
}

impl<'a> Key<'a> {
    pub fn call_id(value: &'a str) -> Self {
        Self { name: "Call-ID", header: "Call-ID", read: Message::call_id, value }
    }

    pub fn tag_of_from(value: &'a str) -> Self {
        Self { name: "From tag", header: "From", read: |message| message.tag_of_from().unwrap_or_default(), value }
    }

    pub fn tag_of_to(value: &'a str) -> Self {
        Self { name: "To tag", header: "To", read: |message| message.tag_of_to().unwrap_or_default(), value }
    }
}

pub(super) fn transaction_keys(request: &Message) -> Vec<Key<'_>> {
    let of_request = |name, header, read: fn(&Message) -> &str| Key { name, header, read, value: read(request) };
    let mut keys = vec![
        of_request("Via branch", "Via", Message::branch),
        Key::call_id(request.call_id()),
        of_request("CSeq number", "CSeq", |message| cseq_word(message, 0).trim_start_matches('0')),
        of_request("CSeq method", "CSeq", |message| cseq_word(message, 1)),
        Key::tag_of_from(request.tag_of_from().unwrap_or_default()),
    ];
    keys.extend(request.tag_of_to().filter(|tag| !tag.is_empty()).map(Key::tag_of_to));
    keys
}

fn cseq_word(message: &Message, which: usize) -> &str {
    message.header("CSeq").and_then(|value| value.split_ascii_whitespace().nth(which)).unwrap_or_default()
}
