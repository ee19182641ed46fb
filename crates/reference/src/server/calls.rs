//! The calls that leave a message (TS 24.606 A.1.4).

use std::net::SocketAddr;
use std::rc::Rc;

use mwi_net::{Network, Port};
use mwi_sip::body::sdp::{self, Audio};
use mwi_sip::body::summary::Class;

use super::accounts::{Accounts, Deposit};
use super::changes::deposit_of;
use super::subscription::Package;
use super::{Server, contact};
use crate::node::{Node, Request};

/// Beyond this many, the oldest call is forgotten.
const MAX_CALLS: usize = 256;

struct Call {
    call_id: String,
    deposit: Deposit,
    /// Takes the caller's RTP.
    _media: Rc<dyn Port>,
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

    pub(super) fn answer(&mut self, accounts: &mut Accounts, node: &mut Node<Server>, request: &Request) {
        let deposit = deposit_of(request, Class::Voice);
        if accounts.find(node, &deposit.to).is_none() {
            return node.answer(request, 404);
        }
        let Some(offer) = Audio::parse(request.body()) else { return node.answer(request, 488) };
        let Ok(media) = self.network.open(SocketAddr::new(node.address().ip(), 0), Rc::new(|_| {})) else {
            return node.answer(request, 503);
        };
        let mut response = node.response(request, 200).with("Contact", contact(node, request.source.transport));
        response.copy(request, "Record-Route");
        response.add("Allow-Events", Package::allow_events());
        response.set_body(sdp::MEDIA_TYPE, Audio { address: media.address(), takes_both: false, ..offer }.describe(1));
        node.respond(request, response);
        // A re-INVITE only moves the media of its call.
        let deposit = self.remove(request).unwrap_or(deposit);
        self.running.truncate(MAX_CALLS - 1);
        self.running.insert(0, Call { call_id: request.call_id().to_owned(), deposit, _media: media });
    }

    /// Answers a BYE, and gives the message that its call has left.
    pub(super) fn end(&mut self, node: &mut Node<Server>, bye: &Request) -> Option<Deposit> {
        let deposit = self.remove(bye);
        node.answer(bye, if deposit.is_some() { 200 } else { 481 });
        deposit
    }

    fn remove(&mut self, request: &Request) -> Option<Deposit> {
        let at = self.running.iter().position(|call| call.call_id == request.call_id())?;
        Some(self.running.remove(at).deposit)
    }
}
