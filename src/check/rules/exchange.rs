//! Rules that hold a response against its request.

use mwi_sip::body::summary;
use mwi_sip::{Message, Method, Via};

use super::routing::{same_address, same_uri};
use super::{Review, Rule};
use crate::model::DEFAULT_EXPIRY;

pub(super) fn check(review: &mut Review, request: &Message) {
    check_echo(review, request);
    if request.method() != Some(Method::Subscribe) || !review.message.is_success() {
        return;
    }
    if let (Some(granted), Some(asked)) = (review.message.number("Expires"), seconds_asked(request)) {
        let point = Rule::Grant.on("grant-not-longer");
        review.apply(point);
        if granted > asked {
            review.breach(point, "Expires", format!("{granted} s are granted, but only {asked} s were asked for"));
        }
    }
    if request.tag_of_to().is_none() {
        review.require(Rule::Contact, "Contact");
        if request.header("Record-Route").is_some() {
            review.apply(Rule::RecordRouteEcho);
        }
        if !repeats_record_route(review.message, request) {
            let text = "the 2xx does not repeat the Record-Route entries of the SUBSCRIBE in order";
            review.breach(Rule::RecordRouteEcho, "Record-Route", text);
        }
    } else {
        review.require(Rule::Contact.on("contact-in-refresh-2xx"), "Contact");
    }
}

/// A SUBSCRIBE without Expires asks for the default of its package, which is known here for message-summary.
fn seconds_asked(subscribe: &Message) -> Option<u32> {
    if subscribe.header("Expires").is_none() && subscribe.token("Event") == Some(summary::EVENT) {
        return Some(DEFAULT_EXPIRY);
    }
    subscribe.number("Expires")
}

/// The headers that a response copies from its request.
fn check_echo(review: &mut Review, request: &Message) {
    let response = review.message;
    review.apply(Rule::ResponseEcho);
    let has_same_uri = |name| {
        if response.header(name) == request.header(name) {
            return true;
        }
        match (response.uri(name), request.uri(name)) {
            (Some(echoed), Some(sent)) => same_uri(echoed, sent),
            _ => true,
        }
    };
    let keeps_to_tag = request.tag_of_to().is_none() || response.tag_of_to() == request.tag_of_to();
    let echoes = [
        ("Via", repeats_vias(response, request)),
        ("From", has_same_uri("From") && response.tag_of_from() == request.tag_of_from()),
        ("To", has_same_uri("To") && keeps_to_tag),
        ("Call-ID", response.call_id() == request.call_id()),
        ("CSeq", response.cseq() == request.cseq()),
    ];
    for (name, is_same) in echoes {
        if !is_same {
            let text = format!("the {name} of {} differs from its request's", response.label());
            review.breach(Rule::ResponseEcho, name, text);
        }
    }
}

/// Proxies nearer to the notifier put their own entries in front.
fn repeats_record_route(response: &Message, request: &Message) -> bool {
    if request.values("Record-Route").eq(response.values("Record-Route")) {
        return true;
    }
    let echoed: Vec<&str> = response.entries("Record-Route").collect();
    let sent: Vec<&str> = request.entries("Record-Route").collect();
    let Some(added) = echoed.len().checked_sub(sent.len()) else { return false };
    echoed[added..].iter().zip(sent).all(|(echoed, sent)| same_address(echoed, sent))
}

fn repeats_vias(response: &Message, request: &Message) -> bool {
    if request.values("Via").eq(response.values("Via")) {
        return true;
    }
    let mut echoed = response.entries("Via");
    request.entries("Via").all(|sent| echoed.next().is_some_and(|echoed| same_via(sent, echoed)))
        && echoed.next().is_none()
}

/// The responder may add `received` and `rport`.
fn same_via(sent: &str, echoed: &str) -> bool {
    if let Some(added) = echoed.strip_prefix(sent.strip_suffix(";rport").unwrap_or(sent))
        && (added.is_empty() || added.starts_with(';'))
    {
        return true;
    }
    let (Ok(sent), Ok(echoed)) = (Via::parse(sent), Via::parse(echoed)) else { return false };
    sent.branch() == echoed.branch()
        && sent.sent_by.same_as(echoed.sent_by)
        && sent.transport.eq_ignore_ascii_case(echoed.transport)
}
