//! The devices of each subscriber.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::mpsc::Sender;

use jiff::Timestamp;
use mwi_sip::{Message, Method, Uri};

use super::device::{Device, MonitorEvent};
use crate::record::{self, Milestone, Pair};
use crate::report::clipped;

/// Beyond it, the idle half is forgotten, starting with those that have no problem.
const MAX_SUBSCRIBERS: usize = 100_000;
const MAX_DEVICES: usize = 16;
const MAX_NAME_CHARS: usize = 100;

pub type Shared = Rc<RefCell<Device>>;
type Pairs = BTreeMap<(String, String), BTreeSet<Milestone>>;

#[derive(Default)]
pub struct Directory {
    /// By the canonical address of record. No list is empty.
    subscribers: HashMap<String, Vec<Shared>>,
    news: Option<Sender<MonitorEvent>>,
    forgotten: u64,
}

/// The User-Agent or the Server of a message.
pub fn agent_of(message: &Message) -> Option<&str> {
    let agent = message.header("User-Agent").or_else(|| message.header("Server"))?;
    Some(&agent[..agent.floor_char_boundary(MAX_NAME_CHARS)]).filter(|agent| !agent.is_empty())
}

/// The key of a URI, and the URI without its port and parameters.
fn identity(text: &str) -> (String, impl Fn() -> String) {
    let uri = Uri::parse(text).ok().filter(|_| text.len() <= 4 * MAX_NAME_CHARS);
    let shown = move || match uri {
        Some(uri) if uri.is_sip() && !uri.user.is_empty() => format!("sip:{}@{}", uri.user, uri.host_port.host),
        _ => clipped(text.split(';').next().unwrap_or(text), MAX_NAME_CHARS),
    };
    (uri.map_or_else(shown, |uri| uri.record_key()), shown)
}

fn without_port(contact: &str) -> &str {
    contact.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')).map_or(contact, |(host, _)| host)
}

impl Directory {
    pub fn telling(news: Sender<MonitorEvent>) -> Self {
        Self { news: Some(news), ..Self::default() }
    }

    /// The device that sent a SUBSCRIBE, or that a NOTIFY is for. It is known by its host and its User-Agent, since
    /// its port may change.
    pub fn device_of(&mut self, request: &Message) -> Shared {
        let is_subscribe = request.method() == Some(Method::Subscribe);
        let [from, to] = ["From", "To"].map(|name| request.uri(name).unwrap_or_default());
        let (key, user) = identity(if is_subscribe && !from.contains("anonymous.invalid") { from } else { to });
        let mailbox = (is_subscribe && from != to).then(|| identity(to)).filter(|(mailbox, _)| *mailbox != key);
        let mailbox: Option<Box<str>> = mailbox.map(|(_, shown)| shown().into());
        let target = if is_subscribe { request.uri("Contact") } else { request.request_uri() };
        let contact =
            target.and_then(|uri| Uri::parse(uri).ok()).map(|uri| uri.host_port).map_or_else(String::new, |end| {
                let host = clipped(end.host, MAX_NAME_CHARS);
                end.port.map_or_else(|| host.clone(), |port| format!("{host}:{port}"))
            });
        let agent = agent_of(request).filter(|_| is_subscribe);
        if self.subscribers.len() >= MAX_SUBSCRIBERS {
            self.forget_idle();
        }
        let devices = self.subscribers.entry(key).or_default();
        let is_same = |device: &&Shared| {
            let device = device.borrow();
            without_port(&device.contact) == without_port(&contact)
                && device.agent.as_deref().zip(agent).is_none_or(|(known, agent)| known == agent)
                && (!is_subscribe || device.mailbox == mailbox)
        };
        let shared = devices.iter().find(is_same).cloned().unwrap_or_else(|| {
            let mut device = Device::default();
            device.user = devices.first().map_or_else(|| user().into(), |known| known.borrow().user.clone());
            (device.mailbox, device.news) = (mailbox.clone(), self.news.clone());
            if devices.len() >= MAX_DEVICES {
                devices.sort_by_key(|device| device.borrow().last_seen);
                devices.remove(0);
            }
            devices.reserve_exact(1);
            devices.push(Rc::new(RefCell::new(device)));
            devices[devices.len() - 1].clone()
        });
        let mut device = shared.borrow_mut();
        device.contact = contact.into();
        device.agent = device.agent.take().or_else(|| agent.map(Box::from));
        drop(device);
        shared
    }

