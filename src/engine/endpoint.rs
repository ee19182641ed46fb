//! One test purpose's end of the wire: its transactions, its timeline and its standing rules.

use std::fmt::Write;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, Sleep};

use super::router::{Arrived, Delivery, Inbox};
use super::system::{LocalPort, TestSystem};
use crate::check::rules::{Breach, Context, Registration, UeTable, Watcher};
use crate::net::{Packet, Peer, Trouble};
use crate::profile::{Role, User};
use crate::purpose::Leg;
use crate::record::{Event, Finding, Happening, Hop};
use crate::sip::{BRANCH_COOKIE, Draft, Message};
use crate::stack::{Due, Finished, Received, Timers, Transactions, reply_peer};

/// The most events kept for one test purpose.
const MAX_EVENTS: usize = 500;
const MAX_WARNINGS: usize = 100;

/// A received message, with what is known about it.
#[derive(Debug, Clone)]
pub(super) struct Seen {
    pub arrived: Arrived,
    /// Its place in the timeline, unless that was full.
    pub event: Option<usize>,
    pub breaches: Vec<Breach>,
}

impl std::ops::Deref for Seen {
    type Target = Arrived;

    fn deref(&self) -> &Arrived {
        &self.arrived
    }
}

pub(super) enum Incoming {
    Request(Seen),
    /// A copy of an earlier request, already answered again if it was before.
    Repeat(Seen),
    /// The final response to the request that was sent with this number.
    Final(Seen, usize),
    /// A response to no request of this line, or no SIP message at all.
    Stray(Seen),
    Trouble(Peer, Trouble),
    /// Nothing to act on, but something may have changed.
    Nothing,
}

pub(super) struct Endpoint {
    system: Rc<TestSystem>,
    pub inbox: Rc<Inbox>,
    /// Found in a message, it leads back to this line.
    pub token: String,
    counter: u32,
    ports: Vec<LocalPort>,
    transactions: Transactions<(usize, Leg)>,
    /// The requests that have their response, and whether that took a retransmission.
    completed: Vec<(Arc<Message>, bool)>,
    delayed: Vec<(Instant, Arrived, Draft)>,
    timer: Pin<Box<Sleep>>,
    watcher: Watcher,
    /// The user of a UE under test, and its registration, for table A.6.1.
    pub ue: Option<(Arc<User>, Option<Registration>)>,
    pub timeline: Vec<Event>,
    pub left_out: usize,
    pub warnings: Vec<Finding>,
    pub in_postamble: bool,
}

impl Endpoint {
    pub fn new(
        system: Rc<TestSystem>,
        ports: Vec<LocalPort>,
        label: Arc<str>,
        live: bool,
        ue: Option<Arc<User>>,
    ) -> Self {
        let (inbox, token) = system.router.connect(label, live, ue.as_ref().map(|_| ports[0].port.address()));
        // The profile's T1 is the IUT's. The tester's own must let a transaction outlast the wait for its response.
        let pixit = &system.profile.pixit;
        let timers = Timers {
            t1: pixit.t1.max(pixit.response_timeout / 32).max(Timers::STANDARD.t1.min(pixit.response_timeout / 10)),
            t2: pixit.t2,
        };
        Self {
            inbox,
            token,
            counter: 0,
            ports,
            transactions: Transactions::new(timers),
            completed: Vec::new(),
            delayed: Vec::new(),
            timer: Box::pin(tokio::time::sleep(Duration::ZERO)),
            watcher: Watcher::default(),
            ue: ue.map(|user| (user, None)),
            timeline: Vec::with_capacity(12),
            left_out: 0,
            warnings: Vec::new(),
            in_postamble: false,
            system,
        }
    }

    pub fn port(&self, leg: Leg) -> &LocalPort {
        self.ports.get(leg as usize).unwrap_or(&self.ports[0])
    }

    /// A fresh value for a Call-ID or a tag.
    pub fn unique(&mut self) -> String {
        self.counter += 1;
        let mut unique = String::with_capacity(self.token.len() + 4);
        let _ = write!(unique, "{}{}", self.token, self.counter);
        unique
    }

    /// A Via entry with the tester's address and a fresh branch.
    pub fn via(&mut self, leg: Leg, peer: Peer, params: &str) -> String {
        let branch = self.unique();
        ["SIP/2.0/", peer.transport.token(), " ", &self.port(leg).host_port, ";branch=", BRANCH_COOKIE, &branch, params]
            .concat()
    }

