//! Starts test purposes as users become free, as many at once and as fast as the pace allows.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, Notify};
use tokio::task::JoinSet;
use tokio::time::Instant;

use super::accounts::lease::{Lease, Pool};
use super::accounts::sharing::Share;
use super::crowd;
use super::plan::{self, NotRun};
use super::queue::{Queue, Turn};
use super::repeat::{self, Series};
use crate::engine::interpreter;
use crate::engine::system::TestSystem;
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::outcome::Outcome;
use crate::profile::Rate;
use crate::purpose::Purpose;
use crate::record::{Case, Verdict};

/// A slow rate must not keep an interruption waiting.
const LONGEST_SLEEP: Duration = Duration::from_millis(200);
/// How far a paced campaign may catch up after it was held back.
const MAX_BACKLOG: Duration = Duration::from_millis(20);
/// Without a pace, single starts still lie this far apart, so that a stall shows before many more have followed.
const LEAST_INTERVAL: Duration = Duration::from_millis(20);
/// With more test purposes running than this, a single start waits while the tester is behind with its work.
const LIGHT_LOAD: usize = 24;
/// At the careful pace, more test purposes than this would only wait for each other.
const CAREFUL_WIDTH: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Pace {
    /// How many test purposes may run at once.
    pub jobs: usize,
    /// `None` runs each test purpose once, without statistics.
    pub repeat: Option<u64>,
    /// All repeats run at once, whatever `jobs` says.
    pub together: bool,
    /// Overrides the profile's rate.
    pub rate: Option<Rate>,
}

impl Default for Pace {
    fn default() -> Self {
        Self { jobs: 128, repeat: None, together: false, rate: None }
    }
}

/// Runs a campaign, and gives one outcome for each test purpose, in their order.
pub async fn run(system: &Rc<TestSystem>, purposes: &[Arc<Purpose>], pace: Pace) -> Vec<Outcome> {
    if let Some(size) = pace.repeat
        && pace.together
    {
        return crowd::run(system, purposes, size, pace.rate).await;
    }
    let jobs = if system.one_at_a_time() { 1 } else { pace.jobs };
    Scheduler::new(system.clone(), Pace { jobs, ..pace }).run_campaign(purposes, pace).await
}

/// Holds the users, the limit on jobs and the time of the next start.
///
/// A campaign hands over all its test purposes at once, through [`run`]. A caller that makes each test purpose from
/// the outcomes of the others hands them over singly, through [`Self::start`].
pub struct Scheduler {
    system: Rc<TestSystem>,
    jobs: usize,
    /// The least time between two starts.
    interval: Option<Duration>,
    next_start: Cell<Instant>,
    pool: RefCell<Pool>,
    running: Cell<usize>,
    /// Callers of [`Self::start`] are admitted in the order in which they take this lock.
    admission: Mutex<()>,
    lease_released: Notify,
}

/// A run of a campaign that has started and not yet ended.
struct StartedRun {
    turn: Turn,
    /// The run's number among the repeats of its test purpose, from 1.
    number: u64,
}

impl Scheduler {
    pub fn new(system: Rc<TestSystem>, pace: Pace) -> Rc<Self> {
        Rc::new(Self {
            jobs: pace.jobs,
            interval: system.pacer.configure(&system.profile, pace.rate),
            next_start: Cell::new(Instant::now()),
            pool: RefCell::new(Pool::new(&system.profile)),
            running: Cell::new(0),
            admission: Mutex::new(()),
            lease_released: Notify::new(),
            system,
        })
    }

    /// Why the run has been stopped, if it has.
    pub fn stopped(&self) -> Option<String> {
        self.system.stopped()
    }

    /// How many short test purposes take hardly longer together than one alone.
    pub fn width(&self) -> usize {
        let by_pace = match self.interval {
            _ if self.system.pacer.is_on() => CAREFUL_WIDTH,
            Some(interval) => (Duration::from_secs(2).div_duration_f64(interval) as usize).max(1),
            None => usize::MAX,
        };
        by_pace.min(self.jobs).min(self.system.profile.users.served.len())
    }

    /// Waits for a user and for the pace, and starts the test purpose. The future that is returned gives the outcome.
    /// With `live`, the packets go to the capture as they pass.
    pub async fn start(self: &Rc<Self>, purpose: Arc<Purpose>, live: bool) -> impl Future<Output = Outcome> + use<> {
        let task = self.admit(&purpose).await.map(|lease| {
            let guard = LeaseGuard { scheduler: self.clone(), lease: lease.clone() };
            let run = self.launch(purpose.clone(), lease, live);
            // A single start never catches up with a backlog.
            self.postpone(Instant::now() + self.interval.unwrap_or(LEAST_INTERVAL));
            mwi_net::spawn(async move {
                let _guard = guard;
                run.await
            })
        });
        async move {
            let mut outcome = match task {
                Ok(task) => task.await.unwrap_or_else(|crash| Outcome::of_crash(&crash)),
                Err(obstacle) => Outcome::unrun(obstacle.verdict, obstacle.reason),
            };
            repeat::describe(&mut outcome.case, &purpose);
            outcome
        }
    }

    /// Adds the packets of a case that was not run live to the capture.
    pub fn capture(&self, case: &mut Case) {
        repeat::capture_afterwards(case, &self.system);
    }

