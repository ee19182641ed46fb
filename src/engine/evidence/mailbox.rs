//! Confirms each change of a mailbox before anything rests on it. A subscription of the test purpose's may show the
//! change. Otherwise the engine looks with one of its own, the observer. That is no fetch, since some servers refuse those.

use std::time::Duration;

use mwi_sip::body::summary;
use tokio::time::Instant;

use crate::engine::lower::{AccountId, LowerTester, ServerTransaction, requests};
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::{
    Reliance, StepResult, {self},
};
use crate::model::{Change, ChangeStatus};
use crate::record::EventKind;

/// An open subscription gets this long to hear of a change before the engine asks anew.
const GRACE: Duration = Duration::from_millis(200);

/// Learns the state from which a change will count.
pub async fn take_baseline(lower: &mut LowerTester, id: AccountId, change: Change) -> StepResult {
    // The deposits of a burst are confirmed together.
    if !matches!(change, Change::Deposit(_)) || !lower.mailboxes[id].mailbox.awaits_only_deposits() {
        confirm(lower, id).await?;
    }
    let account = &lower.mailboxes[id];
    if account.mailbox.state().is_none() && account.observer_error.is_none() {
        look(lower, id).await?;
    }
    Ok(())
}

/// Whether a subscription that a step has made can be expected to hear of a change.
pub fn is_watched_by_steps(lower: &LowerTester, id: AccountId) -> bool {
    let mut watching = lower.dialogs.all_named().filter(|dialog| lower.mailboxes[id].is_watched_in(dialog));
    watching.any(|dialog| dialog.life(&lower.endpoint).is_alive(lower.endpoint.now()))
}

/// Waits until the due changes have shown, and gives them up `notify_timeout` after the action.
/// Gives whether none had to be given up.
pub async fn confirm(lower: &mut LowerTester, id: AccountId) -> StepResult<bool> {
    let is_at_rest = |lower: &LowerTester| lower.mailboxes[id].mailbox.is_at_rest();
    let account = &lower.mailboxes[id];
    if let Some(acted) = account.acted.filter(|_| !is_at_rest(lower) && account.mailbox.has_baseline()) {
        let deadline = acted + lower.system.profile.pixit.notify_timeout;
        let is_watched = account.observer.is_some() || is_watched_by_steps(lower, id);
        lower.announce(&"the mailbox to show the change", deadline.saturating_duration_since(Instant::now()));
        lower.pump_until(if is_watched { deadline.min(acted + GRACE) } else { acted }, is_at_rest).await?;
        look_while_due(lower, id).await?;
        if Instant::now() < deadline && !lower.pump_until(deadline, is_at_rest).await? {
            // An AS need not notify a change, but a new subscription must be told the state.
            look_while_due(lower, id).await?;
        }
    }
    let has_shown = is_at_rest(lower);
    if !has_shown {
        lower.mailboxes[id].mailbox.give_up();
    }
    Ok(has_shown)
}

/// The NOTIFY that ends the old observer may already show the change.
pub async fn look_while_due(lower: &mut LowerTester, id: AccountId) -> StepResult {
    if !lower.mailboxes[id].mailbox.is_at_rest() {
        dismiss_observer(lower, id).await?;
    }
    if !lower.mailboxes[id].mailbox.is_at_rest() {
        look(lower, id).await?;
    }
    Ok(())
}

async fn look(lower: &mut LowerTester, id: AccountId) -> StepResult {
    let (user, asked) = (lower.mailboxes[id].user.clone(), Instant::now());
    let text = format!("the tester looks into the mailbox of {} with a subscription of its own", user.uri);
    lower.endpoint.log.add(asked, EventKind::Note { text });
    let tells_state = |notify: &ServerTransaction| {
        notify.notification.as_ref().is_some_and(|told| told.mailbox.is_some())
            && !notify.message().has_state("pending")
    };
    let (observer, outcome) =
        requests::subscribe(lower, &user, [summary::EVENT, summary::MEDIA_TYPE], &tells_state).await?;
    let account = &mut lower.mailboxes[id];
    if outcome.is_ok() && !account.mailbox.is_at_rest() {
        account.unchanged_at = Some(asked);
    }
    (account.observer, account.observer_error) = (Some(observer), outcome.err());
    Ok(())
}

pub async fn dismiss_observer(lower: &mut LowerTester, id: AccountId) -> StepResult {
    let observer = lower.mailboxes[id].observer.take();
    requests::withdraw(lower, observer).await
}

/// Brings every mailbox to rest, and leaves the IUT with the subscriptions of the steps alone.
pub async fn settle(lower: &mut LowerTester) -> StepResult {
    for id in lower.mailboxes.ids() {
        confirm(lower, id).await?;
        dismiss_observer(lower, id).await?;
    }
    Ok(())
}

/// Ends the steps if a deposit has left nothing that the AS shows, since all that follows would rest on it.
pub fn require_deposits(lower: &LowerTester) -> Result<(), Doubt> {
    let mut changes = lower.mailboxes.unconfirmed();
    changes.retain(|each| {
        matches!((each.change, each.trace), (Change::Deposit(_), ChangeStatus::Unseen)) && each.observer_error.is_none()
    });
    verdict::mailbox_doubt(&Reliance::MissingNotify, &changes, false).map_or(Ok(()), Err)
}

/// What the fate of the changes says against a verdict. The mailboxes must be at rest.
pub fn doubt(lower: &LowerTester, reliance: &Reliance) -> Option<Doubt> {
    verdict::mailbox_doubt(reliance, &lower.mailboxes.unconfirmed(), lower.mailboxes.is_any_restless())
}
