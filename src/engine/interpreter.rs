//! Runs one test purpose: walks its steps, cleans up, and has the verdict decided.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::Method;
use tokio::time::Instant;

use super::context::Context;
use super::evidence::pass;
use super::lower::{LowerTester, requests};
use super::marks::Marks;
use super::schedule::accounts::lease::Lease;
use super::schedule::accounts::lending;
use super::schedule::accounts::sharing::PRECONDITION_STEPS;
use super::schedule::plan;
use super::steps::Checklist;
use super::system::TestSystem;
use super::upper::UpperTester;
use super::verdict::doubt::Doubt;
use super::verdict::outcome::Outcome;
use super::verdict::{
    Decision, Evidence, StepResult, {self},
};
use super::{postamble, steps};
use crate::profile::{ActionKind, Role};
use crate::purpose::{Aspect, Kind, Purpose};
use crate::record::{Case, EventKind, Verdict};

/// How long a UE is watched after the last step, so that a flood shows.
const LINGER: Duration = Duration::from_millis(300);

/// With `live`, packets go to the capture and waits to the console as they happen.
pub(super) async fn run(system: Rc<TestSystem>, purpose: Arc<Purpose>, lease: Lease, live: bool) -> Outcome {
    let lower = match LowerTester::open(system, purpose.clone(), &lease, live) {
        Ok(lower) => lower,
        Err(cause) => return Outcome::unrun(Verdict::Error, cause.to_string()),
    };
    let upper = UpperTester::new(&lower.system.profile, lease.clone());
    let mut context = Context { marks: Marks::starting_at(lower.started), lease, lower, upper, calls: Vec::new() };
    // Of thousands of repeats only the first is worth the words.
    let mut checklist = live.then(Checklist::default);
    let mut stop = walk(&mut context, &purpose, &mut checklist).await.err();
    // In a test that counts the requests, a flood is that test's finding and no obstacle.
    let is_counted = context.lower.endpoint.log.broken.iter().any(|check| check.aspect == Aspect::AtMost);
    stop.take_if(|stop| {
        is_counted && matches!(stop.doubt, Some(Doubt::Flood { .. })) && context.lower.agenda.is_finished()
    });
    let in_precondition = purpose.steps.get(context.lower.agenda.position()).is_some_and(|step| step.given);
    let is_flawless = stop.is_none()
        && context.lower.endpoint.log.not_observable.is_empty()
        && context.lower.system.stopped().is_none();
    if !is_flawless {
        context.lease.give_up_message();
    }
    // Boxed, like every rare path: the size of this future is copied at each start.
    Box::pin(postamble::run(&mut context)).await;
    let LowerTester { endpoint, server, .. } = &mut context.lower;
    let (reservation, warnings) =
        (server.flood().filter(|_| !is_counted || stop.is_some()).cloned(), std::mem::take(&mut endpoint.log.warnings));
    let decision =
        verdict::decide(Evidence { stop, in_precondition, reservation, warnings }, context.lower.system.around.strict);
    let mut outcome = outcome(&mut context.lower, decision);
    if let Some(checklist) = checklist.filter(|_| outcome.case.verdict == Verdict::Pass) {
        outcome.case.checked = checklist.placed_in(&outcome.case.timeline);
    }
    outcome
}

