//! The reference S-CSCF: a registrar and a record-routing stateful proxy. Towards a UE it is also the P-CSCF.

mod registrar;

use std::convert::Infallible;

use mwi_sip::auth::protection::Protection;
use mwi_sip::body::summary;
use mwi_sip::stack::stamp_via;
use mwi_sip::{Address, Draft, Message, Method, Peer, Uri};
use registrar::Registrar;

use super::degenerate::Degenerate;
use super::node::{Machine, Node, Request};
use super::variations::Quirk;
use super::{Running, Subscriber, identity_key};

/// The reference S-CSCF, which registers UEs and routes their subscriptions to an AS.
pub struct Proxy {
    /// Where the filter criteria send a request.
    application_server: Option<Peer>,
    /// A last criterion that takes every other initial request to the AS as well.
    catch_all: bool,
    registrar: Registrar,
    degenerate: Degenerate,
}

impl Proxy {
    /// Without an AS, initial requests get 404 until [`Running::route_to`] names one. With `catch_all`, the AS gets
    /// every initial request, and not only the subscriptions to a mailbox.
    pub fn new(application_server: Option<Peer>, catch_all: bool) -> Self {
        Self { application_server, catch_all, registrar: Registrar::default(), degenerate: Degenerate::default() }
    }

    fn forward(&self, node: &mut Node<Self>, request: Request) {
        let mut draft = Draft::of(&request);
        let peer = match self.route(node, &request, &mut draft) {
            Ok(peer) => peer,
            Err(_) if request.method() == Some(Method::Ack) => return,
            Err(status) => return node.answer(&request, status),
        };
        draft.set("Max-Forwards", request.number("Max-Forwards").map_or(70, |hops| hops - 1).to_string());
        draft.edit("Via", |via| stamp_via(via, request.source));
        // An unprotected request within a dialog comes from the AS, and so goes to a UE, which may be protected.
        node.names_server_port = request.protection == Protection::None && request.tag_of_to().is_some();
        draft.add_first("Via", node.via(peer.transport));
        node.names_server_port = false;
        node.send(draft, peer, Some(request));
    }

    /// Rewrites the route of `draft`, and gives the next hop or the status that refuses the request.
    fn route(&self, node: &mut Node<Self>, request: &Request, draft: &mut Draft) -> Result<Peer, u16> {
        if request.number("Max-Forwards") == Some(0) {
            return Err(483);
        }
        let mut own_entries = Vec::new();
        while let Some(route) = draft.header("Route")
            && let Some(hop) = peer_named_by(node, request, Address::uri_of(route))
            && [node.address(), node.protected_address()].contains(&hop.address)
        {
            own_entries.push(route.to_owned());
            draft.remove_first("Route");
        }
        if request.tag_of_to().is_none() {
            return self.route_initial(node, request, draft);
        }
        // RFC 3265 3.1.5, RFC 6665 4.3.
        if matches!(request.method(), Some(Method::Subscribe | Method::Notify)) {
            for entry in own_entries {
                draft.add_first("Record-Route", entry);
            }
        }
        let next = draft.header("Route").map(Address::uri_of).or(request.request_uri());
        match next.and_then(|uri| peer_named_by(node, request, uri)) {
            Some(hop) if hop.address != node.address() => Ok(hop),
            _ => Err(481),
        }
    }

    fn route_initial(&self, node: &mut Node<Self>, request: &Request, draft: &mut Draft) -> Result<Peer, u16> {
        let is_from_ue = request.entries("Via").count() == 1;
        if is_from_ue {
            let claimed = request.uri("P-Preferred-Identity").or(request.uri("From")).unwrap_or_default();
            if !self.registrar.is_registered(claimed) {
                return Err(403);
            }
            if self.registrar.breaks_agreement(claimed, request) {
                return Err(494);
            }
            draft.remove("P-Preferred-Identity");
            draft.set("P-Asserted-Identity", format!("<{claimed}>"));
            draft.set("P-Charging-Vector", format!("icid-value={}", node.unique()));
        }
        let Some(server) = self.application_server else { return Err(404) };
        if !is_for_mwi(node, request) && !self.catch_all {
            return Err(404);
        }
        draft.set("Route", format!("<sip:{}{};lr>", server.address, server.transport.uri_param()));
        if matches!(request.method(), Some(Method::Subscribe | Method::Invite)) {
            record_route(node, request, server, draft);
        }
        Ok(server)
    }
}

