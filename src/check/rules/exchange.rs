//! Rules that hold a response against its request.

use mwi_sip::{Address, Message, Method, Uri, Via};

use super::{Review, Rule};

pub(super) fn check(review: &mut Review, request: &Message) {
    let response = review.message;
    let same_uri = |name| {
        response.header(name) == request.header(name)
            || response.uri(name).zip(request.uri(name)).is_none_or(|(left, right)| same_uri(left, right))
    };
    let echoes = [
        ("Via", same_lists(request, response, "Via", same_via)),
        ("From", same_uri("From") && response.tag_of_from() == request.tag_of_from()),
        ("To", same_uri("To") && request.tag_of_to().is_none_or(|tag| response.tag_of_to() == Some(tag))),
        ("Call-ID", response.call_id() == request.call_id()),
        ("CSeq", response.cseq() == request.cseq()),
    ];
    for (name, _) in echoes.into_iter().filter(|(_, same)| !same) {
        review.breach(
            Rule::ResponseEcho,
            name,
            format!("the {name} of {} differs from its request's", response.label()),
        );
    }
    if request.method() != Some(Method::Subscribe) || !response.is_success() {
        return;
    }
    if let Some((granted, asked)) =
        response.number("Expires").zip(request.number("Expires")).filter(|(granted, asked)| granted > asked)
    {
        review.breach(Rule::Grant, "Expires", format!("{granted} s are granted, but only {asked} s were asked for"));
    }
    if request.tag_of_to().is_none() {
        review.require(Rule::Contact, "Contact");
        // Proxies nearer to the notifier put their own entries in front.
        let added = response.entries("Record-Route").count().checked_sub(request.entries("Record-Route").count());
        let kept = added.is_some_and(|added| {
            response
                .entries("Record-Route")
                .skip(added)
                .zip(request.entries("Record-Route"))
                .all(|(left, right)| same_address(left, right))
        });
        if !kept {
            review.breach(
                Rule::RecordRouteEcho,
                "Record-Route",
                "the 2xx does not repeat the Record-Route entries of the SUBSCRIBE in order",
            );
        }
    }
}

fn same_lists(left: &Message, right: &Message, name: &str, same: fn(&str, &str) -> bool) -> bool {
    if left.values(name).eq(right.values(name)) {
        return true;
    }
    let mut theirs = right.entries(name);
    left.entries(name).all(|ours| theirs.next().is_some_and(|theirs| same(ours, theirs))) && theirs.next().is_none()
}

/// `received` and `rport` are the responder's to add.
fn same_via(left: &str, right: &str) -> bool {
    let unstamped = left.strip_suffix(";rport").unwrap_or(left);
    right.strip_prefix(unstamped).is_some_and(|stamps| stamps.is_empty() || stamps.starts_with(';'))
        || matches!((Via::parse(left), Via::parse(right)), (Ok(left), Ok(right))
            if left.branch() == right.branch() && left.sent_by.same_as(right.sent_by) && left.transport.eq_ignore_ascii_case(right.transport))
}

pub(super) fn same_uri(left: &str, right: &str) -> bool {
    left == right || Uri::same_text(left, right)
}

pub(super) fn same_address(left: &str, right: &str) -> bool {
    left == right || same_uri(Address::uri_of(left), Address::uri_of(right))
}
