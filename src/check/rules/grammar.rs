//! Which requirement a departure from a grammar breaks. The readers know only its clause and its words.

use mwi_sip::Deviation;
use mwi_sip::body::summary::{Flaw, Part};

use super::{Point, Rule};

pub fn point_of_deviation(deviation: &Deviation) -> Point {
    let requirement = match (deviation.confined_to.as_deref(), deviation.clause) {
        (Some(header), "RFC 3261 7.3.1") if is_one_of(header, &["Event", "o"]) => "event-has-one-type",
        (Some(header), "RFC 3261 25.1") if is_one_of(header, EVENT_HEADERS) => "event-headers-syntax",
        (_, "RFC 3261 8.1.1, 8.2.6.2") => "mandatory-headers",
        (_, "RFC 3261 8.1.1.5") => "cseq-well-formed",
        (_, "RFC 3261 18.3") => "content-length-is-true",
        _ => "sip-syntax",
    };
    Rule::Syntax.on(requirement)
}

/// The headers whose grammar the event framework gives, with their compact names.
const EVENT_HEADERS: &[&str] = &["Event", "o", "Allow-Events", "u", "Subscription-State"];

fn is_one_of(header: &str, names: &[&str]) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case(header))
}

pub fn point_of_summary_flaw(flaw: &Flaw) -> Point {
    let requirement = match flaw.part {
        Part::Account if flaw.text.contains("angle brackets") => "summary-account-without-brackets",
        Part::Counts(_) if flaw.text.contains("2^32") => "summary-count-limit",
        _ => "summary-syntax",
    };
    Rule::BodySyntax.on(requirement)
}

/// The requirements of XML bodies and of their wrapping, by the clause that the reader gives. The first is the default.
pub const XML_REQUIREMENTS: [(&str, &str); 4] = [
    ("XML 1.0 2.1", "presence-document-well-formed"),
    ("RFC 2046 5.1.1, RFC 2387 3", "multipart-well-formed"),
    ("RFC 4662 5", "list-body-is-rlmi"),
    ("RFC 4662 5.5", "list-instance-names-its-part"),
];

pub fn requirement_of_xml_flaw(clause: &str) -> &'static str {
    let (_, requirement) = XML_REQUIREMENTS.iter().find(|(known, _)| *known == clause).unwrap_or(&XML_REQUIREMENTS[0]);
    requirement
}

#[cfg(test)]
mod tests {
    use mwi_sip::Message;
    use mwi_sip::body::summary::Reading;

    use super::*;

    #[test]
    fn a_deviation_names_its_requirement() {
        let sound = "NOTIFY sip:a@b SIP/2.0\r\nVia: SIP/2.0/UDP b;branch=z9hG4bK1\r\nFrom: <sip:a@b>;tag=1\r\n\
            To: <sip:a@b>\r\nCall-ID: c\r\nCSeq: 1 NOTIFY\r\nEvent: e\r\nContent-Length: 0\r\n\r\n";
        for (old, new, requirement) in [
            ("SIP/2.0\r", "SIP/2.1\r", "sip-syntax"),
            ("Call-ID: c\r\n", "", "mandatory-headers"),
            ("1 NOTIFY", "1 SUBSCRIBE", "cseq-well-formed"),
            ("Length: 0", "Length: 9", "content-length-is-true"),
            ("Event: e", "Event: e\r\no: f", "event-has-one-type"),
            ("Event: e", "Event: e f", "event-headers-syntax"),
        ] {
            let message = Message::parse(sound.replace(old, new).into_bytes());
            assert_eq!(point_of_deviation(&message.deviations()[0]).requirement(), requirement, "{new}");
        }
    }

    #[test]
    fn a_flaw_of_a_summary_names_its_requirement() {
        for (line, requirement) in [
            ("Message-Account: <sip:a@b>", "summary-account-without-brackets"),
            ("Voice-Message: 4294967296/0", "summary-count-limit"),
            ("Voice-Message: 1", "summary-syntax"),
        ] {
            let body = format!("Messages-Waiting: yes\r\n{line}\r\n");
            assert_eq!(point_of_summary_flaw(&Reading::of(body.as_bytes()).flaws[0]).requirement(), requirement);
        }
    }
}
