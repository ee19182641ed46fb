//! The tester as a UE's registrar (RFC 3261 10.3, TS 24.229 5.4.1).

use super::Session;
use super::notifier::SCSCF;
use crate::body::pidf::escape;
use crate::profile::Role;
use crate::sip::digest::{Algorithm, Credentials};
use crate::sip::grammar::unquote;
use crate::sip::{Address, Draft, Message};
use crate::stack::{Admission, Gate, REGISTRAR_DELAY};

/// Long, so that a re-REGISTER does not cause what a test purpose awaits.
const LONG_REGISTRATION: u32 = 600_000;

#[derive(Default)]
pub struct NetworkSide {
    gate: Option<Gate>,
    /// How long a registration lasts, if a step has said.
    pub registration: Option<u32>,
    /// The registered Contact URI.
    pub contact: Option<String>,
    /// Why the latest REGISTER was refused.
    pub refusal: Option<String>,
}

impl Session {
    fn gate(&mut self) -> &mut Gate {
        self.network.gate.get_or_insert_with(|| {
            let challenge = self.system.profile.tester.challenge;
            let mut gate =
                Gate::new(self.lease.user.domain(), challenge.map_or(Algorithm::Md5, |challenge| challenge.algorithm));
            gate.qop = challenge.map_or(gate.qop, |challenge| challenge.qop);
            gate
        })
    }

    fn credentials(&self) -> Credentials {
        self.lease.user.credentials.clone().unwrap_or(Credentials {
            username: String::new(),
            password: None,
            aka: None,
        })
    }

    pub(super) fn challenge(&mut self, response: &mut Draft, as_proxy: bool, stale: bool) {
        let credentials = self.credentials();
        self.gate().proxy = as_proxy;
        self.gate().challenge(response, &credentials, stale);
    }

    pub(super) fn admit(&mut self, request: &Message) -> Admission {
        let credentials = self.credentials();
        self.gate().admit(request, &credentials)
    }

    pub(super) fn serve_register(&mut self, index: usize) {
        let seen = self.requests[index].seen.clone();
        let challenge = self.system.profile.tester.challenge.filter(|_| self.purpose.role == Role::Ue);
        let admission = challenge.map_or(Admission::Granted, |challenge| {
            self.gate().proxy = challenge.proxy;
            self.admit(&seen.message)
        });
        let mut draft = self.response(index, 200);
        self.network.refusal = None;
        match admission {
            Admission::Granted => self.bind(&seen.message, &mut draft),
            Admission::Refused => {
                self.network.refusal = Some(format!(
                    "its REGISTER did not prove the credentials of {}; check them on both sides",
                    self.lease.user.uri
                ));
                draft.set_status(403);
            }
            Admission::Challenge | Admission::Stale => {
                self.network.refusal = Some(
                    "it did not answer the challenge to its REGISTER; check its credentials and `tester.challenge`"
                        .to_owned(),
                );
                let as_proxy = self.gate().proxy;
                draft.set_status(self.gate().status());
                self.challenge(&mut draft, as_proxy, admission == Admission::Stale);
            }
        }
        self.endpoint.respond_after(REGISTRAR_DELAY, &seen, draft);
    }

    fn bind(&mut self, request: &Message, response: &mut Draft) {
        let Some(contact) = request.first_entry("Contact") else { return };
        let (uri, params) = (Address::uri_of(contact), Address::params_of(contact));
        let asked = request.binding_expiry(contact);
        if asked == 0 {
            self.network.contact = None;
            return;
        }
        let user = &self.lease.user;
        let mut binding =
            format!("<{uri}>;expires={}", asked.min(self.network.registration.unwrap_or(LONG_REGISTRATION)));
        if let Some(instance) = params.get("+sip.instance") {
            binding += &format!(";+sip.instance={instance}");
            if request.entries("Supported").any(|tag| tag.eq_ignore_ascii_case("gruu")) {
                binding += &format!(";pub-gruu=\"{};gr={}\"", user.uri, unquote(instance).trim_matches(['<', '>']));
            }
        }
        response.add("Contact", binding);
        response.add("Service-Route", format!("<sip:{SCSCF};lr>"));
        response.add(
            "P-Associated-URI",
            user.identities().map(|identity| format!("<{identity}>")).collect::<Vec<_>>().join(", "),
        );
        self.network.contact = Some(uri.to_owned());
    }

    /// The body of the reg event package (RFC 3680 5).
    pub(super) fn registration_state(&self, version: u32) -> String {
        let registration = |(id, identity): (usize, &String)| match &self.network.contact {
            Some(contact) => format!(
                "<registration aor=\"{}\" id=\"r{id}\" state=\"active\"><contact id=\"c{id}\" state=\"active\" event=\"registered\"><uri>{}</uri></contact></registration>",
                escape(identity),
                escape(contact)
            ),
            None => format!("<registration aor=\"{}\" id=\"r{id}\" state=\"init\"/>", escape(identity)),
        };
        let all: String = self.lease.user.identities().enumerate().map(registration).collect();
        format!(
            "<?xml version=\"1.0\"?>\r\n<reginfo xmlns=\"urn:ietf:params:xml:ns:reginfo\" version=\"{version}\" state=\"full\">{all}</reginfo>\r\n"
        )
    }
}
