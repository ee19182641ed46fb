//! A pair of security associations between two protected ports, and the UDP and TCP inside it.

use std::cell::{Cell, RefCell};
use std::io;
use std::net::SocketAddr;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use mwi_sip::auth::protection::Protection;
use mwi_sip::{Peer, Transport};
use smoltcp::wire::{IpProtocol, TcpPacket, UDP_HEADER_LEN, UdpPacket};
use tokio::time::Instant;

use super::tcp::{CONNECT_TIMEOUT, Connection, End};
use crate::datagram::keep_alive_answer;
use crate::esp::{Payload, ReplayWindow, Transform};
use crate::reader::StreamReader;
use crate::{Arrival, Deliver, EspLink, Packet, Task, TransportError, spawn};

/// What both sides have agreed on for one channel.
#[derive(Clone, Copy)]
pub(super) struct Selectors {
    pub local: SocketAddr,
    pub remote: SocketAddr,
    pub inbound_spi: u32,
    pub outbound_spi: u32,
    /// The local port is the client port, from which TCP is opened.
    pub is_client: bool,
}

pub(super) struct Channel {
    pub selectors: Selectors,
    transform: Transform,
    /// The mark of the messages that arrive in good order.
    protection: Protection,
    link: Rc<dyn EspLink>,
    deliver: Deliver,
    sequence: Cell<u32>,
    window: RefCell<ReplayWindow>,
    stream: RefCell<Option<Stream>>,
    /// The sequence number of the peer's latest SYN.
    opened_with: Cell<Option<i32>>,
    timer: Cell<Option<Task>>,
    this: Weak<Self>,
}

/// A channel's TCP connection, and the framing of what arrives on it.
struct Stream {
    connection: Connection,
    reader: StreamReader,
}

