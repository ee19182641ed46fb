//! One Call-ID: its models, its stories, and what is still due in it.

use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Message, Method};
use mwi_trace::{Place, Sighting};

use super::gaps::Gaps;
use super::hops::{Hops, may_be_bypassed};
use super::kept::Evidence;
use crate::capture::diagnosis::{Directory, Scene, SubscriptionTracker};
use crate::capture::time::later;
use crate::check::rules::{self, Breach, Context, Rule, TRANSACTION_TIME};
use crate::model::{End, SubscriptionState};
use crate::profile::Events;

/// How long a flow outlives its last message: twice the time that a transaction may take.
const GRACE: SignedDuration = SignedDuration::from_secs(64);
/// How long it outlives a subscription that the notifier has not been seen to end, and may still notify in.
const LONG_GRACE: SignedDuration = SignedDuration::from_hours(1);
const MAX_STORIES: usize = 16;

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
pub struct Unnotified {
    pub seen: Sighting,
    pub response: Arc<Message>,
}

pub struct Flow {
    pub first: Place,
    pub evidence: Option<Box<Evidence>>,
    /// When it is next looked at without a message.
    pub wake: Option<Timestamp>,
    /// The capture is known to lack some of its messages, or to show them out of order.
    has_gap: bool,
    hops: Hops,
    stories: Vec<SubscriptionTracker>,
    unnotified: Option<Unnotified>,
    /// A NOTIFY has come since the latest SUBSCRIBE.
    is_notified: bool,
    last: Timestamp,
}

pub fn is_about_events(message: &Message) -> bool {
    matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify)))
}

impl Flow {
    pub fn new(seen: &Sighting) -> Self {
        Self {
            first: seen.place,
            evidence: None,
            wake: None,
            has_gap: false,
            hops: Hops::default(),
            stories: Vec::new(),
            unnotified: None,
            is_notified: false,
            last: seen.time,
        }
    }

    /// Holds a message against the rules, before `observe` learns it.
    pub fn review(&mut self, seen: &Sighting, message: &Arc<Message>, context: Context) -> Vec<Breach> {
        self.has_gap |= self.last.duration_since(seen.time).as_secs() > 1;
        let is_idle = !self.hops.has_open_transactions();
        let (hop, history) = self.hops.of(seen, message);
        let mut breaches = rules::review(&hop.model, message, context);
        if !is_about_events(message) {
            return breaches;
        }
        self.has_gap |= is_idle && message.is_final() && !history.is_answered(message);
        // A NOTIFY may be tried again at another address with the same CSeq (RFC 3263 4.3).
        if message.method() == Some(Method::Notify) && message.entries("Via").nth(1).is_none() {
            self.has_gap |= hop.notifies.replace(seen.destination).is_some_and(|earlier| earlier != seen.destination);
        }
        breaches.extend(history.review(&hop.model, seen.time, message, context));
        match (message.cseq(), hop.model.request_of(message).filter(|_| message.is_success())) {
            (Some((_, Method::Notify)), _) => (self.is_notified, self.unnotified) = (true, None),
            (_, Some(subscribe))
                if !self.is_notified && self.unnotified.is_none() && promises_notify(subscribe, message) =>
            {
                self.unnotified = Some(Unnotified { seen: *seen, response: message.clone() });
            }
            _ => self.is_notified &= message.method().is_none(),
        }
        breaches
    }

    /// Whether a message that the capture lacks could clear this breach.
    pub fn is_unsure_of(&self, breach: &Breach, seen: &Sighting, gaps: &Gaps) -> bool {
        NEED_HISTORY.contains(&breach.rule) && (self.has_gap || gaps.since(&Sighting { place: self.first, ..*seen }))
    }

