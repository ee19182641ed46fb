//! What the runs of one test purpose under `--repeat` have found together.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Case, Verdict};

/// What `--repeat` found. The enclosing case shows the first run with the worst verdict.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Repeats {
    pub runs: u64,
    pub verdicts: BTreeMap<Verdict, u64>,
    /// Under `--together`: how many runs had a subscription at the moment when all had done their steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subscribed_at_once: Option<u64>,
    #[serde(flatten)]
    pub latencies: Latencies,
    /// Why runs did not pass, the most frequent cause first.
    pub causes: Vec<RepeatCause>,
    /// What the runs that passed warned of, likewise.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<RepeatCause>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tester_bottleneck: Option<Bottleneck>,
    pub course: Course,
    /// The other runs kept whole, by their number from 1: the first, and some that did not pass or that warned.
    pub kept: BTreeMap<u64, Case>,
    /// The number of the run that the enclosing case shows.
    pub shown: u64,
}

/// The runs that did not pass for one reason, apart from its numbers and identities.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RepeatCause {
    pub verdict: Verdict,
    /// The reason of the first such run.
    pub text: String,
    pub runs: u64,
    /// The number of that run.
    pub first: u64,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Latencies {
    /// From each step's SUBSCRIBE that starts a dialog.
    pub subscribe_to_2xx: Option<Percentiles>,
    pub subscribe_to_notify: Option<Percentiles>,
    /// From a deposit to the NOTIFY that tells a subscription of it unasked.
    pub action_to_notify: Option<Percentiles>,
}

/// In microseconds.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Percentiles {
    pub p50_us: u64,
    pub p90_us: u64,
    pub p99_us: u64,
    pub max_us: u64,
}

/// How the tester itself fell short of the load that it was to make.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Bottleneck {
    /// The longest that a timer or a datagram waited for the tester.
    pub longest_stall_ms: u64,
    /// The datagrams for which the tester's own sockets had no room.
    pub dropped: u64,
    /// The runs a second that a crowd reached, if that is well below its rate.
    pub reached_rate: Option<f64>,
}

/// The runs over time, from the first start.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Course {
    pub period_ms: u64,
    pub periods: Vec<Period>,
    /// When each restart for a whole crowd began.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub restarts_ms: Vec<u64>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Period {
    /// Of the runs whose steps ended in the period.
    pub verdicts: BTreeMap<Verdict, u64>,
    /// How many of the passes have a warning.
    pub warned: u64,
    /// Of the SUBSCRIBEs and deposits of the period.
    #[serde(flatten)]
    pub latencies: Latencies,
    pub longest_stall_ms: u64,
}
