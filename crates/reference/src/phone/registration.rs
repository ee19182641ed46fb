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

pub(super) struct Registration {
    pub setup: PhoneSetup,
    pub registered: bool,
    /// The user has logged off.
    pub leaving: bool,
    /// The next REGISTER ends the registration, although the user stays.
    pub is_pausing: bool,
    /// The seconds of the latest registration, if the registrar has cut it short.
    pub shortened_to: Option<u32>,
    dialog: Option<Dialog>,
    service_route: Vec<String>,
    public_gruu: Option<String>,
    register_auth: AuthState,
    /// For every request but REGISTER, since another server may challenge those.
    other_auth: AuthState,
    security: Security,
}

#[derive(Default)]
struct AuthState {
    authenticator: Authenticator,
    challenges_in_a_row: u8,
}

impl Registration {
    pub(super) fn new(setup: PhoneSetup) -> Self {
        Self {
            setup,
            registered: false,
            leaving: false,
            is_pausing: false,
            shortened_to: None,
            dialog: None,
            service_route: Vec::new(),
            public_gruu: None,
            register_auth: AuthState::default(),
            other_auth: AuthState::default(),
            security: Security::default(),
        }
    }

    /// The route of a request that opens a dialog.
    pub(super) fn route(&self) -> Vec<String> {
        let proxy = self.security.proxy(self.setup.proxy);
        let mut route = vec![format!("<sip:{}{};lr>", proxy.address, proxy.transport.uri_param())];
        route.extend_from_slice(&self.service_route);
        route
    }

    /// The UE's Contact in a subscription.
    pub(super) fn target(&self, node: &Node<Phone>) -> String {
        match &self.public_gruu {
            Some(gruu) if self.setup.uses_gruu => gruu.clone(),
            _ => self.contact(node),
        }
    }

    pub(super) fn forget_challenges(&mut self) {
        self.other_auth = AuthState::default();
    }

    /// The last step of logging off.
    pub(super) fn leave(&mut self, node: &mut Node<Phone>) {
        if self.registered {
            self.register(node);
        }
    }

    pub(super) fn contact(&self, node: &Node<Phone>) -> String {
        node.uri(Uri::parse(&self.setup.user).map_or("ue", |uri| uri.user), self.setup.proxy.transport)
    }

    pub(super) fn register(&mut self, node: &mut Node<Phone>) {
        let (user, contact) = (self.setup.user.clone(), self.contact(node));
        let dialog = self.dialog.get_or_insert_with(|| Dialog {
            remote_target: format!("sip:{}", Uri::parse(&user).map_or("", |uri| uri.host_port.host)),
            ..Dialog::outgoing(node.unique(), &user, node.unique(), &user)
        });
        let instance = format!("urn:uuid:00000000-0000-4000-8000-{:012x}", node.address().port());
        let expires = if self.leaving || self.is_pausing { 0 } else { REGISTRATION };
        let draft = dialog
            .request(Method::Register, [node.via(self.setup.proxy.transport)])
            .with("Contact", format!("<{contact}>;+sip.instance=\"<{instance}>\""))
            .with("Supported", "gruu")
            .with("Expires", expires.to_string());
        self.send(node, draft, Sent::Register);
    }

    /// Sends a request to the proxy, with credentials and the headers of the security agreement.
    pub(super) fn send(&mut self, node: &mut Node<Phone>, mut draft: Draft, sent: Sent) {
        if let Some(credentials) = &self.setup.credentials {
            let auth = if matches!(sent, Sent::Register) { &mut self.register_auth } else { &mut self.other_auth };
            auth.authenticator.sign(&mut draft, credentials);
        }
        self.security.complete(node, &self.setup, &mut draft);
        node.send(draft, self.setup.proxy, Some(sent));
    }

    /// Gives whether the response is a challenge that the next request can answer.
    pub(super) fn learn_challenge(&mut self, method: Method, response: Option<&Message>) -> bool {
        let auth = if method == Method::Register { &mut self.register_auth } else { &mut self.other_auth };
        if let Some(response) = response
            && Authenticator::is_challenge(response)
            && auth.challenges_in_a_row < MAX_CHALLENGES
            && let Some(credentials) = &self.setup.credentials
            && auth.authenticator.learn(response, credentials).is_ok()
        {
            auth.challenges_in_a_row += 1;
            return true;
        }
        auth.challenges_in_a_row = 0;
        false
    }

    /// Gives whether the response has made or renewed the registration.
    pub(super) fn on_response(&mut self, node: &mut Node<Phone>, response: Option<&Message>) -> bool {
        if self.learn_challenge(Method::Register, response)
            && let Some(response) = response
            && let Some(credentials) = &self.setup.credentials
            && self.security.challenged(node, self.setup.proxy, credentials, response)
        {
            self.register(node);
            return false;
        }
        let Some(response) = response.filter(|response| response.is_success() && !self.leaving && !self.is_pausing)
        else {
            self.is_pausing = false;
            self.registered = false;
            self.security.reset(node);
            node.set_alarm(node.settings.timers.timeout(), Alarm::Register);
            return false;
        };
        self.security.registered();
        let binding = Address::params_of(response.first_entry("Contact").unwrap_or_default());
        self.public_gruu = binding.get("pub-gruu").map(|gruu| unquote(gruu).into_owned());
        self.service_route = response.entries("Service-Route").map(str::to_owned).collect();
        let granted = binding.get("expires").and_then(number).unwrap_or(REGISTRATION);
        self.shortened_to = if granted < REGISTRATION { Some(granted) } else { None };
        if !node.has(Quirk::NeverRegistersAgain) {
            node.set_alarm(refresh_time(granted), Alarm::Register);
        }
        self.registered = true;
        true
    }
}
