//! One subscription: who made it, on which terms, how it stands, and what it was last told.
//! A capture may hold a million live ones, so no message is kept.

use jiff::Timestamp;
use mwi_sip::{Message, Method};

use super::bounded::push_bounded;
use super::life::SubscriptionState;
use super::notification::Notification;
use crate::profile::Events;

/// The dialog that a message of the event framework names.
#[derive(Debug, Clone, Copy)]
pub(super) struct SubscriptionId<'a> {
    pub call_id: &'a str,
    pub subscriber_tag: Option<&'a str>,
    pub notifier_tag: Option<&'a str>,
}

impl<'a> SubscriptionId<'a> {
    pub fn of(message: &'a Message) -> Self {
        let (from, to) = (message.tag_of_from(), message.tag_of_to());
        let is_notify = matches!(message.cseq(), Some((_, Method::Notify)));
        let (subscriber_tag, notifier_tag) = if is_notify { (to, from) } else { (from, to) };
        Self { call_id: message.call_id(), subscriber_tag, notifier_tag }
    }
}

pub(super) fn opens(message: &Message) -> bool {
    message.method() == Some(Method::Subscribe) && message.tag_of_to().is_none()
}

/// What the first SUBSCRIBE fixed for the whole dialog, as seen nearest to the notifier.
#[derive(Debug)]
pub struct Opening {
    pub from: Option<Box<str>>,
    pub to: Option<Box<str>>,
    pub record_route: Box<[Box<str>]>,
    /// It only fetched the state, and had credentials.
    pub is_signed_fetch: bool,
    sequence: Option<u32>,
}

/// What a SUBSCRIBE binds its NOTIFYs to. Each refresh may bring others.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Terms {
    pub contact: Option<Box<str>>,
    pub event: Option<Box<str>>,
    /// All its lines as one list.
    pub accept: Option<Box<str>>,
}

impl Terms {
    fn of(subscribe: &Message) -> Self {
        Self {
            contact: subscribe.uri("Contact").map(Box::from),
            event: subscribe.header("Event").map(Box::from),
            accept: subscribe.header("Accept").map(|_| subscribe.values("Accept").collect::<Vec<_>>().join(",").into()),
        }
    }
}

#[derive(Debug)]
pub struct Subscription {
    call_id: Box<str>,
    subscriber_tag: Option<Box<str>>,
    /// That of the first notifier to answer; a fork brings others.
    notifier_tag: Option<Box<str>>,
    opening: Option<Opening>,
    terms: Vec<Terms>,
    /// The longest grant so far, since a NOTIFY may cross a refresh.
    longest_grant: u32,
    /// What an unanswered SUBSCRIBE may yet be granted.
    outstanding: u32,
    /// The CSeq numbers seen from each notifier's tag.
    sequences: Vec<(Box<str>, u32)>,
    life: SubscriptionState,
    notified: Option<Notification>,
}

impl Subscription {
    pub(super) fn first_seen_in(time: Timestamp, request: &Message, events: Events) -> Self {
        let id = SubscriptionId::of(request);
        let mut subscription = Self {
            call_id: id.call_id.into(),
            subscriber_tag: id.subscriber_tag.map(Box::from),
            notifier_tag: id.notifier_tag.map(Box::from),
            opening: None,
            terms: Vec::new(),
            longest_grant: 0,
            outstanding: 0,
            sequences: Vec::new(),
            life: SubscriptionState::UNKNOWN.clone(),
            notified: None,
        };
        subscription.observe(time, request, None, events);
        subscription
    }

    pub(super) fn has_subscriber_of(&self, id: SubscriptionId) -> bool {
        id.call_id == &*self.call_id && id.subscriber_tag == self.subscriber_tag.as_deref()
    }

    pub(super) fn has_notifier_of(&self, id: SubscriptionId) -> bool {
        id.notifier_tag.is_some() && id.notifier_tag == self.notifier_tag.as_deref()
    }

    /// Whether a SUBSCRIBE without a To tag is a copy of the first or another try at it, and so makes no new one.
    pub(super) fn is_reopened_by(&self, subscribe: &Message) -> bool {
        let sequence = subscribe.cseq().map(|(sequence, _)| sequence);
        self.notifier_tag.is_none() || self.opening.as_ref().is_some_and(|opening| opening.sequence == sequence)
    }

