//! Runs `analyze` and reads what it says.

use std::fs;
use std::process::Command;

use crate::traces::{Hop, Path, RAW, altered, dialog, pcap};

pub const WHOLE: usize = 65_535;

pub struct Analysis {
    pub code: i32,
    pub text: String,
}

impl Analysis {
    pub fn of(file: &[u8], flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("trace"), file).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_mwi-ttf"));
        let output = command.args(["analyze", "trace"]).args(flags).current_dir(folder.path()).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        Self { code: output.status.code().unwrap(), text }
    }

    pub fn of_packets(packets: &[Vec<u8>]) -> Self {
        Self::of(&pcap(RAW, packets, WHOLE), &[])
    }

    pub fn of_hops(hops: &[Hop]) -> Self {
        Self::of_packets(&Path::v4().udp(hops))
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
