//! Rules that hold a NOTIFY against the subscription that it belongs to.
//! They apply only where the opening SUBSCRIBE was seen.

use jiff::SignedDuration;
use mwi_sip::body::summary::{
    Reading, {self},
};
use mwi_sip::grammar::{number, split};

use super::form::{covers, is_encoded};
use super::routing::{ends_with_route_set, is_strict, same_uri};
use super::{Review, Rule};
use crate::check::compare::EventType;
use crate::model::{Opening, Subscription, TRANSACTION_TIME, Terms};

/// By how much `expires` may lag behind the clock on a clean path: for rounding, queues and three lost copies.
const USUAL_DELAY: SignedDuration = SignedDuration::from_secs(5);

pub(super) fn check(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    check_dialog(review, subscription, opening);
    // Behind a proxy the route is used up, and the proxy may have rewritten the target.
    if review.message.entries("Via").take(2).count() == 1 {
        if !is_strict(&opening.record_route) {
            check_target_and_route(review, subscription, opening);
        }
        check_sequence(review, subscription);
    }
    check_event(review, subscription);
    check_time_left(review, subscription);
    check_body(review, subscription);
}

fn check_dialog(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    let notify = review.message;
    review.apply(Rule::DialogTags);
    review.apply(Rule::DialogUris);
    if subscription.subscriber_tag() != notify.tag_of_to() {
        let text = if notify.tag_of_from() == subscription.subscriber_tag() {
            "the From and To tags of the NOTIFY are swapped"
        } else {
            "the To tag of the NOTIFY is not the subscriber's"
        };
        review.breach(Rule::DialogTags, "To", text);
    }
    for (in_notify, in_subscribe, expected) in [("From", "To", &opening.to), ("To", "From", &opening.from)] {
        if let (Some(uri), Some(expected)) = (notify.uri(in_notify), expected)
            && !same_uri(uri, expected)
        {
            let text = format!("the {in_notify} URI of the NOTIFY is not the {in_subscribe} URI of the SUBSCRIBE");
            review.breach(Rule::DialogUris, in_notify, text);
        }
    }
}

fn check_target_and_route(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    let notify = review.message;
    let target = notify.request_uri().unwrap_or_default();
    review.apply(Rule::RemoteTarget);
    if !opening.record_route.is_empty() {
        review.apply(Rule::RouteSet);
    }
    let allows_target = |terms: &Terms| terms.contact.as_ref().is_none_or(|contact| same_uri(contact, target));
    if !subscription.terms().iter().any(allows_target) {
        let text = "the Request-URI of the NOTIFY is not the subscriber's Contact";
        review.breach_at(Rule::RemoteTarget, notify.span_of(target), text);
    }
    if !ends_with_route_set(notify, &opening.record_route) {
        let text = "the Route of the NOTIFY does not follow the Record-Route of the SUBSCRIBE";
        review.breach(Rule::RouteSet, "Route", text);
    }
}

fn check_sequence(review: &mut Review, subscription: &Subscription) {
    let notify = review.message;
    let Some((sequence, _)) = notify.cseq() else { return };
    let earlier = || subscription.sequences_of(notify.tag_of_from());
    if earlier().next().is_some() {
        review.apply(Rule::CSeqOrder);
    }
    let is_reused = earlier().any(|seen| seen == sequence);
    // A number just below the lowest one seen, or in a gap, may only have been overtaken.
    let is_too_low = earlier().min().is_some_and(|lowest| sequence.saturating_add(1) < lowest);
    if is_reused || is_too_low {
        review.breach(Rule::CSeqOrder, "CSeq", "the CSeq of the NOTIFY is not above that of an earlier one");
    }
}

fn check_event(review: &mut Review, subscription: &Subscription) {
    let Some(event) = review.message.header("Event").map(EventType::of) else { return };
    let asked = || subscription.terms().iter().filter_map(|terms| terms.event.as_deref()).map(EventType::of);
    let id_point = Rule::EventEcho.on("notify-repeats-event-id");
    review.apply(Rule::EventEcho);
    if asked().any(|asked| asked.id.is_some()) {
        review.apply(id_point);
    }
    if !asked().any(|asked| asked == event) {
        let is_same_package = asked().any(|asked| asked.package == event.package);
        let point = if is_same_package { id_point } else { Rule::EventEcho.into() };
        review.breach(point, "Event", "the Event of the NOTIFY, with its id, is not that of the SUBSCRIBE");
    }
}

fn check_time_left(review: &mut Review, subscription: &Subscription) {
    let Some(left) = review.message.param("Subscription-State", "expires").and_then(number::<u32>) else { return };
    review.apply(Rule::StateWithinGrant);
    let limit = most_seconds_left(review, subscription);
    if left > limit {
        let text = format!("`expires` is {left}, but at most {limit} s of the grant are left");
        review.breach(Rule::StateWithinGrant, "Subscription-State", text);
    }
}

fn most_seconds_left(review: &Review, subscription: &Subscription) -> u32 {
    let notify = review.message;
    let allowance = subscription.allowance();
    let event = notify.header("Event").map(EventType::of);
    let shares_dialog = subscription.terms().iter().any(|terms| terms.event.as_deref().map(EventType::of) != event);
    let is_fork = notify.tag_of_from() != subscription.notifier_tag();
    let is_overtaken = notify
        .cseq()
        .is_some_and(|(sequence, _)| subscription.sequences_of(notify.tag_of_from()).any(|seen| seen > sequence));
    // The latest grant is then not the one that the NOTIFY follows.
    if shares_dialog || is_fork || is_overtaken {
        return allowance.most_asked();
    }
    let context = review.context;
    let delay = if context.is_lossy { TRANSACTION_TIME } else { USUAL_DELAY };
    allowance.seconds_left(context.time, delay, context.is_lossy || subscription.is_news(notify))
}

fn check_body(review: &mut Review, subscription: &Subscription) {
    let notify = review.message;
    let Some(media_type) = notify.token("Content-Type") else { return };
    if notify.body().is_empty() {
        return;
    }
    let is_summary = media_type.eq_ignore_ascii_case(summary::MEDIA_TYPE);
    let accepts_body = |terms: &Terms| match &terms.accept {
        Some(accept) => split(accept, b',').any(|entry| covers(entry, media_type)),
        // Only the default type of message-summary is known here.
        None => is_summary || terms.event.as_deref().is_none_or(|event| EventType::of(event).package != summary::EVENT),
    };
    review.apply(Rule::BodyAccepted);
    if !subscription.terms().iter().any(accepts_body) {
        review.breach(Rule::BodyAccepted, "Content-Type", format!("the subscriber did not accept {media_type}"));
    }
    if is_summary && !is_encoded(notify) && !subscription.has_been_notified() {
        check_first_summary(review);
    }
}

fn check_first_summary(review: &mut Review) {
    let body = review.message.body();
    review.apply(Rule::FirstNotifyHeaders);
    let has_empty_line = memchr::memmem::find(body, b"\n\r\n").is_some();
    if has_empty_line && let Some(line) = Reading::of(body).blocks.iter().flatten().next() {
        review.breach_in_body(Rule::FirstNotifyHeaders, &line.span, "the first NOTIFY carries message headers");
    }
}
