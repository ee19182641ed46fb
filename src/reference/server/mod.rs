//! The reference AS: a notifier after TS 24.406, with the least of a presence server.

mod accounts;
mod admission;
mod filters;
mod intake;
mod latent;
mod lists;
mod notifier;
mod presence;

use std::collections::HashMap;
use std::time::Duration;

use tokio::time::Instant;

use super::degenerate::Degenerate;
use super::node::{AlarmId, Machine, Node, Request, Running};
use super::variations::Quirk;
use crate::body::summary::Class;
use crate::body::{pidf, summary};
use crate::net::{Peer, Port};
use crate::sip::{Message, Method};
use crate::stack::{Dialog, Gate};
use accounts::Accounts;
pub use accounts::Deposit;
use intake::Change;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Package {
    Summary,
    Presence,
    /// Presence in the partial format of RFC 5262.
    PartialPresence,
    Watchers,
    /// The presence of a resource list.
    List,
}

impl Package {
    const EVENTS: [(&str, Self); 3] =
        [(summary::EVENT, Self::Summary), (pidf::EVENT, Self::Presence), (pidf::WATCHER_EVENT, Self::Watchers)];

    fn media_type(self) -> &'static str {
        match self {
            Self::Summary => summary::MEDIA_TYPE,
            Self::Presence | Self::List => pidf::MEDIA_TYPE,
            Self::PartialPresence => pidf::DIFF_MEDIA_TYPE,
            Self::Watchers => pidf::WATCHER_MEDIA_TYPE,
        }
    }
}

struct Subscription {
    dialog: Dialog,
    account: usize,
    package: Package,
    event: String,
    /// Where its latest SUBSCRIBE came from.
    source: Peer,
    /// That is not where its Via says, so its Contact is of no use either (RFC 3581).
    is_behind_nat: bool,
    /// The CSeq of its latest SUBSCRIBE, and whether that was a refresh.
    sequence: (u32, bool),
    expires: Instant,
    expiry: Option<AlarmId>,
    /// Not yet authorised, so it learns nothing.
    pending: bool,
    /// Why it ends with the next NOTIFY.
    ending: Option<&'static str>,
    /// What the next NOTIFY is owed to, if one is.
    owed: Option<Cause>,
    /// A NOTIFY is unanswered, or the next one is being held back.
    busy: bool,
    /// A refused NOTIFY has been sent once more.
    has_retried: bool,
    last_notified: Option<Instant>,
    /// The number of the newest message that it has been told of.
    told: u64,
    /// The account whose state the next NOTIFY wrongly carries, under a fault.
    leak: Option<usize>,
    /// The presence that it has been told of, before any filter.
    known_tuples: Option<Vec<pidf::Tuple>>,
    filters: filters::Filters,
    past: latent::Past,
}

/// In rising urgency.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Change,
    Restatement,
    Subscribe,
}

pub enum Alarm {
    Expire(u64),
    /// The pause after a NOTIFY is over.
    Resume(u64),
    Restate(u64),
    /// A change that was put off is made now.
    Store(usize, Change),
}

/// A call that is leaving a message.
struct Call {
    call_id: String,
    deposit: Deposit,
    /// Takes the caller's RTP.
    _media: std::rc::Rc<dyn Port>,
}

pub struct Server {
    network: std::rc::Rc<dyn crate::net::Network>,
    accounts: Accounts,
    subscriptions: HashMap<u64, Subscription>,
    last_id: u64,
    /// The subscriptions up to this id were lost in a restart.
    last_lost_id: u64,
    gate: Option<Gate>,
    calls: Vec<Call>,
    /// When the latest two OPTIONS were answered.
    options_answered: [Option<Instant>; 2],
    degenerate: Degenerate,
}

impl Server {
    pub fn new(settings: &super::Settings, network: std::rc::Rc<dyn crate::net::Network>) -> Self {
        Self {
            network,
            accounts: Accounts::new(settings),
            subscriptions: HashMap::new(),
            last_id: 0,
            last_lost_id: 0,
            gate: None,
            calls: Vec::new(),
            options_answered: [None; 2],
            degenerate: Degenerate::default(),
        }
    }
}

impl Machine for Server {
    /// The subscription that a NOTIFY belongs to.
    type Context = u64;
    type Alarm = Alarm;

    fn request(&mut self, node: &mut Node<Self>, request: Request) {
        if self.degenerate.serve(node, &request) {
            return;
        }
        match request.method() {
            Some(Method::Subscribe) => self.subscribe(node, &request),
            Some(Method::Register) => self.register(node, &request),
            Some(Method::Publish) => self.publish(node, &request),
            Some(Method::Message) => self.take_message(node, &request),
            Some(Method::Invite) => self.take_call(node, &request),
            Some(Method::Bye) => self.end_call(node, &request),
            Some(Method::Options) => {
                let is_over_quota = self.options_answered[0].is_some_and(|at| at.elapsed() < seconds(1));
                if !(is_over_quota && node.has(Quirk::PolicesOptions)) {
                    self.options_answered = [self.options_answered[1], Some(Instant::now())];
                    node.answer(&request, 200);
                }
            }
            Some(Method::Notify | Method::Cancel) => node.answer(&request, 481),
            Some(Method::Ack) => {}
            _ => {
                let refusal = node
                    .response(&request, 405)
                    .with("Allow", "SUBSCRIBE, PUBLISH, REGISTER, MESSAGE, INVITE, ACK, BYE, OPTIONS");
                node.respond(&request, refusal);
            }
        }
    }

    fn response(&mut self, node: &mut Node<Self>, id: u64, response: Option<&Message>) {
        self.notified(node, id, response);
    }

    fn alarm(&mut self, node: &mut Node<Self>, alarm: Alarm) {
        match alarm {
            Alarm::Expire(id) => self.expire(node, id),
            Alarm::Resume(id) => self.resume(node, id),
            Alarm::Restate(id) => self.owe(node, id, Cause::Restatement),
            Alarm::Store(account, change) => _ = self.store(node, account, change),
        }
    }
}

/// The operator's controls. Each gives how many subscriptions hear of it, or `None` for an unknown user.
impl Running<Server> {
    pub fn deposit(&self, deposit: Deposit) -> Option<usize> {
        self.with(|node, server| server.deposit(node, deposit))
    }

    pub fn read(&self, user: &str, class: Class) -> Option<usize> {
        self.with(|node, server| server.change(node, user, Change::Read(class)))
    }

    pub fn clear(&self, user: &str) -> Option<usize> {
        self.with(|node, server| server.change(node, user, Change::Clear))
    }

    /// The setting is kept, and rightly has no effect on NOTIFY (TS 24.406 4.9.7).
    pub fn divert(&self, user: &str, target: Option<String>) -> Option<usize> {
        self.with(|node, server| {
            let account = server.accounts.find(node, user)?;
            server.accounts[account].diversion = target;
            Some(0)
        })
    }

    /// The mailboxes outlast it, and the subscriptions do not.
    pub fn restart(&self) -> usize {
        self.with(|node, server| {
            server.subscriptions.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| server.remove(node, id));
            server.last_lost_id = server.last_id;
            0
        })
    }

    pub fn subscriptions(&self) -> usize {
        self.with(|_, server| server.subscriptions.len())
    }
}

fn seconds(count: u32) -> Duration {
    Duration::from_secs(count.into())
}
