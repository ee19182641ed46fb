//! How a run waits for the rest of its crowd: at a `gather` step, at a `restart`, and before its clean-up.

use std::rc::Rc;
use std::time::Duration;

use tokio::time::Instant;

use crate::engine::evidence::liveness;
use crate::engine::lower::DialogId;
use crate::engine::schedule::crowd::meetings::{Meeting, Meetings};
use crate::engine::test_run::TestRun;
use crate::engine::upper::{self, action::Order};
use crate::engine::verdict::{Obstacle, StepResult};
use crate::profile::{ActionKind, Means};
use crate::record::EventKind;

const ALONE: &str = "what a crowd would show is not observable in a run alone; add `--repeat N --together`";

/// The `gather` step.
pub(super) async fn run(run: &mut TestRun) -> StepResult {
    let Some(crowd) = run.crowd.clone() else {
        run.log.not_observable(ALONE.to_owned());
        return Ok(());
    };
    let subscribed = live_subscriptions(run, Instant::now());
    attend_step(run, &crowd, false).await?;
    if subscribed.into_iter().any(|dialog| run.lower.subscription_state(dialog).is_closed()) {
        return Err(Obstacle::EndedWhileGathering.into());
    }
    run.history.set_cursor(Instant::now());
    Ok(())
}

/// Waits until all have reached the restart, and until one of them has carried it out.
pub(super) async fn restart(run: &mut TestRun, crowd: &Rc<Meetings>, means: &Means, order: Order) -> StepResult {
    let position = run.agenda.position();
    attend_step(run, crowd, true).await?;
    if crowd.claim_restart(position) {
        let outcome = upper::carry_out(run, means, order).await;
        crowd.report_restart(position, outcome.as_ref().map_err(|stop| stop.reason()).copied());
        outcome?;
        return attend_step(run, crowd, true).await;
    }
    if let Err(cause) = crowd.restart_outcome(position) {
        return Err(Obstacle::Interrupted { reason: cause }.into());
    }
    run.log.note(Instant::now(), format!("another run has carried out the `{}` for all", ActionKind::Restart));
    Ok(())
}

/// Keeps what the steps have set up until the whole crowd is done. Gives whether the run had a subscription then.
pub(in crate::engine) async fn await_end_of_crowd(run: &mut TestRun) -> bool {
    let Some(crowd) = run.crowd.clone() else { return false };
    run.agenda.finish();
    run.agenda.drop_policies();
    run.release_held();
    attend(run, &crowd, Meeting::End).await.is_ok_and(|complete| !live_subscriptions(run, complete).is_empty())
}

/// The steps count on the time that was granted, so the wait must not use up more than half of what is left.
async fn attend_step(run: &mut TestRun, crowd: &Rc<Meetings>, restarts: bool) -> StepResult {
    let arrived = Instant::now();
    let time_left = |dialog| run.lower.subscription_state(dialog).time_left(run.lower.model_time(arrived));
    let shortest = live_subscriptions(run, arrived).into_iter().filter_map(time_left).min();
    if !restarts {
        // A probe of the path after the meeting would hold up all runs, and they would then go on in one burst.
        liveness::time_to_outlast_loss(run).await?;
    }
    attend(run, crowd, Meeting::Step { position: run.agenda.position(), restarts }).await?;
    match shortest {
        Some(left) if arrived.elapsed() > left / 2 => Err(Obstacle::CrowdTooSlow { waited: arrived.elapsed() }.into()),
        _ => Ok(()),
    }
}

/// Serves the IUT until the run's turn, and gives the moment at which the meeting was complete.
async fn attend(run: &mut TestRun, crowd: &Rc<Meetings>, meeting: Meeting) -> StepResult<Instant> {
    let arrived = Instant::now();
    let text = "the rest of the crowd";
    run.announce(&text, Duration::ZERO);
    let event = run.log.add(arrived, EventKind::Wait { text: text.to_owned(), duration_ms: 0 });
    let complete = run.serve_during(crowd.attend(meeting)).await;
    if let Some(event) = event {
        run.log.end_wait(event, arrived);
    }
    complete
}

/// The subscriptions of the steps that were running at a moment.
fn live_subscriptions(run: &TestRun, moment: Instant) -> Vec<DialogId> {
    let time = run.lower.model_time(moment);
    let mut live = Vec::new();
    for (id, dialog) in run.lower.dialogs().iter() {
        let state = run.lower.subscription_state(id);
        let has_time_left = state.time_left(time).is_some_and(|left| !left.is_zero());
        if dialog.is_named() && has_time_left && state.ended_at().is_none_or(|ended| ended > time) {
            live.push(id);
        }
    }
    live
}
