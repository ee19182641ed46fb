//! Dark lamps for which no message is wrong.

use super::support::{Analysis, WHOLE, at, edited, refusal};
use super::traces::{Hop, Path, RAW, dialog, pcap};

const MINUTE: u32 = 60_000;

fn exchange(method: &str, uri: &str, rest: &str) -> Vec<Hop> {
    let head = format!(
        "Via: SIP/2.0/UDP host.example;branch=z9hG4bK{method}\r\nFrom: <sip:alice@home1.net>;tag=1\r\n\
         To: <sip:alice@home1.net>\r\nCall-ID: {method}\r\nCSeq: 1 {method}\r\nContact: <sip:alice@phone.example>\r\n"
    );
    vec![(true, format!("{method} {uri} SIP/2.0\r\n{head}{rest}")), (false, format!("SIP/2.0 200 OK\r\n{head}\r\n"))]
}

fn register() -> Vec<Hop> {
    exchange("REGISTER", "sip:home1.net", "Expires: 600\r\n\r\n")
}

fn publish() -> Vec<Hop> {
    let rest =
        "Event: message-summary\r\nContent-Type: application/simple-message-summary\r\n\r\nMessages-Waiting: yes\r\n";
    exchange("PUBLISH", "sip:alice@home1.net", rest)
}

/// A subscription to this mailbox, which is told that the mailbox is empty.
fn subscribed(call_id: &str, mailbox: &str) -> Vec<Hop> {
    let mut hops = dialog(call_id)[..4].to_vec();
    hops[0] = edited(&hops[0], &[("SUBSCRIBE sip:alice@", &format!("SUBSCRIBE sip:{mailbox}@"))]);
    hops[2] = edited(&hops[2], &[("yes\r\n", &format!("no\r\nMessage-Account: sip:{mailbox}@home1.net\r\n"))]);
    hops
}

fn diagnosed(parts: &[&[Hop]]) -> Analysis {
    Analysis::of_timed(&at(0, &parts.concat()), MINUTE)
}

#[test]
fn a_published_message_must_reach_the_phone() {
    let own = subscribed("a", "alice");
    diagnosed(&[&own, &publish()]).finds("off", &[("change-not-notified", 5, "server")]);
    diagnosed(&[&own, &publish(), &dialog("a")[4..6]]).finds("on", &[]);
    diagnosed(&[&own, &[publish()[0].clone(), refusal(&publish()[1], "403 No")]])
        .finds("off", &[])
        .says("capture at the server");
    diagnosed(&[&subscribed("a", "alicia"), &publish()]).finds("off", &[("other-mailbox", 1, "phone")]);
}

#[test]
fn a_trace_that_ends_right_after_a_publish_blames_nobody() {
    let subscription = at(0, &subscribed("a", "alice"));
    let published = [subscription, at(10_000, &publish())].concat();
    Analysis::of_timed(&published, 11_000).finds("off", &[]).says("too soon to show whether the phone is told");
    Analysis::of_timed(&published, 16_000).finds("off", &[("change-not-notified", 5, "server")]);
    let registered = Analysis::of_timed(&at(0, &[register(), publish()].concat()), 4);
    assert!(!registered.says("too soon to show").text.contains("problem["), "{}", registered.text);
}

#[test]
fn a_prompt_server_must_notify_the_last_publish_of_a_quiet_trace() {
    let lit = edited(&dialog("a")[4], &[("Voice-Message: 1/0\r\n", "")]);
    let notified = at(0, &[subscribed("a", "alice"), publish(), vec![lit, dialog("a")[5].clone()]].concat());
    let cleared: Vec<Hop> = publish()
        .into_iter()
        .map(|(side, text)| (side, text.replace("yes", "no").replace("bKPUBLISH", "bKagain")))
        .collect();
    let ending_at = |time| Analysis::of_timed(&[notified.clone(), at(time, &cleared)].concat(), time + 1);
    ending_at(10_000).finds("on", &[("change-not-notified", 9, "server")]);
    ending_at(100).finds("on", &[]).says("too soon to show");
}

