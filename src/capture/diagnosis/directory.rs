//! The devices of each subscriber.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::mpsc::Sender;

use jiff::Timestamp;
use mwi_sip::{Message, Method, Uri};

use super::advice;
use super::device::{Device, MonitorEvent};
use super::problem::{Problem, Severity};
use crate::model::bounded::push_bounded;
use crate::record::{self, Lamp, Milestone, Pair};
use crate::report::clipped;

/// With this many subscribers, the half that matters least is forgotten.
const MAX_SUBSCRIBERS: usize = 100_000;
const MAX_DEVICES: usize = 16;
const MAX_NAME_CHARS: usize = 100;

/// The directory shares a device with the trackers of its subscriptions.
pub type SharedDevice = Rc<RefCell<Device>>;

#[derive(Default)]
pub struct Directory {
    /// By the canonical address of record. No list is empty.
    subscribers: HashMap<String, Vec<SharedDevice>>,
    listener: Option<Sender<MonitorEvent>>,
    forgotten: u64,
    has_several_devices: bool,
}

/// The User-Agent or the Server of a message.
pub fn agent_of(message: &Message) -> Option<&str> {
    let agent = message.header("User-Agent").or_else(|| message.header("Server"))?;
    if agent.is_empty() { None } else { Some(&agent[..agent.floor_char_boundary(MAX_NAME_CHARS)]) }
}

/// The URI of a From or a To.
pub struct Identity<'a> {
    text: &'a str,
    /// `None` if the text is no URI, or too long to keep.
    uri: Option<Uri<'a>>,
}

impl<'a> Identity<'a> {
    pub fn of(text: &'a str) -> Self {
        let uri = if text.len() <= 4 * MAX_NAME_CHARS { Uri::parse(text).ok() } else { None };
        Self { text, uri }
    }

    /// The same for every spelling of the URI.
    pub fn key(&self) -> String {
        self.uri.map_or_else(|| self.name(), |uri| uri.record_key())
    }

    /// The URI without its port and parameters.
    pub fn name(&self) -> String {
        match self.uri {
            Some(uri) if uri.is_sip() && !uri.user.is_empty() => format!("sip:{}@{}", uri.user, uri.host_port.host),
            _ => clipped(self.text.split(';').next().unwrap_or(self.text), MAX_NAME_CHARS),
        }
    }
}

/// The host and port of a URI; empty if there is no URI.
fn host_and_port(uri: Option<&str>) -> String {
    let Some(Ok(uri)) = uri.map(Uri::parse) else { return String::new() };
    let host = clipped(uri.host_port.host, MAX_NAME_CHARS);
    match uri.host_port.port {
        Some(port) => format!("{host}:{port}"),
        None => host,
    }
}

/// A phone that is known only by its REGISTER.
pub struct RegisteredPhone {
    user: String,
    contact: String,
    agent: Option<String>,
}

impl RegisteredPhone {
    pub fn of(user: &Identity, register: &Message) -> Self {
        let agent = agent_of(register).map(str::to_owned);
        Self { user: user.name(), contact: host_and_port(register.uri("Contact")), agent }
    }
}

impl Directory {
    /// A directory whose devices send their events to `monitor`.
    pub fn with_listener(listener: Sender<MonitorEvent>) -> Self {
        Self { listener: Some(listener), ..Self::default() }
    }

    /// The device that sent a SUBSCRIBE, or that a NOTIFY is for. An unknown device is added. `addressee` stands in
    /// for the To.
    pub fn device_of(&mut self, request: &Message, addressee: Option<&str>) -> SharedDevice {
        let is_subscribe = request.method() == Some(Method::Subscribe);
        let from = request.uri("From").unwrap_or_default();
        let to = addressee.or_else(|| request.uri("To")).unwrap_or_default();
        let user = Identity::of(if is_subscribe && !from.contains("anonymous.invalid") { from } else { to });
        let key = user.key();
        let is_for_other_mailbox = is_subscribe && from != to && Identity::of(to).key() != key;
        let mailbox = if is_for_other_mailbox { Some(Identity::of(to).name()) } else { None };
        let contact = host_and_port(if is_subscribe { request.uri("Contact") } else { request.request_uri() });
        let agent = if is_subscribe { agent_of(request) } else { None };

        if self.subscribers.len() >= MAX_SUBSCRIBERS {
            self.forget_half();
        }
        let devices = self.subscribers.entry(key).or_default();
        let known = devices.iter().find(|device| {
            let device = device.borrow();
            device.is_phone(&contact, agent) && (!is_subscribe || device.mailbox() == mailbox.as_deref())
        });
        let device = match known {
            Some(device) => device.clone(),
            None => {
                // All devices of a subscriber keep the spelling that was seen first.
                let name = devices.first().map_or_else(|| user.name().into(), |first| first.borrow().user());
                add_device(devices, Device::new(name, mailbox.map(Box::from), self.listener.clone()))
            }
        };
        self.has_several_devices |= devices.len() > 1;
        device.borrow_mut().set_contact(contact);
        device.borrow_mut().learn_agent(agent);
        device
    }

    /// Whether any subscriber has had more than one device.
    pub fn has_several_devices(&self) -> bool {
        self.has_several_devices
    }

