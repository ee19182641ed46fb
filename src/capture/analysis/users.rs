//! Picks the messages of the users that `--user` names.

use std::collections::HashSet;

use mwi_sip::{Message, Uri};
use mwi_trace::Sighting;

use super::flow::is_unsolicited;
use super::registrations::Registrations;

/// With this many branches, all are forgotten.
const MAX_BRANCHES: usize = 100_000;

/// One value of `--user`: a URI, a URI without its scheme, or a user part alone.
struct Name {
    user: String,
    /// The record key of each URI that the value may stand for.
    keys: Vec<String>,
    is_user_part: bool,
}

impl Name {
    fn of(text: &str) -> Self {
        let text = text.trim().trim_matches(['<', '>']);
        let spellings = [text.to_owned(), format!("sip:{text}"), format!("tel:{text}")];
        let uris: Vec<Uri> = spellings.iter().filter_map(|spelling| Uri::parse(spelling).ok()).collect();
        let user = uris.iter().map(|uri| uri.user).find(|user| !user.is_empty()).unwrap_or(text);
        Self { user: user.to_owned(), keys: uris.iter().map(Uri::record_key).collect(), is_user_part: user == text }
    }

    fn is_of(&self, party: &Uri) -> bool {
        (self.is_user_part && party.user == self.user) || self.keys.contains(&party.record_key())
    }
}

pub struct UserFilter {
    /// An empty list selects every message.
    names: Vec<Name>,
    /// Those of the selected unsolicited NOTIFYs, whose answers may not name the user either.
    branches: HashSet<Box<str>>,
}

impl UserFilter {
    pub fn new(users: &[String]) -> Self {
        Self { names: users.iter().map(|user| Name::of(user)).collect(), branches: HashSet::new() }
    }

    /// Give each message of the trace, in order.
    pub fn selects(&mut self, seen: &Sighting, message: &Message, registrations: &Registrations) -> bool {
        if self.names.is_empty() || self.is_named(message.uri("From")) || self.is_named(message.uri("To")) {
            return true;
        }
        if !is_unsolicited(message) {
            return message.status().is_some() && self.branches.contains(message.branch());
        }
        // The To of an unsolicited NOTIFY often names the phone's own host.
        let is_selected = match registrations.addressee_of(seen, message) {
            Some(addressee) => self.is_named(Some(addressee)),
            None => self.has_named_user_part(message.uri("To")),
        };
        if is_selected {
            if self.branches.len() >= MAX_BRANCHES {
                self.branches.clear();
            }
            self.branches.insert(message.branch().into());
        }
        is_selected
    }

    fn is_named(&self, party: Option<&str>) -> bool {
        let Some(Ok(party)) = party.map(Uri::parse) else { return false };
        self.names.iter().any(|name| name.is_of(&party))
    }

    fn has_named_user_part(&self, party: Option<&str>) -> bool {
        let Some(Ok(party)) = party.map(Uri::parse) else { return false };
        self.names.iter().any(|name| name.user == party.user)
    }
}
