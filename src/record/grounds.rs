//! What a report must know of a requirement, so that results.json can be read without the catalogue.

use serde::{Deserialize, Serialize};

use super::{Finding, Level};
use crate::profile::Events;
use crate::requirement::{Basis, Breach, Force, Requirement};

/// A requirement as it holds for one IUT.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grounds {
    pub statement: String,
    pub topic: String,
    pub force: Force,
    pub clause: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// Why a clause binds that only describes the behaviour.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub argument: Option<String>,
    /// Without the test purpose of TS 102 891-2, a breach would not fail.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub etsi_alone: bool,
    /// The clause's text was not at hand when the requirement was written down.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unopened: bool,
}

/// A requirement for which a check really ran and held.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Held {
    pub requirement: String,
    /// The standing rule's id; `None` for a check of the test purpose.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// The first message that shows it, as an index into the timeline. A silence has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<usize>,
}

impl Grounds {
    pub fn new(requirement: &Requirement, basis: Basis) -> Self {
        Self {
            statement: requirement.statement.clone(),
            topic: requirement.topic.clone(),
            force: basis.source.force,
            clause: basis.source.to_string(),
            url: basis.source.url(),
            argument: basis.argument.map(str::to_owned),
            etsi_alone: basis.is_etsi_alone,
            unopened: basis.is_unopened,
        }
    }

    /// The grounds outside any test purpose, or else in the first one of ETSI's that asks for the requirement.
    pub fn in_general(requirement: &Requirement, events: Events) -> Option<Self> {
        let within_etsi = || requirement.sources.iter().find_map(|etsi| requirement.basis(events, Some(&etsi.clause)));
        Some(Self::new(requirement, requirement.basis(events, None).or_else(within_etsi)?))
    }

    /// The link, if a page may safely follow it. A results.json can come from anybody.
    pub fn web_link(&self) -> Option<&str> {
        self.url.as_deref().filter(|url| url.starts_with("https://") || url.starts_with("http://"))
    }

    /// The force as a report names it.
    pub fn force_word(&self) -> &'static str {
        match self.force {
            Force::Must => "MUST",
            Force::Should => "SHOULD",
            Force::Stated => "stated",
            Force::May => "MAY",
        }
    }

    /// What a reader must know before holding the clause against a vendor.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        if self.etsi_alone {
            caveats.push("only ETSI's test purpose demands this; no other text that the IUT claims does".to_owned());
        }
        if let Some(argument) = &self.argument {
            caveats.push(format!("the clause has no key word, and binds for this reason: {argument}"));
        }
        if self.unopened {
            caveats.push("the text of this source could not be opened, so check the clause yourself".to_owned());
        }
        caveats
    }
}

impl Finding {
    /// Takes the clause and the level from a requirement. If the finding already names one of the requirement's
    /// equally strong clauses, that one stays.
    pub fn rest_on(&mut self, requirement: &Requirement, basis: Basis) {
        let mut equals = requirement.sources.iter().filter(|source| source.force == basis.source.force);
        let named = equals
            .find(|source| source.document.name == basis.source.document.name && source.to_string() == self.clause);
        let grounds = Grounds::new(requirement, Basis { source: named.unwrap_or(basis.source), ..basis });
        if basis.breach != Breach::Fails {
            self.level = Level::Should;
        }
        self.clause.clone_from(&grounds.clause);
        self.requirement = Some(requirement.id.clone());
        self.grounds = Some(Box::new(grounds));
    }
}
