//! One exploration: tries the actions, runs sequences until its time is up, and follows up each violation.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use tokio::task::{JoinError, JoinSet};
use tokio::time::Instant;

use super::findings::Findings;
use super::progress::Progress;
use super::runner::{Attempt, Sequence, retry_if_doubted, run_all};
use super::script::{Heading, SEQUENCES, folder_for};
use super::shrink::{Shrinker, Shrunk};
use super::subject::{Observation, Severity, Subject, Violation};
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

/// What ends an exploration before its time is up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EndsAt {
    Nothing,
    FirstFailure,
    /// The first shrunk sequence, whatever its verdict.
    FirstFinding,
}

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub seed: u64,
    /// After this time no further sequence starts.
    pub length: Duration,
    pub most_sequences: u64,
    /// Run the openings. Only a caller that knows the actions to work can do without them.
    pub has_openings: bool,
    pub ends_at: EndsAt,
    pub pace: Pace,
}

/// A final result, with the test purpose that gave it. The name of that source is its path in the run's folder.
pub struct Report {
    pub case: Case,
    pub purpose: Option<Arc<Purpose>>,
}

/// A simple sequence that runs before the random ones.
pub struct Opening<S: Subject> {
    pub operations: Vec<S::Operation>,
    pub focus: Option<S::Symptom>,
    /// The profile does not promise what the sequence needs, so an inconclusive one is no result to report.
    pub is_tentative: bool,
}

impl<S: Subject> Opening<S> {
    pub fn of(operations: Vec<S::Operation>) -> Self {
        Self { operations, focus: None, is_tentative: false }
    }
}

pub struct Explorer<'a, S: Subject> {
    plan: Plan,
    scheduler: Rc<Scheduler>,
    scope: S,
    findings: Findings<S>,
    progress: Rc<Cell<Progress>>,
    /// Receives each result once it is final.
    publish: &'a mut dyn FnMut(Report),
    /// How many openings have run, which numbers their ids.
    openings: usize,
    /// The severity of each shrunk sequence that has been reported, which numbers theirs.
    reported: Vec<Severity>,
}

impl<'a, S: Subject> Explorer<'a, S> {
    pub fn new(
        bed: &TestBed,
        scope: S,
        plan: Plan,
        progress: Rc<Cell<Progress>>,
        publish: &'a mut dyn FnMut(Report),
    ) -> Self {
        let jobs = if bed.system.one_at_a_time() { 1 } else { plan.pace.jobs };
        Self {
            plan,
            scheduler: Scheduler::new(bed.system.clone(), Pace { jobs, ..plan.pace }),
            scope,
            findings: Findings::new(),
            progress,
            publish,
            openings: 0,
            reported: Vec::new(),
        }
    }

    /// For the openings, which narrow the scope to what is seen to work.
    pub fn scope(&mut self) -> &mut S {
        &mut self.scope
    }

    pub async fn run(mut self) -> Result<(), FileError> {
        let started = Instant::now();
        if !self.plan.has_openings || S::run_openings(&mut self).await? {
            self.explore(started + self.plan.length).await?;
        }
        for attempt in self.findings.take_other_results(&self.scope) {
            self.report(attempt);
        }
        let mut case = self.progress.get().summary(self.stopped(), &self.scope);
        case.tester_breaches = self.findings.tester_breaches().to_vec();
        case.duration_ms = started.elapsed().as_millis() as u64;
        (self.publish)(Report { case, purpose: None });
        Ok(())
    }

    fn stopped(&self) -> Option<String> {
        self.scheduler.stopped()
    }

    fn has_found_enough(&self) -> bool {
        let is_at_end = match self.plan.ends_at {
            EndsAt::Nothing => false,
            EndsAt::FirstFailure => self.reported.contains(&Severity::Fails),
            EndsAt::FirstFinding => !self.reported.is_empty(),
        };
        is_at_end || self.findings.forbids(&self.scope, &[self.scope.first_operation()])
    }

    fn is_over(&self) -> bool {
        self.stopped().is_some() || self.has_found_enough()
    }

    /// Runs one opening unless the exploration is over, and gives whether it was inconclusive.
    pub async fn is_opening_doubted(&mut self, opening: Opening<S>) -> Result<bool, FileError> {
        Ok(self.try_openings(vec![opening]).await?.contains(&true))
    }

