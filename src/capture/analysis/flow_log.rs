//! The messages and findings of one flow, as a report shows them. However long the flow, its log is bounded.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use mwi_sip::Message;
use mwi_trace::{Place, Sighting, host_name};

use crate::capture::diagnosis::UserLamp;
use crate::check::rules::Breach;
use crate::record::{
    About, Case, Event, EventKind, Finding, FlowEvent, FlowLamp, Hop, Lamp, LampChange, Lane, Level, Subscriber,
    Verdict,
};
use crate::report::counted;

/// A log with this many messages takes only notable ones: those with a finding, a refusal or a change of the lamp.
const MAX_MESSAGES: usize = 100;
const MAX_MESSAGES_WITH_NOTABLE: usize = 150;
const MAX_FINDINGS_WITH_LATE: usize = 4 * MAX_MESSAGES;
/// When all logs together hold this much, each takes only the messages with a finding or a refusal.
const MAX_HELD_BYTES: usize = 64 << 20;
const MAX_HELD_BYTES_WITH_FAULTS: usize = 512 << 20;
/// Shorter than any retransmission timer, so a duplicate that comes sooner is the same packet captured twice.
const CAPTURED_TWICE_MILLIS: i128 = 10;

struct Entry {
    seen: Sighting,
    /// The bytes take a third of the room of a parsed message.
    raw: Arc<[u8]>,
    retransmission: bool,
}

pub struct FlowLog {
    title: String,
    entries: Vec<Entry>,
    findings: Vec<Finding>,
    left_out: u64,
    /// The diagnosis has found a problem in the flow.
    has_problem: bool,
    /// The subscriber of the first message about summaries.
    user: Option<Rc<str>>,
    /// Where that subscriber's lamp changed.
    lamp_changes: Vec<LampChange>,
    own_bytes: usize,
    /// What all logs hold together. A log that is dropped gives its own bytes back.
    held_bytes: Rc<Cell<usize>>,
}

impl Drop for FlowLog {
    fn drop(&mut self) {
        self.held_bytes.set(self.held_bytes.get() - self.own_bytes);
    }
}

impl FlowLog {
    pub fn new(title: String, held_bytes: Rc<Cell<usize>>) -> Self {
        Self {
            title,
            entries: Vec::new(),
            findings: Vec::new(),
            left_out: 0,
            has_problem: false,
            user: None,
            lamp_changes: Vec::new(),
            own_bytes: 0,
            held_bytes,
        }
    }

    pub fn user(&self) -> Option<&str> {
        self.user.as_deref()
    }

    pub fn first_place(&self) -> Option<Place> {
        self.entries.first().map(|entry| entry.seen.place)
    }

    pub fn has_finding(&self, level: Level) -> bool {
        self.findings.iter().any(|finding| finding.level == level)
    }

    pub fn has_problem(&self) -> bool {
        self.has_problem
    }

    pub fn note_problem(&mut self) {
        self.has_problem = true;
    }

    fn has_room(&self) -> bool {
        self.entries.len() < MAX_MESSAGES && self.held_bytes.get() < MAX_HELD_BYTES
    }

    fn has_room_for_notable(&self, is_fault: bool) -> bool {
        let max_bytes = if is_fault { MAX_HELD_BYTES_WITH_FAULTS } else { MAX_HELD_BYTES };
        self.entries.len() < MAX_MESSAGES_WITH_NOTABLE && self.held_bytes.get() < max_bytes
    }

    fn push(&mut self, seen: Sighting, message: &Message, retransmission: bool) {
        let size = message.raw().len() + size_of::<Entry>();
        self.own_bytes += size;
        self.held_bytes.set(self.held_bytes.get() + size);
        self.entries.push(Entry { seen, raw: message.raw().clone(), retransmission });
    }

    /// `lamp` is that of the message's subscriber, after the message.
    pub fn add(&mut self, seen: Sighting, message: &Message, breaches: Vec<Breach>, lamp: Option<UserLamp>) {
        let new_lamp = lamp.and_then(|lamp| self.changed_lamp(lamp));
        let is_fault = !breaches.is_empty() || message.status() >= Some(300);
        let is_notable = is_fault || new_lamp.is_some();
        if self.has_room() || (is_notable && self.has_room_for_notable(is_fault)) {
            let index = self.entries.len();
            self.findings.extend(breaches.into_iter().map(|breach| breach.finding(index)));
            if let Some(lamp) = new_lamp {
                self.lamp_changes.push(LampChange { event: index, lamp });
            }
            self.push(seen, message, false);
            return;
        }
        self.left_out += 1;
        // A broken MUST still has to show in the flow's verdict.
        if !self.has_finding(Level::Must)
            && let Some(breach) = breaches.into_iter().find(|breach| breach.level == Level::Must)
        {
            self.findings.push(finding_without_message(breach));
        }
    }

