//! Receives HEP over UDP and TCP. It never sends.

use std::io::{self, Read};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::thread;
use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::Transport;
use nix::sys::socket::{setsockopt, sockopt};

use crate::packet::decode::hep;
use crate::packet::decode::protocol::Protocol;
use crate::packet::mirror;
use crate::{Batch, Place, Sighting, Sink, Skip, UNKNOWN_ADDRESS};

const MAX_CONNECTIONS: usize = 64;
const BUFFER_BYTES: usize = 1 << 16;
/// For a burst that comes while the judge is busy.
const RECEIVE_BUFFER_BYTES: usize = 8 << 20;

/// Receives HEP over UDP and TCP on one port, and never sends.
pub struct Collector {
    address: SocketAddr,
    datagrams: UdpSocket,
    connections: TcpListener,
}

/// The monitor gives it its number. The time is as exact as the capture will have it.
fn arrival() -> Sighting {
    let (place, time) =
        (Place::Frame(0), Timestamp::from_microsecond(Timestamp::now().as_microsecond()).unwrap_or_default());
    Sighting { place, time, source: UNKNOWN_ADDRESS, destination: UNKNOWN_ADDRESS, transport: Transport::Udp }
}

impl Collector {
    /// Listens on `wanted`. Port 0 takes a port that is free for both transports.
    pub fn bind(wanted: SocketAddr) -> io::Result<Self> {
        let bind = || {
            let connections = TcpListener::bind(wanted)?;
            let address = connections.local_addr()?;
            Ok(Self { address, datagrams: UdpSocket::bind(address)?, connections })
        };
        let tries = if wanted.port() == 0 { 20 } else { 0 };
        (0..tries).find_map(|_| bind().ok()).map_or_else(bind, Ok)
    }

    /// The address that the collector listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Sends each item to `items` as it arrives, from threads that end with the process.
    pub fn start(self, items: SyncSender<Batch>) -> io::Result<()> {
        // The kernel grants what it may.
        let _ = setsockopt(&self.datagrams, sockopt::RcvBuf, &RECEIVE_BUFFER_BYTES);
        let sink = Sink::without_delay(items.clone());
        thread::Builder::new().spawn(move || receive(&self.datagrams, sink))?;
        thread::Builder::new().spawn(move || accept(&self.connections, &items))?;
        Ok(())
    }
}

fn receive(socket: &UdpSocket, mut sink: Sink) {
    let mut buffer = vec![0; BUFFER_BYTES];
    loop {
        if let Ok(length) = socket.recv(&mut buffer)
            && !mirror::packet(arrival(), &buffer[..length], &mut sink)
        {
            sink.skip(Skip::Other(Protocol::Named("UDP that is not HEP")));
        }
    }
}

fn accept(listener: &TcpListener, items: &SyncSender<Batch>) {
    // Each connection holds a share of it.
    let open = Arc::new(());
    for connection in listener.incoming() {
        let (share, mut sink) = (open.clone(), Sink::without_delay(items.clone()));
        match connection {
            Ok(_) if Arc::strong_count(&open) > MAX_CONNECTIONS + 1 => {
                sink.skip(Skip::Refused);
                sink.gap_anywhere();
            }
            Ok(connection) => drop(thread::Builder::new().spawn(move || read(connection, sink, share))),
            // Such as no free file descriptor, which a moment may cure.
            Err(_) => thread::sleep(Duration::from_millis(100)),
        }
    }
}

fn read(mut connection: TcpStream, mut sink: Sink, _share: Arc<()>) {
    let (mut buffer, mut framer) = (vec![0; BUFFER_BYTES], hep::Framer::default());
    while let Ok(length @ 1..) = connection.read(&mut buffer) {
        framer.push(&buffer[..length]);
        mirror::stream(arrival(), &mut framer, &mut sink);
    }
    if framer.is_inside_packet() {
        sink.skip(Skip::StreamPiece);
        sink.gap_anywhere();
    }
}
