//! What the lab adds to the verdicts of a run: waivers, remarks, and the way to repeat the run.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

/// Keeps a known defect from failing a job. A waiver changes no verdict.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Waiver {
    #[serde(flatten)]
    pub subject: Waived,
    pub reason: String,
    /// The last day on which the waiver applies, in UTC.
    pub until: Date,
    /// That day had passed when the report was made.
    #[serde(default)]
    pub expired: bool,
}

/// What a waiver names, by its id.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Waived {
    Requirement(String),
    Test(String),
}

impl Waived {
    pub fn id(&self) -> &str {
        match self {
            Self::Requirement(id) | Self::Test(id) => id,
        }
    }
}

/// The operator's own observations.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Remarks {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub run: String,
    /// By the test purpose's id.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub tests: BTreeMap<String, String>,
}

impl Remarks {
    pub fn is_empty(&self) -> bool {
        self.run.is_empty() && self.tests.is_empty()
    }
}

/// How the run is repeated from its own folder.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Rerun {
    /// The options of `mwi-ttf run`, apart from the selection.
    pub options: Vec<String>,
    /// The environment variables that stand for the profile's secrets.
    pub variables: Vec<String>,
    /// The lab's programs and certificates that the profile names, and that the folder does not hold.
    pub files: Vec<String>,
}
