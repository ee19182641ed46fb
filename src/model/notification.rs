//! What one NOTIFY said, without the message.

use std::hash::{DefaultHasher, Hash, Hasher};

use mwi_sip::Message;
use mwi_sip::body::summary::Reading;

use super::mailbox_state::MailboxState;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notification {
    /// Digests of the value of Subscription-State, of the body, and of the body's message headers.
    state: u64,
    body: u64,
    blocks: u64,
    /// The mailbox, if the body is a summary.
    pub mailbox: Option<MailboxState>,
    /// How many further messages it describes without counting them. Where its counts have moved, it may only be
    /// catching up with what another device has been told.
    pub(super) uncounted_messages: usize,
    /// No NOTIFY came before it in its subscription.
    pub is_first: bool,
    /// It has the body of the NOTIFY before it.
    pub has_same_body: bool,
    /// It has the Subscription-State of the NOTIFY before it.
    pub has_same_state: bool,
    /// It says nothing that the NOTIFY before it had not said.
    pub is_repeat: bool,
}

impl Notification {
    pub(super) fn of(notify: &Message, previous: Option<&Self>) -> Self {
        let (state, body) =
            (digest(notify.token("Subscription-State").map(str::to_ascii_lowercase)), digest(notify.body()));
        let same_body = previous.filter(|previous| previous.body == body);
        let (mailbox, blocks, described) = same_body.map(|same| (same.mailbox, same.blocks, 0)).unwrap_or_else(|| {
            let reading = Reading::of(notify.body());
            (MailboxState::of(&reading), digest(&reading.summary.messages), reading.blocks.len())
        });
        let has_same_state = previous.is_some_and(|previous| previous.state == state);
        let restates =
            mailbox.zip(previous.and_then(|previous| previous.mailbox)).is_some_and(|(new, old)| new.restates(&old));
        Self {
            state,
            body,
            blocks,
            mailbox,
            uncounted_messages: if restates && previous.is_some_and(|previous| previous.blocks != blocks) {
                described
            } else {
                0
            },
            is_first: previous.is_none(),
            has_same_body: same_body.is_some(),
            has_same_state,
            is_repeat: has_same_state && (same_body.is_some() || restates),
        }
    }
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
