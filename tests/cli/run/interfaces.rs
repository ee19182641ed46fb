//! Where the tester stands, and what its requests look like from there.

use std::net::UdpSocket;

use crate::support::mocks::{Wire, first, sip_server};
use crate::support::profiles::FIRST;
use crate::support::{Scratch, free_address};

/// The runs mostly wait, so they go side by side. Their starts are paced, lest a busy machine stall on the burst.
fn the_suite_passes_on(interface: &str, transport_for_ipv6: &str) {
    let run = |transport: &str, address: &str| {
        let scratch = Scratch::new();
        let iut = format!("interface: {interface}, transport: {transport}");
        let ran =
            scratch.bundled_as(&iut, &format!("tester: {{ address: '{address}' }}")).run("--profile p.yaml --rate 12");
        assert_eq!(ran.exits(0).count("pass"), 38);
        for case in ran.cases() {
            let hidden = case["id"] == "MWI_N03_018" && interface != "isc";
            assert_eq!(case["not_observable"].as_array().unwrap().len(), usize::from(hidden), "{}", case["id"]);
            assert_eq!(case["warnings"].as_array().unwrap().len(), 0, "{}", ran.text);
            for hop in case["timeline"].as_array().unwrap().iter().filter(|event| event["kind"] == "message") {
                assert!(hop["transport"] == transport && hop["source"].as_str().unwrap().starts_with(address), "{hop}");
            }
        }
        assert_eq!(ran.text.contains(&format!("not observable on {interface}")), interface != "isc");
    };
    std::thread::scope(|scope| {
        for (transport, address) in
            [("udp", "127.0.0.1"), ("tcp", "127.0.0.1"), ("tls", "127.0.0.1"), (transport_for_ipv6, "[::1]")]
        {
            scope.spawn(move || run(transport, address));
        }
    });
}

#[test]
fn the_suite_passes_on_isc_over_each_transport_and_ipv6() {
    the_suite_passes_on("isc", "udp");
}

#[test]
fn the_suite_passes_on_nni_over_each_transport_and_ipv6() {
    the_suite_passes_on("nni", "tcp");
}

#[test]
fn the_suite_passes_on_gm_over_each_transport_and_ipv6() {
    the_suite_passes_on("gm", "tls");
}

#[test]
fn on_gm_the_tester_registers_follows_the_service_route_and_leaves() {
    let (server, log) = sip_server(|request, via| match request.is("REGISTER") {
        true => vec![request.response("200 OK", "Service-Route: <sip:orig@scscf.lab.test;lr>\r\n", "")],
        false => request.served(via),
    });
    Scratch::new().outside_as(server.address, "interface: gm", "users: { served: u@lab.test }").try_out(FIRST).exits(0);
    let seen = log.all();
    let (subscribe, last) = (first(&seen, "SUBSCRIBE"), seen.last().unwrap());
    assert_eq!((seen[0].first_line(), seen[0].header("To")), ("REGISTER sip:lab.test SIP/2.0", "<sip:u@lab.test>"));
    assert_eq!(subscribe.header("Route"), format!("<sip:{};lr>, <sip:orig@scscf.lab.test;lr>", server.address));
    assert_eq!(subscribe.header("P-Preferred-Identity"), "<sip:u@lab.test>");
    assert_eq!(subscribe.0.matches("branch=").count(), 1);
    for of_the_network in ["P-Asserted-Identity", "P-Charging-Vector", "Record-Route"] {
        assert_eq!(subscribe.header(of_the_network), "");
    }
    assert!(last.is("REGISTER") && last.header("Expires") == "0", "{last:?}");
}

#[test]
fn on_nni_the_tester_asserts_the_identity_and_knows_no_route() {
    let (server, log) = sip_server(Wire::served);
    let rest = "users: { served: u@lab.test }\ntester: { network: abroad.test }";
    Scratch::new().outside_as(server.address, "interface: nni", rest).try_out(FIRST).exits(0);
    let subscribe = &log.all()[0];
    assert_eq!(subscribe.first_line(), "SUBSCRIBE sip:u@lab.test SIP/2.0");
    assert_eq!(subscribe.header("P-Asserted-Identity"), "<sip:u@lab.test>");
    let vector = subscribe.header("P-Charging-Vector");
    assert!(vector.starts_with("icid-value=") && vector.ends_with(";orig-ioi=abroad.test"), "{vector}");
    assert_eq!((subscribe.header("Route"), subscribe.header("P-Preferred-Identity")), ("", ""));
}

#[test]
fn the_profiles_headers_are_on_every_request() {
    let (server, log) = sip_server(Wire::served);
    let rest = "tester: { headers: { X-Lab: bench 7, Privacy: id } }";
    Scratch::new().outside_as(server.address, "interface: gm", rest).try_out(FIRST).exits(0);
    let requests: Vec<Wire> = log.all().into_iter().filter(|message| !message.is("SIP/2.0")).collect();
    assert!(requests.len() >= 4);
    for request in requests {
        assert_eq!((request.headers("X-Lab"), request.headers("Privacy")), (vec!["bench 7"], vec!["id"]));
    }
}

#[test]
fn behind_nat_the_tester_names_only_its_advertised_address() {
    let ((server, log), own) = (sip_server(Wire::served), free_address());
    let rest = format!("tester: {{ address: '{own}', advertise: 'nat.test:5999' }}");
    Scratch::new().outside_as(server.address, "", &rest).try_out(FIRST).exits(0);
    let seen = log.all();
    assert!(seen[0].header("Via").contains(";rport"));
    for name in ["Via", "Contact", "Record-Route"] {
        assert!(seen[0].header(name).contains("nat.test:5999"), "{}", seen[0].0);
    }
    assert!(seen.iter().all(|message| !message.0.contains(&own.to_string())));
    let unsubscribe = seen.iter().find(|message| message.header("Expires") == "0").unwrap();
    assert_eq!(unsubscribe.header("Route"), "", "it must know its own Record-Route entries");
}

#[test]
fn a_response_goes_to_the_source_port_only_with_rport() {
    for rport in [";rport", ""] {
        let named = UdpSocket::bind("127.0.0.1:0").unwrap();
        let via = format!("SIP/2.0/UDP {}{rport}", named.local_addr().unwrap());
        let (server, log) = sip_server(move |request, _| request.served(&via));
        Scratch::new().outside_as(server.address, "", "").try_out(FIRST).exits(0);
        named.set_nonblocking(true).unwrap();
        assert_eq!(named.recv(&mut [0; 2048]).is_ok(), rport.is_empty());
        let stamp = format!("received=127.0.0.1;rport={}", server.address.port());
        assert_eq!(log.all().iter().any(|message| message.header("Via").contains(&stamp)), !rport.is_empty());
    }
}
