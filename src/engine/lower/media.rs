//! The tester's end of an audio stream.

use std::net::SocketAddr;
use std::rc::Rc;

use mwi_net::{Network, Port};
use mwi_sip::body::sdp::{Audio, Codec};
use mwi_sip::{HostPort, Peer, Transport};

use crate::engine::system::LocalPort;
use crate::engine::upper::action::rtp;
use crate::engine::verdict::Obstacle;

const TELEPHONE_EVENT: u8 = 101;

pub(in crate::engine) struct Media {
    port: Rc<dyn Port>,
    description: Audio,
}

impl Media {
    /// Opens a port beside the one for signalling. What arrives there is dropped.
    pub(super) fn open(network: &dyn Network, signalling: &LocalPort) -> Result<Self, Obstacle> {
        let port = network.open(SocketAddr::new(signalling.socket.address().ip(), 0), Rc::new(|_| {}));
        let port = port.map_err(|cause| Obstacle::NoPort { cause: cause.to_string() })?;
        let advertised = HostPort::parse(&signalling.host_port).ok().and_then(HostPort::ip);
        let address = SocketAddr::new(advertised.unwrap_or(port.address().ip()), port.address().port());
        let description =
            Audio { address, codec: Codec::Pcmu, takes_both: true, telephone_event: Some(TELEPHONE_EVENT) };
        Ok(Self { port, description })
    }

    pub fn description(&self) -> Audio {
        self.description
    }

    pub fn send(&self, mut packet: Vec<u8>, remote: Audio) {
        rtp::recode(&mut packet, remote.codec);
        self.port.send(Peer { address: remote.address, transport: Transport::Udp }, packet.into());
    }
}
