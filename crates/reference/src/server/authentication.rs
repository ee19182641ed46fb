//! How the AS challenges a user (RFC 3261 22.2).

use mwi_sip::auth::digest::{Algorithm, Credentials, Qop};
use mwi_sip::stack::{Admission, DigestServer};
use mwi_sip::{Draft, Method, Uri};

use super::{Refusal, Server};
use crate::node::{Node, Request};
use crate::variations::Quirk;
use crate::{Subscriber, algorithm_for};

/// Asks for the credentials of the users who are set up to be challenged.
#[derive(Default)]
pub(super) struct Challenger {
    /// Made for the first user who needs one, whose domain becomes the realm.
    gate: Option<DigestServer>,
}

impl Challenger {
    pub(super) fn authenticate(
        &mut self,
        node: &mut Node<Server>,
        request: &Request,
        owner: &Subscriber,
    ) -> Result<(), Refusal> {
        let Some(credentials) = &owner.credentials else { return Ok(()) };
        if !owner.challenged || node.has(Quirk::NeverChallenges) {
            return Ok(());
        }
        let gate = self.gate.get_or_insert_with(|| new_gate(node, owner, credentials));
        let admission = gate.admit(request, credentials);
        match admission {
            Admission::Granted => {
                if request.method() == Some(Method::Subscribe) && node.has(Quirk::RejectsCredentials) {
                    return Err(node.response(request, 403));
                }
                if node.has(Quirk::UsesNoncesOnce) {
                    gate.expire_nonces();
                }
                Ok(())
            }
            Admission::Refused => Err(node.response(request, 403)),
            Admission::Challenge | Admission::Stale => {
                let mut challenge = node.response(request, gate.status());
                gate.challenge(&mut challenge, credentials, admission == Admission::Stale);
                Err(challenge)
            }
        }
    }

    /// Completes the 200 to a REGISTER, in one style.
    pub(super) fn offer_next_nonce(&mut self, node: &Node<Server>, owner: &Subscriber, response: &mut Draft) {
        if let Some(gate) = &mut self.gate
            && let Some(credentials) = &owner.credentials
            && node.has(Quirk::GivesNextNonce)
        {
            gate.expire_nonces();
            response.add("Authentication-Info", format!("nextnonce=\"{}\"", gate.fresh_nonce(credentials)));
        }
    }
}

fn new_gate(node: &Node<Server>, owner: &Subscriber, credentials: &Credentials) -> DigestServer {
    let algorithm = if node.has(Quirk::UsesSha256) {
        Algorithm::Sha256
    } else if node.has(Quirk::UsesSha512) {
        Algorithm::Sha512_256
    } else {
        algorithm_for(credentials)
    };
    let realm = Uri::parse(&owner.identities[0]).map_or("", |uri| uri.host_port.host);
    let mut gate = DigestServer::new(realm, algorithm);
    if node.has(Quirk::UsesAuthInt) {
        gate.qop = Some(Qop::AuthInt);
    } else if node.has(Quirk::UsesNoQop) {
        gate.qop = None;
    }
    gate
}
