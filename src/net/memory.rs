//! A network in memory whose losses, copies and delays follow a seed.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::{Arrival, Deliver, Network, OpenError, Packet, Peer, Port};

/// What happens to datagrams. Streams are only delayed by the least delay.
#[derive(Debug, Clone, Copy, Default)]
pub struct Impairments {
    pub loss: f64,
    pub duplication: f64,
    /// Each copy is delayed by up to this much more, which also reorders them.
    pub jitter: Duration,
    pub delay: Duration,
}

pub struct MemoryNetwork(Rc<Wires>);

struct Wires {
    impairments: Impairments,
    dice: RefCell<fastrand::Rng>,
    ports: RefCell<HashMap<SocketAddr, Deliver>>,
    last_port: Cell<u16>,
}

impl MemoryNetwork {
    pub fn new(impairments: Impairments, seed: u64) -> Self {
        let dice = RefCell::new(fastrand::Rng::with_seed(seed));
        Self(Rc::new(Wires { impairments, dice, ports: RefCell::default(), last_port: Cell::new(20_000) }))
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
        let mut impairments = self.wires.impairments;
        if peer.transport.is_reliable() {
            impairments = Impairments { delay: impairments.delay, ..Impairments::default() };
        }
        let mut dice = self.wires.dice.borrow_mut();
        for _ in 0..1 + usize::from(dice.f64() < impairments.duplication) {
            if dice.f64() < impairments.loss {
                continue;
            }
            let delay = impairments.delay + impairments.jitter.mul_f64(dice.f64());
            let (wires, bytes, sender) = (self.wires.clone(), bytes.clone(), Peer { address: self.address, ..peer });
            tokio::task::spawn_local(async move {
                if !delay.is_zero() {
                    tokio::time::sleep(delay).await;
                }
                let deliver = wires.ports.borrow().get(&peer.address).cloned();
                if let Some(deliver) = deliver {
                    deliver(Arrival::Packet(Packet { at: Instant::now(), local: peer.address, peer: sender, bytes }));
                }
            });
        }
        Packet { at: Instant::now(), local: self.address, peer, bytes }
    }

    fn is_connected(&self, _: Peer) -> bool {
        true
    }
}

impl Drop for MemoryPort {
    fn drop(&mut self) {
        let _deliver = self.wires.ports.borrow_mut().remove(&self.address);
    }
}
