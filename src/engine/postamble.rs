//! Undoes what a test purpose set up, whatever its verdict. Nothing that goes wrong here can change that.

use std::time::Duration;

use mwi_sip::Method;
use nix::sys::signal::Signal;
use tokio::time::Instant;

use super::context::Context;
use super::evidence::mailbox;
use super::lower::requests::{
    BRIEF, {self},
};
use super::lower::{AccountId, DialogId, LowerTester};
use super::upper::action::Order;
use crate::model::Change;
use crate::profile::{ActionKind, Means, Role};
use crate::record::{Finding, Level};

pub(super) async fn run(context: &mut Context) {
    let lower = &mut context.lower;
    lower.endpoint.log.in_postamble = true;
    lower.agenda.finish();
    lower.agenda.drop_policies();
    lower.release_held();
    let reachable = lower.system.has_heard_iut();
    if reachable && lower.system.stopped().is_some() {
        // What is still on its way may leave something to undo.
        wait_for(lower, &|lower| lower.client.iter().all(|transaction| transaction.response.is_some())).await;
    }
    for transaction in lower.client.iter().filter(|transaction| transaction.response.is_none()) {
        lower.endpoint.abandon(&transaction.request);
    }
    if !std::mem::take(&mut context.calls).is_empty() {
        withdraw(lower, reachable, &[Method::Invite]).await;
        let _ = lower.pump_until(Instant::now() + lower.system.profile.pixit.t1, |_| false).await;
    }
    let is_hurried = |lower: &LowerTester| !reachable || lower.system.stopped().is_some();
    let withdraws_first = is_hurried(lower);
    if withdraws_first {
        withdraw(lower, reachable, &[Method::Subscribe, Method::Invite]).await;
    } else if lower.mailboxes.ids().any(|id| !lower.mailboxes[id].mailbox.is_at_rest()) {
        // A message that is stored after the mailbox has been emptied would meet the next test purpose.
        let _ = Box::pin(mailbox::settle(lower)).await;
    }
    while let Some(order) = context.upper.next_to_undo().filter(|_| !context.lease.keeps_message()) {
        Box::pin(undo(context, order)).await;
    }
    // The NOTIFY that ends a subscription usually shows that the mailbox is empty again.
    let lower = &mut context.lower;
    withdraw(lower, !withdraws_first, &[Method::Subscribe, Method::Invite]).await;
    for id in lower.mailboxes.ids() {
        lower.mailboxes[id].observer = None;
        if !is_hurried(lower) && !lower.mailboxes[id].mailbox.is_at_rest() {
            Box::pin(confirm_emptying(lower, id)).await;
        }
    }
    if context.lower.agenda.purpose.role == Role::Ue {
        Box::pin(see_phone_off(context)).await;
    }
    withdraw(&mut context.lower, reachable, &[Method::Publish]).await;
    withdraw(&mut context.lower, reachable, &[Method::Register]).await;
}

async fn confirm_emptying(lower: &mut LowerTester, id: AccountId) {
    let has_shown = mailbox::confirm(lower, id).await;
    let _ = mailbox::dismiss_observer(lower, id).await;
    if matches!(has_shown, Ok(false)) && lower.mailboxes[id].observer_error.is_none() {
        warn(lower, &format!("the mailbox of {} still shows its messages after `clear`", lower.mailboxes[id].user.uri));
    }
}

fn warn(lower: &mut LowerTester, cause: &str) {
    let text = format!("the clean-up failed, which may affect later tests: {cause}");
    lower.endpoint.log.warnings.push(Finding { text, level: Level::Should, ..Finding::default() });
}

async fn undo(context: &mut Context, order: Order) {
    let (system, kind) = (context.lower.system.clone(), order.kind);
    let hurried = system.stopped().is_some();
    let means = match system.profile.actions.get(kind, order.class) {
        // A publication is removed instead, which empties it too.
        None | Some(Means::Publish {}) => return,
        Some(Means::Manual {}) if hurried => return,
        Some(means) => means,
    };
    let Context { lower, upper, .. } = context;
    let emptied = lower.mailboxes.of_identity(&order.user).filter(|_| kind == ActionKind::Clear);
    if let Some(id) = emptied.filter(|id| lower.mailboxes[*id].mailbox.state().is_some()) {
        lower.mailboxes[id].mailbox.on_action(Change::Clear);
    }
    // Whoever interrupted the run will not wait long for its reports.
    let limit = if hurried { BRIEF * 2 } else { Duration::MAX };
    let failure = match tokio::time::timeout(limit, upper.perform(lower, means, order)).await {
        Ok(Err(stop)) if kind != ActionKind::Logoff => Some(stop.reason()),
        Err(_) => Some(format!("the action `{kind}` was cut short")),
        Ok(_) => None,
    };
    failure.iter().for_each(|cause| warn(lower, cause));
    if let Some(id) = emptied {
        lower.mailboxes[id].acted = Some(Instant::now());
        failure.iter().for_each(|_| lower.mailboxes[id].mailbox.give_up());
    }
}

async fn wait_for(lower: &mut LowerTester, done: &dyn Fn(&LowerTester) -> bool) {
    let _ = requests::wait_briefly(lower, done).await;
}

/// Ends the subscriptions, calls, publications or registrations that the tester made, if it is to do so `now`.
async fn withdraw(lower: &mut LowerTester, now: bool, methods: &[Method]) {
    let made = lower
        .dialogs
        .iter()
        .filter(|(_, dialog)| now && dialog.party.method().is_some_and(|own| methods.contains(&own)));
    let made: Vec<DialogId> = made.map(|(id, _)| id).collect();
    if !made.is_empty() {
        lower.announce(&"the clean-up", BRIEF);
        let _ = requests::withdraw(lower, made).await;
    }
}

/// The subscriptions that a UE still has.
fn live_subscriptions(lower: &LowerTester) -> impl Iterator<Item = DialogId> {
    let incoming = lower.dialogs.iter().filter(|(_, dialog)| dialog.is_incoming());
    incoming.filter_map(|(id, dialog)| {
        let life = dialog.life(&lower.endpoint);
        life.time_left(lower.endpoint.now()).filter(|left| !left.is_zero() && !life.is_over_for_notifier()).map(|_| id)
    })
}

/// Lets the phone unsubscribe and de-register, ends what it leaves, and stops its program.
async fn see_phone_off(context: &mut Context) {
    let Context { lower, upper, .. } = context;
    lower.announce(&"the phone to stop", BRIEF);
    let has_exited = || upper.phone().is_some_and(|phone| phone.exit().is_some());
    if lower.system.profile.actions.get(ActionKind::Logoff, Default::default()).is_some() {
        let has_left = |lower: &LowerTester| {
            live_subscriptions(lower).next().is_none()
                && !lower.registrar.has_binding()
                && lower.client.iter().next_back().is_none_or(|transaction| transaction.response.is_some())
        };
        wait_for(lower, &|lower| has_exited() || has_left(lower)).await;
    }
    if let Some(phone) = upper.phone() {
        phone.signal(Signal::SIGTERM);
        wait_for(lower, &|_| has_exited()).await;
    } else {
        for dialog in live_subscriptions(lower).collect::<Vec<_>>() {
            lower.notify_state(dialog, Some("noresource"));
        }
    }
    upper.release_phone(lower, BRIEF).await;
}
