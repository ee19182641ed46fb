//! The steps that use the upper tester, such as `deposit` and `start`.

use tokio::time::Instant;

use crate::action::Order;
use crate::engine::context::Context;
use crate::engine::marks::Mark;
use crate::engine::plan;
use crate::engine::verdict::Progress;
use crate::profile::{ActionKind, CallMeans, Means};
use crate::purpose::{Act, Step};

pub(super) async fn run(context: &mut Context, step: &Step, act: &Act) -> Progress {
    let (profile, order) = (context.lower.system.profile.clone(), order(context, step, act)?);
    if let Some(registration) = &act.registration {
        let seconds = context.values(step).time(registration)?.as_secs();
        context.lower.registrar.limit_bindings_to(seconds.try_into().unwrap_or(u32::MAX));
    }
    let (plain_call, started) = (Means::Call(CallMeans::default()), Instant::now());
    let means = match profile.actions.get(act.kind, act.class) {
        _ if act.service.is_some() && plan::declared_diversion(&context.lower.agenda.purpose, &profile).is_some() => {
            None
        }
        Some(means) if !act.by_call || matches!(means, Means::Call(_)) => Some(means),
        _ if act.by_call => Some(&plain_call),
        _ if act.optional => None,
        _ => return Err(format!("it needs the action `{0}`; set `actions.{0}`", act.kind).into()),
    };
    if let Some(means) = means {
        context.upper.carry_out(&mut context.lower, means, order).await?;
        let settles =
            matches!(act.kind, ActionKind::Deposit | ActionKind::Read | ActionKind::Clear | ActionKind::Divert);
        if settles && !profile.pixit.settle.is_zero() {
            context
                .lower
                .pump_until(Instant::now() + profile.pixit.settle, |lower| lower.server.holds_a_request())
                .await?;
        }
    }
    context.marks.set(step, Mark { message: None, earliest: started, latest: Instant::now() });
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
