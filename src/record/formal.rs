//! What a formal report needs besides the verdicts (ISO/IEC 9646-5, annex B).

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// Who tested for whom. What the profile leaves out is empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Identification {
    pub lab: String,
    pub operator: String,
    pub client: String,
    pub number: String,
}

/// A test purpose of the suite, whether it was run or not.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Listed {
    pub id: String,
    pub title: String,
    /// Whether the test purpose applies to this IUT, by the PICS and the settings.
    pub selected: bool,
    /// SHA-256 of the test purpose's text and of the fragments at its disposal.
    pub digest: String,
}

/// One of the runs that `report` has merged.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct MergedRun {
    /// The folder or file that was named.
    pub source: String,
    pub started: Timestamp,
    pub operator: String,
    /// The copy of the run's capture beside the report; empty if the run had none.
    pub capture: String,
}

/// Something that a test purpose checked and found right.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Checked {
    /// What came, or did not.
    pub text: String,
    /// The single checks that held.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub details: Vec<String>,
    /// The message, as an index into the timeline.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<usize>,
    /// The step was a precondition, not the point of the test.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub given: bool,
}
