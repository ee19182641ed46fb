//! Requirements: what the standards ask for, written down once, and what a breach of each does to a verdict.
//!
//! A check names a [`Requirement`]. [`Requirement::basis`] then gives the clause and the force that hold for one IUT.

mod basis;
mod built_in;
mod catalogue;
mod file;
mod filter;

use std::sync::Arc;

pub use basis::{Basis, Breach};
pub use catalogue::Requirements;
pub use filter::{ClauseRange, Filter};
use serde::{Deserialize, Serialize};

use crate::profile::{Events, Role, term};

/// The document whose clauses are test purposes.
const ETSI_SUITE: &str = "TS 102 891-2";

/// One thing that the standards ask for, or allow.
#[derive(Debug)]
pub struct Requirement {
    pub id: String,
    pub role: Addressee,
    pub topic: String,
    /// What is asked, in the catalogue's own words.
    pub statement: String,
    pub sources: Vec<Citation>,
    /// Why a source that only describes the behaviour binds all the same.
    pub binds: Option<String>,
    /// Why nothing checks the requirement, although the wire could show it.
    pub gap: Option<String>,
    /// Why the wire cannot show the requirement.
    pub not_visible: Option<String>,
    /// The legal styles of the bundled IUTs that use this permission.
    pub styles: Vec<String>,
    /// Why the selftest has no fault or no legal style for the requirement.
    pub unproven: Option<String>,
}

/// A clause that states a requirement.
#[derive(Debug)]
pub struct Citation {
    pub document: Arc<Document>,
    pub clause: String,
    /// Which key word of RFC 2119 in the clause's own text is meant, counted from 1.
    pub keyword: Option<u32>,
    pub form: Option<Form>,
    pub force: Force,
}

/// A standard that requirements cite.
#[derive(Debug)]
pub struct Document {
    pub name: String,
    /// A link, in which `{clause}` stands for the clause.
    url: Option<String>,
    /// The document counts only for an IUT that follows this event framework.
    pub events: Option<Events>,
    /// The text was at hand, so that the citations could be held against it.
    pub opened: bool,
}

term! {
    /// Whom a requirement binds.
    Addressee {
        Notifier = "notifier", Subscriber = "subscriber", Proxy = "proxy", Publisher = "publisher", Any = "any",
        /// Somebody who is not on the wire, such as the author of an event package.
        Other = "other",
    }
}

term! {
    /// How strongly a clause asks, from the weakest to the strongest.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    Force {
        May = "may",
        /// A description without a key word.
        Stated = "stated",
        Should = "should",
        Must = "must",
    }
}

term! {
    /// What gives a clause its force where no key word does.
    Form { Grammar = "grammar", Table = "table", Prose = "prose" }
}

impl Addressee {
    /// Whether an IUT in this role can be the one that is bound.
    pub fn includes(self, role: Role) -> bool {
        match self {
            Self::Notifier => role == Role::As,
            Self::Subscriber | Self::Publisher => role == Role::Ue,
            Self::Proxy => role == Role::Scscf,
            Self::Any => true,
            Self::Other => false,
        }
    }
}

impl Citation {
    pub fn url(&self) -> Option<String> {
        self.document.url.as_ref().map(|url| url.replace("{clause}", &self.clause))
    }

    /// Whether the clause is a test purpose of TS 102 891-2.
    pub fn is_etsi_test_purpose(&self) -> bool {
        self.document.name == ETSI_SUITE
    }

    /// A test purpose of TS 102 891-2 counts only within itself, and every other clause counts everywhere.
    fn counts_in(&self, purpose: Option<&str>) -> bool {
        !self.is_etsi_test_purpose() || purpose.is_some_and(|id| id.eq_ignore_ascii_case(&self.clause))
    }
}

/// The document and the clause, as in `RFC 6665 4.2.2`.
impl std::fmt::Display for Citation {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} {}", self.document.name, self.clause)
    }
}
