//! A request too large for UDP goes over TCP, and back to UDP if no connection stands (RFC 3261 18.1.1).

use std::time::Duration;

use mwi_sip::{Draft, Peer, Transport};
use tokio::time::Instant;

use super::endpoint::ClientId;
use crate::engine::system::Flow;

/// The limit for a path whose MTU is not known.
const LARGEST_DATAGRAM: usize = 1300;
/// A firewall may drop the SYN without a word, and the wait for the response is already running.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct LargeRequests {
    /// Each that has gone over TCP, and when its connection must stand.
    moved: Vec<(ClientId, Flow, Option<Instant>)>,
    /// The peers that take no connection.
    udp_only: Vec<Peer>,
}

impl LargeRequests {
    /// Gives the flow over TCP if the request is to take it, and makes its Via say so.
    pub fn divert(&mut self, id: ClientId, request: &Draft, length: usize, usual: &Flow) -> Option<(Draft, Flow)> {
        self.moved.retain(|(known, ..)| *known != id);
        let peer = Peer { transport: Transport::Tcp, ..usual.peer };
        if length <= LARGEST_DATAGRAM || usual.peer.transport.is_reliable() || self.udp_only.contains(&peer) {
            return None;
        }
        let (mut request, flow) = (request.clone(), Flow { peer, port: usual.port.clone() });
        request.edit("Via", |via| via.replacen("/UDP", "/TCP", 1));
        self.moved.push((id, flow.clone(), None));
        Some((request, flow))
    }

    /// Starts the wait for the connection, if the request is a large one.
    pub fn leaves_at(&mut self, id: ClientId, sent: Instant) {
        self.moved.iter_mut().filter(|(known, ..)| *known == id).for_each(|(.., due)| *due = Some(sent + PATIENCE));
    }

    pub fn flow_of(&self, id: ClientId) -> Option<&Flow> {
        self.moved.iter().find(|(known, ..)| *known == id).map(|(_, flow, _)| flow)
    }

    pub fn next_check(&self) -> Option<Instant> {
        self.moved.iter().filter_map(|(.., due)| *due).min()
    }

    /// The requests whose connection has `failed`, or does not stand in time.
    pub fn take_stranded(&mut self, failed: Option<Peer>) -> Vec<ClientId> {
        let mut stranded = Vec::new();
        for (id, flow, due) in &mut self.moved {
            let is_due = due.take_if(|due| *due <= Instant::now()).is_some();
            if failed == Some(flow.peer) || (is_due && !flow.port.socket.is_established(flow.peer)) {
                self.udp_only.push(flow.peer);
                stranded.push(*id);
            }
        }
        self.moved.retain(|(id, ..)| !stranded.contains(id));
        stranded
    }
}
