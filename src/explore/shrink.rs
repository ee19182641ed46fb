//! Makes a violating sequence as short and as plain as it can be, by replaying it.

use std::collections::HashSet;
use std::rc::Rc;

use mwi_sip::body::summary::Class;
use tokio::time::Instant;

use super::fault::Fault;
use super::operation::{Device, Fate, Operation, PLAIN_REFUSAL};
use super::oracle::{Oracle, legalised};
use super::runner::{Attempt, Trial, run_all};
use super::scope::Scope;
use super::script::{Heading, SEQUENCES};
use super::symptom::Symptom;
use crate::engine::Scheduler;
use crate::profile::yaml::FileError;
use crate::record::Verdict;

pub struct Shrinker<'a> {
    pub scheduler: &'a Rc<Scheduler>,
    pub scope: &'a Scope,
    pub symptom: Symptom,
    pub seed: u64,
    /// How many replays run side by side.
    pub width: usize,
    /// From then on it makes do with what it has.
    pub deadline: Instant,
}

pub struct Shrunk {
    pub fault: Fault,
    /// The less plain ways to the same fault that were met on the way.
    pub variants: Vec<Fault>,
    /// `None` if it shows only with every check in place, whose waits may matter.
    pub focus: Option<Symptom>,
}

impl Shrinker<'_> {
    /// `None` if the sequence does not show the symptom again.
    pub async fn shrink(&self, operations: &[Operation]) -> Result<Option<Shrunk>, FileError> {
        for focus in [Some(self.symptom), None] {
            if let Some(repeated) = self.shortest_showing(vec![operations.to_vec()], focus).await? {
                return self.descend(repeated, focus).await.map(Some);
            }
        }
        Ok(None)
    }

    /// A change that seems not to be told may be told wrongly, or the AS may have lost the state or the subscription.
    /// Gives a replay that fails for such a reason, if the attempt has only warned of that.
    pub async fn failure_behind(&self, attempt: &Attempt) -> Result<Option<Attempt>, FileError> {
        let Some(operations) = attempt.showing(Symptom::ChangeNotNotified) else { return Ok(None) };
        let refreshes =
            Oracle::running_after(operations).into_iter().map(|device| Operation::Refresh(device, Fate::Stays));
        let trials = vec![
            self.trial(operations.iter().copied().chain(refreshes).collect(), Some(Symptom::WrongState))?,
            self.trial(operations.to_vec(), Some(Symptom::Misinformed))?,
        ];
        let replays = run_all(self.scheduler, trials, false).await;
        Ok(replays.into_iter().find(|replay| replay.case.verdict == Verdict::Fail))
    }

    fn trial(&self, operations: Vec<Operation>, focus: Option<Symptom>) -> Result<Rc<Trial>, FileError> {
        // A replay may be reported if no other repeats it, so its id must be its own.
        let id = format!("REPLAY_{:06x}", fastrand::u32(..1 << 24));
        let heading = Heading { id, title: "A replay of a random sequence".to_owned(), seed: self.seed };
        Trial::new(operations, self.scope, focus, (SEQUENCES, &heading))
    }

    async fn descend(&self, mut best: Vec<Operation>, focus: Option<Symptom>) -> Result<Shrunk, FileError> {
        let (mut tried, mut variants) = (HashSet::from([best.clone()]), Vec::new());
        let fault = |operations| Fault { symptom: self.symptom, operations };
        while Instant::now() < self.deadline && self.scheduler.stopped().is_none() {
            let legal = |candidates: Vec<Vec<Operation>>| {
                candidates
                    .into_iter()
                    .map(|candidate| legalised(candidate, self.scope))
                    .filter(|operations| operations.iter().any(|operation| !operation.is_change()))
            };
            let needed = legal([shorter(&best), plainer(&best)].concat());
            let mut batch: Vec<_> = needed.filter(|each| tried.insert(each.clone())).take(self.width).collect();
            if batch.is_empty() {
                break;
            }
            // Where there is room, bolder cuts cost no time.
            let room = self.width - batch.len();
            batch.extend(legal(without_stretches(&best)).filter(|each| tried.insert(each.clone())).take(room));
            if let Some(better) = self.shortest_showing(batch, focus).await? {
                let former = std::mem::replace(&mut best, better);
                variants.extend((former.len() == best.len()).then(|| fault(former)));
            }
        }
        Ok(Shrunk { fault: fault(best), variants, focus })
    }

    async fn shortest_showing(
        &self,
        candidates: Vec<Vec<Operation>>,
        focus: Option<Symptom>,
    ) -> Result<Option<Vec<Operation>>, FileError> {
        let trial = |operations| self.trial(operations, focus);
        let attempts =
            run_all(self.scheduler, candidates.into_iter().map(trial).collect::<Result<_, _>>()?, false).await;
        let showing = attempts.iter().filter_map(|attempt| attempt.showing(self.symptom));
        Ok(showing.min_by_key(|operations| operations.len()).map(<[Operation]>::to_vec))
    }
}

/// The sequence without the operations that meet a condition. The last one stays, since it shows the symptom.
fn without(operations: &[Operation], is_cut: impl Fn(usize, Operation) -> bool) -> Vec<Operation> {
    let is_kept =
        |(index, operation): &(usize, Operation)| index + 1 == operations.len() || !is_cut(*index, *operation);
    operations.iter().copied().enumerate().filter(is_kept).map(|(_, operation)| operation).collect()
}

/// The boldest cuts first: everything, a half, all changes, all that a device does, and then each operation.
fn shorter(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let half = operations.len() / 2;
    let mut cuts = vec![
        without(operations, |_, _| true),
        without(operations, |index, _| index < half),
        without(operations, |index, _| index >= half),
        without(operations, |_, operation| operation.is_change()),
    ];
    let devices = operations.iter().filter_map(|operation| operation.device());
    cuts.extend(devices.map(|device| without(operations, |_, operation| operation.device() == Some(device))));
    cuts.sort_by_key(Vec::len);
    // Every replay is slow as long as an expiry is left in it.
    cuts.insert(0, without(operations, |_, operation| operation.fate() == Some(Fate::Expires)));
    cuts.extend((0..operations.len()).map(|cut| without(operations, |index, _| index == cut)));
    cuts
}

/// The sequence without any one stretch, the longest first.
fn without_stretches(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let length = operations.len();
    let stretches = (2..length).rev().flat_map(|size| (0..length - size).map(move |start| start..start + size));
    stretches.map(|stretch| without(operations, |index, _| stretch.contains(&index))).collect()
}

/// The sequence with all messages as voice messages, or with one operation replaced by a plainer one.
fn plainer(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let mut all = vec![operations.iter().map(|operation| operation.with_class(Class::Voice)).collect()];
    for (index, operation) in operations.iter().copied().enumerate() {
        let stand_ins = [
            Some(operation.with_fate(Fate::Stays)),
            operation
                .fate()
                .map(|fate| Operation::Subscribe(Device(u8::MAX), fate))
                .filter(|_| matches!(operation, Operation::Refresh(..))),
            matches!(operation.fate(), Some(Fate::Refuses(_)))
                .then(|| operation.with_fate(Fate::Refuses(PLAIN_REFUSAL))),
            operation.is_change().then_some(Operation::Deposit(Class::Voice)),
        ];
        let replaced = |stand_in| [&operations[..index], &[stand_in], &operations[index + 1..]].concat();
        all.extend(stand_ins.into_iter().flatten().map(replaced));
    }
    all
}
