//! What the bundled IUTs have in common: a port, transactions and alarms. Every message leaves through [`Node`], which
//! lets the variations in force change it.

use std::collections::{BTreeMap, HashSet};
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::{Arrival, Port};
use mwi_sip::auth::protection::{Protection, Protector};
use mwi_sip::stack::{Due, Received, SentRequest, Transactions, reply_peer, response_to};
use mwi_sip::{BRANCH_COOKIE, Draft, Message, Method, Peer, Transport, Uri};
use tokio::time::Instant;

use super::Settings;
use super::variations::{ActiveVariations, Outgoing, Quirk};

/// The logic of one IUT, which acts only through its [`Node`].
pub trait Machine: Sized + 'static {
    /// Comes back with the response to a request.
    type Context;
    /// Comes back when a time that was given to [`Node::set_alarm`] has passed.
    type Alarm;

    /// Takes a new request. Copies and unsound requests are answered by the node.
    fn request(&mut self, node: &mut Node<Self>, request: Request);

    /// Takes the final response to a request that was sent with a context; `None` when timer F has fired.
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

/// Names an alarm, so that it can be cancelled. Ids sort in the order in which the alarms fire.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct AlarmId {
    at: Instant,
    serial: u64,
}

/// Something that is to be done at a set time.
enum Job<M: Machine> {
    Alarm(M::Alarm),
    DelayedRequest {
        outgoing: Outgoing,
        peer: Peer,
        context: Option<M::Context>,
    },
    DelayedResponse {
        outgoing: Outgoing,
        request: Request,
    },
    /// A retransmission on a schedule of the variation's own.
    Copy {
        request: Arc<Message>,
        peer: Peer,
    },
    /// Lets the machine believe that a dropped request was answered.
    FakeResponse {
        context: M::Context,
        response: Message,
    },
}

/// One IUT's access to the network, the clock and the variations in force.
pub struct Node<M: Machine> {
    pub settings: Rc<Settings>,
    tamper: Rc<ActiveVariations>,
    port: Rc<dyn Port>,
    /// A UE under a security agreement gives its protected server port in Via and Contact.
    pub names_server_port: bool,
    /// The IUT has stopped for good, and neither reads nor sends.
    pub is_hung: bool,
    /// A second source port, for the style that sends requests from one.
    side_port: Option<Rc<dyn Port>>,
    transactions: Transactions<Option<M::Context>>,
    jobs: BTreeMap<AlarmId, Job<M>>,
    /// The branches that are being repeated on a schedule of their own.
    repeating: HashSet<String>,
    /// Keeps the tags, branches and Call-IDs of this IUT apart from those of another.
    prefix: u32,
    counter: u64,
}

impl<M: Machine> Node<M> {
    pub(crate) fn new(
        settings: Rc<Settings>,
        tamper: Rc<ActiveVariations>,
        port: Rc<dyn Port>,
        side_port: Option<Rc<dyn Port>>,
    ) -> Self {
        Self {
            transactions: Transactions::new(settings.timers),
            settings,
            tamper,
            port,
            names_server_port: false,
            is_hung: false,
            side_port,
            jobs: BTreeMap::new(),
            repeating: HashSet::new(),
            prefix: fastrand::u32(..),
            counter: 0,
        }
    }

    pub fn address(&self) -> SocketAddr {
        self.port.address()
    }

    pub fn protector(&self) -> Option<&dyn Protector> {
        self.port.protector()
    }

    /// Where a peer under a security agreement reaches this IUT.
    pub fn protected_address(&self) -> SocketAddr {
        SocketAddr::new(self.address().ip(), self.protector().map_or(self.address().port(), Protector::server_port))
    }

    fn sent_by(&self) -> SocketAddr {
        if self.names_server_port { self.protected_address() } else { self.address() }
    }

    /// Whether the quirk is to show now. Each call counts as an occasion for `NAME@2` and for the selftest's survey, so
    /// ask last in a condition, and only where the quirk would make a difference.
    pub fn has(&self, quirk: Quirk) -> bool {
        self.tamper.has(quirk)
    }

