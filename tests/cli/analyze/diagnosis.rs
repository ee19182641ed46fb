//! Why a lamp is dark. In `dialog`, 0 and 1 subscribe, 2 to 5 notify twice, and 6 to 9 unsubscribe.

use super::support::{Analysis, Timed, WHOLE, at, edited, refusal, repeated};
use super::traces::{Hop, Path, RAW, dialog, pcap, routed};

const MINUTE: u32 = 60_000;
const HOUR: u32 = 60 * MINUTE;

fn off(notify: &Hop) -> Hop {
    edited(notify, &[("yes", "no")])
}

fn says(packets: &[Vec<Timed>], end: u32) -> Analysis {
    Analysis::of_timed(&packets.concat(), end)
}

#[test]
fn a_sound_subscription_is_told_in_a_few_lines() {
    let mut hops = dialog("a");
    hops[0] = edited(&hops[0], &[("Event:", "User-Agent: Desk 1.0\r\nEvent:")]);
    let expected = "\
sip:alice@home1.net: lamp on
  device    Desk 1.0 at phone.example
  subscribe accepted for 600 s by the server at 192.0.2.2:7777 (frame 2)
  summary   Messages-Waiting: yes (frame 9); accepted by the phone
  end       the phone unsubscribed at 22:13:20 (frame 7)
";
    says(&[at(0, &hops)], HOUR).is(0, &[]).finds("on", &[]).says(expected).says("No rule is broken.");
}

#[test]
fn the_lamp_and_the_ladder_read_a_repeated_status_line_alike() {
    for (first, last, lamp) in [("yes", "no", "off"), ("no", "yes", "on")] {
        let mut hops = dialog("a")[..4].to_vec();
        let lines = format!("Messages-Waiting: {first}\r\nMessages-Waiting: {last}");
        hops[2] = edited(&hops[2], &[("Messages-Waiting: yes", &lines)]);
        let analysis = Analysis::of_timed(&at(0, &hops), 1000);
        analysis.finds(lamp, &[]).says(&format!("lamp {lamp}"));
        assert!(analysis.page.contains(&format!("waiting {last}")));
        assert!(!analysis.page.contains(&format!("waiting {first}")));
    }
}

#[test]
fn a_subscribe_may_go_unanswered_or_be_refused() {
    let hops = dialog("a");
    for end in [8000, HOUR] {
        says(&[repeated(0, &hops[0])], end)
            .is(0, &[])
            .finds("unknown", &[("subscribe-unanswered", 1, "server")])
            .says("sent 5 times");
    }
    let analysis = says(&[at(0, &[hops[0].clone(), refusal(&hops[1], "404 Not Found")])], 10);
    analysis
        .is(0, &[])
        .finds("unknown", &[("subscribe-refused", 2, "server")])
        .says("try: check that the mailbox exists");
    assert!(!analysis.text.contains("No rule is broken"));
}

/// The nth try of the first SUBSCRIBE, and its answer.
fn attempt(number: u32, header: &str, is_challenged: bool) -> Vec<Timed> {
    let (sequence, branch) = (format!("CSeq: {number}"), format!("try{number}"));
    let numbered = |hop| edited(hop, &[("CSeq: 1", &sequence), ("SUBSCRIBE1", &branch)]);
    let hops = dialog("a");
    let challenge =
        [("200 OK", "401 Unauthorized"), ("Expires: 600", "WWW-Authenticate: Digest realm=\"r\", nonce=\"n\"")];
    let response = edited(&numbered(&hops[1]), if is_challenged { &challenge } else { &[] });
    at(number * 100, &[edited(&numbered(&hops[0]), &[("Event:", &format!("{header}Event:"))]), response])
}

