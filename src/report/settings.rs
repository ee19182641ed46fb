//! What the standing rules were told in a run, kept in its capture so that `analyze` can tell them the same.

use serde::{Deserialize, Serialize};

use crate::profile::{Condition, Events, Term};

const PREFIX: &str = "mwi-ttf rule settings: ";

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct RuleSettings {
    pub events: Events,
    pub conditions: Vec<Condition>,
    /// The public identities of a UE under test; empty for any other IUT.
    pub identities: Vec<String>,
    pub account: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    events: String,
    conditions: Vec<String>,
    identities: Vec<String>,
    account: Option<String>,
}

impl RuleSettings {
    /// Several comments when the identities do not fit the 65,535 bytes of one.
    pub(super) fn to_comments(&self) -> Vec<String> {
        let comment = |identities: &[String]| {
            let stored = Stored {
                events: self.events.to_string(),
                conditions: self.conditions.iter().map(Condition::to_string).collect(),
                identities: identities.to_vec(),
                account: self.account.clone(),
            };
            format!("{PREFIX}{}", serde_json::json!(stored))
        };
        if self.identities.is_empty() { vec![comment(&[])] } else { self.identities.chunks(100).map(comment).collect() }
    }

    /// `None` for a capture that no run wrote.
    pub fn from_comments(comments: &[String]) -> Option<Self> {
        let mut parts =
            comments.iter().filter_map(|comment| serde_json::from_str::<Stored>(comment.strip_prefix(PREFIX)?).ok());
        let first = parts.next()?;
        Some(Self {
            events: Events::from_word(&first.events).ok()?,
            conditions: first.conditions.iter().filter_map(|word| Condition::from_word(word).ok()).collect(),
            identities: first.identities.into_iter().chain(parts.flat_map(|part| part.identities)).collect(),
            account: first.account,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_read_back_whatever_their_size() {
        for users in [0, 1, 5000] {
            let settings = RuleSettings {
                events: Events::Rfc6665,
                conditions: vec![Condition::Gruu],
                identities: (0..users).map(|user| format!("sip:user{user}@home1.net")).collect(),
                account: Some("sip:mailbox@home1.net".to_owned()),
            };
            let comments = settings.to_comments();
            assert!(comments.iter().all(|comment| comment.len() <= u16::MAX.into()));
            assert_eq!(RuleSettings::from_comments(&comments), Some(settings));
        }
    }
}
