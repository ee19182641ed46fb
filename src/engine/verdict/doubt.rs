//! The reasons to withhold a verdict, each in the words that a user reads.

use std::time::Duration;

use super::mailbox::Unconfirmed;
use super::obstacle::Obstacle;
use crate::record::spoken;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Doubt {
    #[error(transparent)]
    Obstacle(Obstacle),
    #[error("the tester itself stalled for {}; run again on a less busy machine", spoken(*.0))]
    Stalled(Duration),
    #[error("the tester itself was overloaded and dropped datagrams; lower `--rate`, or raise net.core.rmem_max")]
    TesterDropped,
    #[error("{LOSSY}")]
    LossyPath,
    /// A request was in time only if the response before it was not lost at first.
    #[error("the {message} may have been late, but {LOSSY}")]
    PerhapsLate { message: String },
    #[error("the path to the IUT may have lost or delayed them; run again")]
    UnsteadyPath,
    #[error("a connection failed or was closed meanwhile and may have taken it along; see the note in the ladder")]
    ConnectionLost,
    #[error("the tester's refusal had not reached the IUT by then; run again, or use TCP")]
    RefusalUnheard,
    #[error(
        "a request of the IUT's came after one with a higher CSeq and had to get a 500, which may be the cause; run again, or use TCP"
    )]
    Overtaken,
    #[error("the UE is not registered: {cause}")]
    Unregistered { cause: String },
    #[error(
        "the IUT has answered nothing at all since, not even OPTIONS; check that it still runs, and if a flood guard has banned the tester, lower `tester.rate`"
    )]
    Mute,
    /// The IUT refused credentials that it has never accepted, so the profile may be wrong.
    #[error("{cause}")]
    UnprovenCredentials { cause: String },
    #[error("{user} is only a default that the IUT may not know; name a real user under `users`")]
    AssumedUser { user: String },
    #[error("{OVERLOAD_REMEDY}")]
    Overloaded,
    #[error(
        "the subscription was still pending after {}, so nothing shows that it is accepted; authorise the subscriber at the IUT, or raise `pixit.notify_timeout`",
        spoken(*.0)
    )]
    StaysPending(Duration),
    #[error(
        "the refusal shows nothing, since the IUT admits nobody: a plain subscription of {user} failed too ({cause})"
    )]
    AdmitsNobody { user: String, cause: String },
    #[error(
        "the UE gave no sign of life afterwards, not even to OPTIONS, so its silence shows nothing; it may have hung"
    )]
    NoSignOfLife,
    #[error("the message may have been stored that late; if storing takes so long, raise `pixit.notify_timeout`")]
    PerhapsStoredLate,
    #[error("{0}")]
    Unconfirmed(Box<Unconfirmed>),
    #[error("somebody else emptied the mailbox during the test; give the tester users of its own")]
    ChangedExternally,
    #[error("that is no failure, and the test purpose cannot get to its question without it")]
    CannotGoOn,
    /// `permission` is the statement and the clause.
    #[error("the IUT may do so, which leaves the test purpose's question open: {permission}")]
    Permitted { permission: String },
    #[error("no document that the IUT claims asks for that")]
    Unfounded,
    /// A step has met something that is no failure, and that the test purpose cannot get past.
    #[error("{reason}")]
    QuestionLeftOpen { reason: String },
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
    /// The AS refused a random sequence's new subscription.
    #[error("the AS refused a new subscription, which no clause forbids; see its log")]
    RefusedByNotifier,
    /// A subscription that a random sequence meant to keep has expired.
    #[error("the AS grants so little time that a subscription ran out meanwhile; set `pixit.max_expires`")]
    GrantRanOut,
    /// The AS answered 423 to a random sequence's shortest subscription.
    #[error("the AS wants a longer subscription than `pixit.min_expires`; correct that key")]
    IntervalTooBrief,
    /// The AS refused a random sequence's third subscription of one user.
    #[error("an AS may limit the number of a user's subscriptions, and this was the third")]
    SubscriptionLimit,
    /// A random sequence hoped for a subscription that a UE is free not to make.
    #[error("the UE need not subscribe anew so soon")]
    NoNewSubscription,
    /// A UE opened a subscription that a random sequence did not await.
    #[error("the UE had opened another subscription to its mailbox, which no clause forbids")]
    SecondSubscription,
    #[error("the UE had unsubscribed of its own accord, which it may")]
    EndedBySubscriber,
    #[error("the subscription had run out during other moves; raise `pixit.short_grant`")]
    ShortGrantRanOut,
    #[error("a refresh of the UE's had crossed a move of the tester's")]
    MessagesCrossed,
    #[error("the response to a SUBSCRIBE had been lost or was very late")]
    ResponseCameLate,
    #[error("the challenge rejected credentials, which a UE must not send again (RFC 3261 22.1)")]
    CredentialsRejected,
    #[error("the steps had followed a further mailbox, since the SUBSCRIBE for the user's own came late")]
    OtherMailbox,
}

/// How the remark begins that a doubt in a `should` block leaves.
pub const UNCHECKED_SHOULD: &str = "a SHOULD was not checked";
const LOSSY: &str = "the path to the IUT loses packets, which may be the cause; run again, or use TCP";
pub(in crate::engine) const OVERLOAD_REMEDY: &str =
    "a 503 may be due to the tester's load; set `tester.rate` to a lower pace, or see the IUT's log";
