//! The tester as a UE's registrar (RFC 3261 10.3, TS 24.229 5.4.1).

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::auth::digest::{self, Algorithm, Credentials};
use mwi_sip::auth::protection::{Protection, Protector};
use mwi_sip::auth::security::Algorithms;
use mwi_sip::stack::{Admission, AgreementError, DigestServer, IncomingRegister, SecurityServer};
use mwi_sip::{Draft, Message};
use tokio::time::Instant;

use super::bindings::{Bindings, ContactState};
use super::ims_headers::SCSCF;
use crate::profile::{RegistrarChallenge, User};

/// Long, so that a re-REGISTER does not cause what a test purpose awaits.
const LONG_REGISTRATION: u32 = 600_000;

#[derive(Debug)]
pub struct Registrar {
    user: Arc<User>,
    /// How to challenge, if a REGISTER is to be challenged at all.
    challenge: Option<RegistrarChallenge>,
    gate: Option<DigestServer>,
    /// Used only on a port with IPsec.
    agreement: SecurityServer,
    longest_binding: u32,
    bindings: Bindings,
    /// The SIM has refused a challenge, and has not met one since.
    is_network_rejected: bool,
    refusal: Option<String>,
}

impl Registrar {
    pub fn new(user: Arc<User>, challenge: Option<RegistrarChallenge>, ipsec: &[Algorithms]) -> Self {
        let agreement = SecurityServer::new(ipsec);
        Self {
            user,
            challenge,
            gate: None,
            agreement,
            longest_binding: LONG_REGISTRATION,
            bindings: Bindings::default(),
            is_network_rejected: false,
            refusal: None,
        }
    }

    pub fn limit_bindings_to(&mut self, seconds: u32) {
        self.longest_binding = seconds;
    }

    /// The Contact URI that was registered last.
    pub fn contact(&self) -> Option<&str> {
        self.bindings.newest()
    }

    pub fn longest_binding(&self) -> Duration {
        Duration::from_secs(self.longest_binding.into())
    }

    pub fn has_binding(&self) -> bool {
        self.contact().is_some()
    }

