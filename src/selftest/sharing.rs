//! Shows that saving a lab's time changes no verdict. A campaign on one account, or with one desk phone, must give the
//! same with and without sharing.

use std::net::{Ipv4Addr, SocketAddr};
use std::rc::Rc;
use std::sync::Arc;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, IutSet, Variation};
use mwi_sip::body::summary::Class;

use super::faults::always;
use super::map_in_parallel;
use super::trial::{Rig, on_bed};
use crate::engine::{self, Outcome, Pace};
use crate::lab::TestBed;
use crate::model::Change;
use crate::profile::{Events, Profile, Role, Suite};
use crate::purpose::{Kind, Purpose};

/// Of this many variations, one is taken unless the selftest is thorough.
const SAMPLE: usize = 10;

#[derive(Default)]
pub struct Comparison {
    pub campaigns: usize,
    pub verdicts: usize,
    pub problems: Vec<String>,
}

/// The AS's suites, each on a single account.
pub fn on_one_account(rig: &Rig, purposes: &[Arc<Purpose>], thorough: bool) -> Comparison {
    let mut profile = Profile::clone(rig.profile(Role::As));
    profile.users.served.truncate(1);
    let profile = Arc::new(profile);
    let mut comparison = Comparison::default();
    for suite in [Suite::Etsi, Suite::Extended] {
        comparison.add(&profile, &chosen(purposes, Role::As, &[suite]), IutSet::AS, thorough);
    }
    comparison
}

/// The UE's suites on a phone that knows only one address of the tester, under each event framework.
pub fn on_desk_phone(rig: &Rig, purposes: &[Arc<Purpose>], thorough: bool) -> Comparison {
    let mut profile = Profile::clone(rig.profile(Role::Ue));
    profile.users.served.truncate(1);
    profile.tester.address = Some(SocketAddr::from((Ipv4Addr::LOCALHOST, 5060)).into());
    let purposes = chosen(purposes, Role::Ue, &[Suite::Etsi, Suite::Extended]);
    let mut comparison = Comparison::default();
    for events in [Events::Rfc3265, Events::Rfc6665] {
        profile.iut.events = events;
        comparison.add(&Arc::new(profile.clone()), &purposes, IutSet::UE, thorough);
    }
    comparison
}

fn chosen(purposes: &[Arc<Purpose>], role: Role, suites: &[Suite]) -> Vec<Arc<Purpose>> {
    let is_in_suites = |purpose: &Purpose| Suite::of(&purpose.id).is_some_and(|suite| suites.contains(&suite));
    purposes.iter().filter(|purpose| purpose.role == role && is_in_suites(purpose)).cloned().collect()
}

impl Comparison {
    fn add(&mut self, profile: &Arc<Profile>, purposes: &[Arc<Purpose>], iut: IutSet, thorough: bool) {
        if purposes.len() < 2 {
            return;
        }
        let of_iut = Variation::all().filter(|variation| variation.parties.includes(iut));
        let mut variations = vec![None];
        variations.extend(of_iut.step_by(if thorough { 1 } else { SAMPLE }).map(Some));
        let problems = map_in_parallel(&variations, |variation| {
            differences(profile, purposes, *variation)
                .unwrap_or_else(|cause| vec![format!("a campaign with {} broke down: {cause}", name_of(*variation))])
        });
        self.campaigns += variations.len();
        self.verdicts += variations.len() * purposes.len();
        self.problems.extend(problems.concat());
    }
}

/// A problem for each verdict that differs between a campaign with one job and one with many.
fn differences(
    profile: &Arc<Profile>,
    purposes: &[Arc<Purpose>],
    variation: Option<&'static Variation>,
) -> Result<Vec<String>, String> {
    let first_deposits = first_of_each_class(purposes);
    let campaign = |jobs| -> Result<Vec<Outcome>, String> {
        let tamper = Rc::new(ActiveVariations::new(variation.map(always)));
        let pace = Pace { jobs, ..Pace::default() };
        on_bed(profile, tamper, Impairments::default(), 0, async |bed: &TestBed| {
            // An account has no line for a class that it has never held, so which test purpose meets it first would matter, shared or not.
            engine::run(&bed.system, &first_deposits, Pace { jobs: 1, ..pace }).await;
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

/// For each message class, the first test purpose that leaves such a message.
fn first_of_each_class(purposes: &[Arc<Purpose>]) -> Vec<Arc<Purpose>> {
    let first_with = |class: Class| {
        let deposits = |kind: &Kind| matches!(kind, Kind::Act(act) if act.change() == Some(Change::Deposit(class)));
        purposes.iter().find(|purpose| purpose.has_step(deposits)).cloned()
    };
    Class::ALL.into_iter().filter_map(first_with).collect()
}

fn name_of(variation: Option<&Variation>) -> &'static str {
    variation.map_or("no variation", |variation| variation.name)
}
