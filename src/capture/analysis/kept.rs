//! The flows that a report shows. However large the capture, their number and length are bounded.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use mwi_sip::Message;
use mwi_trace::{Sighting, host_name};

use crate::check::rules::Breach;
use crate::record::{
    About, Case, Diagnosis, Event, EventKind, Finding, FlowLamp, Hop, Lamp, Lane, Level, Subscriber, Verdict,
};
use crate::report::counted;

const MAX_WITH_FINDINGS: usize = 500;
const MAX_CLEAN: usize = 100;
/// Beyond the first, only messages with a finding, a refusal or a change of the lamp are kept, up to the second.
const MAX_MESSAGES: usize = 100;
const MAX_MESSAGES_WITH_FINDINGS: usize = 150;
/// Beyond it, the flows that are still open keep only such messages too.
const MAX_HELD_BYTES: usize = 256 << 20;
/// Shorter than any retransmission timer: within it, a repeat is the same packet captured twice.
const COPY_MILLIS: i128 = 10;

/// The bytes alone take a third of the room of a parsed message.
struct Entry {
    seen: Sighting,
    raw: Arc<[u8]>,
    retransmission: bool,
}

/// The bytes of all the messages that are held. A flow's share of them is given back when it is dropped.
struct Share {
    total: Rc<Cell<usize>>,
    own: usize,
}

impl Drop for Share {
    fn drop(&mut self) {
        self.total.set(self.total.get() - self.own);
    }
}

pub struct Evidence {
    /// The diagnosis found one in this flow.
    pub has_problem: bool,
    title: String,
    entries: Vec<Entry>,
    findings: Vec<Finding>,
    left_out: u64,
    /// The subscriber of its first message about summaries, and the entries at which that one's lamp changed.
    user: Option<Rc<str>>,
    lamp: Vec<(usize, Lamp)>,
    share: Share,
}

impl Evidence {
    fn has_room(&self) -> bool {
        self.entries.len() < MAX_MESSAGES && self.share.total.get() < MAX_HELD_BYTES
    }

    fn push(&mut self, seen: Sighting, message: &Message, retransmission: bool) {
        let size = message.raw().len() + size_of::<Entry>();
        self.share.own += size;
        self.share.total.set(self.share.total.get() + size);
        self.entries.push(Entry { seen, raw: message.raw().clone(), retransmission });
    }

    /// `lamp` is the message's subscriber, and the lamp after it.
    pub fn add(&mut self, seen: Sighting, message: &Message, breaches: Vec<Breach>, lamp: Option<(Rc<str>, Lamp)>) {
        let lamp = lamp.filter(|(user, _)| self.user.get_or_insert_with(|| user.clone()) == user).map(|(_, lamp)| lamp);
        let change = lamp.filter(|lamp| self.lamp.last().is_none_or(|(_, before)| before != lamp));
        let is_notable = !breaches.is_empty() || change.is_some() || message.status() >= Some(300);
        let is_allowed = self.entries.len() < MAX_MESSAGES_WITH_FINDINGS && self.share.total.get() < 2 * MAX_HELD_BYTES;
        if !(self.has_room() || (is_notable && is_allowed)) {
            self.left_out += 1;
            // A broken MUST still has to show in the flow's outcome.
            let has_must = self.findings.iter().any(|finding| finding.level == Level::Must);
            let first_must = breaches.into_iter().find(|breach| breach.level == Level::Must && !has_must);
            self.findings.extend(first_must.map(|breach| Finding { evidence: None, ..breach.finding(0) }));
            return;
        }
        self.findings.extend(breaches.into_iter().map(|breach| breach.finding(self.entries.len())));
        self.lamp.extend(change.map(|lamp| (self.entries.len(), lamp)));
        self.push(seen, message, false);
    }

    /// Findings in an earlier message, which time has brought out.
    pub fn add_late(&mut self, message: &Message, breaches: Vec<Breach>) {
        let at = self.entries.iter().position(|entry| Arc::ptr_eq(&entry.raw, message.raw()));
        let finding = |breach: Breach| match at {
            Some(at) => breach.finding(at),
            None => Finding { evidence: None, ..breach.finding(0) },
        };
        let room = (4 * MAX_MESSAGES).saturating_sub(self.findings.len());
        self.findings.extend(breaches.into_iter().map(finding).take(room));
    }

