//! `diff`, through the real binary.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

fn diff(old: &[u8], new: &[u8], flags: &[&str]) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old.json"), old).unwrap();
    fs::create_dir(folder.path().join("new")).unwrap();
    fs::write(folder.path().join("new/results.json"), new).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mwi-ttf"));
    let output = command.args(["diff", "old.json", "new"]).args(flags).current_dir(folder.path()).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn results(cases: &[Value]) -> Vec<u8> {
    json!({ "version": 1, "results": cases }).to_string().into_bytes()
}

fn verdicts(cases: &[(&str, &str)]) -> Vec<u8> {
    results(&cases.iter().map(|(id, verdict)| json!({ "id": id, "verdict": verdict })).collect::<Vec<_>>())
}

#[test]
fn changed_verdicts_are_listed_worst_first() {
    let old = verdicts(&[("A", "fail"), ("B", "fail"), ("C", "pass"), ("D", "pass"), ("E", "pass")]);
    let new = verdicts(&[("A", "pass"), ("B", "inconc"), ("C", "fail"), ("D", "pass"), ("F", "pass")]);
    let expected = "\
worse   C  pass -> fail

fixed   A  fail -> pass

changed B  fail -> inconc

only in the old run, pass: E
only in the new run, pass: F
3 verdicts changed among the 4 test purposes in both runs: 1 worse, 1 fixed.
";
    assert_eq!(diff(&old, &new, &[]), (0, expected.to_owned()));
    assert_eq!(diff(&old, &new, &["--exit-code"]).0, 1);
    assert_eq!(diff(&new, &new, &["--exit-code"]).0, 0);
}

/// A 200 whose every volatile value follows from `run`.
fn case(verdict: &str, run: u16, expires: u32) -> Value {
    let text = format!(
        "SIP/2.0 200 OK\r\nVia: SIP/2.0/UDP 127.0.0.1:4000{run};branch=z9hG4bK{run}\r\n\
         From: <sip:user{run}@home1.net>;tag=a{run}\r\nTo: <sip:user{run}@home1.net>;tag=b{run}\r\nCall-ID: c{run}\r\n\
         CSeq: {run} SUBSCRIBE\r\nDate: Sun, 0{run} Mar 2026 09:30:00 GMT\r\nExpires: {expires}\r\n\r\n"
    );
    let message = json!({
        "time": format!("2026-03-0{run}T09:30:00Z"), "kind": "message", "from": "AS", "to": "Tester", "text": text,
        "source": "127.0.0.1:5070", "destination": format!("127.0.0.1:4000{run}"), "transport": "udp",
        "frame": run, "retransmission": false,
    });
    json!({ "id": "A", "verdict": verdict, "timeline": [message] })
}

#[test]
fn only_the_lines_that_matter_differ() {
    let (_, text) = diff(&results(&[case("pass", 1, 600)]), &results(&[case("fail", 2, 7200)]), &[]);
    let changed: Vec<&str> = text.lines().map(str::trim).filter(|line| line.starts_with(['+', '-'])).collect();
    assert_eq!(changed, ["- Expires: 600", "+ Expires: 7200"], "{text}");
    let (_, text) = diff(&results(&[case("pass", 1, 600)]), &results(&[case("fail", 2, 600)]), &[]);
    assert!(text.contains("the messages are the same"), "{text}");
}

#[test]
fn the_ports_and_session_ids_of_sdp_are_masked_but_a_refused_stream_is_not() {
    let offer = |verdict: &str, run: u16, port: u16| {
        let mut case = case(verdict, run, 600);
        let sdp =
            format!("v=0\r\no=- 77{run} {run} IN IP4 127.0.0.1\r\nm=audio {port} RTP/AVP 0\r\na=rtcp:900{run}\r\n");
        case["timeline"][0]["text"] = (case["timeline"][0]["text"].as_str().unwrap().to_owned() + &sdp).into();
        results(&[case])
    };
    let (_, text) = diff(&offer("pass", 1, 31000), &offer("fail", 2, 32000), &[]);
    assert!(text.contains("the messages are the same"), "{text}");
    let (_, text) = diff(&offer("pass", 1, 31000), &offer("fail", 2, 0), &[]);
    assert!(text.contains("+ m=audio 0 RTP/AVP 0"), "{text}");
}

#[test]
fn results_are_read_as_people_save_them() {
    let plain = verdicts(&[("A", "pass")]);
    let text = String::from_utf8(plain.clone()).unwrap();
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    let encodings = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        marked.into_bytes(),
    ];
    for saved in encodings {
        assert_eq!(
            diff(&saved, &plain, &[]),
            (0, "No verdict changed among the 1 test purpose in both runs.\n".into())
        );
    }
}

#[test]
fn a_wrong_file_exits_2_and_names_cause_and_remedy() {
    let good = verdicts(&[("A", "pass")]);
    for (bad, cause) in [
        (&br#"{"version": 2, "results": {}}"#[..], "format version 2, and this mwi-ttf reads up to 1; upgrade"),
        (b"<testsuites/>", "old.json is not a results.json: expected value at line 1 column 1"),
        (&verdicts(&[("A", "passed")]), "unknown word `passed`"),
        (br#"{"version": 1, "results": [7]}"#, "a value of the wrong kind stands at line 1"),
        (br#"{"version": 1, "analyzed": "a.pcap", "results": []}"#, "comes from `analyze`"),
    ] {
        let (code, text) = diff(bad, &good, &[]);
        assert!(code == 2 && text.contains(cause), "{text}");
    }
}
