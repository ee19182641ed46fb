//! One test purpose's end of the wire. Every message passes here: through the transaction layer, past the standing
//! rules, into the model, and into the log.

use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use mwi_net::{OpenError, Trouble};
use mwi_sip::stack::{
    Due, Finished, Timers, Transactions, reply_peer, {self},
};
use mwi_sip::{Draft, Message, Peer};
use tokio::time::{Instant, Sleep};

use super::lines;
use super::received::Received;
use super::router::{Delivery, Inbox};
use crate::check::rules::{
    Context, Registration, Rule, UeTable, {self},
};
use crate::engine::agent::Identifiers;
use crate::engine::log::Log;
use crate::engine::schedule::accounts::lease::Lease;
use crate::engine::system::{Flow, LocalPort, TestSystem};
use crate::model::Model;
use crate::profile::{Role, User};
use crate::purpose::Leg;
use crate::record::EventKind;

/// Names a request of the tester's among those of its test purpose.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClientId(pub usize);

pub enum Incoming {
    Request(Received),
    /// A copy of an earlier message. A request has been answered again if it was before.
    Repeat(Received),
    /// A provisional or the final response to a request of the tester's.
    Response(Received, ClientId),
    /// A response to no request of this endpoint, or no SIP message at all.
    Stray(Received),
    Trouble(Peer, Trouble),
    /// Nothing to act on, but something may have changed.
    Nothing,
}

enum Delayed {
    /// With its transaction, unless it is an ACK.
    Request(Arc<Message>, Flow, Option<ClientId>),
    Response(Box<Received>, Draft),
}

pub struct Endpoint {
    system: Rc<TestSystem>,
    pub inbox: Rc<Inbox>,
    pub log: Log,
    ports: Vec<LocalPort>,
    /// What a subscriber behind NAT names as its own. Whatever arrives there is recorded, and then lost.
    private_port: Option<LocalPort>,
    transactions: Transactions<(ClientId, LocalPort)>,
    /// The requests that have their response, and whether that took a retransmission.
    completed: Vec<(Arc<Message>, bool)>,
    /// What is to be sent later, by its time.
    delayed: Vec<(Instant, Delayed)>,
    timer: Pin<Box<Sleep>>,
    /// By leg, since an S-CSCF shows one subscription on two.
    models: [Model; 2],
    /// The user of a UE under test, and its registration, for table A.6.1.
    ue: Option<(Arc<User>, Option<Registration>)>,
}

impl Endpoint {
    /// The identifiers lead a message back to this endpoint.
    pub fn open(
        system: Rc<TestSystem>,
        ports: Vec<LocalPort>,
        label: Arc<str>,
        live: bool,
        lease: Option<&Lease>,
    ) -> (Self, Identifiers) {
        let ue = lease.filter(|_| system.profile.iut.role == Role::Ue).map(|lease| lease.user.clone());
        let users = lease.into_iter().flat_map(Lease::users).cloned().collect();
        let (inbox, token) = system.router.connect(label, live, ue.as_ref().map(|_| ports[0].socket.address()), users);
        // The profile's T1 is the IUT's. The tester's own must let a transaction outlast the wait for its response.
        let pixit = &system.profile.pixit;
        let timers = Timers {
            t1: pixit.t1.max(pixit.response_timeout / 32).max(Timers::STANDARD.t1.min(pixit.response_timeout / 10)),
            t2: pixit.t2,
        };
        let endpoint = Self {
            inbox,
            log: Log::new(system.router.epoch, system.profile.iut.role),
            ports,
            private_port: None,
            transactions: Transactions::new(timers),
            completed: Vec::new(),
            delayed: Vec::new(),
            timer: Box::pin(tokio::time::sleep(Duration::ZERO)),
            models: Default::default(),
            ue: ue.map(|user| (user, None)),
            system,
        };
        (endpoint, Identifiers::new(token))
    }

