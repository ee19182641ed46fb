//! The reference UE: it registers, subscribes, and shows what it is told.

mod call;
mod display;
mod ipsec_faults;
mod other_requests;
mod registration;
mod security;
mod sequence_faults;
mod subscriber;
mod subscription;
mod unsolicited;
mod watcher;

use std::time::Duration;

use display::Display;
use mwi_sip::auth::digest::Credentials;
use mwi_sip::body::summary;
use mwi_sip::stack::Dialog;
use mwi_sip::{Message, Method, Peer};
use registration::Registration;
use subscriber::Subscriber;

use super::Running;
use super::node::{Machine, Node, Request};
use super::variations::Quirk;

/// What a UE is provisioned with.
#[derive(Debug, Clone)]
pub struct PhoneSetup {
    /// The public identity that the UE registers and subscribes as.
    pub user: String,
    /// The URI to subscribe to.
    pub account: String,
    /// The event package to subscribe to: a message summary or presence.
    pub event: String,
    /// The first hop of every request.
    pub proxy: Peer,
    /// Without any, a challenge counts as a refusal.
    pub credentials: Option<Credentials>,
    /// The Contact of a SUBSCRIBE is the public GRUU of the registration.
    pub uses_gruu: bool,
    /// The names and values that the access network and its security agreement add to a SUBSCRIBE.
    pub access_headers: Vec<(&'static str, &'static str)>,
}

/// The reference UE. It does nothing until [`Running::switch_on`] is called.
pub struct Phone {
    registration: Registration,
    subscriber: Subscriber,
    display: Display,
    /// The Call-IDs of further subscriptions, whose NOTIFYs are accepted but not shown.
    other_call_ids: Vec<String>,
    history: sequence_faults::History,
}

/// Which request a response belongs to.
pub enum Sent {
    Register,
    /// With the Call-ID, since the subscription may have been replaced meanwhile.
    Subscribe(String),
    Invite(Box<Dialog>),
    Other,
}

pub enum Alarm {
    Register,
    Deregister,
    Subscribe,
    Refresh,
    Flood,
}

impl Phone {
    /// `on_display` is called with the new text whenever a NOTIFY is shown.
    pub fn new(setup: PhoneSetup, on_display: impl Fn(&str) + 'static) -> Self {
        Self {
            registration: Registration::new(setup),
            subscriber: Subscriber::new(),
            display: Display::new(Box::new(on_display)),
            other_call_ids: Vec::new(),
            history: sequence_faults::History::default(),
        }
    }

    fn on_registration(&mut self, node: &mut Node<Self>, response: Option<&Message>) {
        let was_registered = self.registration.registered;
        if !self.registration.on_response(node, response) {
            return;
        }
        if !was_registered {
            self.subscriber.fit_to_registration(self.registration.shortened_to);
            self.begin(node);
        } else if node.has(Quirk::RetriesAtRegistration) {
            self.subscriber.subscribe(&mut self.registration, node);
        } else if !self.display.text.is_empty() && node.has(Quirk::DarkensAtRegistration) {
            self.display.text = "Messages-Waiting: no\nVoice-Message: 0/0\n".to_owned();
        } else if self.subscriber.has_subscription() && node.has(Quirk::DropsSubscriptionAtRegistration) {
            self.subscriber.forget();
        }
    }

