//! Hands each arriving packet to its test purpose, and every packet to the capture.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::net::{IpAddr, SocketAddr};
use std::rc::{Rc, Weak};
use std::sync::Arc;

use jiff::Timestamp;
use memchr::memmem::Finder;
use mwi_net::{Arrival, Network, OpenError, Packet, Port, TransportError};
use mwi_sip::grammar::number;
use mwi_sip::stack::{reply_peer, response_to};
use mwi_sip::{Message, Method, Peer, Uri};
use tokio::sync::Notify;
use tokio::time::Instant;

use super::received::Received;
use super::unclaimed::Unclaimed;
use crate::engine::agent::grant_as_asked;
use crate::profile::{Iut, User};
use crate::purpose::Leg;
use crate::record::{Captured, Observer, TesterBreach};

/// What one test purpose may have waiting; more is dropped, as a full socket would.
const MAX_QUEUED: usize = 1024;
/// How many finished test purposes still get their late packets labelled.
const LABELS_KEPT: usize = 512;

#[derive(Debug, Clone)]
pub enum Delivery {
    Message(Received),
    TransportError(Peer, TransportError),
    /// Something other than the network wants a look: the run is stopped, or a phone has ended.
    Wake,
}

pub struct Inbox {
    serial: u64,
    label: Arc<str>,
    is_live: bool,
    /// The port whose every packet belongs to this inbox.
    exclusive: Option<SocketAddr>,
    /// The users for whom the inbox takes the IUT's requests that bear no token.
    users: Vec<Arc<User>>,
    queue: RefCell<VecDeque<Delivery>>,
    filled: Notify,
}

impl Inbox {
    /// The id of the test purpose.
    pub fn label(&self) -> &Arc<str> {
        &self.label
    }

    /// Whether the packets go to the capture as they pass.
    pub fn is_live(&self) -> bool {
        self.is_live
    }

    /// Waits for the next `push`.
    pub async fn filled(&self) {
        self.filled.notified().await;
    }

    pub fn push(&self, delivery: Delivery) {
        let mut queue = self.queue.borrow_mut();
        if queue.len() < MAX_QUEUED {
            queue.push_back(delivery);
        }
        self.filled.notify_one();
    }

    pub fn is_empty(&self) -> bool {
        self.queue.borrow().is_empty()
    }

    pub fn pop(&self) -> Option<Delivery> {
        let mut queue = self.queue.borrow_mut();
        // The inboxes of a crowd are empty nearly all the time.
        if queue.is_empty() {
            queue.shrink_to_fit();
        }
        queue.pop_front()
    }
}

/// One moment on both the tester's clock and the calendar.
#[derive(Debug, Clone, Copy)]
pub struct Epoch {
    instant: Instant,
    timestamp: Timestamp,
}

impl Epoch {
    pub fn timestamp(self, at: Instant) -> Timestamp {
        self.timestamp.checked_add(at.saturating_duration_since(self.instant)).unwrap_or(self.timestamp)
    }
}

/// A test purpose that has ended, whose late packets still get its label.
struct Retired {
    serial: u64,
    label: Arc<str>,
}

pub struct Router {
    /// Starts every Call-ID, tag and branch of this run; the test purpose's serial follows it.
    marker: String,
    finder: Finder<'static>,
    inboxes: RefCell<BTreeMap<u64, Rc<Inbox>>>,
    retired: RefCell<VecDeque<Retired>>,
    serial: Cell<u64>,
    observer: Rc<dyn Observer>,
    epoch: Epoch,
    stopped: RefCell<Option<String>>,
    /// Off under `--repeat`, where the capture must stay small.
    pub capture_strays: Cell<bool>,
    last_heard: Cell<Option<Instant>>,
    last_response: Cell<Option<Instant>>,
    iut_hosts: Vec<IpAddr>,
    unclaimed: RefCell<Unclaimed>,
    /// The IUT may notify a user whom no test purpose has, which is then nothing to refuse or to report.
    admits_unsolicited: bool,
    /// The latest packet that was not SIP enough to find its test purpose.
    garbage: RefCell<Option<Received>>,
}

