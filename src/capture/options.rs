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
    /// Judge only the messages from or to these users; an empty list selects all.
    pub users: Vec<String>,
}

impl Options {
    pub(super) fn selects(&self, message: &Message) -> bool {
        let parties = || ["From", "To"].into_iter().filter_map(|name| Uri::parse(message.uri(name)?).ok());
        self.users.is_empty() || parties().any(|party| self.users.iter().any(|user| is_named(&party, user)))
    }
}

/// Whether a name from `--user` is the party's URI, that URI without its scheme, or its user part alone.
fn is_named(party: &Uri, name: &str) -> bool {
    let name = name.trim().trim_matches(['<', '>']);
    let key = party.record_key();
    let is_party = |text: &str| Uri::parse(text).is_ok_and(|uri| uri.record_key() == key);
    party.user == name || is_party(name) || is_party(&format!("sip:{name}")) || is_party(&format!("tel:{name}"))
}
