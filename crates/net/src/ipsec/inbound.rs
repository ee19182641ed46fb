//! Finds the channel of each ESP packet that arrives at one local address.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::IpAddr;
use std::rc::{Rc, Weak};

use super::channel::Channel;
use crate::esp::spi_of;
use crate::{EspLink, Network, OpenError};

type Channels = RefCell<BTreeMap<u32, Weak<Channel>>>;

/// The inbound half of the security association database.
pub(super) struct Database {
    pub link: Rc<dyn EspLink>,
    channels: Rc<Channels>,
}

impl Database {
    pub(super) fn open(network: &dyn Network, ip: IpAddr) -> Result<Self, OpenError> {
        let channels = Rc::<Channels>::default();
        let known = channels.clone();
        let link = network.open_esp(ip, Rc::new(move |source, packet| dispatch(&known, source, packet)))?;
        Ok(Self { link, channels })
    }

    /// Above the reserved values (RFC 4303 2.1), and within reach of a signed integer.
    pub(super) fn free_spi(&self) -> u32 {
        loop {
            let spi = fastrand::u32(1 << 12..1 << 31);
            if !self.channels.borrow().contains_key(&spi) {
                return spi;
            }
        }
    }

    pub(super) fn add(&self, channel: &Rc<Channel>) {
        let mut channels = self.channels.borrow_mut();
        channels.retain(|_, known| known.strong_count() > 0);
        channels.insert(channel.selectors.inbound_spi, Rc::downgrade(channel));
    }
}

/// A raw socket sees all ESP for its address, also that of other programs. What no channel can prove to be
/// its own is therefore left alone.
fn dispatch(channels: &Channels, source: IpAddr, packet: &[u8]) {
    let Some(spi) = spi_of(packet) else { return };
    let of_source = |known: &Weak<Channel>| known.upgrade().filter(|channel| channel.selectors.remote.ip() == source);
    let owner = channels.borrow().get(&spi).and_then(of_source);
    if let Some(channel) = owner {
        return channel.receive(packet);
    }
    let candidates: Vec<_> = channels.borrow().values().filter_map(of_source).collect();
    for channel in candidates {
        if channel.claim(spi, packet) {
            return;
        }
    }
}
