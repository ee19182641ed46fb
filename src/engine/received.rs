//! A message from the IUT, with what is known about it.

use std::net::SocketAddr;
use std::sync::Arc;

use tokio::time::Instant;

use crate::check::rules::Breach;
use crate::net::{Packet, Peer, Protection};
use crate::purpose::Leg;
use crate::sip::Message;

#[derive(Debug, Clone)]
pub(super) struct Received {
    pub message: Arc<Message>,
    pub at: Instant,
    pub local: SocketAddr,
    /// The address of the listening port that it belongs to.
    pub port: SocketAddr,
    pub source: Peer,
    pub protection: Protection,
    pub leg: Leg,
    /// Its number in the capture.
    pub frame: Option<u64>,
    /// Its place in the timeline, unless that was full.
    pub event: Option<usize>,
    /// The standing rules that it breaks.
    pub breaches: Vec<Breach>,
}

impl Received {
    pub fn of(packet: &Packet, leg: Leg) -> Self {
        Self {
            message: Arc::new(Message::parse(packet.bytes.clone())),
            at: packet.at,
            local: packet.local,
            port: packet.local,
            source: packet.peer,
            protection: packet.protection.clone(),
            leg,
            frame: None,
            event: None,
            breaches: Vec::new(),
        }
    }

    /// Whether more than a single header is unsound.
    pub fn is_garbled(&self) -> bool {
        self.message.deviations().iter().any(|deviation| deviation.confined_to.is_none())
    }
}
