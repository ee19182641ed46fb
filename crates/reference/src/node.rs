//! What the bundled IUTs have in common: a port, transactions, alarms, and the way out
//! on which a variation changes their messages.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::net::SocketAddr;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Duration;

use mwi_net::{Arrival, Network, OpenError, Port, Task};
use mwi_sip::auth::protection::{Protection, Protector};
use mwi_sip::stack::{Due, Received, Transactions, reply_peer, response_to};
use mwi_sip::{BRANCH_COOKIE, Draft, Message, Method, Peer, Transport, Uri};
use tokio::sync::Notify;
use tokio::time::Instant;

use super::Settings;
use super::variations::{Outgoing, Quirk, Tamper};

/// The logic of one IUT. It owns neither sockets nor the clock.
pub trait Machine: Sized + 'static {
    /// Comes back with the response to a request.
    type Context;
    type Alarm;

    fn request(&mut self, node: &mut Node<Self>, request: Request);

    /// `None` when timer F has fired.
    fn response(&mut self, node: &mut Node<Self>, context: Self::Context, response: Option<&Message>);

    fn alarm(&mut self, node: &mut Node<Self>, alarm: Self::Alarm);
}

#[derive(Debug, Clone)]
pub struct Request {
    pub message: Arc<Message>,
    pub source: Peer,
    pub protection: Protection,
}

impl std::ops::Deref for Request {
    type Target = Message;

    fn deref(&self) -> &Message {
        &self.message
    }
}

/// Names an alarm, so that it can be cancelled.
pub type AlarmId = (Instant, u64);

enum Chore<M: Machine> {
    Own(M::Alarm),
    Request(Outgoing, Peer, Option<M::Context>),
    Response(Outgoing, Request),
    /// A copy on a schedule of the variation's own.
    Copy(Arc<Message>, Peer),
    /// Lets the machine believe that a dropped request was answered.
    Pretend(M::Context, Message),
}

pub struct Node<M: Machine> {
    pub settings: Rc<Settings>,
    tamper: Rc<Tamper>,
    port: Rc<dyn Port>,
    /// A UE under a security agreement gives its protected server port in Via and Contact.
    pub names_server_port: bool,
    /// It has stopped for good: it reads nothing and does nothing.
    pub is_hung: bool,
    /// A second source port, for the style that sends requests from one.
    side_port: Option<Rc<dyn Port>>,
    transactions: Transactions<Option<M::Context>>,
    chores: BTreeMap<AlarmId, Chore<M>>,
    /// The branches that are being repeated on a schedule of their own.
    repeating: HashSet<String>,
    prefix: u32,
    counter: u64,
}

impl<M: Machine> Node<M> {
    pub fn address(&self) -> SocketAddr {
        self.port.address()
    }

    pub fn protector(&self) -> Option<&dyn Protector> {
        self.port.protector()
    }

    /// Where a peer under a security agreement reaches it.
    pub fn protected_address(&self) -> SocketAddr {
        SocketAddr::new(self.address().ip(), self.protector().map_or(self.address().port(), Protector::server_port))
    }

    fn sent_by(&self) -> SocketAddr {
        if self.names_server_port { self.protected_address() } else { self.address() }
    }

    /// Whether the variation in force asks for this quirk here. Ask only where it makes a difference.
    pub fn has(&self, quirk: Quirk) -> bool {
        self.tamper.has(quirk)
    }

    pub fn unique(&mut self) -> String {
        self.counter += 1;
        format!("{:08x}-{}", self.prefix, self.counter)
    }

    pub fn via(&mut self, transport: Transport) -> String {
        format!("SIP/2.0/{} {};branch={BRANCH_COOKIE}{}", transport.token(), self.sent_by(), self.unique())
    }

    pub fn uri(&self, user: &str, transport: Transport) -> String {
        format!("sip:{user}@{}{}", self.sent_by(), transport.uri_param())
    }

    pub fn is_connected(&self, peer: Peer) -> bool {
        self.port.is_connected(peer)
    }

    /// The address in a URI, or `known` when that needs a look-up or is still connected.
    pub fn hop(&self, uri: &str, known: Peer) -> Peer {
        if known.transport.is_reliable() && self.port.is_connected(known) && !self.has(Quirk::OpensOwnConnection) {
            return known;
        }
        let address = Uri::parse(uri).ok().and_then(|uri| uri.host_port.socket_address(known.transport.default_port()));
        Peer { address: address.unwrap_or(known.address), ..known }
    }

    pub fn set_alarm(&mut self, after: Duration, alarm: M::Alarm) -> AlarmId {
        self.schedule(after, Chore::Own(alarm))
    }

