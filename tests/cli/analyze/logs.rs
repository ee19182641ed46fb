//! Logs and pasted text. The layouts are imitations; the interop scenarios read real ones.

use super::support::{Analysis, faulty};
use super::traces::{Hop, altered, dialog};

const PHONE: &str = "192.0.2.1:40001";
const SERVER: &str = "192.0.2.2:7777";

/// With a host name in a body.
fn with_account(hops: Vec<Hop>) -> Vec<Hop> {
    altered(altered(hops, 2, "yes\r\n", "yes\r\nMessage-Account: sip:alice@home1.net\r\n"), 2, ": 23", ": 61")
}

fn broken() -> Vec<Hop> {
    altered(with_account(faulty("a")), 2, "yes", "yep")
}

fn each_line(text: &str, edit: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(at, line)| edit(at, line) + "\n").collect()
}

/// Each logger, at the server, with the addresses that it shows for the server's messages.
fn logs(hops: &[Hop]) -> Vec<(String, &'static str)> {
    let log = |entry: &dyn Fn(bool, &str) -> String| {
        hops.iter().map(|(received, text)| entry(*received, text)).collect::<String>()
    };
    let pick = |received, ours: &'static str, other| if received { ours } else { other };
    let path = |received| if received { format!("{PHONE} -> {SERVER}") } else { format!("{SERVER} -> {PHONE}") };
    let (both, one) = ("192.0.2.2:7777 to 192.0.2.1:40001", "the logging host to 192.0.2.1:40001");
    let asterisk = |received, text: &str| {
        let (verb, way) = (pick(received, "Received", "Transmitting"), pick(received, "from", "to"));
        format!(
            "[Mar  1 09:00:00] VERBOSE[7] res_pjsip_logger.c: <--- {verb} SIP request ({} bytes) {way} UDP:{PHONE} --->\n\
             {text}\n[Mar  1 09:00:00] DEBUG[7] res_pjsip.c: something else\n",
            text.len()
        )
    };
    let chan_sip = |received, text: &str| {
        let heading = pick(received, "<--- SIP read from UDP:", "Reliably Transmitting (NAT) to ");
        format!("{heading}{PHONE}:\n{text}\n<------------->\n--- (11 headers 0 lines) ---\nCreating new subscription\n")
    };
    let freeswitch = |received, text: &str| {
        let (verb, way) = (pick(received, "recv", "send"), pick(received, "from", "to"));
        let indented = each_line(text, |_, line| format!("   {line}"));
        format!(
            "{verb} {} bytes {way} udp/[192.0.2.1]:40001 at 09:00:00.000100:\n   -----\n{indented}   -----\n",
            text.len()
        )
    };
    let pjsua = |received, text: &str| {
        let (verb, way) = (pick(received, "RX", "TX"), pick(received, "from", "to"));
        format!(
            "09:00:00.000 pjsua_core.c  ..{verb} {} bytes Request msg X/cseq=1 (tdta0x1) {way} UDP {PHONE}:\n{text}\n--end msg--\n",
            text.len()
        )
    };
    let ngrep = |received, text: &str| {
        format!("#\nU 2025/03/01 09:00:00.000100 {} #1\n{}\n", path(received), text.replace('\r', "."))
    };
    let wrapped = |received, text: &str| {
        let packet = text.replace("\r\n", "..").into_bytes();
        let lines: String = packet.chunks(77).map(|line| format!("  {}\n", String::from_utf8_lossy(line))).collect();
        format!("#\nU {} #1\n{lines}", path(received))
    };
    vec![
        (log(&asterisk), one),
        (log(&chan_sip), one),
        (log(&freeswitch), one),
        (log(&pjsua), one),
        (log(&ngrep), both),
        (log(&wrapped), both),
        (log(&|received, text| format!("2025/03/01 09:00:00.000100 {}\n{text}\n\n", path(received))), both),
        (log(&|received, text| format!("\x1b[36;1mUDP {}\n{text}\x1b[;m\n", path(received))), both),
        (
            log(&|received, text| {
                format!("Mar  1 09:00:00 gw sip[9]: {} {}\n", path(received), text.replace("\r\n", "#015#012"))
            }),
            both,
        ),
        (
            log(&|received, text| {
                format!("{{\"path\": \"x\", \"log\": \"udp {} {}\"}}\n", path(received), text.replace("\r\n", "\\r\\n"))
            }),
            both,
        ),
        (
            log(&|_, text| format!("Mar  1 09:00:00.123: //-1/SIP/Msg/ccsipDisplayMsg:\nReceived:\n{text}\n")),
            "Call-ID a",
        ),
        (log(&|_, text| format!(" 0(12) INFO: <script>: {text}\n")), "Call-ID a"),
        (log(&|_, text| format!("GS_LOG: [00:0b:82:00:a1:be] {}\n", text.replace("\r\n", "  "))), "Call-ID a"),
        (log(&|_, text| text.to_owned()), "Call-ID a"),
    ]
}

