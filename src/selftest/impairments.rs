//! Seeded runs on a network that loses, doubles, reorders and delays.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, Variation};

use super::faults::{Row, always};
use super::map_in_parallel;
use super::trial::{Rig, trial};
use crate::record::Verdict;

const MAX_LOSS: f64 = 0.1;
const MAX_DUPLICATION: f64 = 0.1;
const MAX_DELAY: Duration = Duration::from_millis(100);
const MAX_JITTER: Duration = Duration::from_millis(200);

#[derive(Debug, Clone, Copy)]
pub struct Sweep {
    pub seeds: u64,
    /// How many test purposes each seed takes, in turn.
    pub share: usize,
}

#[derive(Default)]
pub struct Tally {
    pub seeds: u64,
    /// How often the conforming IUT got each verdict, and how often a faulty one did.
    pub conforming: BTreeMap<Verdict, usize>,
    pub faulty: BTreeMap<Verdict, usize>,
    pub problems: Vec<String>,
}

impl Tally {
    pub fn runs(&self) -> usize {
        self.conforming.values().chain(self.faulty.values()).sum()
    }
}

/// One run on a bad network.
struct Run {
    is_faulty: bool,
    verdict: Verdict,
    problem: Option<String>,
}

/// Every second seed has the worst loss.
pub fn impairments_of(seed: u64, rng: &mut fastrand::Rng) -> Impairments {
    Impairments {
        loss: if seed.is_multiple_of(2) { MAX_LOSS } else { MAX_LOSS * rng.f64() },
        duplication: MAX_DUPLICATION * rng.f64(),
        delay: MAX_DELAY.mul_f64(rng.f64()),
        jitter: MAX_JITTER.mul_f64(rng.f64()),
    }
}

/// Each test purpose of a seed meets the conforming IUT, and one with a fault that fails it on a perfect network.
pub fn sweep(rig: &Rig, rows: &[Row], sweep: Sweep) -> Tally {
    let share = sweep.share.min(rows.len());
    let runs_of_seed = |&seed: &u64| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let impairments = impairments_of(seed, &mut rng);
        let mut runs = Vec::new();
        for turn in 0..share {
            let row = &rows[(seed as usize * share + turn) % rows.len()];
            let fault = rng.choice(&row.failing).copied();
            runs.push(run(rig, row, None, impairments, seed, &mut rng));
            if fault.is_some() {
                runs.push(run(rig, row, fault, impairments, seed, &mut rng));
            }
        }
        runs
    };
    let seeds: Vec<u64> = (0..sweep.seeds).collect();
    let mut tally = Tally { seeds: sweep.seeds, ..Tally::default() };
    for run in map_in_parallel(&seeds, runs_of_seed).into_iter().flatten() {
        let verdicts = if run.is_faulty { &mut tally.faulty } else { &mut tally.conforming };
        *verdicts.entry(run.verdict).or_default() += 1;
        tally.problems.extend(run.problem);
    }
    tally
}

fn run(
    rig: &Rig,
    row: &Row,
    fault: Option<&'static Variation>,
    impairments: Impairments,
    seed: u64,
    rng: &mut fastrand::Rng,
) -> Run {
    let tamper = Rc::new(ActiveVariations::new(fault.map(always)));
    let case = trial(rig.profile_for(&row.purpose), &row.purpose, tamper, impairments, rng.u64(..)).case;
    let wrong_verdict = if fault.is_some() { Verdict::Pass } else { Verdict::Fail };
    let mut problem = None;
    if case.verdict == wrong_verdict || case.verdict == Verdict::Error {
        let iut = fault.map_or("the conforming IUT".to_owned(), |fault| format!("the fault {}", fault.name));
        problem = Some(format!("{}: with seed {seed}, {iut} gets {} {}", row.purpose.id, case.verdict, case.reason));
    }
    Run { is_faulty: fault.is_some(), verdict: case.verdict, problem }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::Suite;
    use crate::purpose::{Catalogue, Selection};

    /// The last NOTIFY comes a minute after the first, or after the tester has waited out the path's losses.
    #[test]
    fn a_reused_transaction_is_noticed_however_late_it_comes() {
        let patterns = ["MWI_N03_015", "EXT_AS_004", "EXT_AS_012"].map(str::to_owned);
        let selection = Selection { suite: Suite::All, patterns: &patterns, role: None };
        let rig = Rig::new().unwrap();
        let fault = Variation::all().find(|fault| fault.name == "notify-same-transaction").unwrap();
        for purpose in Catalogue::load(None).unwrap().select(selection).unwrap() {
            let case_on = |impairments, seed| {
                let tamper = Rc::new(ActiveVariations::new([always(fault)]));
                trial(rig.profile_for(&purpose), &purpose, tamper, impairments, seed).case
            };
            let failure = &case_on(Impairments::default(), 0).failures[0];
            assert_eq!(failure.requirement.as_deref(), Some("branch-is-unique"), "{}", purpose.id);
            for seed in 0..4 {
                let impairments = impairments_of(0, &mut fastrand::Rng::with_seed(seed));
                assert_ne!(case_on(impairments, seed).verdict, Verdict::Pass, "{} with seed {seed}", purpose.id);
            }
        }
    }
}
