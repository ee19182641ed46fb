//! The flows that are open at a point in a capture, and when to look at each again.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::rc::Rc;

use jiff::{SignedDuration, Timestamp};

use super::flow::Flow;

/// Bounds how long the alarm of a flow that is gone stays in the queue.
const MAX_SLEEP: SignedDuration = SignedDuration::from_hours(1);

/// A flow with its place in the table. A caller takes the entry out, works on the flow, and puts the entry back.
pub struct Entry {
    call_id: Rc<str>,
    flow: Flow,
    /// When the flow is next looked at without a message. Any other alarm for its Call-ID is outdated.
    alarm_time: Option<Timestamp>,
}

impl Entry {
    pub fn new(call_id: &str, flow: Flow) -> Box<Self> {
        Box::new(Self { call_id: call_id.into(), flow, alarm_time: None })
    }

    pub fn flow_mut(&mut self) -> &mut Flow {
        &mut self.flow
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Alarm {
    time: Timestamp,
    call_id: Rc<str>,
}

#[derive(Default)]
pub struct FlowTable {
    by_call_id: HashMap<Rc<str>, Box<Entry>>,
    /// Earliest first.
    alarms: BinaryHeap<Reverse<Alarm>>,
}

impl FlowTable {
    pub fn len(&self) -> usize {
        self.by_call_id.len()
    }

    pub fn get_mut(&mut self, call_id: &str) -> Option<&mut Flow> {
        self.by_call_id.get_mut(call_id).map(|entry| &mut entry.flow)
    }

    pub fn take(&mut self, call_id: &str) -> Option<Box<Entry>> {
        self.by_call_id.remove(call_id)
    }

    /// Stores an entry, or returns its flow if nothing more is to be expected in that flow.
    pub fn put(&mut self, mut entry: Box<Entry>, now: Timestamp) -> Option<Flow> {
        let due = match entry.flow.deadline() {
            Some(deadline) => deadline,
            None if entry.flow.is_over() || entry.flow.stale_at() <= now => return Some(entry.flow),
            None => entry.flow.stale_at(),
        };
        if entry.alarm_time.is_none_or(|set| due < set) {
            entry.alarm_time = alarm_time(due, now);
            if let Some(time) = entry.alarm_time {
                self.alarms.push(Reverse(Alarm { time, call_id: entry.call_id.clone() }));
            }
        }
        self.by_call_id.insert(entry.call_id.clone(), entry);
        None
    }

    /// Takes out a flow whose alarm has gone off by `now`.
    pub fn take_due(&mut self, now: Timestamp) -> Option<Box<Entry>> {
        while self.alarms.peek().is_some_and(|Reverse(alarm)| alarm.time <= now) {
            let Reverse(alarm) = self.alarms.pop()?;
            if let Some(entry) = self.by_call_id.get_mut(&alarm.call_id)
                && entry.alarm_time == Some(alarm.time)
            {
                entry.alarm_time = None;
                return self.take(&alarm.call_id);
            }
        }
        None
    }

    /// Takes out every flow, in the order of the capture.
    pub fn take_all(&mut self) -> impl Iterator<Item = Flow> + use<> {
        let mut entries: Vec<Box<Entry>> = std::mem::take(&mut self.by_call_id).into_values().collect();
        entries.sort_by_key(|entry| entry.flow.first_place());
        entries.into_iter().map(|entry| entry.flow)
    }
}

/// An alarm is never set for `now` itself, so that a loop over the due flows comes to an end.
fn alarm_time(due: Timestamp, now: Timestamp) -> Option<Timestamp> {
    let soonest = now.checked_add(SignedDuration::from_nanos(1)).ok()?;
    let latest = now.checked_add(MAX_SLEEP).ok()?;
    Some(due.clamp(soonest, latest))
}
