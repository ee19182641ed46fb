//! Connects an IUT's logic to a network and to the clock.

use std::cell::{Cell, RefCell};
use std::net::SocketAddr;
use std::rc::Rc;

use mwi_net::{Network, OpenError, Port, Task};
use tokio::sync::Notify;
use tokio::time::Instant;

use crate::Settings;
use crate::node::{Machine, Node};
use crate::variations::{ActiveVariations, Quirk};

struct Iut<M: Machine> {
    node: Node<M>,
    machine: M,
}

/// What the ports, the timer task and the operator's controls share.
struct Shared<M: Machine> {
    /// `None` only while the ports are being opened.
    iut: RefCell<Option<Iut<M>>>,
    /// Wakes the timer task when a job is due before `sleeping_until`.
    wake: Notify,
    sleeping_until: Cell<Option<Instant>>,
}

impl<M: Machine> Shared<M> {
    fn open_port(self: &Rc<Self>, network: &dyn Network, address: SocketAddr) -> Result<Rc<dyn Port>, OpenError> {
        let shared = Rc::downgrade(self);
        let deliver = move |arrival| {
            if let Some(shared) = shared.upgrade() {
                shared.with(|node, machine| node.receive(machine, arrival));
            }
        };
        network.open_gm(address, Rc::new(deliver))
    }

    fn with<T>(&self, work: impl FnOnce(&mut Node<M>, &mut M) -> T) -> Option<T> {
        let mut iut = self.iut.borrow_mut();
        let Iut { node, machine } = iut.as_mut()?;
        let result = work(node, machine);
        if let Some(next) = node.next_due()
            && self.sleeping_until.get().is_none_or(|until| next < until)
        {
            self.wake.notify_one();
        }
        Some(result)
    }

    /// Gives when the next job is due.
    fn run_due_jobs(&self) -> Option<Instant> {
        let mut iut = self.iut.borrow_mut();
        let Iut { node, machine } = iut.as_mut()?;
        node.run_due_jobs(machine);
        node.next_due()
    }

    async fn run_timers(self: Rc<Self>) {
        loop {
            let next = self.run_due_jobs();
            self.sleeping_until.set(next);
            match next {
                Some(next) => drop(tokio::time::timeout_at(next, self.wake.notified()).await),
                None => self.wake.notified().await,
            }
        }
    }
}

/// A bundled IUT that listens until this is dropped.
pub struct Running<M: Machine> {
    shared: Rc<Shared<M>>,
    address: SocketAddr,
    _timers: Task,
}

impl<M: Machine> Running<M> {
    /// Lets a [`Server`](crate::Server), a [`Phone`](crate::Phone) or a [`Proxy`](crate::Proxy) listen on `address`, with
    /// the variations of `tamper` in force. Call it only inside [`mwi_net::block_on`].
    pub fn start(
        machine: M,
        network: &dyn Network,
        address: SocketAddr,
        settings: Rc<Settings>,
        tamper: Rc<ActiveVariations>,
    ) -> Result<Self, OpenError> {
        let shared = Rc::new(Shared { iut: RefCell::new(None), wake: Notify::new(), sleeping_until: Cell::new(None) });
        let port = shared.open_port(network, address)?;
        let address = port.address();
        let side_port_quirk =
            if port.protector().is_some() { Quirk::SubscribesUnprotected } else { Quirk::SendsFromAnotherPort };
        let side_port = if tamper.has(side_port_quirk) {
            Some(shared.open_port(network, SocketAddr::new(address.ip(), 0))?)
        } else {
            None
        };
        *shared.iut.borrow_mut() = Some(Iut { node: Node::new(settings, tamper, port, side_port), machine });
        Ok(Self { _timers: Task::spawn(shared.clone().run_timers()), shared, address })
    }

    /// Where the IUT listens, with the port that was picked if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Reaches into the IUT, as its operator would.
    pub(crate) fn with<T: Default>(&self, work: impl FnOnce(&mut Node<M>, &mut M) -> T) -> T {
        self.shared.with(work).unwrap_or_default()
    }
}
