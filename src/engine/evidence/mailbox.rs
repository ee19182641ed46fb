//! Confirms each change of a mailbox before anything rests on it. A subscription of the test purpose's may show the
//! change. Otherwise the engine looks with one of its own, the observer. That is no fetch, since some servers refuse those.
//! Where a subscription would spoil the test purpose, `unsolicited` looks instead.

use std::time::Duration;

use mwi_sip::body::summary;
use tokio::time::Instant;

use super::unsolicited;
use crate::engine::lower::ServerTransaction;
use crate::engine::mailboxes::AccountId;
use crate::engine::procedures::requests::{self, Package};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::StepResult;
use crate::model::Change;

/// An open subscription gets this long to hear of a change before the engine asks anew.
const GRACE: Duration = Duration::from_millis(200);

/// Learns the state from which a change will count.
pub async fn take_baseline(run: &mut TestRun, id: AccountId, change: Change) -> StepResult {
    // The deposits of a burst are confirmed together.
    let continues_burst = matches!(change, Change::Deposit(_)) && run.mailboxes[id].model().awaits_only_deposits();
    if !continues_burst {
        confirm(run, id).await?;
    }
    let account = &run.mailboxes[id];
    if account.model().state().is_some() || account.has_observer_failed() {
        return Ok(());
    }
    if unsolicited::forbids_subscribing(run) {
        unsolicited::await_first_state(run, id).await
    } else {
        look(run, id).await
    }
}

/// Whether a subscription that a step has made, or a device that listens, can be expected to hear of a change.
pub fn is_watched_by_steps(run: &TestRun, account: AccountId) -> bool {
    let now = run.lower.model_time(Instant::now());
    run.lower.dialogs().iter().any(|(id, dialog)| {
        dialog.is_named()
            && run.mailboxes[account].is_watched_in(dialog)
            && (dialog.is_device() || run.lower.subscription_state(id).is_alive(now))
    })
}

/// Waits until the due changes have shown, and gives them up `notify_timeout` after the action.
/// Gives whether none had to be given up.
pub async fn confirm(run: &mut TestRun, id: AccountId) -> StepResult<bool> {
    let is_at_rest = |run: &TestRun| run.mailboxes[id].is_at_rest();
    let account = &run.mailboxes[id];
    if unsolicited::forbids_subscribing(run) {
        unsolicited::await_change(run, id).await?;
    } else if let Some(acted) = account.acted_at()
        && !account.is_at_rest()
        && account.model().has_baseline()
    {
        let deadline = acted + run.pixit().notify_timeout;
        let is_watched = account.has_observer() || is_watched_by_steps(run, id);
        run.announce(&"the mailbox to show the change", deadline.saturating_duration_since(Instant::now()));
        run.serve_until(if is_watched { deadline.min(acted + GRACE) } else { acted }, is_at_rest).await?;
        look_while_due(run, id).await?;
        if Instant::now() < deadline && !run.serve_until(deadline, is_at_rest).await? {
            // An AS need not notify a change, but a new subscription must be told the state.
            look_while_due(run, id).await?;
        }
    }
    let has_shown = is_at_rest(run);
    if !has_shown {
        run.mailboxes[id].give_up();
    }
    Ok(has_shown)
}

/// Looks anew if a change is still due. The NOTIFY that ends the old observer may already show the change.
pub async fn look_while_due(run: &mut TestRun, id: AccountId) -> StepResult {
    if !run.mailboxes[id].is_at_rest() {
        dismiss_observer(run, id).await?;
    }
    if !run.mailboxes[id].is_at_rest() {
        look(run, id).await?;
    }
    Ok(())
}

/// Learns the state with a new observer.
pub async fn look(run: &mut TestRun, id: AccountId) -> StepResult {
    let user = run.mailboxes[id].user().clone();
    let asked = Instant::now();
    run.log.note(asked, format!("the tester looks into the mailbox of {} with a subscription of its own", user.uri));
    let tells_state = |notify: &ServerTransaction| {
        notify.notification.as_ref().is_some_and(|told| told.mailbox.is_some())
            && !notify.message().has_state("pending")
    };
    let package = Package { event: summary::EVENT, media_type: summary::MEDIA_TYPE };
    let observation = requests::observe(run, &user, package, &tells_state).await?;
    run.mailboxes[id].on_observed(observation.dialog, asked, observation.outcome);
    Ok(())
}

pub async fn dismiss_observer(run: &mut TestRun, id: AccountId) -> StepResult {
    let observer = run.mailboxes[id].take_observer();
    requests::withdraw(run, observer).await
}

/// Brings every mailbox to rest, and leaves the IUT with the subscriptions of the steps alone.
pub async fn settle(run: &mut TestRun) -> StepResult {
    for id in run.mailboxes.ids() {
        confirm(run, id).await?;
        dismiss_observer(run, id).await?;
    }
    Ok(())
}
