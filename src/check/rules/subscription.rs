//! Rules that hold a NOTIFY against the subscription that it belongs to.
//! They apply only where the opening SUBSCRIBE was seen.

use std::sync::Arc;

use super::exchange::{same_address, same_uri};
use super::form::accepts;
use super::{Review, Rule, push_bounded};
use crate::body::summary::{self, Reading};
use crate::sip::grammar::number;
use crate::sip::{Message, Method};

#[derive(Debug)]
pub(super) struct Subscription {
    /// The opening SUBSCRIBE, as seen nearest to the notifier.
    opening: Arc<Message>,
    /// The refreshes, since each may bring a new Contact or Accept.
    refreshes: Vec<Arc<Message>>,
    /// The longest grant so far, since a NOTIFY may cross a refresh.
    granted: u32,
    /// What an unanswered SUBSCRIBE may yet be granted.
    asked: u32,
    /// The CSeq numbers seen from each notifier's tag.
    notified: Vec<(String, u32)>,
}

impl Subscription {
    pub fn opened_by(message: &Arc<Message>) -> Option<Self> {
        (message.method() == Some(Method::Subscribe) && message.tag_of_to().is_none()).then(|| Self {
            opening: message.clone(),
            refreshes: Vec::new(),
            granted: 0,
            asked: message.number("Expires").unwrap_or(u32::MAX),
            notified: Vec::new(),
        })
    }

    pub fn concerns(&self, message: &Message) -> bool {
        message.call_id() == self.opening.call_id()
    }

    pub fn learn(&mut self, message: &Arc<Message>) {
        match (message.method(), message.cseq()) {
            (Some(Method::Subscribe), _) => {
                self.asked = self.asked.max(message.number("Expires").unwrap_or(u32::MAX));
                if message.tag_of_to().is_some() {
                    push_bounded(&mut self.refreshes, message.clone());
                } else {
                    push_bounded(&mut self.refreshes, std::mem::replace(&mut self.opening, message.clone()));
                }
            }
            (Some(_), Some((sequence, _))) => {
                push_bounded(&mut self.notified, (message.tag_of_from().unwrap_or_default().to_owned(), sequence));
            }
            (None, Some((_, Method::Subscribe))) if message.is_success() => {
                self.granted = self.granted.max(message.number("Expires").unwrap_or(self.asked));
                self.asked = 0;
            }
            _ => {}
        }
    }

    fn subscribes(&self) -> impl Iterator<Item = &Message> {
        std::iter::once(&self.opening).chain(&self.refreshes).map(Arc::as_ref)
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
        let event = |message: &'_ Message| {
            message.token("Event").map(|token| (token.to_owned(), message.param("Event", "id").map(str::to_owned)))
        };
        if notify.header("Event").is_some() && !self.subscribes().any(|subscribe| event(subscribe) == event(notify)) {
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
        if !self.subscribes().any(|subscribe| subscribe.tag_of_from() == notify.tag_of_to()) {
            let swapped = notify.tag_of_from() == self.opening.tag_of_from();
            let text = if swapped {
                "the From and To tags of the NOTIFY are swapped"
            } else {
                "the To tag of the NOTIFY is not the subscriber's"
            };
            review.breach(Rule::DialogTags, "To", text);
        }
        for (ours, theirs) in [("From", "To"), ("To", "From")] {
            if notify.uri(ours).zip(self.opening.uri(theirs)).is_some_and(|(left, right)| !same_uri(left, right)) {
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
        let loose =
            self.opening.entries("Record-Route").next().is_none_or(|first| first.to_ascii_lowercase().contains(";lr"));
        if loose
            && !self
                .subscribes()
                .any(|subscribe| subscribe.uri("Contact").is_none_or(|contact| same_uri(contact, target)))
        {
            review.breach_at(
                Rule::RemoteTarget,
                notify.span_of(target),
                "the Request-URI of the NOTIFY is not the subscriber's Contact",
            );
        }
        let recorded: Vec<&str> = self.opening.entries("Record-Route").collect();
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
            self.notified
                .iter()
                .filter(|(tag, _)| Some(tag.as_str()) == notify.tag_of_from())
                .map(|(_, sequence)| *sequence)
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
        let accepted = |subscribe: &Message| match subscribe.header("Accept") {
            None if subscribe.token("Event") == Some(summary::EVENT) => is_summary,
            _ => accepts(subscribe, media_type),
        };
        if !self.subscribes().any(accepted) {
            review.breach(Rule::BodyAccepted, "Content-Type", format!("the subscriber did not accept {media_type}"));
        }
        if is_summary && self.notified.is_empty() && memchr::memmem::find(notify.body(), b"\n\r\n").is_some() {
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
