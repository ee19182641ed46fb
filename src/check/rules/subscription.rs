//! Rules that hold a NOTIFY against the subscription that it belongs to.
//! They apply only where the opening SUBSCRIBE was seen.

use super::exchange::{same_address, same_uri};
use super::form::{covers, is_encoded};
use super::{Review, Rule, push_bounded};
use crate::body::summary::{self, Reading};
use crate::sip::grammar::{number, split};
use crate::sip::{Message, Method, Params};

/// What a SUBSCRIBE binds its NOTIFYs to. A capture may hold a million live subscriptions, so the message is not kept.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Terms {
    contact: Option<Box<str>>,
    event: Option<Box<str>>,
    /// All its lines as one list.
    accept: Option<Box<str>>,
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

/// The package and its id.
fn event_of(value: &str) -> (&str, Option<&str>) {
    let (package, params) = Params::split_off(value);
    (package, params.get("id"))
}

#[derive(Debug)]
pub(super) struct Subscription {
    call_id: Box<str>,
    /// The subscriber's tag.
    tag: Option<Box<str>>,
    /// These three are those of the opening SUBSCRIBE, as seen nearest to the notifier.
    from: Option<Box<str>>,
    to: Option<Box<str>>,
    recorded: Box<[Box<str>]>,
    /// Each refresh may bring a new Contact or Accept.
    terms: Vec<Terms>,
    /// The longest grant so far, since a NOTIFY may cross a refresh.
    granted: u32,
    /// What an unanswered SUBSCRIBE may yet be granted.
    asked: u32,
    /// The CSeq numbers seen from each notifier's tag.
    notified: Vec<(Box<str>, u32)>,
}

pub(super) fn opens(message: &Message) -> bool {
    message.method() == Some(Method::Subscribe) && message.tag_of_to().is_none()
}

impl Subscription {
    pub fn opened_by(subscribe: &Message) -> Self {
        let mut subscription = Self {
            call_id: subscribe.call_id().into(),
            tag: subscribe.tag_of_from().map(Box::from),
            from: None,
            to: None,
            recorded: Box::default(),
            terms: Vec::new(),
            granted: 0,
            asked: 0,
            notified: Vec::new(),
        };
        subscription.learn(subscribe);
        subscription
    }

    pub fn concerns(&self, message: &Message) -> bool {
        message.call_id() == &*self.call_id
    }

    /// Some phones open several subscriptions under one Call-ID.
    pub fn has_subscriber_of(&self, message: &Message) -> bool {
        let is_notify = matches!(message.cseq(), Some((_, Method::Notify)));
        self.concerns(message)
            && self.tag.as_deref() == if is_notify { message.tag_of_to() } else { message.tag_of_from() }
    }

