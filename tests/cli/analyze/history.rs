//! The rules that need history and time, each beside its nearest legal neighbour.

use super::support::{Analysis, at, edited, refusal};
use super::traces::{Hop, Path, altered, dialog};

#[test]
fn a_notify_must_follow_each_2xx() {
    let hops = dialog("a");
    Analysis::of_timed(&at(0, &hops[..2]), 31_000).is(0, &[]);
    Analysis::of_timed(&at(0, &hops[..2]), 33_000).is(1, &["notify-follows"]).says("frame 2: 200 OK (SUBSCRIBE)");
    Analysis::of_timed(&at(0, &[0, 2, 3, 1].map(|at| hops[at].clone())), 33_000).is(0, &[]);
    let refreshed = altered(altered(hops.clone(), 6, "Expires: 0", "Expires: 600"), 7, "Expires: 0", "Expires: 600");
    Analysis::of_timed(&at(0, &refreshed[..8]), 33_000).is(1, &["notify-follows"]).says("frame 8:");
    // The NOTIFY may go past a proxy that did not record its route, and past a capture taken there.
    let relayed = altered(hops, 1, "sip:as.example", "sip:192.0.2.9");
    Analysis::of_timed(&at(0, &relayed[..2]), 33_000)
        .is(0, &[])
        .says("1 possible finding")
        .says("may have gone past it");
}

#[test]
fn a_notify_must_not_follow_a_481() {
    let hops = altered(dialog("a"), 4, "expires=590", "expires=300");
    let refused = at(0, &[&hops[..3], &[refusal(&hops[3], "481 Gone")]].concat());
    let then = |later: &[Vec<_>]| Analysis::of_timed(&[refused.clone(), later.concat()].concat(), 700_000);
    then(&[at(300_000, &hops[4..6])]).is(1, &["notify-after-481"]);
    then(&[at(100, &hops[4..6])]).is(0, &[]);
    then(&[at(5000, &hops[8..])]).is(0, &[]);
    // The 481 has not arrived while the NOTIFY is still retransmitted.
    then(&[at(3500, &hops[2..3]), at(4000, &hops[4..6])]).is(0, &[]);
}

#[test]
fn a_notify_must_not_lengthen_its_subscription() {
    let hops = dialog("a");
    let then = |time| Analysis::of_timed(&[at(0, &hops[..4]), at(time, &hops[4..6])].concat(), time + 9);
    then(15_000).is(0, &[]);
    then(60_000).is(1, &["state-within-grant"]).says("at most 54");
}

#[test]
fn a_refresh_must_raise_its_cseq() {
    let hops = altered(altered(dialog("a"), 6, "CSeq: 2", "CSeq: 1"), 7, "CSeq: 2", "CSeq: 1");
    Analysis::of_hops(&hops).is(1, &["cseq-order"]);
}

#[test]
fn a_notify_must_not_come_long_after_expiry() {
    let hops = altered(dialog("a"), 4, "expires=590", "expires=0");
    let then = |time, later: &[Hop]| Analysis::of_timed(&[at(0, &hops[..4]), at(time, later)].concat(), time + 9);
    then(900_000, &hops[4..6]).is(1, &["notify-after-expiry"]).says("299 s after it expired");
    then(610_000, &hops[4..6]).is(0, &[]);
    then(900_000, &hops[8..]).is(0, &[]);
}

#[test]
fn an_early_notify_must_not_be_refused() {
    let hops = dialog("a");
    let gone = refusal(&hops[3], "481 Gone");
    Analysis::of_hops(&[&hops[0], &hops[2], &gone, &hops[1]].map(Hop::clone)).is(1, &["early-notify"]);
    Analysis::of_hops(&[&hops[0], &hops[2], &hops[1], &gone].map(Hop::clone)).is(1, &["early-notify"]);
    Analysis::of_hops(&[&hops[0], &hops[1], &hops[2], &gone].map(Hop::clone)).is(0, &[]);
    let foreign = edited(&hops[2], &[("Event: message-summary", "Event: message-summary;id=7")]);
    Analysis::of_hops(&[&hops[0], &foreign, &gone].map(Hop::clone)).is(1, &["event-echo"]);
}

#[test]
fn a_copy_must_get_the_same_answer() {
    let hops = dialog("a");
    let then = |time, later: [&Hop; 2]| {
        Analysis::of_timed(&[at(0, &hops[..4]), at(time, &later.map(Hop::clone))].concat(), time + 9)
    };
    then(500, [&hops[0], &hops[1]]).is(0, &[]);
    then(500, [&hops[0], &edited(&hops[1], &[("tag=s", "tag=t")])]).is(1, &["same-answer"]).says("another To tag");
    then(500, [&hops[2], &refusal(&hops[3], "500 Out of order")])
        .is(1, &["same-answer"])
        .says("answered 500, but the request itself 200");
    then(40_000, [&hops[2], &refusal(&hops[3], "500 Out of order")]).is(0, &[]);
}

#[test]
fn a_refresh_must_follow_the_dialogs_target_and_route() {
    Analysis::of_hops(&altered(dialog("a"), 6, "sip:as.example", "sip:alice@home1.net")).is(1, &["remote-target"]);
    let moved = altered(dialog("a"), 4, "sip:as.example", "sip:other.example");
    Analysis::of_hops(&altered(moved, 6, "sip:as.example", "sip:other.example")).is(0, &[]);
    let recorded = altered(dialog("a"), 1, "Contact", "Record-Route: <sip:far;lr>, <sip:near;lr>\r\nContact");
    let with = |route: &str| Analysis::of_hops(&altered(recorded.clone(), 6, "Contact", &format!("{route}Contact")));
    with("Route: <sip:near;lr>, <sip:far;lr>\r\n").is(0, &[]);
    with("Route: <sip:outbound;lr>, <sip:near;lr>, <sip:far;lr>\r\n").is(0, &[]);
    with("Route: <sip:far;lr>, <sip:near;lr>\r\n").is(1, &["route-set"]);
    with("").is(1, &["route-set"]);
    // Without its route, it goes to another host.
    let direct = Path::between("192.0.2.1:40001", "192.0.2.9:5060").udp(&recorded[6..8]);
    Analysis::of_packets(&[Path::v4().udp(&recorded[..6]), direct].concat()).is(1, &["route-set"]);
}
