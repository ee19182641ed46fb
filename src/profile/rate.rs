//! How many test purposes start in a second.

use std::fmt;
use std::time::Duration;

#[cfg(test)]
use schemars::Schema;
#[cfg(test)]
use schemars::json_schema;

use super::scalars::Scalar;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rate(f64);

impl Rate {
    /// The time between two starts.
    pub fn interval(self) -> Duration {
        Duration::from_secs_f64(1.0 / self.0)
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl Scalar for Rate {
    fn read(text: &str) -> Result<Self, String> {
        let number = text.trim().trim_end_matches("/s").trim_end().parse().ok();
        let rate = number.filter(|rate| (0.001..=1e9).contains(rate)).map(Self);
        rate.ok_or_else(|| {
            format!("`{text}` is no rate; give a number of starts a second above zero, such as 20 or 0.5")
        })
    }

    #[cfg(test)]
    fn schema() -> Schema {
        json_schema!({ "type": ["number", "string"], "minimum": 0.001 })
    }
}
