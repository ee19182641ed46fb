//! The record of one running test purpose: its timeline, and all that it has found short of a verdict.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use mwi_net::Packet;
use mwi_sip::Message;
use tokio::time::Instant;

use super::judge::Flaws;
use super::lower::Received;
use super::lower::router::Epoch;
use crate::check::rules::{Breach, Point, Rule};
use crate::profile::Role;
use crate::purpose::{Aspect, CheckId, Leg};
use crate::record::{Case, Event, EventKind, Finding, Hop, TesterBreach};

/// The most events kept for one test purpose.
const MAX_EVENTS: usize = 500;
const MAX_WARNINGS: usize = 100;

/// A clone writes to the same log. The lower tester has one, so that messages and steps stand in one order.
#[derive(Clone)]
pub(super) struct Log {
    epoch: Epoch,
    role: Role,
    entries: Rc<RefCell<Entries>>,
}

/// A requirement that was found kept, and the message that shows so.
pub(super) struct Kept {
    pub requirement: String,
    /// `None` for a check of a step.
    pub rule: Option<Rule>,
    pub message: Option<Arc<Message>>,
}

#[derive(Default)]
struct Entries {
    events: Vec<Event>,
    events_left_out: usize,
    in_postamble: bool,
    warnings: Vec<Finding>,
    broken: Vec<CheckId>,
    wants_kept_rules: bool,
    kept_rules: Vec<Kept>,
    /// The requirements that the test purpose breaks on purpose.
    declared: Vec<String>,
    tester_breaches: Vec<TesterBreach>,
    not_observable: Vec<String>,
}

impl Log {
    pub fn new(epoch: Epoch, role: Role) -> Self {
        Self { epoch, role, entries: Rc::default() }
    }

    /// Marks all that happens from now on as clean-up.
    pub fn begin_postamble(&self) {
        self.entries.borrow_mut().in_postamble = true;
    }

    pub fn in_postamble(&self) -> bool {
        self.entries.borrow().in_postamble
    }

    /// Adds an event and gives its index, unless the timeline is full.
    pub fn add(&self, at: Instant, what: EventKind) -> Option<usize> {
        if self.entries.borrow().events.len() >= MAX_EVENTS {
            self.entries.borrow_mut().events_left_out += 1;
            return None;
        }
        Some(self.add_evidence(at, what))
    }

    /// Adds an event that a finding will point at, even to a full timeline.
    pub fn add_evidence(&self, at: Instant, what: EventKind) -> usize {
        let events = &mut self.entries.borrow_mut().events;
        // A crowd holds all its timelines at once, and so they have no spare room.
        events.reserve_exact(1);
        events.push(Event { time: self.epoch.timestamp(at), what });
        events.len() - 1
    }

    pub fn note(&self, at: Instant, text: impl Into<String>) {
        self.add(at, EventKind::Note { text: text.into() });
    }

    /// Gives a wait that has ended its length.
    pub fn end_wait(&self, event: usize, started: Instant) {
        if let EventKind::Wait { duration_ms, .. } = &mut self.entries.borrow_mut().events[event].what {
            *duration_ms = started.elapsed().as_millis() as u64;
        }
    }

    pub fn sent(&self, message: &Arc<Message>, packet: &Packet, leg: Leg, frame: Option<u64>, is_copy: bool) {
        let hop = Hop {
            from: self.tester_lane(leg).into(),
            to: self.role.lane().into(),
            source: packet.local,
            destination: packet.peer.address,
            transport: packet.peer.transport,
            frame,
            retransmission: is_copy,
            postamble: self.in_postamble(),
            message: message.clone(),
        };
        self.add(packet.at, EventKind::Message(hop));
    }

    /// Logs a message with the standing rules that it breaks.
    pub fn received(&self, received: &mut Received, is_copy: bool) {
        received.event = self.add(received.at, self.arrival(received, is_copy));
        let room = MAX_WARNINGS.saturating_sub(self.entries.borrow().warnings.len());
        for breach in received.breaches.clone().into_iter().take(room) {
            let event = self.event_of(received);
            received.event = Some(event);
            self.warn(breach.finding(event));
        }
    }

    fn arrival(&self, received: &Received, is_copy: bool) -> EventKind {
        EventKind::Message(Hop {
            from: self.role.lane().into(),
            to: self.tester_lane(received.leg).into(),
            source: received.source.address,
            destination: received.local,
            transport: received.source.transport,
            frame: received.frame,
            retransmission: is_copy,
            postamble: self.in_postamble(),
            message: received.message.clone(),
        })
    }

