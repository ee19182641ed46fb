//! UDP, with arrival times taken by the kernel.

use std::cell::{Cell, RefCell};
use std::io::{self, IoSliceMut};
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::os::fd::AsRawFd;
use std::rc::Rc;
use std::time::{Duration, SystemTime};

use mwi_sip::auth::protection::Protection;
use mwi_sip::{Peer, Transport};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, setsockopt, sockopt};
use nix::sys::time::{TimeVal, TimeValLike};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::time::Instant;

use super::overload::OverloadMonitor;
use super::{Arrival, Deliver, Packet};

/// Room for bursts while the thread is busy. The system may grant less.
const RECEIVE_BUFFER: usize = 4 << 20;
/// How many datagrams are read before other tasks get a turn.
const BATCH: usize = 64;

pub(super) struct Datagrams {
    socket: AsyncFd<UdpSocket>,
    pub address: SocketAddr,
    deliver: Deliver,
    buffers: RefCell<Buffers>,
    monitor: Rc<OverloadMonitor>,
    /// The kernel's count of the datagrams that found the receive buffer full, as last told.
    dropped: Cell<u32>,
}

struct Buffers {
    datagram: Vec<u8>,
    /// Takes the control messages with the kernel's timestamp and its count of drops.
    control: Vec<u8>,
}

/// A datagram that has been read into the buffer.
struct Received {
    length: usize,
    source: SocketAddr,
    /// How long the datagram waited in the receive buffer.
    queued_for: Duration,
    /// How many the socket had dropped when this one arrived.
    dropped: u32,
}

impl Datagrams {
    #[expect(
        deprecated,
        reason = "its replacement is unsafe; the hazard is a descriptor that changes, and ours does not"
    )]
    pub(crate) fn bind(address: SocketAddr, deliver: Deliver, monitor: Rc<OverloadMonitor>) -> io::Result<Rc<Self>> {
        let socket = UdpSocket::bind(address)?;
        socket.set_nonblocking(true)?;
        setsockopt(&socket, sockopt::ReceiveTimestamp, &true)?;
        setsockopt(&socket, sockopt::RxqOvfl, &1)?;
        let _ = setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER);
        let address = socket.local_addr()?;
        let buffers = RefCell::new(Buffers { datagram: vec![0; 1 << 16], control: nix::cmsg_space!(TimeVal, u32) });
        let socket = AsyncFd::with_interest(socket, Interest::READABLE)?;
        Ok(Rc::new(Self { socket, address, deliver, buffers, monitor, dropped: Cell::new(0) }))
    }

    pub(crate) fn send(&self, bytes: &[u8], peer: SocketAddr) -> io::Result<usize> {
        let sent = self.socket.get_ref().send_to(bytes, peer);
        if sent.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
            self.monitor.note_dropped(1);
        }
        sent
    }

    pub(crate) async fn receive(self: Rc<Self>) {
        while let Ok(mut ready) = self.socket.readable().await {
            if self.deliver_queued(BATCH) {
                ready.clear_ready();
            } else {
                tokio::task::yield_now().await;
            }
        }
    }

    /// Delivers up to this many datagrams, and gives whether none is left.
    pub(crate) fn deliver_queued(&self, most: usize) -> bool {
        let Buffers { datagram: buffer, control } = &mut *self.buffers.borrow_mut();
        for _ in 0..most {
            let Received { length, source: address, queued_for, dropped } =
                match read(self.socket.get_ref(), buffer, control) {
                    Ok(datagram) => datagram,
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => return true,
                    Err(_) => continue,
                };
            let now = Instant::now();
            let at = now.checked_sub(queued_for).unwrap_or(now);
            self.monitor.note_delay(queued_for, now);
            self.monitor.note_dropped(dropped.saturating_sub(self.dropped.replace(dropped)));
            let bytes = &buffer[..length];
            match keep_alive_answer(bytes, address) {
                Some(answer) if answer.is_empty() => {}
                Some(answer) => drop(self.send(&answer, address)),
                None => {
                    let peer = Peer { address, transport: Transport::Udp };
                    (self.deliver)(Arrival::Packet(Packet {
                        at,
                        local: self.address,
                        peer,
                        bytes: bytes.into(),
                        protection: Protection::None,
                    }));
                }
            }
        }
        false
    }
}

