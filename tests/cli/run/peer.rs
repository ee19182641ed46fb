//! The tester as a SIP peer: soft state, redirections, its refusals, and the causes that it names.

use crate::support::Scratch;
use crate::support::mocks::{Wire, sip_server};
use crate::support::profiles::FIRST;

const WAIT: &str =
    "{ id: OWN, title: Own, iut: as, steps: [wait: 3, send: { request: OPTIONS }, expect: { response: 200 }] }";

#[test]
fn a_short_registration_is_refreshed_and_one_that_lapses_is_named() {
    for (accepted, code) in [(usize::MAX, 0), (1, 3)] {
        let mut count = 0;
        let (border, seen) = sip_server(move |request, _| {
            count += 1;
            let binding = format!("Contact: {};expires=2\r\n", request.header("Contact"));
            vec![request.response(if count <= accepted { "200 OK" } else { "500 Broken" }, &binding, "")]
        });
        let scratch = Scratch::new();
        scratch.write("own/OWN.yaml", WAIT);
        let ran = scratch.outside_as(border.address, "interface: gm", "").try_out("OWN --tp-dir own");
        ran.exits(code);
        if code == 0 {
            let mut sequences: Vec<String> = seen.all().iter().map(|sent| sent.header("CSeq").to_owned()).collect();
            sequences.dedup();
            assert!(sequences.len() >= 4, "{sequences:?}");
        } else {
            ran.says("has lapsed").says("500 Broken");
        }
    }
}

#[test]
fn a_publication_is_refreshed_and_made_anew_after_a_412() {
    let (server, seen) = sip_server(|request, via| match request.header("SIP-If-Match") {
        _ if !request.is("PUBLISH") => request.served(via),
        "" => vec![request.response("200 OK", "SIP-ETag: one\r\nExpires: 2\r\n", "")],
        _ => vec![request.response("412 Conditional Request Failed", "", "")],
    });
    let scratch = Scratch::new();
    scratch.write("own/OWN.yaml", WAIT.replace("wait", "clear: {}, wait"));
    scratch
        .outside_as(server.address, "", "actions: { deposit: { publish: {} } }")
        .try_out("OWN --tp-dir own")
        .exits(0);
    let mut published: Vec<Wire> = seen.all().into_iter().filter(|sent| sent.is("PUBLISH")).collect();
    published.dedup_by(|one, other| one.0 == other.0);
    let [first, refresh, anew, ..] = &published[..] else { panic!("{published:#?}") };
    assert_eq!((refresh.header("SIP-If-Match"), refresh.body()), ("one", ""));
    assert_eq!((anew.header("SIP-If-Match"), anew.body()), ("", first.body()));
}

#[test]
fn a_redirection_is_followed_only_within_the_iuts_addresses() {
    let (node, seen) = sip_server(|request, via| request.served(via));
    let foreign = "<sip:vm@127.0.0.2:9>";
    for (contacts, code) in [(foreign.to_owned(), 3), (format!("{foreign}, <sip:vm@{}>;q=0.5", node.address), 0)] {
        let (front, _) = sip_server(move |request, via| match request.header("To").contains("tag=") {
            true => request.served(via),
            false => vec![request.response("302 Moved Temporarily", &format!("Contact: {contacts}\r\n"), "")],
        });
        let scratch = Scratch::new();
        scratch.write("own/OWN.yaml", WAIT.replace("wait: 3, ", ""));
        let ran = scratch.outside_as(front.address, "", "").try_out("OWN --tp-dir own");
        ran.exits(code);
        if code == 3 {
            ran.says("iut.other_addresses");
        }
    }
    let redirected = &seen.all()[0];
    assert!(redirected.is(&format!("OPTIONS sip:vm@{} ", node.address)), "{redirected:?}");
    assert!(redirected.header("Route").starts_with(&format!("<sip:{};lr>", node.address)), "{redirected:?}");
}

#[test]
fn what_the_tester_does_not_carry_out_is_refused() {
    let refusals =
        [("INFO", "", "405"), ("BYE", "", "481"), ("SHRUG", "", "501"), ("OPTIONS", "Require: x\r\n", "420")];
    let (server, seen) = sip_server(move |request, via| {
        let mut replies = request.served(via);
        if request.header("CSeq") == "1 SUBSCRIBE" {
            let notify = replies.pop().unwrap();
            for (method, header, _) in refusals {
                replies.push(notify.replace("NOTIFY", method).replace("Event:", &format!("{header}Event:")));
            }
            replies.push(notify);
        }
        replies
    });
    Scratch::new().outside_as(server.address, "", "").try_out(FIRST).exits(0);
    let seen = seen.all();
    let answer = |method: &str| seen.iter().find(|sent| sent.is("SIP/2.0") && sent.header("CSeq").ends_with(method));
    for (method, _, status) in refusals {
        assert!(answer(method).unwrap().is(&format!("SIP/2.0 {status}")), "{:?}", answer(method));
    }
    assert_eq!(answer("INFO").unwrap().header("Allow"), "NOTIFY, OPTIONS");
    assert_eq!(answer("OPTIONS").unwrap().header("Unsupported"), "x");
}

#[test]
fn a_phone_that_dies_before_its_ack_is_named_and_not_failed() {
    let scratch = Scratch::new();
    scratch.write(
        "invite",
        "INVITE sip:1@home1.net SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;rport;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n\
         From: <sip:user1@home1.net>;tag=1\r\nTo: <sip:1@home1.net>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n\
         Contact: <sip:ue@127.0.0.1:9>\r\nContent-Length: 0\r\n\r\n",
    );
    scratch.script("phone", r#"bash -c 'cat invite >"/dev/udp/${MWI_PROXY/://}"'; sleep 1; kill -SEGV $$"#);
    scratch.write(
        "p.yaml",
        "iut: { role: ue }\npixit: { response_timeout: 4s }\nactions: { start: { spawn: [./phone] } }",
    );
    let steps =
        "start: {}, expect: { request: INVITE, reply: 200 }, send: { request: OPTIONS }, expect: { response: 200 }";
    scratch.write("own/OWN.yaml", format!("{{ id: OWN, title: Own, iut: ue, steps: [{steps}] }}"));
    let ran = scratch.try_out("OWN --tp-dir own");
    let case = ran.exits(3).case("OWN");
    let reason = case["reason"].as_str().unwrap();
    assert!(reason.contains("no ACK") && reason.contains("SIGSEGV"), "{reason}");
    let texts = || case["timeline"].as_array().unwrap().iter().map(|event| event["text"].as_str().unwrap());
    assert!(texts().filter(|text| text.starts_with("SIP/2.0 200")).count() > 1);
    assert!(!texts().any(|text| text.starts_with("BYE")));
}

#[test]
fn a_breach_of_the_testers_own_fails_the_selftest_unless_it_is_declared() {
    let steps = "send: { request: SUBSCRIBE, headers: { Event: null } }, expect: { response: 4xx }";
    let scratch = Scratch::new();
    scratch.write("own/OWN.yaml", format!("{{ id: OWN, title: Own, iut: as, steps: [{steps}] }}"));
    scratch.exec("selftest --tp-dir own --tp OWN").exits(1).says("`subscribe-has-event` although");
    scratch.write("own/OWN.yaml", scratch.read("own/OWN.yaml").replace("steps", "breaks: subscribe-has-event, steps"));
    assert_eq!(scratch.run("--tp-dir own --tp OWN").exits(0).case("OWN")["tester_breaches"][0]["deliberate"], true);
    assert!(scratch.read("out/junit.xml").contains("`subscribe-has-event` on purpose"));
}