    /// `request` is the one that a response answers, if it was seen.
    pub(super) fn observe(&mut self, time: Timestamp, message: &Message, request: Option<&Message>, events: Events) {
        self.learn_terms(message);
        let id = SubscriptionId::of(request.filter(|request| !opens(request)).unwrap_or(message));
        if self.notifier_tag.is_none() && (message.method().is_some() || message.is_success()) {
            self.notifier_tag = id.notifier_tag.map(Box::from);
        }
        match (message.method(), message.cseq()) {
            (Some(Method::Subscribe), _) => self.life.on_subscribe(message),
            (Some(_), _) => {
                self.life.on_notify(time, message);
                self.notified = Some(Notification::of(message, self.notified.as_ref()));
            }
            (None, Some((_, Method::Subscribe))) => {
                let is_refresh = request.map_or(self.notifier_tag.is_some(), |request| !opens(request));
                self.life.on_subscribe_response(time, message, is_refresh);
            }
            // Refusing another fork leaves this one alone.
            (None, _) if id.notifier_tag == self.notifier_tag.as_deref() => {
                self.life.on_notify_response(time, message, events);
            }
            (None, _) => {}
        }
    }

    pub(super) fn learn_terms(&mut self, message: &Message) {
        match (message.method(), message.cseq()) {
            (Some(Method::Subscribe), sequence) => {
                self.outstanding = self.outstanding.max(message.number("Expires").unwrap_or(u32::MAX));
                self.allow(Terms::of(message));
                if opens(message) {
                    self.opening = Some(Opening {
                        from: message.uri("From").map(Box::from),
                        to: message.uri("To").map(Box::from),
                        record_route: message.entries("Record-Route").map(Box::from).collect(),
                        is_signed_fetch: message.number("Expires") == Some(0) && message.has_credentials(),
                        sequence: sequence.map(|(sequence, _)| sequence),
                    });
                }
            }
            (Some(_), Some((sequence, _))) => {
                push_bounded(&mut self.sequences, (message.tag_of_from().unwrap_or_default().into(), sequence));
            }
            (None, Some((_, Method::Subscribe))) if message.is_success() => {
                self.longest_grant = self.longest_grant.max(message.number("Expires").unwrap_or(self.outstanding));
                self.outstanding = 0;
            }
            // NOTIFY refreshes the target too, so its 2xx may name a new one (RFC 6665 3.2, RFC 3261 12.2.1.2).
            (None, _) if message.is_success() => {
                if let Some((contact, terms)) = message.uri("Contact").zip(self.terms.last()) {
                    self.allow(Terms { contact: Some(contact.into()), ..terms.clone() });
                }
            }
            _ => {}
        }
    }

    fn allow(&mut self, terms: Terms) {
        if !self.terms.contains(&terms) {
            push_bounded(&mut self.terms, terms);
        }
    }

    pub fn call_id(&self) -> &str {
        &self.call_id
    }

    pub fn subscriber_tag(&self) -> Option<&str> {
        self.subscriber_tag.as_deref()
    }

    pub fn notifier_tag(&self) -> Option<&str> {
        self.notifier_tag.as_deref()
    }

    /// Whether a SUBSCRIBE that asks for more time has not been granted yet.
    pub fn is_being_asked_for(&self) -> bool {
        self.outstanding > 0
    }

    /// `None` if it was first seen in the middle of its life.
    pub fn opening(&self) -> Option<&Opening> {
        self.opening.as_ref()
    }

    /// Every set of terms that a NOTIFY may follow.
    pub fn terms(&self) -> &[Terms] {
        &self.terms
    }

    /// The most seconds that a NOTIFY may say are left.
    pub fn most_time(&self) -> u32 {
        self.longest_grant.max(self.outstanding)
    }

    /// The sequence number of each NOTIFY so far, with its notifier's tag.
    pub fn sequences(&self) -> impl Iterator<Item = (&str, u32)> {
        self.sequences.iter().map(|(tag, sequence)| (&**tag, *sequence))
    }

    pub fn life(&self) -> &SubscriptionState {
        &self.life
    }

    /// What the latest NOTIFY said.
    pub fn notified(&self) -> Option<&Notification> {
        self.notified.as_ref()
    }
}
