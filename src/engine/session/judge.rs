//! Holds a message against a step, and words what is wrong.

use std::ops::Range;

use super::{Progress, Session, Stop};
use crate::check::{Subject, describe, mismatches};
use crate::engine::endpoint::Seen;
use crate::profile::Events;
use crate::purpose::{Aspect, Awaited, Check, CheckId, Expect, Origin, Step};
use crate::record::{Evidence, Finding, Level, SourceLine};
use crate::sip::{Message, reason_phrase};
use crate::stack::Admission;

#[derive(Default)]
pub struct Flaws {
    pub failures: Vec<(Aspect, Finding)>,
    pub warnings: Vec<(Aspect, Finding)>,
    /// The checks that the interface hides.
    pub hidden: Vec<String>,
}

impl Flaws {
    pub fn of(aspect: Aspect, finding: Finding) -> Self {
        Self { failures: vec![(aspect, finding)], ..Self::default() }
    }
}

impl Session {
    /// A finding at a line of the test purpose, shown by a message and some of its bytes.
    pub(super) fn finding(
        &mut self,
        step: &Step,
        origin: &Origin,
        text: String,
        evidence: Option<(&Seen, Option<Range<usize>>)>,
    ) -> Finding {
        let Origin { source, place } = origin;
        Finding {
            text,
            clause: step.clause.clone().unwrap_or_else(|| self.purpose.references.join(", ")),
            source: Some(SourceLine {
                file: source.name.clone(),
                line: place.line,
                text: source.line(*place).to_owned(),
                span: source.span(*place),
            }),
            evidence: evidence.map(|(seen, span)| Evidence { event: self.endpoint.event_of(seen), span }),
            notes: step.note.iter().map(|note| note.trim().to_owned()).collect(),
            ..Finding::default()
        }
    }

    /// Books the flaws of the current step, and stops if any is a failure.
    pub(super) fn settle(&mut self, flaws: Flaws, doubt: Option<String>) -> Progress {
        let failures = self.book(flaws);
        if failures.is_empty() { Ok(()) } else { Err(Stop::doubted(doubt, failures)) }
    }

    /// Keeps the warnings, and gives the failures.
    pub(super) fn book(&mut self, flaws: Flaws) -> Vec<Finding> {
        let step = self.position;
        self.broken
            .extend(flaws.failures.iter().chain(&flaws.warnings).map(|(aspect, _)| CheckId { step, aspect: *aspect }));
        self.endpoint.warnings.extend(flaws.warnings.into_iter().map(|(_, finding)| finding));
        self.not_observable.extend(flaws.hidden);
        flaws.failures.into_iter().map(|(_, finding)| finding).collect()
    }

    pub(super) fn judge(&mut self, step: &Step, expect: &Expect, index: usize, seen: &Seen) -> Result<Flaws, String> {
        let subject = Subject::of(&seen.message);
        if let Some(flaws) = self.malformed(step, &expect.checks, seen, &subject) {
            return Ok(flaws);
        }
        if let Awaited::Response(codes) = &expect.awaited {
            let request = self.exchanges[index].request.clone();
            if let Some(flaws) = self.misplaced(step, seen, &transaction_keys(&request), "is not that of its request") {
                return Ok(flaws);
            }
            if let Some(status) = seen.message.status().filter(|status| !codes.contains(*status)) {
                let method = request.method_name().unwrap_or_default();
                let expected = codes.to_string();
                let span = seen.message.span_of(seen.message.start_line());
                let mut finding = self.finding(
                    step,
                    &step.origin,
                    format!("{method} was answered {status}, expected {expected}"),
                    Some((seen, Some(span))),
                );
                (finding.expected, finding.received) =
                    (Some(expected), Some(format!("{status} {}", reason_phrase(status)).replace(" Response", "")));
                return Ok(Flaws::of(Aspect::Status, finding));
            }
        }
        let mut flaws = self.matched(step, &expect.checks, &subject, Some(seen))?;
        if expect.authorized && self.admit(&seen.message) != Admission::Granted {
            let text =
                format!("the {} does not answer the challenge with the user's credentials", seen.message.label());
            let span = seen.message.span_of_header("Authorization");
            flaws.failures.push((Aspect::Authorized, self.finding(step, &step.origin, text, Some((seen, Some(span))))));
        }
        for breach in
            seen.breaches.iter().filter(|breach| expect.enforce.iter().any(|pattern| pattern.matches(breach.rule.id())))
        {
            let finding =
                self.finding(step, &step.origin, breach.text.clone(), Some((seen, Some(breach.span.clone()))));
            flaws.failures.push((Aspect::Rules, Finding { clause: breach.clause.to_owned(), ..finding }));
        }
        Ok(flaws)
    }

