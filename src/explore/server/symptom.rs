//! The ways in which an AS can depart from the model, each with the requirement that it breaks.

use mwi_sip::body::summary::Class;

use super::operation::{Intent, Operation};

pub const ACCEPTED: &str = "subscribe-accepted";
pub const FETCHED: &str = "fetch-accepted";
pub const REFRESHED: &str = "refresh-accepted";
pub const UNSUBSCRIBED: &str = "unsubscribe-accepted";
pub const GRANTED: &str = "grant-not-longer";
pub const NOTIFIED: &str = "notify-follows-2xx";
pub const ACTIVE: &str = "subscription-becomes-active";
pub const ENDED: &str = "zero-expires-ends-with-notify";
pub const STATE_GIVEN: &str = "summary-follows-subscribe";
pub const STATE_TRUE: &str = "summary-is-true";
pub const CHANGE_NOTIFIED: &str = "summary-change-notified";
pub const SILENT_AFTER_END: &str = "no-notify-without-subscription";
pub const COPY_ANSWERED: &str = "copy-gets-same-response";

/// The requirements that a sequence's checks name. A malformed message names its own.
pub const REQUIREMENTS: [&str; 13] = [
    FETCHED,
    ACCEPTED,
    REFRESHED,
    UNSUBSCRIBED,
    GRANTED,
    NOTIFIED,
    ACTIVE,
    ENDED,
    STATE_GIVEN,
    STATE_TRUE,
    CHANGE_NOTIFIED,
    SILENT_AFTER_END,
    COPY_ANSWERED,
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symptom {
    /// A SUBSCRIBE in a new dialog gets no final response.
    Unanswered,
    /// A SUBSCRIBE in a new dialog is refused. No clause forbids that, so this alone is no failure.
    Refused,
    /// A SUBSCRIBE in a running subscription gets no 2xx.
    Dropped,
    WrongGrant,
    /// No active NOTIFY follows a 2xx.
    Unnotified,
    /// No terminated NOTIFY follows a 2xx for no time.
    Unended,
    /// The NOTIFY for a SUBSCRIBE does not say what the mailbox holds.
    WrongState,
    /// The NOTIFY for a change says neither what the mailbox holds nor what it held before.
    Misinformed,
    /// A subscription that has ended is notified.
    NotifiedAfterEnd,
    /// A retransmitted SUBSCRIBE gets another response than the first time, or none.
    CopyMisanswered,
    /// A message cannot be read, or does not fit its transaction or dialog.
    Malformed,
    /// A running subscription is not told of a change. That is only recommended, so this alone is no failure.
    ChangeNotNotified,
}

impl Symptom {
    /// What the AS should have done, as the title of a test purpose.
    pub fn title(self) -> &'static str {
        match self {
            Self::Unanswered => "A SUBSCRIBE in a new dialog is answered",
            Self::Refused => "A SUBSCRIBE in a new dialog is accepted",
            Self::Dropped => "A running subscription is still known",
            Self::WrongGrant => "The grant fits the request",
            Self::Unnotified => "An accepted SUBSCRIBE is notified",
            Self::Unended => "A SUBSCRIBE for no time ends in a terminated NOTIFY",
            Self::WrongState => "The NOTIFY for a SUBSCRIBE has the true state",
            Self::Misinformed => "The NOTIFY for a change has the true state",
            Self::NotifiedAfterEnd => "An ended subscription hears of no change",
            Self::CopyMisanswered => "A retransmitted SUBSCRIBE gets the same response",
            Self::Malformed => "Each message is well-formed and in its dialog",
            Self::ChangeNotNotified => "A running subscription hears of a change",
        }
    }

    pub fn only_warns(self) -> bool {
        matches!(self, Self::ChangeNotNotified | Self::Refused)
    }

    /// Whether a random sequence can go no further once the symptom shows.
    pub fn ends_sequence(self) -> bool {
        !matches!(self, Self::ChangeNotNotified | Self::Misinformed)
    }

    /// Whether this symptom may show as `seen`. A random sequence waits for the true state after a change, and so
    /// takes a false one, or a lost subscription, for a missing NOTIFY.
    pub fn may_appear_as(self, seen: Self) -> bool {
        self == seen
            || (seen == Self::ChangeNotNotified && matches!(self, Self::Misinformed | Self::WrongState | Self::Dropped))
    }

    /// Whether an operation is the simplest that can show the symptom, and so need not be part of its cause.
    pub fn is_merely_shown_by(self, operation: Operation) -> bool {
        match self {
            Self::Dropped => matches!(operation, Operation::Refresh(_, Intent::Stays)),
            Self::CopyMisanswered => operation == Operation::Retransmit,
            Self::Unended => matches!(operation, Operation::Subscribe(_, Intent::Ends)),
            Self::NotifiedAfterEnd | Self::ChangeNotNotified | Self::Misinformed => {
                operation == Operation::Deposit(Class::Voice)
            }
            _ => operation.is_plain_subscribe(),
        }
    }
}