    pub fn main_port(&self) -> &LocalPort {
        &self.ports[0]
    }

    /// The port at which a message arrived.
    pub fn port_of(&self, received: &Received) -> &LocalPort {
        self.port_at(received.port).unwrap_or(self.main_port())
    }

    pub fn port_at(&self, address: std::net::SocketAddr) -> Option<&LocalPort> {
        self.ports.iter().find(|port| port.socket.address() == address)
    }

    /// The port from which the owner of an identity sends.
    pub fn port_for(&self, identity: &str) -> &LocalPort {
        let is_owners = |port: &&LocalPort| port.user.iter().any(|user| user.identities().any(|own| own == identity));
        self.ports.iter().find(is_owners).unwrap_or(self.main_port())
    }

    /// The main port under the name of another, as a NAT makes it look.
    pub fn behind_nat(&mut self) -> Result<LocalPort, OpenError> {
        let private = self.private_port.take().map_or_else(|| self.system.free_port(), Ok)?;
        let host_port = self.private_port.insert(private).host_port.clone();
        Ok(LocalPort { host_port, ..self.main_port().clone() })
    }

    pub fn model(&self, leg: Leg) -> &Model {
        &self.models[leg as usize]
    }

    /// The time as the model counts it.
    pub fn now(&self) -> Timestamp {
        self.system.router.epoch.timestamp(Instant::now())
    }

    fn observe(&mut self, message: &Arc<Message>, leg: Leg, at: Instant) {
        self.models[leg as usize].observe(
            self.system.router.epoch.timestamp(at),
            message,
            self.system.profile.iut.events,
        );
    }

    /// Sends a request when the pace allows, but not before a pause, and gives when it leaves. An ACK has no `id`.
    pub fn request(&mut self, request: &Arc<Message>, flow: &Flow, id: Option<ClientId>, pause: Duration) -> Instant {
        let turn = self.system.pacer.reserve();
        let Some(due) = turn.max((!pause.is_zero()).then(|| Instant::now() + pause)) else {
            return self.launch(request, flow, id);
        };
        self.delay(due, Delayed::Request(request.clone(), flow.clone(), id));
        due
    }

    fn launch(&mut self, request: &Arc<Message>, flow: &Flow, id: Option<ClientId>) -> Instant {
        let again = self.completed.iter().any(|(earlier, _)| Arc::ptr_eq(earlier, request));
        let at = self.transmit(request, flow, again);
        self.observe(request, flow.port.leg, at);
        id.into_iter().for_each(|id| self.transactions.start(request.clone(), flow.peer, at, (id, flow.port.clone())));
        at
    }

    fn delay(&mut self, due: Instant, what: Delayed) {
        self.delayed.insert(self.delayed.partition_point(|(other, _)| *other <= due), (due, what));
    }

    /// When the last request that waits for its turn will leave.
    pub fn last_departure(&self) -> Option<Instant> {
        self.delayed.iter().rfind(|(_, delayed)| matches!(delayed, Delayed::Request(..))).map(|(due, _)| *due)
    }

    pub fn respond(&mut self, request: &Received, response: &Draft) -> Instant {
        let response = Arc::new(response.build());
        let own_line = self.ue.as_mut().filter(|(user, _)| !lines::is_of_other_line(&request.message, user));
        if let (Some((_, registration)), Some(granted)) = (own_line, Registration::granted_by(&response)) {
            *registration = Some(granted);
        }
        self.transactions.answered(&request.message, request.source, response.raw().clone());
        let at = self.transmit(&response, &self.way_back(request), false);
        self.observe(&response, request.leg, at);
        at
    }

    pub fn respond_after(&mut self, delay: Duration, request: &Received, response: Draft) {
        self.delay(Instant::now() + delay, Delayed::Response(Box::new(request.clone()), response));
    }