    pub fn add_repeat(&mut self, seen: Sighting, message: &Message) {
        let is_copy = |entry: &Entry| {
            entry.raw == *message.raw() && seen.time.duration_since(entry.seen.time).as_millis() < COPY_MILLIS
        };
        if self.has_room() && !self.entries.iter().any(is_copy) {
            self.push(seen, message, true);
        }
    }

    /// Ties the flow to its subscriber, and each problem to the message that shows it.
    fn link(&self, id: &str, subscriber: &mut Subscriber) {
        subscriber.flows.push(FlowLamp { id: id.to_owned(), lamp: self.lamp.clone() });
        for problem in subscriber.problems.iter_mut().filter(|problem| problem.evidence.is_none()) {
            let at =
                self.entries.iter().position(|entry| Some(entry.seen.place.number()) == problem.frame.or(problem.line));
            problem.evidence = at.map(|at| (id.to_owned(), at));
        }
    }

    fn into_case(self, id: String) -> Case {
        let mut timeline: Vec<Event> = self.entries.into_iter().map(Entry::into_event).collect();
        let times = timeline.first().zip(timeline.last()).map(|(first, last)| (first.time, last.time));
        if let Some((_, time)) = times.filter(|_| self.left_out > 0) {
            let text = format!("{} left out", counted(self.left_out, "later message"));
            timeline.push(Event { time, what: EventKind::Note { text } });
        }
        let failures: Vec<Finding> =
            self.findings.iter().filter(|finding| finding.level == Level::Must).cloned().collect();
        Case {
            id,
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
        Event { time, what: EventKind::Message(hop) }
    }
}

#[derive(Default)]
pub struct Kept {
    /// Apart, so that a flood of SHOULDs cannot crowd out a MUST.
    with_must: Vec<Evidence>,
    with_should: Vec<Evidence>,
    with_problem: Vec<Evidence>,
    clean: Vec<Evidence>,
    held_bytes: Rc<Cell<usize>>,
    left_out: u64,
}

impl Kept {
    pub fn begin(&self, title: String) -> Evidence {
        let (entries, findings, lamp) = Default::default();
        let share = Share { total: self.held_bytes.clone(), own: 0 };
        Evidence { has_problem: false, title, entries, findings, left_out: 0, user: None, lamp, share }
    }

    pub fn offer(&mut self, evidence: Evidence) {
        let (list, most) = match evidence.findings.iter().map(|finding| finding.level == Level::Must).max() {
            Some(true) => (&mut self.with_must, MAX_WITH_FINDINGS),
            _ if evidence.has_problem => (&mut self.with_problem, MAX_WITH_FINDINGS),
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
    pub fn into_cases(self, diagnosis: &mut Diagnosis) -> (Vec<Case>, Option<String>) {
        let mut flows: Vec<Evidence> =
            [self.with_must, self.with_problem, self.with_should, self.clean].into_iter().flatten().collect();
        flows.sort_by_key(|flow| flow.entries.first().map(|entry| entry.seen.place));
        let note = format!(
            "{} left out: a report holds {MAX_WITH_FINDINGS} each with a broken MUST, a problem or a broken \
             SHOULD, and {MAX_CLEAN} others. The console lists every finding.",
            counted(self.left_out, "flow"),
        );
        let mut by_user: HashMap<String, &mut Subscriber> =
            diagnosis.subscribers.iter_mut().map(|subscriber| (subscriber.user.clone(), subscriber)).collect();
        let case = |(at, flow): (usize, Evidence)| {
            let id = format!("flow-{}", at + 1);
            if let Some(subscriber) = flow.user.as_deref().and_then(|user| by_user.get_mut(user)) {
                flow.link(&id, subscriber);
            }
            flow.into_case(id)
        };
        let cases = flows.into_iter().enumerate().map(case).collect();
        (cases, (self.left_out > 0).then_some(note))
    }
}
