//! Runs `analyze` and reads what it says.

use std::fs;
use std::process::Command;

use serde_json::Value;

use super::traces::{Hop, Path, RAW, altered, dialog, pcap, timed_pcap};

pub const WHOLE: usize = 65_535;

pub struct Analysis {
    pub code: i32,
    pub text: String,
    /// results.json, after `--out out`.
    pub results: Value,
    /// report.html, after `--out out`.
    pub page: String,
}

impl Analysis {
    pub fn of(file: &[u8], flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("trace"), file).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_mwi-ttf"));
        let output = command.args(["analyze", "trace"]).args(flags).current_dir(folder.path()).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let results = fs::read(folder.path().join("out/results.json"))
            .map_or(Value::Null, |json| serde_json::from_slice(&json).unwrap());
        let page = fs::read_to_string(folder.path().join("out/report.html")).unwrap_or_default();
        Self { code: output.status.code().unwrap(), text, results, page }
    }

    pub fn of_packets(packets: &[Vec<u8>]) -> Self {
        Self::of(&pcap(RAW, packets, WHOLE), &[])
    }

    pub fn of_hops(hops: &[Hop]) -> Self {
        Self::of_packets(&Path::v4().udp(hops))
    }

    /// Packets with their times in milliseconds. The capture goes on until `end`.
    pub fn of_timed(packets: &[Timed], end: u32) -> Self {
        let other = Path::v4().udp(&[(true, [0x80; 20])]);
        let frames = packets.iter().map(|(time, packet)| (*time, packet)).chain([(end, &other[0])]);
        Self::of(&timed_pcap(RAW, frames, WHOLE), &["--out", "out"])
    }

    /// The lamp of the first subscriber, and the kind, the frame and the side of each problem.
    #[track_caller]
    pub fn finds(&self, lamp: &str, problems: &[(&str, u64, &str)]) -> &Self {
        let subscriber = &self.results["subscribers"][0];
        let found = subscriber["problems"].as_array().expect(&self.text).iter().map(|problem| {
            let place = problem["frame"].as_u64().or(problem["line"].as_u64());
            (problem["kind"].as_str().unwrap(), place.unwrap(), problem["side"].as_str().unwrap())
        });
        assert_eq!(
            (subscriber["lamp"].as_str().unwrap(), &found.collect::<Vec<_>>()[..]),
            (lamp, problems),
            "{}",
            self.text
        );
        self
    }

    pub fn rules(&self) -> Vec<&str> {
        let findings = self.text.lines().filter_map(|line| line.strip_prefix("MUST[").or(line.strip_prefix("SHOULD[")));
        findings.filter_map(|line| line.split(']').next()).collect()
    }

    #[track_caller]
    pub fn is(&self, code: i32, rules: &[&str]) -> &Self {
        assert_eq!((self.code, &self.rules()[..]), (code, rules), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.text.contains(text), "no `{text}` in:\n{}", self.text);
        self
    }
}

/// The grant in frame 2 is longer than what was asked for.
pub fn faulty(call_id: &str) -> Vec<Hop> {
    altered(dialog(call_id), 1, "Expires: 600", "Expires: 7200")
}

pub type Timed = (u32, Vec<u8>);

/// The messages a millisecond apart, from this time on.
pub fn at(time: u32, hops: &[Hop]) -> Vec<Timed> {
    (time..).zip(Path::v4().udp(hops)).collect()
}

/// A request and its retransmissions.
pub fn repeated(time: u32, hop: &Hop) -> Vec<Timed> {
    [0, 500, 1500, 3500, 7500].into_iter().flat_map(|delay| at(time + delay, std::slice::from_ref(hop))).collect()
}

pub fn edited((side, text): &Hop, edits: &[(&str, &str)]) -> Hop {
    let edit = |text: String, (from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from} is not in {text}");
        text.replace(from, to)
    };
    let text = edits.iter().fold(text.clone(), edit);
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    (*side, format!("{}Content-Length: {}\r\n\r\n{body}", head.split("Content-Length").next().unwrap(), body.len()))
}

pub fn refusal(response: &Hop, status: &str) -> Hop {
    edited(response, &[("200 OK", status)])
}