    /// Where the response to a request goes.
    pub fn way_back(&self, request: &Received) -> Flow {
        let port = self.port_of(request).clone();
        Flow { peer: reply_peer(&request.message, request.source, port.socket.is_connected(request.source)), port }
    }

    /// Sends a message outside any transaction, and gives when it left.
    pub fn transmit(&mut self, message: &Arc<Message>, flow: &Flow, is_copy: bool) -> Instant {
        let packet = flow.port.socket.send(flow.peer, message.raw().clone());
        tracing::debug!(test = %self.inbox.label, "to {}: {:?}", flow.peer, message.start_line());
        tracing::trace!("{:?}", String::from_utf8_lossy(message.raw()));
        let frame =
            self.inbox.live.then(|| self.system.router.capture(&packet, true, Some(&self.inbox.label))).flatten();
        self.log.sent(message, &packet, flow.port.leg, frame, is_copy);
        packet.at
    }

    /// Sends the pending requests that meet a condition once more, and gives whether there were any.
    pub fn send_again(&mut self, wanted: impl Fn(&Arc<Message>, Peer) -> bool) -> bool {
        let pending = self.transactions.pending().filter(|sent| wanted(&sent.request, sent.peer));
        let pending: Vec<_> = pending
            .map(|sent| (sent.request.clone(), Flow { port: sent.context.1.clone(), peer: sent.peer }))
            .collect();
        for (request, flow) in &pending {
            self.system.pacer.count();
            self.transmit(request, flow, true);
        }
        !pending.is_empty()
    }

    pub fn abandon(&mut self, request: &Message) {
        self.transactions.abandon(request);
        self.delayed.retain(
            |(_, delayed)| !matches!(delayed, Delayed::Request(waiting, ..) if waiting.branch() == request.branch()),
        );
    }

    /// The stream messages that have begun but not ended.
    pub fn unfinished(&self) -> impl Iterator<Item = Received> {
        self.ports.iter().flat_map(|port| port.socket.unfinished()).map(|packet| Received::of(&packet, Leg::Main))
    }

    /// The next thing that happens, or `None` at the deadline.
    pub async fn next(&mut self, deadline: Instant) -> Option<Incoming> {
        let mut drained = false;
        loop {
            match self.inbox.pop() {
                Some(Delivery::Message(received)) => return Some(self.receive(received)),
                Some(Delivery::Trouble(peer, trouble)) => return Some(Incoming::Trouble(peer, trouble)),
                Some(Delivery::Wake) => return Some(Incoming::Nothing),
                None => {}
            }
            let now = Instant::now();
            let alarms = self.transactions.next_alarm().into_iter().chain(self.delayed.first().map(|(due, ..)| *due));
            let alarm = alarms.fold(deadline, Instant::min);
            if now >= alarm {
                // What reached the socket in time may not have been read yet.
                self.ports.iter().for_each(|port| port.socket.catch_up());
                if !self.inbox.is_empty() {
                    continue;
                }
                self.serve_timers(now);
                if now < deadline {
                    continue;
                }
                if std::mem::replace(&mut drained, true) {
                    return None;
                }
                // A connection is read by a task of its own, which needs a turn.
                tokio::time::sleep(Duration::from_millis(1)).await;
                continue;
            }
            // A timer that rings early only costs another turn, and moving it costs more.
            if self.timer.is_elapsed() || self.timer.deadline() > alarm {
                self.timer.as_mut().reset(alarm);
            }
            tokio::select! {
                biased;
                () = self.inbox.bell.notified() => {}
                () = &mut self.timer => {}
            }
        }
    }

    fn serve_timers(&mut self, now: Instant) {
        while let Some(due) = self.transactions.poll(now) {
            if let Due::Resend(request, _) = due {
                self.send_again(|pending, _| Arc::ptr_eq(pending, &request));
            }
        }
        while self.delayed.first().is_some_and(|(due, ..)| *due <= now) {
            match self.delayed.remove(0).1 {
                Delayed::Request(request, flow, id) => self.launch(&request, &flow, id),
                Delayed::Response(request, response) => self.respond(&request, &response),
            };
        }
    }