    /// A fresh value for a tag, a branch or a Call-ID.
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
        self.schedule(after, Job::Alarm(alarm))
    }

    pub fn cancel(&mut self, alarm: Option<AlarmId>) {
        if let Some(alarm) = alarm {
            self.jobs.remove(&alarm);
        }
    }

    fn schedule(&mut self, after: Duration, job: Job<M>) -> AlarmId {
        self.counter += 1;
        let id = AlarmId { at: Instant::now() + after, serial: self.counter };
        self.jobs.insert(id, job);
        id
    }

    /// Drafts a response, for [`Self::respond`] to send.
    pub fn response(&mut self, request: &Request, status: u16) -> Draft {
        response_to(request, request.source, status, &self.unique())
    }

    /// Sends a response that needs no further headers.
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
            self.send_back(request, trying.into());
        }
        if outgoing.copies == 0 {
            return;
        }
        if outgoing.delay.is_zero() {
            self.send_response(&outgoing, request);
        } else {
            self.schedule(outgoing.delay, Job::DelayedResponse { outgoing, request: request.clone() });
        }
    }

    fn send_back(&self, request: &Request, response: Arc<[u8]>) {
        let peer = reply_peer(request, request.source, self.port.is_connected(request.source));
        self.port.send(peer, response);
    }

    fn send_response(&mut self, outgoing: &Outgoing, request: &Request) {
        let bytes: Arc<[u8]> = outgoing.bytes().into();
        self.transactions.answered(request, request.source, bytes.clone());
        for _ in 0..outgoing.copies {
            self.send_back(request, bytes.clone());
        }
    }

    /// Sends a request. Its response reaches the machine only if there is a context.
    pub fn send(&mut self, request: Draft, peer: Peer, context: Option<M::Context>) {
        let outgoing = self.tamper.apply(request, &self.settings);
        match context {
            Some(context) if outgoing.copies == 0 => {
                let response = Draft::response(&outgoing.draft.build(), 200, "dropped").build();
                self.schedule(Duration::ZERO, Job::FakeResponse { context, response });
            }
            context if outgoing.delay.is_zero() => self.send_request(&outgoing, peer, context),
            context => {
                self.schedule(outgoing.delay, Job::DelayedRequest { outgoing, peer, context });
            }
        }
    }

    fn send_request(&mut self, outgoing: &Outgoing, peer: Peer, context: Option<M::Context>) {
        let request = Arc::new(Message::index(outgoing.bytes().into()));
        for _ in 0..outgoing.copies {
            self.transmit(&request, peer);
        }
        if request.method() == Some(Method::Ack) || outgoing.copies == 0 {
            return;
        }
        let Some(schedule) = &outgoing.schedule else {
            return self.transactions.start(request, peer, Instant::now(), context);
        };
        self.repeating.insert(request.branch().to_owned());
        for after in schedule {
            self.schedule(*after, Job::Copy { request: request.clone(), peer });
        }
        // A transaction over TCP retransmits nothing, which leaves the copies to the variation's schedule.
        self.transactions.start(request, Peer { transport: Transport::Tcp, ..peer }, Instant::now(), context);
    }

    fn transmit(&self, request: &Message, peer: Peer) {
        // Under IPsec the side port has no associations, and its fault sends only SUBSCRIBE unprotected.
        let may_use_side_port = self.protector().is_none() || request.method() == Some(Method::Subscribe);
        let port = match &self.side_port {
            Some(side_port) if may_use_side_port => side_port,
            _ => &self.port,
        };
        port.send(peer, request.raw().clone());
    }

    pub(crate) fn receive(&mut self, machine: &mut M, arrival: Arrival) {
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
                self.send_back(&request, self.tamper.apply_to_repeat(response, &self.settings));
            }
            Received::Final(finished) => self.finish(machine, finished, Some(&request)),
            Received::Repeat(None) | Received::Provisional | Received::Stray => {}
        }
    }

    fn finish(&mut self, machine: &mut M, finished: SentRequest<Option<M::Context>>, response: Option<&Message>) {
        if let Some(context) = finished.context {
            machine.response(self, context, response);
        }
    }

    /// Fires every timer and alarm whose time has come.
    pub(crate) fn run_due_jobs(&mut self, machine: &mut M) {
        if self.is_hung {
            return;
        }
        let now = Instant::now();
        while let Some(due) = self.transactions.poll(now) {
            match due {
                Due::Resend(request, peer) => self.transmit(&request, peer),
                Due::TimedOut(finished) => self.finish(machine, finished, None),
            }
        }
        while let Some(entry) = self.jobs.first_entry()
            && entry.key().at <= now
        {
            match entry.remove() {
                Job::Alarm(alarm) => machine.alarm(self, alarm),
                Job::DelayedRequest { outgoing, peer, context } => self.send_request(&outgoing, peer, context),
                Job::DelayedResponse { outgoing, request } => self.send_response(&outgoing, &request),
                Job::Copy { request, peer } => {
                    if self.repeating.contains(request.branch()) {
                        self.transmit(&request, peer);
                    }
                }
                Job::FakeResponse { context, response } => machine.response(self, context, Some(&response)),
            }
        }
    }

    pub(crate) fn next_due(&self) -> Option<Instant> {
        if self.is_hung {
            return None;
        }
        let next_job = self.jobs.keys().next().map(|id| id.at);
        [self.transactions.next_alarm(), next_job].into_iter().flatten().min()
    }
}
