//! The tester inside a dialog: requests out of order, requests that cross, and further forks.

use crate::support::Scratch;
use crate::support::mocks::{Wire, first, sip_server};
use crate::support::profiles::FIRST;

const SUBSCRIBE: &str =
    "send: { request: SUBSCRIBE, headers: { Event: message-summary, Expires: 60 } }, expect: { response: 200 }";

fn write_purpose(scratch: &Scratch, steps: &str) {
    scratch.write("own/OWN.yaml", format!("{{ id: OWN, title: Own, iut: as, steps: [{steps}] }}"));
}

/// The mock's first NOTIFY as another transaction.
fn renumbered(notify: &str, sequence: u32) -> String {
    notify.replace("CSeq: 1 ", &format!("CSeq: {sequence} ")).replace("z9hG4bK", &format!("z9hG4bK{sequence}-"))
}

#[test]
fn an_overtaken_notify_gets_500_and_what_follows_is_not_held_against_the_iut() {
    for (sequences, code) in [([5, 4], 3), ([4, 5], 1), ([5, 1], 1)] {
        let (server, seen) = sip_server(move |request, via| {
            let mut replies = request.served(via);
            if request.header("CSeq") == "1 SUBSCRIBE" {
                let notify = replies.pop().unwrap();
                replies.extend(sequences.map(|sequence| renumbered(&notify, sequence)));
            }
            replies
        });
        let scratch = Scratch::new();
        let notified = "expect: { request: NOTIFY, reply: 200 }";
        let refused = "send: { request: OPTIONS }, expect: { response: 405 }";
        write_purpose(&scratch, &[SUBSCRIBE, notified, notified, refused].join(", "));
        let ran = scratch.outside_as(server.address, "", "").try_out("OWN --tp-dir own");
        assert_eq!(ran.exits(code).text.contains("had to get a 500"), code == 3);
        let seen = seen.all();
        let answer = seen.iter().find(|sent| sent.header("CSeq") == format!("{} NOTIFY", sequences[1])).unwrap();
        let expected = if sequences[1] < sequences[0] { ("SIP/2.0 500", "1") } else { ("SIP/2.0 200", "") };
        assert_eq!((&answer.first_line()[..11], answer.header("Retry-After")), expected);
    }
}

#[test]
fn a_second_fork_is_unsubscribed_at_its_own_contact() {
    let as_fork = |reply: &str| reply.replace("tag=fork;tag=mock", "tag=fork").replace("tag=mock", "tag=fork");
    let (fork, seen_by_fork) =
        sip_server(move |request, via| request.served(via).iter().map(|reply| as_fork(reply)).collect());
    let contact = format!("sip:fork@{}", fork.address);
    let target = contact.clone();
    let (server, seen) = sip_server(move |request, via| {
        let mut replies = request.served(via);
        if request.header("CSeq") == "1 SUBSCRIBE" {
            let second = as_fork(&replies[1]).replace("z9hG4bK", "z9hG4bKfork");
            replies[1] = renumbered(&replies[1], 9);
            replies.push(second.replace("sip:mock@mock.test", &contact));
        } else if let [_, notify] = &mut replies[..] {
            *notify = notify.replace("CSeq: 2 ", "CSeq: 10 ");
        }
        replies
    });
    let scratch = Scratch::new();
    let notified = "expect: { request: NOTIFY, reply: 200 }";
    write_purpose(&scratch, &[SUBSCRIBE, notified, notified].join(", "));
    scratch.outside_as(server.address, "", "").try_out("OWN --tp-dir own").exits(0);
    drop((server, fork));
    let (seen, seen_by_fork) = (seen.all(), seen_by_fork.all());
    for (request, tag) in [
        (first(&seen, "SUBSCRIBE sip:mock@"), "tag=mock"),
        (first(&seen_by_fork, &format!("SUBSCRIBE {target} ")), "tag=fork"),
    ] {
        assert_eq!((request.header("Expires"), request.header("CSeq")), ("0", "2 SUBSCRIBE"));
        assert!(request.header("To").ends_with(tag), "{request:?}");
    }
    assert!(!seen.iter().any(|sent| sent.is("SIP/2.0 500")), "each fork counts by itself");
    assert!(!scratch.reports().contains("too late for"), "the fork's last NOTIFY is awaited");
}

