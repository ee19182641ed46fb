//! Two parsers that are not ours read what the tester sends.

use ezk_sip_types::header::typed::{CSeq, CallID, Contact, FromTo, Via};
use ezk_sip_types::msg::{Line, MessageLine, PullParser};
use ezk_sip_types::parse::Parse;
use ezk_sip_types::{Headers, Name};
use rsip::prelude::{HeadersExt, ToTypedHeader};

use crate::support::Scratch;

fn read_with_rsip(text: &str) {
    let message = rsip::SipMessage::try_from(text).unwrap();
    message.via_header().unwrap().typed().unwrap();
    message.cseq_header().unwrap().typed().unwrap();
    assert!(message.from_header().unwrap().typed().unwrap().tag().is_some());
    message.to_header().unwrap().typed().unwrap();
    assert_eq!(message.body(), text.split_once("\r\n\r\n").unwrap().1.as_bytes());
}

fn read_with_ezk(text: &str) {
    let bytes = ezk_sip_types::_private_reexport::Bytes::copy_from_slice(text.as_bytes());
    let mut lines = PullParser::new(&bytes, 0).map(|line| std::str::from_utf8(line.unwrap()).unwrap());
    MessageLine::parse(&bytes)(lines.next().unwrap()).unwrap();
    let mut headers = Headers::new();
    for line in lines {
        let (_, line) = Line::parse(&bytes, line).unwrap();
        headers.insert(line.name, line.value);
    }
    assert!(!headers.get_named::<Vec<Via>>().unwrap().is_empty());
    assert!(headers.get::<FromTo>(Name::FROM).unwrap().tag.is_some());
    headers.get::<FromTo>(Name::TO).unwrap();
    headers.get_named::<CallID>().unwrap();
    headers.get_named::<CSeq>().unwrap();
    headers.try_get_named::<Contact>().transpose().unwrap();
}

#[test]
fn rsip_and_ezk_read_every_message_of_the_tester() {
    let ran = Scratch::new().run("--tp *N03_00? *N03_027 *N04_005 *U01_006 *N01_001 PRES_PS_005 EXT_AS_043");
    let events = ran.exits(0).cases().iter().flat_map(|case| case["timeline"].as_array().unwrap());
    let sent: Vec<&str> = events
        .filter(|event| event["from"].as_str().is_some_and(|lane| lane.starts_with("Tester")))
        .map(|event| event["text"].as_str().unwrap())
        .collect();
    assert!(sent.len() > 50);
    for text in sent {
        println!("{text}");
        read_with_ezk(text);
        // rsip knows no compact header.
        if !text.contains("\r\nv: ") {
            read_with_rsip(text);
        }
    }
}
