//! One phone's view of one mailbox. A device outlives its subscriptions, which come and go.

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::mpsc::Sender;

use jiff::Timestamp;
use mwi_trace::{Place, Sighting, UNKNOWN_ADDRESS, host_name};

use super::burst::SubscribeBurst;
use super::problem::{Problem, ProblemList};
use super::reports::{NotifyReport, RequestOutcome, SubscriptionReport, Target};
use crate::model::MailboxState;
use crate::model::bounded::push_bounded;
use crate::record::{self, Lamp, Milestone, Pair};

const MAX_CHANGES: usize = 20;
const MAX_SERVERS: usize = 8;

/// What `monitor` prints as it happens.
pub enum MonitorEvent {
    Problem { user: Rc<str>, problem: Box<record::Problem> },
    Lamp { user: Rc<str>, lamp: Lamp, summary: String },
    Milestone { phone: String, server: String, milestone: Milestone },
}

/// The lamp of a device, with the subscriber that the device belongs to.
pub struct UserLamp {
    pub user: Rc<str>,
    pub lamp: Lamp,
}

/// A summary, and the NOTIFY that carried it.
pub struct SentSummary<'a> {
    pub place: Place,
    pub summary: &'a MailboxState,
}

/// Names one of the servers that a device has met.
#[derive(Clone, Copy)]
pub struct ServerId(usize);

struct Server {
    address: SocketAddr,
    agent: Option<Box<str>>,
    /// Indexed by milestone.
    reached: [bool; Milestone::ALL.len()],
}

impl Server {
    fn name(&self) -> String {
        let address = if self.address == UNKNOWN_ADDRESS { None } else { Some(self.address.to_string()) };
        party_name(self.agent.as_deref(), address.as_deref(), "the server")
    }
}

/// A summary that the phone accepted, and that differed from the previous one.
struct AcceptedChange {
    time: Timestamp,
    summary: Rc<MailboxState>,
}

#[derive(Default)]
pub struct Device {
    user: Rc<str>,
    /// The mailbox, if it is not the user's own.
    mailbox: Option<Box<str>>,
    /// The host and port of the phone's Contact.
    contact: Box<str>,
    agent: Option<Box<str>>,
    last_seen: Timestamp,
    listener: Option<Sender<MonitorEvent>>,

    subscription: SubscriptionReport,
    latest_subscribe: Option<Place>,
    burst: SubscribeBurst,
    notify: Option<NotifyReport>,
    /// The latest NOTIFY with a summary that the phone accepted.
    accepted_notify: Option<Place>,
    changes: Vec<AcceptedChange>,
    /// Most NOTIFYs repeat the previous body, which need not be read again.
    cached_body: Vec<u8>,
    cached_summary: Option<Rc<MailboxState>>,
    problems: ProblemList,
    servers: Vec<Server>,
}

impl Device {
    pub fn new(user: Rc<str>, mailbox: Option<Box<str>>, listener: Option<Sender<MonitorEvent>>) -> Self {
        Self { user, mailbox, listener, ..Self::default() }
    }

    pub fn user(&self) -> Rc<str> {
        self.user.clone()
    }

    /// The mailbox, if it is not the user's own.
    pub fn mailbox(&self) -> Option<&str> {
        self.mailbox.as_deref()
    }

    /// A phone is known by its host and its User-Agent, since its port may change.
    pub fn is_phone(&self, contact: &str, agent: Option<&str>) -> bool {
        let has_other_agent = self.agent.is_some() && agent.is_some() && self.agent.as_deref() != agent;
        without_port(&self.contact) == without_port(contact) && !has_other_agent
    }

    pub fn set_contact(&mut self, contact: String) {
        self.contact = contact.into();
    }

    /// The first User-Agent that the phone gives is kept.
    pub fn learn_agent(&mut self, agent: Option<&str>) {
        if self.agent.is_none() {
            self.agent = agent.map(Box::from);
        }
    }

