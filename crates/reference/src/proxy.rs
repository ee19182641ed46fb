//! The reference S-CSCF: a registrar and a record-routing stateful proxy. Towards a UE it is also the P-CSCF.

use std::collections::HashMap;
use std::convert::Infallible;

use mwi_sip::auth::protection::Protection;
use mwi_sip::body::summary;
use mwi_sip::stack::{Admission, Gate, Registering, SecurityServer, stamp_via};
use mwi_sip::{Address, Draft, Message, Method, Peer, Uri};

use super::degenerate::Degenerate;
use super::node::{Machine, Node, Request};
use super::variations::Quirk;
use super::{Subscriber, algorithm_for, identity_key};

const MAX_REGISTRATIONS: usize = 100_000;

pub struct Proxy {
    /// Where the filter criteria send a request.
    pub application_server: Option<Peer>,
    /// A last criterion that takes every other initial request to the AS as well.
    catch_all: bool,
    /// The registered identities by any of their keys.
    registered: HashMap<String, Vec<String>>,
    gates: HashMap<String, Gate>,
    /// With IPsec, the security agreement of each identity.
    agreements: HashMap<String, SecurityServer>,
    degenerate: Degenerate,
}

/// The Contact URI of a REGISTER and its expiry, unless that is zero.
pub(super) fn binding(register: &Message) -> Option<(&str, u32)> {
    let contact = register.first_entry("Contact")?;
    let expires = register.binding_expiry(contact);
    (expires > 0).then(|| (Address::uri_of(contact), expires))
}

fn subscriber<'a>(subscribers: &'a [Subscriber], uri: &str) -> Option<&'a Subscriber> {
    let key = identity_key(uri);
    subscribers.iter().find(|known| known.identities.iter().any(|identity| identity_key(identity) == key))
}

impl Proxy {
    pub fn new(application_server: Option<Peer>, catch_all: bool) -> Self {
        Self {
            application_server,
            catch_all,
            registered: HashMap::new(),
            gates: HashMap::new(),
            agreements: HashMap::new(),
            degenerate: Degenerate::default(),
        }
    }

    fn register(&mut self, node: &mut Node<Self>, request: &Request) {
        let (settings, user) = (node.settings.clone(), request.uri("To").unwrap_or_default());
        let known = subscriber(&settings.subscribers, user)
            .or_else(|| node.protector().and(subscriber(&settings.unserved, user)));
        if let Some(credentials) = known.and_then(|known| known.credentials.as_ref()) {
            let realm = Uri::parse(user).map_or("", |uri| uri.host_port.host);
            let gate =
                self.gates.entry(identity_key(user)).or_insert_with(|| Gate::new(realm, algorithm_for(credentials)));
            gate.proxy = node.has(Quirk::ChallengesAsProxy);
            let mut challenge = node.response(request, 401);
            let admission = match node.protector().filter(|_| credentials.aka.is_some()) {
                None => gate.admit(request, credentials),
                Some(port) => {
                    let agreement = self
                        .agreements
                        .entry(identity_key(user))
                        .or_insert_with(|| SecurityServer::new(&settings.ipsec));
                    let (source, protection) = (request.source.address, &request.protection);
                    match agreement.admit(
                        Registering { request, source, protection, credentials },
                        gate,
                        port,
                        &mut challenge,
                    ) {
                        Ok(Admission::Challenge) => return node.respond(request, challenge),
                        Ok(admission) => admission,
                        Err(_) => return node.answer(request, 494),
                    }
                }
            };
            match admission {
                Admission::Granted => {}
                Admission::Refused => return node.answer(request, 403),
                admission => {
                    let mut response = node.response(request, gate.status());
                    gate.challenge(&mut response, credentials, admission == Admission::Stale);
                    return node.respond(request, response);
                }
            }
        }
        let identities = known.map_or_else(|| vec![user.to_owned()], |known| known.identities.clone());
        let mut response = node.response(request, 200);
        identities.iter().for_each(|identity| drop(self.registered.remove(&identity_key(identity))));
        if let Some((contact, expires)) = binding(request).filter(|_| self.registered.len() < MAX_REGISTRATIONS) {
            response.add("Contact", format!("<{contact}>;expires={expires}"));
            response.add("Service-Route", format!("<{};lr>", node.uri("orig", request.source.transport)));
            response.add(
                "P-Associated-URI",
                identities.iter().map(|identity| format!("<{identity}>")).collect::<Vec<_>>().join(", "),
            );
            self.registered.extend(identities.iter().map(|identity| (identity_key(identity), identities.clone())));
        }
        node.respond(request, response);
    }

