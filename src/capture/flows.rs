//! The subscriptions that are alive at a point in a capture.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};

use jiff::Timestamp;

use super::kept::Evidence;
use super::sighting::Sighting;
use crate::check::rules::Registration;
use crate::model::{End, Life, Model, Subscription};
use crate::sip::{Message, Method};

/// How long a flow outlives its subscription: twice the 32 s that a transaction may take.
const GRACE_SECONDS: i64 = 64;
const MAX_NOTIFIERS: usize = 8;

/// One Call-ID; in a run's own capture, one test purpose.
pub struct Flow {
    pub first_frame: u64,
    /// The capture is known to lack some of its messages, or to show them out of order.
    pub has_gap: bool,
    pub evidence: Option<Box<Evidence>>,
    /// What the tester granted a UE under test.
    pub registration: Option<Box<Registration>>,
    notifiers: Vec<Notifier>,
    last: Timestamp,
}

/// Each host is judged by the SUBSCRIBEs that it was seen to receive, since proxies rewrite them on the way.
struct Notifier {
    host: Option<IpAddr>,
    model: Model,
    notifies: Option<SocketAddr>,
}

impl Flow {
    pub fn new(seen: &Sighting) -> Self {
        Self {
            first_frame: seen.place.number(),
            has_gap: false,
            evidence: None,
            registration: None,
            notifiers: Vec::with_capacity(1),
            last: seen.time,
        }
    }

    /// The one model of a test purpose.
    pub fn sole_model(&mut self) -> &mut Model {
        &mut self.notifier(None).model
    }

    /// The model of the hop that a message was seen at. What the message shows to be missing is noted.
    pub fn model_for(&mut self, seen: &Sighting, message: &Message) -> &mut Model {
        self.has_gap |= self.last.duration_since(seen.time).as_secs() > 1;
        self.last = self.last.max(seen.time);
        let is_notify = matches!(message.cseq(), Some((_, Method::Notify)));
        let is_followed = is_notify || matches!(message.cseq(), Some((_, Method::Subscribe)));
        self.has_gap |= is_followed && message.is_final() && !self.has_open_transactions();
        let from_notifier = is_notify == message.method().is_some();
        let host = Some(if from_notifier { seen.source.ip() } else { seen.destination.ip() });
        // A NOTIFY may be tried again at another address with the same CSeq (RFC 3263 4.3).
        if is_notify && from_notifier && message.entries("Via").nth(1).is_none() {
            let earlier = self.notifier(host).notifies.replace(seen.destination);
            self.has_gap |= earlier.is_some_and(|earlier| earlier != seen.destination);
        }
        &mut self.notifier(host).model
    }

    fn notifier(&mut self, host: Option<IpAddr>) -> &mut Notifier {
        let at = self.notifiers.iter().position(|notifier| notifier.host == host).unwrap_or_else(|| {
            self.notifiers.truncate(MAX_NOTIFIERS - 1);
            self.notifiers.push(Notifier { host, model: Model::default(), notifies: None });
            self.notifiers.len() - 1
        });
        &mut self.notifiers[at]
    }

    fn lives(&self) -> impl Iterator<Item = &Life> {
        self.notifiers.iter().flat_map(|notifier| notifier.model.subscriptions()).map(Subscription::life)
    }

    fn has_open_transactions(&self) -> bool {
        self.notifiers.iter().any(|notifier| notifier.model.has_open_transactions())
    }

    fn has_ended(&self) -> bool {
        let is_final = |life: &Life| match life.end() {
            // Any other refusal may be followed by a second try.
            Some(End::Refused(status) | End::NotifyRefused(status)) => matches!(status, 403 | 404 | 481 | 489 | 603),
            end => end.is_some(),
        };
        self.lives().last().is_some_and(is_final)
    }

    pub fn is_over(&self) -> bool {
        self.has_ended() && !self.has_open_transactions()
    }

    fn is_stale(&self, now: Timestamp) -> bool {
        let expiry = self.lives().filter_map(Life::latest_expiry).max().filter(|_| !self.has_ended());
        now.duration_since(expiry.map_or(self.last, |expiry| expiry.max(self.last))).as_secs() > GRACE_SECONDS
    }
}

#[derive(Default)]
pub struct Flows {
    pub by_call_id: HashMap<Box<str>, Flow>,
    pub by_test: HashMap<Box<str>, Flow>,
}

impl Flows {
    pub fn take_stale(&mut self, now: Timestamp) -> Vec<Flow> {
        in_order(self.by_call_id.extract_if(|_, flow| flow.is_stale(now)))
    }

    pub fn take_all(&mut self) -> Vec<Flow> {
        in_order(self.by_call_id.drain().chain(self.by_test.drain()))
    }
}

/// Those with evidence, in the order of the capture.
fn in_order(flows: impl Iterator<Item = (Box<str>, Flow)>) -> Vec<Flow> {
    let mut flows: Vec<Flow> = flows.map(|(_, flow)| flow).filter(|flow| flow.evidence.is_some()).collect();
    flows.sort_by_key(|flow| flow.first_frame);
    flows
}
