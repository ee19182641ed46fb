//! The `indication` step: what the UE shows after the latest NOTIFY.

use std::time::Duration;

use tokio::time::Instant;

use crate::check::Subject;
use crate::engine::context::Context;
use crate::engine::judge::Flaws;
use crate::engine::upper::action::{display, excerpt};
use crate::engine::verdict::{Claim, StepResult};
use crate::profile::{ActionKind, Means};
use crate::purpose::{Aspect, Field, Indication, Step};
use crate::record::{EventKind, Evidence, spoken};

/// The display is read this often. It must be right twice in a row, as it may be drawn in parts.
const GLANCE: Duration = Duration::from_millis(100);

pub(super) async fn run(context: &mut Context, step: &Step, indication: &Indication) -> StepResult {
    let profile = context.lower.system.profile.clone();
    let means = profile.actions.get(ActionKind::Indication, Default::default());
    let means = means.ok_or("it needs the action `indication`; set `actions.indication`".to_owned())?;
    let (start, text) = (Instant::now(), format!("{} ({})", indication.ask, means.name()));
    let event = context.lower.endpoint.log.keep(start, EventKind::Action { text });
    let mut flaws = match means {
        Means::Manual {} => ask_operator(context, step, indication).await?,
        _ => read_display(context, step, indication, means).await?,
    };
    for (_, finding) in flaws.failures.iter_mut().chain(&mut flaws.warnings) {
        finding.evidence = Some(Evidence { event, span: None });
    }
    context.marks.cursor = Instant::now();
    context.settle(flaws, context.doubt(Claim::WrongDisplay, &context.circumstances(start)))
}

async fn ask_operator(context: &mut Context, step: &Step, indication: &Indication) -> StepResult<Flaws> {
    let around = context.lower.system.around.clone();
    let question = format!("{}: {}", context.lower.agenda.purpose.id, indication.ask);
    let answer = context.lower.meanwhile(around.operator.confirm(&question, &*around.observer)).await?;
    if answer.map_err(|cause| format!("the action `indication` failed: {cause}"))? {
        return Ok(Flaws::default());
    }
    let finding = context.judge(step).finding(format!("the operator answered no to: {}", indication.ask));
    Ok(Flaws::of(Aspect::Matcher(0), finding, None))
}

async fn read_display(context: &mut Context, step: &Step, indication: &Indication, means: &Means) -> StepResult<Flaws> {
    let dialogs = &context.lower.dialogs;
    let notify = dialogs.named(&step.dialog).and_then(|id| dialogs[id].party.notifier()?.last_notify().cloned());
    let notify = notify.ok_or("no NOTIFY was sent before `indication`; correct the test purpose".to_owned())?;
    let pattern = match means {
        Means::Output(pattern) => &pattern.0,
        _ => display::SUMMARY_LINES.as_ref().ok_or("the pattern for summary lines is broken".to_owned())?,
    };
    let needs_counts = indication.checks.iter().any(|check| matches!(check.field, Field::Count(..)) && !check.optional);
    if needs_counts && !pattern.capture_names().any(|name| name == Some("new")) {
        return Err("the counts cannot be seen; give the pattern of `actions.indication` a group (?P<new>...)"
            .to_owned()
            .into());
    }
    let needs_lamp = indication.checks.iter().all(|check| matches!(check.field, Field::Line(_)) && !check.optional);
    if needs_lamp && !pattern.capture_names().any(|name| name == Some("waiting")) {
        let remedy = "give the pattern of `actions.indication` a group (?P<waiting>...)";
        return Err(format!("the lamp cannot be seen; {remedy}").into());
    }
    let limit = context.pixit().notify_timeout;
    context.lower.announce(&"the phone's display", limit);
    let (deadline, mut was_right) = (Instant::now() + limit, false);
    loop {
        let order = context.upper.order(&context.lower, ActionKind::Indication);
        let output = context.upper.perform(&mut context.lower, means, order).await?;
        let shown = display::shown(pattern, &output);
        let mut flaws = context.judge(step).matched(&indication.checks, &Subject::shown(&notify, &shown), None)?;
        let right = flaws.failures.is_empty();
        if right && was_right {
            return Ok(flaws);
        }
        if !right && Instant::now() >= deadline {
            let printed = excerpt(&output, &context.lower.system.profile.secrets());
            if shown.is_empty() && matches!(means, Means::Command(_)) {
                let wanted = "the `indication` command must print lines such as `Voice-Message: 4/1`";
                return Err(format!("{wanted}, but printed: {printed}").into());
            }
            flaws.add_note(&format!("within {} of the NOTIFY the phone showed: {printed}", spoken(limit)));
            return Ok(flaws);
        }
        was_right = right;
        context.lower.pump_until(Instant::now() + GLANCE, |_| false).await?;
    }
}
