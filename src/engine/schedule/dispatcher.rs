//! Starts test purposes one by one, for a caller that makes each from what came of the others. They share the users
//! and the pace as those of a campaign do.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, Notify};
use tokio::time::Instant;

use super::accounts::lease::{Lease, Pool};
use super::campaign::{LONGEST_NAP, Pace, set_pace};
use super::{plan, repeat};
use crate::engine::interpreter;
use crate::engine::system::TestSystem;
use crate::engine::verdict::outcome::Outcome;
use crate::purpose::Purpose;
use crate::record::{Case, Verdict};

/// Without a pace, starts still lie this far apart, so that a stall shows before many more have followed.
const LEAST_INTERVAL: Duration = Duration::from_millis(20);
/// With more than these running, no other starts while the tester is behind with its work.
const LIGHT_LOAD: usize = 24;
/// At the careful pace, more test purposes than this would only wait for each other.
const CAREFUL_WIDTH: usize = 3;

pub struct Dispatcher {
    system: Rc<TestSystem>,
    jobs: usize,
    /// The least time between two starts.
    interval: Option<Duration>,
    /// Its lock is the queue of those that wait to start.
    next_start: Mutex<Instant>,
    pool: RefCell<Pool>,
    running: Cell<usize>,
    ended: Notify,
}

impl Dispatcher {
    pub fn new(system: Rc<TestSystem>, pace: Pace) -> Rc<Self> {
        Rc::new(Self {
            jobs: pace.jobs,
            interval: set_pace(&system, pace.rate.or(system.profile.tester.rate)),
            next_start: Mutex::new(Instant::now()),
            pool: RefCell::new(Pool::new(&system.profile)),
            running: Cell::new(0),
            ended: Notify::new(),
            system,
        })
    }

    pub fn system(&self) -> &TestSystem {
        &self.system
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

    /// Waits for a user and for its turn, and starts the test purpose. With `live`, its packets go to the capture.
    pub async fn start(self: &Rc<Self>, purpose: Arc<Purpose>, live: bool) -> impl Future<Output = Outcome> + use<> {
        let admitted = match plan::obstacle(&purpose, &self.system.profile) {
            Some(obstacle) => Err(obstacle),
            None => self.admit(&purpose).await.map_err(|reason| (Verdict::Inconc, reason)),
        };
        let task = admitted.map(|lease| {
            let (system, tenancy) = (self.system.clone(), Tenancy(self.clone(), lease.clone()));
            let run = interpreter::run(system, purpose.clone(), lease, live);
            mwi_net::spawn(async move {
                let _tenancy = tenancy;
                run.await
            })
        });
        async move {
            let mut outcome = match task {
                Ok(task) => task.await.unwrap_or_else(|crash| Outcome::of_crash(&crash)),
                Err((verdict, reason)) => Outcome::unrun(verdict, reason),
            };
            (outcome.case.id, outcome.case.about) = (purpose.id.clone(), repeat::about(&purpose));
            outcome
        }
    }

    /// Adds the packets of a case that was not run live to the capture.
    pub fn capture(&self, case: &mut Case) {
        repeat::capture_afterwards(case, &self.system);
    }

    async fn admit(&self, purpose: &Purpose) -> Result<Lease, String> {
        let mut next_start = self.next_start.lock().await;
        loop {
            self.system.stopped().map_or(Ok(()), Err)?;
            if self.system.pacer.is_on() {
                *next_start = self.system.pacer.next_start().max(*next_start);
            }
            let lately = Instant::now().checked_sub(LONGEST_NAP);
            if self.running.get() > LIGHT_LOAD && lately.is_some_and(|lately| !self.system.ran_smoothly(lately)) {
                *next_start = (Instant::now() + LONGEST_NAP).max(*next_start);
            }
            if Instant::now() < *next_start {
                tokio::time::sleep_until((Instant::now() + LONGEST_NAP).min(*next_start)).await;
                continue;
            }
            let has_room = self.running.get() < self.jobs;
            match has_room
                .then(|| self.pool.borrow_mut().lease(purpose, &self.system.profile, Default::default))
                .flatten()
            {
                Some(lease) => {
                    self.running.set(self.running.get() + 1);
                    *next_start = Instant::now() + self.interval.unwrap_or(LEAST_INTERVAL);
                    return Ok(lease);
                }
                None if self.running.get() == 0 => return Err("no user was free for it".to_owned()),
                None => self.ended.notified().await,
            }
        }
    }
}

/// Gives the users back when their test purpose ends, however it ends.
struct Tenancy(Rc<Dispatcher>, Lease);

impl Drop for Tenancy {
    fn drop(&mut self) {
        let Self(dispatcher, lease) = self;
        dispatcher.pool.borrow_mut().release(lease);
        dispatcher.running.set(dispatcher.running.get() - 1);
        dispatcher.ended.notify_one();
    }
}
