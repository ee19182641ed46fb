//! The state machine of one subscription: asked for, pending, active, refreshed, and ended for a reason.

use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::Message;
use mwi_sip::grammar::number;

use crate::model::{End, ends_subscription};
use crate::profile::Events;

/// The seconds that a SUBSCRIBE without Expires asks for (RFC 3842 3.4).
pub const DEFAULT_EXPIRY: u32 = 3600;
/// How far the two sides' ideas of the expiry may lie apart.
const EXPIRY_LEEWAY: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Phase {
    /// No NOTIFY has given a state yet.
    Asked,
    Pending,
    Active,
    Ended {
        end: End,
        at: Timestamp,
    },
}

/// What a 2xx to SUBSCRIBE gave.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grant {
    pub seconds: u32,
    pub at: Timestamp,
}

#[derive(Debug, Clone)]
pub struct SubscriptionState {
    phase: Phase,
    /// The Expires of the latest SUBSCRIBE.
    asked: Option<u32>,
    /// The latest SUBSCRIBE came after the end, so a 2xx to it starts the subscription again.
    asked_after_end: bool,
    grant: Option<Grant>,
    /// The earliest expiry that a NOTIFY has given since the latest SUBSCRIBE.
    earliest_expiry: Option<Timestamp>,
    /// The latest expiry that any message has given.
    latest_expiry: Option<Timestamp>,
    /// What the subscriber asked for with `Expires: 0`, unless that was refused or came after the end.
    requested_end: Option<End>,
    /// A NOTIFY has said that the subscription goes on.
    has_run: bool,
}

impl SubscriptionState {
    /// The state of a subscription of which no message has been seen.
    pub const UNKNOWN: &Self = &Self {
        phase: Phase::Asked,
        asked: None,
        asked_after_end: false,
        grant: None,
        earliest_expiry: None,
        latest_expiry: None,
        requested_end: None,
        has_run: false,
    };

    pub(super) fn on_subscribe(&mut self, subscribe: &Message) {
        let is_initial = subscribe.tag_of_to().is_none();
        if is_initial && matches!(self.end(), Some(End::Refused(_))) {
            self.phase = Phase::Asked;
        }
        self.asked = subscribe.number("Expires");
        self.asked_after_end = self.end().is_some() && self.asked != Some(0);
        self.earliest_expiry = None;
        if self.asked != Some(0) {
            self.requested_end = None;
        } else if !self.is_closed() {
            self.requested_end = Some(if is_initial { End::Fetched } else { End::Unsubscribed });
        }
    }

    pub(super) fn on_subscribe_response(&mut self, time: Timestamp, response: &Message, is_refresh: bool) {
        if response.is_success() {
            // A 2xx without Expires breaks a rule; the subscription then lasts as long as was asked.
            let seconds = response.number("Expires").or(self.asked).unwrap_or(DEFAULT_EXPIRY);
            self.grant = Some(Grant { seconds, at: time });
            self.latest_expiry = self.latest_expiry.max(Some(after(time, seconds)));
            if self.asked_after_end {
                self.phase = Phase::Asked;
            }
        } else {
            let status = response.status().unwrap_or_default();
            // A NOTIFY that came before the refusal has made the subscription (RFC 6665 4.1.2.4).
            let exists = self.phase != Phase::Asked || self.grant.is_some();
            if is_refresh && status == 481 {
                self.close(End::Unknown, time);
            } else if !is_refresh && !exists {
                self.close(End::Refused(status), time);
            }
            if self.end().is_none() {
                self.requested_end = None;
            }
        }
        self.asked_after_end = false;
    }

    /// Takes a response before [`Self::on_subscribe_response`] does, if its SUBSCRIBE was not seen.
    pub(super) fn on_missed_subscribe(&mut self, response: &Message) {
        if response.is_success() && response.number("Expires") == Some(0) && !self.is_closed() {
            self.requested_end.get_or_insert(End::Unsubscribed);
        }
    }

    pub(super) fn on_notify(&mut self, time: Timestamp, notify: &Message) {
        if notify.has_state("terminated") {
            let reason = notify.param("Subscription-State", "reason").map(Box::from);
            self.close(End::Terminated(reason), time);
        } else {
            self.has_run = true;
            if let Some(left) = notify.param("Subscription-State", "expires").and_then(number) {
                let expiry = after(time, left);
                self.earliest_expiry = Some(self.earliest_expiry.map_or(expiry, |earlier| earlier.min(expiry)));
                self.latest_expiry = self.latest_expiry.max(Some(expiry));
            }
            if self.end().is_none() || self.asked_after_end {
                self.phase = if notify.has_state("pending") { Phase::Pending } else { Phase::Active };
            }
        }
        self.asked_after_end = false;
    }

    pub(super) fn on_notify_response(&mut self, time: Timestamp, response: &Message, events: Events) {
        let status = response.status().unwrap_or_default();
        // RFC 3265 3.2.2 does not count a response with Retry-After as a failure.
        let invites_retry = events == Events::Rfc3265 && response.header("Retry-After").is_some();
        if ends_subscription(status, events) && !invites_retry && self.end().is_none() {
            self.phase = Phase::Ended { end: End::NotifyRefused(status), at: time };
        }
    }

