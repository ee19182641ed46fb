//! What `report::Capture` writes, read back.

use jiff::Timestamp;
use mwi_sip::Transport;

use super::*;
use crate::profile::Events;
use crate::record::{Captured, EventKind};
use crate::report::{Capture, Output, RuleSettings};

/// A SUBSCRIBE without Contact and Event, so that it draws two warnings whoever sends it.
fn subscribe(sequence: usize, padding: usize) -> String {
    format!(
        "SUBSCRIBE sip:a@b SIP/2.0\r\nVia: SIP/2.0/UDP c;branch=z9hG4bK{sequence}\r\nFrom: <sip:a@b>;tag=1\r\n\
         To: <sip:a@b>\r\nCall-ID: x\r\nCSeq: {sequence} SUBSCRIBE\r\nMax-Forwards: 70\r\nSubject: {}\r\n\
         Content-Length: 0\r\n\r\n",
        "x".repeat(padding)
    )
}

#[test]
fn a_written_capture_reads_back_over_every_transport() {
    let folder = tempfile::tempdir().unwrap();
    let output = Output::prepare(Some(folder.path())).unwrap();
    let capture =
        Capture::create(&output, &RuleSettings { events: Events::Rfc6665, ..RuleSettings::default() }).unwrap();
    let mut written = Vec::new();
    for ends in [["127.0.0.1:40000", "127.0.0.2:5061"], ["[::1]:40000", "[::2]:7000"]] {
        for transport in [Transport::Udp, Transport::Tcp, Transport::Tls] {
            for (from_tester, padding) in [(true, 1), (false, 65_200)] {
                let [tester, iut] = ends.map(|end| end.parse().unwrap());
                let (source, destination) = if from_tester { (tester, iut) } else { (iut, tester) };
                let text = subscribe(written.len(), padding);
                let time = Timestamp::from_microsecond(1_700_000_000_123_456).unwrap();
                let bytes = text.as_bytes();
                let frame = capture.write(Captured {
                    time,
                    source,
                    destination,
                    transport,
                    from_tester,
                    bytes,
                    test: Some("T"),
                });
                written.push((Some(frame), time, source, destination, transport, bytes.to_vec()));
            }
        }
    }
    capture.finish().unwrap();

    for (both_sides, judged) in [(false, 6), (true, 12)] {
        let options = Options { both_sides, keep_evidence: true, ..Options::default() };
        let outcome =
            analyze(&[folder.path().join("capture.pcapng")], options, &StopSwitch::default(), &mut io::sink()).unwrap();
        let flow = &outcome.run.results[0];
        let read = flow.timeline.iter().filter_map(|event| match &event.what {
            EventKind::Message(hop) => {
                Some((hop.frame, event.time, hop.source, hop.destination, hop.transport, hop.message.raw().to_vec()))
            }
            _ => None,
        });
        assert!(read.eq(written.iter().cloned()));
        assert_eq!(flow.warnings.len(), 2 * judged);
        assert!(flow.warnings[1].clause.starts_with("RFC 6665"));
    }
}
