//! How the AS challenges a user (RFC 3261 22.2).

use mwi_sip::auth::digest::{Algorithm, Qop};
use mwi_sip::stack::{Admission, Gate};
use mwi_sip::{Draft, Method, Uri};

use super::Server;
use crate::node::{Node, Request};
use crate::variations::Quirk;
use crate::{Subscriber, algorithm_for};

/// Its gate is made for the first user who needs one.
#[derive(Default)]
pub struct Challenger(Option<Gate>);

impl Challenger {
    /// The error is the challenge or the refusal.
    pub fn authenticate(
        &mut self,
        node: &mut Node<Server>,
        request: &Request,
        owner: &Subscriber,
    ) -> Result<(), Draft> {
        let Some(credentials) =
            owner.credentials.as_ref().filter(|_| owner.challenged && !node.has(Quirk::NeverChallenges))
        else {
            return Ok(());
        };
        let gate = self.0.get_or_insert_with(|| {
            let choices = [(Quirk::UsesSha256, Algorithm::Sha256), (Quirk::UsesSha512, Algorithm::Sha512_256)];
            let algorithm = choices
                .into_iter()
                .find(|(quirk, _)| node.has(*quirk))
                .map_or(algorithm_for(credentials), |(_, algorithm)| algorithm);
            let mut gate = Gate::new(Uri::parse(&owner.identities[0]).map_or("", |uri| uri.host_port.host), algorithm);
            gate.qop = if node.has(Quirk::UsesAuthInt) {
                Some(Qop::AuthInt)
            } else {
                gate.qop.filter(|_| !node.has(Quirk::UsesNoQop))
            };
            gate
        });
        let stale = match gate.admit(request, credentials) {
            Admission::Granted
                if request.method() == Some(Method::Subscribe) && node.has(Quirk::RejectsCredentials) =>
            {
                return Err(node.response(request, 403));
            }
            Admission::Granted => {
                if node.has(Quirk::UsesNoncesOnce) {
                    gate.expire_nonces();
                }
                return Ok(());
            }
            Admission::Refused => return Err(node.response(request, 403)),
            admission => admission == Admission::Stale,
        };
        let mut response = node.response(request, gate.status());
        gate.challenge(&mut response, credentials, stale);
        Err(response)
    }

    /// Completes the 200 to a REGISTER, in one style.
    pub fn offer_next_nonce(&mut self, node: &Node<Server>, owner: &Subscriber, response: &mut Draft) {
        let (gate, credentials) = (self.0.as_mut(), owner.credentials.as_ref());
        if let Some((gate, credentials)) = gate.zip(credentials).filter(|_| node.has(Quirk::GivesNextNonce)) {
            gate.expire_nonces();
            response.add("Authentication-Info", format!("nextnonce=\"{}\"", gate.fresh_nonce(credentials)));
        }
    }
}
