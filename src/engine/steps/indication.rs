//! The `indication` step: what the UE shows after the latest NOTIFY.

use std::time::Duration;

use mwi_sip::Method;
use tokio::time::Instant;

use crate::check::Subject;
use crate::engine::judge::Flaws;
use crate::engine::test_run::TestRun;
use crate::engine::upper;
use crate::engine::upper::action::{display, excerpt};
use crate::engine::verdict::{Claim, Obstacle, StepResult};
use crate::profile::{ActionKind, Means};
use crate::purpose::{Aspect, Field, Indication, Step};
use crate::record::{EventKind, spoken};

/// The display must be right in two readings in a row, as it may be drawn in parts.
const READING_INTERVAL: Duration = Duration::from_millis(100);

pub(super) async fn run(run: &mut TestRun, step: &Step, indication: &Indication) -> StepResult {
    let profile = run.profile().clone();
    let kind = ActionKind::Indication;
    let means = profile.actions.get(kind, Default::default()).ok_or(Obstacle::MissingAction { kind })?;
    let start = Instant::now();
    let event =
        run.log.add_evidence(start, EventKind::Action { text: format!("{} ({})", indication.ask, means.name()) });
    let mut flaws = match means {
        Means::Manual {} => ask_operator(run, step, indication).await?,
        _ => read_display(run, step, indication, means).await?,
    };
    flaws.point_at(event);
    run.history.set_cursor(Instant::now());
    run.conclude(Claim::WrongDisplay, flaws, run.circumstances(start))
}

async fn ask_operator(run: &mut TestRun, step: &Step, indication: &Indication) -> StepResult<Flaws> {
    let environment = run.environment().clone();
    let question = format!("{}: {}", run.purpose().id, indication.ask);
    let answer = run.serve_during(environment.operator.confirm(&question, &*environment.observer)).await?;
    if answer.map_err(|cause| Obstacle::ActionFailed { kind: ActionKind::Indication, cause })? {
        return Ok(Flaws::default());
    }
    let finding = run.judge(step).finding(format!("the operator answered no to: {}", indication.ask));
    Ok(Flaws::of(Aspect::Matcher(0), finding, None))
}

async fn read_display(run: &mut TestRun, step: &Step, indication: &Indication, means: &Means) -> StepResult<Flaws> {
    let latest = run.lower.sent().iter().rfind(|sent| sent.is(Method::Notify));
    let notify = latest.ok_or(Obstacle::NothingToIndicate)?.request.clone();
    let pattern = match means {
        Means::Output(pattern) => &pattern.0,
        _ => display::SUMMARY_LINES.as_ref().ok_or(Obstacle::BrokenSummaryPattern)?,
    };
    let has_group = |group: &str| pattern.capture_names().any(|name| name == Some(group));
    let needs_counts = indication.checks.iter().any(|check| matches!(check.field, Field::Count(..)) && !check.optional);
    if needs_counts && !has_group("new") {
        return Err(Obstacle::CountsNotShown.into());
    }
    let needs_lamp = indication.checks.iter().all(|check| matches!(check.field, Field::Line(_)) && !check.optional);
    if needs_lamp && !has_group("waiting") {
        return Err(Obstacle::LampNotShown.into());
    }
    let limit = run.pixit().notify_timeout;
    run.announce(&"the phone's display", limit);
    let deadline = Instant::now() + limit;
    let mut was_right = false;
    loop {
        let output = upper::perform(run, means, upper::order(run, ActionKind::Indication)).await?;
        let shown = display::shown(pattern, &output);
        let mut flaws = run.judge(step).matched(&indication.checks, &Subject::shown(&notify, &shown), None)?;
        let is_right = !flaws.has_failures();
        if is_right && was_right {
            return Ok(flaws);
        }
        if !is_right && Instant::now() >= deadline {
            let printed = excerpt(&output, &run.profile().secrets());
            if shown.is_empty() && matches!(means, Means::Command(_)) {
                return Err(Obstacle::UnreadableDisplay { printed }.into());
            }
            flaws.add_note(&format!("within {} of the NOTIFY the phone showed: {printed}", spoken(limit)));
            return Ok(flaws);
        }
        was_right = is_right;
        run.pause_until(Instant::now() + READING_INTERVAL).await?;
    }
}
