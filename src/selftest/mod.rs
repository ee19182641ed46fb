//! Proves the verdicts: every check can fail, no legal style fails, each requirement is reported under its own id,
//! an IUT that does next to nothing passes only for a
//! reason, and a bad network never turns one verdict into the other. Everything runs in memory, on the
//! standard timers in virtual time.

mod coverage;
mod degenerate;
mod explore;
mod faults;
mod impairments;
mod ipsec;
mod matrix;
mod requirements;
mod sharing;
mod trial;

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use coverage::Coverage;
pub use explore::prove as prove_explore;
use faults::Row;
pub use impairments::Sweep;
use mwi_reference::variations::Variation;
use trial::Rig;

use crate::check::rules::Rule;
use crate::purpose::Purpose;

pub struct Proof {
    rows: Vec<Row>,
    degenerate: Vec<degenerate::Results>,
    /// The standing rules that fired.
    fired: BTreeSet<String>,
    /// `None` unless the whole catalogue was proven.
    requirements: Option<requirements::Tally>,
    impairments: impairments::Tally,
    one_account: sharing::Comparison,
    desk_phone: sharing::Comparison,
    /// Whatever keeps the proof from holding.
    pub problems: Vec<String>,
}

/// With `whole`, every fault must also be noticed and every rule must fire, which only the
/// whole catalogue can show.
pub fn prove(purposes: &[Arc<Purpose>], sweep: Sweep, whole: bool) -> Result<Proof, Box<dyn Error>> {
    let rig = Rig::new()?;
    let rows = map_in_parallel(purposes, |purpose| Row::fill(&rig, purpose));
    let mut problems: Vec<String> = rows.iter().flat_map(|row| row.problems.clone()).collect();
    let degenerate = map_in_parallel(purposes, |purpose| degenerate::run(&rig, purpose));
    problems.extend(degenerate.iter().flat_map(|results| results.problems.clone()));
    let mut fired: BTreeSet<String> = rows.iter().flat_map(|row| row.fired.clone()).collect();
    let mut requirements = None;
    if whole {
        let mut reported: BTreeSet<String> = rows.iter().flat_map(|row| row.reported.clone()).collect();
        let mut noticed: BTreeSet<&str> = rows.iter().flat_map(|row| &row.noticed).copied().collect();
        for broken in faults::under_other_settings(&rig, purposes) {
            if !broken.rules.is_empty() {
                noticed.insert(broken.variation);
            }
            fired.extend(broken.rules);
            reported.extend(broken.requirements);
        }
        let under_ipsec = ipsec::prove(purposes)?;
        noticed.extend(under_ipsec.faults);
        problems.extend(under_ipsec.problems);
        problems.extend(gaps_in_coverage(&noticed, &fired));
        reported.extend(under_ipsec.requirements);
        let tally = requirements::prove(purposes, &reported);
        problems.extend(tally.problems.clone());
        requirements = Some(tally);
    }
    let impairments = impairments::sweep(&rig, &rows, sweep);
    problems.extend(impairments.problems.clone());
    let thorough = sweep.share >= purposes.len();
    let one_account = sharing::on_one_account(&rig, purposes, thorough);
    problems.extend(one_account.problems.clone());
    let desk_phone = sharing::on_desk_phone(&rig, purposes, thorough);
    problems.extend(desk_phone.problems.clone());
    Ok(Proof { one_account, desk_phone, rows, degenerate, fired, requirements, impairments, problems })
}

/// A problem for each fault that goes unnoticed, each latent fault that is noticed, and each rule that never fires.
fn gaps_in_coverage(noticed: &BTreeSet<&str>, fired: &BTreeSet<String>) -> Vec<String> {
    let mut problems = Vec::new();
    for fault in Variation::all() {
        if fault.is_latent() && noticed.contains(fault.name) {
            problems.push(format!("a test purpose notices {}, so it is not latent", fault.name));
        }
    }
    for fault in Variation::all() {
        let must_be_noticed = !fault.is_latent() && !fault.legal && !fault.is_degenerate();
        if must_be_noticed && !noticed.contains(fault.name) {
            problems.push(format!("nothing notices the fault {}", fault.name));
        }
    }
    for rule in Rule::ALL.iter() {
        if !fired.contains(rule.id()) {
            problems.push(format!("the standing rule {} never fires", rule.id()));
        }
    }
    problems
}

/// Maps on every core, keeping the order.
fn map_in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let mut results = BTreeMap::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return results };
            results.insert(index, work(item));
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut results = BTreeMap::new();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(worker)).collect();
        for worker in workers {
            results.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
    });
    results.into_values().collect()
}
