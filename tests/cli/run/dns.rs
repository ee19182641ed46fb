//! Finding the IUT by name (RFC 3263), with a name server on loopback.

use std::net::{Ipv6Addr, SocketAddr};

use crate::support::Scratch;
use crate::support::mocks::Mock;
use crate::support::profiles::FIRST;

const A: u16 = 1;
const AAAA: u16 = 28;
const SRV: u16 = 33;
const NAPTR: u16 = 35;

/// A record's owner, type and data.
type Record = (&'static str, u16, Vec<u8>);

fn counted(text: &str) -> Vec<u8> {
    [&[text.len() as u8], text.as_bytes()].concat()
}

fn name(dotted: &str) -> Vec<u8> {
    dotted.split('.').chain([""]).flat_map(counted).collect()
}

fn host(owner: &'static str) -> Record {
    (owner, A, vec![127, 0, 0, 1])
}

fn srv(owner: &'static str, priority: u8, port: u16, target: &str) -> Record {
    (owner, SRV, [&[0, priority, 0, 0][..], &port.to_be_bytes(), &name(target)].concat())
}

fn naptr(order: u8, service: &str, replacement: &str) -> Record {
    ("lab.test", NAPTR, [vec![0, order, 0, 0], counted("s"), counted(service), counted(""), name(replacement)].concat())
}

fn name_server(zone: Vec<Record>) -> Mock {
    Mock::udp(move |socket, query, source| {
        let end = 13 + query[12..].iter().position(|byte| *byte == 0).unwrap();
        let owned: Vec<&Record> =
            zone.iter().filter(|(owner, ..)| name(owner).eq_ignore_ascii_case(&query[12..end])).collect();
        let answers: Vec<Vec<u8>> = owned
            .iter()
            .filter(|(_, kind, _)| kind.to_be_bytes() == query[end..end + 2])
            .map(|(_, kind, data)| {
                [&[0xc0, 12][..], &kind.to_be_bytes(), &[0, 1, 0, 0, 0, 60, 0, data.len() as u8], data].concat()
            })
            .collect();
        let no_such_name = if owned.is_empty() { 3 } else { 0 };
        let header = [query[0], query[1], 0x85, 0x80 | no_such_name, 0, 1, 0, answers.len() as u8, 0, 0, 0, 0];
        socket.send_to(&[&header[..], &query[12..end + 4], &answers.concat()].concat(), source).unwrap();
    })
}

/// The address and the transport that a passing run used.
#[track_caller]
fn reached(zone: Vec<Record>, address: &str, iut: &str, tester: &str) -> (SocketAddr, String) {
    let (scratch, dns) = (Scratch::new(), name_server(zone));
    let ran =
        scratch.outside_as(address, iut, &format!("tester: {{ dns: '{}', {tester} }}", dns.address)).try_out(FIRST);
    let hop = &ran.exits(0).case(FIRST)["timeline"][0];
    (hop["destination"].as_str().unwrap().parse().unwrap(), hop["transport"].as_str().unwrap().to_owned())
}

#[test]
fn naptr_chooses_the_transport_and_srv_the_server() {
    let scratch = Scratch::new();
    let servers = [scratch.serve("as"), scratch.serve("as")];
    let (one, other) = (servers[0].address, servers[1].address);
    let services = vec![
        host("as.lab.test"),
        srv("_sip._udp.lab.test", 0, other.port(), "as.lab.test"),
        srv("streams.lab.test", 20, other.port(), "as.lab.test"),
        srv("streams.lab.test", 10, one.port(), "as.lab.test"),
    ];
    let pointers = [
        naptr(30, "SIP+D2U", "_sip._udp.lab.test"),
        naptr(20, "SIP+D2T", "streams.lab.test"),
        naptr(10, "SIP+D2S", "sctp.lab.test"),
    ];
    let zone = [&services[..], &pointers].concat();
    assert_eq!(reached(zone.clone(), "lab.test", "", ""), (one, "tcp".into()));
    assert_eq!(reached(zone, "lab.test", "transport: udp", ""), (other, "udp".into()));
    assert_eq!(reached(services, "lab.test", "", ""), (other, "udp".into()));
    let only_tcp = vec![host("as.lab.test"), srv("_sip._tcp.lab.test", 0, one.port(), "as.lab.test")];
    assert_eq!(reached(only_tcp, "lab.test", "", ""), (one, "tcp".into()));
}

#[test]
fn with_a_port_the_address_record_of_the_testers_ip_version_is_taken() {
    let scratch = Scratch::new();
    let (v4, v6) = (scratch.serve("as"), scratch.serve("as --listen [::1]:0"));
    let at = |server: SocketAddr| format!("as.lab.test:{}", server.port());
    let aaaa = ("as.lab.test", AAAA, Ipv6Addr::LOCALHOST.octets().to_vec());
    let both = vec![host("as.lab.test"), aaaa.clone()];
    assert_eq!(reached(both.clone(), &at(v4.address), "", "").0, v4.address);
    assert_eq!(reached(both, &at(v6.address), "", "address: '[::1]'").0, v6.address);
    assert_eq!(reached(vec![aaaa], &at(v6.address), "", "").0, v6.address);
}

#[test]
fn an_unresolved_name_makes_every_test_purpose_inconclusive() {
    let (scratch, dns) = (Scratch::new(), name_server(Vec::new()));
    scratch.outside_as("as.lab.test", "", &format!("tester: {{ dns: '{}' }}", dns.address));
    scratch.is_unreachable(&["cannot resolve the name as.lab.test", "check its spelling and `tester.dns`"]);
    scratch.exec("check --profile p.yaml").exits(3).says("cannot resolve the name as.lab.test");
}

#[test]
fn srv_targets_fail_over_in_their_order() {
    use crate::support::mocks::sip_server;
    let scratch = Scratch::new();
    let (sound, spare) = (scratch.serve("as"), scratch.serve("as"));
    let (silent, _) = sip_server(|_, _| Vec::new());
    let (overloaded, _) = sip_server(|request, _| vec![request.response("503 Service Unavailable", "", "")]);
    for service in ["_sip._udp.lab.test", "_sip._tcp.lab.test"] {
        let ports = [silent.address, overloaded.address, sound.address, spare.address].map(|address| address.port());
        let mut zone = vec![host("as.lab.test"), srv(service, 0, ports[3], "gone.lab.test")];
        zone.extend((1..).zip(ports).map(|(priority, port)| srv(service, priority, port, "as.lab.test")));
        let dns = name_server(zone);
        let rest = format!("tester: {{ dns: '{}' }}\npixit: {{ response_timeout: 2s }}", dns.address);
        let ran = scratch.outside_as("lab.test", "", &rest).try_out(FIRST);
        assert_eq!(ran.exits(0).case(FIRST)["timeline"][0]["destination"], sound.address.to_string());
        ran.says(&format!("the server {} over", silent.address));
    }
}

#[test]
fn a_names_further_address_is_tried_when_the_first_is_silent() {
    let scratch = Scratch::new();
    let (silent, asked) = crate::support::mocks::sip_server(|_, _| Vec::new());
    let port = silent.address.port();
    let sound = scratch.serve(&format!("as --listen 127.0.0.2:{port}"));
    let dns = name_server(vec![("as.lab.test", A, vec![127, 0, 0, 2]), host("as.lab.test")]);
    let rest = format!("tester: {{ dns: '{}' }}\npixit: {{ response_timeout: 2s }}", dns.address);
    let ran = scratch.outside_as(format!("as.lab.test:{port}"), "", &rest).try_out(FIRST);
    assert_eq!(ran.exits(0).case(FIRST)["timeline"][0]["destination"], sound.address.to_string());
    assert!(!asked.all().is_empty());
}
