//! Proves the verdicts: every check can fail, no legal style fails, an IUT that does next to nothing passes only for a
//! reason, and a bad network never turns one verdict into the other. It runs in memory, on the standard timers in virtual time.

mod degenerate;
mod explore;
mod faults;
mod impairments;
mod ipsec;
mod matrix;
mod sharing;
mod trial;

use std::collections::BTreeSet;
use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use explore::prove as prove_explore;
use faults::Row;
pub use impairments::Sweep;
use mwi_reference::variations::Variation;
use trial::Rig;

use crate::check::rules::Rule;
use crate::purpose::Purpose;

pub struct Proof {
    rows: Vec<Row>,
    degenerate: Vec<degenerate::Meetings>,
    /// The standing rules that fired.
    fired: BTreeSet<String>,
    impairments: impairments::Tally,
    sharing: sharing::Comparison,
    /// Whatever keeps the proof from holding.
    pub problems: Vec<String>,
}

/// With `whole`, every fault must also be noticed and every rule must fire, which only the
/// whole catalogue can show.
pub fn prove(purposes: &[Arc<Purpose>], sweep: Sweep, whole: bool) -> Result<Proof, Box<dyn Error>> {
    let rig = Rig::new()?;
    let rows = side_by_side(purposes, |purpose| Row::fill(&rig, purpose));
    let mut problems: Vec<String> = rows.iter().flat_map(|row| row.problems.clone()).collect();
    let degenerate = side_by_side(purposes, |purpose| degenerate::meet(&rig, purpose));
    problems.extend(degenerate.iter().flat_map(|meetings| meetings.problems.clone()));
    let mut fired: BTreeSet<String> = rows.iter().flat_map(|row| row.fired.clone()).collect();
    if whole {
        let mut noticed: BTreeSet<&str> = rows.iter().flat_map(|row| &row.noticed).copied().collect();
        for (fault, rules) in faults::under_other_settings(&rig, purposes) {
            noticed.extend((!rules.is_empty()).then_some(fault));
            fired.extend(rules);
        }
        let (faults, with_ipsec) = ipsec::prove(purposes)?;
        noticed.extend(faults);
        problems.extend(with_ipsec);
        let caught = Variation::all().filter(|fault| fault.is_latent() && noticed.contains(fault.name));
        problems.extend(caught.map(|fault| format!("a test purpose notices {}, so it is not latent", fault.name)));
        let missed = Variation::all()
            .filter(|variation| !variation.is_latent())
            .filter(|variation| !variation.legal && !variation.is_degenerate() && !noticed.contains(variation.name));
        problems.extend(missed.map(|fault| format!("nothing notices the fault {}", fault.name)));
        problems.extend(
            Rule::ALL
                .iter()
                .filter(|rule| !fired.contains(rule.id()))
                .map(|rule| format!("the standing rule {} never fires", rule.id())),
        );
    }
    let impairments = impairments::sweep(&rig, &rows, sweep);
    problems.extend(impairments.problems.clone());
    let sharing = sharing::compare(&rig, purposes, sweep.share >= purposes.len());
    problems.extend(sharing.problems.clone());
    Ok(Proof { sharing, rows, degenerate, fired, impairments, problems })
}

/// Maps on every core, keeping the order.
fn side_by_side<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        claims.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results: Vec<(usize, R)> = std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..std::thread::available_parallelism().map_or(1, usize::from)).map(|_| scope.spawn(worker)).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
