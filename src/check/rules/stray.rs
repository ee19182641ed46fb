//! Rules on what the event framework forbids outside SUBSCRIBE and NOTIFY requests (RFC 6665 4.6, 8.2).

use mwi_sip::{Message, Method};

use super::{Point, Review, Rule};
use crate::model::{Model, Subscription};

pub(super) fn check(review: &mut Review, model: &Model) {
    let message = review.message;
    match message.method() {
        None => forbid(review, Rule::StrayEvent.on("no-event-in-response"), "Event"),
        // The definition of an extension may call for the header.
        Some(Method::Subscribe | Method::Notify | Method::Publish | Method::Refer | Method::Extension) => {}
        Some(_) => forbid(review, Rule::StrayEvent.on("event-only-in-event-requests"), "Event"),
    }
    if message.method() != Some(Method::Notify) {
        forbid(review, Rule::StrayState.into(), "Subscription-State");
    }
    match message.method() {
        Some(Method::Subscribe | Method::Notify) => review.apply(Rule::Cancel),
        Some(Method::Cancel) if model.subscriptions().iter().any(|known| is_cancelled(known, message)) => {
            review.breach_in_start_line(Rule::Cancel, "the CANCEL is for a SUBSCRIBE or a NOTIFY");
        }
        _ => {}
    }
}

fn forbid(review: &mut Review, point: Point, header: &str) {
    review.apply(point);
    if review.message.header(header).is_some() {
        review.breach(point, header, format!("{} has the header {header}", review.message.label()));
    }
}

/// Whether a CANCEL has the Call-ID, the From tag and the CSeq number of a request of the subscription.
fn is_cancelled(subscription: &Subscription, cancel: &Message) -> bool {
    let Some((sequence, _)) = cancel.cseq() else { return false };
    let first = subscription.opening().and_then(|opening| opening.sequence);
    let is_for_subscribe = cancel.tag_of_from() == subscription.subscriber_tag()
        && [first, subscription.refresh_sequence()].contains(&Some(sequence));
    cancel.call_id() == subscription.call_id()
        && (is_for_subscribe || subscription.sequences_of(cancel.tag_of_from()).any(|sent| sent == sequence))
}
