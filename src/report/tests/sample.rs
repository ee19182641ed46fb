//! A record with one case of each kind.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Message, Transport};

use crate::record::*;

const SUBSCRIBE: &str = "SUBSCRIBE sip:user1@home1.net SIP/2.0\r
Via: SIP/2.0/UDP 127.0.0.1:5062;branch=z9hG4bK1\r
From: <sip:user1@home1.net>;tag=a\r
To: <sip:user1@home1.net>\r
Call-ID: sample\r
CSeq: 1 SUBSCRIBE\r
Event: message-summary\r
Expires: 600\r
Content-Length: 0\r
\r
";

const GRANT: &str = "SIP/2.0 200 OK\r
Via: SIP/2.0/UDP 127.0.0.1:5062;branch=z9hG4bK1\r
From: <sip:user1@home1.net>;tag=a\r
To: <sip:user1@home1.net>;tag=b\r
Call-ID: sample\r
CSeq: 1 SUBSCRIBE\r
Expires: 7200\r
Content-Length: 0\r
\r
";

fn at(millis: i64) -> Timestamp {
    "2026-03-01T09:30:00Z".parse::<Timestamp>().unwrap() + SignedDuration::from_millis(millis)
}

fn message(millis: i64, frame: u64, text: &str, retransmission: bool) -> Event {
    let mut ends = [("Tester", "127.0.0.1:5062"), ("AS", "127.0.0.1:5070")];
    if text != SUBSCRIBE {
        ends.reverse();
    }
    let hop = Hop {
        from: ends[0].0.into(),
        to: ends[1].0.into(),
        source: ends[0].1.parse().unwrap(),
        destination: ends[1].1.parse().unwrap(),
        transport: Transport::Udp,
        frame: Some(frame),
        retransmission,
        postamble: false,
        message: Arc::new(Message::parse(text.as_bytes())),
    };
    Event { time: at(millis), what: EventKind::Message(hop) }
}

/// `foreign` stands wherever the IUT or a profile has a say.
pub fn run(foreign: &str) -> Run {
    let grant = GRANT.replace("200 OK", &format!("200 OK{foreign}"));
    let value = grant.find("7200").unwrap();
    let evidence = Some(Evidence { event: 3, span: Some(value..value + 4) });
    let case = |id: &str, verdict, reason: &str| Case {
        id: id.to_owned(),
        verdict,
        reason: reason.to_owned(),
        duration_ms: 512,
        about: About {
            title: format!("The grant is no longer than asked{foreign}"),
            role: "as".into(),
            ..About::default()
        },
        timeline: vec![
            Event { time: at(0), what: EventKind::Action { text: format!("deposit a voice-message{foreign}") } },
            message(2, 1, SUBSCRIBE, false),
            message(502, 2, SUBSCRIBE, true),
            message(510, 3, &grant, false),
        ],
        ..Case::default()
    };
    let reason = format!("Expires of the 200 is 7200, not at most 600{foreign}");
    let failure = Finding {
        text: reason.clone(),
        clause: "RFC 3265 3.1.1".into(),
        source: Some(SourceLine {
            file: "testpurposes/LAB_002.yaml".into(),
            line: 14,
            text: "      headers: { Expires: 1..600 }".into(),
            span: 26..32,
        }),
        expected: Some("1 to 600".into()),
        received: Some(format!("7200{foreign}")),
        evidence: evidence.clone(),
        notes: vec![format!("a notifier may shorten an expiry, never lengthen it{foreign}")],
        ..Finding::default()
    };
    let warning = Finding {
        text: format!("7200 s are granted, but only 600 s were asked for{foreign}"),
        rule: Some("grant".into()),
        clause: "RFC 3265 3.1.1".into(),
        evidence,
        ..Finding::default()
    };
    let repeats = Repeats {
        runs: 1000,
        verdicts: BTreeMap::from([(Verdict::Pass, 999), (Verdict::Fail, 1)]),
        latencies: Latencies {
            subscribe_to_2xx: Some(Percentiles { p50_us: 210, p90_us: 400, p99_us: 1900, max_us: 508_000 }),
            ..Latencies::default()
        },
        kept: BTreeMap::from([(1, case("LAB_002", Verdict::Pass, ""))]),
        shown: 731,
        ..Repeats::default()
    };
    let unreachable =
        |id| Case { timeline: Vec::new(), ..case(id, Verdict::Inconc, "nobody listens at 127.0.0.1:5070") };
    Run {
        version: FORMAT_VERSION,
        tool: "mwi-ttf 0.1.0".into(),
        started: at(0),
        duration_ms: 1530,
        iuts: vec![Iut { name: format!("Example voicemail{foreign}"), ..Iut::default() }],
        notes: vec![format!("the timers are not the standard ones{foreign}")],
        results: vec![
            Case {
                warnings: vec![warning.clone()],
                not_observable: vec!["P-Charging-Vector is removed before Gm".into()],
                ..case("LAB_001", Verdict::Pass, "")
            },
            Case {
                failures: vec![failure],
                warnings: vec![warning],
                repeats: Some(repeats),
                ..case("LAB_002", Verdict::Fail, &reason)
            },
            unreachable("LAB_003"),
            unreachable("LAB_004"),
            case("LAB_005", Verdict::NotApplicable, "PICS 1.3/3 is not supported"),
        ],
        ..Run::default()
    }
}
