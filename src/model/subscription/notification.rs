//! What one NOTIFY said, without the message.

use mwi_sip::Message;
use mwi_sip::body::summary::Reading;

use super::digest;
use crate::model::MailboxState;

/// One NOTIFY, compared with the previous NOTIFY of its subscription.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notification {
    /// Of the value of Subscription-State.
    state_digest: u64,
    body_digest: u64,
    /// Of the blocks of message headers in the body.
    blocks_digest: u64,
    /// The mailbox, if the body is a summary.
    pub mailbox: Option<MailboxState>,
    /// How many further messages the body describes while its counts stay the same. A body whose counts have moved
    /// may only be catching up with what another device has been told, so it has none.
    pub(in crate::model) uncounted_messages: usize,
    /// There is no previous NOTIFY.
    pub(in crate::model) is_first: bool,
    pub has_same_body: bool,
    pub has_same_state: bool,
    /// The NOTIFY says nothing that the previous one had not said.
    pub is_repeat: bool,
}

impl Notification {
    pub fn of(notify: &Message, previous: Option<&Self>) -> Self {
        let state_digest = digest(notify.token("Subscription-State").map(str::to_ascii_lowercase));
        let body_digest = digest(notify.body());
        let has_same_state = previous.is_some_and(|previous| previous.state_digest == state_digest);
        // Most NOTIFYs repeat the previous body, which need not be read again.
        if let Some(previous) = previous
            && previous.body_digest == body_digest
        {
            return Self {
                state_digest,
                uncounted_messages: 0,
                is_first: false,
                has_same_body: true,
                has_same_state,
                is_repeat: has_same_state,
                ..*previous
            };
        }
        let reading = Reading::of(notify.body());
        let mailbox = MailboxState::of(&reading);
        let blocks_digest = digest(&reading.summary.messages);
        let restates = match (&mailbox, previous.and_then(|previous| previous.mailbox.as_ref())) {
            (Some(now), Some(before)) => now.restates(before),
            _ => false,
        };
        let has_other_blocks = previous.is_some_and(|previous| previous.blocks_digest != blocks_digest);
        Self {
            state_digest,
            body_digest,
            blocks_digest,
            mailbox,
            uncounted_messages: if restates && has_other_blocks { reading.blocks.len() } else { 0 },
            is_first: previous.is_none(),
            has_same_body: false,
            has_same_state,
            is_repeat: has_same_state && restates,
        }
    }
}
