//! The UE's one call, which it answers at once. It has no audio, so its stream is inactive.

use super::{Phone, Sent};
use crate::body::sdp::{self, Audio, Codec};
use crate::reference::node::{Node, Request};
use crate::sip::{Draft, Message, Method};
use crate::stack::Dialog;

const CALLEE: &str = "sip:friend@home1.net";

fn describe(phone: &Phone, node: &Node<Phone>, message: &mut Draft) {
    let audio = Audio { address: node.address(), codec: Codec::Pcmu, takes_both: false, telephone_event: None };
    message.add("Contact", format!("<{}>", phone.contact(node)));
    message.set_body(sdp::MEDIA_TYPE, audio.describe(1) + "a=inactive\r\n");
}

pub(super) fn answer(phone: &mut Phone, node: &mut Node<Phone>, request: &Request) {
    let mut response = node.response(request, 200);
    phone.is_in_call = request.method() == Some(Method::Invite);
    if phone.is_in_call {
        describe(phone, node, &mut response);
    }
    node.respond(request, response);
}

pub(super) fn dial(phone: &mut Phone, node: &mut Node<Phone>) {
    let mut dialog = Dialog::outgoing(node.unique(), &phone.setup.user, node.unique(), CALLEE);
    let mut invite = dialog.request(Method::Invite, [node.via(phone.setup.proxy.transport)]);
    describe(phone, node, &mut invite);
    phone.send(node, invite, Sent::Invite(Box::new(dialog)));
}

pub(super) fn on_answer(phone: &mut Phone, node: &mut Node<Phone>, mut dialog: Dialog, response: Option<&Message>) {
    let Some(response) = response.filter(|response| response.is_success()) else { return };
    dialog.establish(response);
    phone.is_in_call = true;
    let ack = dialog.request(Method::Ack, [node.via(phone.setup.proxy.transport)]);
    node.send(ack, phone.setup.proxy, None);
}