#[test]
fn a_challenge_is_a_problem_only_if_nothing_comes_of_it() {
    let credentials =
        "Authorization: Digest username=\"a\", realm=\"r\", nonce=\"n\", uri=\"sip:a\", response=\"0\"\r\n";
    let first = attempt(1, "", true);
    says(&[first.clone(), attempt(2, credentials, false), at(300, &dialog("a")[2..4])], MINUTE).finds("on", &[]);
    Analysis::of_timed(&first, 1000).finds("unknown", &[]);
    Analysis::of_timed(&first, MINUTE).finds("unknown", &[("subscribe-refused", 2, "phone")]).says("did not try again");
    says(&[first, attempt(2, credentials, true)], 1000)
        .finds("unknown", &[("subscribe-refused", 4, "phone")])
        .says("password");
    let tries: Vec<Vec<Timed>> = (1..9).map(|number| attempt(number, credentials, true)).collect();
    says(&tries, 1000).finds("unknown", &[("subscribe-loop", 9, "phone"), ("subscribe-refused", 16, "phone")]);
}

#[test]
fn a_notify_may_be_missing_unanswered_or_refused() {
    let mut hops = dialog("a");
    hops[4] = edited(&hops[4], &[("expires=590", "expires=540")]);
    says(&[at(0, &hops[..2])], MINUTE).is(1, &["notify-follows"]).finds("unknown", &[("never-notified", 2, "server")]);
    let dark = at(0, &[&hops[..2], &[off(&hops[2]), hops[3].clone()]].concat());
    says(&[dark.clone(), repeated(MINUTE, &hops[4])], HOUR)
        .is(0, &[])
        .finds("off", &[("notify-unanswered", 5, "phone")]);
    says(&[dark, at(MINUTE, &[hops[4].clone(), refusal(&hops[5], "481 Gone")])], HOUR)
        .is(0, &[])
        .finds("off", &[("notify-refused", 6, "phone")])
        .says("a NOTIFY got 481 at 22:14:20");
}

#[test]
fn an_icmp_error_explains_a_silence() {
    let hops = dialog("a");
    let notify = at(1000, &hops[4..5]);
    for (code, reporter, side, text) in
        [(3, [192, 0, 2, 1], "phone", "port unreachable"), (4, [198, 51, 100, 1], "network", "use TCP")]
    {
        let mut error = routed(1, &[&[3, code, 0, 0, 0, 0, 0, 0], &notify[0].1[..28]].concat());
        error[12..16].copy_from_slice(&reporter);
        says(&[at(0, &hops[..4]), notify.clone(), vec![(1001, error)]], 1100)
            .finds("on", &[("notify-unanswered", 5, side)])
            .says("in frame 6")
            .says(text);
    }
}

#[test]
fn a_subscription_may_lapse_or_be_terminated() {
    let hops = dialog("a");
    let start = at(0, &hops[..4]);
    Analysis::of_timed(&start, 9 * MINUTE).finds("on", &[]).says("end       not within the trace");
    Analysis::of_timed(&start, 11 * MINUTE)
        .is(0, &[])
        .finds("on", &[("lapsed", 2, "phone")])
        .says("its time ran out at 22:23:20");
    says(&[start.clone(), at(10 * MINUTE, &hops[8..])], HOUR).finds("on", &[("lapsed", 5, "phone")]);
    says(&[start.clone(), at(MINUTE, &hops[8..])], HOUR).finds("on", &[("terminated", 5, "server")]);
    let refresh = [6, 7].map(|at| edited(&hops[at], &[("Expires: 0", "Expires: 600")]));
    says(&[start.clone(), at(9 * MINUTE, &refresh), at(9 * MINUTE + 5, &hops[4..6])], 15 * MINUTE)
        .is(0, &[])
        .finds("on", &[])
        .says("refreshed once");
    let lost = [refresh[0].clone(), refusal(&refresh[1], "481 Gone")];
    says(&[start.clone(), at(9 * MINUTE, &lost)], HOUR)
        .finds("on", &[("subscribe-refused", 6, "server")])
        .says("refused a refresh");

    // A server may ask the phone to subscribe anew, which is a problem only if it does not.
    let moved = at(MINUTE, &[edited(&hops[8], &[("timeout", "deactivated")]), hops[9].clone()]);
    says(&[start.clone(), moved.clone()], HOUR).finds("on", &[("terminated", 5, "server")]);
    says(&[start, moved, at(MINUTE + 10, &dialog("b"))], HOUR).finds("on", &[]);
}

