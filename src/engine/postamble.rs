//! Undoes what a test purpose set up, whatever its verdict. Nothing that goes wrong here can change that.

use std::time::Duration;

use nix::sys::signal::Signal;
use tokio::time::Instant;

use super::context::Context;
use super::lower::{DialogId, LowerTester};
use crate::action::Order;
use crate::profile::{ActionKind, Means, Role};
use crate::record::{Finding, Level};
use crate::sip::Method;

/// The longest wait for each stage of the clean-up.
const PATIENCE: Duration = Duration::from_secs(2);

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
    if reachable {
        withdraw(lower, &[Method::Subscribe, Method::Invite]).await;
    }
    while let Some(order) = context.upper.next_to_undo() {
        Box::pin(undo(context, order)).await;
    }
    if context.lower.agenda.purpose.role == Role::Ue {
        Box::pin(see_phone_off(context)).await;
    }
    if reachable {
        withdraw(&mut context.lower, &[Method::Publish]).await;
        withdraw(&mut context.lower, &[Method::Register]).await;
    }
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
    // Whoever interrupted the run will not wait long for its reports.
    let limit = if hurried { PATIENCE * 2 } else { Duration::MAX };
    let reason = match tokio::time::timeout(limit, context.upper.perform(&mut context.lower, means, order)).await {
        Ok(Err(stop)) if kind != ActionKind::Logoff => stop.reason(),
        Err(_) => format!("the action `{kind}` was cut short"),
        Ok(_) => return,
    };
    let text = format!("the clean-up failed, which may affect later tests: {reason}");
    context.lower.endpoint.log.warnings.push(Finding { text, level: Level::Should, ..Finding::default() });
}

async fn wait_for(lower: &mut LowerTester, done: &dyn Fn(&LowerTester) -> bool) {
    let patience = PATIENCE.min(lower.system.profile.pixit.response_timeout);
    let _ = lower.pump_until(Instant::now() + patience, done).await;
}

/// Ends the subscriptions, calls, publications or registrations that the tester made.
async fn withdraw(lower: &mut LowerTester, methods: &[Method]) {
    let made =
        lower.dialogs.iter().filter(|(_, dialog)| dialog.party.method().is_some_and(|own| methods.contains(&own)));
    let mut sent = Vec::new();
    for dialog in made.map(|(id, _)| id).collect::<Vec<_>>() {
        sent.extend(lower.dialogs.withdrawal(dialog, &lower.endpoint).map(|request| lower.send(dialog, request)));
    }
    if sent.is_empty() {
        return;
    }
    lower.announce(&"the clean-up", PATIENCE);
    let is_over = |lower: &LowerTester| {
        sent.iter().map(|id| &lower.client[*id]).all(|transaction| {
            let subscription = lower.dialogs[transaction.dialog].subscription(&lower.endpoint);
            let awaits_notify =
                transaction.has_succeeded() && subscription.is_some_and(|known| !known.life().is_closed());
            transaction.response.is_some() && !awaits_notify
        })
    };
    wait_for(lower, &is_over).await;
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
    lower.announce(&"the phone to stop", PATIENCE);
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
    upper.release_phone(lower, PATIENCE).await;
}
