//! One test purpose against one bundled IUT, in memory.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::{Clock, Impairments, MemoryNetwork, block_on};
use mwi_reference::variations::ActiveVariations;
use mwi_sip::Transport;

use crate::engine::{self, Outcome, Pace};
use crate::lab::{TestBed, Wiring};
use crate::profile::yaml::{FileError, Source};
use crate::profile::{Events, Profile, Role, Term};
use crate::purpose::{Kind, Purpose};
use crate::record::Verdict;

/// The profiles of the bundled IUTs. Their timers are the defaults, which are the standard's.
pub struct Rig {
    /// For each role the usual profile, then the profiles for the test purposes that need another.
    by_role: Vec<Vec<Arc<Profile>>>,
}

impl Rig {
    pub fn new() -> Result<Self, FileError> {
        let mut by_role = Vec::new();
        for (_, role) in Role::WORDS {
            by_role.push(variants(usual_profile(*role)?));
        }
        Ok(Self { by_role })
    }

    pub fn profile(&self, role: Role) -> &Arc<Profile> {
        &self.by_role[role as usize][0]
    }

    /// The first profile under which a test purpose runs.
    pub fn profile_for(&self, purpose: &Purpose) -> &Arc<Profile> {
        let profiles = &self.by_role[purpose.role as usize];
        profiles.iter().find(|profile| engine::obstacle(purpose, profile).is_none()).unwrap_or(&profiles[0])
    }
}

fn usual_profile(role: Role) -> Result<Profile, FileError> {
    let conditions = if role == Role::Ue { "A1, A5" } else { "" };
    let password = if role == Role::Ue { ", password: p" } else { "" };
    let text = format!(
        "iut: {{ role: {role}, bundled: true, conditions: [{conditions}] }}
users:
  served: {{ uri: 'user{{1..2}}@home1.net', aliases: ['alias{{n}}@home1.net']{password} }}
  unprovisioned: noservice@home1.net
  challenged: {{ uri: auth@home1.net, password: p }}
  account: mailbox@home1.net
  visitor: visitor@home2.net
"
    );
    let source = Source { name: "the selftest's profile".to_owned(), text: text.into() };
    let mut profile = Profile::read(&source, ".".into(), None)?;
    // An outside IUT gets the careful pace, so that is the pace to prove.
    profile.tester.faces_outside_iut = true;
    Ok(profile)
}

fn variants(usual: Profile) -> Vec<Arc<Profile>> {
    let mut over_tcp = usual.clone();
    over_tcp.iut.transport = Some(Transport::Tcp);
    let mut registering = usual.clone();
    registering.tester.third_party_register = true;
    let mut under_rfc6665 = usual.clone();
    under_rfc6665.iut.events = Events::Rfc6665;
    let unsolicited = usual.clone().without_subscriptions();
    let mut patient = usual.clone();
    patient.pixit.long_grant = Duration::from_secs(3600);
    [usual, over_tcp, registering, under_rfc6665, unsolicited, patient].map(Arc::new).into()
}

/// Runs one test purpose, with all users together if it is meant for a crowd. The same seed gives the same run.
pub fn trial(
    profile: &Arc<Profile>,
    purpose: &Arc<Purpose>,
    tamper: Rc<ActiveVariations>,
    impairments: Impairments,
    seed: u64,
) -> Outcome {
    let mut pace = Pace::default();
    if purpose.has_step(|kind| matches!(kind, Kind::Gather)) {
        pace = Pace { repeat: Some(profile.users.served.len() as u64), together: true, ..pace };
    }
    let run = async |bed: &TestBed| {
        let mut outcome = engine::run(&bed.system, std::slice::from_ref(purpose), pace).await.pop()?;
        outcome.case.tester_breaches.extend(bed.system.breaches_in_stray_answers());
        Some(outcome)
    };
    match on_bed(profile, tamper, impairments, seed, run) {
        Ok(outcome) => outcome.unwrap_or_default(),
        Err(reason) => Outcome::unrun(Verdict::Error, reason),
    }
}

/// Does some work with a bundled IUT, in virtual time.
pub fn on_bed<T>(
    profile: &Arc<Profile>,
    tamper: Rc<ActiveVariations>,
    impairments: Impairments,
    seed: u64,
    work: impl AsyncFnOnce(&TestBed) -> T,
) -> Result<T, String> {
    fastrand::seed(seed);
    let outcome = block_on(Clock::Virtual, async {
        let network = Rc::new(MemoryNetwork::new(impairments, seed));
        let wiring = Wiring { network: Some(network), tamper, ..Wiring::default() };
        let bed = TestBed::assemble(profile.clone(), wiring).await.map_err(|cause| cause.to_string())?;
        Ok(work(&bed).await)
    });
    outcome.unwrap_or_else(|cause| Err(cause.to_string()))
}
