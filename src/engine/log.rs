//! The record of one running test purpose: its timeline, and all that it has found short of a verdict.

use std::sync::Arc;

use mwi_net::Packet;
use mwi_sip::Message;
use tokio::time::Instant;

use super::judge::Flaws;
use super::lower::received::Received;
use super::lower::router::Epoch;
use crate::profile::Role;
use crate::purpose::{CheckId, Leg};
use crate::record::{Event, EventKind, Finding, Hop};

/// The most events kept for one test purpose.
const MAX_EVENTS: usize = 500;
const MAX_WARNINGS: usize = 100;

pub(super) struct Log {
    epoch: Epoch,
    role: Role,
    events: Vec<Event>,
    left_out: usize,
    /// What happens from now on is clean-up.
    pub in_postamble: bool,
    pub warnings: Vec<Finding>,
    pub broken: Vec<CheckId>,
    pub not_observable: Vec<String>,
}

impl Log {
    pub fn new(epoch: Epoch, role: Role) -> Self {
        Self {
            epoch,
            role,
            events: Vec::with_capacity(12),
            left_out: 0,
            in_postamble: false,
            warnings: Vec::new(),
            broken: Vec::new(),
            not_observable: Vec::new(),
        }
    }

    /// Adds an event to the timeline, unless that is full.
    pub fn add(&mut self, at: Instant, what: EventKind) -> Option<usize> {
        if self.events.len() >= MAX_EVENTS {
            self.left_out += 1;
            return None;
        }
        Some(self.keep(at, what))
    }

    /// Adds an event that a finding will point at, even to a full timeline.
    pub fn keep(&mut self, at: Instant, what: EventKind) -> usize {
        self.events.push(Event { time: self.epoch.timestamp(at), what });
        self.events.len() - 1
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Gives a wait that has ended its length.
    pub fn end_wait(&mut self, event: usize, started: Instant) {
        if let EventKind::Wait { duration_ms, .. } = &mut self.events[event].what {
            *duration_ms = started.elapsed().as_millis() as u64;
        }
    }

    pub fn sent(&mut self, message: &Arc<Message>, packet: &Packet, leg: Leg, frame: Option<u64>, is_copy: bool) {
        let hop = Hop {
            from: self.tester_lane(leg).into(),
            to: self.role.lane().into(),
            source: packet.local,
            destination: packet.peer.address,
            transport: packet.peer.transport,
            frame,
            retransmission: is_copy,
            postamble: self.in_postamble,
            message: message.clone(),
        };
        self.add(packet.at, EventKind::Message(hop));
    }

    /// Logs a message with the standing rules that it breaks.
    pub fn received(&mut self, received: &mut Received, is_copy: bool) {
        received.event = self.add(received.at, self.arrival(received, is_copy));
        for breach in received.breaches.clone().into_iter().take(MAX_WARNINGS.saturating_sub(self.warnings.len())) {
            let event = *received.event.insert(self.event_of(received));
            self.warnings.push(breach.finding(event));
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
            postamble: self.in_postamble,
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

    /// A message's place in the timeline, which evidence gets even in a full one.
    pub fn event_of(&mut self, received: &Received) -> usize {
        received.event.unwrap_or_else(|| self.keep(received.at, self.arrival(received, false)))
    }

    /// Takes down the flaws of a step. It keeps the warnings, and gives the failures.
    pub fn book(&mut self, step: usize, mut flaws: Flaws) -> Vec<Finding> {
        let event = flaws.shown.as_ref().map(|received| self.event_of(received));
        for (aspect, finding) in flaws.failures.iter_mut().chain(&mut flaws.warnings) {
            self.broken.push(CheckId { step, aspect: *aspect });
            finding.evidence.as_mut().zip(event).into_iter().for_each(|(evidence, event)| evidence.event = event);
        }
        self.warnings.extend(flaws.warnings.into_iter().map(|(_, finding)| finding));
        self.not_observable.extend(flaws.hidden);
        flaws.failures.into_iter().map(|(_, finding)| finding).collect()
    }

    /// The events in the order of their times, to which the findings are made to point.
    /// A message is logged when it is read, which may be after the tester has sent a later one.
    pub fn take_timeline<'a>(&mut self, findings: impl Iterator<Item = &'a mut Finding>) -> Vec<Event> {
        if self.left_out > 0 {
            let text = format!("{} more events are left out; the capture has every packet", self.left_out);
            self.keep(Instant::now(), EventKind::Note { text });
        }
        let mut events = std::mem::take(&mut self.events);
        for evidence in findings.filter_map(|finding| finding.evidence.as_mut()) {
            let place = events.get(evidence.event).map(|event| (event.time, evidence.event));
            evidence.event =
                events.iter().enumerate().filter(|(index, event)| Some((event.time, *index)) < place).count();
        }
        events.sort_by_key(|event| event.time);
        events
    }
}
