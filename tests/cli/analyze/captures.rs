//! Containers, links, fragments and streams, and what a capture may lack.

use std::fs;
use std::io::Write;

use serde_json::Value;

use super::support::{Analysis, WHOLE, faulty};
use super::traces::{ETHERNET, Hop, Path, RAW, altered, dialog, fragments, pcap, pcapng};

#[test]
fn a_finding_names_frame_clause_and_text() {
    Analysis::of_hops(&dialog("a")).is(0, &[]).says("judged 10 SIP messages in 10 frames");
    let expected = "\
MUST[grant]: 7200 s are granted, but only 600 s were asked for (RFC 3265 3.1.1)
  --> frame 2: 200 OK (SUBSCRIBE), 192.0.2.2:7777 to 192.0.2.1:40001, Call-ID a
   | Expires: 7200
   |          ^^^^
";
    Analysis::of_hops(&faulty("a")).is(1, &["grant"]).says(expected);
}

#[test]
fn both_sides_are_judged_and_a_should_alone_exits_0() {
    Analysis::of_hops(&altered(dialog("a"), 0, "Max-Forwards: 70\r\n", "")).is(1, &["max-forwards"]);
    let file = pcap(RAW, &Path::v4().udp(&altered(dialog("a"), 2, ";expires=600", "")), WHOLE);
    Analysis::of(&file, &[]).is(0, &["state-expires"]);
    Analysis::of(&file, &["--events", "rfc6665"]).is(1, &["state-expires"]);
}

#[test]
fn every_link_type_and_container_is_read() {
    for (path, ether_type, family) in [(Path::v4(), [8, 0], 2), (Path::v6(), [0x86, 0xdd], 30)] {
        let links: [(u32, Vec<u8>); 7] = [
            (ETHERNET, [&[0; 12][..], &ether_type].concat()),
            (ETHERNET, [&[0; 12][..], &[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2], &ether_type].concat()),
            (113, [&[0, 0, 3, 4, 0, 6][..], &[0; 8], &ether_type].concat()),
            (276, [&ether_type[..], &[0; 18]].concat()),
            (RAW, Vec::new()),
            (0, vec![family, 0, 0, 0]),
            (108, vec![0, 0, 0, family]),
        ];
        for (link, header) in links {
            // The last four bytes stand for a frame check sequence.
            let frames: Vec<Vec<u8>> =
                path.udp(&faulty("a")).iter().map(|ip| [&header, ip, &b"\xff\0\xff\0"[..]].concat()).collect();
            let mut gzipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            gzipped.write_all(&pcapng(link, &frames)).unwrap();
            for file in [pcap(link, &frames, WHOLE), pcapng(link, &frames), gzipped.finish().unwrap()] {
                Analysis::of(&file, &[]).is(1, &["grant"]).says("frame 2:").says("judged 10 SIP messages");
            }
        }
    }
}

fn fragmented(path: Path, hops: &[Hop]) -> Vec<Vec<Vec<u8>>> {
    path.udp(hops).iter().zip(0..).map(|(packet, id)| fragments(packet, id)).collect()
}

fn twice(packets: &[Vec<u8>]) -> Vec<Vec<u8>> {
    packets.iter().flat_map(|packet| [packet.clone(), packet.clone()]).collect()
}

#[test]
fn fragments_are_joined_in_any_order() {
    for path in [Path::v4(), Path::v6()] {
        let mut datagrams = fragmented(path, &altered(dialog("a"), 4, "CSeq: 2", "CSeq: 1"));
        for fragments in datagrams.iter_mut().step_by(2) {
            fragments.reverse();
        }
        let analysis = Analysis::of_packets(&twice(&datagrams.concat()));
        analysis.is(1, &["cseq-order", "response-echo"]).says("judged 10 SIP messages");
        assert!(!analysis.text.contains("missing IP fragments"), "{}", analysis.text);
    }
}

#[test]
fn tcp_is_reassembled_however_it_is_cut() {
    for size in [1, 7, 100, 1460] {
        let segments = Path::v4().tcp(&faulty("a"), size);
        Analysis::of_packets(&twice(&segments)).is(1, &["grant"]).says("judged 10 SIP messages");
    }
    let mut reordered = Path::v6().tcp(&faulty("a"), 100);
    reordered.swap(1, 2);
    Analysis::of_packets(&reordered).is(1, &["grant"]).says("judged 10 SIP messages");
    let joined: [Hop; 2] = [true, false]
        .map(|side| (side, faulty("a").into_iter().filter(|hop| hop.0 == side).map(|hop| hop.1).collect()));
    Analysis::of_packets(&Path::v4().tcp(&joined, WHOLE / 2))
        .says("[grant]")
        .says("judged 10 SIP messages in 2 frames");
}

#[test]
fn a_wrong_content_length_on_a_stream_is_found() {
    let hops = altered(dialog("a"), 2, "Content-Length: 23", "Content-Length: 0");
    Analysis::of_packets(&Path::v4().tcp(&hops, 1460)).says("MUST[syntax]").says("| Messages-Waiting: yes");
}

