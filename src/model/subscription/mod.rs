//! One subscription: who made it, on which terms, its state, and what its latest NOTIFY said.
//! A capture may hold a million live subscriptions, so no message is kept.

mod allowance;
mod end;
mod history;
mod notification;
mod state;
mod table;
#[cfg(test)]
mod tests;

use std::hash::{DefaultHasher, Hash, Hasher};

use allowance::Allowance;
pub use end::{End, ends_subscription};
pub use history::{History, TRANSACTION_TIME};
use jiff::Timestamp;
use mwi_sip::{Message, Method};
pub use notification::Notification;
pub use state::{DEFAULT_EXPIRY, SubscriptionState};
pub use table::Model;

use super::bounded::{MAX_FOLLOWED, push_bounded};
use crate::profile::Events;

/// The dialog that a message of the event framework names.
#[derive(Debug, Clone, Copy)]
struct DialogId<'a> {
    call_id: &'a str,
    subscriber_tag: Option<&'a str>,
    notifier_tag: Option<&'a str>,
}

impl<'a> DialogId<'a> {
    fn of(message: &'a Message) -> Self {
        let (from, to) = (message.tag_of_from(), message.tag_of_to());
        let is_notify = matches!(message.cseq(), Some((_, Method::Notify)));
        let (subscriber_tag, notifier_tag) = if is_notify { (to, from) } else { (from, to) };
        Self { call_id: message.call_id(), subscriber_tag, notifier_tag }
    }
}

fn is_initial_subscribe(message: &Message) -> bool {
    message.method() == Some(Method::Subscribe) && message.tag_of_to().is_none()
}

/// What the first SUBSCRIBE fixed for the whole dialog, as seen nearest to the notifier.
#[derive(Debug)]
pub struct Opening {
    pub from: Option<Box<str>>,
    pub to: Option<Box<str>>,
    pub record_route: Box<[Box<str>]>,
    /// The SUBSCRIBE only fetched the state, and had credentials.
    pub is_signed_fetch: bool,
    pub sequence: Option<u32>,
}

impl Opening {
    fn of(subscribe: &Message) -> Self {
        Self {
            from: subscribe.uri("From").map(Box::from),
            to: subscribe.uri("To").map(Box::from),
            record_route: subscribe.entries("Record-Route").map(Box::from).collect(),
            is_signed_fetch: subscribe.number("Expires") == Some(0) && subscribe.has_credentials(),
            sequence: subscribe.cseq().map(|(sequence, _)| sequence),
        }
    }
}

/// What a SUBSCRIBE binds its NOTIFYs to. Each refresh may bring others.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Terms {
    pub contact: Option<Box<str>>,
    pub event: Option<Box<str>>,
    /// All Accept lines as one list.
    pub accept: Option<Box<str>>,
}

impl Terms {
    fn of(subscribe: &Message) -> Self {
        let accept: Vec<&str> = subscribe.values("Accept").collect();
        Self {
            contact: subscribe.uri("Contact").map(Box::from),
            event: subscribe.header("Event").map(Box::from),
            accept: if accept.is_empty() { None } else { Some(accept.join(",").into()) },
        }
    }
}

/// The CSeq number of one NOTIFY.
#[derive(Debug)]
struct NotifySequence {
    notifier_tag: Box<str>,
    number: u32,
}

#[derive(Debug)]
pub struct Subscription {
    call_id: Box<str>,
    subscriber_tag: Option<Box<str>>,
    /// The tag of the first notifier to answer; a fork brings others.
    notifier_tag: Option<Box<str>>,
    opening: Option<Opening>,
    terms: Vec<Terms>,
    allowance: Allowance,
    /// The CSeq number of the latest SUBSCRIBE in the first notifier's dialog.
    refresh_sequence: Option<u32>,
    sequences: Vec<NotifySequence>,
    state: SubscriptionState,
    notified: Option<Notification>,
}

impl Subscription {
    fn first_seen_in(time: Timestamp, request: &Message, events: Events) -> Self {
        let id = DialogId::of(request);
        let mut subscription = Self {
            call_id: id.call_id.into(),
            subscriber_tag: id.subscriber_tag.map(Box::from),
            notifier_tag: id.notifier_tag.map(Box::from),
            opening: None,
            terms: Vec::new(),
            allowance: Allowance::default(),
            refresh_sequence: None,
            sequences: Vec::new(),
            state: SubscriptionState::UNKNOWN.clone(),
            notified: None,
        };
        subscription.observe(time, request, None, events);
        subscription
    }

    fn has_subscriber_of(&self, id: DialogId) -> bool {
        id.call_id == &*self.call_id && id.subscriber_tag == self.subscriber_tag.as_deref()
    }

    fn has_notifier_of(&self, id: DialogId) -> bool {
        id.notifier_tag.is_some() && id.notifier_tag == self.notifier_tag.as_deref()
    }

    /// Whether a SUBSCRIBE without a To tag is a copy of the first or another try at it, and so makes no new one.
    fn is_reopened_by(&self, subscribe: &Message) -> bool {
        let sequence = subscribe.cseq().map(|(sequence, _)| sequence);
        self.notifier_tag.is_none() || self.opening.as_ref().is_some_and(|opening| opening.sequence == sequence)
    }

