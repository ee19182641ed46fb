//! Shows that sharing an account changes no verdict: with a single user, a campaign gives the same with and without it.

use std::rc::Rc;
use std::sync::Arc;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, IutSet, Variation};

use super::faults::{always, needs_deposit};
use super::map_in_parallel;
use super::trial::{Rig, on_bed};
use crate::engine::{self, Pace};
use crate::lab::TestBed;
use crate::profile::{Profile, Role, Suite};
use crate::purpose::Purpose;

/// Of this many variations, one is taken unless the selftest is thorough.
const SAMPLE: usize = 10;

#[derive(Default)]
pub struct Comparison {
    pub campaigns: usize,
    pub verdicts: usize,
    pub problems: Vec<String>,
}

pub fn compare(rig: &Rig, purposes: &[Arc<Purpose>], thorough: bool) -> Comparison {
    let is_etsi_for_as =
        |purpose: &&Arc<Purpose>| purpose.role == Role::As && Suite::of(&purpose.id) == Some(Suite::Etsi);
    let purposes: Vec<Arc<Purpose>> = purposes.iter().filter(is_etsi_for_as).cloned().collect();
    if purposes.len() < 2 {
        return Comparison::default();
    }
    let mut profile = Profile::clone(rig.profile(Role::As));
    profile.users.served.truncate(1);
    let profile = Arc::new(profile);
    let of_as = Variation::all().filter(|variation| variation.parties.includes(IutSet::AS));
    let mut variations = vec![None];
    variations.extend(of_as.step_by(if thorough { 1 } else { SAMPLE }).map(Some));
    let problems = map_in_parallel(&variations, |variation| {
        differences(&profile, &purposes, *variation)
            .unwrap_or_else(|cause| vec![format!("a campaign with {} broke down: {cause}", name_of(*variation))])
    });
    Comparison { campaigns: variations.len(), verdicts: variations.len() * purposes.len(), problems: problems.concat() }
}

/// A problem for each verdict that differs between a campaign with one job and one with many.
fn differences(
    profile: &Arc<Profile>,
    purposes: &[Arc<Purpose>],
    variation: Option<&'static Variation>,
) -> Result<Vec<String>, String> {
    let first_deposit = purposes.iter().find(|purpose| needs_deposit(purpose)).cloned();
    let campaign = |jobs| {
        let tamper = Rc::new(ActiveVariations::new(variation.map(always)));
        let pace = Pace { jobs, ..Pace::default() };
        on_bed(profile, tamper, Impairments::default(), 0, async |bed: &TestBed| {
            // A new account sends no counts, so which test purpose meets it first would matter, shared or not.
            engine::run(&bed.system, first_deposit.as_slice(), pace).await;
            engine::run(&bed.system, purposes, pace).await
        })
    };
    let alone = campaign(1)?;
    let sharing = campaign(Pace::default().jobs)?;
    let mut problems = Vec::new();
    for (alone, sharing) in alone.iter().zip(&sharing) {
        if alone.case.verdict != sharing.case.verdict {
            problems.push(format!(
                "{}: with {} it gets {} alone, but {} when sharing: {} / {}",
                alone.case.id,
                name_of(variation),
                alone.case.verdict,
                sharing.case.verdict,
                alone.case.reason,
                sharing.case.reason
            ));
        }
    }
    Ok(problems)
}

fn name_of(variation: Option<&Variation>) -> &'static str {
    variation.map_or("no variation", |variation| variation.name)
}