/// Two dialogs in a row, as datagrams, fragments and segments.
fn conforming_captures() -> [Vec<Vec<u8>>; 3] {
    let hops = [dialog("a"), dialog("b")].concat();
    [Path::v4().udp(&hops), fragmented(Path::v6(), &hops).concat(), Path::v4().tcp(&hops, 150)]
}

#[test]
fn a_capture_that_starts_or_ends_anywhere_has_no_finding() {
    for packets in conforming_captures() {
        for start in 1..packets.len() / 2 {
            Analysis::of_packets(&packets[start..]).is(0, &[]);
        }
        let file = pcap(RAW, &packets, WHOLE);
        for end in (file.len() / 2..file.len()).step_by(211) {
            Analysis::of(&file[..end], &[]).is(0, &[]);
        }
        Analysis::of(&file[..file.len() - 1], &[]).says("the file is cut short");
    }
}

#[test]
fn a_capture_that_lacks_any_one_packet_has_no_finding() {
    for packets in conforming_captures() {
        for lost in 0..packets.len() / 2 {
            Analysis::of_packets(&[&packets[..lost], &packets[lost + 1..]].concat()).is(0, &[]);
        }
    }
}

#[test]
fn repeats_and_cut_packets_are_counted_and_not_judged() {
    let packets = Path::v4().udp(&faulty("a"));
    Analysis::of_packets(&twice(&packets)).is(1, &["grant"]).says("skipped 10 repeats");
    Analysis::of_packets(&[packets.clone(), packets].concat()).is(1, &["grant"]).says("skipped 10 repeats");
    for packets in [Path::v4().udp(&dialog("a")), Path::v4().tcp(&dialog("a"), 1460)] {
        Analysis::of(&pcap(RAW, &packets, 400), &[]).is(0, &[]).says("skipped 3 frames cut short by the snap length");
    }
}

#[test]
fn message_headers_in_the_first_notify_are_found_when_nothing_is_missing() {
    let mut hops = dialog("a");
    hops.drain(2..4);
    Analysis::of_hops(&hops).is(1, &["first-notify-headers"]);
}

#[test]
fn a_dialog_seen_on_both_sides_of_a_proxy_has_no_finding() {
    let (access, core) = (Path::v4(), Path::between("192.0.2.2:7777", "192.0.2.3:5060"));
    let via = |text: &str| text.replacen("branch=", "branch=z9hG4bKproxy", 1);
    let packets = dialog("a").into_iter().flat_map(|(from_phone, text)| {
        // It hides the topology, so each side shows one Via and its own Contact.
        let inside = via(&text).replace("phone.example", "proxy.example");
        let mut both = [access.udp(&[(from_phone, text)]), core.udp(&[(from_phone, inside)])].concat();
        if !from_phone {
            both.reverse();
        }
        both
    });
    Analysis::of_packets(&packets.collect::<Vec<_>>()).is(0, &[]).says("judged 20 SIP messages");
}

#[test]
fn two_subscriptions_under_one_call_id_are_told_apart() {
    let first = &dialog("a")[..6];
    let other = |(side, text): &Hop| {
        (*side, text.replace("tag=p", "tag=q").replace("alice", "bob").replace("z9hG4bK", "z9hG4bKq"))
    };
    let second: Vec<Hop> = first.iter().map(other).collect();
    Analysis::of_hops(&[&first[..2], &second, &first[2..]].concat())
        .is(1, &["call-id-reuse"])
        .says("judged 12 SIP messages");
    Analysis::of_hops(&altered(dialog("a"), 2, "tag=p", "tag=q")).says("MUST[dialog-tags]");
}

#[test]
fn the_answer_to_a_notify_may_move_the_target() {
    let moved = altered(dialog("a"), 4, "sip:alice@phone.example", "sip:alice@moved.example");
    Analysis::of_hops(&moved).is(1, &["remote-target"]);
    Analysis::of_hops(&altered(moved, 3, "Content-Length", "Contact: <sip:alice@moved.example>\r\nContent-Length"))
        .is(0, &[]);
}

#[test]
fn an_encoded_body_is_not_read_as_text() {
    let opaque = altered(dialog("a"), 2, "Messages-Waiting", "0123456789abcdef");
    Analysis::of_hops(&opaque).says("MUST[body-syntax]");
    Analysis::of_hops(&altered(opaque, 2, "Content-Type", "Content-Encoding: gzip\r\nContent-Type")).is(0, &[]);
}