    pub fn last_seen(&self) -> Timestamp {
        self.last_seen
    }

    pub fn set_last_seen(&mut self, time: Timestamp) {
        self.last_seen = time;
    }

    /// The latest subscription.
    pub fn subscription(&self) -> &SubscriptionReport {
        &self.subscription
    }

    pub fn subscription_mut(&mut self) -> &mut SubscriptionReport {
        &mut self.subscription
    }

    pub fn target(&self) -> Option<&Target> {
        self.subscription.target.as_ref()
    }

    /// Whether the latest subscription is addressed to the user with this key.
    pub fn watches_own(&self, owner: &str) -> bool {
        self.target().is_some_and(|target| target.key == owner)
    }

    /// The latest summary that was sent to the phone. A pending subscription is not told the truth.
    pub fn latest_summary(&self) -> Option<SentSummary<'_>> {
        let notify = self.notify.as_ref().filter(|notify| !notify.is_pending)?;
        Some(SentSummary { place: notify.place, summary: notify.summary.as_deref()? })
    }

    pub fn note_subscribe(&mut self, seen: &Sighting) {
        self.latest_subscribe = Some(seen.place);
        if let Some(problem) = self.burst.note_subscribe(seen) {
            self.report(problem);
        }
    }

    pub fn has_subscribed_after(&self, place: Place) -> bool {
        self.latest_subscribe > Some(place)
    }

    /// A SUBSCRIBE was refused, or the subscription ended against the phone's will.
    pub fn note_failure(&mut self) {
        self.burst.note_failure();
    }

    /// `None` unless the body says whether messages are waiting.
    pub fn read_summary(&mut self, body: &[u8]) -> Option<Rc<MailboxState>> {
        if self.cached_body != body {
            self.cached_body = body.to_vec();
            self.cached_summary = MailboxState::read(body).filter(MailboxState::has_status).map(Rc::new);
        }
        self.cached_summary.clone()
    }

    /// A NOTIFY without a summary, such as a last one, does not displace a NOTIFY with one.
    pub fn note_notify(&mut self, notify: NotifyReport) {
        if notify.summary.is_some() || self.notify.as_ref().is_none_or(|earlier| earlier.summary.is_none()) {
            self.notify = Some(notify);
        }
    }

    /// Records what came of the NOTIFY at `place`, unless a later one has displaced it.
    pub fn set_notify_outcome(&mut self, place: Place, outcome: RequestOutcome) {
        if let Some(notify) = &mut self.notify
            && notify.place == place
        {
            notify.outcome = outcome;
        }
    }

    /// The phone has accepted the NOTIFY at `place`, and more NOTIFYs can follow.
    pub fn recover(&mut self, place: Place, summary: Option<&MailboxState>) {
        self.burst.note_success();
        self.problems.recover(place, summary);
    }

    /// Sets the lamp by the summary of the NOTIFY at `place`, which the phone accepted at `time`.
    pub fn accept_summary(&mut self, time: Timestamp, place: Place, summary: Rc<MailboxState>, server: ServerId) {
        // An answer may be overtaken by the answer to a later NOTIFY.
        if self.accepted_notify >= Some(place) {
            return;
        }
        self.accepted_notify = Some(place);
        if !self.is_change(&summary) {
            return;
        }
        let lamp = lamp_of(&summary);
        self.announce(|| MonitorEvent::Lamp { user: self.user(), lamp, summary: summary.to_string() });
        if self.lamp() == Lamp::On && lamp == Lamp::Off {
            self.reach(server, Milestone::LampOff);
        }
        push_bounded(&mut self.changes, AcceptedChange { time, summary }, MAX_CHANGES);
    }

    /// Whether a summary differs from the one that the phone last accepted.
    pub fn is_change(&self, summary: &Rc<MailboxState>) -> bool {
        let Some(last) = self.changes.last() else { return true };
        !Rc::ptr_eq(&last.summary, summary) && last.summary.differs_from(summary)
    }

    pub fn lamp(&self) -> Lamp {
        self.changes.last().map_or(Lamp::Unknown, |change| lamp_of(&change.summary))
    }

    pub fn report(&mut self, problem: Problem) {
        if !self.problems.has_remaining(&problem) {
            self.announce(|| MonitorEvent::Problem { user: self.user(), problem: Box::new(problem.recorded()) });
        }
        self.problems.add(problem);
    }

    pub fn problems(&self) -> &ProblemList {
        &self.problems
    }

    /// Finds a server, or adds it. In a full list, a new server takes the last place.
    pub fn meet_server(&mut self, address: SocketAddr, agent: Option<&str>) -> ServerId {
        let is_same = |known: &Server| match (known.agent.as_deref(), agent) {
            (Some(known_agent), Some(agent)) => known.address.ip() == address.ip() && known_agent == agent,
            _ => known.address == address,
        };
        if let Some(index) = self.servers.iter().position(is_same) {
            return ServerId(index);
        }
        self.servers.truncate(MAX_SERVERS - 1);
        self.servers.reserve_exact(1);
        self.servers.push(Server { address, agent: agent.map(Box::from), reached: Default::default() });
        ServerId(self.servers.len() - 1)
    }

    /// Notes that something has worked between the phone and a server.
    pub fn reach(&mut self, ServerId(index): ServerId, milestone: Milestone) {
        if self.servers[index].reached[milestone as usize] {
            return;
        }
        self.servers[index].reached[milestone as usize] = true;
        self.announce(|| MonitorEvent::Milestone { phone: self.make(), server: self.servers[index].name(), milestone });
    }

    /// The event is only built if `monitor` listens.
    fn announce(&self, event: impl FnOnce() -> MonitorEvent) {
        if let Some(listener) = &self.listener {
            // Sending fails only when `monitor` has stopped listening.
            let _ = listener.send(event());
        }
    }

    /// The phone's name in a pair, in which all phones of one make count as one.
    fn make(&self) -> String {
        self.agent.as_deref().unwrap_or(&self.contact).to_owned()
    }

    /// What has worked with each server.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.servers.iter().map(|server| Pair {
            phone: self.make(),
            server: server.name(),
            seen: Milestone::ALL.into_iter().filter(|milestone| server.reached[*milestone as usize]).collect(),
        })
    }

    pub fn recorded(&self, has_times: bool) -> record::Device {
        let recorded_change = |change: &AcceptedChange| record::Change {
            time: has_times.then_some(change.time),
            lamp: lamp_of(&change.summary),
            summary: change.summary.to_string(),
        };
        let contact = if self.contact.is_empty() { None } else { Some(&*self.contact) };
        let path = &self.subscription.path;
        let has_proxy = path.len() > 2;
        record::Device {
            name: party_name(self.agent.as_deref(), contact, "a phone"),
            mailbox: self.mailbox().map(str::to_owned),
            lamp: self.lamp(),
            path: if has_proxy { path.iter().copied().map(host_name).collect() } else { Vec::new() },
            subscribe: self.subscription.subscribe_text(),
            summary: self.notify.as_ref().map_or_else(|| "no NOTIFY is in the trace".to_owned(), NotifyReport::text),
            end: self.subscription.end_text(has_times),
            changes: self.changes.iter().map(recorded_change).collect(),
        }
    }
}

fn lamp_of(summary: &MailboxState) -> Lamp {
    if summary.is_waiting() { Lamp::On } else { Lamp::Off }
}

fn party_name(agent: Option<&str>, address: Option<&str>, otherwise: &str) -> String {
    match (agent, address) {
        (Some(agent), Some(address)) => format!("{agent} at {address}"),
        _ => agent.or(address).unwrap_or(otherwise).to_owned(),
    }
}

fn without_port(contact: &str) -> &str {
    match contact.rsplit_once(':') {
        // The last colon of a bare IPv6 reference starts no port.
        Some((host, port)) if !port.ends_with(']') => host,
        _ => contact,
    }
}
