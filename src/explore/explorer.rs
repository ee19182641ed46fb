//! One exploration: tries the actions, runs sequences until its time is up, and follows up each violation.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::body::summary::Class;
use tokio::task::{JoinError, JoinSet};
use tokio::time::Instant;

use super::findings::Findings;
use super::generator;
use super::observation::{Excuse, Observation, Violation};
use super::operation::{Device, Intent, Operation};
use super::progress::Progress;
use super::runner::{Attempt, Sequence, retry_if_doubted, run_all};
use super::scope::{MOST_DEVICES, Scope};
use super::script::{FOUND, Heading, SEQUENCES, WARNED};
use super::shrink::{Shrinker, Shrunk};
use super::symptom::Symptom;
use crate::engine::{Pace, Scheduler};
use crate::lab::TestBed;
use crate::profile::yaml::FileError;
use crate::purpose::Purpose;
use crate::record::Case;

/// The first random sequences, this many, go to the capture whatever their verdict.
const CAPTURED: u64 = 100;
/// The shrunk sequence is run this often, and most runs must show the fault.
const CONFIRMATIONS: usize = 3;
/// Shrinking one violation may take as long as the exploration, and at least this long.
const LEAST_TIME_TO_SHRINK: Duration = Duration::from_secs(300);
const MOST_REPLAYS: usize = 48;
const SUBSCRIBE: Operation = Operation::Subscribe(Device(0), Intent::Stays);

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub seed: u64,
    /// After this time no further sequence starts.
    pub length: Duration,
    pub most_sequences: u64,
    /// End with the first fault.
    pub fail_fast: bool,
    pub pace: Pace,
}

/// A final result, with the test purpose that gave it. The name of that source is its path in the run's folder.
pub struct Report {
    pub case: Case,
    pub purpose: Option<Arc<Purpose>>,
}

pub struct Explorer<'a> {
    plan: Plan,
    scheduler: Rc<Scheduler>,
    scope: Scope,
    findings: Findings,
    progress: Rc<Cell<Progress>>,
    /// Receives each result once it is final.
    publish: &'a mut dyn FnMut(Report),
    /// How many openings have run, and how many faults that only warn have been found. Both number the ids.
    openings: usize,
    warnings: u64,
}

impl<'a> Explorer<'a> {
    pub fn new(bed: &TestBed, plan: Plan, publish: &'a mut dyn FnMut(Report)) -> Self {
        Self {
            plan,
            scheduler: Scheduler::new(bed.system.clone(), plan.pace),
            scope: Scope::of(&bed.profile, plan.length),
            findings: Findings::default(),
            progress: Rc::default(),
            publish,
            openings: 0,
            warnings: 0,
        }
    }

    /// The counts, which stay up to date while the exploration runs.
    pub fn progress(&self) -> Rc<Cell<Progress>> {
        self.progress.clone()
    }

    pub async fn run(mut self) -> Result<(), FileError> {
        let started = Instant::now();
        if self.run_openings().await? {
            self.explore(started + self.plan.length).await?;
        }
        for attempt in self.findings.take_other_results() {
            self.report(attempt);
        }
        let mut case = self.progress.get().summary(self.stopped(), self.scope.left_out);
        case.duration_ms = started.elapsed().as_millis() as u64;
        (self.publish)(Report { case, purpose: None });
        Ok(())
    }

    fn stopped(&self) -> Option<String> {
        self.scheduler.stopped()
    }

    fn has_found_enough(&self) -> bool {
        (self.plan.fail_fast && self.progress.get().faults > 0) || self.findings.forbids(&[SUBSCRIBE])
    }

    fn is_over(&self) -> bool {
        self.stopped().is_some() || self.has_found_enough()
    }

    /// Tries a subscription and each action on their own, so that the AS is not blamed for an action that does nothing.
    /// Gives whether there is anything to explore.
    async fn run_openings(&mut self) -> Result<bool, FileError> {
        if self.is_opening_doubted(vec![SUBSCRIBE], Some(Symptom::Unnotified)).await? {
            return Ok(false);
        }
        // Every later sequence rests on its first `clear`.
        let clearing = vec![Operation::Deposit(Class::Voice), Operation::Clear, SUBSCRIBE];
        if self.scope.can_clear && self.is_opening_doubted(clearing, None).await? {
            self.scope.give_up_mailbox("`deposit` and `clear` were not seen to work");
        }
        let mut changes = Vec::new();
        let mut openings = Vec::new();
        for &class in &self.scope.classes {
            changes.push(Operation::Deposit(class));
            openings.push(vec![Operation::Deposit(class), SUBSCRIBE]);
        }
        for &class in &self.scope.readable {
            changes.push(Operation::Read(class));
            openings.push(vec![Operation::Deposit(class), Operation::Read(class), SUBSCRIBE]);
        }
        let doubted = self.try_openings(openings, None).await?;
        for (change, is_doubted) in changes.into_iter().zip(doubted) {
            if is_doubted {
                self.scope.give_up(change);
            }
        }
        Ok(true)
    }

