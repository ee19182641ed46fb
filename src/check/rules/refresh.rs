//! Rules that hold a SUBSCRIBE within a dialog against that dialog (RFC 3261 12.2.1.1).

use super::routing::{ends_with_route_set, is_relayed, is_strict, same_uri};
use super::{Review, Rule};
use crate::model::{History, Opening, Subscription};

pub(super) fn check(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    let subscribe = review.message;
    // The To tag is not judged, since a fork that was not seen has its own.
    review.apply(Rule::DialogTags);
    if subscribe.tag_of_from() != subscription.subscriber_tag() {
        review.breach(Rule::DialogTags, "From", "the From tag of the SUBSCRIBE is not that of its dialog");
        return;
    }
    review.apply(Rule::DialogUris);
    for (name, first) in [("From", &opening.from), ("To", &opening.to)] {
        if let (Some(uri), Some(first)) = (subscribe.uri(name), first)
            && !same_uri(uri, first)
        {
            review.breach(Rule::DialogUris, name, format!("the {name} URI of the SUBSCRIBE is not that of its dialog"));
        }
    }
    // A proxy may pass one request on twice.
    if !is_relayed(subscribe) {
        check_sequence(review, subscription, opening);
    }
    if let Some(history) = review.context.history {
        check_target_and_route(review, history);
    }
}

/// A number between the first and the latest may only have been overtaken. Each fork counts by itself.
fn check_sequence(review: &mut Review, subscription: &Subscription, opening: &Opening) {
    let subscribe = review.message;
    let Some((sequence, _)) = subscribe.cseq() else { return };
    review.apply(Rule::CSeqOrder);
    let repeats_latest =
        subscribe.tag_of_to() == subscription.notifier_tag() && subscription.refresh_sequence() == Some(sequence);
    if repeats_latest || opening.sequence.is_some_and(|first| sequence <= first) {
        review.breach(Rule::CSeqOrder, "CSeq", "the CSeq of the SUBSCRIBE is not above that of an earlier one");
    }
}

/// Any Contact and route that the notifier has given will do, since the SUBSCRIBE may have crossed a later one.
pub(super) fn check_target_and_route(review: &mut Review, history: &History) {
    let subscribe = review.message;
    let route_sets = history.route_sets();
    if route_sets.is_empty() || is_relayed(subscribe) || route_sets.iter().any(|set| is_strict(set)) {
        return;
    }
    review.apply(Rule::RemoteTarget);
    review.apply(Rule::RouteSet);
    let target = subscribe.request_uri().unwrap_or_default();
    let contacts = history.targets();
    if !contacts.is_empty() && !contacts.iter().any(|contact| same_uri(contact, target)) {
        let text = "the Request-URI of the SUBSCRIBE is not the notifier's Contact";
        review.breach_at(Rule::RemoteTarget, subscribe.span_of(target), text);
    }
    if !route_sets.iter().any(|set| ends_with_route_set(subscribe, set)) {
        let text = "the Route of the SUBSCRIBE does not follow the Record-Route of its dialog";
        review.breach(Rule::RouteSet, "Route", text);
    }
}
