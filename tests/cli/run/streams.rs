//! SIP over TCP, as networks and IUTs deliver it.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};

use crate::support::mocks::{Log, Mock, Wire, first};
use crate::support::profiles::{FIRST, ROOMY_TIMERS};
use crate::support::{Ran, Scratch, free_address};

const VIA: &str = "SIP/2.0/TCP mock.test";

/// A notifier whose messages `deliver` puts on the connection with this number, until it gives false.
fn notifier(deliver: impl Fn(&mut TcpStream, Vec<String>, usize) -> bool + Send + Sync + 'static) -> Mock {
    Mock::tcp(move |mut stream, number| {
        stream.set_nodelay(true).unwrap();
        while Wire::read(&mut stream).is_some_and(|request| deliver(&mut stream, request.served(VIA), number)) {}
    })
}

fn put(stream: &mut TcpStream, messages: &[String]) -> bool {
    stream.write_all(messages.concat().as_bytes()).is_ok()
}

fn subscribe_at(server: &Mock, rest: &str) -> Ran {
    Scratch::new().outside_as(server.address, "transport: tcp", rest).try_out(FIRST)
}

#[test]
fn split_and_joined_segments_give_the_same_messages() {
    for size in [1, 100, usize::MAX] {
        let server = notifier(move |stream, messages, _| {
            messages.concat().as_bytes().chunks(size).all(|segment| stream.write_all(segment).is_ok())
        });
        // On Gm there is no Record-Route for the mock to remember.
        let ran = Scratch::new().outside_as(server.address, "transport: tcp, interface: gm", "").try_out(FIRST);
        assert_eq!(ran.exits(0).case(FIRST)["warnings"].as_array().unwrap().len(), 0, "{}", ran.text);
        assert_eq!(first(&Wire::of_case(ran.case(FIRST)), "NOTIFY").body(), "Messages-Waiting: no\r\n");
    }
}

/// The first bytes that the tester sends while its SUBSCRIBE waits for an answer, after hearing `said`.
fn heard_while_idle(said: &'static str, length: usize, rest: &str) -> Vec<u8> {
    let heard = Log::new();
    let log = heard.clone();
    let server = Mock::tcp(move |mut stream, _| {
        let (subscribe, mut bytes) = (Wire::read(&mut stream).unwrap(), vec![0; length]);
        stream.write_all(said.as_bytes()).and_then(|()| stream.read_exact(&mut bytes)).unwrap();
        log.add(bytes);
        put(&mut stream, &["\r\n".to_owned(), subscribe.served(VIA).concat()]);
        while let Some(request) = Wire::read(&mut stream) {
            if !request.0.trim().is_empty() {
                put(&mut stream, &request.served(VIA));
            }
        }
    });
    subscribe_at(&server, rest).exits(0);
    heard.all().concat()
}

#[test]
fn keep_alives_go_both_ways() {
    assert_eq!(heard_while_idle("", 4, "tester: { keep_alive: 100ms }"), b"\r\n\r\n");
    assert_eq!(heard_while_idle("\r\n\r\n", 2, ""), b"\r\n");
}

#[test]
fn the_iut_may_open_its_own_connection() {
    for transport in ["tcp", "tls"] {
        let scratch = Scratch::new();
        let ran = scratch
            .bundled_as(&format!("transport: {transport}"), "")
            .try_out(&format!("{FIRST} --fault own-connection"));
        let hops = ran.exits(0).case(FIRST)["timeline"].as_array().unwrap();
        let notify = hops.iter().find(|hop| hop["text"].as_str().unwrap().starts_with("NOTIFY")).unwrap();
        assert!(notify["source"] != hops[0]["destination"] && notify["destination"] != hops[0]["source"], "{notify}");
    }
}

#[test]
fn a_request_lost_with_its_connection_is_sent_again() {
    let server = notifier(|stream, messages, number| number > 0 && put(stream, &messages));
    let ran = subscribe_at(&server, "");
    assert!(ran.exits(0).case(FIRST)["timeline"].to_string().contains("the connection was closed"));
}

#[test]
fn a_notify_that_a_drop_may_have_taken_along_is_no_failure() {
    let server = notifier(|stream, messages, number| put(stream, &messages[..messages.len().min(1)]) && number > 0);
    subscribe_at(&server, ROOMY_TIMERS).exits(3).says("no NOTIFY came").says("a connection failed or was closed");
}

#[test]
fn a_wrong_content_length_is_named_as_the_cause() {
    for (fault, message) in [("response-bad-length", "200 OK (SUBSCRIBE)"), ("notify-bad-length", "NOTIFY")] {
        let scratch = Scratch::new();
        let ran = scratch.bundled_as("transport: tcp", "").try_out(&format!("{FIRST} --fault {fault}"));
        ran.exits(1).says(&format!("the {message} is malformed: Content-Length is"));
    }
}

#[test]
fn a_wrong_content_length_fails_no_other_test_purpose_on_the_connection() {
    let scratch = Scratch::new();
    let ran =
        scratch.bundled_as("transport: tcp", "").try_out(&format!("{FIRST} --repeat 6 --fault notify-bad-length@1"));
    assert_eq!(ran.exits(1).case(FIRST)["repeats"]["verdicts"], serde_json::json!({ "pass": 5, "fail": 1 }));
}

#[test]
fn a_refused_or_closing_port_makes_every_test_purpose_inconclusive() {
    // Bound but not listening, so that no other test can be given the port.
    let held = tokio::net::TcpSocket::new_v4().unwrap();
    held.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let scratch = Scratch::new();
    scratch
        .outside_as(held.local_addr().unwrap(), "transport: tcp", "")
        .is_unreachable(&["refused", "check that the IUT runs"]);
    let closing = Mock::tcp(|_, _| {});
    scratch.outside_as(closing.address, "transport: tcp", "").is_unreachable(&["closed", "`iut.transport`"]);
}

#[test]
fn a_testers_port_in_use_is_an_error_without_a_report() {
    let (scratch, udp, tcp) = (Scratch::new(), free_address(), free_address());
    let _held = (UdpSocket::bind(udp).unwrap(), TcpListener::bind(tcp).unwrap());
    for taken in [udp, tcp] {
        let ran = scratch.bundled_as("", &format!("tester: {{ address: '{taken}' }}")).try_out(FIRST);
        ran.exits(2).says(&format!("cannot listen on {taken}: the port is in use")).says("choose another port");
        assert!(!scratch.path("out").exists());
    }
}

#[test]
fn a_notify_beyond_the_size_limit_names_the_limit() {
    let padding = format!("X-Padding: {}\r\nEvent:", "x".repeat(70_000));
    let server = notifier(move |stream, messages, _| {
        put(stream, &messages.iter().map(|message| message.replace("Event:", &padding)).collect::<Vec<_>>())
    });
    subscribe_at(&server, "").exits(3).says("longer than the limit of 65535 bytes");
}
