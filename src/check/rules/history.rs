//! Rules that need times or the model's [`History`]. `analyze` and `monitor` apply them to outside traffic.
//! In a run the test purposes ask these questions, since there the tester decides what to leave unanswered.

use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Message, Method};

use super::{Breach, Context, Review, Rule, refresh};
use crate::model::{End, History, Model, Subscription, TRANSACTION_TIME};

/// A NOTIFY that comes this soon after a 481 may have crossed the 481 on its way.
const CROSSING_TIME: SignedDuration = SignedDuration::from_secs(1);

/// The model and the history must have seen every earlier message, and not yet this one.
pub fn review_history(
    model: &Model,
    history: &History,
    time: Timestamp,
    message: &Message,
    context: Context,
) -> Vec<Breach> {
    let mut review = Review::new(message, context);
    match message.method() {
        Some(Method::Notify) => {
            if let Some(subscription) = model.subscription_of(message)
                && keeps_alive(message, subscription)
            {
                check_notify_after_481(&mut review, history, time, subscription);
                check_notify_after_expiry(&mut review, time, subscription);
            }
        }
        Some(Method::Subscribe) if message.tag_of_to().is_some() => {
            refresh::check_target_and_route(&mut review, history)
        }
        None if message.is_final() => match model.request_of(message) {
            Some(request) => check_early_notify(&mut review, history, request),
            None => check_repeated_answer(&mut review, history, time),
        },
        _ => {}
    }
    review.breaches
}

/// The breach of a 2xx to SUBSCRIBE that no NOTIFY has followed within the time of a transaction.
pub fn missing_notify(response: &Message, context: Context) -> Vec<Breach> {
    let mut review = Review::new(response, context);
    let text = format!("no NOTIFY follows within {} s of the 2xx", TRANSACTION_TIME.as_secs());
    review.breach_in_start_line(Rule::NotifyFollows, text);
    review.breaches
}

/// Whether a NOTIFY belongs to the subscription's own dialog, and does not terminate the subscription.
fn keeps_alive(notify: &Message, subscription: &Subscription) -> bool {
    !notify.has_state("terminated")
        && notify.tag_of_to().is_some()
        && notify.tag_of_from() == subscription.notifier_tag()
}

fn check_notify_after_481(review: &mut Review, history: &History, time: Timestamp, subscription: &Subscription) {
    let state = subscription.state();
    let (Some(End::NotifyRefused(481)), Some(refused_at)) = (state.end(), state.ended_at()) else { return };
    let unaware_until = history.latest_notify_retransmission().unwrap_or(refused_at).max(refused_at);
    if !state.is_asked_again() && time.duration_since(unaware_until) > CROSSING_TIME {
        let seconds = time.duration_since(refused_at).as_secs();
        let text = format!("a NOTIFY comes {seconds} s after the 481 that ended the subscription");
        review.breach_in_start_line(Rule::NotifyAfter481, text);
    }
}

fn check_notify_after_expiry(review: &mut Review, time: Timestamp, subscription: &Subscription) {
    let state = subscription.state();
    if state.grant().is_none() || state.end().is_some() || subscription.is_being_asked_for() {
        return;
    }
    let Some(expiry) = state.latest_expiry() else { return };
    let late = time.duration_since(expiry);
    if late > TRANSACTION_TIME {
        let text = format!("a NOTIFY keeps the subscription alive {} s after it expired", late.as_secs());
        review.breach(Rule::NotifyAfterExpiry, "Subscription-State", text);
    }
}

fn check_early_notify(review: &mut Review, history: &History, request: &Message) {
    let Some((sequence, Method::Notify)) = request.cseq() else { return };
    if history.early_notify() == Some(sequence) && review.message.status() == Some(481) {
        let text = "a NOTIFY that came before the 2xx to its SUBSCRIBE is refused with 481";
        review.breach_in_start_line(Rule::EarlyNotify, text);
    }
}

fn check_repeated_answer(review: &mut Review, history: &History, time: Timestamp) {
    let response = review.message;
    let Some(first) = history.first_answer(response) else { return };
    // Over a reliable transport the transaction ends with its response (RFC 3261 17.2.2).
    if review.context.transport.is_reliable() || !first.is_due_again(time) {
        return;
    }
    let status = response.status().unwrap_or_default();
    if status != first.status() {
        let text = format!("a copy of the request is answered {status}, but the request itself {}", first.status());
        review.breach_in_start_line(Rule::SameAnswer, text);
    } else if !first.has_to_tag_of(response) {
        review.breach(Rule::SameAnswer, "To", "a copy of the request is answered with another To tag");
    }
}