#[test]
fn the_end_of_a_second_fork_leaves_the_first_to_be_unsubscribed() {
    let (server, seen) = sip_server(|request, via| {
        let mut replies = request.served(via);
        if request.header("CSeq") == "1 SUBSCRIBE" {
            let second = renumbered(&replies[1], 2).replace("tag=mock", "tag=fork");
            replies.push(second.replace("active;expires=60", "terminated;reason=noresource"));
        }
        replies
    });
    let scratch = Scratch::new();
    let notified = "expect: { request: NOTIFY, reply: 200 }";
    write_purpose(&scratch, &[SUBSCRIBE, notified, notified].join(", "));
    scratch.outside_as(server.address, "", "").try_out("OWN --tp-dir own").exits(0);
    let seen = seen.all();
    let ends: Vec<&Wire> = seen.iter().filter(|sent| sent.header("Expires") == "0").collect();
    assert!(!ends.is_empty() && ends.iter().all(|end| end.header("To").ends_with("tag=mock")), "{ends:?}");
}

#[test]
fn a_request_that_no_step_awaits_gets_500_for_a_lower_cseq() {
    let (server, seen) = sip_server(|request, via| {
        let mut replies = request.served(via);
        if request.header("CSeq") == "1 SUBSCRIBE" {
            let notify = replies.pop().unwrap();
            replies.extend([3, 2].map(|sequence| renumbered(&notify, sequence).replace("NOTIFY", "OPTIONS")));
            replies.push(renumbered(&notify, 4));
        }
        replies
    });
    Scratch::new().outside_as(server.address, "", "").try_out(FIRST).exits(0);
    let seen = seen.all();
    assert_eq!(first(&seen, "SIP/2.0 200").header("CSeq"), "3 OPTIONS");
    assert_eq!(first(&seen, "SIP/2.0 500").header("CSeq"), "2 OPTIONS");
}

#[test]
fn a_reinvite_that_crosses_the_testers_own_gets_491() {
    const MEDIA: &str = "v=0\r\nc=IN IP4 0.0.0.0\r\nm=audio 9 RTP/AVP 8\r\n";
    const HEADERS: &str = "Contact: <sip:mock@mock.test>\r\nContent-Type: application/sdp\r\n";
    let mut refresh = None;
    let (server, seen) = sip_server(move |message, via| match message.header("CSeq") {
        _ if message.is("INVITE") && !message.header("To").contains("tag=") => {
            vec![message.response("200 OK", &format!("{HEADERS}Session-Expires: 2;refresher=uac\r\n"), MEDIA)]
        }
        _ if message.is("INVITE") => {
            refresh = Some(message.clone());
            let [from, to, call_id, contact] = ["To", "From", "Call-ID", "Contact"].map(|name| message.header(name));
            vec![format!(
                "INVITE {} SIP/2.0\r\nVia: {via};branch=z9hG4bKglare\r\nMax-Forwards: 70\r\nFrom: {from}\r\nTo: {to}\r\n\
                 Call-ID: {call_id}\r\nCSeq: 77 INVITE\r\n{HEADERS}Content-Length: {}\r\n\r\n{MEDIA}",
                contact.trim_matches(['<', '>']),
                MEDIA.len()
            )]
        }
        "77 INVITE" => refresh.take().iter().map(|refresh| refresh.response("491 Request Pending", "", "")).collect(),
        _ => message.served(via),
    });
    let scratch = Scratch::new();
    write_purpose(&scratch, "call: {}, wait: 3, send: { request: OPTIONS }, expect: { response: 200 }");
    scratch.outside_as(server.address, "", "").try_out("OWN --tp-dir own").exits(0);
    let seen = seen.all();
    let answers: Vec<&Wire> = seen.iter().filter(|sent| sent.header("CSeq") == "77 INVITE").collect();
    assert!(
        !answers.is_empty() && answers.iter().all(|answer| answer.is("SIP/2.0 491 Request Pending")),
        "{answers:?}"
    );
}

#[test]
fn a_sips_contact_of_the_iuts_is_not_followed_without_tls() {
    let (server, _) = sip_server(|request, via| {
        request.served(via).iter().map(|reply| reply.replace("<sip:mock@", "<sips:mock@")).collect()
    });
    let scratch = Scratch::new();
    scratch.outside_as(server.address, "", "").try_out(FIRST).exits(0);
    scratch.try_out("MWI_N03_009").exits(3).says("over TLS").says("`iut.transport`");
}
