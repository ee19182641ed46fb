//! A test purpose's side of being in a group: it waits for the others before each change of the mailbox, and at its end.

use tokio::time::Instant;

use super::group::{Agreement, Member, Request};
use super::sharing::waits_for_timer;
use crate::engine::lower::DialogId;
use crate::engine::test_run::TestRun;
use crate::engine::upper::action::Order;
use crate::engine::verdict::{Obstacle, StepResult};
use crate::model::{Change, End};
use crate::record::EventKind;

/// Who makes a change, and from when on a message can be its effect.
pub struct Arrangement {
    pub begins: Instant,
    pub is_own: bool,
    changes_before: usize,
}

/// Keeps a member from its first step while another one empties the mailbox.
pub async fn begin(run: &mut TestRun) -> StepResult {
    let Some(member) = run.lease.member().filter(Member::awaits_clear) else { return Ok(()) };
    // One round arranges the change, and one completes it.
    run.serve_during(member.wait_for_others(Request::GoOn)).await?;
    run.serve_during(member.wait_for_others(Request::GoOn)).await?;
    run.history.set_cursor(Instant::now());
    Ok(())
}

/// Waits until the whole group is ready for the change. A test purpose that is in no group makes its own at once.
pub async fn arrange(run: &mut TestRun, change: Change) -> StepResult<Arrangement> {
    let Some(member) = run.lease.member() else {
        return Ok(Arrangement { begins: Instant::now(), is_own: true, changes_before: 0 });
    };
    let changes_before = member.changes_made();
    let agreement = wait_for_others(run, &member, Request::Change(change)).await?;
    if agreement.request != Request::Change(change) {
        return Err(Obstacle::SharedAccount.into());
    }
    Ok(Arrangement { begins: agreement.at, is_own: agreement.is_leader, changes_before })
}

/// Notes an order that another member carries out. Any member may be the one that has to undo it.
pub fn follow(run: &mut TestRun, order: &Order) {
    let text = format!("{} (by another test purpose on this account)", order.instruction());
    run.log.add(Instant::now(), EventKind::Action { text });
    run.upper.plan_undoing(order);
}

/// Waits until the change has been made.
pub async fn complete(run: &mut TestRun, arrangement: &Arrangement) -> StepResult {
    let Some(member) = run.lease.member() else { return Ok(()) };
    if arrangement.is_own {
        member.count_change();
    }
    run.serve_during(member.wait_for_others(Request::GoOn)).await?;
    if member.changes_made() == arrangement.changes_before {
        return Err(Obstacle::SharedAccount.into());
    }
    Ok(())
}

/// Waits until the others are done with the mailbox as it is, and gives whether this test purpose is to empty it.
pub async fn leave(run: &mut TestRun) -> bool {
    let Some(member) = run.lease.member() else { return true };
    let agreement = match wait_for_others(run, &member, Request::Leave).await {
        Ok(agreement) => agreement,
        // The connection is gone, and the others still need this member's answer.
        Err(_) => member.wait_for_others(Request::Leave).await,
    };
    agreement.is_leader
}

async fn wait_for_others(run: &mut TestRun, member: &Member, request: Request) -> StepResult<Agreement> {
    if run.lower.dialogs().iter().any(|(id, _)| may_have_been_dropped(run, id)) {
        member.void_verdicts();
    }
    for id in run.mailboxes.ids() {
        let account = &run.mailboxes[id];
        if account.has_observer_failed() || !account.model().unconfirmed().is_empty() {
            member.void_verdicts();
        } else if let Some(told) = account.model().state() {
            member.compare(told);
        }
    }
    run.serve_during(member.wait_for_others(request)).await
}

/// Whether the AS has ended a step's subscription to the mailbox of its own accord, or has not told it of the latest
/// deposit. An AS that keeps only so many subscriptions for one user does that.
fn may_have_been_dropped(run: &TestRun, id: DialogId) -> bool {
    let dialog = &run.lower.dialogs()[id];
    let Some(account) = run.mailboxes.watched_in(dialog) else { return false };
    if !dialog.is_named() {
        return false;
    }
    match run.lower.subscription_state(id).end_by(run.lower.model_time(Instant::now())) {
        Some(End::Terminated(_) | End::Expired) => !run.purpose().has_step(waits_for_timer),
        Some(_) => false,
        None => run.mailboxes[account].deposit_began().is_some_and(|began| {
            let is_granted = run.lower.subscription_state(id).grant().is_some();
            is_granted && !run.lower.received().iter().any(|told| told.dialog == Some(id) && told.request.at >= began)
        }),
    }
}