async fn walk(context: &mut Context, purpose: &Purpose, checklist: &mut Option<Checklist>) -> StepResult {
    let system = context.lower.system.clone();
    let registers = match purpose.role {
        Role::As => system.profile.registers_users(),
        Role::Scscf => context.lease.user.credentials.is_some(),
        Role::Ue => false,
    };
    if registers {
        Box::pin(requests::register(&mut context.lower, &context.lease)).await?;
        context.marks.cursor = Instant::now();
    }
    let mut abandoned_block = None;
    let inherited = if context.lease.inherits_message() { PRECONDITION_STEPS } else { 0 };
    if context.lease.inherits_message() {
        context.upper.plan_undoing(&context.upper.order(&context.lower, ActionKind::Deposit));
        let text = "the message that the test purpose before has left and confirmed is still waiting".to_owned();
        context.lower.endpoint.log.add(Instant::now(), EventKind::Note { text });
    }
    for (position, step) in purpose.steps.iter().enumerate().skip(inherited) {
        if !plan::applies(step, &system.profile) || (step.advisory.is_some() && step.advisory == abandoned_block) {
            continue;
        }
        context.lower.agenda.move_to(position);
        let lent_until = (context.lease.lending_step() == Some(position)).then(|| lending::begin(context, step));
        let progress = steps::take(context, step, checklist.as_mut()).await;
        lent_until.map_or(Ok(()), |due| lending::end(context, step, due))?;
        let Err(stop) = progress else { continue };
        // A finding that no step has made, such as a breach of the security agreement, is no mere recommendation.
        let is_advisory = step.advisory.is_some() && stop.findings.iter().all(|finding| finding.source.is_some());
        if !is_advisory || system.stopped().is_some() || matches!(stop.doubt, Some(Doubt::Flood { .. })) {
            return Err(stop);
        }
        abandoned_block = step.advisory;
        // Nothing outside the block rests on a change that was made only for it.
        if purpose.steps.iter().any(|other| other.advisory == step.advisory && matches!(other.kind, Kind::Act(_))) {
            context.lower.mailboxes.forget_unconfirmed();
        }
        match stop.advise(step.given) {
            Ok(warnings) => context.lower.endpoint.log.warnings.extend(warnings),
            Err(remark) => context.lower.endpoint.log.not_observable.push(remark),
        }
    }
    context.lower.agenda.finish();
    if purpose.role == Role::Ue {
        context.lower.release_held();
        Box::pin(context.lower.pump_until(Instant::now() + LINGER, |_| false)).await?;
    }
    if pass::is_needed(&context.lower) {
        Box::pin(pass::complete(context)).await?;
    }
    Ok(())
}

fn outcome(lower: &mut LowerTester, decision: Decision) -> Outcome {
    let Decision { verdict, reason, mut failures, mut warnings } = decision;
    let named = || {
        let started = lower.dialogs.iter().map(|(_, dialog)| dialog).filter(|dialog| !dialog.is_incoming());
        let named = started.filter(|dialog| dialog.is_auxiliary || !dialog.name.is_empty());
        named
            .map(|dialog| (&dialog.party.dialog().call_id, if dialog.is_auxiliary { "observer" } else { &dialog.name }))
    };
    let dialogs =
        named().filter(|_| named().count() > 1).map(|(call_id, name)| (call_id.clone(), name.to_owned())).collect();
    let latencies = latencies(lower);
    let log = &mut lower.endpoint.log;
    let timeline = log.take_timeline(failures.iter_mut().chain(&mut warnings));
    let case = Case {
        verdict,
        reason,
        duration_ms: lower.started.elapsed().as_millis() as u64,
        warnings,
        failures,
        not_observable: std::mem::take(&mut log.not_observable),
        dialogs,
        timeline,
        ..Case::default()
    };
    Outcome { case, broken: std::mem::take(&mut log.broken), latencies }
}

fn latencies(lower: &LowerTester) -> [Option<Duration>; 2] {
    let Some(subscribe) =
        lower.client.iter().find(|sent| sent.by_step && sent.request.method() == Some(Method::Subscribe))
    else {
        return [None; 2];
    };
    let accepted = subscribe.response.as_ref().filter(|_| subscribe.has_succeeded());
    let mut requests = lower.server.iter().map(|transaction| &transaction.request);
    let notify =
        requests.find(|request| request.at >= subscribe.sent && request.message.method() == Some(Method::Notify));
    [accepted, notify].map(|received| Some(received?.at.saturating_duration_since(subscribe.sent)))
}