    /// Starts a transaction, and gives when its request left.
    pub fn request(&mut self, request: &Arc<Message>, leg: Leg, peer: Peer, number: usize) -> Instant {
        self.watcher.remember(request);
        let again = self.completed.iter().any(|(earlier, _)| Arc::ptr_eq(earlier, request));
        let at = self.transmit(request, leg, peer, again);
        self.transactions.start(request.clone(), peer, at, (number, leg));
        at
    }

    pub fn respond(&mut self, request: &Arrived, response: &Draft) -> Instant {
        let response = Arc::new(response.build());
        self.watcher.remember(&response);
        if let (Some((_, registration)), Some(granted)) = (&mut self.ue, Registration::granted_by(&response)) {
            *registration = Some(granted);
        }
        self.transactions.answered(&request.message, request.source, response.raw().clone());
        self.transmit_response(request, &response, false)
    }

    pub fn respond_after(&mut self, delay: Duration, request: &Arrived, response: Draft) {
        self.delayed.push((Instant::now() + delay, request.clone(), response));
    }

    fn transmit_response(&mut self, request: &Arrived, response: &Arc<Message>, retransmission: bool) -> Instant {
        let peer = reply_peer(&request.message, request.source, &*self.port(request.leg).port);
        self.transmit(response, request.leg, peer, retransmission)
    }

    pub fn transmit(&mut self, message: &Arc<Message>, leg: Leg, peer: Peer, retransmission: bool) -> Instant {
        let packet = self.port(leg).port.send(peer, message.raw().clone());
        tracing::debug!(test = %self.inbox.label, "to {peer}: {:?}", message.start_line());
        tracing::trace!("{:?}", String::from_utf8_lossy(message.raw()));
        let frame =
            self.inbox.live.then(|| self.system.router.capture(&packet, true, Some(&self.inbox.label))).flatten();
        let arrived =
            Arrived { message: message.clone(), at: packet.at, local: packet.local, source: peer, leg, frame };
        self.log(packet.at, self.hop(&arrived, true, retransmission));
        packet.at
    }

    /// Sends the requests that await this peer's answer once more, and gives whether there were any.
    pub fn send_pending_again(&mut self, peer: Peer) -> bool {
        let pending: Vec<_> = self
            .transactions
            .pending()
            .filter(|sent| sent.peer == peer)
            .map(|sent| (sent.request.clone(), sent.context.1))
            .collect();
        for (request, leg) in &pending {
            self.transmit(request, *leg, peer, true);
        }
        !pending.is_empty()
    }

    pub fn abandon(&mut self, request: &Message) {
        self.transactions.abandon(request);
    }

    fn hop(&self, arrived: &Arrived, from_tester: bool, retransmission: bool) -> Happening {
        let role = self.system.profile.iut.role;
        let tester = match (role, arrived.leg) {
            (Role::Scscf, Leg::Main) => "Tester (Mw)",
            (Role::Scscf, Leg::Isc) => "Tester (ISC)",
            _ => "Tester",
        };
        let mut ends = [(tester, arrived.local), (role.lane(), arrived.source.address)];
        if !from_tester {
            ends.reverse();
        }
        let [(from, source), (to, destination)] = ends;
        Happening::Message(Hop {
            from: from.into(),
            to: to.into(),
            source,
            destination,
            transport: arrived.source.transport,
            frame: arrived.frame,
            retransmission,
            postamble: self.in_postamble,
            message: arrived.message.clone(),
        })
    }

    /// Adds an event to the timeline, unless that is full.
    pub fn log(&mut self, at: Instant, what: Happening) -> Option<usize> {
        if self.timeline.len() >= MAX_EVENTS {
            self.left_out += 1;
            return None;
        }
        Some(self.keep(at, what))
    }

    pub fn keep(&mut self, at: Instant, what: Happening) -> usize {
        self.timeline.push(Event { time: self.system.router.timestamp(at), what });
        self.timeline.len() - 1
    }

    /// A message's place in the timeline, which evidence gets even in a full one.
    pub fn event_of(&mut self, seen: &Seen) -> usize {
        seen.event.unwrap_or_else(|| self.keep(seen.at, self.hop(seen, false, false)))
    }

    /// The stream messages that have begun but not ended.
    pub fn unfinished(&self) -> impl Iterator<Item = Arrived> {
        let arrived = |packet: Packet| Arrived {
            message: Arc::new(Message::parse(packet.bytes)),
            at: packet.at,
            local: packet.local,
            source: packet.peer,
            leg: Leg::Main,
            frame: None,
        };
        self.ports.iter().flat_map(|port| port.port.unfinished()).map(arrived)
    }

