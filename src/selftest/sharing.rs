//! Shows that sharing an account changes no verdict: with a single user, a campaign gives the same with and without it.

use std::rc::Rc;
use std::sync::Arc;

use mwi_net::Impairments;
use mwi_reference::variations::{Parties, Tamper, Variation};

use super::faults::{always, needs_deposit};
use super::side_by_side;
use super::trial::{Rig, on_bed};
use crate::engine::{
    Pace, {self},
};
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
    let is_of_the_38 =
        |purpose: &&Arc<Purpose>| purpose.role == Role::As && Suite::of(&purpose.id) == Some(Suite::Etsi);
    let purposes: Vec<Arc<Purpose>> = purposes.iter().filter(is_of_the_38).cloned().collect();
    if purposes.len() < 2 {
        return Comparison::default();
    }
    let mut profile = Profile::clone(rig.profile(Role::As));
    profile.users.served.truncate(1);
    let profile = Arc::new(profile);
    let first_use = purposes.iter().find(|purpose| needs_deposit(purpose)).cloned();
    let all = Variation::all().filter(|variation| variation.parties.includes(Parties::AS));
    let variations: Vec<_> =
        [None].into_iter().chain(all.step_by(if thorough { 1 } else { SAMPLE }).map(Some)).collect();
    let differences = side_by_side(&variations, |variation| {
        let [alone, sharing] = [1, Pace::default().jobs].map(|jobs| {
            let tamper = Rc::new(Tamper::new(variation.map(always)));
            let pace = Pace { jobs, ..Pace::default() };
            on_bed(&profile, tamper, Impairments::default(), 0, async |bed: &TestBed| {
                // A new account sends no counts, so which test purpose meets it first would matter, shared or not.
                engine::run(&bed.system, first_use.as_slice(), pace).await;
                engine::run(&bed.system, &purposes, pace).await
            })
        });
        let name = variation.map_or("no variation", |variation| variation.name);
        let (alone, sharing) = match (alone, sharing) {
            (Ok(alone), Ok(sharing)) => (alone, sharing),
            (Err(cause), _) | (_, Err(cause)) => return vec![format!("a campaign with {name} broke down: {cause}")],
        };
        let pairs = purposes.iter().zip(alone.iter().zip(&sharing));
        let differing = pairs.filter(|(_, (alone, sharing))| alone.case.verdict != sharing.case.verdict);
        let told = differing.map(|(purpose, (alone, sharing))| {
            let (id, alone, sharing) = (&purpose.id, &alone.case, &sharing.case);
            let reasons = [alone.reason.as_str(), &sharing.reason].join(" / ");
            format!(
                "{id}: with {name} it gets {} alone, but {} when sharing: {reasons}",
                alone.verdict, sharing.verdict
            )
        });
        told.collect::<Vec<_>>()
    });
    Comparison {
        campaigns: variations.len(),
        verdicts: variations.len() * purposes.len(),
        problems: differences.concat(),
    }
}
