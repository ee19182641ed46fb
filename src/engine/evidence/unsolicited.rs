//! Confirms the changes of a mailbox without subscribing, since a subscription makes some servers stop their
//! unsolicited NOTIFYs. Such a NOTIFY may show the change. Otherwise a device registers anew, and is told the state.

use tokio::time::Instant;

use crate::engine::lower::{DialogId, ServerTransaction};
use crate::engine::mailboxes::AccountId;
use crate::engine::procedures::requests::{self, Attempt};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::StepResult;
use crate::record::spoken;

pub fn forbids_subscribing(run: &TestRun) -> bool {
    run.purpose().listens() || !run.profile().iut.mwi.has_subscriptions()
}

/// The latest device of the mailbox's owner that is registered now.
fn registered_device(run: &TestRun, account: AccountId) -> Option<DialogId> {
    let mut dialogs = run.lower.dialogs().iter();
    let (id, _) =
        dialogs.rfind(|(_, dialog)| run.mailboxes[account].is_watched_in(dialog) && dialog.is_registered())?;
    Some(id)
}

/// Waits for the NOTIFY that follows a registration. Without one, the first change has no state to count from.
pub(super) async fn await_first_state(run: &mut TestRun, id: AccountId) -> StepResult {
    let Some(device) = registered_device(run, id) else { return Ok(()) };
    let register = run.lower.sent().iter().rfind(|sent| sent.dialog == device);
    if let Some(registered) = register.and_then(|sent| sent.response.as_ref()) {
        let deadline = registered.at + run.pixit().notify_timeout;
        run.announce(&"the state after the registration", deadline.saturating_duration_since(Instant::now()));
        run.serve_until(deadline, |run| run.mailboxes[id].model().state().is_some()).await?;
    }
    Ok(())
}

/// Waits for the due changes to show, and then asks for the state. Asking prompts a NOTIFY that could be taken for the
/// change's own, so the server first gets one `notify_timeout` to store the change and another to tell of it.
pub(super) async fn await_change(run: &mut TestRun, id: AccountId) -> StepResult {
    let is_at_rest = |run: &TestRun| run.mailboxes[id].is_at_rest();
    let Some(acted) = run.mailboxes[id].acted_at() else { return Ok(()) };
    if is_at_rest(run) {
        return Ok(());
    }
    if !run.lower.dialogs().iter().any(|(_, dialog)| run.mailboxes[id].is_watched_in(dialog)) {
        run.mailboxes[id].on_asked(Err("no device of that user listens; add a `listen` step".to_owned()));
        return Ok(());
    }
    let deadline = acted + run.pixit().notify_timeout * 2;
    run.announce(&"the mailbox to show the change", deadline.saturating_duration_since(Instant::now()));
    if !run.serve_until(deadline, is_at_rest).await? && run.lower.link().path().has_shown_loss() {
        run.serve_until(deadline + run.pixit().timers().timeout(), is_at_rest).await?;
    }
    if !is_at_rest(run) {
        let outcome = ask_by_registering(run, id).await?;
        let remedy = "either the action does not change this mailbox, or the server does not notify";
        run.mailboxes[id].on_asked(outcome.map_err(|cause| format!("no NOTIFY showed it, and {cause}: {remedy}")));
    }
    Ok(())
}

/// De-registers a device and registers it again, as some servers tell the state only to a new binding.
async fn ask_by_registering(run: &mut TestRun, id: AccountId) -> Attempt {
    let Some(device) = registered_device(run, id) else {
        return Ok(Err("without a registered device the tester cannot ask for the state".to_owned()));
    };
    let asked = Instant::now();
    run.log.note(asked, format!("the tester registers {} anew, to be told the state", run.mailboxes[id].user().uri));
    let earlier = run.lower.received().iter().len();
    for binding in [requests::Binding::Remove, requests::Binding::Renew] {
        if let Err(cause) = requests::change_binding(run, device, binding).await? {
            return Ok(Err(format!("a new registration failed, as {cause}")));
        }
    }
    let limit = run.pixit().notify_timeout;
    let has_state = |notify: &ServerTransaction| {
        notify.dialog == Some(device) && notify.notification.as_ref().is_some_and(|told| told.mailbox.is_some())
    };
    let was_told = |run: &TestRun| run.lower.received().iter().skip(earlier).any(has_state);
    let was_told = run.serve_until(Instant::now() + limit, was_told).await?;
    // What the tester has prompted is for no step.
    while let Some(prompted) = run.lower.received().first_held(|held| held.request.at >= asked) {
        run.pass(prompted);
    }
    Ok(if was_told { Ok(()) } else { Err(format!("none followed a new registration within {}", spoken(limit))) })
}
