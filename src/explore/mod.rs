//! Holds an AS or a UE against a model in random legal sequences. Each sequence is written as a test purpose and given
//! to the engine, so every doubt of the engine's applies to it, and a file that is handed on is exactly what was run.
//!
//! The files here serve both roles. `server/` and `phone/` each have the operations, the oracle and the checks of one.

mod explorer;
mod findings;
mod phone;
mod progress;
mod runner;
mod script;
mod server;
mod shrink;
mod subject;
mod wording;

use std::cell::Cell;
use std::rc::Rc;

use explorer::Explorer;
pub use explorer::{EndsAt, Plan, Report};
pub use progress::Progress;
pub use script::{FIRST_WORDS, FOLDERS, FOUND};

use crate::lab::TestBed;
use crate::profile::yaml::FileError;
use crate::profile::{Profile, Role};

/// Why the IUT of a profile cannot be explored, with the remedy.
pub fn obstacle(profile: &Profile) -> Option<&'static str> {
    match profile.iut.role {
        Role::As if !profile.iut.mwi.has_subscriptions() => {
            Some("an AS is explored in subscriptions, and this one has `iut.mwi: unsolicited`; use `run` for it")
        }
        Role::As => None,
        Role::Ue => phone::obstacle(profile),
        Role::Scscf => Some("only an AS or a UE can be explored, but the profile's role is scscf; use `run` for it"),
    }
}

/// Explores the IUT of a test bed. `progress` stays up to date, and `publish` gets each result once it is final.
pub async fn run(
    bed: &TestBed,
    plan: Plan,
    progress: &Rc<Cell<Progress>>,
    publish: &mut dyn FnMut(Report),
) -> Result<(), FileError> {
    if bed.profile.iut.role == Role::Ue {
        Explorer::new(bed, phone::Scope::of(&bed.profile, plan.length), plan, progress.clone(), publish).run().await
    } else {
        Explorer::new(bed, server::Scope::of(&bed.profile, plan.length), plan, progress.clone(), publish).run().await
    }
}

/// Whether the checks of a sequence can name this requirement.
pub fn checks(requirement: &str) -> bool {
    server::REQUIREMENTS.contains(&requirement) || phone::REQUIREMENTS.contains(&requirement)
}
