//! The reasons to withhold a verdict, each in the words that a user reads.

use std::time::Duration;

use crate::record::spoken;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(super) enum Doubt {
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
    #[error("the IUT has answered nothing at all since, not even OPTIONS; check that it still runs")]
    Mute,
    /// With what went wrong with them.
    #[error("{0}")]
    Credentials(String),
    #[error("{0} is only a default that the IUT may not know; name a real user under `users`")]
    AssumedUser(String),
    #[error("the IUT floods the tester: {amount}, the latest a {latest}; nothing can be judged until that is mended")]
    Flood { amount: String, latest: String },
}

const LOSSY: &str = "the path to the IUT loses packets, which may be the cause; run again, or use TCP";