impl Router {
    pub fn new(observer: Rc<dyn Observer>, iut_hosts: Vec<IpAddr>, iut: &Iut) -> Rc<Self> {
        let marker = format!("{:08x}.", fastrand::u32(..));
        Rc::new(Self {
            finder: Finder::new(&marker).into_owned(),
            marker,
            inboxes: RefCell::default(),
            retired: RefCell::default(),
            serial: Cell::new(0),
            observer,
            epoch: Epoch { instant: Instant::now(), timestamp: Timestamp::now() },
            stopped: RefCell::default(),
            capture_strays: Cell::new(true),
            last_heard: Cell::new(None),
            last_response: Cell::new(None),
            iut_hosts,
            unclaimed: Unclaimed::new(iut.events).into(),
            admits_unsolicited: iut.sends_unsolicited(),
            garbage: RefCell::default(),
        })
    }

    pub fn listen(
        self: &Rc<Self>,
        network: &dyn Network,
        address: SocketAddr,
        leg: Leg,
        exclusive: bool,
    ) -> Result<Rc<dyn Port>, OpenError> {
        let own_port = Rc::new(OnceCell::<Weak<dyn Port>>::new());
        let router = self.clone();
        let slot = own_port.clone();
        let deliver = move |arrival| {
            if let Some(port) = slot.get().and_then(Weak::upgrade) {
                router.route(arrival, &*port, leg, exclusive);
            }
        };
        let port = network.open_gm(address, Rc::new(deliver))?;
        own_port.get_or_init(|| Rc::downgrade(&port));
        Ok(port)
    }

    /// A new inbox, and the token that leads to it.
    pub fn connect(
        &self,
        label: Arc<str>,
        is_live: bool,
        exclusive: Option<SocketAddr>,
        users: Vec<Arc<User>>,
    ) -> (Rc<Inbox>, String) {
        let serial = self.serial.get() + 1;
        self.serial.set(serial);
        let inbox = Rc::new(Inbox {
            serial,
            label,
            is_live,
            exclusive,
            users,
            queue: RefCell::default(),
            filled: Notify::new(),
        });
        self.inboxes.borrow_mut().insert(serial, inbox.clone());
        (inbox, format!("{}{serial}.", self.marker))
    }

    pub fn disconnect(&self, inbox: &Inbox) {
        self.inboxes.borrow_mut().remove(&inbox.serial);
        let mut retired = self.retired.borrow_mut();
        retired.truncate(LABELS_KEPT);
        retired.push_front(Retired { serial: inbox.serial, label: inbox.label.clone() });
    }

    /// Gives whether this is the first reason to stop.
    pub fn stop(&self, reason: &str) -> bool {
        let first = self.stopped.borrow().is_none();
        self.stopped.borrow_mut().get_or_insert_with(|| reason.to_owned());
        self.broadcast(&Delivery::Wake);
        first
    }

    pub fn stopped(&self) -> Option<String> {
        self.stopped.borrow().clone()
    }

    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    pub fn has_heard_anything(&self) -> bool {
        self.last_heard.get().is_some()
    }

    pub fn has_had_response_since(&self, moment: Instant) -> bool {
        self.last_response.get().is_some_and(|at| at >= moment)
    }

    pub fn latest_garbage(&self) -> Option<Received> {
        self.garbage.borrow().clone()
    }

    pub fn notes_on_unclaimed(&self) -> Vec<String> {
        self.unclaimed.borrow().notes()
    }

    pub fn breaches_in_stray_answers(&self) -> Vec<TesterBreach> {
        self.unclaimed.borrow().tester_breaches().to_vec()
    }

    fn broadcast(&self, delivery: &Delivery) {
        for inbox in self.inboxes.borrow().values() {
            inbox.push(delivery.clone());
        }
    }

    /// Captures a test purpose's packet if the test purpose is live, and gives the number of the frame.
    pub fn capture_for(&self, inbox: &Inbox, packet: &Packet, from_tester: bool) -> Option<u64> {
        if inbox.is_live { self.capture(packet, from_tester, Some(&inbox.label)) } else { None }
    }

    fn capture(&self, packet: &Packet, from_tester: bool, test: Option<&str>) -> Option<u64> {
        let (source, destination) =
            if from_tester { (packet.local, packet.peer.address) } else { (packet.peer.address, packet.local) };
        let time = self.epoch.timestamp(packet.at);
        let transport = packet.peer.transport;
        self.observer.packet(Captured { time, source, destination, transport, from_tester, bytes: &packet.bytes, test })
    }

    fn serial_in(&self, text: &str) -> Option<u64> {
        let start = self.finder.find(text.as_bytes())? + self.marker.len();
        number(mwi_sip::grammar::cut(&text[start..], b'.')?.0)
    }

