//! Shows each message of a capture to the standing rules and to the diagnosis, with what is known of its sender and
//! its dialog.

use std::io::Write;
use std::sync::Arc;
use std::time::Instant;

use jiff::Timestamp;
use mwi_sip::{Message, Method};
use mwi_trace::{Item, Protocol, ReadSummary, Remark, RunLabel, Sighting, Skip};

use super::flow::{Flow, Unnotified, is_about_events};
use super::flows::{Entry, Flows};
use super::gaps::Gaps;
use super::kept::{Evidence, Kept};
use super::own::Tests;
use super::registrations::Registrations;
use super::repeats::Repeats;
use crate::capture::console::printed;
use crate::capture::console::tally::Tally;
use crate::capture::diagnosis::Directory;
use crate::capture::options::Options;
use crate::capture::outcome::Outcome;
use crate::check::rules::{self, Breach, Context, Rule, UeTable};
use crate::model::Model;
use crate::profile::Events;
use crate::record::{FORMAT_VERSION, Run};
use crate::report::{RuleSettings, counted, excerpt};

/// Beyond it, a new dialog gets only the rules that need no history.
const MAX_FLOWS: usize = 1_000_000;

pub struct Judge<W> {
    pub tally: Tally<W>,
    pub directory: Directory,
    options: Options,
    started: Instant,
    settings: RuleSettings,
    flows: Flows,
    tests: Tests,
    registrations: Registrations,
    repeats: Repeats,
    gaps: Gaps,
    kept: Kept,
    now: Timestamp,
}

impl<W: Write> Judge<W> {
    pub fn new(options: Options, out: W, directory: Directory) -> Self {
        Self {
            tally: Tally::new(out),
            directory,
            options,
            started: Instant::now(),
            settings: RuleSettings::default(),
            flows: Flows::default(),
            tests: Tests::default(),
            registrations: Registrations::default(),
            repeats: Repeats::default(),
            gaps: Gaps::default(),
            kept: Kept::default(),
            now: Timestamp::MIN,
        }
    }

    pub fn take(&mut self, item: Item<Arc<Message>>) {
        match item {
            Item::Message { seen, label, message } => {
                self.advance(seen.time);
                self.gaps.reach(seen.place);
                if let Err(skip) = self.message(&seen, &message, label.as_ref()) {
                    self.tally.skipped.count(skip);
                }
            }
            Item::Remark(Remark::Time(now)) => self.advance(now),
            Item::Remark(Remark::Skip(skip)) => self.tally.skipped.count(skip),
            Item::Remark(Remark::Gap(one, other)) => self.gaps.note(one, other),
            Item::Remark(Remark::GapAnywhere) => self.gaps.note_anywhere(),
            Item::Remark(Remark::Undelivered(error)) => {
                self.gaps.note_error(&error.seen, error.quoted);
                self.tally.skipped.count(Skip::Other(Protocol::Named("ICMP")));
            }
            Item::Remark(Remark::RunSection(comments)) => {
                self.settings = RuleSettings::from_comments(&comments).unwrap_or_default();
            }
        }
    }

    /// The trace has reached `now`, so what was due before it is missing.
    pub fn advance(&mut self, now: Timestamp) {
        self.now = now;
        while let Some(mut entry) = self.flows.take_due(now) {
            self.time_out(&mut entry.1, false);
            self.put(entry);
        }
    }

    fn time_out(&mut self, flow: &mut Flow, is_end: bool) {
        let Some((Unnotified { seen, response }, is_unsure)) = flow.advance(self.now, is_end, &self.gaps) else {
            return;
        };
        let mut breaches = rules::missing_notify(&response, self.context(&seen));
        self.tally.excuse(&mut breaches, Skip::Unsure, |_| is_unsure);
        self.tally.raise(&seen, &response, None, &breaches);
        if let Some(evidence) = &mut flow.evidence {
            evidence.add_late(&response, breaches);
        }
    }

    fn put(&mut self, entry: Entry) {
        if let Some(evidence) = self.flows.put(entry, self.now).and_then(|flow| flow.into_evidence()) {
            self.kept.offer(evidence);
        }
    }

    fn message(&mut self, seen: &Sighting, message: &Arc<Message>, own: Option<&RunLabel>) -> Result<(), Skip> {
        let test = own.map(|own| own.test.as_deref().ok_or(Skip::NoTest)).transpose()?;
        if own.is_none() && message.exceeds_limits() {
            self.gaps.note(seen.source.ip(), seen.destination.ip());
            return Err(Skip::BeyondLimits);
        }
        self.registrations.learn(seen, message);
        self.options.selects(message).then_some(()).ok_or(Skip::OtherUser)?;
        if self.repeats.is_repeat(seen, message, own) {
            let mut flow = self.flows.get_mut(message.call_id());
            flow.iter_mut().for_each(|flow| flow.note_copy(seen, message));
            let evidence = match test {
                Some(test) => self.tests.get_mut(test).and_then(|test| test.evidence.as_mut()),
                None => flow.and_then(|flow| flow.evidence.as_deref_mut()),
            };
            evidence.into_iter().for_each(|evidence| evidence.add_repeat(*seen, message));
            return Err(Skip::Repeated);
        }
        self.tally.messages += 1;
        self.tally.subscriptions +=
            u64::from(message.method() == Some(Method::Subscribe) && message.tag_of_to().is_none());

        let mut entry = self.flows.take(message.call_id()).or_else(|| self.new_flow(seen, message, test.is_some()));
        let mut flow = entry.as_mut().map(|(_, flow)| &mut **flow);
        let breaches = match own.zip(test) {
            Some((own, test)) => self.review_in_run(seen, message, own, test),
            None => self.review(seen, message, flow.as_deref_mut()),
        };
        self.tally.raise(seen, message, test, &breaches);
        let events = self.events();
        let story = flow.as_mut().and_then(|flow| flow.observe(seen, message, events, &self.gaps, &mut self.directory));
        let lamp = story.filter(|_| self.options.keep_evidence).map(|story| story.narrator.lamp());
        let evidence = match test {
            Some(test) => self.tests.get_mut(test).and_then(|test| test.evidence.as_mut()),
            None => flow.and_then(|flow| flow.evidence.as_deref_mut()),
        };
        if let Some(evidence) = evidence {
            evidence.add(*seen, message, breaches, lamp);
        }
        entry.into_iter().for_each(|entry| self.put(entry));
        Ok(())
    }

