//! Rules that need times, or a longer memory than the model has. `analyze` and `monitor` apply them to outside
//! traffic. In a run the test purposes ask these questions, since there the tester decides what to leave unanswered.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Message, Method};

use super::exchange::{same_address, same_uri};
use super::{Breach, Context, Review, Rule};
use crate::model::{End, Model, Subscription};

/// 64 times T1: the longest that a transaction lasts (RFC 3261 17.1.2.2).
pub const TRANSACTION_TIME: SignedDuration = SignedDuration::from_secs(32);
/// Within it, a NOTIFY may have crossed the 481 on its way.
const CROSSING_TIME: SignedDuration = SignedDuration::from_secs(1);
const MAX_REMEMBERED: usize = 8;

/// What one host on the subscriber's side has sent and received under one Call-ID, copies included.
#[derive(Debug, Default)]
pub struct History {
    answers: Vec<Answer>,
    /// What the notifier has named as its Contact, and the route sets that its messages give the subscriber.
    targets: Vec<Box<str>>,
    route_sets: Vec<Vec<Box<str>>>,
    /// The sequence number of a first NOTIFY that came before the 2xx.
    early_notify: Option<u32>,
    /// Until a NOTIFY is no longer retransmitted, its answer has not arrived.
    latest_notify_copy: Option<Timestamp>,
}

/// The final response to a recent request.
#[derive(Debug)]
struct Answer {
    transaction: u64,
    time: Timestamp,
    status: u16,
    to_tag: u64,
    request_size: usize,
    is_asked_again: bool,
}

