//! Requests that some phones send besides the subscription to their own mailbox.

use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Method, Uri};

use super::registration::Registration;
use super::{Phone, Sent};
use crate::node::Node;
use crate::variations::Quirk;

/// A request outside the subscription under test.
struct OtherRequest {
    method: Method,
    from: String,
    to: String,
    expires: u32,
}

/// The requests that the style in force asks for.
fn requests(registration: &Registration, node: &Node<Phone>) -> Vec<OtherRequest> {
    let setup = &registration.setup;
    let domain = Uri::parse(&setup.user).map_or("", |uri| uri.host_port.host);
    if node.has(Quirk::FetchesFirst) {
        vec![OtherRequest {
            method: Method::Subscribe,
            from: setup.user.clone(),
            to: setup.account.clone(),
            expires: 0,
        }]
    } else if node.has(Quirk::HasSecondLine) {
        let line = format!("sip:line2@{domain}");
        let request = |method| OtherRequest { method, from: line.clone(), to: line.clone(), expires: 3600 };
        vec![request(Method::Register), request(Method::Subscribe)]
    } else if node.has(Quirk::WatchesSecondMailbox) {
        let to = format!("sip:team@{domain}");
        vec![OtherRequest { method: Method::Subscribe, from: setup.user.clone(), to, expires: 3600 }]
    } else if node.has(Quirk::WatchesRegistration) {
        vec![OtherRequest {
            method: Method::Subscribe,
            from: setup.user.clone(),
            to: setup.user.clone(),
            expires: 600_000,
        }]
    } else {
        Vec::new()
    }
}

/// Sends the requests of the style in force, and gives their Call-IDs.
pub(super) fn send_before_subscribing(registration: &mut Registration, node: &mut Node<Phone>) -> Vec<String> {
    let mut call_ids = Vec::new();
    for OtherRequest { method, from, to, expires } in requests(registration, node) {
        let mut dialog = Dialog::outgoing(node.unique(), &from, node.unique(), &to);
        let mut request = dialog.request(method, [node.via(registration.setup.proxy.transport)]);
        request.add("Contact", format!("<{}>", registration.contact(node)));
        if method == Method::Subscribe {
            request.add("Event", if node.has(Quirk::WatchesRegistration) { "reg" } else { &registration.setup.event });
        }
        request.add("Expires", expires.to_string());
        registration.send(node, request, Sent::Other);
        call_ids.push(dialog.call_id);
    }
    call_ids
}

/// The CANCEL that matches a SUBSCRIBE (RFC 3261 9.1).
pub(super) fn cancel_of(subscribe: &Draft) -> Draft {
    let subscribe = subscribe.build();
    let mut cancel = Draft::request(Method::Cancel, subscribe.request_uri().unwrap_or_default());
    for name in ["Via", "Max-Forwards", "Route", "From", "To", "Call-ID"] {
        cancel.copy(&subscribe, name);
    }
    cancel.with("CSeq", format!("{} CANCEL", subscribe.cseq().map_or(0, |(sequence, _)| sequence)))
}

/// Sends requests of other services, whose responses the UE ignores.
pub(super) fn send_strays(registration: &mut Registration, node: &mut Node<Phone>) {
    for (method, event) in [
        (Method::Subscribe, "reg"),
        (Method::Subscribe, "dialog"),
        (Method::Publish, "presence"),
        (Method::Options, ""),
    ] {
        let mut dialog =
            Dialog::outgoing(node.unique(), &registration.setup.user, node.unique(), &registration.setup.user);
        let mut stray = dialog
            .request(method, [node.via(registration.setup.proxy.transport)])
            .with("Contact", format!("<{}>", registration.contact(node)));
        if !event.is_empty() && event != registration.setup.event {
            stray.add("Event", event);
        }
        registration.send(node, stray, Sent::Other);
    }
}
