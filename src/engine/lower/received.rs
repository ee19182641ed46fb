//! A message from the IUT, with what is known about it.

use std::net::SocketAddr;
use std::sync::Arc;

use mwi_net::Packet;
use mwi_sip::auth::protection::Protection;
use mwi_sip::{MAX_MESSAGE_BYTES, Message, Method, Peer, TESTER_LIMIT};
use tokio::time::Instant;

use crate::check::rules::{Breach, Rule};
use crate::purpose::Leg;

#[derive(Debug, Clone)]
pub struct Received {
    pub message: Arc<Message>,
    pub at: Instant,
    pub local: SocketAddr,
    /// The address of the listening port that the message belongs to.
    pub port: SocketAddr,
    pub source: Peer,
    pub protection: Protection,
    pub leg: Leg,
    /// The message's number in the capture.
    pub frame: Option<u64>,
    /// The message's index in the timeline, unless that was full.
    pub event: Option<usize>,
    /// The standing rules that the message breaks.
    pub breaches: Vec<Breach>,
    /// The standing rules that have applied to the message and held.
    pub kept_rules: Vec<Rule>,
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
            kept_rules: Vec::new(),
        }
    }

    /// The limit of the tester's that keeps it from reading the message whole, in words.
    pub fn exceeded_limit(&self) -> Option<String> {
        let message = &self.message;
        if message.exceeds_limits() {
            return Some(message.deviations().iter().find(|deviation| deviation.clause == TESTER_LIMIT)?.text.clone());
        }
        // A stream is given up as soon as a message is known to be too long, so only its start is here.
        let length = message.body_span().start.saturating_add(message.number("Content-Length").unwrap_or(0) as usize);
        let is_cut = length > MAX_MESSAGE_BYTES || (message.raw().len() >= MAX_MESSAGE_BYTES && self.is_garbled());
        if is_cut && self.source.transport.is_reliable() {
            return Some(format!("the message is longer than the limit of {MAX_MESSAGE_BYTES} bytes"));
        }
        None
    }

    /// Whether the message is a NOTIFY outside any dialog.
    pub fn is_unsolicited(&self) -> bool {
        self.message.method() == Some(Method::Notify) && self.message.tag_of_to().is_none()
    }

    /// Whether more than a single header is unsound.
    pub fn is_garbled(&self) -> bool {
        self.message.deviations().iter().any(|deviation| deviation.confined_to.is_none())
    }
}
