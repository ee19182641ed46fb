//! Two protected ports on the network in memory.

use std::time::Duration;

use std::sync::Arc;

use mwi_sip::auth::aka::SessionKeys;
use mwi_sip::auth::protection::{Agreement, Protection};
use mwi_sip::auth::security::Algorithms;
use mwi_sip::{Peer, Transport};

use super::*;
use crate::{Arrival, Clock, Impairments, MemoryNetwork, Packet, TransportError, block_on};

const KEYS: SessionKeys = SessionKeys { cipher: [1; 16], integrity: [2; 16] };

struct End {
    port: Rc<dyn Port>,
    arrivals: Rc<RefCell<Vec<Arrival>>>,
}

impl End {
    fn open(network: &Rc<MemoryNetwork>, ip: &str) -> Self {
        let (ip, arrivals) = (ip.parse().unwrap(), Rc::<RefCell<Vec<Arrival>>>::default());
        let log = arrivals.clone();
        let deliver = Rc::new(move |arrival| log.borrow_mut().push(arrival));
        Self {
            port: Ipsec::over(network.clone(), ip).unwrap().open_gm(SocketAddr::new(ip, 0), deliver).unwrap(),
            arrivals,
        }
    }

    fn send(&self, to: &Self, transport: Transport, bytes: Arc<[u8]>) -> Packet {
        self.port.send(Peer { address: to.port.address(), transport }, bytes)
    }

    async fn arrivals(&self) -> Vec<Arrival> {
        tokio::time::sleep(Duration::from_secs(600)).await;
        self.arrivals.take()
    }

    async fn only_packet(&self) -> Packet {
        match &self.arrivals().await[..] {
            [Arrival::Packet(packet)] => packet.clone(),
            other => panic!("{other:?}"),
        }
    }
}

/// Gives the UE's view, before `distort` has changed what it acts on.
fn agree(ue: &End, proxy: &End, distort: impl Fn(&mut Agreement)) -> Agreement {
    let reserve = |end: &End, other: &End| end.port.protector().unwrap().reserve(other.port.address()).unwrap();
    let (own, theirs, algorithms) = (reserve(ue, proxy), reserve(proxy, ue), Algorithms::NAMED[0].1);
    let view = Agreement { own, theirs, peer: proxy.port.address(), algorithms, keys: KEYS };
    proxy.port.protector().unwrap().establish(Agreement { own: theirs, theirs: own, peer: ue.port.address(), ..view });
    let mut distorted = view;
    distort(&mut distorted);
    ue.port.protector().unwrap().establish(distorted);
    view
}

fn message(start: &str, method: &str, branch: u32, length: usize) -> Arc<[u8]> {
    let head = format!("{start}\r\nVia: SIP/2.0/UDP h;branch={branch}\r\nCSeq: 1 {method}\r\nContent-Length: {length}");
    format!("{head}\r\n\r\n{}", "x".repeat(length)).into_bytes().into()
}

fn request(method: &str, branch: u32) -> Arc<[u8]> {
    message(&format!("{method} sip:a SIP/2.0"), method, branch, 0)
}

fn response(status: u16, method: &str, branch: u32) -> Arc<[u8]> {
    message(&format!("SIP/2.0 {status} Text"), method, branch, 0)
}

fn with_ends(impairments: Impairments, ips: [&str; 2], test: impl AsyncFnOnce(End, End)) {
    let work = async {
        let network = Rc::new(MemoryNetwork::new(impairments, 1));
        test(End::open(&network, ips[0]), End::open(&network, ips[1])).await;
    };
    block_on(Clock::Virtual, work).unwrap();
}

const V4: [&str; 2] = ["192.0.2.1", "192.0.2.2"];

fn ports(packet: &Packet) -> (u16, u16) {
    (packet.peer.address.port(), packet.local.port())
}

#[test]
fn each_message_takes_the_ports_of_its_kind() {
    for ips in [V4, ["2001:db8::1", "2001:db8::2"], ["127.0.0.1"; 2], ["::1"; 2]] {
        with_ends(Impairments::default(), ips, async |ue, proxy| {
            let Agreement { own, theirs, .. } = agree(&ue, &proxy, |_| {});
            let (up, down) = ((own.port_c, theirs.port_s), (theirs.port_c, own.port_s));
            for (branch, transport, back) in [(1, Transport::Udp, down), (2, Transport::Tcp, (up.1, up.0))] {
                ue.send(&proxy, transport, request("SUBSCRIBE", branch));
                let arrived = proxy.only_packet().await;
                assert_eq!((ports(&arrived), &arrived.protection), (up, &Protection::Esp(theirs.spi_s)));
                proxy.port.send(arrived.peer, response(200, "SUBSCRIBE", branch));
                assert_eq!(ports(&ue.only_packet().await), back);
                proxy.port.send(arrived.peer, request("NOTIFY", branch));
                assert_eq!(ports(&ue.only_packet().await), down);
            }
        });
    }
}

