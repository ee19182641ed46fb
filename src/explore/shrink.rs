//! Makes a violating sequence as short and as plain as it can be, by replaying it.

use std::collections::HashSet;
use std::rc::Rc;

use tokio::time::Instant;

use super::runner::{Attempt, Sequence, run_all};
use super::script::{Heading, SEQUENCES};
use super::subject::{Fault, Replay, Subject};
use crate::engine::Scheduler;
use crate::profile::yaml::FileError;
use crate::record::Verdict;

pub struct Shrinker<'a, S: Subject> {
    pub scheduler: &'a Rc<Scheduler>,
    pub scope: &'a S,
    pub symptom: S::Symptom,
    pub seed: u64,
    /// How many replays run side by side.
    pub width: usize,
    /// No replay starts after this moment, and the best sequence so far stands.
    pub deadline: Instant,
}

pub struct Shrunk<S: Subject> {
    pub fault: Fault<S>,
    /// The less plain ways to the same fault that were met on the way.
    pub variants: Vec<Fault<S>>,
    /// The symptom that the test purpose looks for. `None` if the fault shows only with every check and its wait.
    pub focus: Option<S::Symptom>,
}

impl<S: Subject> Shrinker<'_, S> {
    /// `None` if the sequence does not show the symptom again.
    pub async fn shrink(&self, operations: &[S::Operation]) -> Result<Option<Shrunk<S>>, FileError> {
        for focus in [Some(self.symptom), None] {
            if let Some(repeated) = self.shortest_showing(vec![operations.to_vec()], focus).await? {
                return self.minimise(repeated, focus).await.map(Some);
            }
        }
        Ok(None)
    }

    /// Gives a replay that shows a failure behind the symptom, where that only warns and may hide one.
    pub async fn failure_behind(&self, operations: &[S::Operation]) -> Result<Option<Attempt<S>>, FileError> {
        let mut sequences = Vec::new();
        for Replay { operations, focus } in S::failures_behind(self.symptom, operations) {
            sequences.push(self.replay_of(operations, Some(focus))?);
        }
        let replays = run_all(self.scheduler, sequences, false).await;
        Ok(replays.into_iter().find(|replay| replay.case.verdict == Verdict::Fail))
    }

    fn replay_of(
        &self,
        operations: Vec<S::Operation>,
        focus: Option<S::Symptom>,
    ) -> Result<Rc<Sequence<S>>, FileError> {
        // A replay may be reported if no other repeats it, so its id must be its own.
        let id = format!("REPLAY_{:06x}", fastrand::u32(..1 << 24));
        let heading = Heading { id, title: "A replay of a random sequence".to_owned(), seed: self.seed };
        Sequence::new(operations, self.scope, focus, SEQUENCES, &heading)
    }

    /// Replays batches of candidates until none that is untried shows the symptom.
    async fn minimise(&self, mut best: Vec<S::Operation>, focus: Option<S::Symptom>) -> Result<Shrunk<S>, FileError> {
        let mut tried = HashSet::from([best.clone()]);
        let mut variants = Vec::new();
        while Instant::now() < self.deadline && self.scheduler.stopped().is_none() {
            let mut batch = self.untried(S::simpler(&best), self.width, &mut tried);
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

    /// At most `limit` of the candidates, made legal, that are not in `tried`. Adds them to `tried`.
    fn untried(
        &self,
        candidates: Vec<Vec<S::Operation>>,
        limit: usize,
        tried: &mut HashSet<Vec<S::Operation>>,
    ) -> Vec<Vec<S::Operation>> {
        let mut chosen = Vec::new();
        for candidate in candidates {
            if chosen.len() == limit {
                break;
            }
            if let Some(legal) = self.scope.legalised(candidate)
                && tried.insert(legal.clone())
            {
                chosen.push(legal);
            }
        }
        chosen
    }

    /// Replays the candidates, and gives the fewest operations with which any of them showed the symptom.
    async fn shortest_showing(
        &self,
        candidates: Vec<Vec<S::Operation>>,
        focus: Option<S::Symptom>,
    ) -> Result<Option<Vec<S::Operation>>, FileError> {
        let mut replays = Vec::new();
        for operations in candidates {
            replays.push(self.replay_of(operations, focus)?);
        }
        let attempts = run_all(self.scheduler, replays, false).await;
        let showing = attempts.iter().filter_map(|attempt| attempt.showing(self.symptom));
        Ok(showing.min_by_key(|operations| operations.len()).map(<[S::Operation]>::to_vec))
    }
}

/// The sequence without the operations that meet a condition. The last one stays, since it shows the symptom.
pub fn without<Operation: Copy>(operations: &[Operation], is_cut: impl Fn(usize, Operation) -> bool) -> Vec<Operation> {
    let mut kept = Vec::new();
    for (index, operation) in operations.iter().copied().enumerate() {
        if index + 1 == operations.len() || !is_cut(index, operation) {
            kept.push(operation);
        }
    }
    kept
}

/// The sequence without any one stretch, the longest first.
fn without_stretches<Operation: Copy>(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let mut cuts = Vec::new();
    for size in (2..operations.len()).rev() {
        for start in 0..operations.len() - size {
            cuts.push(without(operations, |index, _| (start..start + size).contains(&index)));
        }
    }
    cuts
}
