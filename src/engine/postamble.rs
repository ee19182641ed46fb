//! Undoes what a test purpose set up. Nothing that goes wrong here can change the verdict, so stops are ignored.

use std::time::Duration;

use mwi_sip::Method;
use nix::sys::signal::Signal;
use tokio::time::Instant;

use super::evidence::mailbox;
use super::lower::{DialogId, LowerTester};
use super::mailboxes::AccountId;
use super::procedures::requests::{self, CLEAN_UP_PATIENCE};
use super::schedule::accounts::{desk_phone, joint_change};
use super::test_run::TestRun;
use super::upper::{self, action::Order};
use crate::profile::{ActionKind, Means, Role};
use crate::purpose::Kind;
use crate::record::{Finding, Level};

const SUBSCRIPTIONS_AND_CALLS: &[Method] = &[Method::Subscribe, Method::Invite];

pub(super) async fn run(run: &mut TestRun, has_passed: bool) {
    run.log.begin_postamble();
    run.agenda.finish();
    run.agenda.drop_policies();
    run.release_held();
    let is_reachable = run.lower.link().has_heard_iut();
    if is_reachable && run.is_interrupted() {
        // A request that is still on its way may leave something to undo.
        wait_for(run, &|run| run.lower.sent().iter().all(|sent| sent.response.is_some())).await;
    }
    run.lower.abandon_unanswered();
    if !run.calls.is_empty() {
        run.calls.clear();
        if is_reachable {
            withdraw(run, &[Method::Invite]).await;
        }
        let _ = run.pause_until(Instant::now() + run.pixit().t1).await;
    }
    if has_passed && desk_phone::leave_on(run).await {
        return;
    }
    let is_hurried = |run: &TestRun| !is_reachable || run.is_interrupted();
    let withdraws_first = is_hurried(run);
    if withdraws_first && is_reachable {
        withdraw(run, SUBSCRIPTIONS_AND_CALLS).await;
    }
    if !withdraws_first && !run.mailboxes.are_at_rest() {
        // A message that is stored after the mailbox has been emptied would meet the next test purpose.
        let _ = mailbox::settle(run).await;
    }
    let undoes_actions = joint_change::leave(run).await;
    while undoes_actions && let Some(order) = run.upper.next_to_undo() {
        undo(run, order).await;
    }
    if !withdraws_first {
        // The NOTIFY that ends a subscription usually shows that the mailbox is empty again.
        withdraw(run, SUBSCRIPTIONS_AND_CALLS).await;
    }
    for id in run.mailboxes.ids() {
        run.mailboxes[id].take_observer();
        if !is_hurried(run) && !run.mailboxes[id].is_at_rest() {
            confirm_emptying(run, id).await;
        }
    }
    if run.role() == Role::Ue {
        stop_phone(run).await;
    }
    if is_reachable {
        withdraw(run, &[Method::Publish]).await;
        withdraw(run, &[Method::Register]).await;
    }
}

async fn confirm_emptying(run: &mut TestRun, id: AccountId) {
    let has_shown = mailbox::confirm(run, id).await;
    let _ = mailbox::dismiss_observer(run, id).await;
    let account = &run.mailboxes[id];
    if matches!(has_shown, Ok(false)) && !account.has_observer_failed() {
        warn(run, &format!("the mailbox of {} still shows its messages after `clear`", account.user().uri));
    }
}

fn warn(run: &TestRun, cause: &str) {
    let text = format!("the clean-up failed, which may affect later tests: {cause}");
    run.log.warn(Finding { text, level: Level::Should, ..Finding::default() });
}

async fn undo(run: &mut TestRun, order: Order) {
    let profile = run.profile().clone();
    let kind = order.kind;
    let means = match profile.actions.get(kind, order.class) {
        // A publication is removed instead, which empties the mailbox too.
        None | Some(Means::Publish {}) => return,
        Some(Means::Manual {}) if run.is_interrupted() => return,
        Some(means) => means,
    };
    let emptied = if kind == ActionKind::Clear { run.mailboxes.of_identity(&order.user) } else { None };
    if let Some(id) = emptied {
        if run.purpose().has_step(|kind| matches!(kind, Kind::Call(_))) && !run.is_interrupted() {
            // No step has awaited the message that a call may have left, and only a known one can be seen to go.
            let _ = mailbox::dismiss_observer(run, id).await;
            let _ = mailbox::look(run, id).await;
        }
        run.mailboxes[id].begin_clean_up();
    }
    // Whoever interrupted the run will not wait long for its reports.
    let limit = if run.is_interrupted() { CLEAN_UP_PATIENCE * 2 } else { Duration::MAX };
    let failure = match tokio::time::timeout(limit, upper::perform(run, means, order)).await {
        Ok(Err(stop)) if kind != ActionKind::Logoff => Some(stop.reason()),
        Err(_) => Some(format!("the action `{kind}` was cut short")),
        Ok(_) => None,
    };
    if let Some(cause) = &failure {
        warn(run, cause);
    }
    if let Some(id) = emptied {
        run.mailboxes[id].end_action(Instant::now());
        if failure.is_some() {
            run.mailboxes[id].give_up();
        }
    }
}

async fn wait_for(run: &mut TestRun, is_done: &dyn Fn(&TestRun) -> bool) {
    let _ = requests::wait_briefly(run, is_done).await;
}

/// Ends what the tester has set up with these methods: subscriptions, calls, publications or registrations.
async fn withdraw(run: &mut TestRun, methods: &[Method]) {
    let mut dialogs = Vec::new();
    for (id, dialog) in run.lower.dialogs().iter() {
        if dialog.party().method().is_some_and(|method| methods.contains(&method)) {
            dialogs.push(id);
        }
    }
    if !dialogs.is_empty() {
        run.announce(&"the clean-up", CLEAN_UP_PATIENCE);
        let _ = requests::withdraw(run, dialogs).await;
    }
}

/// The subscriptions that a UE still has.
fn live_subscriptions(lower: &LowerTester) -> Vec<DialogId> {
    let now = lower.model_time(Instant::now());
    let mut live = Vec::new();
    for (id, dialog) in lower.dialogs().iter() {
        let state = lower.subscription_state(id);
        let has_time_left = state.time_left(now).is_some_and(|left| !left.is_zero());
        if dialog.is_incoming() && has_time_left && !state.is_over_for_notifier() {
            live.push(id);
        }
    }
    live
}

fn has_phone_exited(run: &TestRun) -> bool {
    run.upper.phone().is_some_and(|phone| phone.exit().is_some())
}

fn has_phone_logged_off(lower: &LowerTester) -> bool {
    live_subscriptions(lower).is_empty()
        && !lower.registrar().has_binding()
        && lower.sent().iter().next_back().is_none_or(|sent| sent.response.is_some())
}

/// Lets the phone unsubscribe and de-register, ends the subscriptions that it leaves, and stops its program.
async fn stop_phone(run: &mut TestRun) {
    run.announce(&"the phone to stop", CLEAN_UP_PATIENCE);
    if run.profile().actions.get(ActionKind::Logoff, Default::default()).is_some() {
        wait_for(run, &|run| has_phone_exited(run) || has_phone_logged_off(&run.lower)).await;
    }
    if let Some(phone) = run.upper.phone() {
        phone.signal(Signal::SIGTERM);
        wait_for(run, &has_phone_exited).await;
    } else {
        for dialog in live_subscriptions(&run.lower) {
            run.lower.withdraw(dialog);
        }
    }
    upper::release_phone(run).await;
}
