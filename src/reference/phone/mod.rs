//! The reference UE: it registers, subscribes, and shows what it is told.

mod call;
mod display;
mod missteps;
mod security;
mod sidelines;
mod subscription;
mod watcher;

use std::time::Duration;

use super::node::{AlarmId, Machine, Node, Request, Running};
use super::variations::Quirk;
use crate::net::Peer;
use crate::sip::digest::Credentials;
use crate::sip::grammar::{number, unquote};
use crate::sip::{Address, Draft, Message, Method, Uri};
use crate::stack::{Authenticator, Dialog};
use security::Security;
use subscription::Subscription;

const REGISTRATION: u32 = 3600;
/// A challenge is answered this many times in a row at most.
const MAX_CHALLENGES: u8 = 2;

#[derive(Debug, Clone)]
pub struct PhoneSetup {
    pub user: String,
    /// The URI to subscribe to.
    pub account: String,
    pub event: String,
    pub proxy: Peer,
    pub credentials: Option<Credentials>,
    /// Its Contact is the public GRUU of its registration.
    pub uses_gruu: bool,
    /// What its access network and its security agreement add to a SUBSCRIBE.
    pub access_headers: Vec<(&'static str, &'static str)>,
}

pub struct Phone {
    setup: PhoneSetup,
    /// Called with each new display.
    on_display: Box<dyn Fn(&str)>,
    display: String,
    registration: Option<Dialog>,
    registered: bool,
    service_route: Vec<String>,
    public_gruu: Option<String>,
    /// For REGISTER, and for SUBSCRIBE.
    authenticators: [(Authenticator, u8); 2],
    security: Security,
    subscription: Option<Subscription>,
    /// The Expires that it asks for.
    wanted: u32,
    /// The network has said that it has no such service (TS 24.606 4.7.2.1).
    barred: bool,
    /// How many subscriptions in a row have failed.
    failures: u32,
    subscription_alarm: Option<AlarmId>,
    leaving: bool,
    is_in_call: bool,
    /// The Call-IDs of its other subscriptions.
    sidelines: Vec<String>,
}

pub enum Sent {
    Register,
    /// With its Call-ID, since the subscription may have been replaced meanwhile.
    Subscribe(String),
    Invite(Box<Dialog>),
    Other,
}

pub enum Alarm {
    Register,
    Subscribe,
    Refresh,
    Flood,
}

impl Phone {
    pub fn new(setup: PhoneSetup, on_display: impl Fn(&str) + 'static) -> Self {
        Self {
            setup,
            on_display: Box::new(on_display),
            display: String::new(),
            registration: None,
            registered: false,
            service_route: Vec::new(),
            public_gruu: None,
            authenticators: Default::default(),
            security: Security::default(),
            subscription: None,
            wanted: 7200,
            barred: false,
            failures: 0,
            subscription_alarm: None,
            leaving: false,
            is_in_call: false,
            sidelines: Vec::new(),
        }
    }

    fn contact(&self, node: &Node<Self>) -> String {
        node.uri(Uri::parse(&self.setup.user).map_or("ue", |uri| uri.user), self.setup.proxy.transport)
    }

