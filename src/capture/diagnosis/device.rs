//! One phone's view of one mailbox. It outlives the subscriptions, which come and go.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::mpsc::Sender;

use jiff::Timestamp;
use mwi_trace::{Place, Sighting, UNKNOWN_ADDRESS, host_name};

use super::latest::{Latest, Notify, Subscribe};
use super::problem::{Problem, Recurring};
use super::wording;
use crate::model::MailboxState;
use crate::record::{self, Lamp, Milestone, ProblemKind, Side};

const MAX_PROBLEMS: usize = 12;
const MAX_CHANGES: usize = 20;
const MAX_SERVERS: usize = 8;
/// So many SUBSCRIBEs within this time are a loop, or fewer if each of them failed.
const LOOP_SECONDS: i64 = 60;
const LOOP_SUBSCRIBES: u32 = 12;
const LOOP_FAILURES: u32 = 5;

/// What `monitor` prints as it happens.
pub enum MonitorEvent {
    Problem(Rc<str>, Box<record::Problem>),
    Lamp(Rc<str>, Lamp, String),
    Milestone { phone: String, server: String, milestone: Milestone },
}

struct Server {
    address: SocketAddr,
    agent: Option<Box<str>>,
    seen: [bool; Milestone::ALL.len()],
}

#[derive(Default)]
pub struct Device {
    pub user: Rc<str>,
    /// The host and port of its Contact.
    pub contact: Box<str>,
    pub agent: Option<Box<str>>,
    pub mailbox: Option<Box<str>>,
    pub latest: Latest,
    pub notify: Option<Notify>,
    pub last_seen: Timestamp,
    pub latest_subscribe: Option<Place>,
    pub news: Option<Sender<MonitorEvent>>,
    /// The summaries that it accepted, without those that said nothing new, and the NOTIFY of the last.
    changes: VecDeque<(Timestamp, Rc<MailboxState>)>,
    accepted: Option<Place>,
    /// Most NOTIFYs repeat the body before them.
    last_body: (Vec<u8>, Option<Rc<MailboxState>>),
    problems: Vec<Recurring>,
    servers: Vec<Server>,
    /// Since when SUBSCRIBEs are being counted, how many there were, and how many in a row have failed.
    burst: (Timestamp, u32, u32),
}

fn lamp_of(indication: &MailboxState) -> Lamp {
    if indication.is_waiting() { Lamp::On } else { Lamp::Off }
}

fn name(agent: Option<&str>, address: Option<&str>, otherwise: &str) -> String {
    match (agent, address) {
        (Some(agent), Some(address)) => format!("{agent} at {address}"),
        _ => agent.or(address).unwrap_or(otherwise).to_owned(),
    }
}

impl Device {
    pub fn lamp(&self) -> Lamp {
        self.changes.back().map_or(Lamp::Unknown, |(_, indication)| lamp_of(indication))
    }

    pub fn is_subscribed(&self) -> bool {
        let is_granted = |subscribe: &Subscribe| subscribe.granted.is_some();
        self.latest.end.is_none() && self.latest.subscribe.as_ref().is_some_and(is_granted)
    }

    pub fn indication_in(&mut self, body: &[u8]) -> Option<Rc<MailboxState>> {
        if self.last_body.0 != body {
            self.last_body = (body.to_vec(), MailboxState::read(body).filter(MailboxState::has_status).map(Rc::new));
        }
        self.last_body.1.clone()
    }

    /// The phone accepted the NOTIFY at `place`. With `is_alive`, more can follow.
    pub fn accept(
        &mut self,
        seen: &Sighting,
        place: Place,
        indication: Option<Rc<MailboxState>>,
        is_alive: bool,
        server: usize,
    ) {
        self.reach(server, Milestone::Notified);
        if is_alive {
            self.burst.2 = 0;
            self.recover(place, indication.as_deref());
        }
        // An answer may be overtaken by that to a later NOTIFY.
        let Some(indication) = indication.filter(|_| self.accepted < Some(place)) else { return };
        self.accepted = Some(place);
        let before = self.changes.back().map(|(_, before)| before.clone());
        if before.as_ref().is_some_and(|before| Rc::ptr_eq(before, &indication) || !before.differs_from(&indication)) {
            return;
        }
        self.tell(|| MonitorEvent::Lamp(self.user.clone(), lamp_of(&indication), indication.to_string()));
        if before.is_some_and(|before| before.is_waiting()) && !indication.is_waiting() {
            self.reach(server, Milestone::LampOff);
        }
        if self.changes.len() >= MAX_CHANGES {
            self.changes.pop_front();
        }
        self.changes.push_back((seen.time, indication));
    }

    fn recover(&mut self, place: Place, indication: Option<&MailboxState>) {
        let is_cured = |known: &Recurring| match known.problem.kind {
            ProblemKind::Unsolicited | ProblemKind::SubscribeLoop => false,
            ProblemKind::LampContradictsCount | ProblemKind::SummaryUnreadable => {
                indication.is_some_and(|told| !told.contradicts_counts())
            }
            _ => known.problem.place < place,
        };
        self.problems.retain(|known| !(known.problem.is_passing && is_cured(known)));
        self.problems.iter_mut().for_each(|known| known.recovered |= is_cured(known));
    }