    /// The two filter criteria of TS 24.406 annex B: by the account's identity, and by the user's.
    fn is_for_mwi(node: &Node<Self>, request: &Request) -> bool {
        let (subscribers, target) = (&node.settings.subscribers, request.request_uri().unwrap_or_default());
        let is_account = subscribers.iter().any(|known| identity_key(&known.account) == identity_key(target));
        request.method() == Some(Method::Subscribe)
            && request.token("Event") == Some(summary::EVENT)
            && if is_account {
                !node.has(Quirk::KnowsNoServiceIdentity)
            } else {
                subscriber(subscribers, target).is_some()
            }
    }

    /// Routes an initial request, or gives the status that refuses it.
    fn originate(&self, node: &mut Node<Self>, request: &Request, draft: &mut Draft) -> Result<Peer, u16> {
        if request.entries("Via").count() == 1 {
            let claimed = request.uri("P-Preferred-Identity").or(request.uri("From")).unwrap_or_default();
            self.registered.get(&identity_key(claimed)).ok_or(403u16)?;
            let agreement = self.agreements.get(&identity_key(claimed));
            agreement.map_or(Ok(()), |agreement| agreement.screen(request, &request.protection)).map_err(|_| 494u16)?;
            draft.remove("P-Preferred-Identity");
            draft.set("P-Asserted-Identity", format!("<{claimed}>"));
            draft.set("P-Charging-Vector", format!("icid-value={}", node.unique()));
        }
        let server =
            self.application_server.filter(|_| Self::is_for_mwi(node, request) || self.catch_all).ok_or(404u16)?;
        draft.set("Route", format!("<sip:{}{};lr>", server.address, server.transport.uri_param()));
        if matches!(request.method(), Some(Method::Subscribe | Method::Invite)) {
            // One entry for each side where their ports or transports differ (RFC 5658).
            let inward = if request.protection == Protection::None { node.address() } else { node.protected_address() };
            let mut sides = vec![(inward, request.source.transport), (node.address(), server.transport)];
            sides.dedup();
            sides.into_iter().for_each(|(address, transport)| {
                draft.add_first("Record-Route", format!("<sip:scscf@{address}{};lr>", transport.uri_param()))
            });
        }
        Ok(server)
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
        match (request.method(), request.tag_of_to()) {
            (Some(Method::Register), _) => return self.register(node, &request),
            (Some(Method::Options), None) => return node.answer(&request, 200),
            (Some(Method::Cancel), _) => return node.answer(&request, 481),
            _ => {}
        }
        let mut draft = Draft::of(&request);
        let place = |uri: &str| {
            Uri::parse(uri).ok().and_then(|uri| {
                let named = uri.param("transport").unwrap_or("udp").to_ascii_uppercase();
                let transport = [request.source.transport, node.settings.transport]
                    .into_iter()
                    .find(|known| known.token() == named)
                    .unwrap_or_default();
                Some(Peer { address: uri.host_port.socket_address(transport.default_port())?, transport })
            })
        };
        while draft
            .header("Route")
            .and_then(|route| place(Address::uri_of(route)))
            .is_some_and(|hop| [node.address(), node.protected_address()].contains(&hop.address))
        {
            draft.remove_first("Route");
        }
        let onward = draft.header("Route").map(Address::uri_of).or(request.request_uri()).and_then(place);
        let next = match request.number("Max-Forwards").unwrap_or(70) {
            0 => Err(483),
            _ if request.tag_of_to().is_some() => onward.filter(|hop| hop.address != node.address()).ok_or(481),
            _ => self.originate(node, &request, &mut draft),
        };
        match next {
            Ok(peer) => {
                draft.set("Max-Forwards", request.number("Max-Forwards").map_or(70, |hops| hops - 1).to_string());
                draft.edit("Via", |via| stamp_via(via, request.source));
                // What does not come from a protected UE within a dialog goes to one.
                node.names_server_port = request.protection == Protection::None && request.tag_of_to().is_some();
                draft.add_first("Via", node.via(peer.transport));
                node.names_server_port = false;
                node.send(draft, peer, Some(request));
            }
            Err(_) if request.method() == Some(Method::Ack) => {}
            Err(status) => node.answer(&request, status),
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

impl super::Running<Proxy> {
    pub fn route_to(&self, application_server: Peer) {
        self.with(|_, proxy| proxy.application_server = Some(application_server));
    }
}
