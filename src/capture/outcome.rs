//! What an analysis found.

use std::collections::BTreeMap;

use crate::check::rules::Rule;
use crate::record::{Level, Run};

pub struct Outcome {
    /// The results are empty unless evidence was asked for.
    pub run: Run,
    /// How often each rule was broken.
    pub broken: BTreeMap<(Rule, Level), u64>,
    /// How many messages were judged.
    pub messages: u64,
    /// The rest of the file could not be read.
    pub damaged: bool,
}

impl Outcome {
    pub fn count(&self, level: Level) -> u64 {
        self.broken.iter().filter(|((_, found), _)| *found == level).map(|(_, count)| count).sum()
    }
}
