//! TCP and TLS connections, opened by either side.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::auth::protection::Protection;
use mwi_sip::{Peer, Transport};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout};

use super::reader::StreamReader;
use super::tls::{self, Tls};
use super::{Arrival, Deliver, Packet, Task, TransportError};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(8);
const MAX_CONNECTIONS: usize = 512;
/// A peer that lets this many messages pile up has stopped reading.
const MAX_UNSENT: usize = 16_384;

pub(super) struct Streams {
    address: SocketAddr,
    deliver: Deliver,
    tls: Option<Tls>,
    keep_alive: Duration,
    connections: RefCell<HashMap<Peer, Connection>>,
}

struct Connection {
    local: SocketAddr,
    outbox: mpsc::Sender<Arc<[u8]>>,
    reader: Rc<RefCell<StreamReader>>,
    established: bool,
    _task: Task,
}

enum Opening {
    Accepted(TcpStream),
    Dialled(TcpSocket),
}

impl Streams {
    pub(crate) fn new(address: SocketAddr, deliver: Deliver, tls: Option<Tls>, keep_alive: Duration) -> Rc<Self> {
        Rc::new(Self { address, deliver, tls, keep_alive, connections: RefCell::default() })
    }

    pub(crate) async fn accept(self: Rc<Self>, listener: TcpListener) {
        let transport = if self.tls.is_some() { Transport::Tls } else { Transport::Tcp };
        loop {
            match listener.accept().await {
                Ok((stream, address)) if self.connections.borrow().len() < MAX_CONNECTIONS => {
                    let local = stream.local_addr().unwrap_or(self.address);
                    self.add(Peer { address, transport }, local, Opening::Accepted(stream));
                }
                Ok(_) => {}
                // Out of descriptors, most likely: give the others time to close.
                Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
            }
        }
    }

    pub(crate) fn is_connected(&self, peer: Peer) -> bool {
        self.connections.borrow().contains_key(&peer)
    }

    pub(crate) fn is_established(&self, peer: Peer) -> bool {
        self.connections.borrow().get(&peer).is_some_and(|connection| connection.established)
    }

    pub(crate) fn close_all(&self) {
        drop(self.connections.take());
    }

    /// Queues the bytes and gives the connection's local address.
    pub(crate) fn send(self: &Rc<Self>, peer: Peer, bytes: Arc<[u8]>) -> io::Result<SocketAddr> {
        if !self.is_connected(peer) {
            // Binding first tells the source port before the connection stands.
            let socket = bound_socket(SocketAddr::new(self.address.ip(), 0))?;
            self.add(peer, socket.local_addr()?, Opening::Dialled(socket));
        }
        let connections = self.connections.borrow();
        let connection = connections.get(&peer).ok_or(io::ErrorKind::NotConnected)?;
        connection.outbox.try_send(bytes).map_err(|_| io::Error::other("the peer has stopped reading"))?;
        Ok(connection.local)
    }

    pub(crate) fn unfinished(&self) -> Vec<Packet> {
        let packet = |(peer, connection): (&Peer, &Connection)| Packet {
            at: Instant::now(),
            local: connection.local,
            peer: *peer,
            bytes: connection.reader.borrow().pending().into(),
            protection: Protection::None,
        };
        self.connections.borrow().iter().map(packet).filter(|packet| !packet.bytes.is_empty()).collect()
    }

    fn add(self: &Rc<Self>, peer: Peer, local: SocketAddr, opening: Opening) {
        let (outbox, unsent) = mpsc::channel(MAX_UNSENT);
        let reader = Rc::<RefCell<StreamReader>>::default();
        // Only the side that opened a connection pings it.
        let keep_alive = match opening {
            Opening::Dialled(_) => Some(self.keep_alive),
            Opening::Accepted(_) => None,
        };
        let link = Link { peer, local, unsent, reader: reader.clone(), deliver: self.deliver.clone(), keep_alive };
        let task = Task::spawn(link.run(opening, self.tls.clone(), Rc::downgrade(self)));
        self.connections
            .borrow_mut()
            .insert(peer, Connection { local, outbox, reader, established: false, _task: task });
    }
}

