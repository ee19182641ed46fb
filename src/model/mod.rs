//! What is true of a subscriber, given the messages, the actions and their times.
//! The model is plain data and pure functions, with no socket and no clock, and does not know which side the tester is.

pub mod bounded;
mod mailbox;
mod subscription;
#[cfg(test)]
pub mod testing;

pub use mailbox::{Change, ChangeStatus, Contents, Mailbox, MailboxState, MessageCounts};
pub use subscription::{
    DEFAULT_EXPIRY, End, History, Model, Notification, Opening, Subscription, SubscriptionState, TRANSACTION_TIME,
    Terms, ends_subscription,
};
