//! The `wait` step, and the waiting of the steps that watch.

use tokio::time::Instant;

use crate::engine::context::Context;
use crate::engine::verdict::StepResult;
use crate::purpose::{Span, Step, Until};
use crate::record::EventKind;

pub(super) async fn run(context: &mut Context, step: &Step, span: &Span) -> StepResult {
    let start =
        span.since.as_ref().map_or(Ok(Instant::now()), |name| context.marks.get(name).map(|mark| mark.latest))?;
    let until = start + context.values(step).time(&span.length)?;
    let dialog = span.until.and_then(|Until::Terminated| context.lower.dialogs.named(&step.dialog));
    let has_ended = |context: &Context| {
        dialog.is_some_and(|id| context.lower.dialogs[id].life(&context.lower.endpoint).is_closed())
    };
    let text = if dialog.is_some() { "the subscription to end" } else { "time to pass" };
    pass_time(context, text.to_owned(), until, &has_ended).await
}

/// Serves the IUT until a moment, or until enough has been seen, and shows that in the ladder.
pub(super) async fn pass_time(
    context: &mut Context,
    text: String,
    until: Instant,
    enough: &dyn Fn(&Context) -> bool,
) -> StepResult {
    let now = Instant::now();
    context.lower.announce(&text, until.saturating_duration_since(now));
    let event = context.lower.endpoint.log.add(now, EventKind::Wait { text, duration_ms: 0 });
    let mut outcome = Ok(true);
    while matches!(outcome, Ok(true)) && !enough(context) {
        outcome = context.pump(until).await;
    }
    event.into_iter().for_each(|event| context.lower.endpoint.log.end_wait(event, now));
    context.marks.cursor = Instant::now();
    outcome.map(drop)
}
