//! What is true of a subscriber, given the messages, the actions and their times.
//! It is plain data and pure functions: it has no socket and no clock, and does not know which side the tester is.

mod bounded;
mod lamp;
mod life;
mod mailbox;
mod mailbox_state;
mod notification;
#[cfg(test)]
mod properties;
mod subscription;
#[cfg(test)]
pub mod testing;

use std::sync::Arc;

use bounded::{MAX_FOLLOWED, push_bounded};
use jiff::Timestamp;
pub use lamp::Indication;
pub use life::{DEFAULT_EXPIRY, End, SubscriptionState};
pub use mailbox::{Change, ChangeStatus, Contents, Mailbox, MessageCounts};
use mwi_sip::{Message, Method};
pub use notification::Notification;
pub use subscription::{Opening, Subscription, Terms};
use subscription::{SubscriptionId, opens};

use crate::profile::Events;

/// The subscriptions of one test purpose, or of one Call-ID in a capture, as seen at one hop.
/// Show it each message once, in order, from both sides, leaving out retransmissions.
#[derive(Debug, Default)]
pub struct Model {
    unanswered: Vec<Arc<Message>>,
    subscriptions: Vec<Subscription>,
}

impl Model {
    pub fn observe(&mut self, time: Timestamp, message: &Arc<Message>, events: Events) {
        if !matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify))) {
            return;
        }
        let request = if message.method().is_some() {
            push_bounded(&mut self.unanswered, message.clone());
            None
        } else if message.is_final() {
            self.request_position(message).map(|at| self.unanswered.remove(at))
        } else {
            return;
        };
        // A response belongs where its request does, whatever became of its tags.
        let exact = self.position(SubscriptionId::of(request.as_deref().unwrap_or(message)));
        match exact.filter(|at| !opens(message) || self.subscriptions[*at].is_reopened_by(message)) {
            Some(at) => self.subscriptions[at].observe(time, message, request.as_deref(), events),
            None => match self.find_by_call_id(message) {
                Some(at) => self.subscriptions[at].learn_terms(message),
                None if message.method().is_some() => self.add(Subscription::first_seen_in(time, message, events)),
                None => {}
            },
        }
    }

    fn add(&mut self, subscription: Subscription) {
        if self.subscriptions.len() >= MAX_FOLLOWED {
            let ended = self.subscriptions.iter().position(|known| known.life().end().is_some());
            self.subscriptions.remove(ended.unwrap_or(0));
        }
        push_bounded(&mut self.subscriptions, subscription);
    }

    pub fn subscriptions(&self) -> &[Subscription] {
        &self.subscriptions
    }

    /// The subscription of a dialog.
    pub fn subscription(
        &self,
        call_id: &str,
        subscriber_tag: Option<&str>,
        notifier_tag: Option<&str>,
    ) -> Option<&Subscription> {
        self.position(SubscriptionId { call_id, subscriber_tag, notifier_tag }).map(|at| &self.subscriptions[at])
    }

    /// The subscription that a message is meant for. Where no tag fits, the Call-ID decides, so that a wrong tag is
    /// found out.
    pub fn subscription_of(&self, message: &Message) -> Option<&Subscription> {
        self.position(SubscriptionId::of(message))
            .or_else(|| self.find_by_call_id(message))
            .map(|at| &self.subscriptions[at])
    }

    pub fn has_open_transactions(&self) -> bool {
        !self.unanswered.is_empty()
    }

    /// The unanswered request that a response is for.
    pub fn request_of(&self, response: &Message) -> Option<&Message> {
        self.request_position(response).map(|at| &*self.unanswered[at])
    }

    /// A subscriber may use its Call-ID and tag again; the notifier's tag then tells the dialogs apart.
    fn position(&self, id: SubscriptionId) -> Option<usize> {
        let latest = self.subscriptions.iter().rposition(|known| known.has_subscriber_of(id))?;
        let same_notifier = |known: &Subscription| known.has_subscriber_of(id) && known.has_notifier_of(id);
        Some(self.subscriptions[..=latest].iter().rposition(same_notifier).unwrap_or(latest))
    }

    fn find_by_call_id(&self, message: &Message) -> Option<usize> {
        let same_call = |known: &Subscription| known.opening().is_some() && known.call_id() == message.call_id();
        self.subscriptions.iter().rposition(same_call).filter(|_| !opens(message))
    }

    fn request_position(&self, response: &Message) -> Option<usize> {
        response.status().filter(|_| !response.branch().is_empty())?;
        let answered = |request: &Arc<Message>| {
            request.branch() == response.branch() && request.method() == response.cseq().map(|(_, method)| method)
        };
        // A peer that reuses a branch is told apart by its sequence number.
        let exact = self.unanswered.iter().position(|request| answered(request) && request.cseq() == response.cseq());
        exact.or_else(|| self.unanswered.iter().position(answered))
    }
}