    /// `request` is the one that a response answers, if it was seen.
    fn observe(&mut self, time: Timestamp, message: &Message, request: Option<&Message>, events: Events) {
        self.learn_terms(time, message);
        // Only the response to the first SUBSCRIBE has a tag that its request lacks.
        let dialog = match request {
            Some(request) if !is_initial_subscribe(request) => DialogId::of(request),
            _ => DialogId::of(message),
        };
        if self.notifier_tag.is_none() && (message.method().is_some() || message.is_success()) {
            self.notifier_tag = dialog.notifier_tag.map(Box::from);
        }
        match (message.method(), message.cseq()) {
            (Some(Method::Subscribe), _) => self.state.on_subscribe(message),
            (Some(_), _) => {
                if !self.is_from_further_fork(dialog) {
                    self.state.on_notify(time, message);
                }
                self.notified = Some(Notification::of(message, self.notified.as_ref()));
            }
            (None, Some((_, Method::Subscribe))) => {
                let is_refresh = request.map_or(self.notifier_tag.is_some(), |request| !is_initial_subscribe(request));
                if request.is_none() {
                    self.state.on_missed_subscribe(message);
                }
                self.state.on_subscribe_response(time, message, is_refresh);
            }
            // Refusing the NOTIFY of another fork leaves this subscription alone.
            (None, _) if dialog.notifier_tag != self.notifier_tag.as_deref() => {}
            (None, _) => self.state.on_notify_response(time, message, events),
        }
    }

    /// Whether a NOTIFY is another notifier's, after the first one has sent its own. Each fork is a dialog of its own
    /// (RFC 3265 3.3.3).
    fn is_from_further_fork(&self, notify: DialogId) -> bool {
        !self.has_notifier_of(notify) && self.sequences_of(self.notifier_tag()).next().is_some()
    }

    /// Learns what later NOTIFYs are held against. Unlike the state, this also follows a message with a wrong tag.
    fn learn_terms(&mut self, time: Timestamp, message: &Message) {
        match (message.method(), message.cseq()) {
            (Some(Method::Subscribe), _) => {
                self.allowance.on_subscribe(message.number("Expires"));
                self.add_terms(Terms::of(message));
                if is_initial_subscribe(message) {
                    self.opening = Some(Opening::of(message));
                } else if self.has_notifier_of(DialogId::of(message)) {
                    self.refresh_sequence = message.cseq().map(|(sequence, _)| sequence);
                }
            }
            (Some(_), Some((number, _))) => {
                self.allowance.on_notify();
                let notifier_tag = message.tag_of_from().unwrap_or_default().into();
                push_bounded(&mut self.sequences, NotifySequence { notifier_tag, number }, MAX_FOLLOWED);
            }
            (None, Some((_, Method::Subscribe))) if message.is_success() => {
                self.allowance.on_grant(time, message.number("Expires"));
            }
            // NOTIFY refreshes the target too, so its 2xx may name a new one (RFC 6665 3.2, RFC 3261 12.2.1.2).
            (None, _) if message.is_success() => {
                if let (Some(contact), Some(terms)) = (message.uri("Contact"), self.terms.last())
                    && terms.contact.as_deref() != Some(contact)
                {
                    self.add_terms(Terms { contact: Some(contact.into()), ..terms.clone() });
                }
            }
            _ => {}
        }
    }

    fn add_terms(&mut self, terms: Terms) {
        if !self.terms.contains(&terms) {
            push_bounded(&mut self.terms, terms, MAX_FOLLOWED);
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
        self.allowance.is_being_asked_for()
    }

    /// `None` if the first SUBSCRIBE was not seen.
    pub fn opening(&self) -> Option<&Opening> {
        self.opening.as_ref()
    }

    /// Every set of terms that a NOTIFY may follow.
    pub fn terms(&self) -> &[Terms] {
        &self.terms
    }

    /// How much time a NOTIFY may say is left.
    pub fn allowance(&self) -> &Allowance {
        &self.allowance
    }

    /// The CSeq number of the latest SUBSCRIBE in the dialog of [`Self::notifier_tag`].
    pub fn refresh_sequence(&self) -> Option<u32> {
        self.refresh_sequence
    }

    /// Whether a NOTIFY has another state or body than the one before it.
    pub fn is_news(&self, notify: &Message) -> bool {
        !Notification::of(notify, self.notified.as_ref()).is_repeat
    }

    /// Whether any NOTIFY has come, from any fork.
    pub fn has_been_notified(&self) -> bool {
        !self.sequences.is_empty()
    }

    /// The CSeq numbers of the NOTIFYs that one notifier has sent.
    pub fn sequences_of(&self, notifier_tag: Option<&str>) -> impl Iterator<Item = u32> {
        let sent = self.sequences.iter().filter(move |sequence| Some(&*sequence.notifier_tag) == notifier_tag);
        sent.map(|sequence| sequence.number)
    }

    pub fn state(&self) -> &SubscriptionState {
        &self.state
    }

    /// What the latest NOTIFY said.
    pub fn notified(&self) -> Option<&Notification> {
        self.notified.as_ref()
    }
}

/// Stands in for a value that is only ever compared.
fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
