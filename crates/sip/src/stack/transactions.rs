//! Client and server transactions with retransmission (RFC 3261 17).

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use crate::{Message, Method, Peer};

/// The most server transactions remembered; under a flood the oldest go early.
const MAX_SERVERS: usize = 8192;
/// Timer B does not limit a call that rings, but a proxy's timer C does (RFC 3261 17.1.1.2, 16.6).
const LONGEST_RINGING: Duration = Duration::from_secs(180);

/// The two base values from which every timer of a transaction follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timers {
    /// The estimated round trip, and the first interval between retransmissions.
    pub t1: Duration,
    /// The longest interval between retransmissions.
    pub t2: Duration,
}

impl Timers {
    /// The defaults of RFC 3261.
    pub const STANDARD: Self = Self { t1: Duration::from_millis(500), t2: Duration::from_secs(4) };

    /// Timer F, after which a transaction has failed.
    pub fn timeout(self) -> Duration {
        self.t1 * 64
    }

    /// One interval beyond timer F, by when a sender that never gives up has shown that.
    pub fn beyond_timeout(self) -> Duration {
        self.timeout() + self.t2.min(self.t1 * 8)
    }

    /// When the copies of an unanswered request leave, counted from the first (RFC 3261 17.1.2.2).
    pub fn schedule(self) -> impl Iterator<Item = Duration> {
        let next = move |&(at, gap): &(Duration, Duration)| Some((at + gap, (gap * 2).min(self.t2.max(self.t1))));
        std::iter::successors(Some((Duration::ZERO, self.t1)), next)
            .map(|(at, _)| at)
            .take_while(move |at| *at < self.timeout())
    }
}

/// A client transaction that has ended, with the value that its owner attached.
#[derive(Debug)]
pub struct SentRequest<T> {
    /// The request as it was sent.
    pub request: Arc<Message>,
    /// Where the request went.
    pub peer: Peer,
    /// The start of the response time, and of timer F.
    pub first_sent: Instant,
    /// More than one copy left, so the response may answer any of them.
    pub retransmitted: bool,
    /// The value given to [`Transactions::start`].
    pub context: T,
}

/// What an incoming message means to the transactions.
#[derive(Debug)]
pub enum Received<T> {
    /// A new request, which the caller must answer.
    Request,
    /// A copy of an earlier request, and the response to repeat if it has one.
    Repeat(Option<Arc<[u8]>>),
    /// A 1xx to a pending request.
    Provisional,
    /// The final response to a pending request.
    Final(SentRequest<T>),
    /// A response to no pending request, or not a SIP message.
    Stray,
}

/// What a timer asks of the caller.
#[derive(Debug)]
pub enum Due<T> {
    /// Send another copy of this request to this peer.
    Resend(Arc<Message>, Peer),
    /// No final response came in time.
    TimedOut(SentRequest<T>),
}

struct Client<T> {
    sent: SentRequest<T>,
    timers: Timers,
    gap: Duration,
    due: Instant,
}

/// The transactions of one endpoint. Show each incoming message to [`Self::receive`], and call [`Self::poll`] when
/// [`Self::next_alarm`] is reached. `T` is a value of the caller's that comes back when a request's transaction ends.
pub struct Transactions<T> {
    timers: Timers,
    clients: HashMap<u64, Client<T>>,
    alarms: BTreeSet<(Instant, u64)>,
    servers: HashMap<u64, Option<Arc<[u8]>>>,
    server_ages: VecDeque<(Instant, u64)>,
    /// `None` keeps a server transaction until its room is needed.
    server_lifetime: Option<Duration>,
}

impl<T> Transactions<T> {
    /// Starts with no transactions.
    pub fn new(timers: Timers) -> Self {
        Self {
            timers,
            clients: HashMap::new(),
            alarms: BTreeSet::new(),
            servers: HashMap::new(),
            server_ages: VecDeque::new(),
            // The peer's timers may be longer than ours.
            server_lifetime: Some(timers.timeout().max(Timers::STANDARD.timeout()) + timers.t2 * 2),
        }
    }

    /// Like [`Self::new`], but a request with the branch and the CSeq of an earlier one is a repeat however late it
    /// comes. No new request may have those (RFC 3261 8.1.1.7).
    pub fn never_forgetting(timers: Timers) -> Self {
        Self { server_lifetime: None, ..Self::new(timers) }
    }

    /// Takes charge of a request whose first copy the caller sends.
    pub fn start(&mut self, request: Arc<Message>, peer: Peer, now: Instant, context: T) {
        let timers = self.timers;
        let key = client_key(&request);
        let due = now + if peer.transport.is_reliable() { timers.timeout() } else { timers.t1 };
        let sent = SentRequest { request, peer, first_sent: now, retransmitted: false, context };
        self.alarms.insert((due, key));
        self.clients.insert(key, Client { sent, timers, gap: timers.t1, due });
    }

    /// Matches a message to its transaction, and opens a server transaction for a new request.
    pub fn receive(&mut self, message: &Message, source: Peer, now: Instant) -> Received<T> {
        if message.method().is_some() {
            return self.receive_request(server_key(message, source), now);
        }
        let key = client_key(message);
        if message.is_final() {
            return self.finish(key).map_or(Received::Stray, Received::Final);
        }
        if message.status().is_none() {
            return Received::Stray;
        }
        let Some(client) = self.clients.get_mut(&key) else { return Received::Stray };
        // Proceeding: an INVITE is not repeated, any other request every T2.
        client.gap = client.timers.t2;
        if client.sent.request.method() == Some(Method::Invite) {
            self.alarms.remove(&(client.due, key));
            client.due = client.sent.first_sent + client.timers.timeout().max(LONGEST_RINGING);
            self.alarms.insert((client.due, key));
        }
        Received::Provisional
    }