impl Channel {
    pub(super) fn new(
        selectors: Selectors,
        transform: Transform,
        protection: Protection,
        link: Rc<dyn EspLink>,
        deliver: Deliver,
    ) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            selectors,
            transform,
            protection,
            link,
            deliver,
            sequence: Cell::new(0),
            window: RefCell::default(),
            stream: RefCell::new(None),
            opened_with: Cell::new(None),
            timer: Cell::new(None),
            this: this.clone(),
        })
    }

    fn peer(&self, transport: Transport) -> Peer {
        Peer { address: self.selectors.remote, transport }
    }

    fn packet(&self, transport: Transport, bytes: Arc<[u8]>, at: Instant) -> Packet {
        let protection = self.protection.clone();
        Packet { at, local: self.selectors.local, peer: self.peer(transport), bytes, protection }
    }

    pub(super) fn is_connected(&self) -> bool {
        self.stream.borrow().as_ref().is_some_and(|stream| stream.connection.is_established())
    }

    pub(super) fn unfinished(&self) -> Option<Packet> {
        let stream = self.stream.borrow();
        let pending = stream.as_ref()?.reader.pending();
        if pending.is_empty() {
            return None;
        }
        Some(self.packet(Transport::Tcp, pending.into(), Instant::now()))
    }

    pub(super) fn send(&self, transport: Transport, bytes: Arc<[u8]>) -> Packet {
        let sent = if transport.is_reliable() { self.write(&bytes) } else { self.send_datagram(&bytes) };
        if let Err(error) = sent {
            self.report(transport, TransportError::Io(error.to_string()));
        }
        self.packet(transport, bytes, Instant::now())
    }

    /// Delivers trouble from a task of its own, since nothing may be delivered from within a send.
    fn report(&self, transport: Transport, trouble: TransportError) {
        let (deliver, peer) = (self.deliver.clone(), self.peer(transport));
        spawn(async move { deliver(Arrival::TransportError(peer, trouble)) });
    }

    fn transmit(&self, protocol: IpProtocol, bytes: Vec<u8>) -> io::Result<()> {
        // The number must not cycle (RFC 4303 3.3.3).
        let sequence = self.sequence.get().checked_add(1).ok_or(io::ErrorKind::QuotaExceeded)?;
        self.sequence.set(sequence);
        let iv = fastrand::u128(..).to_be_bytes();
        let payload = Payload { protocol: protocol.into(), bytes };
        let packet = self.transform.seal(self.selectors.outbound_spi, sequence, iv, &payload);
        self.link.send(self.selectors.remote.ip(), &packet)
    }

    fn send_datagram(&self, bytes: &[u8]) -> io::Result<()> {
        let Selectors { local, remote, .. } = self.selectors;
        let length = u16::try_from(UDP_HEADER_LEN + bytes.len()).map_err(|_| io::Error::other("too long for UDP"))?;
        let mut datagram = UdpPacket::new_unchecked([&[0; UDP_HEADER_LEN], bytes].concat());
        datagram.set_src_port(local.port());
        datagram.set_dst_port(remote.port());
        datagram.set_len(length);
        datagram.fill_checksum(&local.ip().into(), &remote.ip().into());
        self.transmit(IpProtocol::Udp, datagram.into_inner())
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let taken = self.stream.borrow_mut().get_or_insert_with(|| self.new_stream()).connection.write(bytes);
        self.turn();
        if taken { Ok(()) } else { Err(io::Error::other("the peer has stopped reading")) }
    }

    fn new_stream(&self) -> Stream {
        let Selectors { local, remote, is_client, .. } = self.selectors;
        Stream {
            connection: Connection::open(local, remote, is_client, Instant::now()),
            reader: StreamReader::default(),
        }
    }

    /// Lets TCP work, and gives the messages that are now whole. Only an arriving segment can bring any.
    fn turn(&self) -> Vec<Packet> {
        let mut stream = self.stream.borrow_mut();
        let Some(Stream { connection, reader }) = stream.as_mut() else { return Vec::new() };
        let output = connection.turn(Instant::now());
        let mut messages = Vec::new();
        if !output.received.is_empty() {
            let read = reader.take(&output.received);
            connection.write(&read.pongs);
            if read.oversized {
                connection.close();
            }
            for message in read.messages {
                messages.push(self.packet(Transport::Tcp, message.bytes.into(), message.at));
            }
        }
        for segment in output.segments {
            if let Err(error) = self.transmit(IpProtocol::Tcp, segment) {
                self.report(Transport::Tcp, TransportError::Io(error.to_string()));
                break;
            }
        }
        let due = if output.received.is_empty() { connection.next_turn(Instant::now()) } else { Some(Instant::now()) };
        match due {
            Some(due) if output.end.is_none() => self.turn_at(due),
            _ => self.timer.set(None),
        }
        if let Some(end) = output.end {
            *stream = None;
            let seconds = CONNECT_TIMEOUT.as_secs();
            let trouble = match end {
                End::Refused if self.selectors.is_client => TransportError::Refused,
                End::Unanswered if self.selectors.is_client => {
                    TransportError::Io(format!("no protected connection stood within {seconds} s"))
                }
                _ => TransportError::Closed,
            };
            self.report(Transport::Tcp, trouble);
        }
        messages
    }

    fn turn_at(&self, due: Instant) {
        let this = self.this.clone();
        self.timer.set(Some(Task::spawn(async move {
            tokio::time::sleep_until(due).await;
            if let Some(channel) = this.upgrade() {
                channel.turn();
            }
        })));
    }

    /// Takes a packet that bears this channel's SPI.
    pub(super) fn receive(&self, packet: &[u8]) {
        let Selectors { local, remote, inbound_spi: spi, .. } = self.selectors;
        let (sequence, payload) = match self.transform.open(packet) {
            Ok(opened) => opened,
            Err(error) => {
                let algorithms = self.transform.algorithms.name();
                return self.discard(format!("an ESP packet with SPI {spi} {error} ({algorithms})"));
            }
        };
        // The network may copy a packet, so a replay is no fault of the peer.
        if self.window.borrow_mut().admit(sequence).is_err() {
            return;
        }
        match (IpProtocol::from(payload.protocol), ports(&payload)) {
            (IpProtocol::Udp | IpProtocol::Tcp, Some((from, to))) if (from, to) != (remote.port(), local.port()) => {
                let agreed = format!("from port {} to port {}", remote.port(), local.port());
                self.refuse(
                    &payload,
                    format!("from port {from} to port {to} with SPI {spi}, which is for packets {agreed}"),
                );
            }
            (IpProtocol::Udp, _) => self.receive_datagram(&payload),
            (IpProtocol::Tcp, _) => self.receive_segment(&payload),
            // Dummy packets among them (RFC 4303 2.6).
            _ => {}
        }
    }

    /// Takes a packet with an unknown SPI if it is for this port and its keys prove that the peer sent it.
    pub(super) fn claim(&self, spi: u32, packet: &[u8]) -> bool {
        let Selectors { local, inbound_spi, .. } = self.selectors;
        if self.transform.guess_port(packet) != Some(local.port()) {
            return false;
        }
        let Ok((_, payload)) = self.transform.open(packet) else { return false };
        self.refuse(&payload, format!("with SPI {spi}, but the agreed one for port {} is {inbound_spi}", local.port()));
        true
    }

    fn receive_datagram(&self, payload: &Payload) {
        let Selectors { local, remote, inbound_spi: spi, .. } = self.selectors;
        let Ok(datagram) = UdpPacket::new_checked(&payload.bytes[..]) else {
            return self.discard(format!("the UDP header in an ESP packet with SPI {spi} is malformed"));
        };
        if !datagram.verify_checksum(&remote.ip().into(), &local.ip().into()) {
            return self.refuse(payload, "with a wrong UDP checksum inside ESP".to_owned());
        }
        match keep_alive_answer(datagram.payload(), remote) {
            Some(answer) if answer.is_empty() => {}
            Some(answer) => drop(self.send_datagram(&answer)),
            None => {
                (self.deliver)(Arrival::Packet(self.packet(Transport::Udp, datagram.payload().into(), Instant::now())))
            }
        }
    }

    fn receive_segment(&self, payload: &Payload) {
        let syn = TcpPacket::new_checked(&payload.bytes[..]).ok().filter(|segment| segment.syn() && !segment.ack());
        let opening = syn.map(|syn| syn.seq_number().0);
        if opening.is_some() && self.selectors.is_client {
            let port = self.selectors.local.port();
            return self.refuse(payload, format!("to port {port}, which is the protected client port"));
        }
        let mut stream = self.stream.borrow_mut();
        // A peer that has restarted opens the same pair of ports again.
        if opening.is_some() && (self.opened_with.replace(opening) != opening || stream.is_none()) {
            *stream = Some(self.new_stream());
        }
        if let Some(stream) = stream.as_mut() {
            stream.connection.receive(&payload.bytes);
        }
        drop(stream);
        for message in self.turn() {
            (self.deliver)(Arrival::Packet(message));
        }
    }

    /// Reports a payload that a real peer would drop. A datagram is delivered with its flaw, so that the finding can
    /// show it.
    fn refuse(&self, payload: &Payload, how: String) {
        let Selectors { local, remote, .. } = self.selectors;
        match UdpPacket::new_checked(&payload.bytes[..]) {
            Ok(datagram) if IpProtocol::from(payload.protocol) == IpProtocol::Udp => {
                (self.deliver)(Arrival::Packet(Packet {
                    at: Instant::now(),
                    local: (local.ip(), datagram.dst_port()).into(),
                    peer: Peer { address: (remote.ip(), datagram.src_port()).into(), transport: Transport::Udp },
                    bytes: datagram.payload().into(),
                    protection: Protection::Flawed(how.into()),
                }));
            }
            _ => self.discard(format!("a TCP segment came {how}")),
        }
    }

    fn discard(&self, cause: String) {
        (self.deliver)(Arrival::TransportError(
            self.peer(Transport::Udp),
            TransportError::Esp { port: self.selectors.local, cause },
        ));
    }
}

/// The source and the destination port, which UDP and TCP both start with.
fn ports(payload: &Payload) -> Option<(u16, u16)> {
    let &[a, b, c, d] = payload.bytes.first_chunk()?;
    Some((u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])))
}

impl Drop for Channel {
    fn drop(&mut self) {
        if let Some(Stream { mut connection, .. }) = self.stream.take() {
            connection.close();
            for segment in connection.turn(Instant::now()).segments {
                let _ = self.transmit(IpProtocol::Tcp, segment);
            }
        }
    }
}