    /// The next thing that happens, or `None` at the deadline.
    pub async fn next(&mut self, deadline: Instant) -> Option<Incoming> {
        let mut drained = false;
        loop {
            match self.inbox.pop() {
                Some(Delivery::Message(arrived)) => return Some(self.receive(arrived)),
                Some(Delivery::Trouble(peer, trouble)) => return Some(Incoming::Trouble(peer, trouble)),
                Some(Delivery::Wake) => return Some(Incoming::Nothing),
                None => {}
            }
            let now = Instant::now();
            let alarms = self.transactions.next_alarm().into_iter().chain(self.delayed.first().map(|(due, ..)| *due));
            let alarm = alarms.fold(deadline, Instant::min);
            if now >= alarm {
                // What reached the socket in time may not have been read yet.
                self.ports.iter().for_each(|port| port.port.catch_up());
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
            if let Due::Resend(request, peer) = due {
                let leg = self
                    .transactions
                    .pending()
                    .find(|sent| Arc::ptr_eq(&sent.request, &request))
                    .map(|sent| sent.context.1);
                self.transmit(&request, leg.unwrap_or_default(), peer, true);
            }
        }
        while self.delayed.first().is_some_and(|(due, ..)| *due <= now) {
            let (_, request, response) = self.delayed.remove(0);
            self.respond(&request, &response);
        }
    }

    fn receive(&mut self, arrived: Arrived) -> Incoming {
        let message = arrived.message.clone();
        tracing::debug!(test = %self.inbox.label, "from {}: {:?}", arrived.source, message.start_line());
        tracing::trace!("{:?}", String::from_utf8_lossy(message.raw()));
        match self.transactions.receive(&message, arrived.source, arrived.at) {
            Received::Request => Incoming::Request(self.review(arrived)),
            Received::Repeat(response) => {
                let seen = self.note_copy(arrived);
                if let Some(response) = response {
                    self.transmit_response(&seen, &Arc::new(Message::index(response)), true);
                }
                Incoming::Repeat(seen)
            }
            Received::Provisional => {
                self.review(arrived);
                Incoming::Nothing
            }
            Received::Final(Finished { request, first_sent, retransmitted, context, .. }) => {
                let suspect = retransmitted
                    && arrived.at < first_sent + self.system.profile.pixit.response_timeout
                    && self.system.ran_smoothly(first_sent);
                self.system.path.suspect_loss(i64::from(suspect));
                if !retransmitted {
                    self.system.path.count_clean_exchange();
                }
                self.completed.push((request, suspect));
                Incoming::Final(self.review(arrived), context.0)
            }
            Received::Stray => match self
                .completed
                .iter_mut()
                .find(|(request, _)| message.status().is_some() && request.branch() == message.branch())
            {
                Some((_, suspect)) => {
                    // Both copies were answered, so the IUT was slow and nothing was lost.
                    self.system.path.suspect_loss(-i64::from(std::mem::take(suspect)));
                    Incoming::Repeat(self.note_copy(arrived))
                }
                None => Incoming::Stray(self.review(arrived)),
            },
        }
    }

    fn note_copy(&mut self, arrived: Arrived) -> Seen {
        Seen { event: self.log(arrived.at, self.hop(&arrived, false, true)), arrived, breaches: Vec::new() }
    }

    /// Logs a new message and holds it against the standing rules.
    pub fn review(&mut self, arrived: Arrived) -> Seen {
        let iut = &self.system.profile.iut;
        let identities: Vec<String> = self.ue.iter().flat_map(|(user, _)| user.identities().cloned()).collect();
        let ue = self.ue.as_ref().map(|(user, registration)| UeTable {
            conditions: &iut.conditions,
            registration: registration.as_ref(),
            identities: &identities,
            account: Some(&user.account),
            proxy: Some(&self.ports[0].host_port),
            from_the_start: true,
        });
        let breaches = self
            .watcher
            .review(&arrived.message, Context { events: iut.events, transport: arrived.source.transport, ue });
        let mut seen = Seen { event: self.log(arrived.at, self.hop(&arrived, false, false)), arrived, breaches };
        for breach in seen.breaches.clone() {
            if self.warnings.len() < MAX_WARNINGS {
                let event = *seen.event.insert(self.event_of(&seen));
                self.warnings.push(breach.finding(event));
            }
        }
        seen
    }
}

impl Drop for Endpoint {
    fn drop(&mut self) {
        self.system.router.disconnect(&self.inbox);
    }
}
