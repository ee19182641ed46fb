//! A network in memory whose losses, copies and delays follow a seed.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::Peer;
use mwi_sip::auth::protection::Protection;
use tokio::time::Instant;

use super::{Arrival, Deliver, DeliverEsp, EspLink, Network, OpenError, Packet, Port, spawn};

/// What happens to datagrams. Streams are only delayed by the least delay.
#[derive(Debug, Clone, Copy, Default)]
pub struct Impairments {
    /// The probability, from 0 to 1, that a copy of a datagram is lost.
    pub loss: f64,
    /// The probability, from 0 to 1, that a datagram is sent twice.
    pub duplication: f64,
    /// Each copy is delayed by up to this much more, which also reorders them.
    pub jitter: Duration,
    /// The least time that any packet takes.
    pub delay: Duration,
}

/// Connects the ports that are opened on it, without any socket. Any address can be opened.
pub struct MemoryNetwork(Rc<Wires>);

struct Wires {
    impairments: Impairments,
    dice: RefCell<fastrand::Rng>,
    ports: RefCell<HashMap<SocketAddr, Deliver>>,
    /// Like raw sockets, all that are open on an address get its ESP.
    esp_links: RefCell<Vec<Weak<MemoryEspLink>>>,
    last_port: Cell<u16>,
    /// The ports that have closed their connections, until a stream message opens one again.
    disconnected: RefCell<HashSet<SocketAddr>>,
}

impl Wires {
    /// Lets each copy of a packet that is not lost arrive.
    fn carry(&self, reliable: bool, arrive: impl Fn() + Clone + 'static) {
        let impairments = if reliable {
            Impairments { delay: self.impairments.delay, ..Impairments::default() }
        } else {
            self.impairments
        };
        let mut dice = self.dice.borrow_mut();
        let copies = if dice.f64() < impairments.duplication { 2 } else { 1 };
        for _ in 0..copies {
            if dice.f64() < impairments.loss {
                continue;
            }
            let delay = impairments.delay + impairments.jitter.mul_f64(dice.f64());
            let arrive = arrive.clone();
            spawn(async move {
                if !delay.is_zero() {
                    tokio::time::sleep(delay).await;
                }
                arrive();
            });
        }
    }
}

impl MemoryNetwork {
    /// The same seed and the same traffic give the same losses, copies and delays.
    pub fn new(impairments: Impairments, seed: u64) -> Self {
        let dice = RefCell::new(fastrand::Rng::with_seed(seed));
        Self(Rc::new(Wires {
            impairments,
            dice,
            ports: RefCell::default(),
            esp_links: RefCell::default(),
            last_port: Cell::new(20_000),
            disconnected: RefCell::default(),
        }))
    }
}

impl Network for MemoryNetwork {
    fn open(&self, mut address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError> {
        if address.port() == 0 {
            self.0.last_port.set(self.0.last_port.get().wrapping_add(1));
            address.set_port(self.0.last_port.get());
        }
        if self.0.ports.borrow().contains_key(&address) {
            return Err(OpenError { address, cause: io::ErrorKind::AddrInUse.into() });
        }
        self.0.ports.borrow_mut().insert(address, deliver);
        Ok(Rc::new(MemoryPort { wires: self.0.clone(), address }))
    }

    fn open_esp(&self, ip: IpAddr, deliver: DeliverEsp) -> Result<Rc<dyn EspLink>, OpenError> {
        let link = Rc::new(MemoryEspLink { wires: self.0.clone(), ip, deliver });
        self.0.esp_links.borrow_mut().push(Rc::downgrade(&link));
        Ok(link)
    }
}

struct MemoryEspLink {
    wires: Rc<Wires>,
    ip: IpAddr,
    deliver: DeliverEsp,
}

impl EspLink for MemoryEspLink {
    fn send(&self, peer: IpAddr, packet: &[u8]) -> io::Result<()> {
        let wires = self.wires.clone();
        let source = self.ip;
        let packet = Rc::<[u8]>::from(packet);
        self.wires.carry(false, move || {
            let links: Vec<_> = wires.esp_links.borrow().iter().filter_map(Weak::upgrade).collect();
            for link in links {
                if link.ip == peer {
                    (link.deliver)(source, &packet);
                }
            }
        });
        Ok(())
    }
}

struct MemoryPort {
    wires: Rc<Wires>,
    address: SocketAddr,
}

impl Port for MemoryPort {
    fn address(&self) -> SocketAddr {
        self.address
    }

    fn send(&self, peer: Peer, bytes: Arc<[u8]>) -> Packet {
        self.wires.disconnected.borrow_mut().retain(|port| ![self.address, peer.address].contains(port));
        let sent = Packet { at: Instant::now(), local: self.address, peer, bytes, protection: Protection::None };
        let wires = self.wires.clone();
        let sender = Peer { address: self.address, ..peer };
        let packet = sent.clone();
        self.wires.carry(peer.transport.is_reliable(), move || {
            let deliver = wires.ports.borrow().get(&peer.address).cloned();
            if let Some(deliver) = deliver {
                deliver(Arrival::Packet(Packet {
                    at: Instant::now(),
                    local: peer.address,
                    peer: sender,
                    ..packet.clone()
                }));
            }
        });
        sent
    }

    fn is_connected(&self, peer: Peer) -> bool {
        !peer.transport.is_reliable() || !self.wires.disconnected.borrow().contains(&peer.address)
    }

    fn disconnect(&self) -> bool {
        self.wires.disconnected.borrow_mut().insert(self.address);
        true
    }
}

impl Drop for MemoryPort {
    fn drop(&mut self) {
        let _deliver = self.wires.ports.borrow_mut().remove(&self.address);
    }
}
