//! One Call-ID: its models, the trackers of its subscriptions, and what is still due in it.

use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Message, Method};
use mwi_trace::{Place, Sighting};

use super::flow_log::FlowLog;
use super::gaps::Gaps;
use super::hops::{Hops, may_be_bypassed};
use crate::capture::diagnosis::{Directory, FlowContext, SubscriptionTracker};
use crate::capture::time::later;
use crate::check::rules::{self, Breach, Context, Rule};
use crate::model::bounded::push_bounded;
use crate::model::{End, SubscriptionState, TRANSACTION_TIME};
use crate::profile::Events;

/// How long a flow outlives its last message: twice the time that a transaction may take.
const GRACE: SignedDuration = SignedDuration::from_secs(64);
/// How long a flow outlives a subscription that the notifier has not been seen to end, and may still notify in.
const LONG_GRACE: SignedDuration = SignedDuration::from_hours(1);
const MAX_TRACKERS: usize = 16;

/// The rules that a message missing from the capture could clear.
const NEED_HISTORY: [Rule; 12] = [
    Rule::StateWithinGrant,
    Rule::EventEcho,
    Rule::DialogTags,
    Rule::CSeqOrder,
    Rule::RemoteTarget,
    Rule::RouteSet,
    Rule::BodyAccepted,
    Rule::FirstNotifyHeaders,
    Rule::NotifyAfter481,
    Rule::NotifyAfterExpiry,
    Rule::EarlyNotify,
    Rule::SameAnswer,
];

/// A 2xx to SUBSCRIBE that no NOTIFY has followed yet.
pub struct UnnotifiedGrant {
    pub seen: Sighting,
    pub response: Arc<Message>,
}

impl UnnotifiedGrant {
    fn deadline(&self) -> Timestamp {
        later(self.seen.time, TRANSACTION_TIME)
    }
}

/// Give each message to [`Self::review`] and then to [`Self::observe`], and call [`Self::advance`] at the deadline.
pub struct Flow {
    first_place: Place,
    latest_time: Timestamp,
    /// `None` unless a report is to be written.
    log: Option<Box<FlowLog>>,
    /// The capture is known to lack some of the flow's messages, or to show them out of order.
    has_gap: bool,
    hops: Hops,
    trackers: Vec<SubscriptionTracker>,
    unnotified: Option<UnnotifiedGrant>,
    /// A NOTIFY has come since the latest SUBSCRIBE.
    is_notified: bool,
}

pub fn is_about_events(message: &Message) -> bool {
    matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify)))
}

pub fn is_unsolicited(message: &Message) -> bool {
    message.method() == Some(Method::Notify) && message.tag_of_to().is_none()
}

impl Flow {
    pub fn new(seen: &Sighting, log: Option<FlowLog>) -> Self {
        Self {
            first_place: seen.place,
            latest_time: seen.time,
            log: log.map(Box::new),
            has_gap: false,
            hops: Hops::default(),
            trackers: Vec::new(),
            unnotified: None,
            is_notified: false,
        }
    }

    pub fn first_place(&self) -> Place {
        self.first_place
    }

    pub fn log_mut(&mut self) -> Option<&mut FlowLog> {
        self.log.as_deref_mut()
    }

    /// Holds a message against the rules.
    pub fn review(&mut self, seen: &Sighting, message: &Arc<Message>, context: Context) -> Vec<Breach> {
        let is_out_of_order = self.latest_time.duration_since(seen.time).as_secs() > 1;
        self.has_gap |= is_out_of_order;
        let is_idle = !self.hops.has_open_transactions();
        let (hop, history) = self.hops.of(seen, message);
        let mut breaches = rules::review(hop.model(), message, context);
        if !is_about_events(message) {
            return breaches;
        }
        let lacks_request = is_idle && message.is_final() && history.first_answer(message).is_none();
        self.has_gap |= lacks_request;
        // A NOTIFY may be tried again at another address with the same CSeq (RFC 3263 4.3).
        if message.method() == Some(Method::Notify) && !rules::is_relayed(message) {
            let earlier = hop.replace_notify_destination(seen.destination);
            self.has_gap |= earlier.is_some_and(|earlier| earlier != seen.destination);
        }
        breaches.extend(rules::review_history(hop.model(), history, seen.time, message, context));
        history.observe(hop.model(), seen.time, message);

        if matches!(message.cseq(), Some((_, Method::Notify))) {
            self.is_notified = true;
            self.unnotified = None;
        } else if message.method().is_some() {
            self.is_notified = false;
        } else if message.is_success()
            && !self.is_notified
            && self.unnotified.is_none()
            && hop.model().request_of(message).is_some_and(|subscribe| promises_notify(subscribe, message))
        {
            self.unnotified = Some(UnnotifiedGrant { seen: *seen, response: message.clone() });
        }
        breaches
    }

