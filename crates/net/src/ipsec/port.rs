//! An unprotected SIP port together with its protected ones. It picks the way for each message (TS 33.203 7.1).

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use mwi_sip::auth::protection::{Agreement, Protection, Protector};
use mwi_sip::auth::security::ProtectedPorts;
use mwi_sip::{Message, Method, Peer, Transport};

use super::associations::{SETS_KEPT, Set, Table};
use super::channel::{Channel, Selectors};
use super::inbound::Database;
use crate::esp::Transform;
use crate::{Arrival, Deliver, Network, OpenError, Packet, Port, TransportError};

const TRANSACTIONS_KEPT: usize = 2048;

/// How a request travelled, which its copies and its responses must keep to.
struct Transaction {
    branch: String,
    /// For a request of our own, the peer as the caller named it.
    sent_to: Option<Peer>,
    /// `None` for an unprotected one.
    set: Option<Weak<Set>>,
    at_client_port: bool,
}

/// The way that a message takes.
struct Route {
    /// `None` for the unprotected port.
    set: Option<Rc<Set>>,
    /// The transaction's request came to the client port.
    at_client_port: bool,
}

pub(super) struct ProtectedPort {
    network: Rc<dyn Network>,
    database: Rc<Database>,
    deliver: Deliver,
    unprotected: OnceCell<Rc<dyn Port>>,
    /// The server port, then the client ports. Their ordinary sockets keep other programs off them, and
    /// notice what arrives there without ESP.
    held: RefCell<Vec<Rc<dyn Port>>>,
    table: RefCell<Table>,
    /// The newest first.
    transactions: RefCell<VecDeque<Transaction>>,
    this: Weak<Self>,
}

impl ProtectedPort {
    pub(super) fn open(
        network: Rc<dyn Network>,
        database: Rc<Database>,
        address: SocketAddr,
        deliver: Deliver,
    ) -> Result<Rc<Self>, OpenError> {
        let port = Rc::new_cyclic(|this| Self {
            network,
            database,
            deliver,
            unprotected: OnceCell::new(),
            held: RefCell::default(),
            table: RefCell::default(),
            transactions: RefCell::default(),
            this: this.clone(),
        });
        let plain = port.network.open(address, port.receiver(|port, arrival| port.receive_plain(arrival, false)))?;
        port.unprotected.get_or_init(|| plain);
        port.hold_port()?;
        Ok(port)
    }

    fn receiver(&self, take: impl Fn(&Self, Arrival) + 'static) -> Deliver {
        let this = self.this.clone();
        Rc::new(move |arrival| {
            if let Some(port) = this.upgrade() {
                take(&port, arrival);
            }
        })
    }

    fn plain(&self) -> &dyn Port {
        let Some(port) = self.unprotected.get() else { unreachable!("`open` sets it before anyone has the port") };
        &**port
    }

    fn hold_port(&self) -> Result<u16, OpenError> {
        let receiver = self.receiver(|port, arrival| port.receive_plain(arrival, true));
        let held = self.network.open(SocketAddr::new(self.address().ip(), 0), receiver)?;
        let number = held.address().port();
        self.held.borrow_mut().push(held);
        Ok(number)
    }

    fn remember(&self, transaction: Transaction) {
        let mut transactions = self.transactions.borrow_mut();
        transactions.truncate(TRANSACTIONS_KEPT);
        transactions.push_front(transaction);
    }

    /// The route of a known transaction, which this side has started if `own` is set.
    fn recall(&self, message: &Message, own: bool) -> Option<Route> {
        let transactions = self.transactions.borrow();
        let known =
            transactions.iter().find(|known| known.sent_to.is_some() == own && known.branch == message.branch())?;
        match &known.set {
            Some(set) => Some(Route { set: Some(set.upgrade()?), at_client_port: known.at_client_port }),
            None => Some(Route { set: None, at_client_port: false }),
        }
    }

    /// Picks the route of a message without a known transaction, and remembers it for the copies of a request.
    fn choose_route(&self, message: &Message, peer: Peer) -> Route {
        let set = self.table.borrow().carrier(message, peer.address);
        if message.status().is_none() && message.method() != Some(Method::Ack) {
            self.remember(Transaction {
                branch: message.branch().to_owned(),
                sent_to: Some(peer),
                set: set.as_ref().map(Rc::downgrade),
                at_client_port: false,
            });
        }
        Route { set, at_client_port: false }
    }

    fn receive_plain(&self, arrival: Arrival, at_protected_port: bool) {
        let Arrival::Packet(mut packet) = arrival else { return (self.deliver)(arrival) };
        let message = Message::index(packet.bytes.clone());
        if message.method().is_some() {
            self.remember(Transaction {
                branch: message.branch().to_owned(),
                sent_to: None,
                set: None,
                at_client_port: false,
            });
        }
        if at_protected_port {
            let port = packet.local.port();
            packet.protection = Protection::Flawed(format!("without ESP at the protected port {port}").into());
        } else if message.status().is_some() && self.recall(&message, true).is_some_and(|route| route.set.is_some()) {
            packet.protection = Protection::Flawed("without ESP, though its request was protected".into());
        }
        (self.deliver)(Arrival::Packet(packet));
    }

