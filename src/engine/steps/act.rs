//! The steps that use the upper tester, such as `deposit` and `start`.

use tokio::time::Instant;

use super::gather;
use crate::engine::evidence::mailbox;
use crate::engine::history::Effect;
use crate::engine::mailboxes::AccountId;
use crate::engine::schedule::accounts::{desk_phone, joint_change};
use crate::engine::schedule::plan;
use crate::engine::test_run::TestRun;
use crate::engine::upper::{self, action::Operator, action::Order};
use crate::engine::verdict::{self, Delivery, Obstacle, StepResult};
use crate::model::Change;
use crate::profile::{ActionKind, CallMeans, Means, Role, Term};
use crate::purpose::{Act, Step};

pub(super) async fn run(run: &mut TestRun, step: &Step, act: &Act) -> StepResult {
    let profile = run.profile().clone();
    let order = order(run, step, act)?;
    if let Some(registration) = &act.registration {
        let seconds = run.values(step).time(registration)?.as_secs();
        run.lower.limit_registrations(seconds.try_into().unwrap_or(u32::MAX));
    }
    let started = Instant::now();
    let plain_call = Means::Call(CallMeans::default());
    let is_diversion_declared = plan::declared_diversion(run.purpose(), &profile).is_some();
    let means = match profile.actions.get(act.kind, act.class) {
        _ if act.service.is_some() && is_diversion_declared => None,
        // Nobody is there to switch on a service that need not be on.
        Some(Means::Manual {}) if act.optional && act.service.is_some() && !Operator::is_present() => None,
        Some(means) if !act.by_call || matches!(means, Means::Call(_)) => Some(means),
        _ if act.by_call => Some(&plain_call),
        _ if act.optional => None,
        _ => return Err(Obstacle::MissingAction { kind: act.kind }.into()),
    };
    if act.kind == ActionKind::Start {
        run.lower.expect_subscription_to(order.account.clone());
    }
    if act.kind == ActionKind::Start && desk_phone::take_over(run, &order) {
        run.history.record(step, Effect::since(started));
        return Ok(());
    }
    if let Some(means) = means {
        match (act.change(), run.mailboxes.of_identity(&order.user)) {
            (Some(change), Some(account)) => change_mailbox(run, act, means, order, change, account).await?,
            _ => match run.crowd.clone() {
                Some(crowd) if act.kind == ActionKind::Restart && run.role() != Role::Ue => {
                    gather::restart(run, &crowd, means, order).await?;
                }
                _ => carry_out(run, means, order).await?,
            },
        }
    } else if let Some(service) = act.service
        && act.kind == ActionKind::Divert
        && !is_diversion_declared
    {
        let service = service.word().to_uppercase();
        run.log.not_observable(format!("{service} was not switched on, since the profile has no means for it"));
    }
    run.history.record(step, Effect::since(started));
    Ok(())
}

/// Carries out the order, and gives the IUT `pixit.settle` to take a change in.
async fn carry_out(run: &mut TestRun, means: &Means, order: Order) -> StepResult {
    let settles = matches!(order.kind, ActionKind::Deposit | ActionKind::Read | ActionKind::Clear | ActionKind::Divert);
    upper::carry_out(run, means, order).await?;
    let settle = run.pixit().settle;
    if settles && !settle.is_zero() {
        run.serve_until(Instant::now() + settle, |run| run.mailboxes.have_changed_since(run.history.stimulus()))
            .await?;
    }
    Ok(())
}

async fn change_mailbox(
    run: &mut TestRun,
    act: &Act,
    means: &Means,
    order: Order,
    change: Change,
    id: AccountId,
) -> StepResult {
    mailbox::take_baseline(run, id, change).await?;
    let arrangement = joint_change::arrange(run, change).await?;
    let is_empty = run.mailboxes[id].model().state().is_some_and(|state| state.is_empty());
    // A server that relays has no state at all until something is published.
    if change == Change::Clear && act.optional && is_empty && !matches!(means, Means::Publish {}) {
        return joint_change::complete(run, &arrangement).await;
    }
    run.release_held();
    run.history.postpone_stimulus(arrangement.begins);
    let delivery = match means {
        Means::Call(call) => Delivery::Call(call.length()),
        Means::Message {} => Delivery::Message,
        _ => Delivery::Direct,
    };
    run.mailboxes[id].begin_action(change, delivery, arrangement.begins);
    if arrangement.is_own {
        carry_out(run, means, order).await?;
    } else {
        joint_change::follow(run, &order);
    }
    joint_change::complete(run, &arrangement).await?;
    if matches!(change, Change::Deposit(_)) {
        run.report_deposit_time(run.history.stimulus().elapsed());
        run.history.add_deposit();
    }
    let ended = Instant::now();
    run.mailboxes[id].end_action(ended);
    run.history.add_mailbox_change(ended);
    // Where a subscription of the steps' watches, the change is for those steps to await.
    if !mailbox::is_watched_by_steps(run, id) {
        mailbox::confirm(run, id).await?;
        verdict::assess_deposits(&run.mailboxes.facts())?;
    }
    Ok(())
}

fn order(run: &TestRun, step: &Step, act: &Act) -> Result<Order, Obstacle> {
    let usual = upper::order(run, act.kind);
    let values = run.values(step);
    Ok(Order {
        class: act.class,
        urgent: act.urgent,
        count: act.count,
        service: act.service,
        user: values.text_or(act.user.as_ref(), &usual.user)?,
        account: values.text_or(act.account.as_ref(), &usual.account)?,
        ..usual
    })
}
