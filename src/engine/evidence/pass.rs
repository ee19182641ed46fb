//! What a test purpose must still show, once all its steps have held, before it passes.

use mwi_sip::Method;
use tokio::time::Instant;

use super::{liveness, mailbox};
use crate::engine::judge::Flaws;
use crate::engine::lower::ServerTransaction;
use crate::engine::procedures::requests::{self, Package};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{self, Circumstances, Claim, FailedSubscription, StepResult};
use crate::profile::{ActionKind, Role};
use crate::purpose::{Aspect, Kind, Step};

pub async fn confirm(run: &mut TestRun) -> StepResult {
    mailbox::settle(run).await?;
    let classes_read = run.agenda.steps().flat_map(Step::matchers).filter_map(|check| check.field.class()).collect();
    for remark in verdict::assess_changes_for_pass(&run.mailboxes.facts(), classes_read)? {
        run.log.not_observable(remark);
    }
    let mut facts = Circumstances::default();
    if rests_on_a_refusal(run) {
        facts.admits_nobody = try_plain_subscription(run).await?;
    }
    if rests_on_a_silence(run) {
        let asked = Instant::now();
        facts.no_sign_of_life = !liveness::is_alive(run).await?;
        let reaction = if facts.no_sign_of_life { "gives none" } else { "answers" };
        run.log.note(asked, format!("asked for a sign of life, the UE {reaction}"));
    }
    run.conclude(Claim::Pass, Flaws::default(), facts)
}

/// An AS has refused a step's SUBSCRIBE, and has not been seen to admit anybody.
fn rests_on_a_refusal(run: &TestRun) -> bool {
    let mut subscribes = run.lower.sent().iter().filter(|sent| sent.is_by_step() && sent.is(Method::Subscribe));
    run.role() == Role::As
        && subscribes.any(|sent| sent.response.is_some() && !sent.has_succeeded() && sent.request.tag_of_to().is_none())
        && !run.lower.link().has_iut_admitted(&run.purpose().event)
}

/// A step was content that a UE sent nothing, and the UE has not been logged off.
fn rests_on_a_silence(run: &TestRun) -> bool {
    let allows_silence = |step: &Step| match &step.kind {
        Kind::Tally(tally) if tally.at_least.is_none() => true,
        Kind::Expect(expect) if expect.optional => true,
        _ => step.advisory.is_some(),
    };
    let logs_off = |step: &Step| matches!(&step.kind, Kind::Act(act) if act.kind == ActionKind::Logoff);
    let has_missed_a_request = run.log.has_broken(Aspect::Arrival) || run.log.has_broken(Aspect::AtLeast);
    run.role() == Role::Ue
        && (has_missed_a_request || run.agenda.steps().any(allows_silence))
        && !run.agenda.steps().any(logs_off)
}

/// Subscribes as a served user, and gives the failure if the IUT has still admitted nobody afterwards.
async fn try_plain_subscription(run: &mut TestRun) -> StepResult<Option<FailedSubscription>> {
    let user = run.lease.served_user().clone();
    let purpose = run.purpose().clone();
    run.log.note(Instant::now(), format!("the tester subscribes as {} to see that the IUT admits anybody", user.uri));
    let is_active = |notify: &ServerTransaction| notify.message().has_state("active");
    let package = Package { event: &purpose.event, media_type: run.agenda.media_type() };
    Ok(match requests::observe(run, &user, package, &is_active).await?.outcome {
        Err(cause) if !run.lower.link().has_iut_admitted(&purpose.event) => {
            Some(FailedSubscription { user: user.uri.clone(), cause })
        }
        _ => None,
    })
}
