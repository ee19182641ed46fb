//! Rules that hold a SUBSCRIBE, or its refusal, against the subscriptions that came before it.

use mwi_sip::{Message, Method, Uri};

use super::{Review, Rule};
use crate::check::compare::EventType;
use crate::model::{Model, Opening, Subscription};

pub(super) fn check(review: &mut Review, model: &Model) {
    let message = review.message;
    if message.method() == Some(Method::Subscribe) {
        check_sharing(review, model);
        check_poll(review, model);
        check_call_id(review, model);
    } else if message.is_final() && model.request_of(message).is_some_and(|request| adds_subscription(model, request)) {
        check_sharing_refusal(review);
    }
}

/// Whether a request is a SUBSCRIBE in a dialog, for another package or id than the one that opened the dialog.
fn adds_subscription(model: &Model, request: &Message) -> bool {
    if request.method() != Some(Method::Subscribe) || request.tag_of_to().is_none() {
        return false;
    }
    let Some(subscription) = model.subscription_of(request) else { return false };
    let first_event = subscription.terms().first().and_then(|terms| terms.event.as_deref());
    let (Some(first_event), Some(event)) = (first_event, request.header("Event")) else { return false };
    subscription.opening().is_some() && EventType::of(first_event) != EventType::of(event)
}

fn check_sharing_refusal(review: &mut Review) {
    let response = review.message;
    review.apply(Rule::SharingRefusal);
    if response.status() != Some(403) {
        return;
    }
    let phrase = response.start_line().splitn(3, ' ').nth(2).unwrap_or_default().trim();
    if (phrase.is_empty() || phrase.eq_ignore_ascii_case("Forbidden")) && response.header("Warning").is_none() {
        let text = "the 403 to a second subscription in the dialog does not say that dialogs are not shared";
        review.breach_in_start_line(Rule::SharingRefusal, text);
    }
}

fn check_sharing(review: &mut Review, model: &Model) {
    let subscribe = review.message;
    let target = subscribe.request_uri().unwrap_or_default();
    // Most targets have no parameters, and need not be parsed.
    if !target.contains(';') || !Uri::parse(target).is_ok_and(|uri| uri.param("gr").is_some()) {
        return;
    }
    review.apply(Rule::SharedDialog);
    if adds_subscription(model, subscribe) {
        let text =
            "the SUBSCRIBE names another subscription than its dialog has, although the notifier's Contact is a GRUU";
        review.breach(Rule::SharedDialog, "Event", text);
    }
}

/// Only a SUBSCRIBE that amends a refused one may keep its Call-ID (RFC 3261 8.1.1.4, 8.1.3.5).
fn check_call_id(review: &mut Review, model: &Model) {
    let subscribe = review.message;
    if subscribe.tag_of_to().is_some() {
        return;
    }
    let sequence = subscribe.cseq().map(|(sequence, _)| sequence);
    for earlier in model.subscriptions() {
        let (Some(opening), Some(_)) = (earlier.opening(), earlier.state().grant()) else { continue };
        review.apply(Rule::CallIdReuse);
        let is_same_request = opening.sequence == sequence && earlier.subscriber_tag() == subscribe.tag_of_from();
        if earlier.call_id() == subscribe.call_id() && !is_same_request {
            let text = "the SUBSCRIBE opens a new dialog with the Call-ID of an earlier subscription";
            return review.breach(Rule::CallIdReuse, "Call-ID", text);
        }
    }
}

fn check_poll(review: &mut Review, model: &Model) {
    let subscribe = review.message;
    if subscribe.tag_of_to().is_some() || subscribe.number("Expires") != Some(0) {
        return;
    }
    let is_earlier_poll = |known: &Subscription| {
        let has_same_parties = |opening: &Opening| {
            opening.from.as_deref() == subscribe.uri("From") && opening.to.as_deref() == subscribe.uri("To")
        };
        known.state().grant().is_some()
            && known.opening().is_some_and(|opening| opening.is_signed_fetch && has_same_parties(opening))
    };
    if !model.subscriptions().iter().any(is_earlier_poll) {
        return;
    }
    review.apply(Rule::PollCredentials);
    if !subscribe.has_credentials() {
        let text = "the SUBSCRIBE polls without the credentials that an earlier poll had";
        review.breach(Rule::PollCredentials, "Authorization", text);
    }
}
