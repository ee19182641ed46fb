//! The life of one subscription: asked, pending, active, refreshed, and ended for a reason.

use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::Message;
use mwi_sip::grammar::number;

use crate::profile::Events;

/// The seconds that a SUBSCRIBE without Expires asks for (RFC 3842 3.4).
pub const DEFAULT_EXPIRY: u32 = 3600;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum State {
    /// No NOTIFY has said how it stands.
    Asked,
    Pending,
    Active,
    Ended(End, Timestamp),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum End {
    /// The first SUBSCRIBE got this status.
    Refused(u16),
    /// A NOTIFY said so, with this reason.
    Terminated(Option<Box<str>>),
    /// A refresh got 481.
    Unknown,
    /// A NOTIFY got this status. The notifier must drop the subscription, but has not shown that it did.
    NotifyRefused(u16),
}

/// What a 2xx to SUBSCRIBE gave.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grant {
    pub seconds: u32,
    pub at: Timestamp,
}

#[derive(Debug, Clone)]
pub struct SubscriptionState {
    state: State,
    /// The Expires of the latest SUBSCRIBE.
    asked: Option<u32>,
    /// The latest SUBSCRIBE came after the end, so a 2xx to it starts the life again.
    asked_after_end: bool,
    grant: Option<Grant>,
    /// The earliest end that a NOTIFY has given since the latest SUBSCRIBE.
    earliest_expiry: Option<Timestamp>,
    /// The latest end that any message has given.
    latest_expiry: Option<Timestamp>,
}

impl SubscriptionState {
    /// The life of a subscription of which no message has been seen.
    pub const UNKNOWN: &Self = &Self {
        state: State::Asked,
        asked: None,
        asked_after_end: false,
        grant: None,
        earliest_expiry: None,
        latest_expiry: None,
    };

    pub(super) fn on_subscribe(&mut self, subscribe: &Message) {
        if matches!(self.end(), Some(End::Refused(_))) && subscribe.tag_of_to().is_none() {
            self.state = State::Asked;
        }
        self.asked = subscribe.number("Expires");
        self.asked_after_end = self.end().is_some() && self.asked != Some(0);
        self.earliest_expiry = None;
    }

    pub(super) fn on_subscribe_response(&mut self, time: Timestamp, response: &Message, is_refresh: bool) {
        match response.status().unwrap_or_default() {
            200..=299 => {
                // A 2xx without Expires breaks a rule; the subscription then lasts as long as was asked.
                let seconds = response.number("Expires").or(self.asked).unwrap_or(DEFAULT_EXPIRY);
                self.grant = Some(Grant { seconds, at: time });
                self.latest_expiry = self.latest_expiry.max(Some(after(time, seconds)));
                if std::mem::take(&mut self.asked_after_end) {
                    self.state = State::Asked;
                }
            }
            481 if is_refresh => self.close(End::Unknown, time),
            // A NOTIFY that came first has made the subscription (RFC 6665 4.1.2.4).
            status if !is_refresh && self.state == State::Asked && self.grant.is_none() => {
                self.close(End::Refused(status), time);
            }
            _ => self.asked_after_end = false,
        }
    }

    pub(super) fn on_notify(&mut self, time: Timestamp, notify: &Message) {
        if notify.has_state("terminated") {
            return self.close(End::Terminated(notify.param("Subscription-State", "reason").map(Box::from)), time);
        }
        if let Some(left) = notify.param("Subscription-State", "expires").and_then(number) {
            let expiry = after(time, left);
            self.earliest_expiry = Some(self.earliest_expiry.map_or(expiry, |earlier| earlier.min(expiry)));
            self.latest_expiry = self.latest_expiry.max(Some(expiry));
        }
        if self.end().is_none() || self.asked_after_end {
            self.asked_after_end = false;
            self.state = if notify.has_state("pending") { State::Pending } else { State::Active };
        }
    }

    pub(super) fn on_notify_response(&mut self, time: Timestamp, response: &Message, events: Events) {
        let status = response.status().unwrap_or_default();
        let is_fatal = match events {
            // RFC 3265 3.2.2: any error that does not invite another try.
            Events::Rfc3265 => {
                status >= 300 && !matches!(status, 401 | 407) && response.header("Retry-After").is_none()
            }
            // RFC 6665 4.2.2.
            Events::Rfc6665 => matches!(status, 404 | 405 | 410 | 416 | 480..=485 | 489 | 501 | 604),
        };
        if is_fatal && self.end().is_none() {
            self.state = State::Ended(End::NotifyRefused(status), time);
        }
    }

    /// The notifier's own word replaces a refused NOTIFY as the reason, and nothing replaces it.
    fn close(&mut self, end: End, time: Timestamp) {
        if !self.is_closed() {
            self.state = State::Ended(end, time);
        }
        self.asked_after_end = false;
    }

    pub fn end(&self) -> Option<&End> {
        match &self.state {
            State::Ended(end, _) => Some(end),
            _ => None,
        }
    }

    pub fn ended_at(&self) -> Option<Timestamp> {
        match self.state {
            State::Ended(_, time) => Some(time),
            _ => None,
        }
    }

    /// Whether a SUBSCRIBE has asked for it again since its end.
    pub fn is_asked_again(&self) -> bool {
        self.asked_after_end
    }

    /// Whether the notifier has itself shown that the subscription is over.
    pub fn is_closed(&self) -> bool {
        self.end().is_some_and(|end| !matches!(end, End::NotifyRefused(_)))
    }

    /// Whether a notifier that is lenient about other refusals must treat the subscription as gone.
    pub fn is_over_for_notifier(&self) -> bool {
        self.is_closed() || self.end() == Some(&End::NotifyRefused(481))
    }

    /// Whether it has been granted time that has not run out, and nothing has ended it.
    pub fn is_alive(&self, now: Timestamp) -> bool {
        self.end().is_none() && self.time_left(now).is_some_and(|left| !left.is_zero())
    }

    pub fn asked(&self) -> Option<u32> {
        self.asked
    }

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

    /// The moment after which no message gives it any more time.
    pub fn latest_expiry(&self) -> Option<Timestamp> {
        self.latest_expiry
    }
}

fn after(time: Timestamp, seconds: u32) -> Timestamp {
    time.checked_add(Duration::from_secs(seconds.into())).unwrap_or(Timestamp::MAX)
}

fn between(earlier: Timestamp, later: Timestamp) -> Duration {
    later.duration_since(earlier).try_into().unwrap_or_default()
}
