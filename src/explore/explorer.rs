//! One exploration: tries the actions, runs sequences until its time is up, and follows up each violation.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::rc::Rc;
use std::time::Duration;

use mwi_sip::body::summary::Class;
use tokio::task::{JoinError, JoinSet};
use tokio::time::Instant;

use super::generator;
use super::ledger::{Ledger, Progress, Report};
use super::observation::{Excuse, Observation};
use super::operation::{Device, Fate, Operation};
use super::runner::{Attempt, Trial, run_all, second_chance};
use super::scope::{MOST_DEVICES, Scope};
use super::script::{FOUND, Heading, SEQUENCES, WARNED};
use super::shrink::{Shrinker, Shrunk};
use super::symptom::Symptom;
use crate::engine::{Pace, Scheduler};
use crate::lab::TestBed;
use crate::profile::yaml::FileError;

/// So many random sequences go to the capture whatever comes of them.
const CAPTURED: u64 = 100;
/// The shrunk sequence is run this often, and most runs must show the fault.
const CONFIRMATIONS: usize = 3;
/// Shrinking one violation may take as long as the exploration, and at least this long.
const LEAST_TIME_TO_SHRINK: Duration = Duration::from_secs(300);
const MOST_REPLAYS: usize = 48;
const SUBSCRIBE: Operation = Operation::Subscribe(Device(0), Fate::Stays);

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

pub struct Explorer<'a> {
    plan: Plan,
    scheduler: Rc<Scheduler>,
    scope: Scope,
    ledger: Ledger,
    progress: Rc<Cell<Progress>>,
    /// Is given each result once it is final.
    publish: &'a mut dyn FnMut(Report),
    openings: usize,
    warnings: u64,
}

impl<'a> Explorer<'a> {
    pub fn new(bed: &TestBed, plan: Plan, publish: &'a mut dyn FnMut(Report)) -> Self {
        Self {
            plan,
            scheduler: Scheduler::new(bed.system.clone(), plan.pace),
            scope: Scope::of(&bed.profile, plan.length),
            ledger: Ledger::default(),
            progress: Rc::default(),
            publish,
            openings: 0,
            warnings: 0,
        }
    }

    /// Stays up to date while it runs.
    pub fn progress(&self) -> Rc<Cell<Progress>> {
        self.progress.clone()
    }