    /// Whether a message that the capture lacks could clear this breach.
    pub fn is_unsure_of(&self, breach: &Breach, seen: &Sighting, gaps: &Gaps) -> bool {
        let start = Sighting { place: self.first_place, ..*seen };
        NEED_HISTORY.contains(&breach.rule) && (self.has_gap || gaps.since(&start))
    }

    /// Updates the model and the diagnosis. Returns the tracker of the message's subscription, if there is one.
    /// `addressee` stands in for the To of an unsolicited NOTIFY.
    pub fn observe(
        &mut self,
        seen: &Sighting,
        message: &Arc<Message>,
        addressee: Option<&str>,
        events: Events,
        gaps: &Gaps,
        directory: &mut Directory,
    ) -> Option<&SubscriptionTracker> {
        self.latest_time = self.latest_time.max(seen.time);
        if !is_about_events(message) {
            return None;
        }
        let (hop, _) = self.hops.of(seen, message);
        hop.observe(seen.time, message, events);
        let tracker = match self.find_tracker(message) {
            Some(index) => &mut self.trackers[index],
            None => {
                push_bounded(
                    &mut self.trackers,
                    SubscriptionTracker::begin(seen, message, addressee, directory)?,
                    MAX_TRACKERS,
                );
                self.trackers.last_mut()?
            }
        };
        tracker.observe(seen, message, FlowContext { hops: &self.hops, gaps });
        Some(tracker)
    }

    fn find_tracker(&self, message: &Message) -> Option<usize> {
        if let Some(exact) = self.trackers.iter().position(|tracker| tracker.has_tag_of(message)) {
            return Some(exact);
        }
        // The tag may be that of a subscription to another package, which shares the Call-ID.
        if message.method().is_some() && self.hops.states(message.tag_of_to()).any(|state| state.asked().is_some()) {
            return None;
        }
        self.trackers.iter().rposition(|tracker| tracker.accepts_wrong_tag(message))
    }

    /// Takes a retransmission, or a packet that was captured twice.
    pub fn observe_duplicate(&mut self, seen: &Sighting, message: &Message) {
        if is_about_events(message) && message.method().is_some() {
            let (_, history) = self.hops.of(seen, message);
            history.observe_retransmission(seen.time, message);
            for tracker in &mut self.trackers {
                tracker.observe_duplicate(seen, message);
            }
        }
    }

    /// The trace has reached `now`. Returns the 2xx whose NOTIFY is overdue, if there is one.
    pub fn advance(&mut self, now: Timestamp, is_end_of_trace: bool, gaps: &Gaps) -> Option<UnnotifiedGrant> {
        for tracker in &mut self.trackers {
            tracker.advance(now, is_end_of_trace, FlowContext { hops: &self.hops, gaps });
        }
        self.unnotified.take_if(|grant| grant.deadline() <= now)
    }

    /// Whether the trace may merely lack an overdue NOTIFY.
    pub fn may_lack_notify_after(&self, grant: &UnnotifiedGrant, gaps: &Gaps) -> bool {
        // A notifier sends one NOTIFY at a time, so it may be waiting for the answer to an earlier one.
        self.hops.has_open_transactions()
            || self.has_gap
            || gaps.since(&grant.seen)
            || may_be_bypassed(&grant.seen, &grant.response)
    }

    /// When the absence of a message will next mean something.
    pub fn deadline(&self) -> Option<Timestamp> {
        let notify = self.unnotified.as_ref().map(UnnotifiedGrant::deadline);
        self.trackers.iter().filter_map(|tracker| tracker.deadline(&self.hops)).chain(notify).min()
    }

    /// Whether every subscription has had its last NOTIFY, and every request its answer.
    pub fn is_over(&self) -> bool {
        let is_terminated = |state: &SubscriptionState| matches!(state.end(), Some(End::Terminated(_)));
        self.hops.all_states().next().is_some()
            && self.hops.all_states().all(is_terminated)
            && !self.hops.has_open_transactions()
    }

    /// When no further message is to be expected.
    pub fn stale_at(&self) -> Timestamp {
        let mut stale_at = later(self.latest_time, GRACE);
        for state in self.hops.all_states() {
            let may_go_on = !state.is_closed() && state.grant().is_some_and(|grant| grant.seconds > 0);
            if may_go_on && let Some(expiry) = state.latest_expiry() {
                stale_at = stale_at.max(later(expiry, LONG_GRACE));
            }
        }
        stale_at
    }

    pub fn into_log(self) -> Option<FlowLog> {
        let mut log = *self.log?;
        if self.trackers.iter().any(SubscriptionTracker::has_problem) {
            log.note_problem();
        }
        Some(log)
    }
}

/// A phone that unsubscribes may be gone before the last NOTIFY, and a 204 says that none will come (RFC 5839 7.1).
fn promises_notify(subscribe: &Message, response: &Message) -> bool {
    response.status() != Some(204) && (subscribe.tag_of_to().is_none() || subscribe.number("Expires") != Some(0))
}