    fn route(&self, arrival: Arrival, port: &dyn Port, leg: Leg, exclusive: bool) {
        let packet = match arrival {
            Arrival::Packet(packet) => packet,
            Arrival::TransportError(peer, trouble) => return self.broadcast(&Delivery::TransportError(peer, trouble)),
        };
        let mut received = Received { port: port.address(), ..Received::of(&packet, leg) };
        let message = &received.message;
        self.last_heard.set(Some(packet.at));
        if message.status().is_some() {
            self.last_response.set(Some(packet.at));
        }
        // A message with a spoilt Call-ID is still found by a tag or a branch.
        let serial = self.serial_in(message.call_id()).or_else(|| self.serial_in(message.head()));
        let is_request = message.method().is_some();
        let inboxes = self.inboxes.borrow();
        let mut inbox = serial.and_then(|serial| inboxes.get(&serial));
        if inbox.is_none() && exclusive && (serial.is_none() || is_request) {
            inbox = inboxes.values().find(|inbox| inbox.exclusive == Some(port.address()));
        }
        if inbox.is_none() && serial.is_none() && is_request && self.iut_hosts.contains(&packet.peer.address.ip()) {
            inbox = addressee(&inboxes, message);
            // Over a trunk come the NOTIFYs of every user, and after a restart all at once.
            if inbox.is_none() && !self.is_admitted(&received) {
                inbox = only_running(&inboxes);
            }
        }
        match inbox {
            Some(inbox) => {
                received.frame = self.capture_for(inbox, &packet, false);
                inbox.push(Delivery::Message(received));
            }
            None => self.on_unclaimed(received, &packet, serial, port),
        }
    }

    fn is_admitted(&self, received: &Received) -> bool {
        self.admits_unsolicited && received.is_unsolicited()
    }

    /// Records a message that belongs to no running test purpose, and answers it if it is a request.
    fn on_unclaimed(&self, mut received: Received, packet: &Packet, serial: Option<u64>, port: &dyn Port) {
        let retired = self.retired.borrow();
        let label = retired.iter().find(|old| Some(old.serial) == serial).map(|old| &*old.label);
        if self.capture_strays.get() {
            received.frame = self.capture(packet, false, label);
        }
        let is_admitted = self.is_admitted(&received);
        let status = if is_admitted { Some(200) } else { stray_status(&received.message) };
        if !is_admitted {
            self.unclaimed.borrow_mut().add(&received, label);
        }
        if received.is_garbled() {
            *self.garbage.borrow_mut() = Some(received);
        } else if let Some(status) = status {
            let mut response = response_to(&received.message, packet.peer, status, "stray");
            if received.message.method() == Some(Method::Register) {
                grant_as_asked(&received.message, &mut response);
            }
            let peer = reply_peer(&received.message, packet.peer, port.is_connected(packet.peer));
            let sent = port.send(peer, response.to_bytes().into());
            if self.capture_strays.get() {
                self.unclaimed.borrow_mut().examine_answer(&Message::parse(sent.bytes.clone()), peer.transport);
                self.capture(&sent, true, label);
            }
        }
    }
}

/// The test purpose whose user a request names.
fn addressee<'a>(inboxes: &'a BTreeMap<u64, Rc<Inbox>>, request: &Message) -> Option<&'a Rc<Inbox>> {
    let named = [request.uri("To"), request.request_uri(), request.uri("From")];
    named
        .into_iter()
        .filter_map(|uri| Uri::parse(uri?).ok())
        .find_map(|uri| inboxes.values().find(|inbox| inbox.users.iter().any(|user| user.is_called(uri.user))))
}

fn only_running(inboxes: &BTreeMap<u64, Rc<Inbox>>) -> Option<&Rc<Inbox>> {
    let mut running = inboxes.values().filter(|inbox| !inbox.users.is_empty());
    let first = running.next()?;
    if running.next().is_none() { Some(first) } else { None }
}

/// The answer to a request that belongs to no running test purpose.
fn stray_status(message: &Message) -> Option<u16> {
    match message.method()? {
        Method::Ack => None,
        Method::Options | Method::Register => Some(200),
        Method::Notify | Method::Cancel => Some(481),
        _ if message.tag_of_to().is_some() => Some(481),
        _ => Some(480),
    }
}
