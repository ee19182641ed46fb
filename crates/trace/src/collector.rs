//! Receives HEP over UDP and TCP.

use std::io::{self, Read};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::thread;
use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::Transport;
use nix::sys::socket::{setsockopt, sockopt};

use crate::drops::{CountingReceiver, Received};
use crate::packet::decode::hep;
use crate::packet::decode::protocol::Protocol;
use crate::packet::mirror;
use crate::{Batch, Place, Sighting, Sink, Skip, UNKNOWN_ADDRESS};

const MAX_CONNECTIONS: usize = 64;
/// How often a port that the kernel chose for TCP may turn out to be taken for UDP.
const PORT_RETRIES: usize = 20;
const BUFFER_BYTES: usize = 1 << 16;
/// For a burst that comes while the consumer is busy.
const RECEIVE_BUFFER_BYTES: usize = 8 << 20;

/// Receives HEP over UDP and TCP on one port, and never sends.
pub struct Collector {
    address: SocketAddr,
    datagrams: UdpSocket,
    connections: TcpListener,
}

/// The sighting of a packet that arrives now. The consumer numbers the frames, and the packet names the addresses.
fn arrival() -> Sighting {
    // A capture stores microseconds, so a later analysis sees the same time.
    let time = Timestamp::from_microsecond(Timestamp::now().as_microsecond()).unwrap_or_default();
    Sighting {
        place: Place::of_frame(0),
        time,
        source: UNKNOWN_ADDRESS,
        destination: UNKNOWN_ADDRESS,
        transport: Transport::Udp,
    }
}

impl Collector {
    /// Listens on `wanted`. Port 0 takes a port that is free for both transports.
    pub fn bind(wanted: SocketAddr) -> io::Result<Self> {
        if wanted.port() == 0 {
            for _ in 0..PORT_RETRIES {
                if let Ok(collector) = Self::bind_once(wanted) {
                    return Ok(collector);
                }
            }
        }
        Self::bind_once(wanted)
    }

    fn bind_once(wanted: SocketAddr) -> io::Result<Self> {
        let connections = TcpListener::bind(wanted)?;
        let address = connections.local_addr()?;
        Ok(Self { address, datagrams: UdpSocket::bind(address)?, connections })
    }

    /// The address that the collector listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Sends each item to `items` as it arrives, from threads that end with the process.
    pub fn start(self, items: SyncSender<Batch>) -> io::Result<()> {
        // A smaller buffer than the one asked for still works.
        let _ = setsockopt(&self.datagrams, sockopt::RcvBuf, &RECEIVE_BUFFER_BYTES);
        let sink = Sink::without_delay(items.clone());
        thread::Builder::new().spawn(move || receive_datagrams(&self.datagrams, sink))?;
        thread::Builder::new().spawn(move || accept_connections(&self.connections, &items))?;
        Ok(())
    }
}

fn receive_datagrams(socket: &UdpSocket, mut sink: Sink) {
    let mut buffer = vec![0; BUFFER_BYTES];
    let mut receiver = CountingReceiver::new(socket);
    loop {
        let Received { length, dropped_before } = receiver.receive(&mut buffer);
        if dropped_before > 0 {
            sink.lost(dropped_before.into());
        }
        if let Some(length) = length
            && !mirror::read_packet(arrival(), &buffer[..length], &mut sink)
        {
            sink.skip(Skip::Other(Protocol::Named("UDP that is not HEP")));
        }
    }
}

fn accept_connections(listener: &TcpListener, items: &SyncSender<Batch>) {
    // Each open connection holds a clone, so the count of references is the count of connections.
    let open = Arc::new(());
    for connection in listener.incoming() {
        let (share, mut sink) = (open.clone(), Sink::without_delay(items.clone()));
        match connection {
            Ok(_) if Arc::strong_count(&open) > MAX_CONNECTIONS + 1 => {
                sink.skip(Skip::Refused);
                sink.gap_anywhere();
            }
            Ok(connection) => {
                let _ = thread::Builder::new().spawn(move || read_connection(connection, sink, share));
            }
            // An error such as a lack of file descriptors may pass in a moment.
            Err(_) => thread::sleep(Duration::from_millis(100)),
        }
    }
}

fn read_connection(mut connection: TcpStream, mut sink: Sink, _share: Arc<()>) {
    let (mut buffer, mut framer) = (vec![0; BUFFER_BYTES], hep::Framer::default());
    while let Ok(length @ 1..) = connection.read(&mut buffer) {
        framer.push(&buffer[..length]);
        mirror::read_stream(arrival(), &mut framer, &mut sink);
    }
    if framer.is_inside_packet() {
        sink.skip(Skip::StreamPiece);
        sink.gap_anywhere();
    }
}
