//! The real network: each port listens for datagrams and for connections (RFC 3261 18.2.1).

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::auth::protection::Protection;
use mwi_sip::{Peer, Transport};
use tokio::time::Instant;

use super::datagram::Datagrams;
use super::overload::{OverloadMonitor, Stall};
use super::raw::RawSocket;
use super::stream::{Streams, bound_socket};
use super::tls::Tls;
use super::{Arrival, Deliver, DeliverEsp, EspLink, Network, OpenError, Packet, Port, Task, TransportError, spawn};

/// More datagrams than a receive buffer holds.
const BACKLOG: usize = 8192;

/// The network of this machine. It also notices when the thread stalls, which makes measured times unreliable.
pub struct Sockets {
    tls: Option<Tls>,
    keep_alive: Duration,
    monitor: Rc<OverloadMonitor>,
    _heartbeat: Task,
}

impl Sockets {
    /// With `tls`, connections are TLS instead of plain TCP. Idle ones are pinged after `keep_alive`.
    pub fn new(tls: Option<Tls>, keep_alive: Duration) -> Self {
        let monitor = Rc::new(OverloadMonitor::new());
        Self { tls, keep_alive, monitor: monitor.clone(), _heartbeat: Task::spawn(monitor.beat()) }
    }

    fn listen(&self, address: SocketAddr, deliver: &Deliver) -> io::Result<SocketPort> {
        let socket = Datagrams::bind(address, deliver.clone(), self.monitor.clone())?;
        let address = socket.address;
        let listener = bound_socket(address)?.listen(128)?;
        let streams = Streams::new(address, deliver.clone(), self.tls.clone(), self.keep_alive);
        let tasks = [Task::spawn(socket.clone().receive()), Task::spawn(streams.clone().accept(listener))];
        Ok(SocketPort { address, socket, streams, deliver: deliver.clone(), _tasks: tasks })
    }
}

impl Network for Sockets {
    fn open(&self, address: SocketAddr, deliver: Deliver) -> Result<Rc<dyn Port>, OpenError> {
        // A free UDP port may be taken for TCP.
        let mut retries = if address.port() == 0 { 32 } else { 0 };
        loop {
            match self.listen(address, &deliver) {
                Ok(port) => return Ok(Rc::new(port)),
                Err(cause) if retries > 0 && cause.kind() == io::ErrorKind::AddrInUse => retries -= 1,
                Err(cause) => return Err(OpenError { address, cause }),
            }
        }
    }

    fn open_esp(&self, ip: IpAddr, deliver: DeliverEsp) -> Result<Rc<dyn EspLink>, OpenError> {
        Ok(Rc::new(RawSocket::bind(ip, deliver).map_err(|cause| OpenError { address: (ip, 0).into(), cause })?))
    }

    fn certificate_remark(&self) -> Option<String> {
        self.tls.as_ref()?.remark()
    }

    fn stalls_since(&self, since: Instant) -> Vec<Stall> {
        self.monitor.stalls_since(since)
    }

    fn dropped(&self) -> u64 {
        self.monitor.dropped()
    }
}

struct SocketPort {
    address: SocketAddr,
    socket: Rc<Datagrams>,
    streams: Rc<Streams>,
    deliver: Deliver,
    _tasks: [Task; 2],
}

impl Port for SocketPort {
    fn address(&self) -> SocketAddr {
        self.address
    }

    fn send(&self, peer: Peer, bytes: Arc<[u8]>) -> Packet {
        let at = Instant::now();
        let sent = match peer.transport {
            Transport::Udp => self.socket.send(&bytes, peer.address).map(|_| self.address),
            Transport::Tcp | Transport::Tls => self.streams.send(peer, bytes.clone()),
        };
        // A full send buffer loses the datagram, which retransmission makes good.
        if let Err(error) = &sent
            && error.kind() != io::ErrorKind::WouldBlock
        {
            let (deliver, trouble) = (self.deliver.clone(), TransportError::Io(error.to_string()));
            spawn(async move { deliver(Arrival::TransportError(peer, trouble)) });
        }
        Packet { at, local: sent.unwrap_or(self.address), peer, bytes, protection: Protection::None }
    }

    fn is_connected(&self, peer: Peer) -> bool {
        !peer.transport.is_reliable() || self.streams.is_connected(peer)
    }

    fn is_established(&self, peer: Peer) -> bool {
        !peer.transport.is_reliable() || self.streams.is_established(peer)
    }

    fn disconnect(&self) -> bool {
        self.streams.close_all();
        true
    }

    fn catch_up(&self) {
        self.socket.deliver_queued(BACKLOG);
    }

    fn unfinished(&self) -> Vec<Packet> {
        self.streams.unfinished()
    }
}
