//! The one record of a run. Every report is a view of it, and results.json is its stored form.

mod formal;
mod grounds;
mod observer;
mod operator;
mod repeats;
mod subscriber;
mod tester_breach;
mod timeline;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::time::Duration;

pub use formal::{Checked, Identification, Listed, MergedRun};
pub use grounds::{Grounds, Held};
use jiff::Timestamp;
pub use observer::{Captured, Observer, Unwatched};
pub use operator::{Remarks, Rerun, Waived, Waiver};
pub use repeats::{Bottleneck, Course, Latencies, Percentiles, Period, RepeatCause, Repeats};
use serde::{Deserialize, Serialize};
pub use subscriber::{
    Change, Device, Diagnosis, FlowEvent, FlowLamp, Lamp, LampChange, Milestone, Pair, Problem, ProblemKind, Side,
    Subscriber,
};
pub use tester_breach::TesterBreach;
pub use timeline::{Event, EventKind, Hop, Lane};

use crate::profile::Provenance;

/// The version of results.json.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Run {
    pub version: u32,
    /// The tool's name and version.
    #[serde(default)]
    pub tool: String,
    #[serde(default)]
    pub started: Timestamp,
    #[serde(default)]
    pub duration_ms: u64,
    /// The edition of each suite that has a test purpose in the run.
    #[serde(default)]
    pub suites: Vec<String>,
    #[serde(default)]
    pub iuts: Vec<Iut>,
    #[serde(default)]
    pub report: Identification,
    /// Every test purpose of those suites for the IUT's role, and one digest over them all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub catalogue: Vec<Listed>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub digest: String,
    /// The lab's files that change a built-in suite, by the test purpose or fragment that each holds.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub replaced: BTreeMap<String, String>,
    /// The requirements for the IUT's role that have a source in the documents that the IUT claims, by id.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub grounds: BTreeMap<String, Grounds>,
    /// The requirements for the IUT's role that only the other event framework has.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub unclaimed: BTreeMap<String, Grounds>,
    /// A broken MUST of a standing rule failed its test purpose.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rerun: Option<Rerun>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waivers: Vec<Waiver>,
    #[serde(default, skip_serializing_if = "Remarks::is_empty")]
    pub remarks: Remarks,
    /// The runs that `report` made this one from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub merged: Vec<MergedRun>,
    /// What a reader must know about the whole run.
    #[serde(default)]
    pub notes: Vec<String>,
    /// The file that `analyze` read. Each result is then a flow of messages, not a test purpose.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub analyzed: Option<String>,
    /// What `analyze` found out about each subscriber.
    #[serde(flatten)]
    pub diagnosis: Option<Diagnosis>,
    pub results: Vec<Case>,
}

/// An implementation under test and how it was tested. It holds no secret.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Iut {
    pub name: String,
    pub version: String,
    pub bundled: bool,
    /// Role, address, transport, interface, the events RFC, and the kind of each action.
    pub setup: BTreeMap<String, String>,
    pub pics: BTreeMap<String, bool>,
    pub pixit: BTreeMap<String, String>,
    /// Where each value came from, by the profile's key.
    pub provenance: BTreeMap<String, Provenance>,
}

/// From best to worst.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Pass,
    NotApplicable,
    #[default]
    Inconc,
    Error,
    Fail,
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Pass => "pass",
            Self::NotApplicable => "not-applicable",
            Self::Inconc => "inconc",
            Self::Error => "error",
            Self::Fail => "fail",
        })
    }
}

/// The outcome of one test purpose.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Case {
    pub id: String,
    pub verdict: Verdict,
    /// Why the test purpose did not pass, in one line; empty for a pass.
    #[serde(default)]
    pub reason: String,
    #[serde(default)]
    pub duration_ms: u64,
    #[serde(default)]
    pub warnings: Vec<Finding>,
    #[serde(default)]
    pub about: About,
    /// What decided a verdict other than pass. It may be empty when `reason` says it all.
    #[serde(default)]
    pub failures: Vec<Finding>,
    /// The standing rules that the tester's own messages broke.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tester_breaches: Vec<TesterBreach>,
    /// The checks that the interface hides.
    #[serde(default)]
    pub not_observable: Vec<String>,
    /// The test purpose's names for its dialogs, by Call-ID, where it has several.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub dialogs: BTreeMap<String, String>,
    #[serde(default)]
    pub timeline: Vec<Event>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeats: Option<Repeats>,
    /// What a pass rests on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub checked: Vec<Checked>,
    /// The requirements that were checked and never broken in this case, each once.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub held: Vec<Held>,
    /// In a merged report: the number of its run, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<usize>,
    /// An attempt without a number was made on a shared account, before the test purpose ran alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attempts: Vec<Case>,
}

/// What a test purpose says of itself.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct About {
    pub title: String,
    /// `as`, `ue` or `scscf`.
    pub role: String,
    pub purpose: String,
    /// How the standard is read where it is unclear.
    pub reading: String,
    pub references: Vec<String>,
    /// The ids of the requirements that its checks name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    #[default]
    Must,
    Should,
}

/// A failed check of a test purpose, or a broken standing rule.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Finding {
    pub text: String,
    /// The standing rule's id; `None` for a check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// The id of the requirement that is broken. A lab's own check may have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requirement: Option<String>,
    /// What that requirement says, for this IUT and within this test purpose.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grounds: Option<Box<Grounds>>,
    /// `Must` for whatever can fail a test purpose, and `Should` for the rest. `grounds` has the text's own force.
    pub level: Level,
    pub clause: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceLine>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub received: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub evidence: Option<Evidence>,
    /// The remedy, or what else the reader should weigh.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// The line of YAML that states a check.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceLine {
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    pub text: String,
    /// The bytes of `text` to point at.
    pub span: Range<usize>,
}

/// The event that shows a finding.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Evidence {
    /// An index into the case's timeline.
    pub event: usize,
    /// The offending bytes, if the event is a message.
    pub span: Option<Range<usize>>,
}

/// A text without its times, counts, tags and identities, by which alike findings are grouped. A status code stays.
pub fn without_values(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().collect();
    let is_value = |at: usize| {
        let is_status = at > 0 && words[at - 1] == "answered";
        !is_status && words[at].contains(|letter: char| letter.is_ascii_digit() || letter == '@')
    };
    (0..words.len()).filter(|at| !is_value(*at)).map(|at| words[at]).collect::<Vec<_>>().join(" ")
}

/// A duration as people say it: `120 ms`, `2.5 s`.
pub fn spoken(duration: Duration) -> String {
    match duration.as_millis() {
        millis @ 0..1000 => format!("{millis} ms"),
        millis => format!("{} s", (millis / 10) as f64 / 100.0),
    }
}
