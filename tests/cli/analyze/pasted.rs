//! What mail programs, web pages and loggers do to a text. None of it is the sender's fault, and none hides a fault.

use super::support::{Analysis, faulty};
use super::traces::{Hop, dialog};

fn each_message(hops: &[Hop], damage: fn(&str) -> String) -> String {
    let named = |text: &str| text.replace("From: <", "From: \"Alice A\" <").replace("\r\n", "\n");
    hops.iter().map(|(_, text)| damage(&named(text)) + "\n").collect()
}

fn exported(message: &str) -> String {
    let (head, body) = message.split_once("\n\n").unwrap();
    let (start, headers) = head.split_once('\n').unwrap();
    let label = if start.starts_with("SIP/") { "Status" } else { "Request" };
    let mut text =
        format!("Session Initiation Protocol\n    {label}-Line: {start}\n        Method: X\n    Message Header\n");
    text.extend(
        headers.lines().map(|line| format!("        {line}\n            Branch: 1\n            SIP to tag: 2\n")),
    );
    if !body.is_empty() {
        text += "    Message Body\n";
        text.extend(body.lines().map(|line| format!("        {line}\\r\\n\n")));
    }
    text
}

#[test]
fn each_kind_of_damage_is_undone() {
    let kinds: [fn(&str) -> String; 12] = [
        exported,
        |text| exported(text).lines().map(|line| format!("> {line}\n")).collect(),
        |text| exported(text).lines().map(|line| format!("{}\n", line.trim_start())).collect(),
        |text| text.replace(['<', '>'], ""),
        |text| {
            text.replace("<sip:alice@home1.net>", "")
                .replace("<sip:as.example>", "")
                .replace("<sip:alice@phone.example>", "")
        },
        |text| text.replace("\nVia", " Via").replace("\nCall-ID", " Call-ID").replace("\nEvent", " Event"),
        |text| text.replace(" sip:", "\nsip:").replace(" SIP/2.0\n", "\nSIP/2.0\n").replace("To: ", "To:\n"),
        |text| format!("level=debug msg=\"{}\" peer=1", text.replace('"', "\\\"").trim_end()),
        |text| format!("09:00:00 gw sip: {}", text.replace("\nCSeq", "\n09:00:00 gw sip: CSeq")),
        |text| format!("09:00:00 gw sip: {}", text.replace("Call-ID", "Cal\n09:00:00 gw sip: l-ID")),
        |text| text.replace(".example SIP/2.0", "...").replace(".net SIP/2.0", ".net"),
        |text| text.replace(".example SIP/2.0", "... SIP/2.0"),
    ];
    let mut misread = String::new();
    for (number, damage) in kinds.into_iter().enumerate() {
        for (hops, code, rules) in [(dialog("a"), 0, &[][..]), (faulty("a"), 1, &["grant"])] {
            let text = each_message(&hops, damage);
            let analysis = Analysis::of(text.as_bytes(), &[]);
            if (analysis.code, &analysis.rules()[..]) != (code, rules) || !analysis.text.contains("judged 10 SIP") {
                misread += &format!("kind {number}:\n{}\n", analysis.text);
            }
        }
    }
    assert!(misread.is_empty(), "{misread}");
}