#[test]
fn the_ue_table_applies_to_a_registered_ims_phone_or_when_asked_for() {
    let registered = |user: &str, feature: &str, header: &str, flags: &[&str]| {
        let response = format!(
            "SIP/2.0 200 OK\r\nVia: SIP/2.0/UDP phone.example;branch=z9hG4bKr\r\nFrom: <sip:{user}@home1.net>;tag=r\r\n\
             To: <sip:{user}@home1.net>;tag=t\r\nCall-ID: r\r\nCSeq: 1 REGISTER\r\n\
             Contact: <sip:{user}@phone.example>;expires=600{feature}\r\nService-Route: <sip:scscf.home1.net;lr>\r\n\r\n"
        );
        let subscribe = altered(dialog("a"), 0, "Event:", &format!("{header}Event:")).remove(0);
        Analysis::of(&pcap(RAW, &Path::v4().udp(&[(false, response), subscribe]), WHOLE), flags)
    };
    let access = "P-Access-Network-Info: IEEE-802.11\r\n";
    registered("alice", ";+g.3gpp.smsip", "", &[]).is(1, &["ue-route", "ue-accept"]);
    registered("alice", "", access, &[]).is(1, &["ue-route", "ue-accept"]);
    registered("bob", ";+g.3gpp.smsip", access, &[]).is(0, &[]);
    registered("alice", "", "", &[]).is(0, &[]);
    registered("alice", "", "", &["--ims"]).is(1, &["ue-route", "ue-accept"]);
    registered("bob", "", "", &["--ims"]).is(1, &["ue-accept"]);
}

#[test]
fn a_saved_message_is_read_as_people_save_it() {
    let notify = dialog("a").remove(2).1;
    let utf16: Vec<u8> = format!("\u{feff}{notify}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let unix = notify.replace("\r\n", "\n");
    for file in [
        notify.as_bytes(),
        &utf16,
        unix.as_bytes(),
        unix.trim_end().as_bytes(),
        format!("\u{feff}\n{unix}\n").as_bytes(),
    ] {
        Analysis::of(file, &[]).is(0, &[]).says("judged 1 SIP message,");
    }
    Analysis::of(notify.replace("CSeq: 1", "CSeq: -1").as_bytes(), &[])
        .is(1, &["syntax"])
        .says("the number is negative");
    let pasted: Vec<String> = faulty("a").into_iter().map(|(_, text)| text).collect();
    Analysis::of(pasted.join("\r\n").as_bytes(), &[]).is(1, &["grant"]).says("judged 10 SIP messages");
}

#[test]
fn a_file_without_sip_exits_2_and_says_why() {
    Analysis::of(b"", &[]).is(2, &[]).says("neither pcap nor pcapng");
    Analysis::of(b"Dear vendor,\n", &[]).is(2, &[]).says("neither pcap nor pcapng");
    Analysis::of(&pcap(RAW, &[], WHOLE)[..10], &[]).is(2, &[]).says("cannot read trace");
    Analysis::of(&pcap(105, &[vec![0; 60]], WHOLE), &[]).is(2, &[]).says("1 frame of link type 105");
    Analysis::of_hops(&[(true, "NOTIFY * HTTP/1.1\r\n\r\n".into())]).is(2, &[]).says("1 frame without SIP");
    let page = (false, format!("HTTP/1.1 200 OK\r\n\r\n{}", faulty("a")[0].1));
    Analysis::of_packets(&Path::v4().tcp(&[page], 1460)).is(2, &[]);
    Analysis::of_packets(&Path::v4().tcp(&[(true, "\x17\x03\x03\0\x01x")], 1460)).is(2, &[]).says("of TLS");
}

#[test]
fn a_damaged_file_never_panics_and_is_never_called_clean() {
    let [udp, fragments, tcp] = conforming_captures();
    let mut random = fastrand::Rng::with_seed(6);
    for sound in [pcapng(RAW, &udp), pcap(RAW, &fragments, WHOLE), pcap(RAW, &tcp, WHOLE)] {
        for _ in 0..40 {
            let mut file = sound.clone();
            for _ in 0..30 {
                file[random.usize(24..sound.len())] = random.u8(..);
            }
            let analysis = Analysis::of(&file, &["--out", "out"]);
            assert!(analysis.code <= 2, "{}", analysis.text);
            assert!(!analysis.text.contains(|character: char| character.is_control() && character != '\n'));
        }
    }
    let mut file = pcapng(RAW, &udp);
    let trailer = pcapng(RAW, &udp[..4]).len() - 1;
    file[trailer] ^= 4;
    Analysis::of(&file, &[]).is(2, &[]).says("damaged after frame 3");
}

#[test]
fn reports_hold_a_bounded_number_of_flows() {
    let folder = tempfile::tempdir().unwrap();
    let flow =
        |number: u32| if number.is_multiple_of(50) { faulty(&number.to_string()) } else { dialog(&number.to_string()) };
    let file = pcap(RAW, &Path::v4().udp(&(0..150).flat_map(flow).collect::<Vec<_>>()), WHOLE);
    Analysis::of(&file, &["--out", folder.path().to_str().unwrap()]).is(1, &["grant"; 3]).says("47 flows left out");
    let run: Value = serde_json::from_slice(&fs::read(folder.path().join("results.json")).unwrap()).unwrap();
    let flows = run["results"].as_array().unwrap();
    assert_eq!(flows.len(), 103);
    assert_eq!(flows[50]["warnings"][0]["rule"], "grant");
    assert_eq!(flows[50]["timeline"][1]["frame"], 502);
    let page = fs::read_to_string(folder.path().join("report.html")).unwrap();
    assert!(page.contains("Expires: <mark>7200</mark>") && page.contains("with broken MUST"));
}
