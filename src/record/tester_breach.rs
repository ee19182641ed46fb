//! A standing rule that one of the tester's own messages broke.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TesterBreach {
    pub requirement: String,
    pub text: String,
    /// The test purpose names the requirement under `breaks`.
    pub deliberate: bool,
}

impl fmt::Display for TesterBreach {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let manner = if self.deliberate { "on purpose" } else { "although the test purpose does not declare that" };
        write!(out, "the tester breaks `{}` {manner}: {}", self.requirement, self.text)
    }
}