#[test]
fn tcp_outlasts_loss_and_a_copied_datagram_arrives_once() {
    let copying = Impairments { duplication: 0.5, jitter: Duration::from_millis(30), ..Impairments::default() };
    for (impairments, transport, length) in
        [(Impairments { loss: 0.05, ..copying }, Transport::Tcp, 9000), (copying, Transport::Udp, 10)]
    {
        with_ends(impairments, V4, async |ue, proxy| {
            agree(&ue, &proxy, |_| {});
            let sent: Vec<_> =
                (0..12).map(|branch| message("MESSAGE sip:a SIP/2.0", "MESSAGE", branch, length)).collect();
            for bytes in &sent {
                ue.send(&proxy, transport, bytes.clone());
            }
            let arrivals = proxy.arrivals().await;
            let copies = |bytes| {
                arrivals.iter().filter(|it| matches!(it, Arrival::Packet(packet) if packet.bytes == bytes)).count()
            };
            assert_eq!((sent.into_iter().map(copies).collect::<Vec<_>>(), arrivals.len()), (vec![1; 12], 12));
        });
    }
}

#[test]
fn old_associations_carry_all_but_the_register_until_the_new_ones_are_used() {
    with_ends(Impairments::default(), V4, async |ue, proxy| {
        let up = async |bytes| ue.send(&proxy, Transport::Udp, bytes).local.port();
        let down = async |bytes| {
            proxy.arrivals().await;
            let port = proxy.send(&ue, Transport::Udp, bytes).local.port();
            assert!(matches!(ue.only_packet().await.protection, Protection::Esp(_)));
            port
        };
        let old = agree(&ue, &proxy, |_| {});
        up(request("REGISTER", 1)).await;
        down(response(200, "REGISTER", 1)).await;
        up(request("REGISTER", 2)).await;
        proxy.arrivals().await;
        let new = agree(&ue, &proxy, |_| {});
        assert!(
            new.own.port_s == old.own.port_s
                && new.own.port_c != old.own.port_c
                && new.theirs.spi_s != old.theirs.spi_s
        );
        assert_eq!(down(response(401, "REGISTER", 2)).await, old.theirs.port_c);
        assert_eq!(up(request("REGISTER", 3)).await, new.own.port_c);
        assert_eq!(up(request("SUBSCRIBE", 4)).await, old.own.port_c);
        assert_eq!(down(response(200, "REGISTER", 3)).await, new.theirs.port_c);
        assert_eq!(down(request("NOTIFY", 5)).await, old.theirs.port_c);
        assert_eq!(up(request("SUBSCRIBE", 6)).await, new.own.port_c);
        assert_eq!(down(request("NOTIFY", 7)).await, new.theirs.port_c);
    });
}

#[test]
fn each_departure_from_the_agreement_is_named() {
    type Distortion = fn(&mut Agreement);
    let cases: [(Distortion, &str); 6] = [
        (|it| it.theirs.spi_s += 1, "but the agreed one for port"),
        (|it| it.theirs.spi_s = it.theirs.spi_c, "which is for packets from port"),
        (|it| it.own.port_c += 100, "which is for packets from port"),
        (|it| it.keys.integrity[0] ^= 1, "fails its integrity check"),
        (|it| it.keys.cipher[0] ^= 1, "does not decrypt"),
        (
            |it| {
                (it.own.port_c, it.theirs.port_s, it.theirs.spi_s) = (it.own.port_s, it.theirs.port_c, it.theirs.spi_c)
            },
            "client port",
        ),
    ];
    for ((distort, named), transport) in
        cases.into_iter().flat_map(|case| [(case, Transport::Udp), (case, Transport::Tcp)])
    {
        fastrand::seed(1);
        with_ends(Impairments::default(), V4, async |ue, proxy| {
            agree(&ue, &proxy, distort);
            ue.send(&proxy, transport, request("REGISTER", 1));
            let text = match proxy.arrivals().await.remove(0) {
                Arrival::Packet(Packet { protection: Protection::Flawed(text), .. }) => text.to_string(),
                Arrival::TransportError(_, TransportError::Esp { cause: text, .. }) => text,
                other => panic!("{named}: {other:?}"),
            };
            assert!(text.contains(named), "{text}");
        });
    }
}

#[test]
fn a_strangers_esp_is_left_alone_and_plain_traffic_is_marked() {
    with_ends(Impairments::default(), V4, async |ue, proxy| {
        let view = agree(&ue, &proxy, |it| (it.theirs.spi_s, it.keys.integrity) = (300, [9; 16]));
        ue.send(&proxy, Transport::Udp, request("REGISTER", 1));
        assert!(proxy.arrivals().await.is_empty());
        ue.port.protector().unwrap().delete_associations();
        ue.send(&proxy, Transport::Udp, request("SUBSCRIBE", 2));
        assert_eq!(proxy.only_packet().await.protection, Protection::None);
        let address = SocketAddr::new(view.peer.ip(), view.theirs.port_s);
        ue.port.send(Peer { address, transport: Transport::Udp }, request("SUBSCRIBE", 3));
        assert!(
            matches!(proxy.only_packet().await.protection, Protection::Flawed(how) if how.contains("protected port"))
        );
        proxy.send(&ue, Transport::Udp, request("NOTIFY", 4));
        ue.send(&proxy, Transport::Udp, response(200, "NOTIFY", 4));
        assert!(matches!(proxy.only_packet().await.protection, Protection::Flawed(how) if how.contains("its request")));
    });
}
