//! The subscriptions that are alive at a point in a capture.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};

use jiff::{SignedDuration, Timestamp};

use super::kept::Evidence;
use super::sighting::Sighting;
use crate::check::rules::{Registration, Watcher};
use crate::sip::grammar::number;
use crate::sip::{Message, Method};

/// How long a flow outlives its subscription: twice the 32 s that a transaction may take.
const GRACE_SECONDS: i64 = 64;
/// RFC 3842 3.4.
const DEFAULT_EXPIRY: u32 = 3600;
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
    expiry: Timestamp,
    open_transactions: u32,
    ended: bool,
}

/// Each host is judged by the SUBSCRIBEs that it was seen to receive, since proxies rewrite them on the way.
struct Notifier {
    host: Option<IpAddr>,
    watcher: Watcher,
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
            expiry: seen.time,
            open_transactions: 0,
            ended: false,
        }
    }

    /// The one watcher of a test purpose.
    pub fn sole_watcher(&mut self) -> &mut Watcher {
        &mut self.notifier(None).watcher
    }

    pub fn watcher(&mut self, seen: &Sighting, message: &Message) -> &mut Watcher {
        let is_notify = matches!(message.cseq(), Some((_, Method::Notify)));
        let from_notifier = is_notify == message.method().is_some();
        let host = Some(if from_notifier { seen.source.ip() } else { seen.destination.ip() });
        // A NOTIFY may be tried again at another address with the same CSeq (RFC 3263 4.3).
        if is_notify && from_notifier && message.entries("Via").nth(1).is_none() {
            let earlier = self.notifier(host).notifies.replace(seen.destination);
            self.has_gap |= earlier.is_some_and(|earlier| earlier != seen.destination);
        }
        &mut self.notifier(host).watcher
    }

    fn notifier(&mut self, host: Option<IpAddr>) -> &mut Notifier {
        let at = self.notifiers.iter().position(|notifier| notifier.host == host).unwrap_or_else(|| {
            self.notifiers.truncate(MAX_NOTIFIERS - 1);
            self.notifiers.push(Notifier { host, watcher: Watcher::default(), notifies: None });
            self.notifiers.len() - 1
        });
        &mut self.notifiers[at]
    }

    /// Follows the life of the subscription.
    pub fn learn(&mut self, time: Timestamp, message: &Message) {
        self.has_gap |= self.last.duration_since(time).as_secs() > 1;
        self.last = self.last.max(time);
        let Some((_, method @ (Method::Subscribe | Method::Notify))) = message.cseq() else { return };
        let seconds = match (message.status(), method) {
            (None, Method::Notify) => {
                self.ended |= message.has_state("terminated");
                message.param("Subscription-State", "expires").and_then(number)
            }
            (None, _) => {
                self.ended &= message.tag_of_to().is_some();
                None
            }
            (Some(200..=299), Method::Subscribe) => message.number("Expires").or(Some(DEFAULT_EXPIRY)),
            (Some(status), _) => {
                // Any other refusal may be followed by a second try.
                self.ended |= matches!(status, 403 | 404 | 481 | 489 | 603);
                None
            }
        };
        let lifetime = SignedDuration::from_secs(seconds.unwrap_or(0).into());
        self.expiry = self.expiry.max(time.checked_add(lifetime).unwrap_or(Timestamp::MAX));
        if message.method().is_some() {
            self.open_transactions = self.open_transactions.saturating_add(1);
        } else if message.is_final() {
            self.has_gap |= self.open_transactions == 0;
            self.open_transactions = self.open_transactions.saturating_sub(1);
        }
    }

    pub fn is_over(&self) -> bool {
        self.ended && self.open_transactions == 0
    }

    fn is_stale(&self, now: Timestamp) -> bool {
        let alive_until = if self.ended { self.last } else { self.expiry.max(self.last) };
        now.duration_since(alive_until).as_secs() > GRACE_SECONDS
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
