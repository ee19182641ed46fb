//! The ways in which a subscription ends.

use crate::profile::Events;

/// Why a subscription ended.
///
/// [`SubscriptionState::end`](super::SubscriptionState::end) gives the first four, which one message shows.
/// [`SubscriptionState::end_by`](super::SubscriptionState::end_by) adds the next three, which take the time or an
/// earlier request into account.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum End {
    /// The first SUBSCRIBE got this status.
    Refused(u16),
    /// A NOTIFY said `terminated`, with this reason.
    Terminated(Option<Box<str>>),
    /// A refresh got 481.
    Unknown,
    /// A NOTIFY got this status. The notifier must drop the subscription, but has not shown that it did.
    NotifyRefused(u16),
    /// The granted time ran out.
    Expired,
    /// The first SUBSCRIBE had `Expires: 0`.
    Fetched,
    /// A SUBSCRIBE in the dialog had `Expires: 0`.
    Unsubscribed,
    /// A NOTIFY timed out, after which the notifier should drop the subscription (RFC 3265 3.2.2).
    /// Only a caller that times the transactions can tell.
    NotifyUnanswered,
}

impl End {
    /// Whether the end only follows from a NOTIFY that failed, so that the notifier may go on all the same.
    pub fn is_failed_notify(&self) -> bool {
        matches!(self, Self::NotifyRefused(_) | Self::NotifyUnanswered)
    }
}

/// Whether a final response to NOTIFY with this status, and without Retry-After, ends the subscription.
pub fn ends_subscription(status: u16, events: Events) -> bool {
    match events {
        // RFC 3265 3.2.2: any error that does not invite another try, as those of RFC 3261 8.1.3.5 do.
        // A 416 invites a SIP URI, which the target of a NOTIFY is already.
        Events::Rfc3265 => status >= 300 && !matches!(status, 401 | 407 | 413 | 415 | 420),
        // RFC 6665 4.2.2.
        Events::Rfc6665 => matches!(status, 404 | 405 | 410 | 416 | 480..=485 | 489 | 501 | 604),
    }
}