    /// Runs some openings unless the exploration is over, and gives for each whether it was inconclusive.
    pub async fn try_openings(&mut self, openings: Vec<Opening<S>>) -> Result<Vec<bool>, FileError> {
        if self.is_over() {
            return Ok(Vec::new());
        }
        let mut sequences = Vec::new();
        for opening in &openings {
            self.openings += 1;
            let heading = Heading {
                id: format!("OPENING_{}", self.openings),
                title: "A first try, before the random sequences".to_owned(),
                seed: self.plan.seed,
            };
            sequences.push(Sequence::new(opening.operations.clone(), &self.scope, opening.focus, SEQUENCES, &heading)?);
        }
        let mut doubted = Vec::new();
        for (opening, attempt) in openings.iter().zip(run_all(&self.scheduler, sequences, true).await) {
            let attempt = retry_if_doubted(&self.scheduler, attempt).await;
            doubted.push(attempt.is_inconclusive());
            if !(opening.is_tentative && attempt.is_inconclusive()) {
                self.follow_up(attempt).await?;
            }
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
    async fn start(&self, number: u64) -> Result<impl Future<Output = (u64, Attempt<S>)> + use<S>, FileError> {
        let seed = self.plan.seed;
        let is_forbidden = |operations: &[S::Operation]| self.findings.forbids(&self.scope, operations);
        let operations = self.scope.draw(&mut choices(seed, number), &is_forbidden);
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
    fn new_violation(&self, attempt: &Attempt<S>) -> Option<Violation<S::Symptom>> {
        let Observation::Violated(violation) = attempt.observation else { return None };
        let is_known = self.scope.has_waived(violation.symptom)
            || self.findings.explains(&self.scope, violation.symptom, &attempt.sequence.operations[..violation.length]);
        if is_known { None } else { Some(violation) }
    }

    async fn follow_up(&mut self, attempt: Attempt<S>) -> Result<(), FileError> {
        self.findings.add_tester_breaches(&attempt.case);
        match attempt.observation {
            Observation::Agreed => self.findings.add_agreed(attempt),
            // The summary says why the run was cut short.
            Observation::Doubted if self.stopped().is_some() => {}
            Observation::Doubted => self.findings.add_doubted(attempt),
            Observation::Excused(excuse) => {
                if self.scope.adapt(excuse) {
                    self.findings.add_doubted(attempt);
                }
            }
            Observation::Violated(_) if self.has_found_enough() || self.new_violation(&attempt).is_none() => {}
            Observation::Violated(Violation { symptom, length }) => {
                self.progress.update(|progress| Progress { is_shrinking: true, ..progress });
                let failure = self.shrinker(symptom).failure_behind(&attempt.sequence.operations[..length]).await?;
                let attempt = failure.unwrap_or(attempt);
                if let Some(violation) = self.new_violation(&attempt) {
                    self.shrink_and_report(violation, attempt).await?;
                }
                self.progress.update(|progress| Progress { is_shrinking: false, ..progress });
            }
        }
        Ok(())
    }

    fn shrinker(&self, symptom: S::Symptom) -> Shrinker<'_, S> {
        Shrinker {
            scheduler: &self.scheduler,
            scope: &self.scope,
            symptom,
            seed: self.plan.seed,
            width: self.scheduler.width().min(MOST_REPLAYS),
            deadline: Instant::now() + self.plan.length.max(LEAST_TIME_TO_SHRINK),
        }
    }

    async fn shrink_and_report(
        &mut self,
        violation: Violation<S::Symptom>,
        attempt: Attempt<S>,
    ) -> Result<(), FileError> {
        let Violation { symptom, length } = violation;
        let Some(shrunk) = self.shrinker(symptom).shrink(&attempt.sequence.operations[..length]).await? else {
            self.findings.add_unconfirmed(symptom, attempt);
            return Ok(());
        };
        if !self.findings.explains(&self.scope, symptom, &shrunk.fault.operations) {
            let Some(proof) = self.confirm(&shrunk).await? else {
                self.findings.add_unconfirmed(symptom, attempt);
                return Ok(());
            };
            let severity = self.scope.severity(symptom);
            self.reported.push(severity);
            if severity == Severity::Fails {
                self.progress.update(|progress| Progress { faults: progress.faults + 1, ..progress });
            }
            self.report(proof);
        }
        if !self.scope.waive(&shrunk.fault) {
            for variant in shrunk.variants {
                self.findings.add_fault(variant);
            }
            self.findings.add_fault(shrunk.fault);
        }
        Ok(())
    }

    /// Runs the test purpose that is to be written, and gives a run that shows the fault if most do.
    async fn confirm(&self, Shrunk { fault, focus, .. }: &Shrunk<S>) -> Result<Option<Attempt<S>>, FileError> {
        let severity = self.scope.severity(fault.symptom);
        let folder = folder_for(severity);
        let number = self.reported.iter().filter(|earlier| **earlier == severity).count() + 1;
        let id = format!("{}_{number:03}", folder.to_uppercase());
        let heading = Heading { id, title: self.scope.title(fault), seed: self.plan.seed };
        let sequence = Sequence::new(fault.operations.clone(), &self.scope, *focus, folder, &heading)?;
        let mut attempts = run_all(&self.scheduler, vec![sequence; CONFIRMATIONS], true).await;
        attempts.retain(|attempt| attempt.showing(fault.symptom).is_some());
        if attempts.len() * 2 <= CONFIRMATIONS {
            return Ok(None);
        }
        Ok(attempts.into_iter().next())
    }

    fn report(&mut self, Attempt { sequence, mut case, is_captured, .. }: Attempt<S>) {
        if !is_captured {
            self.scheduler.capture(&mut case);
        }
        (self.publish)(Report { case, purpose: Some(sequence.purpose.clone()) });
    }
}

/// The source of the choices for the sequence with this number.
pub fn choices(seed: u64, number: u64) -> Rng {
    Rng::with_seed(Rng::with_seed(seed).u64(..).wrapping_add(number))
}

fn propagate_panic<T>(joined: Result<T, JoinError>) -> T {
    joined.unwrap_or_else(|crash| resume_unwind(crash.into_panic()))
}