    fn receive_request(&mut self, key: u64, now: Instant) -> Received<T> {
        while let Some(&(born, old)) = self.server_ages.front()
            && (self.server_lifetime.is_some_and(|lifetime| born + lifetime <= now)
                || self.servers.len() >= MAX_SERVERS)
        {
            self.server_ages.pop_front();
            self.servers.remove(&old);
        }
        if let Some(response) = self.servers.get(&key) {
            return Received::Repeat(response.clone());
        }
        self.servers.insert(key, None);
        self.server_ages.push_back((now, key));
        Received::Request
    }

    /// Remembers the response to repeat when the request comes again.
    pub fn answered(&mut self, request: &Message, source: Peer, response: Arc<[u8]>) {
        if let Some(slot) = self.servers.get_mut(&server_key(request, source)) {
            *slot = Some(response);
        }
    }

    /// The requests that still wait for a final response.
    pub fn pending(&self) -> impl Iterator<Item = &SentRequest<T>> {
        self.clients.values().map(|client| &client.sent)
    }

    /// Gives up on a request.
    pub fn abandon(&mut self, request: &Message) -> Option<SentRequest<T>> {
        self.finish(client_key(request))
    }

    fn finish(&mut self, key: u64) -> Option<SentRequest<T>> {
        let client = self.clients.remove(&key)?;
        self.alarms.remove(&(client.due, key));
        // Thousands of endpoints may be idle at once.
        if self.clients.is_empty() {
            self.clients.shrink_to_fit();
            self.alarms.clear();
        }
        Some(client.sent)
    }

    /// When [`Self::poll`] next has something to give.
    pub fn next_alarm(&self) -> Option<Instant> {
        self.alarms.first().map(|(due, _)| *due)
    }

    /// The next timer that has fired by `now`. Call it until it gives `None`.
    pub fn poll(&mut self, now: Instant) -> Option<Due<T>> {
        let (due, key) = self.alarms.first().copied().filter(|(due, _)| *due <= now)?;
        self.alarms.pop_first();
        let client = self.clients.get_mut(&key)?;
        let end = client.sent.first_sent + client.timers.timeout();
        if due >= end {
            return self.finish(key).map(Due::TimedOut);
        }
        client.gap *= 2;
        // T2 does not limit the intervals of an INVITE (RFC 3261 17.1.1.2).
        if client.sent.request.method() != Some(Method::Invite) {
            client.gap = client.gap.min(client.timers.t2.max(client.timers.t1));
        }
        // After a stall the missed copies are not made up for.
        let on_schedule = due + client.gap;
        let next = if on_schedule > now { on_schedule } else { now + client.gap };
        client.due = next.min(end);
        client.sent.retransmitted = true;
        self.alarms.insert((client.due, key));
        Some(Due::Resend(client.sent.request.clone(), client.sent.peer))
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// RFC 3261 17.1.3: the branch and the CSeq method.
fn client_key(message: &Message) -> u64 {
    hash((message.branch(), message.cseq().map(|(_, method)| method)))
}

/// More than RFC 3261 17.2.3 asks, since real peers reuse branches, even across devices.
fn server_key(request: &Message, source: Peer) -> u64 {
    hash((request.first_entry("Via"), request.call_id(), request.cseq(), source.address.ip()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Draft, Transport};

    fn request() -> Arc<Message> {
        request_of(Method::Notify)
    }

    fn request_of(method: Method) -> Arc<Message> {
        let draft = Draft::request(method, "sip:a@b")
            .with("Via", "SIP/2.0/UDP b;branch=z9hG4bK1")
            .with("CSeq", format!("1 {method}"));
        Arc::new(draft.build())
    }

    fn peer(transport: Transport) -> Peer {
        Peer { address: "127.0.0.1:5060".parse().unwrap(), transport }
    }

    fn resends(method: Method, transport: Transport) -> Vec<u128> {
        let (mut transactions, start) = (Transactions::new(Timers::STANDARD), Instant::now());
        transactions.start(request_of(method), peer(transport), start, ());
        let mut times = Vec::new();
        while let Some(at) = transactions.next_alarm() {
            match transactions.poll(at).unwrap() {
                Due::Resend(..) => times.push((at - start).as_millis()),
                Due::TimedOut(_) => assert_eq!(at - start, Duration::from_secs(32)),
            }
        }
        times
    }

    #[test]
    fn only_datagrams_are_repeated() {
        let expected = [500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500];
        assert_eq!(resends(Method::Notify, Transport::Udp), expected);
        assert_eq!(resends(Method::Invite, Transport::Udp), [500, 1500, 3500, 7500, 15500, 31500]);
        assert_eq!(Timers::STANDARD.schedule().skip(1).map(|at| at.as_millis()).collect::<Vec<_>>(), expected);
        assert!(resends(Method::Notify, Transport::Tcp).is_empty());
    }

    #[test]
    fn a_repeated_request_gets_the_same_response() {
        let (mut transactions, source, now) =
            (Transactions::<()>::new(Timers::STANDARD), peer(Transport::Udp), Instant::now());
        assert!(matches!(transactions.receive(&request(), source, now), Received::Request));
        assert!(matches!(transactions.receive(&request(), source, now), Received::Repeat(None)));
        transactions.answered(&request(), source, Arc::from(*b"ok"));
        assert!(
            matches!(transactions.receive(&request(), source, now), Received::Repeat(Some(bytes)) if *bytes == *b"ok")
        );
    }
}
