//! How one test purpose and the IUT reach each other: the tester's ports, the IUT's address, and the path between.

use std::net::SocketAddr;
use std::rc::Rc;

use mwi_net::TransportError;
use mwi_sip::stack::reply_peer;
use mwi_sip::{Peer, Transport, Uri};
use tokio::time::Instant;

use super::dialogs::Sender;
use super::flow::{Flow, LocalPort};
use super::media::Media;
use super::received::Received;
use super::router::{Delivery, Inbox};
use crate::engine::agent::LocalAddress;
use crate::engine::evidence::path::PathWatch;
use crate::engine::evidence::subscribing::SubscribeWatch;
use crate::engine::system::TestSystem;
use crate::engine::verdict::Obstacle;
use crate::purpose::Leg;

pub(in crate::engine) struct Link {
    system: Rc<TestSystem>,
    inbox: Rc<Inbox>,
    /// The main port is the first.
    ports: Vec<LocalPort>,
    /// The port that a subscriber behind NAT names as its own. Whatever arrives there is recorded, and then lost.
    private_port: Option<LocalPort>,
    /// Where a UE was last heard from.
    last_source: Option<Peer>,
    /// When a connection of this test purpose last failed or was closed by the other side.
    lost_at: Option<Instant>,
}

impl Link {
    pub(super) fn new(system: Rc<TestSystem>, inbox: Rc<Inbox>, ports: Vec<LocalPort>) -> Self {
        Self { system, inbox, ports, private_port: None, last_source: None, lost_at: None }
    }

    /// The IUT's address in the profile. A UE has none, since it sends first.
    pub fn configured_peer(&self) -> Option<Peer> {
        self.system.iut
    }

    /// The IUT's address: the profile's, or where a UE was last heard from.
    pub fn peer(&self) -> Option<Peer> {
        self.system.iut.or(self.last_source)
    }

    pub fn transport(&self) -> Transport {
        self.peer().map_or(self.system.profile.transport(), |peer| peer.transport)
    }

    pub fn local_address(&self) -> LocalAddress {
        self.main_port().local_address(self.transport())
    }

    /// The host and port that a UE is told as its outbound proxy.
    pub fn entrance(&self) -> &str {
        self.main_port().entrance()
    }

    /// What the whole campaign has learnt of loss and delay.
    pub fn path(&self) -> &PathWatch {
        &self.system.path
    }

    /// What the whole campaign has seen of a UE's first SUBSCRIBEs.
    pub fn subscribe_watch(&self) -> &SubscribeWatch {
        &self.system.subscribe_watch
    }

    /// Whether the IUT has sent anything to any test purpose.
    pub fn has_heard_iut(&self) -> bool {
        self.system.has_heard_iut()
    }

    /// Whether any test purpose has seen a subscription to this event package become active.
    pub fn has_iut_admitted(&self, package: &str) -> bool {
        self.system.has_admitted(package)
    }

    pub fn was_connection_lost_since(&self, since: Instant) -> bool {
        self.lost_at.is_some_and(|at| at >= since)
    }

    /// Whether something has arrived that `next_event` has not handled yet.
    pub fn has_unread(&self) -> bool {
        !self.inbox.is_empty()
    }

    /// The stream messages that have begun but not ended.
    pub fn unfinished(&self) -> impl Iterator<Item = Received> {
        self.ports.iter().flat_map(LocalPort::unfinished).map(|packet| Received::of(&packet, Leg::Main))
    }

    /// The latest packet that was too garbled to find its test purpose.
    pub fn latest_garbage(&self) -> Option<Received> {
        self.system.router.latest_garbage()
    }

    /// A function that makes `next_event` return, for work that ends outside the network.
    pub fn waker(&self) -> impl Fn() + use<> {
        let inbox = self.inbox.clone();
        move || inbox.push(Delivery::Wake)
    }

    /// Reserves the next turn to send, if the pace demands a wait.
    pub fn reserve_turn(&self) -> Option<Instant> {
        self.system.pacer.reserve()
    }

    pub fn open_media(&self) -> Result<Media, Obstacle> {
        Media::open(self.system.clone(), self.main_port())
    }

    /// Closes the tester's connection, and gives whether there was one that can be closed.
    pub fn disconnect(&self) -> bool {
        self.transport().is_reliable() && self.main_port().disconnect()
    }

    /// Ends the whole campaign, because the IUT has never sent a byte.
    pub fn give_up_on(&self, peer: Peer) -> Obstacle {
        self.system.give_up(&Obstacle::SilentIut { peer, own: self.main_port().address() })
    }

