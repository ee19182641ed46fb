//! What a probe gives.

/// Something found, for the profile.
#[derive(Debug, Clone)]
pub enum Observation {
    /// A key such as `pixit.t1`, its value in YAML, and what showed it.
    Value { key: String, value: String, evidence: String },
    /// What is worth knowing but sets no key.
    Remark(String),
}

impl Observation {
    pub(super) fn value(key: &str, value: impl ToString, evidence: impl Into<String>) -> Self {
        Self::Value { key: key.to_owned(), value: value.to_string(), evidence: evidence.into() }
    }
}
