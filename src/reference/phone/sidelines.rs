//! What some phones do before they subscribe to the mailbox that they were told of.

use super::{Phone, Sent};
use crate::reference::node::Node;
use crate::reference::variations::Quirk;
use crate::sip::{Method, Uri};
use crate::stack::Dialog;

/// The requests of the style in force: each with its sender, its addressee and its Expires.
fn requests(phone: &Phone, node: &Node<Phone>) -> Vec<(Method, String, String, u32)> {
    let (user, account) = (phone.setup.user.clone(), phone.setup.account.clone());
    let neighbour =
        |name: &str| format!("sip:{name}@{}", Uri::parse(&phone.setup.user).map_or("", |uri| uri.host_port.host));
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
pub(super) fn open(phone: &mut Phone, node: &mut Node<Phone>) -> Vec<String> {
    let wanted = requests(phone, node);
    let open = |(method, from, to, expires): (Method, String, String, u32)| {
        let mut dialog = Dialog::outgoing(node.unique(), &from, node.unique(), &to);
        let mut request = dialog.request(method, [node.via(phone.setup.proxy.transport)]);
        request.add("Contact", format!("<{}>", phone.contact(node)));
        request.headers.extend((method == Method::Subscribe).then(|| ("Event".into(), phone.setup.event.clone())));
        (dialog.call_id, request.with("Expires", expires.to_string()))
    };
    let (call_ids, drafts): (Vec<_>, Vec<_>) = wanted.into_iter().map(open).unzip();
    drafts.into_iter().for_each(|draft| phone.send(node, draft, Sent::Other));
    call_ids
}
