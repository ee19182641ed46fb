//! The tester's listening ports, and the ways from those ports to a peer.

use std::cell::RefCell;
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;

use mwi_net::{Host, Packet, Port};
use mwi_sip::auth::protection::Protector;
use mwi_sip::stack::SecurityClient;
use mwi_sip::{Draft, Message, Peer, Transport};

use crate::engine::agent::LocalAddress;
use crate::profile::{Profile, Role, User};
use crate::purpose::Leg;

/// A listening port, and how the tester's own header entries name that port.
#[derive(Clone)]
pub(in crate::engine) struct LocalPort {
    socket: Rc<dyn Port>,
    host_port: Rc<str>,
    entrance: Rc<str>,
    leg: Leg,
    /// The user whose UE has this port to itself, unless that is the leased one.
    user: Option<Arc<User>>,
    agreement: Option<Rc<RefCell<SecurityClient>>>,
}

impl LocalPort {
    /// `advertised` is how the IUT reaches the socket without IPsec.
    pub fn new(socket: Rc<dyn Port>, advertised: &Host, leg: Leg, profile: &Profile) -> Self {
        let protected = socket.protector().map(|own| Host { port: Some(own.server_port()), ..advertised.clone() });
        let plays_ue = protected.is_some() && profile.iut.role != Role::Ue;
        Self {
            socket,
            host_port: protected.as_ref().unwrap_or(advertised).to_string().into(),
            entrance: advertised.to_string().into(),
            leg,
            user: None,
            agreement: if plays_ue { Some(Rc::new(SecurityClient::new(&profile.tester.ipsec).into())) } else { None },
        }
    }

    pub fn reserved_for(self, user: Arc<User>) -> Self {
        Self { user: Some(user), ..self }
    }

    pub fn address(&self) -> SocketAddr {
        self.socket.address()
    }

    pub(super) fn is_reserved_for(&self, identity: &str) -> bool {
        self.user.as_ref().is_some_and(|user| user.identities().any(|own| own == identity))
    }

    /// The same socket under the name of another port, as behind NAT.
    pub(super) fn named_as(&self, other: &Self) -> Self {
        Self { host_port: other.host_port.clone(), ..self.clone() }
    }

    pub(super) fn host_port(&self) -> &str {
        &self.host_port
    }

    /// Where a UE first reaches the port. This differs from `host_port` only with IPsec.
    pub(super) fn entrance(&self) -> &str {
        &self.entrance
    }

    pub(super) fn local_address(&self, transport: Transport) -> LocalAddress {
        LocalAddress { host_port: self.host_port.clone(), transport }
    }

    /// `None` without IPsec.
    pub(super) fn protector(&self) -> Option<&dyn Protector> {
        self.socket.protector()
    }

    /// The security agreement of the tester as UE.
    pub(super) fn agreement(&self) -> Option<&RefCell<SecurityClient>> {
        self.agreement.as_deref()
    }

    /// Whether a packet to this peer needs no new connection.
    pub(super) fn is_connected(&self, peer: Peer) -> bool {
        self.socket.is_connected(peer)
    }

    /// Closes every connection, and gives whether that is possible on this port.
    pub(super) fn disconnect(&self) -> bool {
        self.socket.disconnect()
    }

    /// Reads what has reached the socket.
    pub(super) fn catch_up(&self) {
        self.socket.catch_up();
    }

    /// The stream messages that have begun but not ended.
    pub(super) fn unfinished(&self) -> Vec<Packet> {
        self.socket.unfinished()
    }

    pub(super) fn flow_to(&self, peer: Peer) -> Flow {
        Flow { port: self.clone(), peer }
    }
}

/// The way between one of the tester's ports and a peer (RFC 5626 3.1).
#[derive(Clone)]
pub(super) struct Flow {
    port: LocalPort,
    peer: Peer,
}

impl Flow {
    pub fn port(&self) -> &LocalPort {
        &self.port
    }

    pub fn peer(&self) -> Peer {
        self.peer
    }

    pub fn leg(&self) -> Leg {
        self.port.leg
    }

    /// The flow from the same port to another peer.
    pub fn towards(&self, peer: Peer) -> Self {
        self.port.flow_to(peer)
    }

    pub fn local_address(&self) -> LocalAddress {
        self.port.local_address(self.peer.transport)
    }

    pub fn has_ipsec(&self) -> bool {
        self.port.protector().is_some()
    }

    /// Whether the flow's connection has finished its handshake.
    pub fn is_established(&self) -> bool {
        self.port.socket.is_established(self.peer)
    }

    pub fn send(&self, message: &Message) -> Packet {
        self.port.socket.send(self.peer, message.raw().clone())
    }

    /// Makes a request's top Via name this flow's transport (RFC 3261 18.1.1). Under IPsec the Via loses its `rport`,
    /// which would lead the response to a port outside the security associations.
    pub fn fit_via(&self, request: &mut Draft) {
        match self.peer.transport {
            Transport::Udp => request.edit("Via", |via| via.replacen("SIP/2.0/TCP", "SIP/2.0/UDP", 1)),
            Transport::Tcp => request.edit("Via", |via| via.replacen("SIP/2.0/UDP", "SIP/2.0/TCP", 1)),
            Transport::Tls => {}
        }
        let has_agreed = self.port.agreement().is_none_or(|own| own.borrow().proxy_port().is_some());
        if self.has_ipsec() && has_agreed {
            request.edit("Via", |via| via.replacen(";rport", "", 1));
        }
    }
}
