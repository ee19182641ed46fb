//! One test purpose's end of the wire. Every message passes here: through the pace, the transaction layer and the
//! examiner, and into the log.

use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use mwi_net::TransportError;
use mwi_sip::stack::{self, Due, SentRequest, Timers, Transactions};
use mwi_sip::{Draft, Message, Peer};
use tokio::time::{Instant, Sleep};

use super::client::ClientId;
use super::examiner::Examiner;
use super::flow::{Flow, LocalPort};
use super::handover::Interception;
use super::invite_answers::InviteAnswers;
use super::link::Link;
use super::received::Received;
use super::router::Delivery;
use crate::engine::agent::Identifiers;
use crate::engine::log::Log;
use crate::engine::system::TestSystem;
use crate::model::Model;
use crate::profile::{Role, User};
use crate::purpose::Leg;

pub(super) enum Incoming {
    Request(Received),
    /// A copy of an earlier message. The copy of an answered request has got that answer again.
    Repeat(Received),
    /// A provisional or the final response to a request of the tester's.
    Response(Received, ClientId),
    /// A response to no request of this endpoint, or no SIP message at all.
    Stray(Received),
    TransportError(Peer, TransportError),
    /// Nothing to act on, but something may have changed.
    Nothing,
}

enum Outgoing {
    /// An ACK has no `id`, since it starts no transaction.
    Request {
        request: Arc<Message>,
        flow: Flow,
        id: Option<ClientId>,
    },
    Response {
        request: Box<Received>,
        response: Draft,
    },
}

struct Delayed {
    due: Instant,
    message: Outgoing,
}

/// What the endpoint keeps with a pending request.
struct Pending {
    id: ClientId,
    flow: Flow,
}

/// A request that has its final response.
struct Completed {
    request: Arc<Message>,
    /// The response came only after a retransmission, and that was counted as a loss.
    suggests_loss: bool,
}

pub(super) struct Endpoint {
    system: Rc<TestSystem>,
    link: Link,
    log: Log,
    transactions: Transactions<Pending>,
    invite_answers: InviteAnswers,
    completed: Vec<Completed>,
    /// In the order of their times.
    delayed: Vec<Delayed>,
    timer: Pin<Box<Sleep>>,
    examiner: Examiner,
    interception: Interception,
}

impl Endpoint {
    /// The first of `users` is the one under test. The identifiers lead a message back to this endpoint.
    pub fn open(
        system: Rc<TestSystem>,
        ports: Vec<LocalPort>,
        users: Vec<Arc<User>>,
        log: Log,
        label: Arc<str>,
        is_live: bool,
    ) -> (Self, Identifiers) {
        let ue = if system.profile.iut.role == Role::Ue { users.first().cloned() } else { None };
        let exclusive_port = if ue.is_some() { Some(ports[0].address()) } else { None };
        let (inbox, token) = system.router.connect(label, is_live, exclusive_port, users);
        // The profile's T1 is the IUT's. The tester's own must let a transaction outlast the wait for its response.
        let pixit = &system.profile.pixit;
        let timers = Timers {
            t1: pixit.t1.max(pixit.response_timeout / 32).max(Timers::STANDARD.t1.min(pixit.response_timeout / 10)),
            t2: pixit.t2,
        };
        let endpoint = Self {
            link: Link::new(system.clone(), inbox, ports),
            examiner: Examiner::new(system.clone(), log.clone(), ue, is_live),
            log,
            // Whether a reused branch is noticed must not depend on how long a bad path has made the steps wait.
            transactions: Transactions::never_forgetting(timers),
            invite_answers: InviteAnswers::new(timers),
            interception: Interception::default(),
            completed: Vec::new(),
            delayed: Vec::new(),
            timer: Box::pin(tokio::time::sleep(Duration::ZERO)),
            system,
        };
        (endpoint, Identifiers::new(token))
    }

    pub fn link(&self) -> &Link {
        &self.link
    }

    pub fn link_mut(&mut self) -> &mut Link {
        &mut self.link
    }

    pub fn examiner_mut(&mut self) -> &mut Examiner {
        &mut self.examiner
    }

    pub fn interception(&self) -> &Interception {
        &self.interception
    }

    pub fn replace_interception(&mut self, interception: Interception) -> Interception {
        std::mem::replace(&mut self.interception, interception)
    }

    pub fn model(&self, leg: Leg) -> &Model {
        self.examiner.model(leg)
    }

