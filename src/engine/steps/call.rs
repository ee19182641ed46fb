//! The steps that hold a call across other steps: `call`, `hang_up`, and an `expect` for INVITE.

use std::time::Duration;

use mwi_net::Task;
use mwi_sip::Method;
use tokio::time::Instant;

use crate::check::Subject;
use crate::engine::agent::{Caller, Party};
use crate::engine::context::Context;
use crate::engine::lower::calls::{
    Media, {self},
};
use crate::engine::lower::{DialogId, ServerId};
use crate::engine::upper::action::rtp;
use crate::engine::verdict::StepResult;
use crate::profile::{ActionKind, Means, Role};
use crate::purpose::{Call, Step};

/// Longer than any test purpose.
const TONE: Duration = Duration::from_secs(3600);

pub(super) async fn place(context: &mut Context, step: &Step, call: &Call) -> StepResult {
    let (profile, order) =
        (context.lower.system.profile.clone(), context.upper.order(&context.lower, ActionKind::Deposit));
    let is_ue = profile.iut.role == Role::Ue;
    let callee = match profile.actions.get(ActionKind::Deposit, order.class) {
        Some(Means::Call(means)) if !is_ue => order.callee(means),
        _ => order.user.clone(),
    };
    let [from, to] = context.values(step).given([&call.from, &call.uri])?;
    let caller = if is_ue { &order.from } else { &order.user };
    let ends = [from.as_deref().unwrap_or(caller), to.as_deref().unwrap_or(&callee)];
    let dialog = context.lower.open_dialog(&step.dialog, Method::Invite, ends, false)?;
    if !is_ue {
        // The call may leave a message.
        context.upper.plan_undoing(&order);
    }
    context.lower.announce(&"the call to be answered", profile.pixit.action_timeout);
    let media = Media::open(&context.lower)?;
    let answer = calls::establish(&mut context.lower, dialog, &media, &|_| {}).await?;
    answer.map_err(|cause| format!("the call was not set up: {cause}"))?;
    hold(context, dialog, media);
    context.marks.cursor = Instant::now();
    let invite = context.lower.client.iter().rfind(|sent| sent.dialog == dialog && sent.has_succeeded());
    let Some(answer) = invite.and_then(|invite| invite.response.clone()) else { return Ok(()) };
    context.marks.latest = Some(answer.message.clone());
    let flaws = context.judge(step).matched(&call.checks, &Subject::of(&answer.message), Some(&answer))?;
    context.settle(flaws, None)
}

/// Makes the tester the callee of an INVITE that a step has taken, and gives what to hold once that is answered.
pub(super) fn take(context: &mut Context, step: &Step, id: ServerId) -> Result<(DialogId, Media), String> {
    let (lower, user) = (&mut context.lower, &context.lease.user.uri);
    let (media, dialog) = (Media::open(lower)?, lower.open_dialog(&step.dialog, Method::Invite, [user, user], false)?);
    if let Some(agent) = lower.dialogs[dialog].party.agent().cloned() {
        let callee = Caller::answering(agent, lower.server[id].message(), media.description);
        lower.dialogs[dialog].party = Party::Caller(callee);
    }
    lower.server[id].dialog = Some(dialog);
    Ok((dialog, media))
}

/// Plays the tone until the call is hung up, since a peer may end a call without media.
pub(super) fn hold(context: &mut Context, dialog: DialogId, media: Media) {
    let remote = calls::remote(&context.lower, dialog);
    let play = async move {
        let mut ticks = tokio::time::interval(rtp::PACKET_TIME);
        for (packet, remote) in rtp::packets(TONE, "", None).map_while(|packet| Some((packet, remote?))) {
            ticks.tick().await;
            media.send(packet, remote);
        }
        // The port stays open for what the other side sends.
        std::future::pending().await
    };
    context.calls.push((dialog, Task::spawn(play)));
}

pub(super) async fn hang_up(context: &mut Context, step: &Step) -> StepResult {
    let lower = &mut context.lower;
    let dialog = lower.dialogs.named(&step.dialog).filter(|dialog| !calls::has_ended(lower, *dialog));
    let dialog = dialog.ok_or("the IUT ended the call early, so the steps did not all happen during it".to_owned())?;
    context.calls.retain(|(held, _)| *held != dialog);
    calls::hang_up(lower, dialog).await?.map_err(|cause| format!("the call could not be ended: {cause}"))?;
    // An AS stores what it has recorded only now, and that must come before the mailbox is emptied.
    lower.pump_until(Instant::now() + lower.system.profile.pixit.t1, |_| false).await?;
    context.marks.cursor = Instant::now();
    Ok(())
}
