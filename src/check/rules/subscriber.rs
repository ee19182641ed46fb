//! Rules that hold a SUBSCRIBE, or its refusal, against the subscriptions that came before it.

use mwi_sip::{Message, Method, Uri};

use super::subscription::event_of;
use super::{Review, Rule};
use crate::model::{Model, Opening, Subscription};

pub(super) fn check(review: &mut Review, model: &Model) {
    let message = review.message;
    if message.method() == Some(Method::Subscribe) {
        check_sharing(review, model);
        check_poll(review, model);
    } else if message.status() == Some(403)
        && model.request_of(message).is_some_and(|sent| adds_subscription(model, sent))
    {
        let phrase = message.start_line().splitn(3, ' ').nth(2).unwrap_or_default().trim();
        if (phrase.is_empty() || phrase.eq_ignore_ascii_case("Forbidden")) && message.header("Warning").is_none() {
            let text = "the 403 to a second subscription in the dialog does not say that dialogs are not shared";
            review.breach_at(Rule::SharingRefusal, message.span_of(message.start_line()), text);
        }
    }
}

/// Whether a request is a SUBSCRIBE in a dialog, for another package or id than the one that opened it.
fn adds_subscription(model: &Model, request: &Message) -> bool {
    if request.method() != Some(Method::Subscribe) || request.tag_of_to().is_none() {
        return false;
    }
    let opened = model.subscription_of(request).filter(|known| known.opening().is_some());
    let first = opened.and_then(|known| known.terms().first()?.event.as_deref());
    first.zip(request.header("Event")).is_some_and(|(first, own)| event_of(first) != event_of(own))
}

fn check_sharing(review: &mut Review, model: &Model) {
    let (subscribe, target) = (review.message, review.message.request_uri().unwrap_or_default());
    if adds_subscription(model, subscribe) && Uri::parse(target).is_ok_and(|uri| uri.param("gr").is_some()) {
        let text =
            "the SUBSCRIBE names another subscription than its dialog has, although the notifier's Contact is a GRUU";
        review.breach(Rule::SharedDialog, "Event", text);
    }
}

fn check_poll(review: &mut Review, model: &Model) {
    let subscribe = review.message;
    if subscribe.tag_of_to().is_some() || subscribe.number("Expires") != Some(0) || subscribe.has_credentials() {
        return;
    }
    let is_earlier_poll = |known: &Subscription| {
        let is_alike = |opening: &Opening| {
            (opening.from.as_deref(), opening.to.as_deref()) == (subscribe.uri("From"), subscribe.uri("To"))
        };
        known.life().grant().is_some()
            && known.opening().is_some_and(|opening| opening.is_signed_fetch && is_alike(opening))
    };
    if model.subscriptions().iter().any(is_earlier_poll) {
        let text = "the SUBSCRIBE polls without the credentials that an earlier poll had";
        review.breach(Rule::PollCredentials, "Authorization", text);
    }
}
