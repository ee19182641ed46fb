//! The table of subscriptions, which matches each response to its request and each message to its subscription.

use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::{Message, Method};

use super::{DialogId, Subscription, is_initial_subscribe};
use crate::model::bounded::{MAX_FOLLOWED, push_bounded};
use crate::profile::Events;

/// The subscriptions of one test purpose, or of one Call-ID in a capture, as seen at one hop.
/// Pass each message of both sides to [`Self::observe`] once and in order, leaving out retransmissions.
#[derive(Debug, Default)]
pub struct Model {
    pub(super) unanswered: Vec<Arc<Message>>,
    subscriptions: Vec<Subscription>,
}

impl Model {
    pub fn observe(&mut self, time: Timestamp, message: &Arc<Message>, events: Events) {
        if !matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify))) {
            return;
        }
        let is_request = message.method().is_some();
        let answered = if is_request {
            push_bounded(&mut self.unanswered, message.clone(), MAX_FOLLOWED);
            None
        } else if message.is_final() {
            self.find_request(message).map(|index| self.unanswered.remove(index))
        } else {
            return;
        };
        // A response belongs where its request does, whatever became of its tags.
        let dialog = DialogId::of(answered.as_deref().unwrap_or(message));
        if let Some(index) = self.find_by_dialog(dialog)
            && (!is_initial_subscribe(message) || self.subscriptions[index].is_reopened_by(message))
        {
            self.subscriptions[index].observe(time, message, answered.as_deref(), events);
        } else if let Some(index) = self.find_by_call_id(message) {
            self.subscriptions[index].learn_terms(time, message);
        } else if is_request {
            self.add(Subscription::first_seen_in(time, message, events));
        }
    }

    /// A full table forgets a subscription that has ended, or else the oldest.
    fn add(&mut self, subscription: Subscription) {
        if self.subscriptions.len() >= MAX_FOLLOWED {
            let ended = self.subscriptions.iter().position(|known| known.state().end().is_some());
            self.subscriptions.remove(ended.unwrap_or(0));
        }
        push_bounded(&mut self.subscriptions, subscription, MAX_FOLLOWED);
    }

    /// Oldest first.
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
        let index = self.find_by_dialog(DialogId { call_id, subscriber_tag, notifier_tag })?;
        Some(&self.subscriptions[index])
    }

    /// The subscription that a message is meant for. Where no tag fits, the Call-ID decides, so that the rules can
    /// report the wrong tag.
    pub fn subscription_of(&self, message: &Message) -> Option<&Subscription> {
        let index = self.find_by_dialog(DialogId::of(message)).or_else(|| self.find_by_call_id(message))?;
        Some(&self.subscriptions[index])
    }

    pub fn has_open_transactions(&self) -> bool {
        !self.unanswered.is_empty()
    }

    /// The unanswered request that a response is for.
    pub fn request_of(&self, response: &Message) -> Option<&Message> {
        self.find_request(response).map(|index| &*self.unanswered[index])
    }

    /// A subscriber may use its Call-ID and tag again; the notifier's tag then tells the dialogs apart.
    fn find_by_dialog(&self, dialog: DialogId) -> Option<usize> {
        let latest = self.subscriptions.iter().rposition(|known| known.has_subscriber_of(dialog))?;
        let has_both_tags = |known: &Subscription| known.has_subscriber_of(dialog) && known.has_notifier_of(dialog);
        Some(self.subscriptions[..=latest].iter().rposition(has_both_tags).unwrap_or(latest))
    }

    fn find_by_call_id(&self, message: &Message) -> Option<usize> {
        if is_initial_subscribe(message) {
            return None;
        }
        self.subscriptions.iter().rposition(|known| known.opening().is_some() && known.call_id() == message.call_id())
    }

    fn find_request(&self, response: &Message) -> Option<usize> {
        if response.status().is_none() || response.branch().is_empty() {
            return None;
        }
        let method = response.cseq().map(|(_, method)| method);
        let has_branch = |request: &Arc<Message>| request.branch() == response.branch() && request.method() == method;
        // The requests of a peer that reuses a branch are told apart by their sequence numbers.
        let exact = self.unanswered.iter().position(|request| has_branch(request) && request.cseq() == response.cseq());
        exact.or_else(|| self.unanswered.iter().position(has_branch))
    }
}