    pub fn devices_of(&self, key: &str) -> &[SharedDevice] {
        self.subscribers.get(key).map_or(&[], Vec::as_slice)
    }

    /// Adds a phone that has not subscribed, with that as its problem.
    pub fn add_unsubscribed(&mut self, key: &str, phone: &RegisteredPhone, problem: Problem) {
        if self.subscribers.len() >= MAX_SUBSCRIBERS {
            self.forget_half();
        }
        let mut device = Device::new(phone.user.as_str().into(), None, self.listener.clone());
        device.set_contact(phone.contact.clone());
        device.learn_agent(phone.agent.as_deref());
        device.subscription_mut().is_absent = true;
        device.report(problem);
        add_device(self.subscribers.entry(key.to_owned()).or_default(), device);
    }

    /// Whether no lamp is on and no problem says why.
    fn explains_nothing(&self) -> bool {
        let is_dark = |device: &SharedDevice| device.borrow().lamp() != Lamp::On;
        self.subscribers.values().all(|devices| severity(devices) == Severity::NoProblem && devices.iter().all(is_dark))
    }

    fn forget_half(&mut self) {
        let mut all: Vec<Importance> = self.subscribers.values().map(|devices| Importance::of(devices)).collect();
        let (_, median, _) = all.select_nth_unstable(MAX_SUBSCRIBERS / 2);
        let least = self.subscribers.extract_if(|_, devices| Importance::of(devices) <= *median);
        self.forgotten += least.take(MAX_SUBSCRIBERS / 2).count() as u64;
    }

    /// What a reader must know of the diagnosis as a whole.
    pub fn note(&self) -> Option<String> {
        match (self.len(), self.forgotten) {
            (0, _) => Some(format!(
                "there is no MWI traffic: no SUBSCRIBE or NOTIFY for message-summary; {}",
                advice::CAPTURE_AGAIN
            )),
            (_, 0) if self.explains_nothing() => Some(format!(
                "the trace shows no fault that darkens a lamp; if one should be lit, {}",
                advice::CAPTURE_AGAIN
            )),
            (_, 0) => None,
            (_, forgotten) => {
                Some(format!("forgot {forgotten} idle subscribers, since at most {MAX_SUBSCRIBERS} are followed"))
            }
        }
    }

    pub fn len(&self) -> usize {
        self.subscribers.len()
    }

    /// At most `limit` subscribers and pairs. The subscribers with the worst problems come first, and equals by name.
    pub fn diagnosis(&self, limit: usize, has_times: bool) -> record::Diagnosis {
        let mut all: Vec<&Vec<SharedDevice>> = self.subscribers.values().collect();
        all.sort_by_cached_key(|devices| (Reverse(severity(devices)), devices[0].borrow().user()));
        record::Diagnosis {
            subscribers: all.iter().take(limit).map(|devices| subscriber(devices, has_times)).collect(),
            pairs: self.pairs().take(limit).collect(),
        }
    }

    /// The pairs of all devices, merged by the names of the phone and the server.
    fn pairs(&self) -> impl Iterator<Item = Pair> {
        let mut merged: BTreeMap<(String, String), BTreeSet<Milestone>> = BTreeMap::new();
        for device in self.subscribers.values().flatten() {
            for pair in device.borrow().pairs() {
                merged.entry((pair.phone, pair.server)).or_default().extend(pair.seen);
            }
        }
        merged.into_iter().map(|((phone, server), seen)| Pair { phone, server, seen: seen.into_iter().collect() })
    }
}

/// A full list forgets the device that has been silent for longest.
fn add_device(devices: &mut Vec<SharedDevice>, device: Device) -> SharedDevice {
    if devices.len() >= MAX_DEVICES {
        devices.sort_by_key(|device| device.borrow().last_seen());
    }
    let device = Rc::new(RefCell::new(device));
    push_bounded(devices, device.clone(), MAX_DEVICES);
    device
}

fn severity(devices: &[SharedDevice]) -> Severity {
    devices.iter().map(|device| device.borrow().problems().severity()).max().unwrap_or_default()
}

/// How much it matters to remember a subscriber. The fields are compared in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Importance {
    severity: Severity,
    is_tracked: bool,
    last_seen: Option<Timestamp>,
}

impl Importance {
    fn of(devices: &[SharedDevice]) -> Self {
        Self {
            severity: severity(devices),
            is_tracked: devices.iter().any(|device| Rc::strong_count(device) > 1),
            last_seen: devices.iter().map(|device| device.borrow().last_seen()).max(),
        }
    }
}

fn subscriber(devices: &[SharedDevice], has_times: bool) -> record::Subscriber {
    let devices: Vec<_> = devices.iter().map(|device| device.borrow()).collect();
    let mut problems: Vec<record::Problem> = devices.iter().flat_map(|device| device.problems().recorded()).collect();
    problems.sort_by_key(|problem| (problem.recovered, problem.frame, problem.line));
    record::Subscriber {
        user: devices[0].user().to_string(),
        lamp: devices.iter().map(|device| device.lamp()).max().unwrap_or_default(),
        problems,
        devices: devices.iter().map(|device| device.recorded(has_times)).collect(),
        flows: Vec::new(),
    }
}