    fn tester_lane(&self, leg: Leg) -> &'static str {
        match (self.role, leg) {
            (Role::Scscf, Leg::Main) => "Tester (Mw)",
            (Role::Scscf, Leg::Isc) => "Tester (ISC)",
            _ => "Tester",
        }
    }

    /// A message's index in the timeline. A message that was left out is added now, since it has become evidence.
    pub fn event_of(&self, received: &Received) -> usize {
        received.event.unwrap_or_else(|| self.add_evidence(received.at, self.arrival(received, false)))
    }

    /// A logged message's number in the capture.
    pub fn frame_of(&self, message: &Arc<Message>) -> Option<u64> {
        self.entries.borrow().events.iter().find_map(|event| match &event.what {
            EventKind::Message(hop) if Arc::ptr_eq(&hop.message, message) => hop.frame,
            _ => None,
        })
    }

    pub fn warn(&self, warning: Finding) {
        self.entries.borrow_mut().warnings.push(warning);
    }

    pub fn warn_of_all(&self, warnings: Vec<Finding>) {
        self.entries.borrow_mut().warnings.extend(warnings);
    }

    /// Has the rules that a message keeps worked out too. Most of thousands of repeats need only the broken ones.
    pub fn ask_for_kept_rules(&self) {
        self.entries.borrow_mut().wants_kept_rules = true;
    }

    pub fn wants_kept_rules(&self) -> bool {
        self.entries.borrow().wants_kept_rules
    }

    /// Notes the standing rules that have applied to a message and held, unless an earlier message has shown as much.
    pub fn keep(&self, points: Vec<Point>, message: &Arc<Message>) {
        let kept_rules = &mut self.entries.borrow_mut().kept_rules;
        for point in points {
            if !kept_rules.iter().any(|kept| kept.requirement == point.requirement()) {
                let requirement = point.requirement().to_owned();
                kept_rules.push(Kept { requirement, rule: Some(point.rule()), message: Some(message.clone()) });
            }
        }
    }

    pub fn take_kept_rules(&self) -> Vec<Kept> {
        std::mem::take(&mut self.entries.borrow_mut().kept_rules)
    }

    pub fn declare_breaches(&self, requirements: &[String]) {
        self.entries.borrow_mut().declared = requirements.to_vec();
    }

    /// Notes a rule that a message of the tester's breaks, once for each requirement.
    pub fn tester_breach(&self, at: Instant, breach: Breach) {
        let Some(requirement) = breach.requirement.map(str::to_owned) else { return };
        if self.entries.borrow().tester_breaches.iter().any(|known| known.requirement == requirement) {
            return;
        }
        let deliberate = self.entries.borrow().declared.contains(&requirement);
        let breach = TesterBreach { requirement, text: breach.text, deliberate };
        self.note(at, breach.to_string());
        self.entries.borrow_mut().tester_breaches.push(breach);
    }

    /// Notes a check that could not be made, unless the same has been noted.
    pub fn not_observable(&self, remark: String) {
        let remarks = &mut self.entries.borrow_mut().not_observable;
        if !remarks.contains(&remark) {
            remarks.push(remark);
        }
    }

    pub fn has_observed_everything(&self) -> bool {
        self.entries.borrow().not_observable.is_empty()
    }

    /// Whether a check has failed or warned.
    pub fn is_broken(&self, check: CheckId) -> bool {
        self.entries.borrow().broken.contains(&check)
    }

    /// Whether a check of this kind has failed or warned in any step.
    pub fn has_broken(&self, aspect: Aspect) -> bool {
        self.entries.borrow().broken.iter().any(|check| check.aspect == aspect)
    }

    /// Takes down the flaws of a step. The warnings stay in the log, and the failures are given back.
    pub fn book(&self, step: usize, mut flaws: Flaws) -> Vec<Finding> {
        let event = flaws.message.as_ref().map(|received| self.event_of(received));
        let mut entries = self.entries.borrow_mut();
        for flaw in flaws.failures.iter_mut().chain(&mut flaws.warnings) {
            entries.broken.push(CheckId { step, aspect: flaw.aspect });
            if let (Some(evidence), Some(event)) = (&mut flaw.finding.evidence, event) {
                evidence.event = event;
            }
        }
        entries.warnings.extend(flaws.warnings.into_iter().map(|flaw| flaw.finding));
        entries.not_observable.extend(flaws.hidden);
        flaws.failures.into_iter().map(|flaw| flaw.finding).collect()
    }

    pub fn take_warnings(&self) -> Vec<Finding> {
        std::mem::take(&mut self.entries.borrow_mut().warnings)
    }

    pub fn take_broken(&self) -> Vec<CheckId> {
        std::mem::take(&mut self.entries.borrow_mut().broken)
    }

    /// Moves the remarks and the timeline into a case, and makes the case's findings point at the sorted events.
    /// A message is logged when it is read, which may be after the tester has sent a later one.
    pub fn move_into(&self, case: &mut Case) {
        let left_out = self.entries.borrow().events_left_out;
        if left_out > 0 {
            let text = format!("{left_out} more events are left out; the capture has every packet");
            self.add_evidence(Instant::now(), EventKind::Note { text });
        }
        let mut entries = self.entries.borrow_mut();
        let mut events = std::mem::take(&mut entries.events);
        for finding in case.failures.iter_mut().chain(&mut case.warnings) {
            if let Some(evidence) = &mut finding.evidence {
                evidence.event = index_when_sorted(&events, evidence.event);
            }
        }
        events.sort_by_key(|event| event.time);
        case.timeline = events;
        case.tester_breaches = std::mem::take(&mut entries.tester_breaches);
        case.not_observable = std::mem::take(&mut entries.not_observable);
    }
}

/// Where a stable sort by time will put the event at `index`.
fn index_when_sorted(events: &[Event], index: usize) -> usize {
    let Some(own) = events.get(index) else { return 0 };
    events.iter().enumerate().filter(|(at, other)| (other.time, *at) < (own.time, index)).count()
}