fn read(socket: &UdpSocket, buffer: &mut [u8], control: &mut [u8]) -> io::Result<Received> {
    let mut slices = [IoSliceMut::new(buffer)];
    let datagram = recvmsg::<SockaddrStorage>(socket.as_raw_fd(), &mut slices, Some(control), MsgFlags::empty())?;
    let address = datagram.address.and_then(|address| match address.as_sockaddr_in() {
        Some(v4) => Some(SocketAddr::from(*v4)),
        None => address.as_sockaddr_in6().map(|v6| SocketAddr::from(*v6)),
    });
    let source = address.ok_or(io::ErrorKind::InvalidData)?;
    let mut received = Received { length: datagram.bytes, source, queued_for: Duration::ZERO, dropped: 0 };
    for message in datagram.cmsgs()? {
        match message {
            ControlMessageOwned::ScmTimestamp(stamp) => received.queued_for = age(stamp).unwrap_or_default(),
            ControlMessageOwned::RxqOvfl(dropped) => received.dropped = dropped,
            _ => {}
        }
    }
    Ok(received)
}

fn age(stamp: TimeVal) -> Option<Duration> {
    let since_epoch = Duration::from_micros(u64::try_from(stamp.num_microseconds()).ok()?);
    (SystemTime::UNIX_EPOCH + since_epoch).elapsed().ok()
}

/// `None` for anything but a keep-alive; else its answer, which may be empty.
pub(super) fn keep_alive_answer(bytes: &[u8], source: SocketAddr) -> Option<Vec<u8>> {
    const STUN_COOKIE: [u8; 4] = [0x21, 0x12, 0xa4, 0x42];
    if bytes.iter().all(|byte| matches!(byte, b'\r' | b'\n' | b' ' | 0)) {
        return Some(if bytes == b"\r\n\r\n" { b"\r\n".to_vec() } else { Vec::new() });
    }
    // A STUN binding request is answered with the XOR-mapped source (RFC 5626 4.4.2, RFC 5389 15.2).
    if !bytes.starts_with(&[0, 1]) {
        return None;
    }
    // The cookie and the transaction id, which the response repeats.
    let mask = bytes.get(4..20).filter(|mask| mask.starts_with(&STUN_COOKIE))?;
    let masked = |plain: &[u8]| plain.iter().zip(mask).map(|(byte, mask)| byte ^ mask).collect::<Vec<u8>>();
    let (family, length, address) = match source.ip() {
        IpAddr::V4(ip) => (1, 8, masked(&ip.octets())),
        IpAddr::V6(ip) => (2, 20, masked(&ip.octets())),
    };
    let mut response = vec![1, 1, 0, length + 4];
    response.extend(mask);
    response.extend([0, 0x20, 0, length, 0, family]);
    response.extend(masked(&source.port().to_be_bytes()));
    response.extend(address);
    Some(response)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keep_alives_are_answered_and_messages_are_not() {
        let source = "192.0.2.1:32853".parse().unwrap();
        assert_eq!(keep_alive_answer(b"\r\n\r\n", source).unwrap(), b"\r\n");
        assert_eq!(keep_alive_answer(b"OPTIONS sip:a SIP/2.0\r\n\r\n", source), None);
        let request = [&[0, 1, 0, 0, 0x21, 0x12, 0xa4, 0x42][..], &[7; 12]].concat();
        // The mapped address of RFC 5769 2.2.
        assert_eq!(
            keep_alive_answer(&request, source).unwrap()[20..],
            [0, 0x20, 0, 8, 0, 1, 0xa1, 0x47, 0xe1, 0x12, 0xa6, 0x43]
        );
    }
}