    pub(super) fn malformed(&mut self, step: &Step, checks: &[Check], seen: &Seen, subject: &Subject) -> Option<Flaws> {
        let (cause, clause, span) = subject.malformed(checks.iter().map(|check| &check.field))?;
        let finding = self.finding(
            step,
            &step.origin,
            format!("the {} is malformed: {cause}", seen.message.label()),
            Some((seen, Some(span))),
        );
        Some(Flaws::of(Aspect::WellFormed, Finding { clause: clause.to_owned(), ..finding }))
    }

    /// The first of a message's keys that is not what its transaction or dialog has.
    pub(super) fn misplaced(&mut self, step: &Step, seen: &Seen, keys: &[Key], complaint: &str) -> Option<Flaws> {
        let message = &seen.message;
        let (key, received) =
            keys.iter().map(|key| (key, (key.read)(message))).find(|(key, received)| *received != key.value)?;
        let text = format!("the {} of the {} {complaint}", key.name, message.label());
        let mut finding =
            self.finding(step, &step.origin, text, Some((seen, Some(message.span_of_header(key.header)))));
        let shown = |value: &str| if value.is_empty() { "nothing".to_owned() } else { value.to_owned() };
        (finding.expected, finding.received) = (Some(shown(key.value)), Some(shown(received)));
        finding.clause = format!(
            "{}, {}",
            finding.clause,
            if message.status().is_some() { "RFC 3261 8.2.6.2" } else { "RFC 3261 12.2.1.1" }
        );
        Some(Flaws::of(Aspect::Belonging, finding))
    }

    /// Runs the matchers. Without a message, the subject is what a phone shows.
    pub(super) fn matched(
        &mut self,
        step: &Step,
        checks: &[Check],
        subject: &Subject,
        seen: Option<&Seen>,
    ) -> Result<Flaws, String> {
        let (interface, events) = (self.system.profile.iut.interface, self.system.profile.iut.events);
        let values = |name: &str| self.value(name, step);
        let mut flaws = Flaws::default();
        for check in checks.iter().filter(|check| check.hidden_on.contains(&interface)) {
            flaws.hidden.push(format!(
                "{} ({}) is not observable on {interface}",
                check.field,
                describe(check, &values)?
            ));
        }
        for mismatch in mismatches(checks, subject, &values)? {
            let check = &checks[mismatch.check];
            if check.hidden_on.contains(&interface) {
                continue;
            }
            let text = format!(
                "{}: {}",
                seen.map_or_else(|| "the display".to_owned(), |seen| seen.message.label()),
                mismatch.text
            );
            let mut finding = self.finding(step, &check.origin, text, seen.map(|seen| (seen, Some(mismatch.span))));
            (finding.expected, finding.received) = (Some(mismatch.expected), Some(mismatch.received));
            finding.clause = check.clause.clone().unwrap_or(finding.clause);
            if events == Events::Rfc3265 && check.is_legal_under_rfc6665() {
                finding
                    .notes
                    .push("this is legal under RFC 6665; if the IUT follows it, set `iut.events: rfc6665`".to_owned());
            }
            if check.only_warns(events) {
                flaws.warnings.push((Aspect::Matcher(mismatch.check), Finding { level: Level::Should, ..finding }));
            } else {
                flaws.failures.push((Aspect::Matcher(mismatch.check), finding));
            }
        }
        Ok(flaws)
    }
}

/// One of the values that place a message, and what it must be.
pub struct Key<'a> {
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

pub fn transaction_keys(request: &Message) -> Vec<Key<'_>> {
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
