//! The flows that are alive at a point in a capture, and when to look at each again.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::rc::Rc;

use jiff::{SignedDuration, Timestamp};

use super::flow::Flow;

/// Bounds how long the alarm of a flow that is gone stays in the queue.
const MAX_SLEEP: SignedDuration = SignedDuration::from_hours(1);

/// A Call-ID and its flow, while it is out of the table.
pub type Entry = (Rc<str>, Box<Flow>);

#[derive(Default)]
pub struct Flows {
    by_call_id: HashMap<Rc<str>, Box<Flow>>,
    /// An alarm counts only while it is its flow's `wake`.
    alarms: BinaryHeap<Reverse<(Timestamp, Rc<str>)>>,
}

impl Flows {
    pub fn len(&self) -> usize {
        self.by_call_id.len()
    }

    pub fn get_mut(&mut self, call_id: &str) -> Option<&mut Flow> {
        self.by_call_id.get_mut(call_id).map(|flow| &mut **flow)
    }

    pub fn take(&mut self, call_id: &str) -> Option<Entry> {
        self.by_call_id.remove_entry(call_id)
    }

    /// Gives the flow back if nothing more is to be expected of it.
    pub fn put(&mut self, (call_id, mut flow): Entry, now: Timestamp) -> Option<Box<Flow>> {
        let wake = match flow.deadline() {
            Some(deadline) => deadline,
            None if flow.is_over() => return Some(flow),
            None => match flow.stale_at() {
                stale if stale <= now => return Some(flow),
                stale => stale,
            },
        };
        if flow.wake.is_none_or(|set| wake < set) {
            // Never at `now`, so that looking at the due flows comes to an end.
            let [soonest, latest] = [SignedDuration::from_nanos(1), MAX_SLEEP].map(|time| now.checked_add(time).ok());
            flow.wake = soonest.zip(latest).map(|(soonest, latest)| wake.clamp(soonest, latest));
            self.alarms.extend(flow.wake.map(|wake| Reverse((wake, call_id.clone()))));
        }
        self.by_call_id.insert(call_id, flow);
        None
    }

    pub fn take_due(&mut self, now: Timestamp) -> Option<Entry> {
        while self.alarms.peek()?.0.0 <= now {
            let Reverse((time, call_id)) = self.alarms.pop()?;
            if self.get_mut(&call_id).is_some_and(|flow| flow.wake.take_if(|wake| *wake == time).is_some()) {
                return self.take(&call_id);
            }
        }
        None
    }

    /// In the order of the capture.
    pub fn take_all(&mut self) -> Vec<Entry> {
        let mut flows: Vec<Entry> = self.by_call_id.drain().collect();
        flows.sort_by_key(|(_, flow)| flow.first);
        flows
    }
}
