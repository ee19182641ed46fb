//! A request too large for UDP goes over TCP, and back to UDP if no connection stands (RFC 3261 18.1.1).

use std::time::Duration;

use mwi_sip::{Draft, Peer, Transport};
use tokio::time::Instant;

use super::client::ClientId;
use super::flow::Flow;

/// The limit for a path whose MTU is not known.
const LARGEST_DATAGRAM: usize = 1300;
/// A firewall may drop the SYN silently, and the wait for the response is already running.
const CONNECT_TIMEOUT: Duration = Duration::from_millis(500);

struct OverTcp {
    id: ClientId,
    flow: Flow,
    /// When the connection must stand, until that has been checked.
    connected_by: Option<Instant>,
}

#[derive(Default)]
pub(super) struct LargeRequests {
    over_tcp: Vec<OverTcp>,
    /// The peers that take no connection.
    udp_only: Vec<Peer>,
}

impl LargeRequests {
    /// If the request is to go over TCP, gives it with a Via that says so. `flow_of` then gives its flow.
    pub fn move_to_tcp(&mut self, id: ClientId, request: &Draft, length: usize, usual: &Flow) -> Option<Draft> {
        self.over_tcp.retain(|moved| moved.id != id);
        let peer = Peer { transport: Transport::Tcp, ..usual.peer() };
        if length <= LARGEST_DATAGRAM || usual.peer().transport.is_reliable() || self.udp_only.contains(&peer) {
            return None;
        }
        self.over_tcp.push(OverTcp { id, flow: usual.towards(peer), connected_by: None });
        let mut request = request.clone();
        request.edit("Via", |via| via.replacen("/UDP", "/TCP", 1));
        Some(request)
    }

    /// Starts the wait for the connection, if the request is a large one.
    pub fn on_sent(&mut self, id: ClientId, sent: Instant) {
        if let Some(moved) = self.over_tcp.iter_mut().find(|moved| moved.id == id) {
            moved.connected_by = Some(sent + CONNECT_TIMEOUT);
        }
    }

    pub fn flow_of(&self, id: ClientId) -> Option<&Flow> {
        self.over_tcp.iter().find(|moved| moved.id == id).map(|moved| &moved.flow)
    }

    pub fn next_check(&self) -> Option<Instant> {
        self.over_tcp.iter().filter_map(|moved| moved.connected_by).min()
    }

    /// The requests whose connection has `failed`, or does not stand in time.
    pub fn take_unconnected(&mut self, failed: Option<Peer>) -> Vec<ClientId> {
        let mut unconnected = Vec::new();
        for OverTcp { id, flow, connected_by } in &mut self.over_tcp {
            let is_due = connected_by.take_if(|due| *due <= Instant::now()).is_some();
            if failed == Some(flow.peer()) || (is_due && !flow.is_established()) {
                self.udp_only.push(flow.peer());
                unconnected.push(*id);
            }
        }
        self.over_tcp.retain(|moved| !unconnected.contains(&moved.id));
        unconnected
    }
}