#[test]
fn a_summary_may_contradict_itself_or_come_unasked() {
    let hops = dialog("a");
    says(&[at(0, &hops[..4]), at(9, &[off(&hops[4]), hops[5].clone()])], 99)
        .is(0, &[])
        .finds("off", &[("lamp-contradicts-count", 5, "server")]);
    says(&[at(0, &hops[..2]), at(9, &[edited(&hops[2], &[("yes", "1")]), hops[3].clone()])], 99)
        .finds("unknown", &[("summary-unreadable", 3, "server")]);
    let unasked = edited(&hops[2], &[(";tag=p", "")]);
    says(&[at(0, &[unasked.clone(), hops[3].clone()])], HOUR).finds("on", &[]);
    says(&[at(0, &[unasked, refusal(&hops[3], "489 Bad Event")])], HOUR)
        .finds("unknown", &[("unsolicited", 1, "server"), ("notify-refused", 2, "phone")]);
}

#[test]
fn a_problem_that_has_passed_says_so() {
    let refused = [dialog("a").remove(0), refusal(&dialog("a")[1], "500 Oops")];
    let analysis = says(&[at(0, &refused), at(MINUTE, &dialog("b"))], HOUR);
    analysis.finds("on", &[("subscribe-refused", 2, "server")]).says("the phone has accepted a summary since");
}

#[test]
fn what_the_trace_lacks_is_nobodys_problem() {
    let packets = at(0, &dialog("a"));
    for cut in 1..packets.len() {
        let without_one = [&packets[..cut], &packets[cut + 1..]].concat();
        for (part, end) in [(&packets[..cut], 20), (&packets[cut.min(8)..], HOUR), (&without_one, HOUR)] {
            let analysis = Analysis::of_timed(part, end);
            assert_eq!((analysis.code, analysis.text.contains("problem")), (0, false), "cut {cut}: {}", analysis.text);
        }
    }
    // The NOTIFY is there, but cut short.
    let mut packets = at(0, &dialog("a")[..3]);
    packets[2].1.truncate(200);
    Analysis::of_timed(&packets, MINUTE).is(0, &[]).finds("unknown", &[]).says("1 possible finding");
}

/// The dialog through a proxy that records its route: each message at the phone's side and at the server's.
fn relayed(server: &str) -> Vec<[Vec<u8>; 2]> {
    let (access, core) = (Path::v4(), Path::between("192.0.2.2:7777", server));
    let both = |(number, hop): (usize, &Hop)| {
        let route = "Record-Route: <sip:proxy.example;lr>\r\nCall-ID";
        let forwarded =
            edited(hop, &[("Via:", &format!("Via: SIP/2.0/UDP proxy.example;branch=z9hG4bKp{}\r\nVia:", number / 2))]);
        let routed = edited(hop, &[("Call-ID", &route[7..])]);
        let (outside, inside) = match number {
            0 => (hop.clone(), edited(&forwarded, &[("Call-ID", route)])),
            1 => (edited(hop, &[("Call-ID", route)]), edited(&forwarded, &[("Call-ID", route)])),
            _ if number % 2 == 0 => (forwarded, routed),
            _ => (forwarded, hop.clone()),
        };
        let mut both = [access.udp(&[outside]).remove(0), core.udp(&[inside]).remove(0)];
        both.rotate_left(usize::from(!hop.0));
        both
    };
    dialog("a")[..4].iter().enumerate().map(both).collect()
}

#[test]
fn a_subscription_at_several_hops_is_one_story_that_shows_where_it_broke() {
    for server in ["192.0.2.3:5060", "192.0.2.2:5060"] {
        let packets: Vec<Timed> = (0..).zip(relayed(server).concat()).collect();
        let up_to = |frames: usize| Analysis::of_timed(&packets[..frames], MINUTE);
        let whole = up_to(8);
        whole.is(0, &[]).finds("on", &[]).says(&format!("path      192.0.2.1:40001 > 192.0.2.2:7777 > {server}"));
        assert_eq!(whole.results["subscribers"][0]["devices"].as_array().unwrap().len(), 1);
        up_to(2)
            .finds("unknown", &[("subscribe-unanswered", 2, "server")])
            .says(&format!("the server at {server} did not"));
        up_to(3).finds("unknown", &[("subscribe-unanswered", 1, "proxy")]).says("did not pass back the 200");
        up_to(4).is(1, &["notify-follows"]).finds("unknown", &[("never-notified", 3, "server")]);
        up_to(5)
            .is(0, &[])
            .finds("unknown", &[("notify-unanswered", 5, "proxy")])
            .says("192.0.2.2:7777 neither answered");
        up_to(6).finds("unknown", &[("notify-unanswered", 6, "phone")]);
        up_to(7).finds("on", &[("notify-unanswered", 5, "proxy")]);
    }
}

