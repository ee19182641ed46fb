//! Test purposes: YAML to checked steps that remember their source line.

mod catalogue;
mod compile;
pub mod expression;
mod field;
mod file;
mod folder;
mod fragments;
mod listing;
mod matcher;
mod selector;
mod step;
mod table;
mod variable;
mod xpath;

use std::sync::Arc;

pub use catalogue::{Catalogue, Selection};
pub use field::{CountPart, Field};
pub use file::PurposeFile;
pub use fragments::FragmentSummary;
pub use listing::{Listing, digest};
pub use matcher::{Check, Test};
pub use selector::Selector;
pub use step::*;
pub use variable::{Global, Variable};
pub use xpath::XPath;

use crate::profile::yaml::{Embedded, Place, Source};
use crate::profile::{Interface, Role, Suite, term};
use crate::requirement::Requirement;

include!(concat!(env!("OUT_DIR"), "/purposes.rs"));

#[derive(Debug)]
pub struct Purpose {
    pub source: Arc<Source>,
    /// For a case of a table, the text of a file that holds only this case.
    stand_alone: Option<String>,
    pub id: String,
    pub title: String,
    pub role: Role,
    pub references: Vec<String>,
    pub purpose: String,
    pub reading: String,
    /// All must hold, or the test purpose is not applicable.
    pub select: Vec<Selector>,
    /// The interfaces on which nothing of the test purpose can be seen.
    pub hidden_on: Vec<Interface>,
    /// The event package that the test purpose is about.
    pub event: String,
    pub user: UserKind,
    /// The preamble and the steps, with fragments and blocks spread out.
    pub steps: Vec<Step>,
    /// False for a lab's file that names no requirement itself. Its steps fail unless `should` says otherwise,
    /// whatever the fragments that it uses name.
    pub names_requirements: bool,
    /// The ids of the requirements that the tester's own messages break on purpose.
    pub breaks: Vec<String>,
    /// The globals that the steps name.
    pub globals: Vec<Global>,
}

term! {
    /// Which of the profile's users a test purpose acts for.
    #[derive(Default)]
    UserKind { #[default] Served = "served", Unprovisioned = "unprovisioned", Challenged = "challenged" }
}

/// Where something was written.
#[derive(Debug, Clone)]
pub struct Origin {
    pub source: Arc<Source>,
    pub place: Place,
}

impl Purpose {
    /// Whether the test purpose is a built-in one, as opposed to a lab's own or a lab's copy.
    pub fn is_published(&self) -> bool {
        is_published(&self.id, &self.source)
    }

    /// A file that defines this test purpose and no other.
    pub fn yaml(&self) -> &str {
        self.stand_alone.as_deref().unwrap_or(&self.source.text)
    }

    /// The requirements that the checks rest on, each once. A precondition checks no requirement.
    pub fn requirements(&self) -> Vec<&Arc<Requirement>> {
        let mut requirements: Vec<&Arc<Requirement>> = Vec::new();
        for step in self.steps.iter().filter(|step| !step.given) {
            for requirement in step.aspects().into_iter().filter_map(|aspect| step.requirement_of(aspect)) {
                if !requirements.iter().any(|known| known.id == requirement.id) {
                    requirements.push(requirement);
                }
            }
        }
        requirements
    }

    pub fn has_step(&self, wanted: impl Fn(&Kind) -> bool) -> bool {
        self.steps.iter().any(|step| wanted(&step.kind))
    }

    /// Whether the test purpose awaits a server's NOTIFYs outside any subscription.
    pub fn listens(&self) -> bool {
        self.has_step(|kind| matches!(kind, Kind::Listen(_)))
    }

    /// Every check that can decide a verdict or give a warning.
    pub fn checks(&self) -> impl Iterator<Item = CheckId> {
        self.steps
            .iter()
            .enumerate()
            .flat_map(|(step, found)| found.aspects().into_iter().map(move |aspect| CheckId { step, aspect }))
    }
}

fn is_published(id: &str, source: &Source) -> bool {
    Suite::of(id).is_some() && source.name.starts_with("testpurposes/")
}

/// Whether an id and a role alone show that a test purpose is about MWI in subscriptions. An S-CSCF only routes them.
fn is_of_subscription_suite(id: &str, role: Role) -> bool {
    role != Role::Scscf && matches!(Suite::of(id), Some(Suite::Etsi | Suite::Extended))
}

fn check_id(id: &str) -> Result<(), &'static str> {
    if id.is_empty() || !id.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-.".contains(letter)) {
        return Err("an id may hold only letters, digits, `_`, `-` and `.`");
    }
    Ok(())
}

impl Suite {
    /// The suite that an id belongs to; `None` for a lab's own.
    pub fn of(id: &str) -> Option<Self> {
        match id.split_once('_')?.0 {
            "MWI" => Some(Self::Etsi),
            "EXT" => Some(Self::Extended),
            "PRES" => Some(Self::Presence),
            "UNS" => Some(Self::Unsolicited),
            _ => None,
        }
    }

    pub fn edition(self) -> &'static str {
        match self {
            Self::Etsi => "ETSI TS 102 891-2 V3.1.1 (2010-07)",
            Self::Extended => "mwi-ttf extended suite (TS 24.606 V17.0.0, RFC 3842, RFC 6665, TS 34.229-1 A.6)",
            Self::Presence => "mwi-ttf presence suite (RFC 3856, 3857, 3858, 3863, 3903, 5262, 5263)",
            Self::Unsolicited => "mwi-ttf suite for unsolicited MWI (common practice, no conformance to TS 102 891-2)",
            Self::All => "every suite",
        }
    }
}
