//! Seeded runs on a network that loses, doubles, reorders and delays.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use mwi_net::Impairments;
use mwi_reference::variations::Tamper;

use super::faults::{Row, always};
use super::side_by_side;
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
    /// By whether the IUT was faulty, and the verdict.
    pub verdicts: BTreeMap<(bool, Verdict), usize>,
    pub problems: Vec<String>,
}

/// Every second seed has the worst loss.
pub fn impairments_of(seed: u64, dice: &mut fastrand::Rng) -> Impairments {
    Impairments {
        loss: if seed.is_multiple_of(2) { MAX_LOSS } else { MAX_LOSS * dice.f64() },
        duplication: MAX_DUPLICATION * dice.f64(),
        delay: MAX_DELAY.mul_f64(dice.f64()),
        jitter: MAX_JITTER.mul_f64(dice.f64()),
    }
}

/// Each test purpose of a seed meets the conforming IUT, and one with a fault that fails it on a perfect network.
pub fn sweep(rig: &Rig, rows: &[Row], sweep: Sweep) -> Tally {
    let share = sweep.share.min(rows.len());
    let of_seed = |seed: &u64| {
        let mut dice = fastrand::Rng::with_seed(*seed);
        let impairments = impairments_of(*seed, &mut dice);
        let mut results = Vec::new();
        for row in rows.iter().cycle().skip(*seed as usize * share % rows.len().max(1)).take(share) {
            for fault in [None].into_iter().chain(dice.choice(&row.failing).map(Some)) {
                let tamper = Rc::new(Tamper::new(fault.copied().map(always)));
                let case = trial(rig.profile_for(&row.purpose), &row.purpose, tamper, impairments, dice.u64(..)).case;
                let wrong = case.verdict == Verdict::Error
                    || case.verdict == if fault.is_some() { Verdict::Pass } else { Verdict::Fail };
                let iut = || fault.map_or("the conforming IUT".to_owned(), |fault| format!("the fault {}", fault.name));
                let problem = wrong.then(|| {
                    format!("{}: with seed {seed}, {} gets {} {}", row.purpose.id, iut(), case.verdict, case.reason)
                });
                results.push(((fault.is_some(), case.verdict), problem));
            }
        }
        results
    };
    let mut tally = Tally { seeds: sweep.seeds, ..Tally::default() };
    for (key, problem) in side_by_side(&(0..sweep.seeds).collect::<Vec<_>>(), of_seed).into_iter().flatten() {
        *tally.verdicts.entry(key).or_default() += 1;
        tally.problems.extend(problem);
    }
    tally
}
