//! One test purpose against one bundled IUT, in memory.

use std::rc::Rc;
use std::sync::Arc;

use mwi_net::{Clock, Impairments, MemoryNetwork, block_on};
use mwi_reference::variations::Tamper;
use mwi_sip::Transport;

use crate::engine::{
    Outcome, Pace, {self},
};
use crate::lab::{TestBed, Wiring};
use crate::profile::yaml::{FileError, Source};
use crate::profile::{Events, Profile, Role, Term, Tester};
use crate::purpose::Purpose;
use crate::record::{Unwatched, Verdict};

/// The profiles of each role: the usual one, then those for the test purposes that need another. Their timers are the defaults, which are the standard's.
pub struct Rig(Vec<Vec<Arc<Profile>>>);

impl Rig {
    pub fn new() -> Result<Self, FileError> {
        let profile = |role: Role| {
            let (conditions, password) = if role == Role::Ue { ("A1, A5", ", password: p") } else { ("", "") };
            let text = format!(
                "iut: {{ role: {role}, bundled: true, conditions: [{conditions}] }}\n\
                 users:\n  served: {{ uri: 'user{{1..2}}@home1.net', aliases: ['alias{{n}}@home1.net']{password} }}\n  \
                 unprovisioned: noservice@home1.net\n  challenged: {{ uri: auth@home1.net, password: p }}\n  \
                 account: mailbox@home1.net\n  visitor: visitor@home2.net\n"
            );
            Profile::read(&Source { name: "the selftest's profile".to_owned(), text: text.into() }, ".".into(), None)
                // So that what is proved is what an outside IUT gets: the careful pace.
                .map(|profile| variants(Profile { tester: Tester { is_guest: true, ..profile.tester }, ..profile }))
        };
        Role::WORDS.iter().map(|(_, role)| profile(*role)).collect::<Result<_, _>>().map(Self)
    }

    pub fn profile(&self, role: Role) -> &Arc<Profile> {
        &self.0[role as usize][0]
    }

    /// The first profile under which a test purpose runs.
    pub fn profile_for(&self, purpose: &Purpose) -> &Arc<Profile> {
        let fitting = self.0[purpose.role as usize].iter().find(|profile| engine::obstacle(purpose, profile).is_none());
        fitting.unwrap_or(self.profile(purpose.role))
    }
}

fn variants(usual: Profile) -> Vec<Arc<Profile>> {
    let [mut over_tcp, mut registering, mut under_rfc6665] = [usual.clone(), usual.clone(), usual.clone()];
    over_tcp.iut.transport = Some(Transport::Tcp);
    registering.tester.third_party_register = true;
    under_rfc6665.iut.events = Events::Rfc6665;
    [usual, over_tcp, registering, under_rfc6665].map(Arc::new).into()
}

/// The same seed gives the same run.
pub fn trial(
    profile: &Arc<Profile>,
    purpose: &Arc<Purpose>,
    tamper: Rc<Tamper>,
    impairments: Impairments,
    seed: u64,
) -> Outcome {
    let run =
        async |bed: &TestBed| engine::run(&bed.system, std::slice::from_ref(purpose), Pace::default()).await.pop();
    let broken_down = |reason| Outcome::unrun(Verdict::Error, reason);
    on_bed(profile, tamper, impairments, seed, run).map_or_else(broken_down, Option::unwrap_or_default)
}

/// Does some work with a bundled IUT, in virtual time.
pub fn on_bed<T>(
    profile: &Arc<Profile>,
    tamper: Rc<Tamper>,
    impairments: Impairments,
    seed: u64,
    work: impl AsyncFnOnce(&TestBed) -> T,
) -> Result<T, String> {
    fastrand::seed(seed);
    let outcome = block_on(Clock::Virtual, async {
        let network = Rc::new(MemoryNetwork::new(impairments, seed));
        let wiring = Wiring {
            network: Some(network),
            observer: Rc::new(Unwatched),
            operator: Rc::default(),
            strict: false,
            tamper,
        };
        let bed = TestBed::assemble(profile.clone(), wiring).await.map_err(|cause| cause.to_string())?;
        Ok(work(&bed).await)
    });
    outcome.unwrap_or_else(|cause| Err(cause.to_string()))
}