    fn forget_idle(&mut self) {
        let mut worths: Vec<_> = self.subscribers.values().map(|devices| worth(devices)).collect();
        let (_, middle, _) = worths.select_nth_unstable(MAX_SUBSCRIBERS / 2);
        let mut quota = MAX_SUBSCRIBERS / 2;
        self.subscribers.retain(|_, devices| {
            let is_dropped = quota > 0 && worth(devices) <= *middle;
            quota -= usize::from(is_dropped);
            !is_dropped
        });
        self.forgotten += (MAX_SUBSCRIBERS / 2 - quota) as u64;
    }

    /// What a reader must know of the diagnosis as a whole.
    pub fn note(&self) -> Option<String> {
        match (self.len(), self.forgotten) {
            (0, _) => Some("there is no MWI traffic: no SUBSCRIBE or NOTIFY for message-summary".to_owned()),
            (_, 0) => None,
            (_, forgotten) => {
                Some(format!("forgot {forgotten} idle subscribers, since at most {MAX_SUBSCRIBERS} are followed"))
            }
        }
    }

    pub fn len(&self) -> usize {
        self.subscribers.len()
    }

    /// At most so many subscribers: those with problems that remain, then with any, and each lot by name.
    pub fn diagnosis(&self, most: usize, has_times: bool) -> record::Diagnosis {
        let mut all: Vec<&Vec<Shared>> = self.subscribers.values().collect();
        all.sort_by_cached_key(|devices| (std::cmp::Reverse(trouble(devices)), devices[0].borrow().user.clone()));
        let mut pairs = Pairs::new();
        for device in all.iter().copied().flatten() {
            device.borrow().pairs().for_each(|(names, seen)| pairs.entry(names).or_default().extend(seen));
        }
        let pair = |((phone, server), seen): ((String, String), BTreeSet<Milestone>)| Pair {
            phone,
            server,
            seen: seen.into_iter().collect(),
        };
        record::Diagnosis {
            subscribers: all.iter().take(most).map(|devices| subscriber(devices, has_times)).collect(),
            pairs: pairs.into_iter().take(most).map(pair).collect(),
        }
    }
}

/// 2 with a problem that remains, 1 with one that has passed.
fn trouble(devices: &[Shared]) -> u8 {
    let worst = |device: &Shared| device.borrow().problems().iter().map(|known| 2 - u8::from(known.recovered)).max();
    devices.iter().filter_map(worst).max().unwrap_or(0)
}

/// A device that a story still holds is in use.
fn worth(devices: &[Shared]) -> (u8, bool, Option<Timestamp>) {
    let is_held = devices.iter().any(|device| Rc::strong_count(device) > 1);
    (trouble(devices), is_held, devices.iter().map(|device| device.borrow().last_seen).max())
}

fn subscriber(devices: &[Shared], has_times: bool) -> record::Subscriber {
    let devices: Vec<_> = devices.iter().map(|device| device.borrow()).collect();
    let mut problems: Vec<record::Problem> =
        devices.iter().flat_map(|device| device.problems()).map(|known| known.recorded()).collect();
    problems.sort_by_key(|problem| (problem.recovered, problem.frame, problem.line));
    record::Subscriber {
        user: devices[0].user.to_string(),
        lamp: devices.iter().map(|device| device.lamp()).max().unwrap_or_default(),
        problems,
        devices: devices.iter().map(|device| device.recorded(has_times)).collect(),
        flows: Vec::new(),
    }
}
