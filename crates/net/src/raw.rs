//! A raw socket for ESP. The kernel still routes, fragments and reassembles.

use std::io;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::rc::Rc;

use socket2::{Domain, Protocol, Socket, Type};

use super::{DeliverEsp, EspLink, Task};

const ESP: i32 = 50;
const RECEIVE_BUFFER: usize = 4 << 20;
/// More packets than the receive buffer holds.
const BACKLOG: usize = 8192;

#[derive(Debug, thiserror::Error)]
#[error(
    "IPsec needs a raw socket, and so the capability CAP_NET_RAW; grant it with `sudo setcap cap_net_raw+ep {0}`, \
     run as root, or start the container with `--cap-add NET_RAW`"
)]
pub(super) struct NoCapability(String);

fn name_capability(error: io::Error) -> io::Error {
    if error.kind() != io::ErrorKind::PermissionDenied {
        return error;
    }
    let program = std::env::current_exe().map_or("mwi-ttf".to_owned(), |path| path.display().to_string());
    io::Error::other(NoCapability(program))
}

pub(super) struct RawSocket {
    receiver: Rc<Receiver>,
    _task: Task,
}

struct Receiver {
    /// A raw socket takes the same calls as one for UDP, and this type has them without `unsafe`.
    socket: UdpSocket,
    deliver: DeliverEsp,
}

impl RawSocket {
    pub(crate) fn bind(ip: IpAddr, deliver: DeliverEsp) -> io::Result<Self> {
        let address = SocketAddr::new(ip, 0);
        let socket =
            Socket::new(Domain::for_address(address), Type::RAW, Some(Protocol::from(ESP))).map_err(name_capability)?;
        socket.bind(&address.into())?;
        socket.set_nonblocking(true)?;
        let _ = socket.set_recv_buffer_size(RECEIVE_BUFFER);
        let watched = tokio::net::UdpSocket::from_std(socket.try_clone()?.into())?;
        let receiver = Rc::new(Receiver { socket: socket.into(), deliver });
        Ok(Self { _task: Task::spawn(receiver.clone().receive(watched)), receiver })
    }
}

impl Receiver {
    async fn receive(self: Rc<Self>, socket: tokio::net::UdpSocket) {
        let mut buffer = vec![0; 1 << 16];
        loop {
            if let Ok((length, source)) = socket.recv_from(&mut buffer).await {
                self.take(source.ip(), &buffer[..length]);
            }
        }
    }

    /// Only over IPv4 does the packet come with its IP header.
    fn take(&self, source: IpAddr, bytes: &[u8]) {
        let header = match bytes.first() {
            Some(first) if source.is_ipv4() => usize::from(first & 0xf) * 4,
            _ => 0,
        };
        (self.deliver)(source, bytes.get(header..).unwrap_or_default());
    }
}

impl EspLink for RawSocket {
    fn send(&self, peer: IpAddr, packet: &[u8]) -> io::Result<()> {
        match self.receiver.socket.send_to(packet, (peer, 0)) {
            // A full send buffer loses the packet, which retransmission makes good.
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
            _ => Ok(()),
        }
    }

    fn catch_up(&self) {
        let mut buffer = vec![0; 1 << 16];
        for _ in 0..BACKLOG {
            let Ok((length, source)) = self.receiver.socket.recv_from(&mut buffer) else { return };
            self.receiver.take(source.ip(), &buffer[..length]);
        }
    }
}