    /// The time as the model counts it.
    pub fn now(&self) -> Timestamp {
        self.system.model_time(Instant::now())
    }

    /// Sends a request when the pace allows, but not before a pause, and gives when it leaves.
    /// An ACK has no `id`, and never waits, since the IUT repeats its response meanwhile.
    pub fn request(&mut self, request: &Arc<Message>, flow: &Flow, id: Option<ClientId>, pause: Duration) -> Instant {
        if id.is_none() {
            self.system.pacer.count();
            return self.start_transaction(request, flow, id);
        }
        let after_pause = if pause.is_zero() { None } else { Some(Instant::now() + pause) };
        let Some(due) = self.link.reserve_turn().max(after_pause) else {
            return self.start_transaction(request, flow, id);
        };
        self.delay(due, Outgoing::Request { request: request.clone(), flow: flow.clone(), id });
        due
    }

    fn start_transaction(&mut self, request: &Arc<Message>, flow: &Flow, id: Option<ClientId>) -> Instant {
        let is_copy = self.completed.iter().any(|earlier| Arc::ptr_eq(&earlier.request, request));
        let at = self.transmit(request, flow, is_copy);
        if is_copy {
            self.examiner.observe(request, flow.leg(), at);
        } else {
            self.examiner.examine_own(request, flow, at);
        }
        if let Some(id) = id {
            self.transactions.start(request.clone(), flow.peer(), at, Pending { id, flow: flow.clone() });
        }
        at
    }

    fn delay(&mut self, due: Instant, message: Outgoing) {
        let place = self.delayed.partition_point(|other| other.due <= due);
        self.delayed.insert(place, Delayed { due, message });
    }

    /// When the last request that waits for its turn will leave.
    pub fn last_departure(&self) -> Option<Instant> {
        let last = self.delayed.iter().rfind(|delayed| matches!(delayed.message, Outgoing::Request { .. }))?;
        Some(last.due)
    }

    pub fn respond(&mut self, request: &Received, response: &Draft) -> Instant {
        let response = Arc::new(response.build());
        self.examiner.note_registration(&request.message, &response);
        self.transactions.answered(&request.message, request.source, response.raw().clone());
        let flow = self.link.way_back(request);
        let at = self.transmit(&response, &flow, false);
        self.examiner.examine_own(&response, &flow, at);
        self.invite_answers.on_sent(&response, flow, at);
        at
    }

    pub fn respond_after(&mut self, delay: Duration, request: &Received, response: Draft) {
        self.delay(Instant::now() + delay, Outgoing::Response { request: Box::new(request.clone()), response });
    }

    /// Sends a message outside any transaction, and gives when it left.
    pub fn transmit(&self, message: &Arc<Message>, flow: &Flow, is_copy: bool) -> Instant {
        let packet = flow.send(message);
        tracing::debug!(test = %self.link.inbox().label(), "to {}: {:?}", flow.peer(), message.start_line());
        tracing::trace!("{:?}", String::from_utf8_lossy(message.raw()));
        let frame = self.system.router.capture_for(self.link.inbox(), &packet, true);
        self.log.sent(message, &packet, flow.leg(), frame, is_copy);
        packet.at
    }

    /// Retransmits the pending requests that meet a condition, and gives whether there were any.
    pub fn retransmit(&self, is_wanted: impl Fn(&Arc<Message>, Peer) -> bool) -> bool {
        let mut has_sent = false;
        for sent in self.transactions.pending().filter(|sent| is_wanted(&sent.request, sent.peer)) {
            self.system.pacer.count();
            self.transmit(&sent.request, &sent.context.flow, true);
            has_sent = true;
        }
        has_sent
    }

    pub fn abandon(&mut self, request: &Message) {
        self.transactions.abandon(request);
        self.delayed.retain(|delayed| match &delayed.message {
            Outgoing::Request { request: waiting, .. } => waiting.branch() != request.branch(),
            Outgoing::Response { .. } => true,
        });
    }