    /// Whether a summary differs from the one that it last accepted.
    pub fn is_new(&self, indication: &MailboxState) -> bool {
        self.changes.back().is_none_or(|(_, before)| before.differs_from(indication))
    }

    pub fn note_subscribe(&mut self, seen: &Sighting) {
        self.latest_subscribe = Some(seen.place);
        let (since, count, failures) = &mut self.burst;
        let seconds = seen.time.duration_since(*since).as_secs();
        if !(0..LOOP_SECONDS).contains(&seconds) {
            (*since, *count, *failures) = (seen.time, 0, 0);
        }
        // Without times, only failures show a loop.
        *count += u32::from(seen.place.frame().is_some() || seen.time != *since || *count == 0);
        let (count, failures) = (*count, *failures);
        if count == LOOP_SUBSCRIBES || failures + 1 == LOOP_FAILURES {
            self.report(wording::subscribe_loop(seen.place, Side::Phone, count.max(failures + 1), seconds));
        }
    }

    pub fn note_failure(&mut self) {
        self.burst.2 += 1;
    }

    pub fn report(&mut self, problem: Problem) {
        let is_same = |known: &&mut Recurring| {
            (known.problem.kind, known.problem.advice, known.problem.side)
                == (problem.kind, problem.advice, problem.side)
        };
        let known = self.problems.iter_mut().find(is_same).map(|known| {
            known.times += 1;
            std::mem::take(&mut known.recovered)
        });
        let new = Recurring { problem, times: 1, recovered: false };
        if known != Some(false) {
            self.tell(|| MonitorEvent::Problem(self.user.clone(), Box::new(new.recorded())));
        }
        if known.is_none() {
            if self.problems.len() >= MAX_PROBLEMS {
                self.problems.remove(self.problems.iter().position(|known| known.recovered).unwrap_or(0));
            }
            self.problems.push(new);
        }
    }

    pub fn problems(&self) -> &[Recurring] {
        &self.problems
    }

    /// The number under which to tick off what works with this server.
    pub fn server(&mut self, address: SocketAddr, agent: Option<&str>) -> usize {
        let is_same = |known: &Server| match known.agent.as_deref().zip(agent) {
            Some((known_agent, agent)) => known.address.ip() == address.ip() && known_agent == agent,
            None => known.address == address,
        };
        self.servers.iter().position(is_same).unwrap_or_else(|| {
            self.servers.truncate(MAX_SERVERS - 1);
            self.servers.reserve_exact(1);
            self.servers.push(Server { address, agent: agent.map(Box::from), seen: Default::default() });
            self.servers.len() - 1
        })
    }

    pub fn reach(&mut self, server: usize, milestone: Milestone) {
        if !std::mem::replace(&mut self.servers[server].seen[milestone as usize], true) {
            self.tell(|| MonitorEvent::Milestone {
                phone: self.pair_name(),
                server: self.servers[server].name(),
                milestone,
            });
        }
    }

    fn tell(&self, news: impl FnOnce() -> MonitorEvent) {
        if let Some(listener) = &self.news {
            // It fails only when `monitor` has stopped listening.
            let _ = listener.send(news());
        }
    }

    /// Phones of one make count as one.
    fn pair_name(&self) -> String {
        self.agent.as_deref().unwrap_or(&self.contact).to_owned()
    }

    pub fn pairs(&self) -> impl Iterator<Item = ((String, String), impl Iterator<Item = Milestone>)> {
        self.servers.iter().map(|server| {
            let seen = Milestone::ALL.into_iter().filter(|milestone| server.seen[*milestone as usize]);
            ((self.pair_name(), server.name()), seen)
        })
    }

    pub fn recorded(&self, has_times: bool) -> record::Device {
        let change = |(time, indication): &(Timestamp, Rc<MailboxState>)| record::Change {
            time: has_times.then_some(*time),
            lamp: lamp_of(indication),
            summary: indication.to_string(),
        };
        let path = Some(&self.latest.path).filter(|path| path.len() > 2);
        record::Device {
            name: name(self.agent.as_deref(), Some(&*self.contact).filter(|contact| !contact.is_empty()), "a phone"),
            mailbox: self.mailbox.as_deref().map(str::to_owned),
            lamp: self.lamp(),
            path: path.into_iter().flatten().copied().map(host_name).collect(),
            subscribe: self.latest.subscribe_text(),
            summary: self.notify.as_ref().map_or_else(|| "no NOTIFY is in the trace".to_owned(), Notify::text),
            end: self.latest.end_text(has_times),
            changes: self.changes.iter().map(change).collect(),
        }
    }
}

impl Server {
    fn name(&self) -> String {
        let address = (self.address != UNKNOWN_ADDRESS).then(|| self.address.to_string());
        name(self.agent.as_deref(), address.as_deref(), "the server")
    }
}
