//! Rules that hold a NOTIFY against the subscription that it belongs to.
//! They apply only where the opening SUBSCRIBE was seen.

use mwi_sip::body::summary::{
    Reading, {self},
};
use mwi_sip::grammar::{number, split};
use mwi_sip::{Method, Params};

use super::exchange::{same_address, same_uri};
use super::form::{covers, is_encoded};
use super::{Review, Rule};
use crate::model::{Opening, Subscription, Terms};

/// The package and its id.
pub(super) fn event_of(value: &str) -> (&str, Option<&str>) {
    let (package, params) = Params::split_off(value);
    (package, params.get("id"))
}

pub(super) fn check(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    let notify = review.message;
    if notify.method() != Some(Method::Notify) {
        return;
    }
    check_dialog(review, subscription, opening);
    // Behind a proxy the route is used up, and the proxy may have rewritten the target.
    if notify.entries("Via").count() == 1 {
        check_sender(review, subscription, opening);
    }
    let is_asked_for =
        |event| subscription.terms().iter().any(|terms| terms.event.as_deref().map(event_of) == Some(event));
    if !notify.header("Event").map(event_of).is_none_or(is_asked_for) {
        review.breach(Rule::EventEcho, "Event", "the Event of the NOTIFY, with its id, is not that of the SUBSCRIBE");
    }
    let limit = subscription.max_seconds_left();
    let left = notify.param("Subscription-State", "expires").and_then(number::<u32>);
    if let Some(left) = left.filter(|left| *left > limit) {
        review.breach(
            Rule::StateWithinGrant,
            "Subscription-State",
            format!("`expires` is {left}, but at most {limit} s were granted"),
        );
    }
    check_body(review, subscription);
}

fn check_dialog(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    let notify = review.message;
    if subscription.subscriber_tag() != notify.tag_of_to() {
        let swapped = notify.tag_of_from() == subscription.subscriber_tag();
        let text = if swapped {
            "the From and To tags of the NOTIFY are swapped"
        } else {
            "the To tag of the NOTIFY is not the subscriber's"
        };
        review.breach(Rule::DialogTags, "To", text);
    }
    for (ours, theirs, uri) in [("From", "To", &opening.to), ("To", "From", &opening.from)] {
        if notify.uri(ours).zip(uri.as_deref()).is_some_and(|(left, right)| !same_uri(left, right)) {
            review.breach(
                Rule::DialogUris,
                ours,
                format!("the {ours} URI of the NOTIFY is not the {theirs} URI of the SUBSCRIBE"),
            );
        }
    }
}

fn check_sender(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    let notify = review.message;
    let target = notify.request_uri().unwrap_or_default();
    let loose = opening.record_route.first().is_none_or(|first| first.to_ascii_lowercase().contains(";lr"));
    if loose
        && !subscription
            .terms()
            .iter()
            .any(|terms| terms.contact.as_ref().is_none_or(|contact| same_uri(contact, target)))
    {
        review.breach_at(
            Rule::RemoteTarget,
            notify.span_of(target),
            "the Request-URI of the NOTIFY is not the subscriber's Contact",
        );
    }
    let recorded = &opening.record_route;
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
    let earlier = || subscription.sequences_of(notify.tag_of_from());
    // A number just below the first one seen, or in a gap, may only have been overtaken.
    if earlier().any(|seen| seen == sequence) || earlier().min().is_some_and(|first| sequence.saturating_add(1) < first)
    {
        review.breach(Rule::CSeqOrder, "CSeq", "the CSeq of the NOTIFY is not above that of an earlier one");
    }
}

fn check_body(review: &mut Review, subscription: &Subscription) {
    let notify = review.message;
    let Some(media_type) = notify.token("Content-Type").filter(|_| !notify.body().is_empty()) else { return };
    let is_summary = media_type.eq_ignore_ascii_case(summary::MEDIA_TYPE);
    let accepted = |terms: &Terms| match &terms.accept {
        None => is_summary || terms.event.as_deref().is_none_or(|event| event_of(event).0 != summary::EVENT),
        Some(accept) => split(accept, b',').any(|entry| covers(entry, media_type)),
    };
    if !subscription.terms().iter().any(accepted) {
        review.breach(Rule::BodyAccepted, "Content-Type", format!("the subscriber did not accept {media_type}"));
    }
    if is_summary
        && !is_encoded(notify)
        && !subscription.has_been_notified()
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