pub(super) fn bound_socket(address: SocketAddr) -> io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(address.port() != 0)?;
    socket.bind(address)?;
    Ok(socket)
}

trait Duplex: AsyncRead + AsyncWrite + Unpin {}
impl<T: AsyncRead + AsyncWrite + Unpin> Duplex for T {}

/// The task behind one connection.
struct Link {
    peer: Peer,
    local: SocketAddr,
    unsent: mpsc::Receiver<Arc<[u8]>>,
    reader: Rc<RefCell<StreamReader>>,
    deliver: Deliver,
    keep_alive: Option<Duration>,
}

impl Link {
    async fn run(mut self, opening: Opening, tls: Option<Tls>, streams: Weak<Streams>) {
        let trouble = match timeout(CONNECT_TIMEOUT, self.establish(opening, tls)).await {
            Ok(Ok(stream)) => {
                if let Some(streams) = streams.upgrade() {
                    streams.connections.borrow_mut().entry(self.peer).and_modify(|own| own.established = true);
                }
                self.exchange(stream)
                    .await
                    .err()
                    .and_then(|error| tls::explain(&error))
                    .unwrap_or(TransportError::Closed)
            }
            Ok(Err(trouble)) => trouble,
            Err(_) => TransportError::Io(format!("no connection stood within {} s", CONNECT_TIMEOUT.as_secs())),
        };
        let _connection = streams.upgrade().and_then(|streams| streams.connections.borrow_mut().remove(&self.peer));
        (self.deliver)(Arrival::TransportError(self.peer, trouble));
    }

    async fn establish(&self, opening: Opening, tls: Option<Tls>) -> Result<Box<dyn Duplex>, TransportError> {
        let (stream, dialled) = match opening {
            Opening::Accepted(stream) => (stream, false),
            Opening::Dialled(socket) => match socket.connect(self.peer.address).await {
                Ok(stream) => (stream, true),
                Err(error) if error.kind() == io::ErrorKind::ConnectionRefused => return Err(TransportError::Refused),
                Err(error) => return Err(TransportError::Io(error.to_string())),
            },
        };
        let _ = stream.set_nodelay(true);
        match tls {
            Some(tls) if self.peer.transport == Transport::Tls => {
                if dialled {
                    Ok(Box::new(tls.connect(self.peer.address, stream).await?))
                } else {
                    Ok(Box::new(tls.accept(stream).await?))
                }
            }
            _ => Ok(Box::new(stream)),
        }
    }

    async fn exchange(&mut self, mut stream: Box<dyn Duplex>) -> io::Result<()> {
        let mut buffer = vec![0; 1 << 14];
        loop {
            let idle = tokio::time::sleep(self.keep_alive.unwrap_or_default());
            let outgoing: Vec<u8> = tokio::select! {
                biased;
                Some(first) = self.unsent.recv() => {
                    let mut queued = first.to_vec();
                    while let Ok(next) = self.unsent.try_recv() {
                        queued.extend_from_slice(&next);
                    }
                    queued
                }
                length = stream.read(&mut buffer) => match length? {
                    0 => return Ok(()),
                    length => self.take(&buffer[..length])?,
                },
                () = idle, if self.keep_alive.is_some() => b"\r\n\r\n".to_vec(),
            };
            stream.write_all(&outgoing).await?;
            stream.flush().await?;
        }
    }

    /// Delivers the messages in the bytes, and gives the answers to their keep-alives.
    fn take(&mut self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        let read = self.reader.borrow_mut().take(bytes);
        for message in read.messages {
            (self.deliver)(Arrival::Packet(Packet {
                at: message.at,
                local: self.local,
                peer: self.peer,
                bytes: message.bytes.into(),
                protection: Protection::None,
            }));
        }
        if read.oversized { Err(io::ErrorKind::InvalidData.into()) } else { Ok(read.pongs) }
    }
}