    fn receive(&mut self, mut received: Received) -> Incoming {
        let message = received.message.clone();
        tracing::debug!(test = %self.inbox.label, "from {}: {:?}", received.source, message.start_line());
        tracing::trace!("{:?}", String::from_utf8_lossy(message.raw()));
        if self.private_port.as_ref().is_some_and(|private| private.socket.address() == received.port) {
            self.log.received(&mut received, false);
            let text = format!("the {} went to the subscriber's private port, so the NAT drops it", message.label());
            self.log.add(received.at, EventKind::Note { text });
            return Incoming::Nothing;
        }
        match self.transactions.receive(&message, received.source, received.at) {
            stack::Received::Request => Incoming::Request(self.review(received)),
            stack::Received::Repeat(response) => {
                self.log.received(&mut received, true);
                if let Some(response) = response {
                    self.transmit(&Arc::new(Message::index(response)), &self.way_back(&received), true);
                }
                Incoming::Repeat(received)
            }
            stack::Received::Provisional => {
                let pending = self.transactions.pending().filter(|sent| sent.request.branch() == message.branch());
                let (id, received) = (pending.map(|sent| sent.context.0).min(), self.review(received));
                id.map_or(Incoming::Nothing, |id| Incoming::Response(received, id))
            }
            stack::Received::Final(Finished { request, first_sent, retransmitted, context, .. }) => {
                let suspect = retransmitted
                    && received.at < first_sent + self.system.profile.pixit.response_timeout
                    && self.system.ran_smoothly(first_sent);
                self.system.path.suspect_loss(i64::from(suspect));
                if !retransmitted {
                    self.system
                        .path
                        .count_clean_exchange(received.at, received.at.saturating_duration_since(first_sent));
                }
                self.completed.push((request, suspect));
                Incoming::Response(self.review(received), context.0)
            }
            stack::Received::Stray => {
                let mut completed = self.completed.iter_mut().filter(|_| message.status().is_some());
                let Some((_, suspect)) = completed.find(|(request, _)| request.branch() == message.branch()) else {
                    return Incoming::Stray(self.review(received));
                };
                // Both copies were answered, so the IUT was slow and nothing was lost.
                self.system.path.suspect_loss(-i64::from(std::mem::take(suspect)));
                self.log.received(&mut received, true);
                Incoming::Repeat(received)
            }
        }
    }

    /// Holds a new message against the standing rules, and shows it to the model and the log.
    fn review(&mut self, mut received: Received) -> Received {
        let iut = &self.system.profile.iut;
        let identities: Vec<String> = self.ue.iter().flat_map(|(user, _)| user.identities().cloned()).collect();
        let own_line = self.ue.as_ref().filter(|(user, _)| !lines::is_of_other_line(&received.message, user));
        let ue = own_line.map(|(user, registration)| UeTable {
            conditions: &iut.conditions,
            registration: registration.as_ref(),
            identities: &identities,
            account: Some(&user.account),
            proxy: Some(&self.main_port().host_port),
            from_the_start: true,
        });
        let context = Context { events: iut.events, transport: received.source.transport, ue };
        // What the tester cannot read whole, it cannot judge.
        if !received.is_garbled() || received.exceeded_limit().is_none() {
            received.breaches = rules::review(self.model(received.leg), &received.message, context);
            // To reach a subscriber behind NAT, a server may put the public address in place of the Contact.
            received.breaches.retain(|breach| self.private_port.is_none() || breach.rule != Rule::RemoteTarget);
        }
        self.observe(&received.message, received.leg, received.at);
        self.log.received(&mut received, false);
        received
    }
}

impl Drop for Endpoint {
    fn drop(&mut self) {
        self.system.router.disconnect(&self.inbox);
    }
}
