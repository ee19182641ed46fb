//! Receives datagrams, and counts those that the kernel dropped because the socket's buffer was full.

use std::net::UdpSocket;

pub(crate) struct Received {
    /// `None` if no datagram came.
    pub(crate) length: Option<usize>,
    /// The datagrams that were dropped since the previous call.
    pub(crate) dropped_before: u32,
}

pub(crate) struct CountingReceiver<'a> {
    socket: &'a UdpSocket,
    #[cfg(target_os = "linux")]
    counter: linux::Counter,
}

impl<'a> CountingReceiver<'a> {
    pub(crate) fn new(socket: &'a UdpSocket) -> Self {
        Self {
            socket,
            #[cfg(target_os = "linux")]
            counter: linux::Counter::start(socket),
        }
    }

    #[cfg(target_os = "linux")]
    pub(crate) fn receive(&mut self, buffer: &mut [u8]) -> Received {
        self.counter.receive(self.socket, buffer)
    }

    /// Only Linux tells of drops.
    #[cfg(not(target_os = "linux"))]
    pub(crate) fn receive(&mut self, buffer: &mut [u8]) -> Received {
        Received { length: self.socket.recv(buffer).ok(), dropped_before: 0 }
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs;
    use std::io::IoSliceMut;
    use std::net::UdpSocket;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    use std::time::Duration;

    use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};

    use super::Received;

    /// The kernel tells of drops with the next datagram. After this much silence, its table is asked instead.
    const SILENCE: Duration = Duration::from_millis(200);
    const INODE_COLUMN: usize = 9;

    pub(super) struct Counter {
        /// The kernel's total, as far as it has been reported.
        reported: u32,
        has_received: bool,
        control: Vec<u8>,
    }

    impl Counter {
        pub(super) fn start(socket: &UdpSocket) -> Self {
            // Either way of counting works without the other.
            let _ = setsockopt(socket, sockopt::RxqOvfl, &1);
            let _ = socket.set_read_timeout(Some(SILENCE));
            Self { reported: 0, has_received: false, control: nix::cmsg_space!(u32) }
        }

        pub(super) fn receive(&mut self, socket: &UdpSocket, buffer: &mut [u8]) -> Received {
            let mut parts = [IoSliceMut::new(buffer)];
            let mut length = None;
            let mut total = None;
            if let Ok(datagram) =
                recvmsg::<()>(socket.as_raw_fd(), &mut parts, Some(&mut self.control), MsgFlags::empty())
            {
                length = Some(datagram.bytes);
                for control in datagram.cmsgs().into_iter().flatten() {
                    if let ControlMessageOwned::RxqOvfl(drops) = control {
                        total = Some(drops);
                    }
                }
            } else if self.has_received {
                total = drops_in_table(socket);
            }
            self.has_received = length.is_some();
            let dropped_before = total.unwrap_or(0).saturating_sub(self.reported);
            self.reported += dropped_before;
            Received { length, dropped_before }
        }
    }

    fn drops_in_table(socket: &UdpSocket) -> Option<u32> {
        let inode = fs::metadata(format!("/proc/self/fd/{}", socket.as_raw_fd())).ok()?.ino().to_string();
        let table = if socket.local_addr().ok()?.is_ipv4() { "/proc/net/udp" } else { "/proc/net/udp6" };
        let table = fs::read_to_string(table).ok()?;
        let row = table.lines().find(|row| row.split_whitespace().nth(INODE_COLUMN) == Some(&inode))?;
        row.split_whitespace().last()?.parse().ok()
    }

    #[test]
    fn every_datagram_is_either_received_or_counted() {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        setsockopt(&socket, sockopt::RcvBuf, &4096).unwrap();
        let mut counter = Counter::start(&socket);
        for _ in 0..100 {
            socket.send_to(&[0; 1000], socket.local_addr().unwrap()).unwrap();
        }
        let (mut received, mut dropped) = (0, 0);
        loop {
            let Received { length, dropped_before } = counter.receive(&socket, &mut [0; 1000]);
            dropped += dropped_before;
            if length.is_none() {
                break;
            }
            received += 1;
        }
        assert!(dropped > 0);
        assert_eq!(received + dropped, 100);
    }
}