    /// Calls and registrations need no state, unless a report is to show a finding in them.
    fn new_flow(&mut self, seen: &Sighting, message: &Message, is_in_run: bool) -> Option<Entry> {
        let keeps_evidence = self.options.keep_evidence && !is_in_run;
        let is_shown = keeps_evidence && (!seen.has_addresses() || !message.deviations().is_empty());
        (is_about_events(message) || is_shown).then_some(())?;
        if self.flows.len() >= MAX_FLOWS {
            self.tally.skipped.count(Skip::Unfollowed);
            return None;
        }
        let mut flow = Box::new(Flow::new(seen));
        flow.evidence = keeps_evidence.then(|| Box::new(self.kept.begin(printed::title(message, None))));
        Some((message.call_id().into(), flow))
    }

    fn review_in_run(&mut self, seen: &Sighting, message: &Arc<Message>, own: &RunLabel, id: &str) -> Vec<Breach> {
        let (events, test) = (self.events(), self.tests.entry(id.into()).or_default());
        if self.options.keep_evidence && test.evidence.is_none() {
            test.evidence = Some(self.kept.begin(printed::title(message, Some(id))));
        }
        let mut breaches = test.review(seen, message, own, &self.settings, events);
        self.tally.excuse(&mut breaches, Skip::Tester, |_| own.from_tester && !self.options.both_sides);
        breaches
    }

    fn review(&mut self, seen: &Sighting, message: &Arc<Message>, flow: Option<&mut Flow>) -> Vec<Breach> {
        let is_subscribe = message.method() == Some(Method::Subscribe);
        let registration = is_subscribe.then(|| self.registrations.of_ue(seen, message, self.options.ims)).flatten();
        let ue = registration.map(|registration| UeTable { registration, ..UeTable::default() });
        let context = Context { ue, ..self.context(seen) };
        let mut breaches = match flow {
            Some(flow) => {
                let mut breaches = flow.review(seen, message, context);
                self.tally.excuse(&mut breaches, Skip::Unsure, |breach| flow.is_unsure_of(breach, seen, &self.gaps));
                breaches
            }
            None => rules::review(&Model::default(), message, context),
        };
        // A WebSocket frames its messages itself (RFC 7118 5.1), and HEP and logs do not tell it from TCP.
        let is_websocket = || message.top_via().is_some_and(|via| via.transport.to_ascii_uppercase().starts_with("WS"));
        breaches.retain(|breach| !(matches!(breach.rule, Rule::StreamLength | Rule::UeVia) && is_websocket()));
        let is_edited = |breach: &Breach| mwi_trace::has_placeholder(excerpt(message.raw(), &breach.span).0.as_bytes());
        self.tally.excuse(&mut breaches, Skip::Placeholder, |breach| seen.place.frame().is_none() && is_edited(breach));
        breaches
    }

    pub fn now(&self) -> Timestamp {
        self.now
    }

    fn events(&self) -> Events {
        self.options.events.unwrap_or(self.settings.events)
    }

    fn context(&self, seen: &Sighting) -> Context<'static> {
        Context { events: self.events(), transport: seen.transport, ue: None }
    }

    /// `name` is what the reports call the trace.
    pub fn finish(mut self, name: String, ending: ReadSummary) -> (Outcome, W) {
        let mut evidence: Vec<Evidence> = Vec::new();
        for (_, mut flow) in self.flows.take_all() {
            self.time_out(&mut flow, true);
            evidence.extend(flow.into_evidence());
        }
        evidence.extend(std::mem::take(&mut self.tests).into_values().filter_map(|test| test.evidence));
        evidence.into_iter().for_each(|evidence| self.kept.offer(evidence));
        let framework = if self.events() == Events::Rfc3265 { "RFC 3265" } else { "RFC 6665" };
        let Tally { out, skipped, broken, messages, subscriptions, .. } = self.tally;
        let frames = if ending.frames > 0 { format!(" in {}", counted(ending.frames, "frame")) } else { String::new() };
        let mut notes = vec![format!(
            "judged {}{frames}, with {}, under {framework}",
            counted(messages, "SIP message"),
            counted(subscriptions, "initial SUBSCRIBE"),
        )];
        notes.extend(skipped.lines(messages).iter().map(|line| format!("skipped {line}")));
        notes.extend(ending.notes);
        notes.extend(self.directory.note().filter(|_| messages > 0));
        let mut diagnosis = self.directory.diagnosis(usize::MAX, !ending.lacks_times);
        let (results, left_out) = self.kept.into_cases(&mut diagnosis);
        notes.extend(left_out);
        let run = Run {
            version: FORMAT_VERSION,
            tool: format!("{} {}", env!("CARGO_PKG_NAME"), env!("CARGO_PKG_VERSION")),
            started: Timestamp::now(),
            duration_ms: self.started.elapsed().as_millis() as u64,
            notes,
            analyzed: Some(name),
            diagnosis: Some(diagnosis),
            results,
            ..Run::default()
        };
        (Outcome { run, broken, messages, damaged: ending.damaged }, out)
    }
}