    pub fn learn(&mut self, message: &Message) {
        match (message.method(), message.cseq()) {
            (Some(Method::Subscribe), _) => {
                self.asked = self.asked.max(message.number("Expires").unwrap_or(u32::MAX));
                self.allow(Terms::of(message));
                if opens(message) {
                    (self.from, self.to) = (message.uri("From").map(Box::from), message.uri("To").map(Box::from));
                    self.recorded = message.entries("Record-Route").map(Box::from).collect();
                }
            }
            (Some(_), Some((sequence, _))) => {
                push_bounded(&mut self.notified, (message.tag_of_from().unwrap_or_default().into(), sequence));
            }
            (None, Some((_, Method::Subscribe))) if message.is_success() => {
                self.granted = self.granted.max(message.number("Expires").unwrap_or(self.asked));
                self.asked = 0;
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

    pub fn check(&self, review: &mut Review) {
        let notify = review.message;
        if notify.method() != Some(Method::Notify) {
            return;
        }
        self.check_dialog(review);
        // Behind a proxy the route is used up, and the proxy may have rewritten the target.
        if notify.entries("Via").count() == 1 {
            self.check_sender(review);
        }
        let is_asked_for = |event| self.terms.iter().any(|terms| terms.event.as_deref().map(event_of) == Some(event));
        if !notify.header("Event").map(event_of).is_none_or(is_asked_for) {
            review.breach(
                Rule::EventEcho,
                "Event",
                "the Event of the NOTIFY, with its id, is not that of the SUBSCRIBE",
            );
        }
        let limit = self.granted.max(self.asked);
        let left = notify.param("Subscription-State", "expires").and_then(number::<u32>);
        if let Some(left) = left.filter(|left| *left > limit) {
            review.breach(
                Rule::StateWithinGrant,
                "Subscription-State",
                format!("`expires` is {left}, but at most {limit} s were granted"),
            );
        }
        self.check_body(review);
    }

    fn check_dialog(&self, review: &mut Review) {
        let notify = review.message;
        if self.tag.as_deref() != notify.tag_of_to() {
            let swapped = notify.tag_of_from() == self.tag.as_deref();
            let text = if swapped {
                "the From and To tags of the NOTIFY are swapped"
            } else {
                "the To tag of the NOTIFY is not the subscriber's"
            };
            review.breach(Rule::DialogTags, "To", text);
        }
        for (ours, theirs, uri) in [("From", "To", &self.to), ("To", "From", &self.from)] {
            if notify.uri(ours).zip(uri.as_deref()).is_some_and(|(left, right)| !same_uri(left, right)) {
                review.breach(
                    Rule::DialogUris,
                    ours,
                    format!("the {ours} URI of the NOTIFY is not the {theirs} URI of the SUBSCRIBE"),
                );
            }
        }
    }

    fn check_sender(&self, review: &mut Review) {
        let notify = review.message;
        let target = notify.request_uri().unwrap_or_default();
        let loose = self.recorded.first().is_none_or(|first| first.to_ascii_lowercase().contains(";lr"));
        if loose
            && !self.terms.iter().any(|terms| terms.contact.as_ref().is_none_or(|contact| same_uri(contact, target)))
        {
            review.breach_at(
                Rule::RemoteTarget,
                notify.span_of(target),
                "the Request-URI of the NOTIFY is not the subscriber's Contact",
            );
        }
        let recorded = &self.recorded;
        let routes: Vec<&str> = notify.entries("Route").collect();
        if loose
            && (routes.len() < recorded.len()
                || !routes.iter().rev().zip(recorded.iter().rev()).all(|(left, right)| same_address(left, right)))
        {
            review.breach(
                Rule::RouteSet,
                "Route",
                "the Route of the NOTIFY does not follow the Record-Route of the SUBSCRIBE",
            );
        }
        let Some((sequence, _)) = notify.cseq() else { return };
        let earlier = || {
            self.notified.iter().filter(|(tag, _)| Some(&**tag) == notify.tag_of_from()).map(|(_, sequence)| *sequence)
        };
        // A number just below the first one seen, or in a gap, may only have been overtaken.
        if earlier().any(|seen| seen == sequence)
            || earlier().min().is_some_and(|first| sequence.saturating_add(1) < first)
        {
            review.breach(Rule::CSeqOrder, "CSeq", "the CSeq of the NOTIFY is not above that of an earlier one");
        }
    }

    fn check_body(&self, review: &mut Review) {
        let notify = review.message;
        let Some(media_type) = notify.token("Content-Type").filter(|_| !notify.body().is_empty()) else { return };
        let is_summary = media_type.eq_ignore_ascii_case(summary::MEDIA_TYPE);
        let accepted = |terms: &Terms| match &terms.accept {
            None => is_summary || terms.event.as_deref().is_none_or(|event| event_of(event).0 != summary::EVENT),
            Some(accept) => split(accept, b',').any(|entry| covers(entry, media_type)),
        };
        if !self.terms.iter().any(accepted) {
            review.breach(Rule::BodyAccepted, "Content-Type", format!("the subscriber did not accept {media_type}"));
        }
        if is_summary
            && !is_encoded(notify)
            && self.notified.is_empty()
            && memchr::memmem::find(notify.body(), b"\n\r\n").is_some()
        {
            let start = notify.body_span().start;
            if let Some(line) = Reading::of(notify.body()).blocks.iter().flatten().next() {
                review.breach_at(
                    Rule::FirstNotifyHeaders,
                    start + line.span.start..start + line.span.end,
                    "the first NOTIFY carries message headers",
                );
            }
        }
    }
}