fn digest(value: impl std::hash::Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

fn transaction_of(message: &Message) -> u64 {
    digest((message.branch(), message.cseq()))
}

fn remember<T>(list: &mut Vec<T>, item: T) {
    if list.len() >= MAX_REMEMBERED {
        list.remove(0);
    }
    list.reserve_exact(1);
    list.push(item);
}

impl History {
    /// The model must have seen all before the message, and not yet the message itself.
    pub fn review(&mut self, model: &Model, time: Timestamp, message: &Message, context: Context) -> Vec<Breach> {
        let mut review = Review { message, context, breaches: Vec::new() };
        let subscription = model.subscription_of(message);
        match (message.method(), subscription) {
            (Some(Method::Notify), Some(subscription)) => self.notify(&mut review, time, subscription),
            (Some(Method::Subscribe), _) => self.refresh(&mut review),
            (None, _) if message.is_final() => self.response(&mut review, time, model.request_of(message)),
            _ => {}
        }
        review.breaches
    }

    /// A retransmission, which the model is not shown.
    pub fn note_copy(&mut self, time: Timestamp, request: &Message) {
        if request.method() == Some(Method::Notify) {
            self.latest_notify_copy = Some(time);
        }
        if let Some(answer) = self.answer_to(request).filter(|_| request.method().is_some()) {
            answer.is_asked_again |= answer.request_size == request.raw().len();
        }
    }

    /// Whether a final response to the same request came before.
    pub fn is_answered(&mut self, response: &Message) -> bool {
        self.answer_to(response).is_some()
    }

    fn answer_to(&mut self, message: &Message) -> Option<&mut Answer> {
        let transaction = transaction_of(message);
        self.answers.iter_mut().find(|answer| answer.transaction == transaction)
    }

    fn notify(&mut self, review: &mut Review, time: Timestamp, subscription: &Subscription) {
        let (notify, life) = (review.message, subscription.life());
        let is_first = subscription.opening().is_some() && !subscription.has_been_notified();
        let is_asked_for = || {
            notify.tag_of_to() == subscription.subscriber_tag()
                && subscription.terms().iter().any(|terms| terms.event.as_deref() == notify.header("Event"))
        };
        if is_first && life.grant().is_none() && life.end().is_none() && is_asked_for() {
            self.early_notify = notify.cseq().map(|(sequence, _)| sequence);
        }
        self.learn_target(notify);
        // The first NOTIFY may be what makes the dialog (RFC 6665 4.4.1).
        if is_first {
            let routes: Vec<Box<str>> = notify.entries("Record-Route").map(Box::from).collect();
            // Proxies need not record their route again in a dialog that the 2xx has made.
            if !routes.is_empty() || life.grant().is_none() {
                self.learn_routes(routes);
            }
        }
        if notify.has_state("terminated")
            || notify.tag_of_to().is_none()
            || notify.tag_of_from() != subscription.notifier_tag()
        {
            return;
        }
        let refused =
            life.ended_at().filter(|_| life.end() == Some(&End::NotifyRefused(481)) && !life.is_asked_again());
        if let Some(refused) = refused
            .filter(|at| time.duration_since(self.latest_notify_copy.map_or(*at, |copy| copy.max(*at))) > CROSSING_TIME)
        {
            let text = format!(
                "a NOTIFY comes {} s after the 481 that ended the subscription",
                time.duration_since(refused).as_secs()
            );
            review.breach_at(Rule::NotifyAfter481, notify.span_of(notify.start_line()), text);
        }
        let late = life.latest_expiry().filter(|_| life.grant().is_some()).map(|expiry| time.duration_since(expiry));
        if let Some(late) =
            late.filter(|late| *late > TRANSACTION_TIME && life.end().is_none() && !subscription.is_being_asked_for())
        {
            let text = format!("a NOTIFY keeps the subscription alive {} s after it expired", late.as_secs());
            review.breach(Rule::NotifyAfterExpiry, "Subscription-State", text);
        }
    }

    /// Behind a proxy the route is used up, and the proxy may have rewritten the target.
    fn refresh(&self, review: &mut Review) {
        let subscribe = review.message;
        if subscribe.tag_of_to().is_none() || self.route_sets.is_empty() || subscribe.entries("Via").nth(1).is_some() {
            return;
        }
        let is_strict =
            |set: &Vec<Box<str>>| set.first().is_some_and(|first| !first.to_ascii_lowercase().contains(";lr"));
        if self.route_sets.iter().any(is_strict) {
            return;
        }
        let target = subscribe.request_uri().unwrap_or_default();
        if !self.targets.is_empty() && !self.targets.iter().any(|contact| same_uri(contact, target)) {
            let text = "the Request-URI of the SUBSCRIBE is not the notifier's Contact";
            review.breach_at(Rule::RemoteTarget, subscribe.span_of(target), text);
        }
        // An outbound proxy may stand in front.
        let routes: Vec<&str> = subscribe.entries("Route").collect();
        let is_followed = |set: &Vec<Box<str>>| {
            routes.len() >= set.len()
                && routes.iter().rev().zip(set.iter().rev()).all(|(ours, given)| same_address(ours, given))
        };
        if !self.route_sets.iter().any(is_followed) {
            review.breach(
                Rule::RouteSet,
                "Route",
                "the Route of the SUBSCRIBE does not follow the Record-Route of its dialog",
            );
        }
    }

    fn response(&mut self, review: &mut Review, time: Timestamp, request: Option<&Message>) {
        let response = review.message;
        let (status, to_tag, start) =
            (response.status().unwrap_or(0), digest(response.tag_of_to()), response.span_of(response.start_line()));
        let Some(request) = request else {
            // Over a reliable transport the transaction ends with its response (RFC 3261 17.2.2).
            let is_due =
                |first: &&mut Answer| first.is_asked_again && time.duration_since(first.time) < TRANSACTION_TIME;
            match self.answer_to(response).filter(is_due).filter(|_| !review.context.transport.is_reliable()) {
                Some(first) if first.status != status => {
                    let text =
                        format!("a copy of the request is answered {status}, but the request itself {}", first.status);
                    review.breach_at(Rule::SameAnswer, start, text);
                }
                Some(first) if first.to_tag != to_tag => {
                    review.breach(Rule::SameAnswer, "To", "a copy of the request is answered with another To tag");
                }
                _ => {}
            }
            return self.learn_target(response);
        };
        self.answers.retain(|answer| time.duration_since(answer.time) < TRANSACTION_TIME);
        let (transaction, request_size) = (transaction_of(response), request.raw().len());
        remember(&mut self.answers, Answer { transaction, time, status, to_tag, request_size, is_asked_again: false });
        match request.cseq() {
            Some((sequence, Method::Notify)) if self.early_notify == Some(sequence) && status == 481 => {
                review.breach_at(
                    Rule::EarlyNotify,
                    start,
                    "a NOTIFY that came before the 2xx to its SUBSCRIBE is refused with 481",
                );
            }
            Some((_, Method::Subscribe)) if response.is_success() => {
                self.learn_target(response);
                if request.tag_of_to().is_none() {
                    let mut routes: Vec<Box<str>> = response.entries("Record-Route").map(Box::from).collect();
                    routes.reverse();
                    self.learn_routes(routes);
                }
            }
            _ => {}
        }
    }

    fn learn_target(&mut self, message: &Message) {
        let is_notifiers = message.method().is_some()
            || (message.is_success() && matches!(message.cseq(), Some((_, Method::Subscribe))));
        let is_new = |contact: &&str| is_notifiers && !self.targets.iter().any(|known| **known == **contact);
        if let Some(contact) = message.uri("Contact").filter(is_new) {
            remember(&mut self.targets, contact.into());
        }
    }

    fn learn_routes(&mut self, routes: Vec<Box<str>>) {
        if !self.route_sets.contains(&routes) {
            remember(&mut self.route_sets, routes);
        }
    }
}

/// For a 2xx to SUBSCRIBE that no NOTIFY has followed within the time of a transaction.
pub fn missing_notify(response: &Message, context: Context) -> Vec<Breach> {
    let mut review = Review { message: response, context, breaches: Vec::new() };
    let text = format!("no NOTIFY follows within {} s of the 2xx", TRANSACTION_TIME.as_secs());
    review.breach_at(Rule::NotifyFollows, response.span_of(response.start_line()), text);
    review.breaches
}
