//! The `wait` step, and the waiting of the steps that watch.

use tokio::time::Instant;

use crate::engine::test_run::TestRun;
use crate::engine::upper;
use crate::engine::verdict::StepResult;
use crate::purpose::{Span, Step, Until};
use crate::record::EventKind;

pub(super) async fn run(run: &mut TestRun, step: &Step, span: &Span) -> StepResult {
    let start = match &span.since {
        Some(name) => run.history.effect_of(name)?.latest,
        None => Instant::now(),
    };
    let until = start + run.values(step).time(&span.length)?;
    match (span.until, run.lower.dialogs().named(&step.dialog)) {
        (Some(Until::Terminated), Some(dialog)) => {
            let has_ended = |run: &TestRun| run.lower.subscription_state(dialog).is_closed();
            pass_time(run, "the subscription to end".to_owned(), until, &has_ended).await
        }
        _ => pass_time(run, "time to pass".to_owned(), until, &|_| false).await,
    }
}

/// Serves the IUT until a moment, or until enough has been seen, and shows the wait in the ladder.
pub(super) async fn pass_time(
    run: &mut TestRun,
    text: String,
    until: Instant,
    is_enough: &dyn Fn(&TestRun) -> bool,
) -> StepResult {
    let started = Instant::now();
    run.announce(&text, until.saturating_duration_since(started));
    let event = run.log.add(started, EventKind::Wait { text, duration_ms: 0 });
    let result = watch(run, until, is_enough).await;
    if let Some(event) = event {
        run.log.end_wait(event, started);
    }
    run.history.set_cursor(Instant::now());
    result
}

async fn watch(run: &mut TestRun, until: Instant, is_enough: &dyn Fn(&TestRun) -> bool) -> StepResult {
    while !is_enough(run) {
        upper::check_phone(run)?;
        if !run.serve(until).await? {
            break;
        }
    }
    Ok(())
}