    /// Waits until a single test purpose may start, and leases its users.
    async fn admit(&self, purpose: &Purpose) -> Result<Lease, NotRun> {
        if let Some(obstacle) = plan::obstacle(purpose, &self.system.profile) {
            return Err(obstacle);
        }
        let _admission = self.admission.lock().await;
        loop {
            if let Some(reason) = self.stopped() {
                return Err(NotRun { verdict: Verdict::Inconc, reason });
            }
            if self.is_overloaded() {
                self.postpone(Instant::now() + LONGEST_SLEEP);
            }
            if self.is_too_early() {
                self.sleep_towards_next_start().await;
                continue;
            }
            if self.has_room()
                && let Some(lease) = self.pool.borrow_mut().lease(purpose, &self.system.profile, Share::default)
            {
                return Ok(lease);
            }
            if self.running.get() == 0 {
                return Err(NotRun { verdict: Verdict::Inconc, reason: Doubt::NoFreeUser.to_string() });
            }
            self.lease_released.notified().await;
        }
    }

    async fn run_campaign(&self, purposes: &[Arc<Purpose>], pace: Pace) -> Vec<Outcome> {
        let repeat = pace.repeat;
        let system = &self.system;
        system.router.capture_strays.set(repeat.is_none());
        let mut all: Vec<Series> = purposes.iter().map(|purpose| Series::new(purpose.clone(), repeat)).collect();
        let mut runnable = Vec::new();
        for (index, purpose) in purposes.iter().enumerate() {
            match plan::obstacle(purpose, &system.profile) {
                Some(obstacle) => all[index].skip(obstacle, system),
                None => runnable.push(index),
            }
        }
        let total = repeat.unwrap_or(1).saturating_mul(runnable.len() as u64);
        let sharers = if repeat.is_none() { pace.jobs } else { 1 };
        let mut queue = Queue::new(system.clone(), purposes, runnable, sharers);
        let mut tasks = JoinSet::new();
        let mut started = HashMap::new();
        let mut done = 0;
        let mut not_passed = 0;
        loop {
            if self.stopped().is_some() {
                queue.abandon();
            }
            let mut is_held_back = false;
            while self.has_room() && !queue.is_empty() {
                if self.is_too_early() {
                    is_held_back = true;
                    break;
                }
                let Some(turn) = queue.next(&mut self.pool.borrow_mut()) else { break };
                let number = all[turn.index].start(system);
                if all[turn.index].wants_more() {
                    queue.push(turn.index);
                }
                let run = self.launch(purposes[turn.index].clone(), turn.lease.clone(), number == 1);
                started.insert(tasks.spawn_local(run).id(), StartedRun { turn, number });
            }
            let (task, outcome) = tokio::select! {
                biased;
                Some(ended) = tasks.join_next_with_id() => {
                    ended.unwrap_or_else(|crash| (crash.id(), Outcome::of_crash(&crash)))
                }
                () = self.sleep_towards_next_start(), if is_held_back => continue,
                () = system.account_lent.notified(), if !tasks.is_empty() => continue,
                else => break,
            };
            let Some(StartedRun { turn, number }) = started.remove(&task) else { continue };
            let series = &mut all[turn.index];
            self.release(&turn.lease);
            let verdict_stands = queue.finish(turn, outcome.case.verdict, &mut self.pool.borrow_mut());
            if !verdict_stands {
                series.take_back(outcome.case);
                continue;
            }
            done += 1;
            if outcome.case.verdict != Verdict::Pass {
                not_passed += 1;
            }
            series.add(number, outcome, system);
            series.conclude_if_complete(system);
            if repeat.is_some() {
                system.environment.observer.repeated(done, total, not_passed);
            }
        }
        all.into_iter().map(|series| series.finish(system)).collect()
    }

    /// Counts a start, and gives the run to spawn. [`Self::release`] must follow when the run has ended.
    fn launch(&self, purpose: Arc<Purpose>, lease: Lease, live: bool) -> impl Future<Output = Outcome> + use<> {
        self.running.set(self.running.get() + 1);
        if let Some(interval) = self.interval {
            let due = self.next_start.get().max(Instant::now() - MAX_BACKLOG);
            self.next_start.set(due + interval);
        }
        // Boxed, since the runtime moves a future several times.
        Box::pin(interpreter::run(self.system.clone(), purpose, lease, live, None))
    }

    fn release(&self, lease: &Lease) {
        self.pool.borrow_mut().release(lease);
        self.running.set(self.running.get() - 1);
        self.lease_released.notify_one();
    }

    fn has_room(&self) -> bool {
        self.running.get() < self.jobs
    }

    fn is_overloaded(&self) -> bool {
        let lately = Instant::now().checked_sub(LONGEST_SLEEP);
        self.running.get() > LIGHT_LOAD && lately.is_some_and(|lately| !self.system.ran_smoothly(lately))
    }

    /// Whether the rate or the careful pace forbids a start now.
    fn is_too_early(&self) -> bool {
        if self.system.pacer.is_on() {
            self.postpone(self.system.pacer.next_start());
        }
        Instant::now() < self.next_start.get()
    }

    fn postpone(&self, until: Instant) {
        self.next_start.set(self.next_start.get().max(until));
    }

    async fn sleep_towards_next_start(&self) {
        tokio::time::sleep_until(self.next_start.get().min(Instant::now() + LONGEST_SLEEP)).await;
    }
}

/// Gives the users of a single start back when its test purpose ends, even by a panic.
struct LeaseGuard {
    scheduler: Rc<Scheduler>,
    lease: Lease,
}

impl Drop for LeaseGuard {
    fn drop(&mut self) {
        self.scheduler.release(&self.lease);
    }
}
