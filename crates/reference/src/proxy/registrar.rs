//! The S-CSCF as a registrar, which with IPsec also makes the P-CSCF's security agreements.

use std::collections::{HashMap, HashSet};

use mwi_sip::auth::digest::Credentials;
use mwi_sip::stack::{Admission, DigestServer, IncomingRegister, SecurityServer};
use mwi_sip::{Draft, Uri};

use super::{Proxy, find_subscriber};
use crate::binding::Binding;
use crate::node::{Node, Request};
use crate::variations::Quirk;
use crate::{algorithm_for, identity_key};

const MAX_REGISTRATIONS: usize = 100_000;

/// Everything here is found by the key of a public identity.
#[derive(Default)]
pub(super) struct Registrar {
    registered: HashSet<String>,
    gates: HashMap<String, DigestServer>,
    agreements: HashMap<String, SecurityServer>,
}

impl Registrar {
    pub(super) fn is_registered(&self, identity: &str) -> bool {
        self.registered.contains(&identity_key(identity))
    }

    /// Whether a request departs from its sender's security agreement, if there is one.
    pub(super) fn breaks_agreement(&self, sender: &str, request: &Request) -> bool {
        let agreement = self.agreements.get(&identity_key(sender));
        agreement.is_some_and(|agreement| agreement.screen(request, &request.protection).is_err())
    }

    /// Answers a REGISTER, which registers or de-registers all identities of its user together.
    pub(super) fn register(&mut self, node: &mut Node<Proxy>, request: &Request) {
        let settings = node.settings.clone();
        let user = request.uri("To").unwrap_or_default();
        let mut known = find_subscriber(&settings.subscribers, user);
        if known.is_none() && node.protector().is_some() {
            known = find_subscriber(&settings.barred_subscribers, user);
        }
        if let Some(credentials) = known.and_then(|known| known.credentials.as_ref())
            && let Err(refusal) = self.authenticate(node, request, user, credentials)
        {
            return node.respond(request, refusal);
        }
        let identities = known.map_or_else(|| vec![user.to_owned()], |known| known.identities.clone());
        let mut response = node.response(request, 200);
        for identity in &identities {
            self.registered.remove(&identity_key(identity));
        }
        if let Some(binding) = Binding::of(request)
            && self.registered.len() < MAX_REGISTRATIONS
        {
            let associated: Vec<_> = identities.iter().map(|identity| format!("<{identity}>")).collect();
            response.add("Contact", binding.contact_header());
            response.add("Service-Route", format!("<{};lr>", node.uri("orig", request.source.transport)));
            response.add("P-Associated-URI", associated.join(", "));
            self.registered.extend(identities.iter().map(|identity| identity_key(identity)));
        }
        node.respond(request, response);
    }

    /// The error is the challenge or the refusal.
    fn authenticate(
        &mut self,
        node: &mut Node<Proxy>,
        request: &Request,
        user: &str,
        credentials: &Credentials,
    ) -> Result<(), Draft> {
        let realm = Uri::parse(user).map_or("", |uri| uri.host_port.host);
        let gate = self
            .gates
            .entry(identity_key(user))
            .or_insert_with(|| DigestServer::new(realm, algorithm_for(credentials)));
        gate.proxy = node.has(Quirk::ChallengesAsProxy);
        let mut ipsec_challenge = node.response(request, 401);
        let admission = match node.protector() {
            Some(port) if credentials.aka.is_some() => {
                let agreement = self
                    .agreements
                    .entry(identity_key(user))
                    .or_insert_with(|| SecurityServer::new(&node.settings.ipsec));
                let register = IncomingRegister {
                    request,
                    source: request.source.address,
                    protection: &request.protection,
                    credentials,
                };
                match agreement.admit(register, gate, port, &mut ipsec_challenge) {
                    Ok(Admission::Challenge) => return Err(ipsec_challenge),
                    Ok(admission) => admission,
                    Err(_) => return Err(node.response(request, 494)),
                }
            }
            _ => gate.admit(request, credentials),
        };
        match admission {
            Admission::Granted => Ok(()),
            Admission::Refused => Err(node.response(request, 403)),
            Admission::Challenge | Admission::Stale => {
                let mut challenge = node.response(request, gate.status());
                gate.challenge(&mut challenge, credentials, admission == Admission::Stale);
                Err(challenge)
            }
        }
    }
}