    /// Records an end that the notifier has shown. Such an end replaces a refused NOTIFY, but no earlier end of its kind.
    fn close(&mut self, end: End, at: Timestamp) {
        if !self.is_closed() {
            self.phase = Phase::Ended { end, at };
        }
    }

    /// The end that a refusal or a terminating NOTIFY has shown.
    pub fn end(&self) -> Option<&End> {
        match &self.phase {
            Phase::Ended { end, .. } => Some(end),
            _ => None,
        }
    }

    /// The time of the message that showed [`Self::end`].
    pub fn ended_at(&self) -> Option<Timestamp> {
        match self.phase {
            Phase::Ended { at, .. } => Some(at),
            _ => None,
        }
    }

    /// Why the subscription is over at `now`, if it is. Unlike [`Self::end`], this counts a grant that has run out,
    /// and puts a terminating NOTIFY down to the expiry, the fetch or the unsubscribe that caused it.
    pub fn end_by(&self, now: Timestamp) -> Option<End> {
        match &self.phase {
            Phase::Ended { end: End::Terminated(_), .. } if self.requested_end.is_some() => self.requested_end.clone(),
            Phase::Ended { end: End::Terminated(reason), at } if self.is_expiry(reason.as_deref(), *at) => {
                Some(End::Expired)
            }
            Phase::Ended { end, .. } => Some(end.clone()),
            _ if self.time_left(now) == Some(Duration::ZERO) => {
                Some(self.requested_end.clone().unwrap_or(End::Expired))
            }
            _ => None,
        }
    }

    /// Whether a terminating NOTIFY tells that the granted time has run out.
    fn is_expiry(&self, reason: Option<&str>, at: Timestamp) -> bool {
        let says_timeout = reason.is_some_and(|reason| reason.eq_ignore_ascii_case("timeout"));
        match self.grant {
            // The subscription began before the first message that was seen.
            None => says_timeout && self.asked.is_none(),
            Some(Grant { seconds: 0, .. }) => false,
            // In a text without times, all messages have the same time.
            Some(grant) if grant.at == at => says_timeout && self.has_run,
            Some(_) => self.time_left(at) <= Some(if says_timeout { EXPIRY_LEEWAY } else { Duration::ZERO }),
        }
    }

    /// The fetch or the unsubscription that the subscriber has asked for, unless that was refused.
    pub fn requested_end(&self) -> Option<&End> {
        self.requested_end.as_ref()
    }

    /// When the subscription has run out by the clock of either side, whichever message gave it time.
    pub fn certain_expiry(&self) -> Option<Timestamp> {
        self.latest_expiry.map(|expiry| expiry.checked_add(EXPIRY_LEEWAY).unwrap_or(Timestamp::MAX))
    }

    /// Whether a NOTIFY has made the subscription active, and no message has shown its end.
    pub fn is_active(&self) -> bool {
        self.phase == Phase::Active
    }

    /// Whether a SUBSCRIBE has asked for the subscription again since its end.
    pub fn is_asked_again(&self) -> bool {
        self.asked_after_end
    }

    /// Whether the notifier has itself shown that the subscription is over.
    pub fn is_closed(&self) -> bool {
        self.end().is_some_and(|end| !end.is_failed_notify())
    }

    /// Whether even a notifier that is lenient about other refusals must treat the subscription as gone.
    pub fn is_over_for_notifier(&self) -> bool {
        self.is_closed() || self.end() == Some(&End::NotifyRefused(481))
    }

    /// Whether the subscription has been granted, and has not ended by `now`.
    pub fn is_alive(&self, now: Timestamp) -> bool {
        self.grant.is_some() && self.end_by(now).is_none()
    }

    /// The Expires of the latest SUBSCRIBE.
    pub fn asked(&self) -> Option<u32> {
        self.asked
    }

    /// The latest grant.
    pub fn grant(&self) -> Option<Grant> {
        self.grant
    }

    /// The time that the latest grant has left.
    pub fn time_left(&self, now: Timestamp) -> Option<Duration> {
        self.grant.map(|grant| between(now, after(grant.at, grant.seconds)))
    }

    /// The length of the latest grant, or less if a NOTIFY has since given less time.
    pub fn lifetime(&self) -> Option<Duration> {
        let Grant { seconds, at } = self.grant?;
        let granted = Duration::from_secs(seconds.into());
        Some(self.earliest_expiry.map_or(granted, |expiry| granted.min(between(at, expiry))))
    }

    /// The latest expiry that any 2xx or NOTIFY has given.
    pub fn latest_expiry(&self) -> Option<Timestamp> {
        self.latest_expiry
    }
}

fn after(time: Timestamp, seconds: u32) -> Timestamp {
    time.checked_add(Duration::from_secs(seconds.into())).unwrap_or(Timestamp::MAX)
}

/// Zero if `later` is not later.
fn between(earlier: Timestamp, later: Timestamp) -> Duration {
    later.duration_since(earlier).try_into().unwrap_or_default()
}
