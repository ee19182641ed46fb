//! Shows each message of a capture to the standing rules and to the diagnosis, with what is known of its sender and
//! its dialog.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;
use std::time::Instant;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::Message;
use mwi_trace::{Item, Place, Protocol, ReadSummary, Remark, RunLabel, Sighting, Skip};

use super::duplicates::Duplicates;
use super::flow::{Flow, is_about_events};
use super::flow_log::FlowLog;
use super::flow_table::{Entry, FlowTable};
use super::gaps::Gaps;
use super::labelled::LabelledTest;
use super::registrations::Registrations;
use super::selection::Selection;
use super::users::UserFilter;
use crate::capture::console::tally::Tally;
use crate::capture::console::text;
use crate::capture::diagnosis::{Directory, Mailboxes, SubscriptionTracker};
use crate::capture::options::Options;
use crate::capture::outcome::Outcome;
use crate::check::rules::{self, Breach, Context, Rule};
use crate::model::Model;
use crate::profile::Events;
use crate::record::{FORMAT_VERSION, Level, Run};
use crate::report::{RuleSettings, counted, excerpt};

/// With this many flows open, a new dialog gets only the rules that need no history.
const MAX_FLOWS: usize = 1_000_000;
/// After a longer pause between two joined traces, something may be missing there.
const MAX_SEAM: SignedDuration = SignedDuration::from_secs(2);

/// Give each item of a trace to [`Self::take`], in order, and then call [`Self::finish`].
/// Findings are written to the output as they are met.
pub struct Analyzer<W> {
    tally: Tally<W>,
    directory: Directory,
    mailboxes: Mailboxes,
    users: UserFilter,
    options: Options,
    started: Instant,
    settings: RuleSettings,
    flows: FlowTable,
    /// By the id of the test purpose, in a run's own capture.
    tests: BTreeMap<Box<str>, LabelledTest>,
    registrations: Registrations,
    duplicates: Duplicates,
    gaps: Gaps,
    selection: Selection,
    /// How many places have been ranked.
    places: u64,
    /// One of several joined traces has ended, and time has not gone on since.
    is_at_seam: bool,
    lost_packets: u64,
    now: Timestamp,
}

impl<W: Write> Analyzer<W> {
    pub fn new(options: Options, out: W, directory: Directory) -> Self {
        Self {
            tally: Tally::new(out),
            directory,
            mailboxes: Mailboxes::default(),
            users: UserFilter::new(&options.users),
            options,
            started: Instant::now(),
            settings: RuleSettings::default(),
            flows: FlowTable::default(),
            tests: BTreeMap::new(),
            registrations: Registrations::default(),
            duplicates: Duplicates::default(),
            gaps: Gaps::default(),
            selection: Selection::default(),
            places: 0,
            is_at_seam: false,
            lost_packets: 0,
            now: Timestamp::MIN,
        }
    }

    pub fn tally(&self) -> &Tally<W> {
        &self.tally
    }

    pub fn output_mut(&mut self) -> &mut W {
        self.tally.output_mut()
    }

    pub fn directory(&self) -> &Directory {
        &self.directory
    }

    pub fn take(&mut self, item: Item<Arc<Message>>) {
        match item {
            Item::Message { mut seen, label, message } => {
                seen.place = self.ranked(seen.place);
                self.advance(seen.time);
                self.gaps.advance(seen.place);
                match self.reason_to_skip(&seen, &message, label.as_ref()) {
                    Some(skip) => self.tally.skip(skip),
                    None => self.judge(&seen, &message, label.as_ref()),
                }
            }
            Item::Remark(Remark::Time(now)) => self.advance(now),
            Item::Remark(Remark::Skip(skip)) => self.tally.skip(skip),
            Item::Remark(Remark::Gap(one, other)) => self.gaps.note(one, other),
            Item::Remark(Remark::GapAnywhere) => self.gaps.note_anywhere(),
            Item::Remark(Remark::Seam) => self.is_at_seam = true,
            Item::Remark(Remark::Lost(packets)) => {
                self.lost_packets = self.lost_packets.saturating_add(packets);
                self.gaps.note_anywhere();
            }
            Item::Remark(Remark::Undelivered(mut error)) => {
                error.seen.place = self.ranked(error.seen.place);
                self.gaps.note_error(&error.seen, error.quoted);
                self.tally.skip(Skip::Other(Protocol::Named("ICMP")));
            }
            Item::Remark(Remark::RunSection(comments)) => {
                self.settings = RuleSettings::from_comments(&comments).unwrap_or_default();
            }
        }
    }

    fn ranked(&mut self, place: Place) -> Place {
        self.places += 1;
        place.ranked(self.places)
    }

