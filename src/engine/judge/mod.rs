//! Holds a message against a step, and words what is wrong. The judge changes nothing, and decides no verdict.

mod built_in;
mod flaws;
mod keys;
mod weighing;

use std::ops::Range;

pub use built_in::BuiltInCheck;
pub(super) use flaws::Flaws;
pub(super) use keys::{Key, transaction_keys};
use mwi_sip::Message;
pub(super) use weighing::Weighing;

use super::lower::Received;
use super::verdict::Obstacle;
use crate::check::{Malformation, Subject, describe, mismatches};
use crate::profile::{Events, Iut};
use crate::purpose::{Aspect, Awaited, Check, Expect, Origin, Purpose, Step};
use crate::record::{Evidence, Finding, Level, SourceLine};

/// Gives `${name}` its value.
type Lookup<'a> = dyn Fn(&str) -> Result<String, String> + 'a;

pub(super) struct Judge<'a> {
    purpose: &'a Purpose,
    step: &'a Step,
    iut: &'a Iut,
    values: Box<Lookup<'a>>,
}

impl<'a> Judge<'a> {
    pub fn new(purpose: &'a Purpose, step: &'a Step, iut: &'a Iut, values: Box<Lookup<'a>>) -> Self {
        Self { purpose, step, iut, values }
    }

    fn weighing(&self) -> Weighing<'a> {
        Weighing { purpose: self.purpose, step: self.step, events: self.iut.events }
    }

    /// A finding at the step's own line.
    pub fn finding(&self, text: String) -> Finding {
        self.finding_at(&self.step.origin, text)
    }

    /// A finding at the step's own line, shown by some bytes of a message.
    pub fn finding_in(&self, text: String, span: Range<usize>) -> Finding {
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
    pub fn message(&self, expect: &Expect, received: &Received, request: Option<&Message>) -> Result<Flaws, Obstacle> {
        let message = &received.message;
        let subject = Subject::of(message);
        if let Some(flaws) = self.malformed(&expect.checks, received, &subject) {
            return Ok(flaws);
        }
        let mut other_success = None;
        if let (Awaited::Response(codes), Some(request)) = (&expect.awaited, request) {
            if let Some(flaws) = self.misplaced(received, &transaction_keys(request), "is not that of its request") {
                return Ok(flaws);
            }
            if let Some(status) = message.status().filter(|status| !codes.contains(*status)) {
                let text =
                    format!("{} was answered {status}, expected {codes}", request.method_name().unwrap_or_default());
                let mut finding = self.finding_in(text, message.span_of(message.start_line()));
                finding.expected = Some(codes.to_string());
                finding.received =
                    Some(message.start_line().split_once(' ').map_or("", |(_, rest)| rest.trim()).to_owned());
                // One 2xx is as good as another for the matchers and for the later steps.
                let is_as_good = message.is_success() && codes.admits_success();
                if !is_as_good || !self.weighing().is_aside(Aspect::Status) {
                    return Ok(Flaws::of(Aspect::Status, finding, Some(received)));
                }
                other_success = Some(Finding { level: Level::Should, ..finding });
            }
        }
        let mut flaws = self.matched(&expect.checks, &subject, Some(received))?;
        if let Some(finding) = other_success {
            flaws.add(Aspect::Status, finding, Some(received));
        }
        for breach in &received.breaches {
            if expect.enforce.iter().any(|pattern| pattern.matches(breach.rule.id())) {
                let requirement = breach.requirement.map(str::to_owned);
                let finding = self.finding_in(breach.text.clone(), breach.span.clone());
                flaws.add(
                    Aspect::Rules,
                    Finding { clause: breach.clause.clone(), requirement, ..finding },
                    Some(received),
                );
            }
        }
        Ok(flaws)
    }

    pub fn malformed(&self, checks: &[Check], received: &Received, subject: &Subject) -> Option<Flaws> {
        let Malformation { text: cause, requirement, clause, span } =
            subject.malformed(checks.iter().map(|check| &check.field))?;
        let finding = self.finding_in(format!("the {} is malformed: {cause}", received.message.label()), span);
        let finding = Finding { requirement: Some(requirement.to_owned()), clause: clause.to_owned(), ..finding };
        Some(Flaws::of(Aspect::WellFormed, finding, Some(received)))
    }

    /// The first of a message's keys that is not what its transaction or dialog has.
    pub fn misplaced(&self, received: &Received, keys: &[Key], complaint: &str) -> Option<Flaws> {
        let message = &received.message;
        let (key, value) =
            keys.iter().map(|key| (key, (key.read)(message))).find(|(key, value)| *value != key.value)?;
        let text = format!("the {} of the {} {complaint}", key.name, message.label());
        let mut finding = self.finding_in(text, message.span_of_header(key.header));
        let shown = |value: &str| if value.is_empty() { "nothing".to_owned() } else { value.to_owned() };
        finding.expected = Some(shown(key.value));
        finding.received = Some(shown(value));
        let is_response = message.status().is_some();
        let check = if is_response { BuiltInCheck::ResponseMatchesRequest } else { BuiltInCheck::RequestMatchesDialog };
        Some(Flaws::of(Aspect::Belonging, check.cite(finding), Some(received)))
    }

    /// Runs the matchers. Without a message, the subject is what a phone shows.
    pub fn matched(&self, checks: &[Check], subject: &Subject, received: Option<&Received>) -> Result<Flaws, Obstacle> {
        let Iut { interface, events, .. } = *self.iut;
        let mut flaws = Flaws::default();
        for check in checks.iter().filter(|check| check.hidden_on.contains(&interface)) {
            flaws.hidden.push(format!(
                "{} ({}) is not observable on {interface}",
                check.field,
                describe(check, &self.values).map_err(Obstacle::bad_value)?
            ));
        }
        for mismatch in mismatches(checks, subject, &self.values).map_err(Obstacle::bad_value)? {
            let check = &checks[mismatch.check];
            if check.hidden_on.contains(&interface) {
                continue;
            }
            let what = received.map_or_else(|| "the display".to_owned(), |received| received.message.label());
            let mut finding = self.finding_at(&check.origin, format!("{what}: {}", mismatch.text));
            finding.evidence = received.map(|_| Evidence { event: 0, span: Some(mismatch.span) });
            finding.expected = Some(mismatch.expected);
            finding.received = Some(mismatch.received);
            finding.clause = check.clause.clone().unwrap_or(finding.clause);
            if events == Events::Rfc3265 && check.is_legal_under_rfc6665() {
                finding
                    .notes
                    .push("this is legal under RFC 6665; if the IUT follows it, set `iut.events: rfc6665`".to_owned());
            }
            if check.only_warns(events) || self.weighing().is_aside(Aspect::Matcher(mismatch.check)) {
                finding.level = Level::Should;
            }
            flaws.add(Aspect::Matcher(mismatch.check), finding, received);
        }
        Ok(flaws)
    }
}
