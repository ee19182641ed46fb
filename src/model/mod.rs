//! What is true of a subscriber, given the messages, the actions and their times.
//! The model is plain data and pure functions, with no socket and no clock, and does not know which side the tester is.

mod bounded;
mod mailbox;
mod subscription;
#[cfg(test)]
pub mod testing;

pub use mailbox::{Change, ChangeStatus, Contents, Mailbox, MailboxState, MessageCounts};
pub use subscription::{
    DEFAULT_EXPIRY, End, Model, Notification, Opening, Subscription, SubscriptionState, Terms, ends_subscription,
};