#[test]
fn subscribers_with_problems_come_first_and_user_narrows_them_down() {
    let zoe: Vec<Hop> = dialog("z").iter().map(|hop| edited(hop, &[("alice", "zoe")])).collect();
    let hops = [dialog("a"), vec![zoe[0].clone(), refusal(&zoe[1], "403 Forbidden")]].concat();
    let file = pcap(RAW, &Path::v4().udp(&hops), WHOLE);
    let users = |flags: &[&str]| {
        let analysis = Analysis::of(&file, &[flags, &["--out", "out"]].concat());
        analysis.results["subscribers"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| found["user"].to_string())
            .collect::<String>()
    };
    assert_eq!(users(&[]), r#""sip:zoe@home1.net""sip:alice@home1.net""#);
    for name in ["alice", "alice@HOME1.net", "sip:alice@home1.net"] {
        assert_eq!(users(&["--user", name]), r#""sip:alice@home1.net""#);
    }
    Analysis::of(&file, &["--user", "ali"]).is(2, &[]).says("no SIP message in trace is from or to ali");
}

#[test]
fn a_file_without_mwi_says_so() {
    let presence: Vec<Hop> =
        dialog("a")[..2].iter().map(|(side, text)| (*side, text.replace("message-summary", "presence"))).collect();
    let analysis = says(&[at(0, &presence)], 9);
    analysis.is(0, &[]).says("there is no MWI traffic");
    assert_eq!(analysis.results["subscribers"], serde_json::json!([]));
}

#[test]
fn a_log_gives_time_outs_by_its_own_clock() {
    let entry = |time: &str, (received, text): &Hop| {
        format!(
            "{} bytes {} udp/[192.0.2.1]:5060 at {time}.000100:\n{text}\n",
            text.len(),
            if *received { "from" } else { "to" }
        )
    };
    let log = |last: &str| {
        let entries = [
            entry("23:59:50", &dialog("a")[0]),
            entry("23:59:50", &dialog("a")[1]),
            entry(last, &edited(&dialog("b")[0], &[("alice", "bob")])),
        ];
        Analysis::of(entries.concat().as_bytes(), &["--out", "out"])
    };
    log("00:00:10").is(0, &[]).finds("unknown", &[]);
    log("00:00:30").is(1, &["notify-follows"]).finds("unknown", &[("never-notified", 16, "server")]).says("line 16");
}

#[test]
fn the_report_is_arranged_by_subscriber_with_the_lamp_beside_the_ladder() {
    let (folder, hops) = (tempfile::tempdir().unwrap(), dialog("a"));
    let zoe = dialog("z").into_iter().map(|hop| edited(&hop, &[("alice", "zoe")]));
    let mut all: Vec<Hop> = zoe.take(4).chain(hops[..5].iter().cloned()).collect();
    all.push(refusal(&hops[5], "481 <b>Gone</b>"));
    Analysis::of(&pcap(RAW, &Path::v4().udp(&all), WHOLE), &["--out", folder.path().to_str().unwrap()]);
    let page = std::fs::read_to_string(folder.path().join("report.html")).unwrap();
    let order = [
        "</span> sip:alice@home1.net",
        "href=\"#c1-m5\"",
        "id=\"c1\"",
        "class=\"glow on\"",
        "id=\"c1-m5\"",
        "</span> sip:zoe",
        "id=\"c0\"",
        "Seen to work",
    ];
    assert!(order.map(|part| page.find(part).expect(part)).is_sorted());
    assert!(!page.contains("<b>Gone"));
}
