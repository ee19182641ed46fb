//! The calls that leave a message (TS 24.606 A.1.4).

use std::net::SocketAddr;
use std::rc::Rc;

use mwi_net::{Network, Port};
use mwi_sip::body::sdp::{self, Audio, Codec};
use mwi_sip::body::summary::Class;
use mwi_sip::{Draft, Method};

use super::accounts::{Accounts, Deposit};
use super::changes::deposit_of;
use super::subscription::Package;
use super::{Server, contact};
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// Beyond this many, the oldest call is forgotten.
const MAX_CALLS: usize = 256;
/// What the style of an IMS voicemail server insists on.
const IMS_EXTENSIONS: [&str; 2] = ["100rel", "precondition"];
const IMS_CODECS: [Codec; 4] = [Codec::AmrWb, Codec::Amr, Codec::Events, Codec::WidebandEvents];

/// An INVITE that has got a reliable 183, and waits for its PRACK and then for an UPDATE that says the caller is ready.
struct Reservation {
    invite: Request,
    is_acknowledged: bool,
}

struct Call {
    call_id: String,
    tag: String,
    deposit: Deposit,
    abilities: Audio,
    /// The version of the latest session description.
    version: u32,
    reservation: Option<Reservation>,
    /// Takes the caller's RTP.
    _media: Rc<dyn Port>,
}

impl Call {
    fn response(&self, node: &mut Node<Server>, request: &Request, status: u16) -> Draft {
        let mut response = mwi_sip::stack::response_to(request, request.source, status, &self.tag);
        response.add("Contact", contact(node, request.source.transport));
        response.copy(request, "Record-Route");
        response.with("Allow-Events", Package::allow_events())
    }

    fn describe(&mut self, answer: &Audio, response: &mut Draft) {
        self.version += 1;
        response.set_body(sdp::MEDIA_TYPE, answer.describe(self.version));
    }

    /// Answers an offer with a reliable 183 that asks to be told when the caller is ready (RFC 3262 3, RFC 3312).
    fn reserve(&mut self, node: &mut Node<Server>, invite: &Request, mut answer: Audio) {
        if let Some(precondition) = &mut answer.precondition {
            precondition.is_local_mandatory = true;
            precondition.is_remote_mandatory = true;
            precondition.wants_confirmation = true;
        }
        let mut progress =
            self.response(node, invite, 183).with("Require", IMS_EXTENSIONS.join(", ")).with("RSeq", "1");
        self.describe(&answer, &mut progress);
        node.respond(invite, progress);
        self.reservation = Some(Reservation { invite: invite.clone(), is_acknowledged: false });
    }

    fn on_prack(&mut self, node: &mut Node<Server>, prack: &Request) {
        let is_awaited = |waiting: &&mut Reservation| {
            let awaited = format!("1 {}", waiting.invite.header("CSeq").unwrap_or_default());
            !waiting.is_acknowledged && prack.header("RAck") == Some(&awaited)
        };
        let Some(waiting) = self.reservation.as_mut().filter(is_awaited) else { return node.answer(prack, 481) };
        waiting.is_acknowledged = true;
        node.answer(prack, 200);
    }

    /// Answers an UPDATE or a re-INVITE, and then the first INVITE if that has waited for this offer.
    fn on_change(&mut self, node: &mut Node<Server>, request: &Request) {
        let mut response = self.response(node, request, 200);
        if request.body().is_empty() && request.method() == Some(Method::Update) {
            return node.respond(request, response);
        }
        let answer = Audio::parse(request.body()).and_then(|offer| self.abilities.answer(&offer));
        let Some(answer) = answer else { return node.answer(request, 488) };
        self.describe(&answer, &mut response);
        node.respond(request, response);
        let is_ready = answer.precondition.is_some_and(|precondition| precondition.is_remote_ready);
        if let Some(Reservation { invite, .. }) =
            self.reservation.take_if(|waiting| waiting.is_acknowledged && is_ready)
        {
            let response = self.response(node, &invite, 200);
            node.respond(&invite, response);
        }
    }
}

pub(super) struct Calls {
    network: Rc<dyn Network>,
    /// The newest first.
    running: Vec<Call>,
}

impl Calls {
    pub(super) fn new(network: Rc<dyn Network>) -> Self {
        Self { network, running: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.running.is_empty()
    }

    pub(super) fn has(&self, request: &Request) -> bool {
        self.running.iter().any(|call| call.call_id == request.call_id())
    }

    /// Takes an INVITE, a PRACK, an UPDATE or a CANCEL.
    pub(super) fn answer(&mut self, accounts: &mut Accounts, node: &mut Node<Server>, request: &Request) {
        let known = self.running.iter_mut().find(|call| call.call_id == request.call_id());
        match (request.method(), known) {
            (Some(Method::Invite), _) if request.tag_of_to().is_none() => self.begin(accounts, node, request),
            (Some(Method::Prack), Some(call)) => call.on_prack(node, request),
            (Some(Method::Cancel), Some(call)) => {
                node.answer(request, 200);
                if let Some(Reservation { invite, .. }) = call.reservation.take() {
                    let response = call.response(node, &invite, 487);
                    node.respond(&invite, response);
                    self.remove(request);
                }
            }
            (_, Some(call)) => call.on_change(node, request),
            (_, None) => node.answer(request, 481),
        }
    }

    fn begin(&mut self, accounts: &mut Accounts, node: &mut Node<Server>, invite: &Request) {
        let deposit = deposit_of(invite, Class::Voice);
        if accounts.find(node, &deposit.to).is_none() {
            return node.answer(invite, 404);
        }
        let is_ims = node.has(Quirk::InsistsOnImsCall);
        let is_supported =
            |tag: &&str| invite.entries("Supported").chain(invite.entries("Require")).any(|own| own == *tag);
        if is_ims && !IMS_EXTENSIONS.iter().all(is_supported) {
            let refusal = node.response(invite, 421).with("Require", IMS_EXTENSIONS.join(", "));
            return node.respond(invite, refusal);
        }
        let Ok(media) = self.network.open(SocketAddr::new(node.address().ip(), 0), Rc::new(|_| {})) else {
            return node.answer(invite, 503);
        };
        let abilities = Audio::new(media.address(), if is_ims { &IMS_CODECS } else { &Codec::ALL });
        let answer = Audio::parse(invite.body()).and_then(|offer| abilities.answer(&offer));
        let Some(answer) = answer.filter(|answer| !is_ims || answer.precondition.is_some()) else {
            return node.answer(invite, 488);
        };
        let call_id = invite.call_id().to_owned();
        let mut call =
            Call { call_id, tag: node.unique(), deposit, abilities, version: 0, reservation: None, _media: media };
        if is_ims {
            call.reserve(node, invite, answer);
        } else {
            let mut response = call.response(node, invite, 200);
            call.describe(&answer, &mut response);
            node.respond(invite, response);
        }
        self.remove(invite);
        self.running.truncate(MAX_CALLS - 1);
        self.running.insert(0, call);
    }

    /// Answers a BYE, and gives the message that its call has left.
    pub(super) fn end(&mut self, node: &mut Node<Server>, bye: &Request) -> Option<Deposit> {
        let call = self.remove(bye);
        node.answer(bye, if call.is_some() { 200 } else { 481 });
        Some(call.filter(|call| call.reservation.is_none())?.deposit)
    }

    fn remove(&mut self, request: &Request) -> Option<Call> {
        let at = self.running.iter().position(|call| call.call_id == request.call_id())?;
        Some(self.running.remove(at))
    }
}