    async fn is_opening_doubted(&mut self, opening: Vec<Operation>, focus: Option<Symptom>) -> Result<bool, FileError> {
        Ok(self.try_openings(vec![opening], focus).await?.contains(&true))
    }

    /// Runs some openings unless the exploration is over, and gives for each whether it was inconclusive.
    async fn try_openings(
        &mut self,
        openings: Vec<Vec<Operation>>,
        focus: Option<Symptom>,
    ) -> Result<Vec<bool>, FileError> {
        if self.is_over() {
            return Ok(Vec::new());
        }
        let mut sequences = Vec::new();
        for operations in openings {
            self.openings += 1;
            let heading = Heading {
                id: format!("OPENING_{}", self.openings),
                title: "A first try, before the random sequences".to_owned(),
                seed: self.plan.seed,
            };
            sequences.push(Sequence::new(operations, &self.scope, focus, SEQUENCES, &heading)?);
        }
        let mut doubted = Vec::new();
        for attempt in run_all(&self.scheduler, sequences, true).await {
            let attempt = retry_if_doubted(&self.scheduler, attempt).await;
            doubted.push(matches!(attempt.observation, Observation::Doubted | Observation::Excused(_)));
            self.follow_up(attempt).await?;
        }
        Ok(doubted)
    }

    /// The outcomes are followed up in the order of the sequences, so that a seed leads to the same findings.
    async fn explore(&mut self, deadline: Instant) -> Result<(), FileError> {
        let mut running = JoinSet::new();
        // The attempts that have yet to be followed up, by the number of their sequence.
        let mut ended = BTreeMap::new();
        let mut started = 0;
        let mut followed_up = 0;
        loop {
            while let Some(joined) = running.try_join_next() {
                let (number, attempt) = propagate_panic(joined);
                ended.insert(number, attempt);
            }
            // More sequences would only run into a new fault again, and hold up its replays.
            let has_new_violation = ended.values().any(|attempt| self.new_violation(attempt).is_some());
            let has_time = Instant::now() < deadline && started < self.plan.most_sequences;
            if let Some(attempt) = ended.remove(&(followed_up + 1)) {
                followed_up += 1;
                self.follow_up(attempt).await?;
            } else if has_time && !self.is_over() && !has_new_violation {
                started += 1;
                running.spawn_local(self.start(started).await?);
            } else if let Some(joined) = running.join_next().await {
                let (number, attempt) = propagate_panic(joined);
                ended.insert(number, attempt);
            } else {
                return Ok(());
            }
        }
    }

    /// Starts the random sequence with this number. The future that is returned gives the number and the attempt.
    async fn start(&self, number: u64) -> Result<impl Future<Output = (u64, Attempt)> + use<>, FileError> {
        let seed = self.plan.seed;
        let operations =
            generator::sequence(seed, number, &self.scope, &|operations| self.findings.forbids(operations));
        let heading = Heading { id: format!("SEQUENCE_{number}"), title: "A random sequence".to_owned(), seed };
        let sequence = Sequence::new(operations, &self.scope, None, SEQUENCES, &heading)?;
        let first_try = sequence.start(&self.scheduler, number <= CAPTURED).await;
        let scheduler = self.scheduler.clone();
        let progress = self.progress.clone();
        progress.update(|progress| Progress { running: progress.running + 1, ..progress });
        Ok(async move {
            let attempt = retry_if_doubted(&scheduler, first_try.await).await;
            progress.update(|progress| progress.after(&attempt));
            (number, attempt)
        })
    }

    /// The attempt's violation, unless it is waived or a known fault explains it.
    fn new_violation(&self, attempt: &Attempt) -> Option<Violation> {
        let Observation::Violated(violation) = attempt.observation else { return None };
        let is_known = self.scope.waived.contains(&violation.symptom)
            || self.findings.explains(violation.symptom, &attempt.sequence.operations[..violation.length]);
        if is_known { None } else { Some(violation) }
    }

