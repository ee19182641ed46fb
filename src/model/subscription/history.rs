//! What one host on the subscriber's side has sent and received under one Call-ID, retransmissions included.

use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Message, Method};

use super::{Model, Subscription, digest};
use crate::model::bounded::push_bounded;

/// 64 times T1: the longest that a transaction lasts (RFC 3261 17.1.2.2).
pub const TRANSACTION_TIME: SignedDuration = SignedDuration::from_secs(32);
const MAX_REMEMBERED: usize = 8;

/// The facts that only a trace needs: how recent requests were answered, and where the subscriber was told to send.
///
/// A [`Model`] follows one notifier. The history follows one subscriber, so that it also sees a request which goes to
/// the wrong host. Pass each message to [`Self::observe`] before the model gets that message.
#[derive(Debug, Default)]
pub struct History {
    answers: Vec<Answer>,
    targets: Vec<Box<str>>,
    route_sets: Vec<Vec<Box<str>>>,
    early_notify: Option<u32>,
    latest_notify_retransmission: Option<Timestamp>,
}

/// The first final response to a recent request.
#[derive(Debug)]
pub struct Answer {
    transaction_digest: u64,
    time: Timestamp,
    status: u16,
    to_tag_digest: u64,
    request_size: usize,
    is_request_retransmitted: bool,
}

impl Answer {
    pub fn status(&self) -> u16 {
        self.status
    }

    pub fn has_to_tag_of(&self, response: &Message) -> bool {
        self.to_tag_digest == digest(response.tag_of_to())
    }

    /// Whether the request has come again, and its transaction still lasts at `now`.
    pub fn is_due_again(&self, now: Timestamp) -> bool {
        self.is_request_retransmitted && self.is_recent(now)
    }

    fn is_recent(&self, now: Timestamp) -> bool {
        now.duration_since(self.time) < TRANSACTION_TIME
    }
}

fn transaction_digest(message: &Message) -> u64 {
    digest((message.branch(), message.cseq()))
}

impl History {
    /// `model` must have seen every earlier message, and not yet this one.
    pub fn observe(&mut self, model: &Model, time: Timestamp, message: &Message) {
        if message.method() == Some(Method::Notify) {
            if let Some(subscription) = model.subscription_of(message) {
                self.on_notify(message, subscription);
            }
        } else if message.is_final() {
            if is_grant(message) {
                self.learn_target(message);
            }
            if let Some(request) = model.request_of(message) {
                self.on_answer(time, request, message);
            }
        }
    }

    /// Takes a retransmitted request, which the model is not shown.
    pub fn observe_retransmission(&mut self, time: Timestamp, request: &Message) {
        if request.method() == Some(Method::Notify) {
            self.latest_notify_retransmission = Some(time);
        }
        let transaction = transaction_digest(request);
        if let Some(answer) = self.answers.iter_mut().find(|answer| answer.transaction_digest == transaction)
            && answer.request_size == request.raw().len()
        {
            answer.is_request_retransmitted = true;
        }
    }

    fn on_notify(&mut self, notify: &Message, subscription: &Subscription) {
        self.learn_target(notify);
        if subscription.opening().is_none() || subscription.has_been_notified() {
            return;
        }
        let state = subscription.state();
        let is_asked_for = notify.tag_of_to() == subscription.subscriber_tag()
            && subscription.terms().iter().any(|terms| terms.event.as_deref() == notify.header("Event"));
        if is_asked_for && state.grant().is_none() && state.end().is_none() {
            self.early_notify = notify.cseq().map(|(sequence, _)| sequence);
        }
        // The first NOTIFY may be what makes the dialog (RFC 6665 4.4.1). If the 2xx has made the dialog, proxies
        // need not record their route again.
        let routes = record_route(notify);
        if !routes.is_empty() || state.grant().is_none() {
            self.learn_route_set(routes);
        }
    }

    fn on_answer(&mut self, time: Timestamp, request: &Message, response: &Message) {
        self.answers.retain(|answer| answer.is_recent(time));
        let answer = Answer {
            transaction_digest: transaction_digest(response),
            time,
            status: response.status().unwrap_or_default(),
            to_tag_digest: digest(response.tag_of_to()),
            request_size: request.raw().len(),
            is_request_retransmitted: false,
        };
        push_bounded(&mut self.answers, answer, MAX_REMEMBERED);
        if is_grant(response) && request.tag_of_to().is_none() {
            let mut routes = record_route(response);
            routes.reverse();
            self.learn_route_set(routes);
        }
    }

    fn learn_target(&mut self, from_notifier: &Message) {
        if let Some(contact) = from_notifier.uri("Contact")
            && !self.targets.iter().any(|known| &**known == contact)
        {
            push_bounded(&mut self.targets, contact.into(), MAX_REMEMBERED);
        }
    }

    fn learn_route_set(&mut self, routes: Vec<Box<str>>) {
        if !self.route_sets.contains(&routes) {
            push_bounded(&mut self.route_sets, routes, MAX_REMEMBERED);
        }
    }

    /// The earlier final response in the transaction of a message.
    pub fn first_answer(&self, message: &Message) -> Option<&Answer> {
        let transaction = transaction_digest(message);
        self.answers.iter().find(|answer| answer.transaction_digest == transaction)
    }

    /// The URIs that the notifier has named as its Contact.
    pub fn targets(&self) -> &[Box<str>] {
        &self.targets
    }

    /// The route sets that the notifier's messages give the subscriber.
    pub fn route_sets(&self) -> &[Vec<Box<str>>] {
        &self.route_sets
    }

    /// The CSeq number of a first NOTIFY that came before the 2xx to its SUBSCRIBE.
    pub fn early_notify(&self) -> Option<u32> {
        self.early_notify
    }

    /// While a notifier retransmits a NOTIFY, the answer has not reached it.
    pub fn latest_notify_retransmission(&self) -> Option<Timestamp> {
        self.latest_notify_retransmission
    }
}

fn is_grant(response: &Message) -> bool {
    response.is_success() && matches!(response.cseq(), Some((_, Method::Subscribe)))
}

fn record_route(message: &Message) -> Vec<Box<str>> {
    message.entries("Record-Route").map(Box::from).collect()
}
