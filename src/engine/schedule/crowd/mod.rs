//! `--together`: all runs of a test purpose at once, each with its own user.
//!
//! The runs start one by one at the rate. They wait for each other at each `gather`, at a `restart` and before their
//! clean-up, and leave each of these meetings at the rate again.

pub mod meetings;
mod turns;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use meetings::Meetings;
use tokio::task::JoinSet;
use tokio::time::Instant;
use turns::Turns;

use super::accounts::lease::Lease;
use super::plan::{self, NotRun};
use super::repeat::{Series, Together};
use crate::engine::interpreter;
use crate::engine::system::TestSystem;
use crate::engine::verdict::outcome::Outcome;
use crate::profile::{Rate, User};
use crate::purpose::{Global, Purpose};
use crate::record::Verdict;

/// After this many turns in a row the socket is read, so that no rate can outrun the tester's own reading.
const MAX_BURST: usize = 8;
/// A slow rate must not keep an interruption waiting.
const LONGEST_SLEEP: Duration = Duration::from_millis(200);

/// Runs one crowd after another, and gives one outcome for each test purpose.
pub async fn run(system: &Rc<TestSystem>, purposes: &[Arc<Purpose>], size: u64, rate: Option<Rate>) -> Vec<Outcome> {
    let interval = system.pacer.configure(&system.profile, rate);
    system.router.capture_strays.set(false);
    let mut outcomes = Vec::new();
    for purpose in purposes {
        let mut series = Series::new(purpose.clone(), Some(size));
        match leases(system, purpose, size) {
            Ok(leases) => run_crowd(system, purpose, leases, Turns::new(&system.pacer, interval), &mut series).await,
            Err(obstacle) => series.skip(obstacle, system),
        }
        outcomes.push(series.finish(system));
    }
    outcomes
}

/// The users of each run, or why the test purpose cannot run as a crowd.
fn leases(system: &TestSystem, purpose: &Purpose, size: u64) -> Result<Vec<Lease>, NotRun> {
    let profile = &system.profile;
    if let Some(obstacle) = plan::obstacle(purpose, profile) {
        return Err(obstacle);
    }
    let refusal = |reason: String| Err(NotRun { verdict: Verdict::Inconc, reason });
    if let Some(user) = plan::fixed_user(purpose, profile) {
        return refusal(format!("only {} can run it, so it makes no crowd; run it without --together", user.uri));
    }
    if system.one_at_a_time() {
        return refusal("the profile has one phone, so it makes no crowd; run it without --together".to_owned());
    }
    let needs_alias = purpose.globals.contains(&Global::Alias);
    let users_each = if purpose.globals.contains(&Global::Other) { 2 } else { 1 };
    let fit: Vec<&Arc<User>> =
        profile.users.served.iter().filter(|user| !needs_alias || !user.aliases.is_empty()).collect();
    let lease = |users: &[&Arc<User>]| Lease::unshared(users[0].clone(), users.get(1).copied().cloned());
    let leases: Vec<Lease> = fit.chunks_exact(users_each).take(size as usize).map(lease).collect();
    if (leases.len() as u64) < size {
        let kind = if needs_alias { " with an alias" } else { "" };
        let needed = size.saturating_mul(users_each as u64);
        return refusal(format!("its crowd needs {needed} users{kind}; add more to `users.served`"));
    }
    Ok(leases)
}

async fn run_crowd(
    system: &Rc<TestSystem>,
    purpose: &Arc<Purpose>,
    leases: Vec<Lease>,
    mut turns: Turns<'_>,
    series: &mut Series,
) {
    let size = leases.len() as u64;
    let meetings = Meetings::of(size);
    let mut unstarted = leases.into_iter();
    let mut tasks = JoinSet::new();
    let mut numbers = HashMap::new();
    let mut subscribed_at_once = 0;
    loop {
        let is_stopped = system.stopped().is_some();
        if is_stopped {
            meetings.count_out(unstarted.by_ref().count() as u64);
        }
        let mut burst = 0;
        while burst < MAX_BURST && (unstarted.len() > 0 || meetings.has_leaving()) && (is_stopped || turns.take()) {
            burst += 1;
            let Some(lease) = unstarted.next() else {
                meetings.release_one();
                continue;
            };
            let number = series.start(system);
            let run = interpreter::run(system.clone(), purpose.clone(), lease, number == 1, Some(meetings.clone()));
            // The runtime moves a future several times, and a task has room for its outcome from the start.
            let run = Box::pin(run);
            numbers.insert(tasks.spawn_local(async { Box::new(run.await) }).id(), number);
        }
        if burst == MAX_BURST {
            tokio::task::yield_now().await;
        }
        let wants_turn = unstarted.len() > 0 || meetings.has_leaving();
        if !wants_turn && tasks.is_empty() {
            break;
        }
        if meetings.complete_next() {
            turns.resume();
            continue;
        }
        let mut ended = tasks.try_join_next_with_id();
        if ended.is_none() && burst < MAX_BURST {
            tokio::select! {
                biased;
                Some(task) = tasks.join_next_with_id() => ended = Some(task),
                () = tokio::time::sleep_until(turns.next().min(Instant::now() + LONGEST_SLEEP)), if wants_turn => {}
                () = meetings.all_waiting() => {}
            }
        }
        while let Some(task) = ended {
            let (task, outcome) = task.unwrap_or_else(|crash| (crash.id(), Box::new(Outcome::of_crash(&crash))));
            meetings.count_out(1);
            if outcome.was_subscribed_with_all {
                subscribed_at_once += 1;
            }
            series.add(numbers.remove(&task).unwrap_or_default(), *outcome, system);
            system.environment.observer.repeated(series.runs(), size, series.not_passed());
            ended = tasks.try_join_next_with_id();
        }
    }
    series.set_together(Together {
        subscribed_at_once,
        restarts: meetings.restart_times(),
        reached_rate: turns.reached_rate(),
    });
}