    /// What the UE does once it is registered.
    fn begin(&mut self, node: &mut Node<Self>) {
        if node.has(Quirk::SendsStrays) {
            other_requests::send_strays(&mut self.registration, node);
        }
        if node.has(Quirk::Floods) {
            node.set_alarm(Duration::ZERO, Alarm::Flood);
        }
        self.other_call_ids = other_requests::send_before_subscribing(&mut self.registration, node);
        let subscribes = node.settings.has_subscriptions || self.registration.setup.event != summary::EVENT;
        if subscribes && !self.subscriber.has_subscription() && !self.subscriber.barred {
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
        if sequence_faults::on_request(self, node, &request) {
            return;
        }
        match request.method() {
            Some(Method::Ack) => {}
            _ if node.has(Quirk::AgreesToEverything) => node.answer(&request, 200),
            Some(Method::Notify) if self.other_call_ids.iter().any(|call_id| call_id == request.call_id()) => {
                node.answer(&request, 200);
                if String::from_utf8_lossy(request.body()).contains(r#"event="deactivated""#) {
                    // RFC 3680 4.7.1. A new registration lifts the ban on subscribing.
                    self.registration.registered = false;
                    self.subscriber.barred = false;
                    self.registration.register(node);
                }
            }
            Some(Method::Notify) if request.tag_of_to().is_none() && node.has(Quirk::HangsOnUnsolicited) => {
                node.is_hung = true
            }
            Some(Method::Notify) if request.tag_of_to().is_none() && node.settings.has_unsolicited => {
                let status = unsolicited::take(&self.registration, &mut self.display, node, &request);
                node.answer(&request, status)
            }
            Some(Method::Invite | Method::Bye) => {
                self.display.is_in_call = call::answer(&self.registration, node, &request)
            }
            Some(Method::Notify) => {
                self.subscriber.on_notify(&mut self.registration, &mut self.display, node, &request)
            }
            Some(Method::Cancel) => self.subscriber.on_cancel(node, &request),
            Some(Method::Options) => node.answer(&request, 200),
            _ => {
                let refusal = node.response(&request, 405).with("Allow", "INVITE, ACK, CANCEL, BYE, NOTIFY, OPTIONS");
                node.respond(&request, refusal);
            }
        }
    }

    fn response(&mut self, node: &mut Node<Self>, sent: Sent, response: Option<&Message>) {
        sequence_faults::on_response(self, node, &sent, response);
        match sent {
            Sent::Register => self.on_registration(node, response),
            Sent::Subscribe(_) if node.has(Quirk::AgreesToEverything) => {}
            Sent::Subscribe(call_id) => self.subscriber.on_response(&mut self.registration, node, &call_id, response),
            Sent::Invite(dialog) => {
                if call::on_answer(&self.registration, node, *dialog, response) {
                    self.display.is_in_call = true;
                }
            }
            Sent::Other => {}
        }
    }

    fn alarm(&mut self, node: &mut Node<Self>, alarm: Alarm) {
        if self.registration.leaving {
            return;
        }
        match alarm {
            Alarm::Register => self.registration.register(node),
            Alarm::Deregister => {
                self.subscriber.barred = false;
                self.registration.is_pausing = true;
                self.registration.register(node);
            }
            Alarm::Subscribe => self.subscriber.subscribe(&mut self.registration, node),
            Alarm::Refresh if sequence_faults::skips_refresh(self, node) => {}
            Alarm::Refresh => self.subscriber.refresh(&mut self.registration, node),
            Alarm::Flood => {
                for _ in 0..2 {
                    self.subscriber.subscribe(&mut self.registration, node);
                }
                node.set_alarm(Duration::from_millis(1), Alarm::Flood);
            }
        }
    }
}

/// The user's controls.
impl Running<Phone> {
    /// Registers, and subscribes once that has succeeded.
    pub fn switch_on(&self) {
        self.with(|node, phone| {
            if node.has(Quirk::SkipsRegistration) { phone.begin(node) } else { phone.registration.register(node) }
        });
    }

    /// Refreshes the registration ahead of its time.
    pub fn register_again(&self) {
        self.with(|node, phone| {
            if !node.is_hung {
                phone.registration.register(node)
            }
        });
    }

    /// Calls a fixed number. The call stays up until the peer ends it.
    pub fn dial(&self) {
        self.with(|node, phone| {
            if !node.is_hung && !node.has(Quirk::IgnoresDialling) {
                call::dial(&mut phone.registration, node)
            }
        });
    }

    /// Unsubscribes and then de-registers. [`Self::is_off`] tells when both are done.
    pub fn log_off(&self) {
        self.with(|node, phone| {
            if phone.registration.leaving {
                return;
            }
            phone.registration.leaving = true;
            sequence_faults::on_log_off(phone);
            if !node.is_hung && !node.has(Quirk::AgreesToEverything) {
                phone.subscriber.unsubscribe(&mut phone.registration, node);
            }
        });
    }

    /// Whether the UE has logged off and has nothing more to send.
    pub fn is_off(&self) -> bool {
        self.with(|_, phone| {
            phone.registration.leaving && !phone.registration.registered && !phone.subscriber.has_subscription()
        })
    }

    /// The summary that the user sees, in the syntax of a body; empty before the first one.
    pub fn display(&self) -> String {
        self.with(|_, phone| phone.display.text.clone())
    }
}
