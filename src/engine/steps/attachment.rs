//! The steps that change how a subscriber is attached to the network: `register`, `deregister` and `disconnect`.

use std::time::Duration;

use mwi_sip::Method;
use mwi_sip::stack::REGISTRAR_DELAY;
use tokio::time::Instant;

use crate::engine::history::Effect;
use crate::engine::procedures::requests::{self, Binding};
use crate::engine::test_run::TestRun;
use crate::engine::upper;
use crate::engine::verdict::{Obstacle, StepResult};
use crate::profile::{ActionKind, Role};
use crate::purpose::{Kind, Step};

/// A UE's own refresh is awaited only if it is due within this time.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

pub(super) async fn run(run: &mut TestRun, step: &Step) -> StepResult {
    let started = Instant::now();
    match step.kind {
        Kind::Disconnect => disconnect(run).await?,
        Kind::Register if run.role() == Role::Ue => await_registration(run).await?,
        Kind::Deregister => register(run, step, Binding::Remove).await?,
        _ => register(run, step, Binding::Renew).await?,
    }
    run.history.record(step, Effect::since(started));
    Ok(())
}

/// Sends a further REGISTER for the step's device, or else for the binding that the preamble has made.
async fn register(run: &mut TestRun, step: &Step, binding: Binding) -> StepResult {
    let dialogs = run.lower.dialogs();
    let device = dialogs.named(&step.dialog).filter(|id| dialogs[*id].is_device());
    let user = device.map_or(&run.lease.user, |id| dialogs[id].party().user()).uri.clone();
    let known = dialogs.iter().rfind(|(id, dialog)| {
        let is_meant = device.map_or(!dialog.is_named(), |device| device == *id);
        is_meant && dialog.party().method() == Some(Method::Register) && dialog.party().user().uri == user
    });
    let Some((dialog, _)) = known else { return Err(Obstacle::NotRegistered { user }.into()) };
    let outcome = requests::change_binding(run, dialog, binding).await?;
    outcome.map_err(|cause| Obstacle::ReregistrationFailed { user, cause })?;
    Ok(())
}

/// Without the action `register`, the UE's own refresh has to do.
async fn await_registration(run: &mut TestRun) -> StepResult {
    let profile = run.profile().clone();
    let earlier = run.lower.received().iter().len();
    let longest_binding = run.lower.registrar().longest_binding();
    let limit = match profile.actions.get(ActionKind::Register, Default::default()) {
        Some(means) => {
            upper::carry_out(run, means, upper::order(run, ActionKind::Register)).await?;
            profile.pixit.start_timeout
        }
        None if longest_binding <= LONGEST_WAIT => longest_binding,
        None => return Err(Obstacle::NoMeansToReregister.into()),
    };
    let is_registered = |run: &TestRun| {
        let mut later = run.lower.received().iter().skip(earlier);
        later.any(|request| request.is_relevant && request.is(Method::Register))
            && run.lower.registrar().refusal().is_none()
            && run.lower.registrar().has_binding()
    };
    run.announce(&"the UE to register again", limit);
    if !run.serve_until(Instant::now() + limit, is_registered).await? {
        return Err(Obstacle::UeDidNotReregister { limit }.into());
    }
    // The 200 must reach the UE, and have its effect.
    run.pause_until(Instant::now() + REGISTRAR_DELAY + profile.pixit.t1).await
}

/// Waits until a UE can be reached outside a dialog, if it has not registered or subscribed yet.
pub(super) async fn await_phone(run: &mut TestRun) -> StepResult {
    if run.role() != Role::Ue || run.lower.sent().iter().any(|sent| sent.is_by_step()) {
        return Ok(());
    }
    let limit = run.pixit().start_timeout;
    let deadline = Instant::now() + limit;
    run.announce(&"the UE to register", limit);
    while !run.lower.registrar().has_binding() && run.lower.dialogs().all_named().next().is_none() {
        upper::check_phone(run)?;
        if run.serve(deadline).await? {
            continue;
        }
        if run.lower.link().peer().is_none() {
            return Err(upper::silent_phone(run, limit).into());
        }
        let usual = "check its registrar, and that `users.served` has its identity";
        let cause = run.lower.registrar().refusal().unwrap_or(usual).to_owned();
        return Err(Obstacle::UeDidNotRegister { limit, cause }.into());
    }
    // The 200 must reach the UE, and have its effect.
    run.pause_until(Instant::now() + REGISTRAR_DELAY + run.pixit().t1).await
}

async fn disconnect(run: &mut TestRun) -> StepResult {
    let t1 = run.pixit().t1;
    // What was sent must get out first.
    run.pause_until(Instant::now() + t1).await?;
    if !run.lower.link().disconnect() {
        return Err(Obstacle::NoConnectionToClose.into());
    }
    run.log.note(Instant::now(), "the tester closes its connection");
    // The IUT must have seen the end before the next step.
    run.pause_until(Instant::now() + t1).await
}
