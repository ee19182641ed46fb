//! The tester as a UE's registrar (RFC 3261 10.3, TS 24.229 5.4.1).

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::auth::digest::{Algorithm, Credentials};
use mwi_sip::auth::protection::{Protection, Protector};
use mwi_sip::auth::security::Algorithms;
use mwi_sip::body::pidf::escape;
use mwi_sip::grammar::unquote;
use mwi_sip::stack::{Admission, AgreementError, Gate, Registering, SecurityServer};
use mwi_sip::{Address, Draft, Message};

use super::ims_headers::SCSCF;
use crate::profile::{RegistrarChallenge, User};

/// Long, so that a re-REGISTER does not cause what a test purpose awaits.
const LONG_REGISTRATION: u32 = 600_000;

#[derive(Debug)]
pub struct Registrar {
    user: Arc<User>,
    /// How to challenge, if a REGISTER is to be challenged at all.
    challenge: Option<RegistrarChallenge>,
    gate: Option<Gate>,
    /// Used only on a port with IPsec.
    agreement: SecurityServer,
    longest_binding: u32,
    /// The registered Contact URI.
    contact: Option<String>,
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
            contact: None,
            refusal: None,
        }
    }

    pub fn limit_bindings_to(&mut self, seconds: u32) {
        self.longest_binding = seconds;
    }

    /// The registered Contact URI.
    pub fn contact(&self) -> Option<&str> {
        self.contact.as_deref()
    }

    pub fn longest_binding(&self) -> Duration {
        Duration::from_secs(self.longest_binding.into())
    }

    pub fn has_binding(&self) -> bool {
        self.contact.is_some()
    }

    /// Why the latest REGISTER was refused.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    fn gate(&mut self) -> &mut Gate {
        self.gate.get_or_insert_with(|| {
            let algorithm = self.challenge.map_or(Algorithm::Md5, |challenge| challenge.algorithm);
            let mut gate = Gate::new(self.user.domain(), algorithm);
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
        let admission =
            self.agreement.admit(Registering { request, source, protection, credentials }, gate, port, response)?;
        self.conclude(admission, request, response);
        Ok(())
    }

    fn conclude(&mut self, admission: Admission, request: &Message, response: &mut Draft) {
        let user = &self.user.uri;
        self.refusal = match admission {
            Admission::Granted => None,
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
        let Some(contact) = request.first_entry("Contact") else { return };
        let (uri, params) = (Address::uri_of(contact), Address::params_of(contact));
        let asked = request.binding_expiry(contact);
        if asked == 0 {
            self.contact = None;
            return;
        }
        let mut binding = format!("<{uri}>;expires={}", asked.min(self.longest_binding));
        if let Some(instance) = params.get("+sip.instance") {
            binding += &format!(";+sip.instance={instance}");
            if request.entries("Supported").any(|tag| tag.eq_ignore_ascii_case("gruu")) {
                binding +=
                    &format!(";pub-gruu=\"{};gr={}\"", self.user.uri, unquote(instance).trim_matches(['<', '>']));
            }
        }
        response.add("Contact", binding);
        response.add("Service-Route", format!("<sip:{SCSCF};lr>"));
        response.add(
            "P-Associated-URI",
            self.user.identities().map(|identity| format!("<{identity}>")).collect::<Vec<_>>().join(", "),
        );
        self.contact = Some(uri.to_owned());
    }

    /// Gives a NOTIFY of the reg event package its body (RFC 3680 5).
    pub fn describe(&self, notify: &mut Draft, version: u32) {
        let registration = |(id, identity): (usize, &String)| match &self.contact {
            Some(contact) => format!(
                "<registration aor=\"{}\" id=\"r{id}\" state=\"active\"><contact id=\"c{id}\" state=\"active\" event=\"registered\"><uri>{}</uri></contact></registration>",
                escape(identity),
                escape(contact)
            ),
            None => format!("<registration aor=\"{}\" id=\"r{id}\" state=\"init\"/>", escape(identity)),
        };
        let all: String = self.user.identities().enumerate().map(registration).collect();
        let document = format!(
            "<?xml version=\"1.0\"?>\r\n<reginfo xmlns=\"urn:ietf:params:xml:ns:reginfo\" version=\"{version}\" state=\"full\">{all}</reginfo>\r\n"
        );
        notify.set_body("application/reginfo+xml", document);
    }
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