fn find_subscriber<'a>(subscribers: &'a [Subscriber], uri: &str) -> Option<&'a Subscriber> {
    let key = identity_key(uri);
    subscribers.iter().find(|known| known.identities.iter().any(|identity| identity_key(identity) == key))
}

/// The two filter criteria of TS 24.406 annex B: by the account's identity, and by the user's.
fn is_for_mwi(node: &Node<Proxy>, request: &Request) -> bool {
    if request.method() != Some(Method::Subscribe) || request.token("Event") != Some(summary::EVENT) {
        return false;
    }
    let subscribers = &node.settings.subscribers;
    let target = request.request_uri().unwrap_or_default();
    if subscribers.iter().any(|known| identity_key(&known.account) == identity_key(target)) {
        !node.has(Quirk::KnowsNoServiceIdentity)
    } else {
        find_subscriber(subscribers, target).is_some()
    }
}

/// `None` for a URI that would need a look-up. A transport that is not in use here counts as UDP.
fn peer_named_by(node: &Node<Proxy>, request: &Request, uri: &str) -> Option<Peer> {
    let uri = Uri::parse(uri).ok()?;
    let named = uri.param("transport").unwrap_or("udp");
    let in_use = [request.source.transport, node.settings.transport];
    let transport = in_use.into_iter().find(|known| known.token().eq_ignore_ascii_case(named)).unwrap_or_default();
    Some(Peer { address: uri.host_port.socket_address(transport.default_port())?, transport })
}

/// Adds one entry for each side where their ports or transports differ (RFC 5658).
fn record_route(node: &Node<Proxy>, request: &Request, server: Peer, draft: &mut Draft) {
    let address = if request.protection == Protection::None { node.address() } else { node.protected_address() };
    let towards_ue = Peer { address, transport: request.source.transport };
    let towards_server = Peer { address: node.address(), transport: server.transport };
    let entry = |side: Peer| format!("<sip:scscf@{}{};lr>", side.address, side.transport.uri_param());
    draft.add_first("Record-Route", entry(towards_ue));
    if towards_server != towards_ue {
        draft.add_first("Record-Route", entry(towards_server));
    }
}

impl Machine for Proxy {
    /// The request as it came in.
    type Context = Request;
    type Alarm = Infallible;

    fn request(&mut self, node: &mut Node<Self>, request: Request) {
        if self.degenerate.serve(node, &request) {
            return;
        }
        match request.method() {
            Some(Method::Register) => self.registrar.register(node, &request),
            Some(Method::Options) if request.tag_of_to().is_none() => node.answer(&request, 200),
            Some(Method::Cancel) => node.answer(&request, 481),
            _ => self.forward(node, request),
        }
    }

    /// A time-out is not passed on: the sender's own timer F has fired by then (RFC 4320 4.2).
    fn response(&mut self, node: &mut Node<Self>, request: Request, response: Option<&Message>) {
        if let Some(response) = response {
            let mut draft = Draft::of(response);
            draft.remove_first("Via");
            node.respond(&request, draft);
        }
    }

    fn alarm(&mut self, _: &mut Node<Self>, alarm: Infallible) {
        match alarm {}
    }
}

impl Running<Proxy> {
    /// Names the AS, for when that was started after the proxy.
    pub fn route_to(&self, application_server: Peer) {
        self.with(|_, proxy| proxy.application_server = Some(application_server));
    }
}
