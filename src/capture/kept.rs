//! The flows that a report shows. However large the capture, their number and length are bounded.

use std::sync::Arc;

use super::sighting::{Sighting, host_name};
use crate::check::rules::Breach;
use crate::record::{About, Case, Event, Finding, Happening, Hop, Lane, Level, Verdict};
use crate::report::counted;
use crate::sip::Message;

const MAX_WITH_FINDINGS: usize = 500;
const MAX_CLEAN: usize = 100;
/// Beyond the first, only messages with a finding are kept, up to the second.
const MAX_MESSAGES: usize = 100;
const MAX_MESSAGES_WITH_FINDINGS: usize = 150;
/// Shorter than any retransmission timer: within it, a repeat is the same packet captured twice.
const COPY_MILLIS: i128 = 10;

/// The bytes alone take a third of the room of a parsed message.
struct Entry {
    seen: Sighting,
    raw: Arc<[u8]>,
    retransmission: bool,
}

pub struct Evidence {
    title: String,
    entries: Vec<Entry>,
    findings: Vec<Finding>,
    left_out: u64,
}

impl Evidence {
    pub fn new(title: String) -> Self {
        Self { title, entries: Vec::new(), findings: Vec::new(), left_out: 0 }
    }

    pub fn add(&mut self, seen: Sighting, message: &Message, breaches: Vec<Breach>) {
        if self.entries.len() >= if breaches.is_empty() { MAX_MESSAGES } else { MAX_MESSAGES_WITH_FINDINGS } {
            self.left_out += 1;
            // A broken MUST still has to show in the flow's outcome.
            let has_must = self.findings.iter().any(|finding| finding.level == Level::Must);
            let first_must = breaches.into_iter().find(|breach| breach.level == Level::Must && !has_must);
            self.findings.extend(first_must.map(|breach| Finding { evidence: None, ..breach.finding(0) }));
            return;
        }
        self.findings.extend(breaches.into_iter().map(|breach| breach.finding(self.entries.len())));
        self.entries.push(Entry { seen, raw: message.raw().clone(), retransmission: false });
    }

    pub fn add_repeat(&mut self, seen: Sighting, message: &Message) {
        let is_copy = |entry: &Entry| {
            entry.raw == *message.raw() && seen.time.duration_since(entry.seen.time).as_millis() < COPY_MILLIS
        };
        if self.entries.len() < MAX_MESSAGES && !self.entries.iter().any(is_copy) {
            self.entries.push(Entry { seen, raw: message.raw().clone(), retransmission: true });
        }
    }

    fn into_case(self, number: usize) -> Case {
        let mut timeline: Vec<Event> = self.entries.into_iter().map(Entry::into_event).collect();
        let times = timeline.first().zip(timeline.last()).map(|(first, last)| (first.time, last.time));
        if let Some((_, time)) = times.filter(|_| self.left_out > 0) {
            let text = format!("{} left out", counted(self.left_out, "later message"));
            timeline.push(Event { time, what: Happening::Note { text } });
        }
        let failures: Vec<Finding> =
            self.findings.iter().filter(|finding| finding.level == Level::Must).cloned().collect();
        Case {
            id: format!("flow-{number}"),
            verdict: if failures.is_empty() { Verdict::Pass } else { Verdict::Fail },
            reason: failures.first().map(|finding| finding.text.clone()).unwrap_or_default(),
            duration_ms: times
                .map_or(0, |(first, last)| last.duration_since(first).as_millis().try_into().unwrap_or(0)),
            warnings: self.findings,
            about: About { title: self.title, ..About::default() },
            failures,
            timeline,
            ..Case::default()
        }
    }
}

impl Entry {
    fn into_event(self) -> Event {
        let Sighting { place, time, source, destination, transport } = self.seen;
        let message = Arc::new(Message::parse(self.raw));
        let (from, to): (Lane, Lane) = match (source == destination, message.status()) {
            (false, _) => (host_name(source).into(), host_name(destination).into()),
            (true, None) => ("Sender".into(), "Receiver".into()),
            (true, Some(_)) => ("Receiver".into(), "Sender".into()),
        };
        let (frame, retransmission) = (place.frame(), self.retransmission);
        let hop = Hop { from, to, source, destination, transport, frame, retransmission, postamble: false, message };
        Event { time, what: Happening::Message(hop) }
    }
}

#[derive(Default)]
pub struct Kept {
    /// Apart, so that a flood of SHOULDs cannot crowd out a MUST.
    with_must: Vec<Evidence>,
    with_should: Vec<Evidence>,
    clean: Vec<Evidence>,
    left_out: u64,
}

impl Kept {
    pub fn offer(&mut self, evidence: Evidence) {
        let (list, most) = match evidence.findings.iter().map(|finding| finding.level == Level::Must).max() {
            Some(true) => (&mut self.with_must, MAX_WITH_FINDINGS),
            Some(false) => (&mut self.with_should, MAX_WITH_FINDINGS),
            None => (&mut self.clean, MAX_CLEAN),
        };
        if list.len() < most {
            list.push(evidence);
        } else {
            self.left_out += 1;
        }
    }

    /// The cases in the order of the capture, and a note if some flows are missing from them.
    pub fn into_cases(self) -> (Vec<Case>, Option<String>) {
        let mut flows: Vec<Evidence> = [self.with_must, self.with_should, self.clean].into_iter().flatten().collect();
        flows.sort_by_key(|flow| flow.entries.first().map(|entry| entry.seen.place));
        let note = format!(
            "{} left out: a report holds {MAX_WITH_FINDINGS} with a broken MUST, {MAX_WITH_FINDINGS} with a broken \
             SHOULD and {MAX_CLEAN} others. The console lists every finding.",
            counted(self.left_out, "flow"),
        );
        let cases = flows.into_iter().enumerate().map(|(at, flow)| flow.into_case(at + 1)).collect();
        (cases, (self.left_out > 0).then_some(note))
    }
}
