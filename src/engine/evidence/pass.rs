//! What a test purpose must still show, once all its steps have held, before it passes.

use mwi_sip::Method;
use tokio::time::Instant;

use super::{liveness, mailbox};
use crate::engine::context::Context;
use crate::engine::lower::{LowerTester, ServerTransaction, requests};
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::{Circumstances, Claim, Reliance, StepResult};
use crate::model::ChangeStatus;
use crate::profile::{ActionKind, Role};
use crate::purpose::{Kind, Step};
use crate::record::EventKind;

/// Whether there is anything to show. Most runs have nothing, and need not pay for the future that would.
pub fn is_needed(lower: &LowerTester) -> bool {
    lower.mailboxes.ids().next().is_some() || rests_on_a_refusal(lower) || rests_on_a_silence(lower)
}

pub async fn complete(context: &mut Context) -> StepResult {
    let lower = &mut context.lower;
    mailbox::settle(lower).await?;
    let read = lower.agenda.steps().flat_map(Step::matchers).filter_map(|check| check.field.class()).collect();
    mailbox::doubt(lower, &Reliance::Pass(read)).map_or(Ok(()), Err)?;
    let mut unobservable = lower.mailboxes.unconfirmed();
    unobservable.retain(|change| change.trace == ChangeStatus::Unobservable);
    unobservable.dedup();
    lower
        .endpoint
        .log
        .not_observable
        .extend(unobservable.into_iter().map(|change| Doubt::Unconfirmed(Box::new(change)).to_string()));
    let mut facts = Circumstances::default();
    if rests_on_a_refusal(lower) {
        facts.admits_nobody = refusal_of_anybody(lower).await?;
    }
    if rests_on_a_silence(lower) {
        let asked = Instant::now();
        facts.no_sign_of_life = !liveness::is_alive(lower).await?;
        let text = format!(
            "asked for a sign of life, the UE {}",
            if facts.no_sign_of_life { "gives none" } else { "answers" }
        );
        lower.endpoint.log.add(asked, EventKind::Note { text });
    }
    context.doubt(Claim::Pass, &facts).map_or(Ok(()), |doubt| Err(doubt.into()))
}

/// An AS has refused a step's SUBSCRIBE, and has not been seen to admit anybody.
fn rests_on_a_refusal(lower: &LowerTester) -> bool {
    let mut subscribes =
        lower.client.iter().filter(|sent| sent.by_step && sent.request.method() == Some(Method::Subscribe));
    lower.agenda.purpose.role == Role::As
        && subscribes.any(|sent| sent.response.is_some() && !sent.has_succeeded() && sent.request.tag_of_to().is_none())
        && !lower.system.has_admitted(&lower.agenda.purpose.event)
}

/// A step was content that a UE sent nothing, and the UE has not been logged off.
fn rests_on_a_silence(lower: &LowerTester) -> bool {
    let allows_silence = |step: &Step| match &step.kind {
        Kind::Tally(tally) if tally.at_least.is_none() => true,
        Kind::Expect(expect) if expect.optional => true,
        _ => step.advisory.is_some(),
    };
    let logs_off = |step: &Step| matches!(&step.kind, Kind::Act(act) if act.kind == ActionKind::Logoff);
    lower.agenda.purpose.role == Role::Ue
        && lower.agenda.steps().any(allows_silence)
        && !lower.agenda.steps().any(logs_off)
}

/// A served user and why its plain subscription failed, if it did.
async fn refusal_of_anybody(lower: &mut LowerTester) -> StepResult<Option<(String, String)>> {
    let (user, purpose) = (lower.dialogs.lease.served_user().clone(), lower.agenda.purpose.clone());
    let text = format!("the tester subscribes as {} to see that the IUT admits anybody", user.uri);
    lower.endpoint.log.add(Instant::now(), EventKind::Note { text });
    let is_active = |notify: &ServerTransaction| notify.message().has_state("active");
    let (_, outcome) =
        requests::subscribe(lower, &user, [&purpose.event, lower.agenda.media_type()], &is_active).await?;
    Ok(outcome.err().filter(|_| !lower.system.has_admitted(&purpose.event)).map(|cause| (user.uri.clone(), cause)))
}
