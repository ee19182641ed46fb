//! The reference UE: it registers, subscribes, and shows what it is told.

mod call;
mod display;
mod missteps;
mod registration;
mod security;
mod sidelines;
mod subscriber;
mod subscription;
mod watcher;

use std::time::Duration;

use display::Display;
use mwi_sip::auth::digest::Credentials;
use mwi_sip::stack::Dialog;
use mwi_sip::{Message, Method, Peer};
use registration::Registration;
use subscriber::Subscriber;

use super::node::{Machine, Node, Request, Running};
use super::variations::Quirk;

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
    registration: Registration,
    subscriber: Subscriber,
    display: Display,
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
        let (registration, display) = (Registration::new(setup), Display::new(Box::new(on_display)));
        Self { registration, subscriber: Subscriber::new(), display, sidelines: Vec::new() }
    }

    fn on_registration(&mut self, node: &mut Node<Self>, response: Option<&Message>) {
        let was_registered = self.registration.registered;
        if !self.registration.on_response(node, response) {
            return;
        }
        if !was_registered {
            self.begin(node);
        } else if node.has(Quirk::RetriesAtRegistration) {
            self.subscriber.subscribe(&mut self.registration, node);
        } else if !self.display.text.is_empty() && node.has(Quirk::DarkensAtRegistration) {
            self.display.text = "Messages-Waiting: no\nVoice-Message: 0/0\n".to_owned();
        } else if self.subscriber.has_subscription() && node.has(Quirk::DropsSubscriptionAtRegistration) {
            self.subscriber.forget();
        }
    }

    fn begin(&mut self, node: &mut Node<Self>) {
        if node.has(Quirk::SendsStrays) {
            sidelines::send_strays(&mut self.registration, node);
        }
        if node.has(Quirk::Floods) {
            node.set_alarm(Duration::ZERO, Alarm::Flood);
        }
        self.sidelines = sidelines::open(&mut self.registration, node);
        if !self.subscriber.has_subscription() && !self.subscriber.barred {
            self.subscriber.subscribe(&mut self.registration, node);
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
            Some(Method::Invite | Method::Bye) => {
                self.display.is_in_call = call::answer(&self.registration, node, &request)
            }
            Some(Method::Notify) => {
                self.subscriber.on_notify(&mut self.registration, &mut self.display, node, &request)
            }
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
            Sent::Subscribe(call_id) => self.subscriber.on_response(&mut self.registration, node, &call_id, response),
            Sent::Invite(dialog) => {
                self.display.is_in_call |= call::on_answer(&self.registration, node, *dialog, response)
            }
            Sent::Other => {}
        }
    }

    fn alarm(&mut self, node: &mut Node<Self>, alarm: Alarm) {
        match alarm {
            _ if self.registration.leaving => {}
            Alarm::Register => self.registration.register(node),
            Alarm::Subscribe => self.subscriber.subscribe(&mut self.registration, node),
            Alarm::Refresh => self.subscriber.refresh(&mut self.registration, node),
            Alarm::Flood => {
                (0..2).for_each(|_| self.subscriber.subscribe(&mut self.registration, node));
                node.set_alarm(Duration::from_millis(1), Alarm::Flood);
            }
        }
    }
}

/// The user's controls.
impl Running<Phone> {
    pub fn switch_on(&self) {
        self.with(|node, phone| {
            if node.has(Quirk::SkipsRegistration) { phone.begin(node) } else { phone.registration.register(node) }
        });
    }

    pub fn register_again(&self) {
        self.with(|node, phone| {
            if !node.is_hung {
                phone.registration.register(node)
            }
        });
    }

    pub fn dial(&self) {
        self.with(|node, phone| {
            if !node.is_hung && !node.has(Quirk::IgnoresDialling) {
                call::dial(&mut phone.registration, node)
            }
        });
    }

    pub fn log_off(&self) {
        self.with(|node, phone| {
            if !std::mem::replace(&mut phone.registration.leaving, true)
                && !node.is_hung
                && !node.has(Quirk::AgreesToEverything)
            {
                phone.subscriber.unsubscribe(&mut phone.registration, node);
            }
        });
    }

    /// Whether it has logged off and has nothing more to say.
    pub fn is_off(&self) -> bool {
        self.with(|_, phone| {
            phone.registration.leaving && !phone.registration.registered && !phone.subscriber.has_subscription()
        })
    }

    pub fn display(&self) -> String {
        self.with(|_, phone| phone.display.text.clone())
    }
}
