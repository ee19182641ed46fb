use super::*;

const NOTIFY: &str = "NOTIFY sip:user1@[2001:db8::1]:5062 SIP/2.0\r\n\
    v: SIP/2.0/UDP as.home1.net;branch=z9hG4bK1,\r\n SIP / 2.0 / TCP 10.0.0.1 : 5070 ; branch = z9hG4bK2\r\n\
    f: \"Voice, \\\"mail\\\"\" <tel:+1-212-555-1111>;tag=a\r\n\
    TO :sip:user1@home1.net ; TAG = b\r\n\
    i: one@host\r\n\
    CSeq: 7\tNOTIFY\r\n\
    o: message-summary;id=1\r\n\
    X-Event: other\r\n\
    l: 2\r\n\r\nhi and more";

fn parse(text: &str) -> Message {
    Message::parse(text.as_bytes())
}

#[test]
fn reads_compact_folded_and_listed_headers() {
    let message = parse(NOTIFY);
    assert_eq!(message.deviations(), []);
    assert_eq!(message.entries("Via").count(), 2);
    assert_eq!((message.branch(), message.call_id()), ("z9hG4bK1", "one@host"));
    assert_eq!((message.tag_of_from(), message.tag_of_to()), (Some("a"), Some("b")));
    assert_eq!(message.cseq(), Some((7, Method::Notify)));
    assert_eq!(message.token("event"), Some("message-summary"));
    assert_eq!(message.body(), b"hi");
    assert_eq!(&message.raw()[..], NOTIFY.as_bytes());
}

#[test]
fn a_deviation_names_its_cause_and_bytes() {
    for (good, bad, cause, marked) in [
        ("l: 2", "l: -2", "negative", "-2"),
        ("l: 2", "l: 200", "only 11 bytes", "200"),
        ("7\tNOTIFY", "7 INFO", "does not match", "INFO"),
        ("7\tNOTIFY", "4294967296 NOTIFY", "too large", "4294967296"),
        ("i: one@host\r\n", "i: one@host\n", "LF", "i: one@host"),
        ("X-Event: other", "Call-ID: two", "more than once", "two"),
        ("X-Event: other", "no colon", "a colon", "no colon"),
        ("X-Event: other", "Contact: Ann, Lee <sip:a@b>", "no scheme", "Ann"),
        ("X-Event: other", "Route: sip:a;lr", "angle brackets", "sip:a;lr"),
        ("X-Event: other", "Date: Fri, 01 Jan 2010 16:00:00 CET", "GMT", "Fri, 01 Jan 2010 16:00:00 CET"),
        (":5062 SIP/2.0", ":65536 SIP/2.0", "port", ":65536"),
        ("5062 SIP/2.0", "5062 SIP/3.0", "version", "SIP/3.0"),
    ] {
        let text = NOTIFY.replace(good, bad);
        let message = parse(&text);
        let [deviation] = message.deviations() else { panic!("{bad}: {:?}", message.deviations()) };
        assert!(deviation.text.contains(cause), "{deviation:?}");
        assert_eq!(&text[deviation.span.clone()], marked);
    }
}

#[test]
fn too_many_headers_are_refused() {
    let message = parse(&NOTIFY.replace("X-Event: other\r\n", &"X: y\r\n".repeat(MAX_HEADERS)));
    assert!(message.deviations()[0].text.contains("limit of 256 headers"));
}

#[test]
fn uris_compare_by_the_rules() {
    for (left, right, same) in [
        ("sip:%61nn@Home1.NET;transport=TCP", "SIP:ann@home1.net;Transport=tcp", true),
        ("sip:ann@home1.net;a=1;b=2", "sip:ann@home1.net;b=2", true),
        ("sip:ann@[::1]", "sip:ann@[0:0::1]", true),
        ("tel:+1-212-555", "tel:+1212555", true),
        ("sip:Ann@home1.net", "sip:ann@home1.net", false),
        ("sip:ann@home1.net", "sip:ann@home1.net:5060", false),
        ("sip:ann@home1.net", "sips:ann@home1.net", false),
        ("sip:ann@home1.net", "sip:ann@home1.net;transport=udp", false),
        ("sip:ann@home1.net;a=1", "sip:ann@home1.net;a=2", false),
        ("sip:ann@home1.net", "sip:ann@home1.net?subject=x", false),
    ] {
        assert_eq!(Uri::same_text(left, right), same, "{left} {right}");
    }
}

#[test]
fn the_framer_parts_messages_and_pings() {
    let message = NOTIFY.trim_end_matches(" and more");
    let mut framer = Framer::default();
    framer.push(format!("\r\n\r\n{message}{message}NOT").as_bytes());
    let frames: Vec<Frame> = std::iter::from_fn(|| framer.next_frame()).collect();
    assert_eq!(frames, [Frame::Ping, Frame::Message(message.into()), Frame::Message(message.into())]);
    assert_eq!(framer.pending(), b"NOT");
    framer.push(b"IFY sip:a SIP/2.0\r\nl: 70000\r\n\r\n");
    assert!(matches!(framer.next_frame(), Some(Frame::Oversized(_))));
}

#[test]
fn sigcomp_is_tolerated_as_a_parameter_and_named_as_a_message() {
    let offer = "SUBSCRIBE sip:a@b;comp=sigcomp SIP/2.0\r\nVia: SIP/2.0/UDP [::1]:1357;comp=sigcomp;branch=z9hG4bK1\r\n\
                 Route: <sip:p:7531;lr;comp=sigcomp>\r\nFrom: <sip:a@b>;tag=1\r\nTo: <sip:a@b>\r\nCall-ID: c\r\n\
                 CSeq: 1 SUBSCRIBE\r\nContact: <sip:[::1]:1357;comp=sigcomp>\r\n\r\n";
    assert_eq!(Message::parse(offer.as_bytes()).deviations(), []);
    let compressed = Message::parse(&[0xf8, 0x0a, 0x11, 0x0f][..]);
    assert!(compressed.deviations()[0].text.contains("compressed with SigComp") && compressed.exceeds_limits());
    assert_eq!((compressed.deviations().len(), compressed.label().as_str()), (1, "SigComp message"));
}

#[test]
fn a_header_that_ends_at_the_size_limit_is_read_whole() {
    let start = "OPTIONS sip:a SIP/2.0\r\nSubject: ";
    let subject = "x".repeat(MAX_MESSAGE_BYTES - start.len());
    for beyond in ["", "x\r\nCall-ID: lost\r\n\r\n"] {
        let message = parse(&[start, &subject, beyond].concat());
        assert_eq!((message.header("Subject"), message.call_id()), (Some(&*subject), ""));
        assert_eq!(message.exceeds_limits(), !beyond.is_empty());
    }
}

#[test]
fn every_short_host_name_is_judged_by_its_labels() {
    let is_label = |label: &str| label.starts_with('a') && label.ends_with('a') && !label.contains('_');
    for length in 0..=7 {
        for number in 0..4usize.pow(length) {
            let host: String = (0..length).map(|at| ['a', '-', '.', '_'][number / 4usize.pow(at) % 4]).collect();
            let legal = host.strip_suffix('.').unwrap_or(&host).split('.').all(is_label);
            assert_eq!(HostPort::parse(&host).is_ok(), legal, "{host}");
        }
    }
}