    pub(super) fn inbox(&self) -> &Inbox {
        &self.inbox
    }

    pub(super) fn main_port(&self) -> &LocalPort {
        &self.ports[0]
    }

    /// The port at which a message arrived.
    pub(super) fn port_of(&self, received: &Received) -> &LocalPort {
        self.port_at(received.port).unwrap_or(self.main_port())
    }

    pub(super) fn port_at(&self, address: SocketAddr) -> Option<&LocalPort> {
        self.ports.iter().find(|port| port.address() == address)
    }

    /// Whether a URI leads to the tester itself.
    pub(super) fn is_own(&self, uri: &str) -> bool {
        let route = format!("<{uri}>");
        let transport = self.transport();
        self.ports.iter().any(|port| port.local_address(transport).is_named_by(&route))
    }

    /// The address that a subscriber behind NAT names as its own, once there is such a subscriber.
    pub(super) fn private_address(&self) -> Option<SocketAddr> {
        Some(self.private_port.as_ref()?.address())
    }

    /// Reads what has reached the sockets.
    pub(super) fn catch_up(&self) {
        for port in &self.ports {
            port.catch_up();
        }
    }

    /// The flow from the port of an identity's owner to the IUT.
    pub(super) fn flow_from(&self, identity: &str) -> Option<Flow> {
        let port = self.ports.iter().find(|port| port.is_reserved_for(identity)).unwrap_or(self.main_port());
        Some(port.flow_to(self.peer()?))
    }

    /// The flow of a new dialog. Behind NAT, that is the main port under the name of another.
    pub(super) fn flow_for(&mut self, identity: &str, sender: Sender) -> Result<Flow, Obstacle> {
        if sender == Sender::FurtherDevice {
            let port = self.system.free_port().map_err(|cause| Obstacle::NoPort { cause: cause.to_string() })?;
            self.ports.push(port.clone());
            return Ok(port.flow_to(self.peer().ok_or(Obstacle::NowhereToSend)?));
        }
        if sender != Sender::BehindNat {
            return self.flow_from(identity).ok_or(Obstacle::NowhereToSend);
        }
        let peer = self.peer().ok_or(Obstacle::NatTowardsUe)?;
        let private = match self.private_port.take() {
            Some(port) => port,
            None => self.system.free_port().map_err(|cause| Obstacle::NoPort { cause: cause.to_string() })?,
        };
        let port = self.main_port().named_as(&private);
        self.private_port = Some(private);
        Ok(port.flow_to(peer))
    }

    /// Where the response to a request goes.
    pub(super) fn way_back(&self, request: &Received) -> Flow {
        let port = self.port_of(request);
        port.flow_to(reply_peer(&request.message, request.source, port.is_connected(request.source)))
    }

    /// Where requests to the sender of a request go: to the profile's address, or to the host that a UE sent from.
    pub(super) fn flow_to_sender(&self, request: &Received) -> Flow {
        let port = self.port_of(request);
        let source = request.source;
        let contact = request.message.uri("Contact").and_then(|uri| Uri::parse(uri).ok());
        let contact = contact.and_then(|uri| uri.host_port.socket_address(source.transport.default_port()));
        let has_open_stream = source.transport.is_reliable() && port.is_connected(source);
        if let Some(iut) = self.system.iut {
            port.flow_to(iut)
        } else if let Some(address) = contact
            && address.ip() == source.address.ip()
            && !has_open_stream
        {
            port.flow_to(Peer { address, ..source })
        } else {
            self.way_back(request)
        }
    }

    pub(super) fn on_request_from(&mut self, source: Peer) {
        self.last_source = Some(source);
    }

    /// A stray message tells where a UE is only as long as nothing better does.
    pub(super) fn on_stray_from(&mut self, source: Peer) {
        self.last_source.get_or_insert(source);
    }

    pub(super) fn on_connection_lost(&mut self, at: Instant) {
        self.lost_at = Some(at);
    }

    /// Whether the trouble is with the IUT. A connection that the IUT opens may fail in the TLS handshake, before it
    /// has carried a message that would say whose it is.
    pub(super) fn is_affected_by(&self, peer: Peer, trouble: &TransportError) -> bool {
        let is_iuts_host = self.peer().is_none_or(|iut| iut.address.ip() == peer.address.ip());
        self.peer() == Some(peer) || (matches!(trouble, TransportError::Tls(_)) && is_iuts_host)
    }
}
