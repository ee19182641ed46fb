//! The ways in which a phone can depart from the model, each with the requirement that it breaks.

use crate::explore::subject::Severity;
use crate::profile::Events;
use crate::requirement::{Breach, Requirements};

pub const SUBSCRIBES: &str = "subscribes-at-login";
pub const ANSWERED: &str = "notify-answered-promptly";
pub const ANSWERED_200: &str = "notify-answered-200";
pub const TAKEN: &str = "notify-taken-at-any-time";
pub const EARLY_TAKEN: &str = "early-notify-accepted";
pub const BODY_UNDERSTOOD: &str = "summary-type-understood";
pub const FORK_TAKEN: &str = "forked-notify-accepted";
pub const COPY_ANSWERED: &str = "copy-gets-same-response";
pub const UNMATCHED_REFUSED: &str = "unmatched-notify-refused";
pub const UNSOLICITED_TAKEN: &str = "unsolicited-accepted";
pub const SHOWN: &str = "summary-shown";
pub const UNSOLICITED_SHOWN: &str = "unsolicited-shown";
pub const REFRESHES: &str = "refreshes-in-time";
pub const EXPIRES_ADOPTED: &str = "active-expires-adopted";
pub const CHALLENGE_ANSWERED: &str = "challenge-answered";
pub const AFTER_DEACTIVATED: &str = "resubscribes-after-deactivated";
pub const AFTER_PROBATION: &str = "resubscribes-after-probation";
pub const AFTER_FAILED_REFRESH: &str = "failed-refresh-retried";
pub const RETRY_AFTER_AWAITED: &str = "retry-after-awaited";
pub const NOT_AFTER_REJECTED: &str = "no-resubscribe-after-rejected";
pub const NOT_AFTER_NORESOURCE: &str = "no-resubscribe-after-noresource";
pub const NOT_AFTER_INVARIANT: &str = "no-resubscribe-after-invariant";
pub const ENDED_BY_NOTIFY: &str = "terminated-ends-subscription";
pub const ENDED_BY_481: &str = "refresh-481-ends-subscription";
pub const ENDED_BY_STATUS: &str = "refresh-fatal-status-ends-subscription";
pub const UNSUBSCRIBES: &str = "unsubscribes-at-logoff";

/// The requirements that a sequence's checks name. A malformed message names its own.
pub const REQUIREMENTS: [&str; 26] = [
    SUBSCRIBES,
    ANSWERED,
    ANSWERED_200,
    TAKEN,
    EARLY_TAKEN,
    BODY_UNDERSTOOD,
    FORK_TAKEN,
    COPY_ANSWERED,
    UNMATCHED_REFUSED,
    UNSOLICITED_TAKEN,
    SHOWN,
    UNSOLICITED_SHOWN,
    REFRESHES,
    EXPIRES_ADOPTED,
    CHALLENGE_ANSWERED,
    AFTER_DEACTIVATED,
    AFTER_PROBATION,
    AFTER_FAILED_REFRESH,
    RETRY_AFTER_AWAITED,
    NOT_AFTER_REJECTED,
    NOT_AFTER_NORESOURCE,
    NOT_AFTER_INVARIANT,
    ENDED_BY_NOTIFY,
    ENDED_BY_481,
    ENDED_BY_STATUS,
    UNSUBSCRIBES,
];

/// A symptom that several requirements forbid carries the id of the one that applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Symptom {
    /// A NOTIFY gets no final response.
    Unanswered,
    /// A NOTIFY with a new state is refused in a subscription.
    Refused,
    /// A NOTIFY without a new state gets another status than 200.
    NotOk,
    ForkRefused,
    CopyMisanswered,
    /// A phone that knows only subscriptions accepts an unsolicited NOTIFY.
    UnsolicitedAccepted,
    /// A phone that claims unsolicited MWI refuses such a NOTIFY.
    UnsolicitedRefused,
    WrongDisplay(&'static str),
    NotRefreshed(&'static str),
    ChallengeUnanswered,
    NotResubscribed(&'static str),
    /// The phone subscribes anew although the reason of the end advises against that.
    Resubscribed(&'static str),
    RefreshedAfterEnd(&'static str),
    NotUnsubscribed,
    /// A message cannot be read, or does not fit its transaction or dialog.
    Malformed,
    /// The phone opens a subscription to its mailbox while it has one. No clause forbids that.
    SecondSubscription,
    /// A call does not come about. No clause on MWI asks for one.
    NoCall,
}

impl Symptom {
    /// What the phone should have done, as the title of a test purpose.
    pub fn title(self) -> &'static str {
        match self {
            Self::Unanswered => "A NOTIFY is answered",
            Self::Refused => "A NOTIFY of the subscription is accepted",
            Self::NotOk => "A NOTIFY without a summary gets 200",
            Self::ForkRefused => "The NOTIFY of a second notifier is accepted",
            Self::CopyMisanswered => "A retransmitted NOTIFY gets the same response",
            Self::UnsolicitedAccepted => "An unsolicited NOTIFY is refused",
            Self::UnsolicitedRefused => "An unsolicited NOTIFY is accepted",
            Self::WrongDisplay(_) => "The phone shows the latest summary",
            Self::NotRefreshed(_) => "The phone refreshes in time",
            Self::ChallengeUnanswered => "The phone answers a challenge",
            Self::NotResubscribed(_) => "The phone subscribes anew",
            Self::Resubscribed(_) => "The phone does not subscribe anew",
            Self::RefreshedAfterEnd(_) => "An ended subscription is not refreshed",
            Self::NotUnsubscribed => "The phone unsubscribes when it logs off",
            Self::Malformed => "Each message is well-formed and in its dialog",
            Self::SecondSubscription => "The phone keeps to one subscription",
            Self::NoCall => "A call comes about",
        }
    }

    /// The requirement whose force the symptom has. The other requirements behind `Refused` have the same.
    pub fn requirement(self) -> Option<&'static str> {
        Some(match self {
            Self::Unanswered => ANSWERED,
            Self::Refused => TAKEN,
            Self::NotOk => ANSWERED_200,
            Self::ForkRefused => FORK_TAKEN,
            Self::CopyMisanswered => COPY_ANSWERED,
            Self::UnsolicitedAccepted => UNMATCHED_REFUSED,
            Self::UnsolicitedRefused => UNSOLICITED_TAKEN,
            Self::ChallengeUnanswered => CHALLENGE_ANSWERED,
            Self::NotUnsubscribed => UNSUBSCRIBES,
            Self::WrongDisplay(id)
            | Self::NotRefreshed(id)
            | Self::NotResubscribed(id)
            | Self::Resubscribed(id)
            | Self::RefreshedAfterEnd(id) => id,
            Self::Malformed | Self::SecondSubscription | Self::NoCall => return None,
        })
    }

    pub fn severity(self, events: Events) -> Severity {
        match self.requirement().and_then(|id| breach_of(id, events)) {
            Some(Breach::Fails) => Severity::Fails,
            Some(Breach::Warns) => Severity::Warns,
            _ if self == Self::Malformed => Severity::Fails,
            _ => Severity::Noted,
        }
    }
}

/// What it does to break a requirement. `None` if no document of this event framework has the requirement.
pub fn breach_of(id: &str, events: Events) -> Option<Breach> {
    Some(Requirements::built_in(id)?.basis(events, None)?.breach)
}
