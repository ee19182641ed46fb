//! Starts test purposes as users become free, as many at once and as often as asked.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::Instant;

use super::queue::Queue;
use super::repeat::Series;
use super::{pace, plan};
use crate::engine::interpreter;
use crate::engine::system::TestSystem;
use crate::engine::verdict::outcome::Outcome;
use crate::profile::{Rate, Role};
use crate::purpose::Purpose;
use crate::record::Verdict;

/// A slow rate must not keep an interruption waiting.
pub const LONGEST_NAP: Duration = Duration::from_millis(200);
/// How far a paced run may catch up after it was held back.
const MAX_BACKLOG: Duration = Duration::from_millis(20);

#[derive(Debug, Clone, Copy)]
pub struct Pace {
    pub jobs: usize,
    /// `None` runs each test purpose once, without statistics.
    pub repeat: Option<u64>,
    /// Overrides the profile's.
    pub rate: Option<Rate>,
}

impl Default for Pace {
    fn default() -> Self {
        Self { jobs: 128, repeat: None, rate: None }
    }
}

/// One outcome for each test purpose, in their order.
pub async fn run(system: &Rc<TestSystem>, purposes: &[Arc<Purpose>], pace: Pace) -> Vec<Outcome> {
    system.router.capture_strays.set(pace.repeat.is_none());
    let observer = &system.around.observer;
    let mut all: Vec<Series> = purposes.iter().map(|purpose| Series::new(purpose.clone(), pace.repeat)).collect();
    let mut queue: Vec<usize> = Vec::new();
    for (index, series) in all.iter_mut().enumerate() {
        match plan::obstacle(&series.purpose, &system.profile) {
            Some((verdict, reason)) => series.skip(verdict, reason, system),
            None => queue.push(index),
        }
    }
    queue.sort_by_key(|index| {
        (plan::runs_alone(&purposes[*index]), std::cmp::Reverse(plan::slowness(&purposes[*index])))
    });
    let total = pace.repeat.unwrap_or(1).saturating_mul(queue.len() as u64);
    let jobs = if system.one_at_a_time() { 1 } else { pace.jobs };
    let rate = pace.rate.or(system.profile.tester.rate);
    let interval = set_pace(system, rate);
    let mut queue = Queue::new(system.clone(), purposes, queue, jobs > 1 && pace.repeat.is_none());
    let (mut running, mut started) = (JoinSet::new(), HashMap::new());
    let (mut next_start, mut done, mut not_passed) = (Instant::now(), 0, 0);
    loop {
        if system.stopped().is_some() {
            queue.abandon();
        }
        let mut paced = false;
        while running.len() < jobs && !queue.is_empty() {
            if system.pacer.is_on() {
                next_start = next_start.max(system.pacer.next_start());
            }
            paced = interval.is_some() && Instant::now() < next_start;
            let Some(turn) = (!paced).then(|| queue.next()).flatten() else { break };
            let (index, number) = (turn.index, all[turn.index].start());
            if all[index].wants_more() {
                queue.push(index);
            }
            let run = interpreter::run(system.clone(), purposes[index].clone(), turn.lease.clone(), number == 1);
            // Boxed, since the runtime moves a future several times.
            started.insert(running.spawn_local(Box::pin(run)).id(), (turn, number));
            if let Some(interval) = interval {
                next_start = next_start.max(Instant::now() - MAX_BACKLOG) + interval;
            }
        }
        let (task, outcome) = tokio::select! {
            biased;
            Some(ended) = running.join_next_with_id() => ended.unwrap_or_else(|crash| (crash.id(), Outcome::of_crash(&crash))),
            () = tokio::time::sleep_until(next_start.min(Instant::now() + LONGEST_NAP)), if paced => continue,
            () = system.account_lent.notified(), if !running.is_empty() => continue,
            else => break,
        };
        let Some((turn, number)) = started.remove(&task) else { continue };
        let index = turn.index;
        if !queue.finish(turn, outcome.case.verdict) {
            all[index].take_back();
            continue;
        }
        (done, not_passed) = (done + 1, not_passed + u64::from(outcome.case.verdict != Verdict::Pass));
        all[index].add(number, outcome, system);
        if pace.repeat.is_some() {
            observer.repeated(done, total, not_passed);
        }
    }
    all.into_iter().map(|series| series.finish(system)).collect()
}

/// Gives the least time between two starts, if there is one.
pub fn set_pace(system: &TestSystem, rate: Option<Rate>) -> Option<Duration> {
    const DENSEST_PROBE: Duration = Duration::from_millis(5);
    let is_careful = rate.is_none() && system.profile.tester.is_guest;
    let interval = rate.map(Rate::interval).or(is_careful.then_some(pace::INTERVAL));
    system.pacer.probe_spacing.set(interval.unwrap_or_default().clamp(DENSEST_PROBE, pace::INTERVAL));
    // Phones have no flood guard, and each test purpose has its own phone.
    system.pacer.switch(is_careful && system.profile.iut.role != Role::Ue);
    interval.filter(|_| rate.is_some() || system.pacer.is_on())
}
