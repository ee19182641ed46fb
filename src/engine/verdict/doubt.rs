//! The reasons to withhold a verdict, each in the words that a user reads.

use std::time::Duration;

use crate::model::{Change, ChangeStatus};
use crate::record::spoken;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Doubt {
    /// The run was stopped, an action failed, or the test purpose cannot go on. The text has the remedy.
    #[error("{0}")]
    Obstacle(String),
    #[error("the tester itself stalled for {}; run again on a less busy machine", spoken(*.0))]
    Stalled(Duration),
    #[error("{LOSSY}")]
    LossyPath,
    /// With the name of the message.
    #[error("the {0} may have been late, but {LOSSY}")]
    PerhapsLate(String),
    #[error("the path to the IUT may have lost or delayed them; run again")]
    UnsteadyPath,
    #[error("a connection failed or was closed meanwhile and may have taken it along; see the note in the ladder")]
    ConnectionLost,
    #[error("the tester's refusal had not reached the IUT by then; run again, or use TCP")]
    RefusalUnheard,
    /// With the registrar's reason.
    #[error("the UE is not registered: {0}")]
    Unregistered(String),
    #[error(
        "the IUT has answered nothing at all since, not even OPTIONS; check that it still runs, and if a flood guard has banned the tester, lower `tester.rate`"
    )]
    Mute,
    /// With what went wrong with them.
    #[error("{0}")]
    Credentials(String),
    #[error("{0} is only a default that the IUT may not know; name a real user under `users`")]
    AssumedUser(String),
    #[error("the IUT floods the tester: {amount}, the latest a {latest}; nothing can be judged until that is mended")]
    Flood { amount: String, latest: String },
    #[error("a 503 may be due to the tester's load; set `tester.rate` to a lower pace, or see the IUT's log")]
    Overloaded,
    /// With the limit that it exceeds.
    #[error("the IUT sent a message that the tester cannot read: {0}")]
    BeyondLimits(String),
    #[error(
        "the IUT wants this dialog's requests at {0}, where the tester does not send unasked; if that is the IUT too, add it to `iut.other_addresses`"
    )]
    ForeignAddress(String),
    #[error(
        "the subscription was still pending after {}, so nothing shows that it is accepted; authorise the subscriber at the IUT, or raise `pixit.notify_timeout`",
        spoken(*.0)
    )]
    StaysPending(Duration),
    /// With the user, and what became of its subscription.
    #[error("the refusal shows nothing, since the IUT admits nobody: a plain subscription of {0} failed too ({1})")]
    AdmitsNobody(String, String),
    #[error(
        "the UE gave no sign of life afterwards, not even to OPTIONS, so its silence shows nothing; it may have hung"
    )]
    NoSignOfLife,
    #[error("the message may have been stored that late; if storing takes so long, raise `pixit.notify_timeout`")]
    PerhapsStoredLate,
    #[error("{}", .0.words())]
    Unconfirmed(Box<Unconfirmed>),
    #[error("somebody else emptied the mailbox during the test; give the tester users of its own")]
    Restless,
    /// The whole run was stopped before the test purpose had run as often as asked.
    #[error("{reason}")]
    RunStopped { reason: String },
    /// The profile has no users that fit the test purpose.
    #[error("no user was free for it")]
    NoFreeUser,
    /// A failure of a random sequence showed only once.
    #[error("replays did not repeat it; `run --repeat` with this sequence's file may show how rare it is")]
    NotRepeated,
    /// The AS ended a subscription that a random sequence meant to keep.
    #[error("the AS had ended a subscription of its own accord, which it may; see its log")]
    EndedByNotifier,
    /// A subscription that a random sequence meant to keep has expired.
    #[error("the AS grants so little time that a subscription ran out meanwhile; set `pixit.max_expires`")]
    GrantRanOut,
    /// The AS answered 423 to a random sequence's shortest subscription.
    #[error("the AS wants a longer subscription than `pixit.min_expires`; correct that key")]
    IntervalTooBrief,
    /// The AS refused a random sequence's third subscription of one user.
    #[error("an AS may limit the number of a user's subscriptions, and this was the third")]
    SubscriptionLimit,
}

const LOSSY: &str = "the path to the IUT loses packets, which may be the cause; run again, or use TCP";

/// How a message is left, as far as that bears on what its failure means.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Delivery {
    /// By a call of this length, whose class is only a hint to the AS.
    Call(Duration),
    /// By MESSAGE, whose class is only a hint too.
    Message,
    /// By a means that sets the class itself.
    #[default]
    Direct,
}

/// A change of a mailbox that has not shown as it should.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unconfirmed {
    pub user: String,
    pub change: Change,
    pub trace: ChangeStatus,
    pub delivery: Delivery,
    /// Why the tester could not look into the mailbox, if it could not.
    pub observer_error: Option<String>,
}

impl Unconfirmed {
    fn words(&self) -> String {
        let Self { user, change, trace, delivery, observer_error } = self;
        let (action, class) = match change {
            Change::Deposit(class) => ("deposit", class.name()),
            Change::Read(class) => ("read", class.name()),
            Change::Clear => ("clear", ""),
        };
        let (noun, item) = (class.replace('-', " "), class.trim_end_matches("-message"));
        let what = if action == "deposit" {
            format!("the {noun} left for {user}")
        } else {
            format!("the `{action}` of {user}")
        };
        let disclaim = if action == "deposit" && item != "voice" && item != "none" {
            format!("; if the AS keeps no such messages, set `pics.{item}: false`")
        } else {
            String::new()
        };
        match (trace, observer_error) {
            (ChangeStatus::Unseen, Some(cause)) => {
                format!("{what} could not be confirmed, since the tester's own subscription failed: {cause}")
            }
            (ChangeStatus::Unseen, None) => {
                let greeting = match delivery {
                    Delivery::Call(length) if action == "deposit" => format!(
                        ". Most likely the call of {} ended during the greeting; raise `actions.deposit.call.duration`",
                        spoken(*length)
                    ),
                    _ => String::new(),
                };
                format!(
                    "{what} never showed, not even to a new subscription: either `actions.{action}` does not change this mailbox within `pixit.notify_timeout`, or the AS does not report it{greeting}{disclaim}"
                )
            }
            (ChangeStatus::Unobservable, _) => {
                format!("{what} is not observable, since the lamp was already on and the AS sends no counts")
            }
            (ChangeStatus::Misfiled(other), _) => {
                format!(
                    "{what} was counted under {}, so no {noun} was shown to be waiting{disclaim}",
                    other.line_name()
                )
            }
            (ChangeStatus::Uncounted { .. }, _) => {
                format!(
                    "{what} did not raise the new count, and the lamp was already on, so nothing shows that it was indicated"
                )
            }
        }
    }
}