    /// The lamp, if it has changed. A log follows the lamp of the first subscriber that it is told of.
    fn changed_lamp(&mut self, UserLamp { user, lamp }: UserLamp) -> Option<Lamp> {
        let is_followed = *self.user.get_or_insert_with(|| user.clone()) == user;
        let has_changed = self.lamp_changes.last().is_none_or(|before| before.lamp != lamp);
        if is_followed && has_changed { Some(lamp) } else { None }
    }

    /// Adds findings about an earlier message, which only the passing of time has shown.
    pub fn add_late_findings(&mut self, message: &Message, breaches: Vec<Breach>) {
        let index = self.entries.iter().position(|entry| Arc::ptr_eq(&entry.raw, message.raw()));
        let room = MAX_FINDINGS_WITH_LATE.saturating_sub(self.findings.len());
        for breach in breaches.into_iter().take(room) {
            self.findings.push(match index {
                Some(index) => breach.finding(index),
                None => finding_without_message(breach),
            });
        }
    }

    /// Adds a retransmission, but not a packet that was captured twice.
    pub fn add_duplicate(&mut self, seen: Sighting, message: &Message) {
        let is_same_packet = |entry: &Entry| {
            entry.raw == *message.raw() && seen.time.duration_since(entry.seen.time).as_millis() < CAPTURED_TWICE_MILLIS
        };
        if self.has_room() && !self.entries.iter().any(is_same_packet) {
            self.push(seen, message, true);
        }
    }

    /// Ties the flow to its subscriber, and each problem to the message that shows the problem.
    pub fn link(&self, id: &str, subscriber: &mut Subscriber) {
        subscriber.flows.push(FlowLamp { id: id.to_owned(), lamp: self.lamp_changes.clone() });
        for problem in subscriber.problems.iter_mut().filter(|problem| problem.evidence.is_none()) {
            let number = problem.frame.or(problem.line);
            let is_there = |place: Place| Some(place.number()) == number && place.file() == problem.file;
            let index = self.entries.iter().position(|entry| is_there(entry.seen.place));
            problem.evidence = index.map(|event| FlowEvent { flow: id.to_owned(), event });
        }
    }

    pub fn into_case(mut self, id: String) -> Case {
        let mut timeline: Vec<Event> = self.entries.drain(..).map(Entry::into_event).collect();
        let mut duration_ms = 0;
        if let (Some(first), Some(last)) = (timeline.first(), timeline.last()) {
            duration_ms = last.time.duration_since(first.time).as_millis().try_into().unwrap_or(0);
            if self.left_out > 0 {
                let text = format!("{} left out", counted(self.left_out, "later message"));
                timeline.push(Event { time: last.time, what: EventKind::Note { text } });
            }
        }
        let failures: Vec<Finding> =
            self.findings.iter().filter(|finding| finding.level == Level::Must).cloned().collect();
        Case {
            id,
            verdict: if failures.is_empty() { Verdict::Pass } else { Verdict::Fail },
            reason: failures.first().map(|finding| finding.text.clone()).unwrap_or_default(),
            duration_ms,
            warnings: std::mem::take(&mut self.findings),
            about: About { title: std::mem::take(&mut self.title), ..About::default() },
            failures,
            timeline,
            ..Case::default()
        }
    }
}

fn finding_without_message(breach: Breach) -> Finding {
    Finding { evidence: None, ..breach.finding(0) }
}

impl Entry {
    fn into_event(self) -> Event {
        let Sighting { place, time, source, destination, transport } = self.seen;
        let message = Arc::new(Message::parse(self.raw));
        let (from, to): (Lane, Lane) = if source != destination {
            (host_name(source).into(), host_name(destination).into())
        } else if message.status().is_none() {
            ("Sender".into(), "Receiver".into())
        } else {
            ("Receiver".into(), "Sender".into())
        };
        let hop = Hop {
            from,
            to,
            source,
            destination,
            transport,
            frame: place.frame(),
            retransmission: self.retransmission,
            postamble: false,
            message,
        };
        Event { time, what: EventKind::Message(hop) }
    }
}

#[cfg(test)]
#[test]
fn with_much_held_only_faults_are_kept() {
    let mut log = FlowLog::new(String::new(), Rc::new(Cell::new(MAX_HELD_BYTES)));
    let seen = Sighting {
        place: Place::of_frame(1),
        time: jiff::Timestamp::UNIX_EPOCH,
        source: mwi_trace::UNKNOWN_ADDRESS,
        destination: mwi_trace::UNKNOWN_ADDRESS,
        transport: mwi_sip::Transport::Udp,
    };
    for (status, lamp) in [("200 OK", Lamp::On), ("481 Gone", Lamp::On)] {
        let response = Message::parse(format!("SIP/2.0 {status}\r\n\r\n").into_bytes());
        log.add(seen, &response, Vec::new(), Some(UserLamp { user: "ann".into(), lamp }));
    }
    assert_eq!((log.entries.len(), log.left_out), (1, 1));
}
