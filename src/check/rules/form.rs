//! Rules that a message can break on its own.

use mwi_sip::body::summary::{
    Class, Reading, {self},
};
use mwi_sip::{BRANCH_COOKIE, Deviation, Message, Method, Params, TESTER_LIMIT};

use super::{Breach, Review, Rule, point_of_deviation, point_of_summary_flaw};
use crate::record::Level;

pub(super) fn check_syntax(review: &mut Review) {
    let message = review.message;
    for deviation in message.deviations() {
        let Deviation { text, clause, span, .. } = deviation.clone();
        if clause == TESTER_LIMIT {
            let (rule, level, clause) = (Rule::Syntax, Level::Must, clause.to_owned());
            review.breaches.push(Breach { rule, level, clause, requirement: None, grounds: None, text, span });
        } else {
            review.breach_of_clause(point_of_deviation(deviation), clause, span, text);
        }
    }
    if review.applied.is_none() || !message.deviations().is_empty() {
        return;
    }
    for (header, requirement) in [
        ("Via", "sip-syntax"),
        ("Via", "mandatory-headers"),
        ("Content-Length", "content-length-is-true"),
        ("Event", "event-headers-syntax"),
        ("Event", "event-has-one-type"),
    ] {
        if message.header(header).is_some() {
            review.apply(Rule::Syntax.on(requirement));
        }
    }
    if message.method().is_some() {
        review.apply(Rule::Syntax.on("cseq-well-formed"));
    }
}

pub(super) fn check_headers(review: &mut Review, opens_dialog: bool) {
    let message = review.message;
    if review.context.transport.is_reliable() {
        review.require(Rule::StreamLength, "Content-Length");
    }
    check_body(review);
    match (message.method(), message.status()) {
        (Some(method), _) => check_request(review, method, opens_dialog),
        (_, Some(status)) => check_response(review, status),
        _ => {}
    }
}

fn check_body(review: &mut Review) {
    let message = review.message;
    if message.body().is_empty() {
        return;
    }
    review.require(Rule::ContentType, "Content-Type");
    let is_summary = message.token("Content-Type").is_some_and(|media| media.eq_ignore_ascii_case(summary::MEDIA_TYPE));
    if is_summary && !is_encoded(message) {
        let reading = Reading::of(message.body());
        review.apply(Rule::BodySyntax);
        for line in &reading.lines {
            if line.name.eq_ignore_ascii_case(summary::ACCOUNT_LINE) {
                review.apply(Rule::BodySyntax.on("summary-account-without-brackets"));
            } else if Class::from_name(&line.name).is_some() {
                review.apply(Rule::BodySyntax.on("summary-count-limit"));
            }
        }
        for flaw in &reading.flaws {
            review.breach_in_body(point_of_summary_flaw(flaw), &flaw.span, flaw.text);
        }
    }
}

/// A compressed body cannot be read as text.
pub(super) fn is_encoded(message: &Message) -> bool {
    message.entries("Content-Encoding").any(|coding| !coding.eq_ignore_ascii_case("identity"))
}

fn check_request(review: &mut Review, method: Method, opens_dialog: bool) {
    let message = review.message;
    review.require(Rule::MaxForwards, "Max-Forwards");
    let contact = if opens_dialog { "contact-opens-dialog" } else { "contact-in-target-refresh" };
    review.require(Rule::Contact.on(contact), "Contact");
    let event = if method == Method::Notify { "notify-has-event" } else { "subscribe-has-event" };
    review.require(Rule::Event.on(event), "Event");
    review.apply(Rule::BranchCookie);
    review.apply(Rule::FromTag);
    if !message.branch().starts_with(BRANCH_COOKIE) {
        review.breach(
            Rule::BranchCookie,
            "Via",
            format!("the Via branch of {method} does not start with {BRANCH_COOKIE}"),
        );
    }
    if message.tag_of_from().is_none() {
        review.breach(Rule::FromTag, "From", format!("the From of {method} has no tag"));
    }
    if method == Method::Notify {
        check_subscription_state(review);
    } else if message.token("Event") == Some(summary::EVENT) {
        review.apply(Rule::AcceptSummary);
        if !accepts(message, summary::MEDIA_TYPE) {
            review.breach(Rule::AcceptSummary, "Accept", format!("Accept does not list {}", summary::MEDIA_TYPE));
        }
    }
}

/// Whether a request's Accept, if it has one, covers a media type.
fn accepts(request: &Message, media_type: &str) -> bool {
    request.header("Accept").is_none() || request.entries("Accept").any(|entry| covers(entry, media_type))
}

/// Whether one entry of Accept covers a media type.
pub(super) fn covers(entry: &str, media_type: &str) -> bool {
    let (range, _) = Params::split_off(entry);
    match range.strip_suffix("/*") {
        Some(kind) => kind == "*" || media_type.split('/').next().is_some_and(|ours| ours.eq_ignore_ascii_case(kind)),
        None => range.eq_ignore_ascii_case(media_type),
    }
}

fn check_subscription_state(review: &mut Review) {
    const STATE: &str = "Subscription-State";
    let message = review.message;
    review.require(Rule::State, STATE);
    if message.has_state("terminated") {
        review.apply(Rule::StateReason);
        review.apply(Rule::StateEnded);
    } else if message.has_state("active") || message.has_state("pending") {
        review.apply(Rule::StateExpires);
    } else if let Some(state) = message.token(STATE) {
        review.breach(
            Rule::State,
            STATE,
            format!("Subscription-State is `{state}`, and not active, pending or terminated"),
        );
    }
    if (message.has_state("active") || message.has_state("pending")) && message.param(STATE, "expires").is_none() {
        review.breach(Rule::StateExpires, STATE, "Subscription-State does not give the time left in `expires`");
    }
    if message.has_state("terminated") && message.param(STATE, "reason").is_none() {
        review.breach(Rule::StateReason, STATE, "Subscription-State is terminated without a `reason`");
    }
    if message.has_state("terminated") && message.param(STATE, "expires").is_some() {
        review.breach(Rule::StateEnded, STATE, "Subscription-State is terminated and still has `expires`");
    }
}

fn check_response(review: &mut Review, status: u16) {
    let message = review.message;
    if status >= 200 {
        review.apply(Rule::ToTag);
    }
    if status >= 200 && message.tag_of_to().is_none() {
        review.breach(Rule::ToTag, "To", format!("the To of {} has no tag", message.label()));
    }
    match status {
        401 => review.require(Rule::Challenge, "WWW-Authenticate"),
        407 => review.require(Rule::Challenge, "Proxy-Authenticate"),
        423 => review.require(Rule::MinExpires, "Min-Expires"),
        489 => review.require(Rule::AllowEvents, "Allow-Events"),
        _ => {}
    }
    let Some((_, method)) = message.cseq() else { return };
    if !message.is_success() {
        return;
    }
    if method == Method::Subscribe {
        review.require(Rule::Grant, "Expires");
    }
    let point = Rule::Accepted.on(if method == Method::Subscribe { "no-202-to-subscribe" } else { "no-202-to-notify" });
    review.apply(point);
    if status == 202 {
        review.breach_in_start_line(point, format!("{method} is answered 202 instead of 200"));
    }
}
