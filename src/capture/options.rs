//! What the user asks of an analysis.

use crate::profile::Events;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// `None` takes what a run's own capture says, and RFC 3265 otherwise.
    pub events: Option<Events>,
    /// In a run's own capture, also report what the tester sent.
    pub both_sides: bool,
    /// Keep messages for the ladders of a report.
    pub keep_evidence: bool,
    /// Take every phone for an IMS UE.
    pub ims: bool,
    /// Judge only the messages from or to these users; an empty list selects all.
    pub users: Vec<String>,
}