    fn receive_protected(&self, arrival: Arrival, id: u32, at_client_port: bool) {
        let set = self.table.borrow().sets().find(|set| set.id() == id).cloned();
        let Some(set) = set else { return };
        let mut packet = match arrival {
            Arrival::Packet(packet) => packet,
            Arrival::TransportError(peer, TransportError::Esp { cause, .. }) => {
                return (self.deliver)(Arrival::TransportError(
                    peer,
                    TransportError::Esp { port: self.address(), cause },
                ));
            }
            Arrival::TransportError(peer, trouble) if at_client_port => {
                return (self.deliver)(Arrival::TransportError(self.as_addressed(&set, peer), trouble));
            }
            trouble => return (self.deliver)(trouble),
        };
        let message = Message::index(packet.bytes.clone());
        if message.method().is_some() {
            let (branch, set) = (message.branch().to_owned(), Some(Rc::downgrade(&set)));
            self.remember(Transaction { branch, sent_to: None, set, at_client_port });
        }
        // Over TCP a request may reuse the connection. Real P-CSCFs also answer over UDP to the client port.
        let misdirected = at_client_port && message.method().is_some() && packet.peer.transport == Transport::Udp;
        match packet.protection {
            Protection::Esp(_) if misdirected => {
                let port = packet.local.port();
                packet.protection =
                    Protection::Flawed(format!("to port {port}, which is the protected client port").into());
            }
            Protection::Esp(_) => set.note_received(&message),
            _ => {}
        }
        (self.deliver)(Arrival::Packet(packet));
    }

    /// The peer under the address that the caller sent to, since the caller knows it by no other.
    fn as_addressed(&self, set: &Rc<Set>, peer: Peer) -> Peer {
        let transactions = self.transactions.borrow();
        let over_set =
            transactions.iter().filter(|known| known.set.as_ref().is_some_and(|own| own.as_ptr() == Rc::as_ptr(set)));
        over_set.filter_map(|known| known.sent_to).find(|named| named.transport == peer.transport).unwrap_or(peer)
    }
}

impl Port for ProtectedPort {
    fn address(&self) -> SocketAddr {
        self.plain().address()
    }

    fn send(&self, peer: Peer, bytes: Arc<[u8]>) -> Packet {
        let message = Message::index(bytes.clone());
        let is_request = message.status().is_none();
        let Route { set, at_client_port } =
            self.recall(&message, is_request).unwrap_or_else(|| self.choose_route(&message, peer));
        let Some(set) = set else { return self.plain().send(peer, bytes) };
        set.note_sent(&message);
        // Only a response on a connection leaves from the server port.
        let returns = !is_request && !at_client_port && peer.transport.is_reliable() && set.server.is_connected();
        let channel = if returns { &set.server } else { &set.client };
        channel.send(peer.transport, bytes)
    }

    fn is_connected(&self, peer: Peer) -> bool {
        !self.table.borrow().sets_with(peer.address).is_empty() || self.plain().is_connected(peer)
    }

    fn is_established(&self, peer: Peer) -> bool {
        match self.table.borrow().sets_with(peer.address) {
            [] => self.plain().is_established(peer),
            sets => sets.iter().any(|set| set.client.is_connected()),
        }
    }

    fn catch_up(&self) {
        self.plain().catch_up();
        self.database.link.catch_up();
    }

    fn unfinished(&self) -> Vec<Packet> {
        let table = self.table.borrow();
        let protected =
            table.sets().flat_map(|set| [&set.client, &set.server]).filter_map(|channel| channel.unfinished());
        protected.chain(self.plain().unfinished()).collect()
    }

    fn protector(&self) -> Option<&dyn Protector> {
        Some(self)
    }
}

impl Protector for ProtectedPort {
    fn server_port(&self) -> u16 {
        self.held.borrow().first().map_or(0, |port| port.address().port())
    }

    fn reserve(&self, peer: SocketAddr) -> io::Result<ProtectedPorts> {
        let table = self.table.borrow();
        let is_free = |port: &u16| table.sets_with(peer).iter().all(|set| set.client.selectors.local.port() != *port);
        let free = self.held.borrow().iter().skip(1).map(|port| port.address().port()).find(is_free);
        let port_c = match free {
            Some(port) => port,
            None => self.hold_port().map_err(io::Error::other)?,
        };
        debug_assert!(self.held.borrow().len() <= SETS_KEPT + 2);
        let (spi_c, spi_s) = (self.database.free_spi(), self.database.free_spi());
        Ok(ProtectedPorts { spi_c, spi_s, port_c, port_s: self.server_port() })
    }

    fn establish(&self, Agreement { own, theirs, peer, algorithms, keys }: Agreement) {
        let channel = |is_client, (port, inbound_spi), (their_port, outbound_spi)| {
            let (local, remote) = (SocketAddr::new(self.address().ip(), port), SocketAddr::new(peer.ip(), their_port));
            let channel = Channel::new(
                Selectors { local, remote, inbound_spi, outbound_spi, is_client },
                Transform { algorithms, keys },
                Protection::Esp(own.spi_s),
                self.database.link.clone(),
                self.receiver(move |port, arrival| port.receive_protected(arrival, own.spi_s, is_client)),
            );
            self.database.add(&channel);
            channel
        };
        let client = channel(true, (own.port_c, own.spi_c), (theirs.port_s, theirs.spi_s));
        let server = channel(false, (own.port_s, own.spi_s), (theirs.port_c, theirs.spi_c));
        self.table.borrow_mut().add(Set::new(client, server), peer);
    }

    fn delete_associations(&self) {
        self.table.take();
    }
}
