//! The UE's place in the network: its registration, its credentials, and the way that its requests leave.

use mwi_sip::grammar::{number, unquote};
use mwi_sip::stack::{Authenticator, Dialog};
use mwi_sip::{Address, Draft, Message, Method, Uri};

use super::security::Security;
use super::{Alarm, Phone, PhoneSetup, Sent, refresh_time};
use crate::node::Node;
use crate::variations::Quirk;

const REGISTRATION: u32 = 3600;
/// A challenge is answered this many times in a row at most.
const MAX_CHALLENGES: u8 = 2;

pub struct Registration {
    pub setup: PhoneSetup,
    pub registered: bool,
    /// The user has logged off.
    pub leaving: bool,
    dialog: Option<Dialog>,
    service_route: Vec<String>,
    public_gruu: Option<String>,
    /// For REGISTER, and for all else.
    authenticators: [(Authenticator, u8); 2],
    security: Security,
}

impl Registration {
    pub fn new(setup: PhoneSetup) -> Self {
        Self {
            setup,
            registered: false,
            leaving: false,
            dialog: None,
            service_route: Vec::new(),
            public_gruu: None,
            authenticators: Default::default(),
            security: Security::default(),
        }
    }

    /// The route of a request that opens a dialog.
    pub fn route(&self) -> Vec<String> {
        let proxy = self.security.proxy(self.setup.proxy);
        [&[format!("<sip:{}{};lr>", proxy.address, proxy.transport.uri_param())], &self.service_route[..]].concat()
    }

    /// Its Contact in a subscription.
    pub fn target(&self, node: &Node<Phone>) -> String {
        self.public_gruu.clone().filter(|_| self.setup.uses_gruu).unwrap_or_else(|| self.contact(node))
    }

    pub fn forget_challenges(&mut self) {
        self.authenticators[1] = Default::default();
    }

    /// The last step of logging off.
    pub fn leave(&mut self, node: &mut Node<Phone>) {
        if self.registered {
            self.register(node);
        }
    }

    pub fn contact(&self, node: &Node<Phone>) -> String {
        node.uri(Uri::parse(&self.setup.user).map_or("ue", |uri| uri.user), self.setup.proxy.transport)
    }

    pub fn register(&mut self, node: &mut Node<Phone>) {
        let (user, contact) = (self.setup.user.clone(), self.contact(node));
        let dialog = self.dialog.get_or_insert_with(|| Dialog {
            remote_target: format!("sip:{}", Uri::parse(&user).map_or("", |uri| uri.host_port.host)),
            ..Dialog::outgoing(node.unique(), &user, node.unique(), &user)
        });
        let draft = dialog
            .request(Method::Register, [node.via(self.setup.proxy.transport)])
            .with(
                "Contact",
                format!(
                    "<{contact}>;+sip.instance=\"<urn:uuid:00000000-0000-4000-8000-{:012x}>\"",
                    node.address().port()
                ),
            )
            .with("Supported", "gruu")
            .with("Expires", if self.leaving { 0 } else { REGISTRATION }.to_string());
        self.send(node, draft, Sent::Register);
    }

    pub fn send(&mut self, node: &mut Node<Phone>, mut draft: Draft, sent: Sent) {
        if let Some(credentials) = &self.setup.credentials {
            self.authenticators[usize::from(!matches!(sent, Sent::Register))].0.sign(&mut draft, credentials);
        }
        self.security.complete(node, &self.setup, &mut draft);
        node.send(draft, self.setup.proxy, Some(sent));
    }

    /// Gives whether the response is a challenge that the next request can answer.
    pub fn learn_challenge(&mut self, method: Method, response: Option<&Message>) -> bool {
        let (authenticator, tries) = &mut self.authenticators[usize::from(method != Method::Register)];
        let challenge = response.filter(|response| Authenticator::is_challenge(response) && *tries < MAX_CHALLENGES);
        let learnt = challenge
            .zip(self.setup.credentials.as_ref())
            .is_some_and(|(response, credentials)| authenticator.learn(response, credentials).is_ok());
        *tries = if learnt { *tries + 1 } else { 0 };
        learnt
    }

    /// Gives whether the response has made or renewed the registration.
    pub fn on_response(&mut self, node: &mut Node<Phone>, response: Option<&Message>) -> bool {
        if self.learn_challenge(Method::Register, response)
            && let Some((response, credentials)) = response.zip(self.setup.credentials.as_ref())
            && self.security.challenged(node, self.setup.proxy, credentials, response)
        {
            self.register(node);
            return false;
        }
        let Some(response) = response.filter(|response| response.is_success() && !self.leaving) else {
            self.registered = false;
            self.security.reset(node);
            node.set_alarm(node.settings.timers.timeout(), Alarm::Register);
            return false;
        };
        self.security.registered();
        let binding = Address::params_of(response.first_entry("Contact").unwrap_or_default());
        self.public_gruu = binding.get("pub-gruu").map(|gruu| unquote(gruu).into_owned());
        self.service_route = response.entries("Service-Route").map(str::to_owned).collect();
        if !node.has(Quirk::NeverRegistersAgain) {
            node.set_alarm(
                refresh_time(binding.get("expires").and_then(number).unwrap_or(REGISTRATION)),
                Alarm::Register,
            );
        }
        self.registered = true;
        true
    }
}
