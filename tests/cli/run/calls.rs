//! The tester's calls: to an IMS voicemail server, to one that refuses, and to a voicemail menu.

use std::io::Write;

use crate::support::Scratch;
use crate::support::mocks::{Log, Mock, Wire, first, sip_server};

const CALL: &str =
    "{ id: OWN, title: Own, iut: as, steps: [call: {}, send: { request: OPTIONS }, expect: { response: 200 }] }";

#[test]
fn a_message_is_left_at_a_server_that_insists_on_an_ims_call() {
    let scratch = Scratch::new();
    scratch.bundled_as("", "actions: { deposit: { call: { duration: 200ms } } }");
    let ran = scratch.try_out("MWI_N03_019 --fault ims-call");
    let messages = Wire::of_case(ran.exits(0).case("MWI_N03_019"));
    assert!(first(&messages, "PRACK").header("RAck").starts_with("1 "));
    assert!(first(&messages, "UPDATE").body().contains("AMR-WB/16000"));
    let port = first(&messages, "INVITE").body().split_once("m=audio ").unwrap().1.split(' ').next().unwrap();
    assert_eq!(port.parse::<u16>().unwrap() % 2, 0);
}

#[test]
fn a_refusal_after_a_challenge_gives_its_own_cause() {
    let (server, _) = sip_server(|request, via| match request.header("Proxy-Authorization") {
        _ if !request.is("INVITE") => request.served(via),
        "" => vec![request.response("407 Who", "Proxy-Authenticate: Digest realm=\"a\", nonce=\"1\"\r\n", "")],
        _ => vec![request.response("488 Not Here", "Warning: 305 as \"Only EVS\"\r\n", "")],
    });
    let scratch = Scratch::new();
    scratch.write("own/OWN.yaml", CALL);
    scratch.outside_as(server.address, "", "users: { served: { uri: ann@home1.net, password: secret } }");
    let ran = scratch.try_out("OWN --tp-dir own");
    let reason = ran.exits(3).case("OWN")["reason"].as_str().unwrap();
    assert!(reason.contains("Only EVS") && !reason.contains("password"), "{reason}");
}

#[test]
fn the_cancel_and_the_ack_of_a_large_invite_follow_it_over_tcp() {
    let seen = Log::new();
    let log = seen.clone();
    let server = Mock::tcp(move |mut stream, _| {
        while let Some(request) = Wire::read(&mut stream) {
            log.add(request.clone());
            let reply = match request.first_line().split(' ').next() {
                Some("INVITE") => request.response("180 Ringing", "", ""),
                Some("CANCEL") => request.response("200 OK", "", "") + &log.all()[0].response("487 Ended", "", ""),
                _ => continue,
            };
            stream.write_all(reply.as_bytes()).unwrap();
        }
    });
    let scratch = Scratch::new();
    scratch.write("own/OWN.yaml", CALL);
    let subject = "x".repeat(500);
    let rest =
        format!("pixit: {{ action_timeout: 2s }}\ntester: {{ headers: {{ Require: histinfo, Subject: {subject} }} }}");
    scratch.outside_as(server.address, "", &rest).try_out("OWN --tp-dir own").exits(3);
    drop(server);
    let seen = seen.all();
    for method in ["CANCEL", "ACK"] {
        let request = first(&seen, method);
        assert_eq!((request.header("Via"), request.header("Require")), (seen[0].header("Via"), ""));
    }
}

#[test]
fn clear_calls_the_menu_and_presses_a_group_for_each_message() {
    let pressed = Log::new();
    let log = pressed.clone();
    let media = Mock::udp(move |_, packet, _| {
        if packet[1] == 0x80 | 96 {
            log.add(packet[12]);
        }
    });
    let answer = format!(
        "v=0\r\nc=IN IP4 localhost\r\nm=audio {} RTP/AVP 8 96\r\na=rtpmap:96 telephone-event/8000\r\n",
        media.address.port()
    );
    let (server, seen) = sip_server(move |request, via| {
        if request.is("INVITE") {
            return vec![request.response("200 OK", "Content-Type: application/sdp\r\n", &answer)];
        }
        let counted = "43\r\n\r\nMessages-Waiting: yes\r\nVoice-Message: 2/1\r\n";
        request.served(via).iter().map(|reply| reply.replace("22\r\n\r\nMessages-Waiting: no\r\n", counted)).collect()
    });
    let scratch = Scratch::new();
    scratch.write("own/OWN.yaml", CALL.replace("call: {}", "clear: {}"));
    let rest = "users: { served: ann@home1.net }\npixit: { notify_timeout: 1s }\n\
        actions: { clear: { call: { uri: 'sip:menu@home1.net', duration: 20ms, dtmf: '1 new(7) old(9) #' } } }";
    scratch.outside_as(server.address, "", rest).try_out("OWN --tp-dir own");
    assert_eq!(pressed.all(), [1, 7, 7, 9, 11]);
    assert!(first(&seen.all(), "INVITE sip:menu@").header("From").starts_with("<sip:ann@home1.net>"));
}