    /// The trace has reached `now`, so whatever was due earlier is missing.
    pub fn advance(&mut self, now: Timestamp) {
        if now > self.now && std::mem::take(&mut self.is_at_seam) && now.duration_since(self.now) > MAX_SEAM {
            self.gaps.note_anywhere();
        }
        self.now = now;
        self.mailboxes.advance(now, &self.gaps, &mut self.directory);
        while let Some(mut entry) = self.flows.take_due(now) {
            self.time_out(entry.flow_mut(), false);
            self.put_back(entry);
        }
    }

    fn time_out(&mut self, flow: &mut Flow, is_end_of_trace: bool) {
        let Some(grant) = flow.advance(self.now, is_end_of_trace, &self.gaps) else { return };
        let mut breaches = rules::missing_notify(&grant.response, self.context(&grant.seen));
        let is_unsure = flow.may_lack_notify_after(&grant, &self.gaps);
        self.tally.excuse(&mut breaches, Skip::Unsure, |_| is_unsure);
        self.tally.raise(&grant.seen, &grant.response, None, &breaches);
        if let Some(log) = flow.log_mut() {
            log.add_late_findings(&grant.response, breaches);
        }
    }

    fn put_back(&mut self, entry: Box<Entry>) {
        if let Some(finished) = self.flows.put(entry, self.now)
            && let Some(log) = finished.into_log()
        {
            self.selection.offer(log);
        }
    }

    /// Why a message is not judged, if it is not. A skipped message may still tell of a gap, a registration or a
    /// retransmission, which is noted here.
    fn reason_to_skip(&mut self, seen: &Sighting, message: &Message, label: Option<&RunLabel>) -> Option<Skip> {
        if label.is_some_and(|label| label.test.is_none()) {
            return Some(Skip::NoTest);
        }
        if label.is_none() && message.exceeds_limits() {
            self.gaps.note(seen.source.ip(), seen.destination.ip());
            return Some(Skip::BeyondLimits);
        }
        self.registrations.learn(seen, message);
        if !self.users.selects(seen, message, &self.registrations) {
            return Some(Skip::OtherUser);
        }
        if self.duplicates.is_duplicate(seen, message, label) {
            let mut flow = self.flows.get_mut(message.call_id());
            if let Some(flow) = &mut flow {
                flow.observe_duplicate(seen, message);
            }
            if let Some(log) = log_for(label, &mut self.tests, flow) {
                log.add_duplicate(*seen, message);
            }
            return Some(Skip::Repeated);
        }
        None
    }

    fn judge(&mut self, seen: &Sighting, message: &Arc<Message>, label: Option<&RunLabel>) {
        self.tally.count_message(message);
        let test = label.and_then(|label| label.test.as_deref());
        let mut entry = self.flows.take(message.call_id()).or_else(|| self.new_flow(seen, message, test.is_some()));
        let mut flow = entry.as_deref_mut().map(Entry::flow_mut);

        let breaches = match (label, test) {
            (Some(label), Some(test)) => self.review_in_run(seen, message, label, test),
            _ => self.review(seen, message, flow.as_deref_mut()),
        };
        self.tally.raise(seen, message, test, &breaches);

        let mut lamp = None;
        if let Some(flow) = &mut flow {
            let addressee = self.registrations.addressee_of(seen, message);
            let tracker = flow.observe(seen, message, addressee, self.events(), &self.gaps, &mut self.directory);
            lamp = tracker.map(SubscriptionTracker::lamp);
        }
        self.mailboxes.observe(seen, message, &self.directory);
        if let Some(log) = log_for(label, &mut self.tests, flow) {
            log.add(*seen, message, breaches, lamp);
        }
        if let Some(entry) = entry {
            self.put_back(entry);
        }
    }

    /// Calls and registrations need no flow, unless a report is to show a finding in them.
    fn new_flow(&mut self, seen: &Sighting, message: &Message, is_in_run: bool) -> Option<Box<Entry>> {
        let needs_log = self.options.keep_evidence && !is_in_run;
        let is_reported = needs_log && (!seen.has_addresses() || !message.deviations().is_empty());
        if !is_about_events(message) && !is_reported {
            return None;
        }
        if self.flows.len() >= MAX_FLOWS {
            self.tally.skip(Skip::Unfollowed);
            return None;
        }
        let log = if needs_log { Some(self.selection.new_log(text::title(message, None))) } else { None };
        Some(Entry::new(message.call_id(), Flow::new(seen, log)))
    }

    fn review_in_run(&mut self, seen: &Sighting, message: &Arc<Message>, label: &RunLabel, id: &str) -> Vec<Breach> {
        let events = self.events();
        let test = self.tests.entry(id.into()).or_insert_with(|| {
            let log = self.options.keep_evidence.then(|| self.selection.new_log(text::title(message, Some(id))));
            LabelledTest::new(log)
        });
        let mut breaches = test.review(seen, message, label, &self.settings, events);
        self.tally.excuse(&mut breaches, Skip::Tester, |_| label.from_tester && !self.options.both_sides);
        breaches
    }

