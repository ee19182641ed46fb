//! The one TCP connection between two protected ports, on smoltcp. It owns neither sockets nor the clock.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use smoltcp::iface::{Config, Interface, SocketHandle, SocketSet};
use smoltcp::phy::{self, ChecksumCapabilities, DeviceCapabilities, Medium};
use smoltcp::socket::tcp::{Socket, SocketBuffer, State};
use smoltcp::wire::{HardwareAddress, IpCidr, IpProtocol, IpRepr};
use tokio::time::Instant;

/// With ESP around it, a segment still fits the 1,280 bytes that every IPv6 link carries.
const MTU: usize = 1200;
const BUFFER: usize = 1 << 15;
/// A peer that lets this many bytes pile up has stopped reading.
const MAX_UNSENT: usize = 4 << 20;
pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(8);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Refused,
    Unanswered,
    Closed,
}

/// What came of one turn.
#[derive(Default)]
pub(super) struct Output {
    pub segments: Vec<Vec<u8>>,
    pub received: Vec<u8>,
    /// Set when the connection is over and must be dropped.
    pub end: Option<End>,
}

pub(super) struct Connection {
    local: SocketAddr,
    remote: SocketAddr,
    interface: Interface,
    sockets: SocketSet<'static>,
    handle: SocketHandle,
    queues: Queues,
    unsent: VecDeque<u8>,
    opened: Instant,
    established: bool,
}

impl Connection {
    /// Sends a SYN if `dials` is set, and else awaits one.
    pub(super) fn open(local: SocketAddr, remote: SocketAddr, dials: bool, now: Instant) -> Self {
        let (mut config, mut queues) = (Config::new(HardwareAddress::Ip), Queues::default());
        config.random_seed = fastrand::u64(..);
        let mut interface = Interface::new(config, &mut queues, smoltcp::time::Instant::ZERO);
        // With no prefix every address is on the link, so no route is needed.
        interface.update_ip_addrs(|addresses| addresses.extend([IpCidr::new(local.ip().into(), 0)]));
        let mut socket = Socket::new(SocketBuffer::new(vec![0; BUFFER]), SocketBuffer::new(vec![0; BUFFER]));
        socket.set_nagle_enabled(false);
        socket.set_ack_delay(None);
        // A socket that could not be opened is closed, which the first turn reports.
        if dials {
            let _ = socket.connect(interface.context(), remote, local);
        } else {
            let _ = socket.listen(local);
        }
        let mut sockets = SocketSet::new(Vec::new());
        let handle = sockets.add(socket);
        Self {
            local,
            remote,
            interface,
            sockets,
            handle,
            queues,
            unsent: VecDeque::new(),
            opened: now,
            established: false,
        }
    }

    /// Gives false if the peer has stopped reading.
    pub(super) fn write(&mut self, bytes: &[u8]) -> bool {
        let has_room = self.unsent.len() < MAX_UNSENT;
        if has_room {
            self.unsent.extend(bytes);
        }
        has_room
    }

    pub(super) fn receive(&mut self, segment: &[u8]) {
        let header = IpRepr::new(self.remote.ip().into(), self.local.ip().into(), IpProtocol::Tcp, segment.len(), 64);
        let mut packet = vec![0; header.header_len()];
        header.emit(&mut packet[..], &ChecksumCapabilities::default());
        packet.extend(segment);
        self.queues.inbound.push_back(packet);
    }

    pub(super) fn close(&mut self) {
        self.sockets.get_mut::<Socket>(self.handle).close();
    }

    pub(super) fn is_established(&self) -> bool {
        self.established
    }

    fn clock(&self, now: Instant) -> smoltcp::time::Instant {
        smoltcp::time::Instant::ZERO + now.saturating_duration_since(self.opened).into()
    }

    pub(super) fn turn(&mut self, now: Instant) -> Output {
        let clock = self.clock(now);
        let mut output = Output::default();
        self.interface.poll(clock, &mut self.queues, &mut self.sockets);
        let socket = self.sockets.get_mut::<Socket>(self.handle);
        self.established |= socket.may_send();
        let mut take_all = |bytes: &mut [u8]| {
            output.received.extend_from_slice(bytes);
            (bytes.len(), ())
        };
        while socket.can_recv() {
            if socket.recv(&mut take_all).is_err() {
                break;
            }
        }
        if let Ok(taken) = socket.send_slice(self.unsent.make_contiguous()) {
            self.unsent.drain(..taken);
        }
        // The messages that came with the peer's FIN are answered first.
        if socket.state() == State::CloseWait && output.received.is_empty() && self.unsent.is_empty() {
            socket.close();
        }
        output.end = match socket.state() {
            State::Closed if !self.established => Some(End::Refused),
            State::Closed | State::LastAck | State::TimeWait => Some(End::Closed),
            _ if !self.established && now >= self.opened + CONNECT_TIMEOUT => Some(End::Unanswered),
            _ => None,
        };
        self.interface.poll(clock, &mut self.queues, &mut self.sockets);
        let header = if self.local.is_ipv4() { 20 } else { 40 };
        output.segments =
            self.queues.outbound.drain(..).filter_map(|packet| Some(packet.get(header..)?.to_vec())).collect();
        output
    }

    pub(super) fn next_turn(&mut self, now: Instant) -> Option<Instant> {
        if self.sockets.get::<Socket>(self.handle).state() == State::CloseWait && self.unsent.is_empty() {
            return Some(now + Duration::from_millis(500));
        }
        let own = self.interface.poll_delay(self.clock(now), &self.sockets).map(|delay| now + delay.into());
        if self.established {
            return own;
        }
        let deadline = self.opened + CONNECT_TIMEOUT;
        Some(own.map_or(deadline, |own| own.min(deadline)))
    }
}

/// The device that smoltcp sees: IP packets in, IP packets out.
#[derive(Default)]
struct Queues {
    inbound: VecDeque<Vec<u8>>,
    outbound: Vec<Vec<u8>>,
}

struct Inbound(Vec<u8>);
struct Outbound<'a>(&'a mut Vec<Vec<u8>>);

impl phy::Device for Queues {
    type RxToken<'a> = Inbound;
    type TxToken<'a> = Outbound<'a>;

    fn receive(&mut self, _: smoltcp::time::Instant) -> Option<(Inbound, Outbound<'_>)> {
        Some((Inbound(self.inbound.pop_front()?), Outbound(&mut self.outbound)))
    }

    fn transmit(&mut self, _: smoltcp::time::Instant) -> Option<Outbound<'_>> {
        Some(Outbound(&mut self.outbound))
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        capabilities.medium = Medium::Ip;
        capabilities.max_transmission_unit = MTU;
        capabilities
    }
}

impl phy::RxToken for Inbound {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(&self.0)
    }
}

impl phy::TxToken for Outbound<'_> {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        let mut packet = vec![0; length];
        let result = write(&mut packet);
        self.0.push(packet);
        result
    }
}