    /// Gives the story that the message belongs to.
    pub fn observe(
        &mut self,
        seen: &Sighting,
        message: &Arc<Message>,
        events: Events,
        gaps: &Gaps,
        directory: &mut Directory,
    ) -> Option<&SubscriptionTracker> {
        self.last = self.last.max(seen.time);
        is_about_events(message).then_some(())?;
        self.hops.of(seen, message).0.model.observe(seen.time, message, events);
        let at = self.story_of(message).or_else(|| {
            let story = SubscriptionTracker::begin(seen, message, directory)?;
            self.stories.drain(..self.stories.len().saturating_sub(MAX_STORIES - 1));
            self.stories.reserve_exact(1);
            self.stories.push(story);
            Some(self.stories.len() - 1)
        })?;
        self.stories[at].observe(seen, message, Scene { hops: &self.hops, gaps });
        Some(&self.stories[at])
    }

    fn story_of(&self, message: &Message) -> Option<usize> {
        let exact = self.stories.iter().position(|story| story.has_tag_of(message));
        // A subscription to another package may share the Call-ID.
        let is_known = || self.hops.lives(message.tag_of_to()).any(|life| life.asked().is_some());
        exact.or_else(|| {
            self.stories
                .iter()
                .rposition(|story| story.takes_stray(message))
                .filter(|_| message.method().is_none() || !is_known())
        })
    }

    /// A retransmission, or a packet that was captured twice.
    pub fn note_copy(&mut self, seen: &Sighting, message: &Message) {
        if is_about_events(message) && message.method().is_some() {
            self.hops.of(seen, message).1.note_copy(seen.time, message);
            self.stories.iter_mut().for_each(|story| story.note_copy(seen, message));
        }
    }

    /// The trace has reached `now`. Gives the 2xx whose NOTIFY is overdue, and whether the trace may merely lack it.
    pub fn advance(&mut self, now: Timestamp, is_end: bool, gaps: &Gaps) -> Option<(Unnotified, bool)> {
        self.stories.iter_mut().for_each(|story| story.advance(now, is_end, Scene { hops: &self.hops, gaps }));
        let overdue = self.unnotified.take_if(|due| later(due.seen.time, TRANSACTION_TIME) <= now)?;
        // A notifier sends one NOTIFY at a time, so it may be waiting for the answer to an earlier one.
        let is_unsure = self.has_gap
            || gaps.since(&overdue.seen)
            || self.hops.has_open_transactions()
            || may_be_bypassed(&overdue.seen, &overdue.response);
        Some((overdue, is_unsure))
    }

    /// When the absence of a message will next mean something.
    pub fn deadline(&self) -> Option<Timestamp> {
        let notify = self.unnotified.as_ref().map(|due| later(due.seen.time, TRANSACTION_TIME));
        self.stories.iter().filter_map(|story| story.deadline(&self.hops)).chain(notify).min()
    }

    /// Every subscription has had its last NOTIFY, and every request its answer.
    pub fn is_over(&self) -> bool {
        let is_terminated = |life: &SubscriptionState| matches!(life.end(), Some(End::Terminated(_)));
        self.hops.all_lives().next().is_some()
            && self.hops.all_lives().all(is_terminated)
            && !self.hops.has_open_transactions()
    }

    /// When nothing more is to be expected of it.
    pub fn stale_at(&self) -> Timestamp {
        let lingers = |life: &SubscriptionState| {
            life.latest_expiry().filter(|_| !life.is_closed() && life.grant().is_some_and(|grant| grant.seconds > 0))
        };
        let expiry = self.hops.all_lives().filter_map(lingers).max();
        later(self.last, GRACE).max(expiry.map_or(self.last, |expiry| later(expiry, LONG_GRACE)))
    }

    pub fn into_evidence(self) -> Option<Evidence> {
        let mut evidence = *self.evidence?;
        evidence.has_problem = self.stories.iter().any(|story| story.narrator.has_problem);
        Some(evidence)
    }
}

/// A phone that unsubscribes may be gone before the last NOTIFY, and a 204 says that none will come (RFC 5839 7.1).
fn promises_notify(subscribe: &Message, response: &Message) -> bool {
    response.status() != Some(204) && (subscribe.tag_of_to().is_none() || subscribe.number("Expires") != Some(0))
}
