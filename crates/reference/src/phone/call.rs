//! The UE's one call, which it answers at once. The UE has no audio, so the stream is inactive.

use mwi_sip::body::sdp::{self, Audio, Codec, Direction};
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method};

use super::registration::Registration;
use super::{Phone, Sent};
use crate::node::{Node, Request};

const CALLEE: &str = "sip:friend@home1.net";

fn describe(registration: &Registration, node: &Node<Phone>, message: &mut Draft) {
    let mut audio = Audio::new(node.address(), &[Codec::Pcmu]);
    audio.direction = Direction::Inactive;
    message.add("Contact", format!("<{}>", registration.contact(node)));
    message.set_body(sdp::MEDIA_TYPE, audio.describe(1));
}

/// Takes an INVITE or a BYE, and gives whether the call is up.
pub(super) fn answer(registration: &Registration, node: &mut Node<Phone>, request: &Request) -> bool {
    let mut response = node.response(request, 200);
    let is_invite = request.method() == Some(Method::Invite);
    if is_invite {
        describe(registration, node, &mut response);
    }
    node.respond(request, response);
    is_invite
}

pub(super) fn dial(registration: &mut Registration, node: &mut Node<Phone>) {
    let mut dialog = Dialog::outgoing(node.unique(), &registration.setup.user, node.unique(), CALLEE);
    let mut invite = dialog.request(Method::Invite, [node.via(registration.setup.proxy.transport)]);
    describe(registration, node, &mut invite);
    registration.send(node, invite, Sent::Invite(Box::new(dialog)));
}

/// Gives whether the call is up.
pub(super) fn on_answer(
    registration: &Registration,
    node: &mut Node<Phone>,
    mut dialog: Dialog,
    response: Option<&Message>,
) -> bool {
    let Some(response) = response.filter(|response| response.is_success()) else { return false };
    dialog.establish(response);
    let ack = dialog.request(Method::Ack, [node.via(registration.setup.proxy.transport)]);
    node.send(ack, registration.setup.proxy, None);
    true
}