#[test]
fn every_logger_is_read_however_it_was_posted() {
    let posts: [fn(&str) -> String; 9] = [
        |log| log.to_owned(),
        |log| log.replace("\r\n", "\n"),
        |log| format!("Hello,\r\nmy lamp stays dark:\r\n{}Thanks\r\n", log.replace("\r\n", "\n").replace('\n', "\r\n")),
        |log| log.replace("home1.net", "x.example.org").replace("\r\n", "\n"),
        |log| log.replace("home1.net", "a.b"),
        |log| each_line(log, |_, line| format!("{line}\n")),
        |log| each_line(log, |at, line| format!("Mar  1 09:00:{:02} pbx sip[{}]: {line}", at / 60, 95 + at)),
        |log| each_line(log, |_, line| format!("> {line}")),
        |log| log.lines().filter(|line| !line.trim().is_empty()).map(|line| line.to_owned() + "\n").collect(),
    ];
    for (hops, code, rules) in [(with_account(dialog("a")), 0, &[][..]), (broken(), 1, &["grant", "body-syntax"])] {
        for (logger, (log, path)) in logs(&hops).into_iter().enumerate() {
            for (number, post) in posts.iter().enumerate() {
                // A packet that was wrapped cannot be edited.
                if logger == 5 && number > 2 {
                    continue;
                }
                println!("logger {logger}, post {number}:\n{}", post(&log));
                let analysis = Analysis::of(post(&log).as_bytes(), &[]);
                analysis.is(code, rules).says("judged 10 SIP messages").says(if code == 1 { path } else { "" });
            }
        }
    }
}

fn plain(hops: &[Hop]) -> String {
    hops.iter().map(|(_, text)| text.replace("\r\n", "\n") + "\n").collect()
}

#[test]
fn a_finding_names_its_line() {
    Analysis::of(format!("Look:\n{}", plain(&faulty("a"))).as_bytes(), &[]).says("--> line 15: 200 OK (SUBSCRIBE)");
}

#[test]
fn what_cannot_be_read_is_named_and_never_clean() {
    let text = plain(&dialog("a"));
    let cases = [
        (text.replacen("SIP/2.0 200 OK\n", "", 1), "line 18: headers without a start line"),
        (
            text.replacen("Max-Forwards: 70\n", "Max-Forwards: 70\n[snip]\n", 1),
            "line 1: a line among the headers is no header",
        ),
        (text[..text.rfind("Call-ID").unwrap()].to_owned(), "the headers are cut off"),
        (text.replacen("Messages-Waiting: yes\n", "", 1), "the body is cut off"),
        (text.replacen("Messages-Waiting: yes\n", "Messages-Wai\n", 1), "the body is cut off"),
        (text.clone() + "NOTIFY sip:bob@phone.example SIP/2.0\n", "a start line without headers"),
    ];
    for (text, cause) in cases {
        let analysis = Analysis::of(text.as_bytes(), &[]);
        analysis.is(2, &[]).says("could not read 1 message at").says(cause);
        assert!(!analysis.text.contains("No rule is broken"));
    }
}

#[test]
fn a_text_that_starts_or_ends_anywhere_has_no_finding() {
    let text = plain(&with_account(dialog("a")));
    for cut in (1..text.len() / 2).step_by(13) {
        for part in [&text[cut..], &text[..text.len() - cut - text.len() / 3]] {
            let analysis = Analysis::of(part.as_bytes(), &[]);
            assert!(analysis.rules().is_empty(), "{part}\n{}", analysis.text);
        }
    }
}

#[test]
fn other_entries_wrapped_lines_and_hidden_addresses_are_not_the_senders_fault() {
    let text = plain(&with_account(dialog("a")));
    let noise = |at: usize| if at % 5 == 2 { "Mar  1 09:00:00 pbx cron[3]: session: opened\n" } else { "" };
    for text in [
        each_line(&text, |at, line| format!("{}Mar  1 09:00:00 pbx sip[9]: {line}", noise(at))),
        text.replace("host.example;branch=z9hG4bKSUB", "host.example;branch=z9hG4bK\nSUB"),
        text.replace(
            "home1.net\n\n",
            "home1.net\n\n----- MWI -----\nMessages-Waiting: yes\nMessage-Account: sip:alice@home1.net\n",
        ),
        text.replace("phone.example", "xx.xx.2.1"),
        text.replace('<', "&lt;").replace('>', "&gt;").replace(": ", ":\u{a0}"),
    ] {
        Analysis::of(text.as_bytes(), &[]).is(0, &[]).says("judged 10 SIP messages");
    }
}

#[test]
fn a_length_is_the_senders_where_the_logger_vouches_for_the_bytes() {
    let hops = altered(with_account(dialog("a")), 2, ": 61", ": 71");
    Analysis::of(logs(&hops)[0].0.as_bytes(), &[]).is(1, &["syntax"]).says("Content-Length is 71");
    Analysis::of(plain(&hops).as_bytes(), &[]).is(0, &[]).says("whatever Content-Length says, in 1 message");
}
