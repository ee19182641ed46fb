//! The steps that use the upper tester, such as `deposit` and `start`.

use tokio::time::Instant;

use crate::engine::context::Context;
use crate::engine::evidence::mailbox;
use crate::engine::lower::{AccountId, LowerTester};
use crate::engine::marks::Mark;
use crate::engine::schedule::plan;
use crate::engine::upper::action::{Operator, Order};
use crate::engine::verdict::StepResult;
use crate::engine::verdict::doubt::Delivery;
use crate::model::Change;
use crate::profile::{ActionKind, CallMeans, Means, Term};
use crate::purpose::{Act, Step};

pub(super) async fn run(context: &mut Context, step: &Step, act: &Act) -> StepResult {
    let (profile, order) = (context.lower.system.profile.clone(), order(context, step, act)?);
    if let Some(registration) = &act.registration {
        let seconds = context.values(step).time(registration)?.as_secs();
        context.lower.registrar.limit_bindings_to(seconds.try_into().unwrap_or(u32::MAX));
    }
    let (plain_call, started) = (Means::Call(CallMeans::default()), Instant::now());
    let declared = plan::declared_diversion(&context.lower.agenda.purpose, &profile);
    let means = match profile.actions.get(act.kind, act.class) {
        _ if act.service.is_some() && declared.is_some() => None,
        // Nobody is there to switch on a service that need not be on.
        Some(Means::Manual {}) if act.optional && act.service.is_some() && !Operator::is_present() => None,
        Some(means) if !act.by_call || matches!(means, Means::Call(_)) => Some(means),
        _ if act.by_call => Some(&plain_call),
        _ if act.optional => None,
        _ => return Err(format!("it needs the action `{0}`; set `actions.{0}`", act.kind).into()),
    };
    if act.kind == ActionKind::Start {
        context.lower.triage.ordered = Some(order.account.clone());
    }
    let account = context.lower.mailboxes.of_identity(&order.user);
    match (means, act.change().zip(account)) {
        (Some(means), Some((change, account))) => change_mailbox(context, act, means, order, (change, account)).await?,
        (Some(means), None) => carry_out(context, means, order).await?,
        (None, _) => {
            let is_off = declared.is_none() && act.kind == ActionKind::Divert;
            context.lower.endpoint.log.not_observable.extend(act.service.filter(|_| is_off).map(|service| {
                format!("{} was not switched on, since the profile has no means for it", service.word().to_uppercase())
            }));
        }
    }
    context.marks.set(step, Mark { message: None, earliest: started, latest: Instant::now() });
    Ok(())
}

async fn carry_out(context: &mut Context, means: &Means, order: Order) -> StepResult {
    let settles = matches!(order.kind, ActionKind::Deposit | ActionKind::Read | ActionKind::Clear | ActionKind::Divert);
    context.upper.carry_out(&mut context.lower, means, order).await?;
    let settle = context.pixit().settle;
    if settles && !settle.is_zero() {
        let has_shown = |lower: &LowerTester| {
            lower
                .mailboxes
                .ids()
                .any(|id| lower.mailboxes[id].changed_by.is_some_and(|at| at >= context.marks.stimulus))
        };
        context.lower.pump_until(Instant::now() + settle, has_shown).await?;
    }
    Ok(())
}

async fn change_mailbox(
    context: &mut Context,
    act: &Act,
    means: &Means,
    order: Order,
    (change, id): (Change, AccountId),
) -> StepResult {
    let lower = &mut context.lower;
    mailbox::take_baseline(lower, id, change).await?;
    let is_empty = lower.mailboxes[id].mailbox.state().is_some_and(|state| state.is_empty());
    // A server that relays has no state at all until something is published.
    if change == Change::Clear && act.optional && is_empty && !matches!(means, Means::Publish {}) {
        return Ok(());
    }
    lower.release_held();
    context.marks.stimulus = Instant::now();
    let account = &mut lower.mailboxes[id];
    account.mailbox.on_action(change);
    (account.acted, account.unchanged_at, account.changed_by) = (None, None, None);
    if matches!(change, Change::Deposit(_)) {
        account.delivery = match means {
            Means::Call(call) => Delivery::Call(call.length()),
            Means::Message {} => Delivery::Message,
            _ => Delivery::Direct,
        };
    }
    carry_out(context, means, order).await?;
    let lower = &mut context.lower;
    if matches!(change, Change::Deposit(_)) {
        lower.system.deposit_time.update(|longest| longest.max(context.marks.stimulus.elapsed()));
    }
    context.marks.changes.push(*lower.mailboxes[id].acted.insert(Instant::now()));
    // Where a subscription of the steps' watches, the change is theirs to await.
    if !mailbox::is_watched_by_steps(lower, id) {
        mailbox::confirm(lower, id).await?;
        mailbox::require_deposits(lower)?;
    }
    Ok(())
}

fn order(context: &Context, step: &Step, act: &Act) -> Result<Order, String> {
    let usual = context.upper.order(&context.lower, act.kind);
    let mut order = Order { class: act.class, urgent: act.urgent, service: act.service, ..usual };
    if let Some(user) = &act.user {
        order.user = context.values(step).text(user)?.into_owned();
    }
    if let Some(account) = &act.account {
        order.account = context.values(step).text(account)?.into_owned();
    }
    Ok(order)
}
