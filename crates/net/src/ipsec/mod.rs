//! IPsec on Gm (TS 33.203 7), in user space: it needs no ESP in the kernel, and leaves nothing behind.

mod associations;
mod channel;
mod inbound;
mod port;
mod tcp;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;

use inbound::Database;
use port::ProtectedPort;
use tokio::time::Instant;

use super::{Deliver, Network, OpenError, Port};

/// A network that can also open protected ports.
pub struct Ipsec {
    network: Rc<dyn Network>,
    databases: RefCell<HashMap<IpAddr, Rc<Database>>>,
}

impl Ipsec {
    /// Tries ESP on a local address, so that a missing capability shows before any packet is sent.
    pub fn over(network: Rc<dyn Network>, trial: IpAddr) -> Result<Self, OpenError> {
        network.open_esp(trial, Rc::new(|_, _| {}))?;
        Ok(Self { network, databases: RefCell::default() })
    }

    fn database(&self, ip: IpAddr) -> Result<Rc<Database>, OpenError> {
        let mut databases = self.databases.borrow_mut();
        if let Some(known) = databases.get(&ip) {
            return Ok(known.clone());
        }
        let database = Rc::new(Database::open(&*self.network, ip)?);
        databases.insert(ip, database.clone());
        Ok(database)
    }
}

impl Network for Ipsec {
    fn open(&self, address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError> {
        self.network.open(address, deliver)
    }

    fn open_gm(&self, address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError> {
        Ok(ProtectedPort::open(self.network.clone(), self.database(address.ip())?, address, deliver)?)
    }

    fn stalls_since(&self, since: Instant) -> Vec<crate::Stall> {
        self.network.stalls_since(since)
    }

    fn dropped(&self) -> u64 {
        self.network.dropped()
    }
}