    fn review(&mut self, seen: &Sighting, message: &Arc<Message>, flow: Option<&mut Flow>) -> Vec<Breach> {
        let ue = self.registrations.ue_table(seen, message, self.options.ims);
        let context = Context { ue, ..self.context(seen) };
        let mut breaches = match flow {
            Some(flow) => {
                let mut breaches = flow.review(seen, message, context);
                self.tally.excuse(&mut breaches, Skip::Unsure, |breach| flow.is_unsure_of(breach, seen, &self.gaps));
                breaches
            }
            None => rules::review(&Model::default(), message, context),
        };
        // A WebSocket frames its messages itself (RFC 7118 5.1), and HEP and logs do not tell a WebSocket from TCP.
        let is_websocket = || message.top_via().is_some_and(|via| via.transport.to_ascii_uppercase().starts_with("WS"));
        breaches.retain(|breach| !(matches!(breach.rule, Rule::StreamLength | Rule::UeVia) && is_websocket()));
        // Outside IMS, the two sides may have agreed on a subscription by other means (RFC 3265 3.2).
        if self.events() == Events::Rfc3265 && !self.options.ims {
            for breach in breaches.iter_mut().filter(|breach| breach.rule == Rule::UnsolicitedNotify) {
                breach.level = Level::Should;
                breach.grounds = None;
            }
        }
        let is_from_text = seen.place.frame().is_none();
        if is_from_text {
            self.tally.excuse(&mut breaches, Skip::Placeholder, |breach| {
                let (line, _) = excerpt(message.raw(), &breach.span);
                mwi_trace::has_placeholder(line.as_bytes())
            });
        }
        breaches
    }

    pub fn now(&self) -> Timestamp {
        self.now
    }

    fn events(&self) -> Events {
        self.options.events.unwrap_or(self.settings.events)
    }

    fn context(&self, seen: &Sighting) -> Context<'static> {
        Context { events: self.events(), transport: seen.transport, time: seen.time, ..Context::default() }
    }

    /// `name` is what the reports call the trace.
    pub fn finish(mut self, name: String, read: ReadSummary) -> (Outcome, W) {
        self.close_flows();
        let ends_too_soon =
            self.mailboxes.finish(self.now, !self.options.users.is_empty(), &self.gaps, &mut self.directory);
        let messages = self.tally.messages();
        let mut notes = vec![self.what_was_judged(read.frames)];
        notes.extend(self.tally.skipped().lines(messages).iter().map(|line| format!("skipped {line}")));
        notes.extend(read.notes);
        if self.lost_packets > 0 {
            let lost = counted(self.lost_packets, "packet");
            notes.push(format!("lost {lost} that came faster than they could be taken; nobody is blamed for them"));
        }
        let damaged = read.damaged || self.lost_packets > 0;
        if messages > 0 {
            notes.extend(ends_too_soon);
            notes.extend(self.directory.note());
        }
        notes.extend(self.selection.note());
        let mut diagnosis = self.directory.diagnosis(usize::MAX, !read.lacks_times);
        let results = self.selection.into_cases(&mut diagnosis);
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
        let outcome = Outcome { run, broken: self.tally.broken().clone(), messages, damaged };
        (outcome, self.tally.into_output())
    }

    fn close_flows(&mut self) {
        let mut logs = Vec::new();
        for mut flow in self.flows.take_all() {
            self.time_out(&mut flow, true);
            logs.extend(flow.into_log());
        }
        logs.extend(std::mem::take(&mut self.tests).into_values().filter_map(LabelledTest::into_log));
        for log in logs {
            self.selection.offer(log);
        }
    }

    fn what_was_judged(&self, frames: u64) -> String {
        let framework = if self.events() == Events::Rfc3265 { "RFC 3265" } else { "RFC 6665" };
        let frames = if frames > 0 { format!(" in {}", counted(frames, "frame")) } else { String::new() };
        format!(
            "judged {}{frames}, with {}, under {framework}",
            counted(self.tally.messages(), "SIP message"),
            counted(self.tally.initial_subscribes(), "initial SUBSCRIBE"),
        )
    }
}

/// A run's own capture has a log for each test purpose, and any other trace a log for each flow.
fn log_for<'a>(
    label: Option<&RunLabel>,
    tests: &'a mut BTreeMap<Box<str>, LabelledTest>,
    flow: Option<&'a mut Flow>,
) -> Option<&'a mut FlowLog> {
    match label {
        Some(label) => tests.get_mut(label.test.as_deref()?)?.log_mut(),
        None => flow?.log_mut(),
    }
}
