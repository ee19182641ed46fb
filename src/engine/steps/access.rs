//! The steps that change how a subscriber is attached to the network: `register`, `deregister` and `disconnect`.

use std::time::Duration;

use mwi_sip::stack::REGISTRAR_DELAY;
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use crate::engine::agent::Party;
use crate::engine::context::Context;
use crate::engine::lower::LowerTester;
use crate::engine::lower::requests::{patience, transact};
use crate::engine::marks::Mark;
use crate::engine::verdict::StepResult;
use crate::profile::{ActionKind, Role};
use crate::purpose::{Kind, Step};
use crate::record::{EventKind, spoken};

/// A UE's own refresh is awaited only if it is due within this time.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

pub(super) async fn run(context: &mut Context, step: &Step) -> StepResult {
    let earliest = Instant::now();
    match step.kind {
        Kind::Disconnect => disconnect(&mut context.lower).await?,
        Kind::Register if context.lower.agenda.purpose.role == Role::Ue => await_registration(context).await?,
        _ => register(&mut context.lower, matches!(step.kind, Kind::Deregister)).await?,
    }
    context.marks.set(step, Mark { message: None, earliest, latest: Instant::now() });
    Ok(())
}

async fn register(lower: &mut LowerTester, ends: bool) -> StepResult {
    let user = lower.dialogs.lease.user.uri.clone();
    let known = lower.dialogs.iter().rfind(|(_, dialog)| {
        dialog.name.is_empty() && matches!(&dialog.party, Party::RegisteringUe(ue) if ue.agent.user.uri == user)
    });
    let dialog = known.map(|(id, _)| id).ok_or_else(|| {
        format!("the tester has not registered {user}; set `iut.interface: gm` or `tester.third_party_register: true`")
    })?;
    let complete = |draft: &mut Draft| draft.edit("Expires", |usual| if ends { "0" } else { usual }.to_owned());
    let outcome = transact(lower, dialog, Method::Register, patience(lower), &complete).await?;
    outcome.map(drop).map_err(|cause| format!("{user} could not change its registration: {cause}").into())
}

/// Without the action `register`, the UE's own refresh has to do.
async fn await_registration(context: &mut Context) -> StepResult {
    let Context { lower, upper, .. } = context;
    let (profile, earlier) = (lower.system.profile.clone(), lower.server.iter().len());
    let limit = match profile.actions.get(ActionKind::Register, Default::default()) {
        Some(means) => {
            upper.carry_out(lower, means, upper.order(lower, ActionKind::Register)).await?;
            profile.pixit.start_timeout
        }
        None if lower.registrar.longest_binding() <= LONGEST_WAIT => lower.registrar.longest_binding(),
        None => {
            return Err("it needs `actions.register`, or a short `registration` in its `start` step".to_owned().into());
        }
    };
    let is_registered = |lower: &LowerTester| {
        let mut later = lower.server.iter().skip(earlier).filter(|request| request.is_relevant);
        later.any(|request| request.message().method() == Some(Method::Register))
            && lower.registrar.refusal().is_none()
            && lower.registrar.has_binding()
    };
    lower.announce(&"the UE to register again", limit);
    if !lower.pump_until(Instant::now() + limit, is_registered).await? {
        return Err(format!("the UE did not register again within {}; check `actions.register`", spoken(limit)).into());
    }
    // The 200 must reach the UE, and have its effect.
    lower.pump_until(Instant::now() + REGISTRAR_DELAY + profile.pixit.t1, |_| false).await.map(drop)
}

async fn disconnect(lower: &mut LowerTester) -> StepResult {
    let t1 = lower.system.profile.pixit.t1;
    // Before, what was sent must get out. Afterwards, the IUT must have seen the end.
    lower.pump_until(Instant::now() + t1, |_| false).await?;
    if !lower.transport().is_reliable() || !lower.endpoint.main_port().socket.disconnect() {
        return Err("`disconnect` needs TCP or TLS without IPsec; set `iut.transport`".to_owned().into());
    }
    let text = "the tester closes its connection".to_owned();
    lower.endpoint.log.add(Instant::now(), EventKind::Note { text });
    lower.pump_until(Instant::now() + t1, |_| false).await.map(drop)
}
