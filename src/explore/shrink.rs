//! Makes a violating sequence as short and as plain as it can be, by replaying it.

use std::collections::HashSet;
use std::rc::Rc;

use mwi_sip::body::summary::Class;
use tokio::time::Instant;

use super::fault::Fault;
use super::operation::{Device, Intent, Operation, PLAIN_REFUSAL};
use super::oracle::{Oracle, legalised};
use super::runner::{Attempt, Sequence, run_all};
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
    /// No replay starts after this moment, and the best sequence so far stands.
    pub deadline: Instant,
}

pub struct Shrunk {
    pub fault: Fault,
    /// The less plain ways to the same fault that were met on the way.
    pub variants: Vec<Fault>,
    /// The symptom that the test purpose looks for. `None` if the fault shows only with every check and its wait.
    pub focus: Option<Symptom>,
}

impl Shrinker<'_> {
    /// `None` if the sequence does not show the symptom again.
    pub async fn shrink(&self, operations: &[Operation]) -> Result<Option<Shrunk>, FileError> {
        for focus in [Some(self.symptom), None] {
            if let Some(repeated) = self.shortest_showing(vec![operations.to_vec()], focus).await? {
                return self.minimise(repeated, focus).await.map(Some);
            }
        }
        Ok(None)
    }

    /// If the attempt only warned of a missing NOTIFY, gives a replay that shows a failure behind the warning:
    /// the NOTIFY had a wrong state, or the AS has lost the state or the subscription.
    pub async fn failure_behind(&self, attempt: &Attempt) -> Result<Option<Attempt>, FileError> {
        let Some(operations) = attempt.showing(Symptom::ChangeNotNotified) else { return Ok(None) };
        let mut with_refreshes = operations.to_vec();
        for device in Oracle::running_after(operations) {
            with_refreshes.push(Operation::Refresh(device, Intent::Stays));
        }
        let sequences = vec![
            self.replay_of(with_refreshes, Some(Symptom::WrongState))?,
            self.replay_of(operations.to_vec(), Some(Symptom::Misinformed))?,
        ];
        let replays = run_all(self.scheduler, sequences, false).await;
        Ok(replays.into_iter().find(|replay| replay.case.verdict == Verdict::Fail))
    }

    fn replay_of(&self, operations: Vec<Operation>, focus: Option<Symptom>) -> Result<Rc<Sequence>, FileError> {
        // A replay may be reported if no other repeats it, so its id must be its own.
        let id = format!("REPLAY_{:06x}", fastrand::u32(..1 << 24));
        let heading = Heading { id, title: "A replay of a random sequence".to_owned(), seed: self.seed };
        Sequence::new(operations, self.scope, focus, SEQUENCES, &heading)
    }

    /// Replays batches of candidates until none that is untried shows the symptom.
    async fn minimise(&self, mut best: Vec<Operation>, focus: Option<Symptom>) -> Result<Shrunk, FileError> {
        let mut tried = HashSet::from([best.clone()]);
        let mut variants = Vec::new();
        while Instant::now() < self.deadline && self.scheduler.stopped().is_none() {
            let mut batch = self.untried([shorter(&best), plainer(&best)].concat(), self.width, &mut tried);
            if batch.is_empty() {
                break;
            }
            // Where there is room, further cuts cost no time.
            let room = self.width - batch.len();
            batch.extend(self.untried(without_stretches(&best), room, &mut tried));
            let Some(better) = self.shortest_showing(batch, focus).await? else { continue };
            if better.len() == best.len() {
                variants.push(Fault { symptom: self.symptom, operations: best });
            }
            best = better;
        }
        Ok(Shrunk { fault: Fault { symptom: self.symptom, operations: best }, variants, focus })
    }

    /// At most `limit` of the candidates, made legal, that have a SUBSCRIBE and are not in `tried`. Adds them to `tried`.
    fn untried(
        &self,
        candidates: Vec<Vec<Operation>>,
        limit: usize,
        tried: &mut HashSet<Vec<Operation>>,
    ) -> Vec<Vec<Operation>> {
        let mut chosen = Vec::new();
        for candidate in candidates {
            if chosen.len() == limit {
                break;
            }
            let legal = legalised(candidate, self.scope);
            let subscribes = legal.iter().any(|operation| !operation.is_change());
            if subscribes && tried.insert(legal.clone()) {
                chosen.push(legal);
            }
        }
        chosen
    }

    /// Replays the candidates, and gives the fewest operations with which any of them showed the symptom.
    async fn shortest_showing(
        &self,
        candidates: Vec<Vec<Operation>>,
        focus: Option<Symptom>,
    ) -> Result<Option<Vec<Operation>>, FileError> {
        let mut replays = Vec::new();
        for operations in candidates {
            replays.push(self.replay_of(operations, focus)?);
        }
        let attempts = run_all(self.scheduler, replays, false).await;
        let showing = attempts.iter().filter_map(|attempt| attempt.showing(self.symptom));
        Ok(showing.min_by_key(|operations| operations.len()).map(<[Operation]>::to_vec))
    }
}

/// The sequence without the operations that meet a condition. The last one stays, since it shows the symptom.
fn without(operations: &[Operation], is_cut: impl Fn(usize, Operation) -> bool) -> Vec<Operation> {
    let mut kept = Vec::new();
    for (index, operation) in operations.iter().copied().enumerate() {
        if index + 1 == operations.len() || !is_cut(index, operation) {
            kept.push(operation);
        }
    }
    kept
}

/// The largest cuts first: everything, a half, all changes, all that a device does, and then each operation.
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
    cuts.insert(0, without(operations, |_, operation| operation.intent() == Some(Intent::Expires)));
    cuts.extend((0..operations.len()).map(|cut| without(operations, |index, _| index == cut)));
    cuts
}

/// The sequence without any one stretch, the longest first.
fn without_stretches(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let mut cuts = Vec::new();
    for size in (2..operations.len()).rev() {
        for start in 0..operations.len() - size {
            cuts.push(without(operations, |index, _| (start..start + size).contains(&index)));
        }
    }
    cuts
}

/// The sequence with all messages as voice messages, or with one operation replaced by a plainer one.
fn plainer(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let mut all = vec![operations.iter().map(|operation| operation.with_class(Class::Voice)).collect()];
    for (index, operation) in operations.iter().copied().enumerate() {
        for replacement in plainer_operations(operation) {
            let mut replaced = operations.to_vec();
            replaced[index] = replacement;
            all.push(replaced);
        }
    }
    all
}

fn plainer_operations(operation: Operation) -> Vec<Operation> {
    let mut all = vec![operation.with_intent(Intent::Stays)];
    if let Operation::Refresh(_, intent) = operation {
        // No sequence has this device, so it gets a name of its own when the sequence is made legal.
        all.push(Operation::Subscribe(Device(u8::MAX), intent));
    }
    if let Some(Intent::Refuses(_)) = operation.intent() {
        all.push(operation.with_intent(Intent::Refuses(PLAIN_REFUSAL)));
    }
    if operation.is_change() {
        all.push(Operation::Deposit(Class::Voice));
    }
    all
}