    /// The next thing that happens, or `None` at the deadline.
    pub async fn next(&mut self, deadline: Instant) -> Option<Incoming> {
        let mut has_yielded = false;
        loop {
            match self.link.inbox().pop() {
                Some(Delivery::Message(received)) => return Some(self.receive(received)),
                Some(Delivery::TransportError(peer, trouble)) => return Some(Incoming::TransportError(peer, trouble)),
                Some(Delivery::Wake) => return Some(Incoming::Nothing),
                None => {}
            }
            let now = Instant::now();
            let alarms = [
                self.transactions.next_alarm(),
                self.invite_answers.next_alarm(),
                self.delayed.first().map(|delayed| delayed.due),
            ];
            let alarm = alarms.into_iter().flatten().fold(deadline, Instant::min);
            if now >= alarm {
                // What reached the socket in time may not have been read yet.
                self.link.catch_up();
                if self.link.has_unread() {
                    continue;
                }
                self.serve_timers(now);
                if now < deadline {
                    continue;
                }
                if has_yielded {
                    return None;
                }
                // A connection is read by a task of its own, which needs a turn.
                has_yielded = true;
                tokio::time::sleep(Duration::from_millis(1)).await;
                continue;
            }
            // A timer that fires early only costs another turn of this loop, and moving it costs more.
            if self.timer.is_elapsed() || self.timer.deadline() > alarm {
                self.timer.as_mut().reset(alarm);
            }
            tokio::select! {
                biased;
                () = self.link.inbox().filled() => {}
                () = &mut self.timer => {}
            }
        }
    }

    fn serve_timers(&mut self, now: Instant) {
        while let Some(due) = self.transactions.poll(now) {
            if let Due::Resend(request, _) = due {
                self.retransmit(|pending, _| Arc::ptr_eq(pending, &request));
            }
        }
        while let Some((response, flow)) = self.invite_answers.poll(now) {
            self.transmit(&response, &flow, true);
        }
        while self.delayed.first().is_some_and(|delayed| delayed.due <= now) {
            match self.delayed.remove(0).message {
                Outgoing::Request { request, flow, id } => self.start_transaction(&request, &flow, id),
                Outgoing::Response { request, response } => self.respond(&request, &response),
            };
        }
    }

    fn receive(&mut self, received: Received) -> Incoming {
        let Some(mut received) = self.interception.screen(received) else { return Incoming::Nothing };
        let message = received.message.clone();
        tracing::debug!(test = %self.link.inbox().label(), "from {}: {:?}", received.source, message.start_line());
        tracing::trace!("{:?}", String::from_utf8_lossy(message.raw()));
        if self.link.private_address() == Some(received.port) {
            self.log.received(&mut received, false);
            let text = format!("the {} went to the subscriber's private port, so the NAT drops it", message.label());
            self.log.note(received.at, text);
            return Incoming::Nothing;
        }
        self.invite_answers.on_request(&message);
        match self.transactions.receive(&message, received.source, received.at) {
            stack::Received::Request => Incoming::Request(self.examiner.examine(received, &self.link)),
            stack::Received::Repeat(response) => {
                self.log.received(&mut received, true);
                if let Some(response) = response {
                    self.transmit(&Arc::new(Message::index(response)), &self.link.way_back(&received), true);
                }
                Incoming::Repeat(received)
            }
            stack::Received::Provisional => {
                let pending = self.transactions.pending().filter(|sent| sent.request.branch() == message.branch());
                let id = pending.map(|sent| sent.context.id).min();
                let received = self.examiner.examine(received, &self.link);
                id.map_or(Incoming::Nothing, |id| Incoming::Response(received, id))
            }
            stack::Received::Final(SentRequest { request, first_sent, retransmitted, context, .. }) => {
                let suggests_loss = retransmitted
                    && received.at < first_sent + self.system.profile.pixit.response_timeout
                    && self.system.ran_smoothly(first_sent);
                if suggests_loss {
                    self.system.path.suspect_loss();
                }
                if !retransmitted {
                    let round_trip = received.at.saturating_duration_since(first_sent);
                    self.system.path.count_clean_exchange(received.at, round_trip);
                }
                self.completed.push(Completed { request, suggests_loss });
                Incoming::Response(self.examiner.examine(received, &self.link), context.id)
            }
            stack::Received::Stray => {
                let is_answered = |completed: &&mut Completed| {
                    message.status().is_some() && completed.request.branch() == message.branch()
                };
                let Some(completed) = self.completed.iter_mut().find(is_answered) else {
                    return Incoming::Stray(self.examiner.examine(received, &self.link));
                };
                if completed.suggests_loss {
                    // Both copies were answered, so the IUT was slow and nothing was lost.
                    completed.suggests_loss = false;
                    self.system.path.retract_loss();
                }
                self.log.received(&mut received, true);
                Incoming::Repeat(received)
            }
        }
    }
}

impl Drop for Endpoint {
    fn drop(&mut self) {
        self.system.router.disconnect(self.link.inbox());
    }
}