    /// Why the latest REGISTER was refused.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    fn gate(&mut self) -> &mut DigestServer {
        self.gate.get_or_insert_with(|| {
            let algorithm = self.challenge.map_or(Algorithm::Md5, |challenge| challenge.algorithm);
            let mut gate = DigestServer::new(self.user.domain(), algorithm);
            gate.qop = self.challenge.map_or(gate.qop, |challenge| challenge.qop);
            gate
        })
    }

    fn credentials(&self) -> Credentials {
        self.user.credentials.clone().unwrap_or(Credentials { username: String::new(), password: None, aka: None })
    }

    /// Adds a challenge to a 401, or as a proxy to a 407.
    pub fn challenge(&mut self, response: &mut Draft, as_proxy: bool, stale: bool) {
        let credentials = self.credentials();
        self.gate().proxy = as_proxy;
        self.gate().challenge(response, &credentials, stale);
    }

    /// Whether a request answers a challenge with the user's credentials.
    pub fn admit(&mut self, request: &Message) -> Admission {
        let credentials = self.credentials();
        self.gate().admit(request, &credentials)
    }

    /// Makes the right response out of a bare 200.
    pub fn on_register(&mut self, request: &Message, response: &mut Draft) {
        let admission = self.challenge.map_or(Admission::Granted, |challenge| {
            self.gate().proxy = challenge.proxy;
            self.admit(request)
        });
        if matches!(admission, Admission::Challenge | Admission::Stale) {
            let as_proxy = self.gate().proxy;
            response.set_status(self.gate().status());
            self.challenge(response, as_proxy, admission == Admission::Stale);
        }
        self.conclude(admission, request, response);
    }

    /// Why a P-CSCF with IPsec would not take this message from the UE.
    pub fn screen(&self, message: &Message, protection: &Protection) -> Result<(), AgreementError> {
        self.agreement.screen(message, protection)
    }

    /// Like [`Self::on_register`], and makes the security agreement.
    pub fn on_register_with_ipsec(
        &mut self,
        request: &Message,
        source: SocketAddr,
        protection: &Protection,
        port: &dyn Protector,
        response: &mut Draft,
    ) -> Result<(), AgreementError> {
        let credentials = &self.credentials();
        self.gate().proxy = false;
        let Some(gate) = &mut self.gate else { return Ok(()) };
        let admission = self.agreement.admit(
            IncomingRegister { request, source, protection, credentials },
            gate,
            port,
            response,
        )?;
        self.conclude(admission, request, response);
        Ok(())
    }

    fn conclude(&mut self, admission: Admission, request: &Message, response: &mut Draft) {
        let user = &self.user.uri;
        self.is_network_rejected =
            admission != Admission::Granted && (self.is_network_rejected || rejects_network(request));
        self.refusal = match admission {
            Admission::Granted => None,
            _ if self.is_network_rejected => Some(format!(
                "its SIM rejected the tester's challenge; check that `aka` of {user} has the SIM's K and OPc, \
                 and that OPc is not given as `op`"
            )),
            Admission::Refused => {
                Some(format!("its REGISTER did not prove the credentials of {user}; check them on both sides"))
            }
            Admission::Challenge | Admission::Stale => Some(
                "it did not answer the challenge to its REGISTER; check its credentials and `tester.challenge`"
                    .to_owned(),
            ),
        };
        match admission {
            Admission::Granted => self.bind(request, response),
            Admission::Refused => response.set_status(403),
            Admission::Challenge | Admission::Stale => {}
        }
    }

    fn bind(&mut self, request: &Message, response: &mut Draft) {
        let now = Instant::now();
        if !self.bindings.update(request, self.longest_binding, now) {
            return response.set_status(400);
        }
        let takes_gruu = request.entries("Supported").any(|tag| tag.eq_ignore_ascii_case("gruu"));
        self.bindings.list(response, if takes_gruu { Some(&self.user.uri) } else { None }, now);
        if self.has_binding() {
            response.add("Service-Route", format!("<sip:{SCSCF};lr>"));
            let identities: Vec<String> = self.user.identities().map(|identity| format!("<{identity}>")).collect();
            response.add("P-Associated-URI", identities.join(", "));
        }
    }

    /// Gives a NOTIFY of the reg event package its body (RFC 3680 5).
    pub fn describe(&self, notify: &mut Draft, version: u32) {
        self.describe_as(ContactState::Active, notify, version);
    }

    /// Removes every binding, and has a NOTIFY of the reg event package ask the UE to register again (RFC 3680 4.7.1).
    pub fn deactivate(&mut self, notify: &mut Draft, version: u32) {
        self.describe_as(ContactState::Deactivated, notify, version);
        self.bindings = Bindings::default();
    }

    /// Takes all that is known of the UE, and leaves a registrar that has not met it.
    pub fn take(&mut self) -> Self {
        let unused = Self::new(self.user.clone(), self.challenge, &[]);
        std::mem::replace(self, unused)
    }

    fn describe_as(&self, state: ContactState, notify: &mut Draft, version: u32) {
        let identities = self.user.identities().enumerate();
        let all: String = identities
            .map(|(number, identity)| self.bindings.describe(number, identity, state, Instant::now()))
            .collect();
        let document = format!(
            "<?xml version=\"1.0\"?>\r\n<reginfo xmlns=\"urn:ietf:params:xml:ns:reginfo\" version=\"{version}\" state=\"full\">{all}</reginfo>\r\n"
        );
        notify.set_body("application/reginfo+xml", document);
    }
}

/// A UE repeats the nonce with neither a response nor `auts` if its SIM does not take the network's proof.
fn rejects_network(register: &Message) -> bool {
    register.values("Authorization").any(|answer| {
        let has = |name| digest::field(answer, name).is_some_and(|value| !value.is_empty());
        has("nonce") && !has("response") && !has("auts")
    })
}