    pub fn cancel(&mut self, alarm: Option<AlarmId>) {
        alarm.and_then(|alarm| self.chores.remove(&alarm));
    }

    fn schedule(&mut self, after: Duration, chore: Chore<M>) -> AlarmId {
        self.counter += 1;
        let id = (Instant::now() + after, self.counter);
        self.chores.insert(id, chore);
        id
    }

    pub fn response(&mut self, request: &Request, status: u16) -> Draft {
        response_to(request, request.source, status, &self.unique())
    }

    pub fn answer(&mut self, request: &Request, status: u16) {
        let response = self.response(request, status);
        self.respond(request, response);
    }

    pub fn respond(&mut self, request: &Request, response: Draft) {
        let mut outgoing = self.tamper.apply(response, &self.settings);
        if request.method() == Some(Method::Register) {
            outgoing.delay += mwi_sip::stack::REGISTRAR_DELAY;
        }
        if outgoing.after_trying {
            let trying = self.response(request, 100).to_bytes();
            self.port.send(reply_peer(request, request.source, self.port.is_connected(request.source)), trying.into());
        }
        match outgoing.delay {
            _ if outgoing.copies == 0 => {}
            Duration::ZERO => self.send_response(&outgoing, request),
            delay => _ = self.schedule(delay, Chore::Response(outgoing, request.clone())),
        }
    }

    fn send_response(&mut self, outgoing: &Outgoing, request: &Request) {
        let bytes: Arc<[u8]> = outgoing.bytes().into();
        self.transactions.answered(request, request.source, bytes.clone());
        for _ in 0..outgoing.copies {
            self.port.send(reply_peer(request, request.source, self.port.is_connected(request.source)), bytes.clone());
        }
    }

    /// Without a context, the response is of no interest.
    pub fn send(&mut self, request: Draft, peer: Peer, context: Option<M::Context>) {
        let outgoing = self.tamper.apply(request, &self.settings);
        match (outgoing.delay, context) {
            (_, Some(context)) if outgoing.copies == 0 => {
                self.schedule(
                    Duration::ZERO,
                    Chore::Pretend(context, Draft::response(&outgoing.draft.build(), 200, "dropped").build()),
                );
            }
            (Duration::ZERO, context) => self.send_request(&outgoing, peer, context),
            (delay, context) => _ = self.schedule(delay, Chore::Request(outgoing, peer, context)),
        }
    }

    fn send_request(&mut self, outgoing: &Outgoing, peer: Peer, context: Option<M::Context>) {
        let request = Arc::new(Message::index(outgoing.bytes().into()));
        (0..outgoing.copies).for_each(|_| self.transmit(&request, peer));
        if request.method() == Some(Method::Ack) || outgoing.copies == 0 {
            return;
        }
        let Some(schedule) = &outgoing.schedule else {
            return self.transactions.start(request, peer, Instant::now(), context);
        };
        self.repeating.insert(request.branch().to_owned());
        for after in schedule {
            self.schedule(*after, Chore::Copy(request.clone(), peer));
        }
        // As if over a stream, the transaction itself then repeats nothing.
        self.transactions.start(request, Peer { transport: Transport::Tcp, ..peer }, Instant::now(), context);
    }

    fn transmit(&self, request: &Message, peer: Peer) {
        // Beside a port with IPsec, the second one has no associations.
        let may_leave = self.protector().is_none() || request.method() == Some(Method::Subscribe);
        self.side_port.as_ref().filter(|_| may_leave).unwrap_or(&self.port).send(peer, request.raw().clone());
    }

    fn receive(&mut self, machine: &mut M, arrival: Arrival) {
        let Arrival::Packet(packet) = arrival else { return };
        if self.is_hung || matches!(packet.protection, Protection::Flawed(_)) {
            return;
        }
        let request = Request {
            message: Arc::new(Message::parse(packet.bytes)),
            source: packet.peer,
            protection: packet.protection,
        };
        if request.is_final() {
            self.repeating.remove(request.branch());
        }
        match self.transactions.receive(&request, packet.peer, packet.at) {
            Received::Request if request.deviations().iter().any(|deviation| deviation.confined_to.is_none()) => {
                self.answer(&request, 400)
            }
            Received::Request => machine.request(self, request),
            Received::Repeat(Some(_)) if self.has(Quirk::TakesCopiesAsNew) => machine.request(self, request),
            Received::Repeat(Some(_)) if self.has(Quirk::IgnoresCopies) => {}
            Received::Repeat(Some(response)) => {
                let outgoing = self.tamper.apply_to_repeat(response, &self.settings);
                self.port.send(reply_peer(&request, packet.peer, self.port.is_connected(packet.peer)), outgoing);
            }
            Received::Final(finished) => {
                finished.context.into_iter().for_each(|context| machine.response(self, context, Some(&request)))
            }
            Received::Repeat(None) | Received::Provisional | Received::Stray => {}
        }
    }

