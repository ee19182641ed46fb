//! The tester's end of an audio stream.

use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;

use mwi_net::Port;
use mwi_sip::body::sdp::{Audio, Codec, Precondition};
use mwi_sip::{HostPort, Peer, Transport};

use super::flow::LocalPort;
use crate::engine::system::TestSystem;
use crate::engine::upper::action::rtp::{Signal, Stream};
use crate::engine::verdict::Obstacle;

/// How many free ports are tried for one whose neighbour is free too.
const PAIR_TRIES: usize = 32;

pub(in crate::engine) struct Media {
    system: Rc<TestSystem>,
    rtp: Rc<dyn Port>,
    /// Held, so that the other side's reports reach no port of another use.
    _rtcp: Rc<dyn Port>,
    advertised: IpAddr,
    stream: Stream,
}

impl Media {
    /// Opens an even port for RTP and the next for RTCP (RFC 4566 5.14). What arrives there is dropped.
    pub(super) fn open(system: Rc<TestSystem>, signalling: &LocalPort) -> Result<Self, Obstacle> {
        let ip = signalling.address().ip();
        let advertised = HostPort::parse(signalling.host_port()).ok().and_then(HostPort::ip).unwrap_or(ip);
        let network = system.environment.network.clone();
        let open = |port| network.open(SocketAddr::new(ip, port), Rc::new(|_| {}));
        for _ in 0..PAIR_TRIES {
            let first = open(0).map_err(|cause| Obstacle::NoPort { cause: cause.to_string() })?;
            let Ok(second) = open(first.address().port() ^ 1) else { continue };
            let (rtp, _rtcp) = if first.address().port() % 2 == 0 { (first, second) } else { (second, first) };
            return Ok(Self { system, rtp, _rtcp, advertised, stream: Stream::new() });
        }
        Err(Obstacle::NoPort { cause: format!("no two neighbouring ports of {ip} are free for a call's media") })
    }

    /// The stream with every codec. The tester has no resources to reserve, so its precondition is met.
    pub fn description(&self) -> Audio {
        let mut audio = Audio::new(SocketAddr::new(self.advertised, self.rtp.address().port()), &Codec::ALL);
        audio.precondition = Some(Precondition::ready());
        audio
    }

    /// Where a stream's packets go. A name is taken only if the profile has it.
    pub fn destination(&self, remote: &Audio) -> Result<SocketAddr, String> {
        let host = &remote.host;
        match self.system.addresses.ip_of(host) {
            Some(ip) => Ok(SocketAddr::new(ip, remote.port)),
            None => Err(format!("the IUT wants the audio at the name {host}; add that to `iut.other_addresses`")),
        }
    }

    /// Sends what is to be heard in the next packet time, if the other side takes media now.
    pub fn send(&mut self, signal: Signal, remote: Option<&Audio>) {
        let remote = remote.filter(|remote| remote.takes_media());
        let packet = self.stream.next_packet(signal, remote);
        if let Some((packet, remote)) = packet.zip(remote)
            && let Ok(address) = self.destination(remote)
        {
            self.rtp.send(Peer { address, transport: Transport::Udp }, packet.into());
        }
    }
}
