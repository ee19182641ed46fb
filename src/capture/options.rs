//! What the user asks of an analysis.

use mwi_sip::{Message, Uri};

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
    /// Judge only the messages from or to these; all if it is empty.
    pub users: Vec<String>,
}

impl Options {
    pub(super) fn selects(&self, message: &Message) -> bool {
        let parties = || ["From", "To"].into_iter().filter_map(|name| Uri::parse(message.uri(name)?).ok());
        self.users.is_empty() || parties().any(|party| self.users.iter().any(|user| is_named(&party, user)))
    }
}

/// By its URI, by that without the scheme, or by its user part alone.
fn is_named(party: &Uri, name: &str) -> bool {
    let (key, name) = (party.record_key(), name.trim().trim_matches(['<', '>']));
    let is_it = |text: &str| Uri::parse(text).is_ok_and(|uri| uri.record_key() == key);
    party.user == name || is_it(name) || ["sip:", "tel:"].iter().any(|scheme| is_it(&format!("{scheme}{name}")))
}