    pub async fn run(mut self) -> Result<(), FileError> {
        let started = Instant::now();
        if self.open().await? {
            self.explore(started + self.plan.length).await?;
        }
        for attempt in self.ledger.remarkable() {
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
        (self.plan.fail_fast && self.progress.get().faults > 0) || self.ledger.bars(&[SUBSCRIBE])
    }

    fn is_over(&self) -> bool {
        self.stopped().is_some() || self.has_found_enough()
    }

    /// Tries a subscription and each action on their own, so that the AS is not blamed for an action that does nothing.
    /// Gives whether there is anything to explore.
    async fn open(&mut self) -> Result<bool, FileError> {
        if self.doubted(vec![vec![SUBSCRIBE]], Some(Symptom::Unnotified)).await? == [true] {
            return Ok(false);
        }
        let deposit = Operation::Deposit(Class::Voice);
        // Every later sequence rests on its first `clear`.
        if self.scope.can_clear && self.doubted(vec![vec![deposit, Operation::Clear, SUBSCRIBE]], None).await? == [true]
        {
            self.scope.give_up_mailbox("`deposit` and `clear` were not seen to work");
        }
        let deposits = self.scope.classes.iter().map(|class| (Operation::Deposit(*class), None));
        let reads = self.scope.readable.iter().map(|class| (Operation::Deposit(*class), Some(Operation::Read(*class))));
        let changes: Vec<(Operation, Option<Operation>)> = deposits.chain(reads).collect();
        let openings =
            changes.iter().map(|(first, then)| [Some(*first), *then, Some(SUBSCRIBE)].into_iter().flatten().collect());
        let doubted = self.doubted(openings.collect(), None).await?;
        for ((first, then), _) in changes.into_iter().zip(doubted).filter(|(_, is_doubted)| *is_doubted) {
            self.scope.give_up(then.unwrap_or(first));
        }
        Ok(true)
    }

    /// Runs some openings, and gives for each whether it was inconclusive.
    async fn doubted(&mut self, openings: Vec<Vec<Operation>>, focus: Option<Symptom>) -> Result<Vec<bool>, FileError> {
        let (mut trials, mut doubted) = (Vec::new(), Vec::new());
        for operations in openings.into_iter().filter(|_| !self.is_over()).collect::<Vec<_>>() {
            self.openings += 1;
            let (id, title) =
                (format!("OPENING_{}", self.openings), "A first try, before the random sequences".to_owned());
            trials.push(Trial::new(
                operations,
                &self.scope,
                focus,
                (SEQUENCES, &Heading { id, title, seed: self.plan.seed }),
            )?);
        }
        for attempt in run_all(&self.scheduler, trials, true).await {
            let attempt = second_chance(&self.scheduler, attempt).await;
            doubted.push(matches!(attempt.observation, Observation::Doubted | Observation::Excused(_)));
            self.follow_up(attempt).await?;
        }
        Ok(doubted)
    }

    /// The outcomes are followed up in the order of the sequences, so that a seed leads to the same findings.
    async fn explore(&mut self, deadline: Instant) -> Result<(), FileError> {
        let (mut running, mut ended) = (JoinSet::new(), BTreeMap::new());
        let (mut started, mut followed) = (0, 0);
        let unwrapped = |joined: Result<_, JoinError>| joined.unwrap_or_else(|crash| resume_unwind(crash.into_panic()));
        loop {
            ended.extend(std::iter::from_fn(|| running.try_join_next()).map(unwrapped));
            // More sequences would only run into a new fault again, and hold up its replays.
            let goes_on = Instant::now() < deadline
                && started < self.plan.most_sequences
                && !self.is_over()
                && !ended.values().any(|attempt| self.news_in(attempt).is_some());
            if let Some(attempt) = ended.remove(&(followed + 1)) {
                followed += 1;
                self.follow_up(attempt).await?;
            } else if goes_on {
                started += 1;
                running.spawn_local(self.start(started).await?);
            } else if let Some(joined) = running.join_next().await {
                ended.extend([unwrapped(joined)]);
            } else {
                return Ok(());
            }
        }
    }

    async fn start(&self, number: u64) -> Result<impl Future<Output = (u64, Attempt)> + use<>, FileError> {
        let seed = self.plan.seed;
        let operations = generator::sequence(seed, number, &self.scope, &|operations| self.ledger.bars(operations));
        let heading = Heading { id: format!("SEQUENCE_{number}"), title: "A random sequence".to_owned(), seed };
        let trial = Trial::new(operations, &self.scope, None, (SEQUENCES, &heading))?;
        let first_try = trial.start(&self.scheduler, number <= CAPTURED).await;
        let (scheduler, progress) = (self.scheduler.clone(), self.progress.clone());
        progress.update(|progress| Progress { running: progress.running + 1, ..progress });
        Ok(async move {
            let attempt = second_chance(&scheduler, first_try.await).await;
            progress.update(|progress| progress.after(&attempt));
            (number, attempt)
        })
    }

    /// The symptom and the length of a violation that no known fault explains.
    fn news_in(&self, attempt: &Attempt) -> Option<(Symptom, usize)> {
        let Observation::Violation(symptom, length) = attempt.observation else { return None };
        let is_known =
            self.scope.waived.contains(&symptom) || self.ledger.explains(symptom, &attempt.trial.operations[..length]);
        (!is_known).then_some((symptom, length))
    }

    async fn follow_up(&mut self, attempt: Attempt) -> Result<(), FileError> {
        match attempt.observation {
            Observation::Agreed => self.ledger.add_agreed(attempt),
            // The summary says why the run was cut short.
            Observation::Doubted if self.stopped().is_some() => {}
            Observation::Doubted => self.ledger.add_doubted(attempt),
            Observation::Excused(excuse) => {
                match excuse {
                    Excuse::DeviceLimit => self.scope.devices = MOST_DEVICES - 1,
                    Excuse::Lapsed | Excuse::TooBrief => self.scope.give_up_expiry(&excuse.doubt().to_string()),
                    Excuse::Terminated => {}
                }
                self.ledger.add_doubted(attempt);
            }
            Observation::Violation(..) if self.has_found_enough() || self.news_in(&attempt).is_none() => {}
            Observation::Violation(..) => {
                self.progress.update(|progress| Progress { is_shrinking: true, ..progress });
                let attempt =
                    self.shrinker(Symptom::ChangeNotNotified).failure_behind(&attempt).await?.unwrap_or(attempt);
                if let Some((symptom, length)) = self.news_in(&attempt) {
                    self.pursue(symptom, length, attempt).await?;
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

    async fn pursue(&mut self, symptom: Symptom, length: usize, attempt: Attempt) -> Result<(), FileError> {
        let Some(shrunk) = self.shrinker(symptom).shrink(&attempt.trial.operations[..length]).await? else {
            self.ledger.add_unconfirmed(symptom, attempt);
            return Ok(());
        };
        if !self.ledger.explains(symptom, &shrunk.fault.operations) {
            let Some(proof) = self.confirm(&shrunk).await? else {
                self.ledger.add_unconfirmed(symptom, attempt);
                return Ok(());
            };
            self.warnings += u64::from(symptom == Symptom::ChangeNotNotified);
            let faults = u64::from(symptom != Symptom::ChangeNotNotified);
            self.progress.update(|progress| Progress { faults: progress.faults + faults, ..progress });
            self.report(proof);
        }
        if shrunk.fault.operations == [SUBSCRIBE] && matches!(symptom, Symptom::WrongState | Symptom::WrongGrant) {
            self.scope.waive(symptom);
        } else {
            self.ledger.add_faults(shrunk.variants.into_iter().chain([shrunk.fault]));
        }
        Ok(())
    }

    /// Runs the test purpose that is to be written, and gives a run that shows the fault if most do.
    async fn confirm(&self, Shrunk { fault, focus, .. }: &Shrunk) -> Result<Option<Attempt>, FileError> {
        let (folder, id) = match fault.symptom {
            Symptom::ChangeNotNotified => (WARNED, format!("WARNED_{:03}", self.warnings + 1)),
            _ => (FOUND, format!("FOUND_{:03}", self.progress.get().faults + 1)),
        };
        let heading = Heading { id, title: fault.title(), seed: self.plan.seed };
        let trial = Trial::new(fault.operations.clone(), &self.scope, *focus, (folder, &heading))?;
        let mut attempts = run_all(&self.scheduler, vec![trial; CONFIRMATIONS], true).await;
        attempts.retain(|attempt| attempt.showing(fault.symptom).is_some());
        Ok((attempts.len() * 2 > CONFIRMATIONS).then(|| attempts.swap_remove(0)))
    }

    fn report(&mut self, Attempt { trial, mut case, is_captured, .. }: Attempt) {
        if !is_captured {
            self.scheduler.capture(&mut case);
        }
        (self.publish)(Report { case, purpose: Some(trial.purpose.clone()) });
    }
}
