//! Traces that are damaged, joined, out of order or very long.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::support::{Analysis, Timed, WHOLE, at, edited, faulty};
use super::traces::{Hop, Path, RAW, dialog, pcap, pcapng, timed_pcap};
use crate::support::Scratch;

fn file(packets: &[Timed]) -> Vec<u8> {
    timed_pcap(RAW, packets.iter().map(|(time, packet)| (*time, packet)), WHOLE)
}

fn log(hops: &[Hop]) -> String {
    hops.iter().map(|(_, text)| format!("Mar  1 09:00:00 pbx: a message\n{}\n", text.replace('\r', ""))).collect()
}

#[test]
fn reading_goes_on_after_damage() {
    let [sound, broken] = [dialog("a"), faulty("b")].map(|hops| Path::v4().udp(&hops));
    for format in [pcapng, |link, frames: &[Vec<u8>]| pcap(link, frames, WHOLE)] {
        let start = format(RAW, &sound[..2]).len() - 40;
        for byte in [0, 0xee] {
            let mut whole = format(RAW, &[&sound[..], &broken].concat());
            whole[start..start + 700].fill(byte);
            Analysis::of(&whole, &[]).is(1, &["grant"]).says("damaged after frame 1;");
            whole.truncate(format(RAW, &sound).len());
            Analysis::of(&whole, &[]).is(2, &[]);
        }
    }
}

#[test]
fn joined_captures_are_read_whatever_their_formats() {
    let [sound, broken] = [dialog("a"), faulty("b")].map(|hops| Path::v4().udp(&hops));
    for first in [pcap(RAW, &sound, WHOLE), pcapng(RAW, &sound)] {
        for second in [pcap(RAW, &broken, WHOLE), pcapng(RAW, &broken)] {
            Analysis::of(&[&first[..], &second].concat(), &[]).is(1, &["grant"]).says("judged 20 SIP messages");
        }
    }
}

#[test]
fn parts_are_judged_in_the_order_of_time() {
    let hops = dialog("a");
    let older = at(0, &hops[..4]);
    let newer = at(10_000, &[edited(&hops[4], &[("yes", "no"), ("1/0", "0/0")]), hops[5].clone()]);
    Analysis::of(&file(&[&newer[..], &older].concat()), &["--out", "out"])
        .is(0, &[])
        .finds("off", &[])
        .says("go backwards");

    let scratch = Scratch::new();
    scratch.write("new", file(&newer));
    scratch.write("old", file(&at(0, &faulty("a")[..4])));
    scratch.exec("analyze new old").exits(1).says("lamp off").says("--> frame 2 of file 2").says("file 2 is old");
    scratch.exec("analyze new nothing").exits(2).says("cannot read nothing");
}

#[test]
fn frames_that_two_interfaces_have_mixed_up_are_sorted() {
    let mut packets = at(0, &dialog("a"));
    packets[..6].reverse();
    Analysis::of(&file(&packets), &["--out", "out"]).is(0, &[]).finds("on", &[]).says("the phone unsubscribed");
}

#[test]
fn one_wild_time_breaks_no_rule() {
    let mut packets = at(0, &dialog("a"));
    packets[2].0 = 3_600_000;
    Analysis::of(&file(&packets), &["--out", "out"])
        .is(0, &[])
        .finds("on", &[])
        .says("a single time jumps near frame 3");
}

#[test]
fn a_comment_in_another_encoding_is_no_damage() {
    let mut capture = pcapng(RAW, &Path::v4().udp(&dialog("a")));
    let length = u32::from_be_bytes(capture[4..8].try_into().unwrap());
    let longer = (length + 12).to_be_bytes();
    let end = length as usize;
    capture.splice(end - 4..end, [&b"\0\x01\0\x04caf\xe9\0\0\0\0"[..], &longer].concat());
    capture[4..8].copy_from_slice(&longer);
    Analysis::of(&capture, &[]).is(0, &[]).says("judged 10 SIP messages");
}

#[test]
fn a_log_of_several_pieces_loses_no_message_and_no_line() {
    let sound: Vec<Hop> = (0..800).flat_map(|number| dialog(&number.to_string())).collect();
    let text = log(&sound);
    assert!(text.len() > 2 << 20);
    let line = text.lines().count() + log(&faulty("last")[..1]).lines().count() + 2;
    let analysis = Analysis::of((text + &log(&faulty("last"))).as_bytes(), &[]);
    analysis.is(1, &["grant"]).says("judged 8010 SIP messages").says(&format!("--> line {line}:"));
    assert!(!analysis.text.contains("could not read") && !analysis.text.contains("repeat"), "{}", analysis.text);
}

#[test]
fn a_gzipped_log_is_read_as_far_as_it_goes() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(log(&faulty("a")).as_bytes()).unwrap();
    let packed = encoder.finish().unwrap();
    Analysis::of(&packed[..packed.len() / 2], &[]).is(1, &["grant"]).says("the file cannot be read after line");
}
