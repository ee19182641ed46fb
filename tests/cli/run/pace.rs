//! The tester as a guest in somebody's lab: its pace, and where it sends what.

use std::net::UdpSocket;
use std::time::Duration;

use crate::support::mocks::{Log, Mock, Wire, sip_server};
use crate::support::{Ran, SHORT_TIMERS, Scratch};

fn run_on(server: &Mock, iut: &str, arguments: &str) -> Ran {
    let scratch = Scratch::new();
    let users = "users: { served: 'u{1..9}@home1.net' }";
    scratch
        .write("p.yaml", format!("iut: {{ role: as, address: '{}', {iut} }}\n{SHORT_TIMERS}{users}\n", server.address));
    scratch.run(&format!("--profile p.yaml {arguments}"))
}

/// A server whose Contact is another address.
fn pointing_to(address: String) -> Mock {
    let moved = move |message: String| message.replace("mock@mock.test", &format!("mock@{address}"));
    sip_server(move |request, via| request.served(via).into_iter().map(&moved).collect()).0
}

#[test]
fn without_a_rate_no_two_seconds_hold_sixteen_requests() {
    let (server, _) = sip_server(|request, via| request.served(via));
    let ran = run_on(
        &server,
        "",
        "--tp MWI_N03_001 MWI_N03_003 MWI_N03_009 MWI_N03_010 MWI_N03_013 EXT_AS_020 EXT_AS_024 EXT_AS_025",
    );
    let time = |event: &serde_json::Value| event["time"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    let events = ran.cases().iter().flat_map(|case| case["timeline"].as_array().unwrap());
    let is_request =
        |event: &&serde_json::Value| event["text"].as_str().is_some_and(|text| text.starts_with("SUBSCRIBE "));
    let mut sent: Vec<_> = events.filter(is_request).map(time).collect();
    sent.sort();
    assert!(sent.len() > 16, "{}", ran.text);
    assert!(sent.windows(16).all(|burst| burst[15].duration_since(burst[0]).as_secs() >= 2));
}

#[test]
fn a_503_is_tried_again_once_and_then_names_the_rate() {
    Scratch::new().run("--tp MWI_N03_003 --fault busy-once").exits(0);
    let (server, log) = sip_server(|request, _| vec![request.response("503 Too Busy", "Retry-After: 0\r\n", "")]);
    run_on(&server, "", "--tp MWI_N03_003").exits(3).says("503 Too Busy").says("`tester.rate`");
    let mut tries: Vec<_> = log.all().iter().map(|request| request.header("CSeq").to_owned()).collect();
    tries.dedup();
    assert_eq!(tries, ["1 SUBSCRIBE", "2 SUBSCRIBE"]);
}

#[test]
fn policed_options_are_no_packet_loss() {
    Scratch::new().run("--tp MWI_N03_003 --fault policed-options --fault notify-late").exits(1);
}

#[test]
fn a_refresh_follows_the_contact_to_another_port() {
    let (second, log) = sip_server(|request, via| request.served(via));
    run_on(&pointing_to(second.address.to_string()), "", "--tp MWI_N03_010").exits(0);
    assert_eq!(log.all()[0].header("CSeq"), "2 SUBSCRIBE");
}

#[test]
fn another_address_is_contacted_only_if_the_profile_names_it() {
    let other = UdpSocket::bind("127.0.0.2:0").unwrap();
    other.set_read_timeout(Some(Duration::from_millis(1))).unwrap();
    let server = pointing_to(other.local_addr().unwrap().to_string());
    run_on(&server, "", "--tp MWI_N03_010").exits(3).says("`iut.other_addresses`");
    assert!(other.recv(&mut [0; 9]).is_err());
    run_on(&server, "other_addresses: [127.0.0.2]", "--tp MWI_N03_010");
    assert!(other.recv(&mut [0; 9]).is_ok());
}

#[test]
fn a_response_goes_to_the_port_of_the_via() {
    let (listener, log) = sip_server(|_, _| Vec::new());
    let (server, _) = sip_server(move |request, _| request.served(&format!("SIP/2.0/UDP {}", listener.address)));
    run_on(&server, "", "--tp MWI_N03_003").exits(0);
    assert!(log.all()[0].is("SIP/2.0 200"));
}

#[test]
fn on_gm_each_user_has_a_port_of_its_own() {
    let (sources, seen) = (Log::new(), Log::new());
    let (ports, users) = (sources.clone(), seen.clone());
    let server = Mock::udp(move |socket, bytes, source| {
        let request = Wire(String::from_utf8_lossy(bytes).into_owned());
        if request.is("REGISTER") {
            ports.add(source.port());
            users.add(request.header("To").to_owned());
        }
        let via = format!("SIP/2.0/UDP {}", socket.local_addr().unwrap());
        for reply in request.served(&via) {
            let _ = socket.send_to(reply.as_bytes(), source);
        }
    });
    run_on(&server, "interface: gm", "--tp MWI_N03_003 MWI_N03_009 MWI_N03_010 --rate 1000").exits(0);
    let distinct = |all: Vec<String>| all.into_iter().collect::<std::collections::BTreeSet<_>>().len();
    assert_eq!((distinct(sources.all().iter().map(u16::to_string).collect()), distinct(seen.all())), (3, 3));
}
