//! The steps that hold a call across other steps: `call`, `hang_up`, and an `expect` for INVITE.

use std::time::Duration;

use mwi_net::Task;
use mwi_sip::Method;
use tokio::time::Instant;

use crate::check::Subject;
use crate::engine::lower::{DialogId, Media, NewDialog, ServerId};
use crate::engine::procedures::calls;
use crate::engine::test_run::{HeldCall, TestRun};
use crate::engine::upper::{self, action::rtp};
use crate::engine::verdict::{Circumstances, Claim, Obstacle, StepResult};
use crate::profile::{ActionKind, Means, Role};
use crate::purpose::{Call, Step};

/// Longer than any test purpose.
const TONE_LENGTH: Duration = Duration::from_secs(3600);

/// A call of the IUT's that a step has taken, to be held once it is answered.
pub(super) struct IncomingCall {
    pub dialog: DialogId,
    pub media: Media,
}

pub(super) async fn place(run: &mut TestRun, step: &Step, call: &Call) -> StepResult {
    let order = upper::order(run, ActionKind::Deposit);
    let is_ue = run.profile().iut.role == Role::Ue;
    let callee = match run.profile().actions.get(ActionKind::Deposit, order.class) {
        Some(Means::Call(means)) if !is_ue => order.callee(means),
        _ => order.user.clone(),
    };
    let from = run.values(step).text_or(call.from.as_ref(), if is_ue { &order.from } else { &order.user })?;
    let to = run.values(step).text_or(call.uri.as_ref(), &callee)?;
    let dialog =
        run.lower.open_dialog(NewDialog { name: &step.dialog, ..NewDialog::new(Method::Invite, &from, &to) })?;
    if !is_ue {
        // The call may leave a message.
        run.upper.plan_undoing(&order);
    }
    run.announce(&"the call to be answered", run.pixit().action_timeout);
    let media = run.lower.link().open_media()?;
    calls::establish(run, dialog, &media, &|_| {}).await?.map_err(|cause| Obstacle::CallNotSetUp { cause })?;
    hold(run, dialog, media);
    run.history.set_cursor(Instant::now());
    let invite =
        run.lower.sent().iter().rfind(|sent| sent.dialog == dialog && sent.is(Method::Invite) && sent.has_succeeded());
    let Some(answer) = invite.and_then(|invite| invite.response.clone()) else { return Ok(()) };
    run.history.set_current_message(Some(answer.message.clone()));
    let flaws = run.judge(step).matched(&call.checks, &Subject::of(&answer.message), Some(&answer))?;
    run.conclude(Claim::WrongContent, flaws, Circumstances::default())
}

/// Makes the tester the callee of an INVITE that a step has taken.
pub(super) fn take(run: &mut TestRun, step: &Step, id: ServerId) -> Result<IncomingCall, Obstacle> {
    let user = &run.lease.user.uri;
    let media = run.lower.link().open_media()?;
    let new = NewDialog { name: &step.dialog, ..NewDialog::new(Method::Invite, user, user) };
    let dialog = run.lower.accept_call(id, new, media.description())?;
    Ok(IncomingCall { dialog, media })
}

/// Plays the tone until the call is hung up, since a peer may end a call without media.
pub(super) fn hold(run: &mut TestRun, dialog: DialogId, mut media: Media) {
    let remote = calls::remote(run, dialog);
    let play = async move {
        let mut ticks = tokio::time::interval(rtp::PACKET_TIME);
        for signal in rtp::signals(TONE_LENGTH, "") {
            ticks.tick().await;
            media.send(signal, remote.borrow().as_ref());
        }
    };
    run.calls.push(HeldCall { dialog, _tone: Task::spawn(play) });
}

pub(super) async fn hang_up(run: &mut TestRun, step: &Step) -> StepResult {
    let dialog = run.lower.dialogs().named(&step.dialog).filter(|dialog| !calls::has_ended(run, *dialog));
    let dialog = dialog.ok_or(Obstacle::CallEndedEarly)?;
    run.calls.retain(|held| held.dialog != dialog);
    calls::hang_up(run, dialog).await?.map_err(|cause| Obstacle::CallNotEnded { cause })?;
    // An AS stores what it has recorded only now, and that must come before the mailbox is emptied.
    run.pause_until(Instant::now() + run.pixit().t1).await?;
    run.history.set_cursor(Instant::now());
    Ok(())
}