    fn register(&mut self, node: &mut Node<Self>) {
        let (user, contact) = (self.setup.user.clone(), self.contact(node));
        let dialog = self.registration.get_or_insert_with(|| Dialog {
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

    fn send(&mut self, node: &mut Node<Self>, mut draft: Draft, sent: Sent) {
        if let Some(credentials) = &self.setup.credentials {
            self.authenticators[usize::from(!matches!(sent, Sent::Register))].0.sign(&mut draft, credentials);
        }
        self.security.complete(node, &self.setup, &mut draft);
        node.send(draft, self.setup.proxy, Some(sent));
    }

    /// Gives whether the response is a challenge that the next request can answer.
    fn learn_challenge(&mut self, which: usize, response: Option<&Message>) -> bool {
        let (authenticator, tries) = &mut self.authenticators[which];
        let challenge = response.filter(|response| Authenticator::is_challenge(response) && *tries < MAX_CHALLENGES);
        let learnt = challenge
            .zip(self.setup.credentials.as_ref())
            .is_some_and(|(response, credentials)| authenticator.learn(response, credentials).is_ok());
        *tries = if learnt { *tries + 1 } else { 0 };
        learnt
    }

    fn on_registration(&mut self, node: &mut Node<Self>, response: Option<&Message>) {
        if self.learn_challenge(0, response)
            && let Some((response, credentials)) = response.zip(self.setup.credentials.as_ref())
            && self.security.challenged(node, self.setup.proxy, credentials, response)
        {
            return self.register(node);
        }
        let Some(response) = response.filter(|response| response.is_success() && !self.leaving) else {
            self.registered = false;
            self.security.reset(node);
            node.set_alarm(node.settings.timers.timeout(), Alarm::Register);
            return;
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
        if !std::mem::replace(&mut self.registered, true) {
            self.begin(node);
        } else if node.has(Quirk::RetriesAtRegistration) {
            self.subscribe(node);
        } else if !self.display.is_empty() && node.has(Quirk::DarkensAtRegistration) {
            self.display = "Messages-Waiting: no\nVoice-Message: 0/0\n".to_owned();
        } else if self.subscription.is_some() && node.has(Quirk::DropsSubscriptionAtRegistration) {
            self.subscription = None;
        }
    }

    fn begin(&mut self, node: &mut Node<Self>) {
        if node.has(Quirk::SendsStrays) {
            for (method, event) in [
                (Method::Subscribe, "reg"),
                (Method::Subscribe, "dialog"),
                (Method::Publish, "presence"),
                (Method::Options, ""),
            ] {
                let mut dialog = Dialog::outgoing(node.unique(), &self.setup.user, node.unique(), &self.setup.user);
                let mut stray = dialog
                    .request(method, [node.via(self.setup.proxy.transport)])
                    .with("Contact", format!("<{}>", self.contact(node)));
                stray.headers.extend(
                    (!event.is_empty() && event != self.setup.event).then(|| ("Event".into(), event.to_owned())),
                );
                self.send(node, stray, Sent::Other);
            }
        }
        if node.has(Quirk::Floods) {
            node.set_alarm(Duration::ZERO, Alarm::Flood);
        }
        self.sidelines = sidelines::open(self, node);
        if self.subscription.is_none() && !self.barred {
            self.subscribe(node);
        }
        node.is_hung = node.has(Quirk::Hangs);
    }
}

/// Half-way, or ten minutes before the end of a long grant (TS 24.229 5.1.1.3).
fn refresh_time(granted: u32) -> Duration {
    Duration::from_secs(granted.into()) - Duration::from_millis(u64::from(granted.min(1200)) * 500)
}

impl Machine for Phone {
    type Context = Sent;
    type Alarm = Alarm;

    fn request(&mut self, node: &mut Node<Self>, request: Request) {
        match request.method() {
            Some(Method::Ack) => {}
            _ if node.has(Quirk::AgreesToEverything) => node.answer(&request, 200),
            Some(Method::Notify) if self.sidelines.iter().any(|call_id| call_id == request.call_id()) => {
                node.answer(&request, 200)
            }
            Some(Method::Notify) if request.tag_of_to().is_none() && node.has(Quirk::HangsOnUnsolicited) => {
                node.is_hung = true
            }
            Some(Method::Invite | Method::Bye) => call::answer(self, node, &request),
            Some(Method::Notify) => self.on_notify(node, &request),
            Some(Method::Options) => node.answer(&request, 200),
            _ => {
                let refusal = node.response(&request, 405).with("Allow", "INVITE, ACK, BYE, NOTIFY, OPTIONS");
                node.respond(&request, refusal);
            }
        }
    }

    fn response(&mut self, node: &mut Node<Self>, sent: Sent, response: Option<&Message>) {
        match sent {
            Sent::Register => self.on_registration(node, response),
            Sent::Subscribe(_) if node.has(Quirk::AgreesToEverything) => {}
            Sent::Subscribe(call_id) => self.on_subscription(node, &call_id, response),
            Sent::Invite(dialog) => call::on_answer(self, node, *dialog, response),
            Sent::Other => {}
        }
    }

    fn alarm(&mut self, node: &mut Node<Self>, alarm: Alarm) {
        match alarm {
            _ if self.leaving => {}
            Alarm::Register => self.register(node),
            Alarm::Subscribe => self.subscribe(node),
            Alarm::Refresh => self.refresh(node),
            Alarm::Flood => {
                (0..2).for_each(|_| self.subscribe(node));
                node.set_alarm(Duration::from_millis(1), Alarm::Flood);
            }
        }
    }
}

/// The user's controls.
impl Running<Phone> {
    pub fn switch_on(&self) {
        self.with(
            |node, phone| if node.has(Quirk::SkipsRegistration) { phone.begin(node) } else { phone.register(node) },
        );
    }

    pub fn register_again(&self) {
        self.with(|node, phone| {
            if !node.is_hung {
                phone.register(node)
            }
        });
    }

    pub fn dial(&self) {
        self.with(|node, phone| {
            if !node.is_hung && !node.has(Quirk::IgnoresDialling) {
                call::dial(phone, node)
            }
        });
    }

    pub fn log_off(&self) {
        self.with(|node, phone| {
            if !std::mem::replace(&mut phone.leaving, true) && !node.is_hung && !node.has(Quirk::AgreesToEverything) {
                phone.unsubscribe(node);
            }
        });
    }

    /// Whether it has logged off and has nothing more to say.
    pub fn is_off(&self) -> bool {
        self.with(|_, phone| phone.leaving && !phone.registered && phone.subscription.is_none())
    }

    pub fn display(&self) -> String {
        self.with(|_, phone| phone.display.clone())
    }
}