#[cfg(test)]
mod tests {
    use mwi_sip::stack::Authenticator;

    use super::*;
    use crate::engine::agent::ImsRole;
    use crate::engine::agent::registration::RegisteringUe;
    use crate::engine::agent::testing::{user, user_agent};

    fn answer(registrar: &mut Registrar, request: &Draft) -> Message {
        let request = request.build();
        let mut response = Draft::response(&request, 200, "r");
        registrar.on_register(&request, &mut response);
        response.build()
    }

    fn register() -> Draft {
        let (agent, mut ids) = user_agent(ImsRole::Ue);
        RegisteringUe::new(agent).register(&mut ids)
    }

    #[test]
    fn a_binding_is_cut_to_the_limit_and_can_be_removed() {
        let (mut registrar, mut request) = (Registrar::new(user(), None, &[]), register());
        registrar.limit_bindings_to(10);
        assert_eq!(answer(&mut registrar, &request).header("Contact"), Some("<sip:ann@127.0.0.1:5060>;expires=10"));
        assert!(registrar.has_binding());
        request.set("Expires", "0");
        assert!(answer(&mut registrar, &request).is_success() && !registrar.has_binding());
    }

    #[test]
    fn every_contact_counts_and_the_200_lists_all_with_their_feature_tags() {
        let (mut registrar, mut request) = (Registrar::new(user(), None, &[]), register());
        let mut listed = |contacts: Option<&str>| {
            request.remove("Contact");
            if let Some(contacts) = contacts {
                request.add("Contact", contacts);
            }
            let response = answer(&mut registrar, &request);
            (response.status().unwrap(), response.values("Contact").collect::<Vec<_>>().join(" "))
        };
        listed(Some("<sip:old>, <sip:other>;expires=50"));
        let both = (200, "<sip:new>;expires=3600;+g.3gpp.smsip <sip:other>;expires=50".to_owned());
        assert_eq!(listed(Some("<sip:old>;expires=0, <sip:new>;+g.3gpp.smsip")), both);
        assert_eq!(listed(Some("*")).0, 400);
        assert_eq!(listed(None), both);
        let mut notify = register();
        registrar.describe(&mut notify, 0);
        let document = String::from_utf8(notify.body).unwrap();
        assert!(
            document.contains(r#"expires="3600"><uri>sip:new</uri><unknown-param name="+g.3gpp.smsip">"#),
            "{document}"
        );
    }

    #[test]
    fn an_empty_response_to_a_nonce_points_to_the_keys() {
        let challenge = RegistrarChallenge { algorithm: Algorithm::Md5, qop: None, proxy: false };
        let mut registrar = Registrar::new(user(), Some(challenge), &[]);
        answer(&mut registrar, &register().with("Authorization", r#"Digest nonce="", response="""#));
        assert!(!registrar.refusal().unwrap().contains("OPc"));
        answer(&mut registrar, &register().with("Authorization", r#"Digest nonce="abc", response="""#));
        assert!(registrar.refusal().unwrap().contains("K and OPc"));
    }

    #[test]
    fn only_the_right_password_meets_the_challenge() {
        for (password, status) in [("secret", 200), ("wrong", 403)] {
            let challenge = RegistrarChallenge { algorithm: Algorithm::Md5, qop: None, proxy: false };
            let (mut registrar, mut request) = (Registrar::new(user(), Some(challenge), &[]), register());
            let credentials = Credentials { password: Some(password.into()), ..user().credentials.clone().unwrap() };
            let mut authenticator = Authenticator::default();
            authenticator.learn(&answer(&mut registrar, &request), &credentials).unwrap();
            authenticator.sign(&mut request, &credentials);
            assert_eq!(answer(&mut registrar, &request).status(), Some(status));
            assert_eq!(registrar.refusal().is_some(), status == 403);
        }
    }
}