#[test]
fn what_one_device_is_told_the_other_must_hear() {
    let second: Vec<Hop> = subscribed("b", "alice")
        .into_iter()
        .map(|(side, text)| (side, text.replace("phone.example", "desk.example")))
        .collect();
    diagnosed(&[&subscribed("a", "alice"), &second]).finds("off", &[]);
    diagnosed(&[&subscribed("a", "alice"), &second, &dialog("a")[4..6]])
        .finds("on", &[("change-not-notified", 9, "server")]);
}

#[test]
fn a_phone_that_only_registers_is_a_problem_if_it_has_a_message_or_is_named() {
    diagnosed(&[&register(), &publish()]).finds("unknown", &[("never-subscribed", 1, "phone")]);
    diagnosed(&[&register(), &publish(), &dialog("a")[..4]]).finds("on", &[]);
    let file = pcap(RAW, &Path::v4().udp(&register()), WHOLE);
    Analysis::of(&file, &[]).says("there is no MWI traffic");
    Analysis::of(&file, &["--user", "alice"]).says("problem[never-subscribed]");
}

#[test]
fn a_refresh_without_its_tag_and_a_refused_last_notify_are_named() {
    let hops = dialog("a");
    let refresh = edited(&hops[6], &[(";tag=s", ""), ("Expires: 0", "Expires: 600")]);
    Analysis::of_hops(&[&hops[..4], &[refresh]].concat()).says("problem[refresh-without-tag]");
    diagnosed(&[&hops[..9], &[refusal(&hops[9], "481 Gone")]]).finds("on", &[("notify-refused", 10, "phone")]);
}

/// A NOTIFY without a subscription, to this user at the phone's own host, and its 200.
fn unsolicited(user: &str) -> Vec<Hop> {
    let rest = "Max-Forwards: 70\r\nEvent: message-summary\r\nSubscription-State: active;expires=60\r\n\
                Content-Type: application/simple-message-summary\r\n\r\nMessages-Waiting: yes\r\n";
    let hops = exchange("NOTIFY", &format!("sip:{user}@phone.example"), rest);
    let to = format!("To: <sip:{user}@phone.example>");
    let turned = |(is_request, text): Hop| {
        let to = if is_request { to.clone() } else { format!("{to};tag=2") };
        (!is_request, text.replace("To: <sip:alice@home1.net>", &to).replace("alice@home1.net", "vm@pbx.example"))
    };
    hops.into_iter().map(turned).collect()
}

#[test]
fn an_accepted_unsolicited_notify_lights_the_lamp_of_the_user_whatever_host_its_to_names() {
    let by_user =
        |hops: &[Hop], user| Analysis::of(&pcap(RAW, &Path::v4().udp(hops), WHOLE), &["--user", user, "--out", "out"]);
    let with_own_contact: Vec<Hop> =
        register().into_iter().map(|(side, text)| (side, text.replace("alice@phone", "line-7@phone"))).collect();
    let traces = [
        unsolicited("alice"),
        [register(), unsolicited("alice")].concat(),
        [with_own_contact, unsolicited("line-7")].concat(),
    ];
    for hops in &traces {
        for user in ["alice", "alice@home1.net", "sip:alice@home1.net"] {
            let analysis = by_user(hops, user);
            analysis.is(0, &["unsolicited-notify"]).finds("on", &[]);
            assert_eq!(analysis.results["subscribers"].as_array().unwrap().len(), 1, "{}", analysis.text);
        }
        by_user(hops, "bob@home1.net").is(2, &[]);
    }
    by_user(&traces[1], "alice@other.example").is(2, &[]);
    diagnosed(&[&register(), &publish(), &unsolicited("alice")]).finds("on", &[]).says("sip:alice@home1.net: lamp on");
}