    async fn follow_up(&mut self, attempt: Attempt) -> Result<(), FileError> {
        match attempt.observation {
            Observation::Agreed => self.findings.add_agreed(attempt),
            // The summary says why the run was cut short.
            Observation::Doubted if self.stopped().is_some() => {}
            Observation::Doubted => self.findings.add_doubted(attempt),
            Observation::Excused(excuse) => {
                match excuse {
                    Excuse::DeviceLimit => self.scope.devices = MOST_DEVICES - 1,
                    Excuse::Lapsed | Excuse::TooBrief => self.scope.give_up_expiry(&excuse.doubt().to_string()),
                    Excuse::Terminated | Excuse::Refusal => {}
                }
                self.findings.add_doubted(attempt);
            }
            Observation::Violated(_) if self.has_found_enough() || self.new_violation(&attempt).is_none() => {}
            Observation::Violated(_) => {
                self.progress.update(|progress| Progress { is_shrinking: true, ..progress });
                let attempt =
                    self.shrinker(Symptom::ChangeNotNotified).failure_behind(&attempt).await?.unwrap_or(attempt);
                if let Some(violation) = self.new_violation(&attempt) {
                    self.shrink_and_report(violation, attempt).await?;
                }
                self.progress.update(|progress| Progress { is_shrinking: false, ..progress });
            }
        }
        Ok(())
    }

    fn shrinker(&self, symptom: Symptom) -> Shrinker<'_> {
        Shrinker {
            scheduler: &self.scheduler,
            scope: &self.scope,
            symptom,
            seed: self.plan.seed,
            width: self.scheduler.width().min(MOST_REPLAYS),
            deadline: Instant::now() + self.plan.length.max(LEAST_TIME_TO_SHRINK),
        }
    }

    async fn shrink_and_report(&mut self, violation: Violation, attempt: Attempt) -> Result<(), FileError> {
        let Violation { symptom, length } = violation;
        let Some(shrunk) = self.shrinker(symptom).shrink(&attempt.sequence.operations[..length]).await? else {
            self.findings.add_unconfirmed(symptom, attempt);
            return Ok(());
        };
        if !self.findings.explains(symptom, &shrunk.fault.operations) {
            let Some(proof) = self.confirm(&shrunk).await? else {
                self.findings.add_unconfirmed(symptom, attempt);
                return Ok(());
            };
            if symptom.only_warns() {
                self.warnings += 1;
            } else {
                self.progress.update(|progress| Progress { faults: progress.faults + 1, ..progress });
            }
            self.report(proof);
        }
        if shrunk.fault.operations == [SUBSCRIBE] && matches!(symptom, Symptom::WrongState | Symptom::WrongGrant) {
            self.scope.waive(symptom);
        } else {
            for variant in shrunk.variants {
                self.findings.add_fault(variant);
            }
            self.findings.add_fault(shrunk.fault);
        }
        Ok(())
    }

    /// Runs the test purpose that is to be written, and gives a run that shows the fault if most do.
    async fn confirm(&self, Shrunk { fault, focus, .. }: &Shrunk) -> Result<Option<Attempt>, FileError> {
        let (folder, id) = if fault.symptom.only_warns() {
            (WARNED, format!("WARNED_{:03}", self.warnings + 1))
        } else {
            (FOUND, format!("FOUND_{:03}", self.progress.get().faults + 1))
        };
        let heading = Heading { id, title: fault.title(), seed: self.plan.seed };
        let sequence = Sequence::new(fault.operations.clone(), &self.scope, *focus, folder, &heading)?;
        let mut attempts = run_all(&self.scheduler, vec![sequence; CONFIRMATIONS], true).await;
        attempts.retain(|attempt| attempt.showing(fault.symptom).is_some());
        if attempts.len() * 2 <= CONFIRMATIONS {
            return Ok(None);
        }
        Ok(attempts.into_iter().next())
    }

    fn report(&mut self, Attempt { sequence, mut case, is_captured, .. }: Attempt) {
        if !is_captured {
            self.scheduler.capture(&mut case);
        }
        (self.publish)(Report { case, purpose: Some(sequence.purpose.clone()) });
    }
}

fn propagate_panic<T>(joined: Result<T, JoinError>) -> T {
    joined.unwrap_or_else(|crash| resume_unwind(crash.into_panic()))
}