    fn do_chores(&mut self, machine: &mut M) {
        if self.is_hung {
            return;
        }
        let now = Instant::now();
        while let Some(due) = self.transactions.poll(now) {
            match due {
                Due::Resend(request, peer) => self.transmit(&request, peer),
                Due::TimedOut(finished) => {
                    finished.context.into_iter().for_each(|context| machine.response(self, context, None))
                }
            }
        }
        while let Some(entry) = self.chores.first_entry().filter(|entry| entry.key().0 <= now) {
            match entry.remove() {
                Chore::Own(alarm) => machine.alarm(self, alarm),
                Chore::Request(outgoing, peer, context) => self.send_request(&outgoing, peer, context),
                Chore::Response(outgoing, request) => self.send_response(&outgoing, &request),
                Chore::Copy(request, peer) if self.repeating.contains(request.branch()) => {
                    self.transmit(&request, peer)
                }
                Chore::Copy(..) => {}
                Chore::Pretend(context, response) => machine.response(self, context, Some(&response)),
            }
        }
    }

    fn next_chore(&self) -> Option<Instant> {
        if self.is_hung {
            return None;
        }
        self.transactions.next_alarm().into_iter().chain(self.chores.first_key_value().map(|((at, _), _)| *at)).min()
    }
}

struct Core<M: Machine> {
    parts: RefCell<Option<(Node<M>, M)>>,
    /// Rung when a chore may be due sooner than the driver thinks.
    bell: Notify,
    sleeping_until: std::cell::Cell<Option<Instant>>,
}

impl<M: Machine> Core<M> {
    fn with<T>(&self, work: impl FnOnce(&mut Node<M>, &mut M) -> T) -> Option<T> {
        let mut parts = self.parts.borrow_mut();
        let (node, machine) = parts.as_mut()?;
        let result = work(node, machine);
        if node.next_chore().is_some_and(|next| self.sleeping_until.get().is_none_or(|until| next < until)) {
            self.bell.notify_one();
        }
        Some(result)
    }

    async fn drive(self: Rc<Self>) {
        loop {
            let next = self.parts.borrow_mut().as_mut().and_then(|(node, machine)| {
                node.do_chores(machine);
                node.next_chore()
            });
            self.sleeping_until.set(next);
            match next {
                Some(next) => drop(tokio::time::timeout_at(next, self.bell.notified()).await),
                None => self.bell.notified().await,
            }
        }
    }
}

/// A bundled IUT that listens until this is dropped.
pub struct Running<M: Machine> {
    core: Rc<Core<M>>,
    address: SocketAddr,
    _driver: Task,
}

impl<M: Machine> Running<M> {
    pub fn start(
        machine: M,
        network: &dyn Network,
        address: SocketAddr,
        settings: Rc<Settings>,
        tamper: Rc<Tamper>,
    ) -> Result<Self, OpenError> {
        let core = Rc::new(Core { parts: RefCell::new(None), bell: Notify::new(), sleeping_until: None.into() });
        let open = |address| {
            let core: Weak<Core<M>> = Rc::downgrade(&core);
            network.open_gm(
                address,
                Rc::new(move |arrival| {
                    if let Some(core) = core.upgrade() {
                        core.with(|node, machine| node.receive(machine, arrival));
                    }
                }),
            )
        };
        let port = open(address)?;
        let address = port.address();
        let quirk = if port.protector().is_some() { Quirk::SubscribesUnprotected } else { Quirk::SendsFromAnotherPort };
        let side_port = tamper.has(quirk).then(|| open(SocketAddr::new(address.ip(), 0))).transpose()?;
        let transactions = Transactions::new(settings.timers);
        let (chores, repeating, prefix) = (BTreeMap::new(), HashSet::new(), fastrand::u32(..));
        *core.parts.borrow_mut() = Some((
            Node {
                settings,
                tamper,
                port,
                names_server_port: false,
                is_hung: false,
                side_port,
                transactions,
                chores,
                repeating,
                prefix,
                counter: 0,
            },
            machine,
        ));
        Ok(Self { _driver: Task::spawn(core.clone().drive()), core, address })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Reaches into the IUT, as its operator would.
    pub(super) fn with<T: Default>(&self, work: impl FnOnce(&mut Node<M>, &mut M) -> T) -> T {
        self.core.with(work).unwrap_or_default()
    }
}
