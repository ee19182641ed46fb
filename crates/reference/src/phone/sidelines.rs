//! What some phones do before they subscribe to the mailbox that they were told of.

use mwi_sip::stack::Dialog;
use mwi_sip::{Method, Uri};

use super::registration::Registration;
use super::{Phone, Sent};
use crate::node::Node;
use crate::variations::Quirk;

/// The requests of the style in force: each with its sender, its addressee and its Expires.
fn requests(registration: &Registration, node: &Node<Phone>) -> Vec<(Method, String, String, u32)> {
    let (user, account) = (registration.setup.user.clone(), registration.setup.account.clone());
    let neighbour = |name: &str| {
        format!("sip:{name}@{}", Uri::parse(&registration.setup.user).map_or("", |uri| uri.host_port.host))
    };
    if node.has(Quirk::FetchesFirst) {
        vec![(Method::Subscribe, user, account, 0)]
    } else if node.has(Quirk::HasSecondLine) {
        [Method::Register, Method::Subscribe]
            .map(|method| (method, neighbour("line2"), neighbour("line2"), 3600))
            .into()
    } else if node.has(Quirk::WatchesSecondMailbox) {
        vec![(Method::Subscribe, user, neighbour("team"), 3600)]
    } else {
        Vec::new()
    }
}

/// Gives the Call-IDs, whose NOTIFYs are welcome but not shown.
pub(super) fn open(registration: &mut Registration, node: &mut Node<Phone>) -> Vec<String> {
    let wanted = requests(registration, node);
    let open = |(method, from, to, expires): (Method, String, String, u32)| {
        let mut dialog = Dialog::outgoing(node.unique(), &from, node.unique(), &to);
        let mut request = dialog.request(method, [node.via(registration.setup.proxy.transport)]);
        request.add("Contact", format!("<{}>", registration.contact(node)));
        request
            .headers
            .extend((method == Method::Subscribe).then(|| ("Event".into(), registration.setup.event.clone())));
        (dialog.call_id, request.with("Expires", expires.to_string()))
    };
    let (call_ids, drafts): (Vec<_>, Vec<_>) = wanted.into_iter().map(open).unzip();
    drafts.into_iter().for_each(|draft| registration.send(node, draft, Sent::Other));
    call_ids
}

/// Requests of other services, whose responses it ignores.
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
        stray.headers.extend(
            (!event.is_empty() && event != registration.setup.event).then(|| ("Event".into(), event.to_owned())),
        );
        registration.send(node, stray, Sent::Other);
    }
}
