//! Runs one test purpose: walks its steps, cleans up, and has the verdict decided.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::evidence::pass;
use super::procedures::{calls, requests};
use super::schedule::accounts::lease::Lease;
use super::schedule::accounts::{joint_change, lending};
use super::schedule::crowd::meetings::Meetings;
use super::schedule::plan;
use super::steps::Checklist;
use super::system::TestSystem;
use super::test_run::TestRun;
use super::verdict::outcome::Outcome;
use super::verdict::{self, Decision, Evidence, Sequel, StepResult, StoppedStep};
use super::{latency, other_line, postamble, steps, upper};
use crate::profile::Role;
use crate::purpose::{Aspect, Kind, Purpose, Step};
use crate::record::{Case, Verdict};

/// How long a UE is watched after the last step, so that a flood shows.
const LINGER: Duration = Duration::from_millis(300);

/// With `live`, packets go to the capture and waits to the console as they happen.
///
/// The preamble, each step, the closing checks and the postamble are boxed, which keeps this future small.
pub(super) async fn run(
    system: Rc<TestSystem>,
    purpose: Arc<Purpose>,
    lease: Lease,
    live: bool,
    crowd: Option<Rc<Meetings>>,
) -> Outcome {
    let mut run = match TestRun::open(system, purpose, lease, live) {
        Ok(run) => run,
        Err(cause) => return Outcome::unrun(Verdict::Error, cause.to_string()),
    };
    run.crowd = crowd;
    // Of thousands of repeats, only the first gets its checks put into words.
    let mut checklist = if live { Some(Checklist::default()) } else { None };
    let stop = walk(&mut run, &mut checklist).await.err();
    let mut evidence = Evidence {
        stop,
        in_precondition: run.agenda.current_step().is_some_and(|step| step.given),
        all_steps_ran: run.agenda.is_finished(),
        flood_was_counted: run.log.has_broken(Aspect::AtMost),
        ..Evidence::default()
    };
    let phone_end = upper::unexpected_end_of_phone(&run);
    let steps_ended = Some(Instant::now());
    let latencies = latency::measured_by(&run);
    let was_subscribed_with_all = steps::await_end_of_crowd(&mut run).await;
    let has_passed = evidence.have_steps_held() && run.lower.received().flood().is_none();
    Box::pin(postamble::run(&mut run, has_passed)).await;
    evidence.flood = run.lower.received().flood().cloned();
    evidence.warnings = run.log.take_warnings();
    other_line::excuse_further_mailboxes(&run.lower, &run.lease.user, &mut evidence.warnings);
    if let Some(checklist) = &mut checklist
        && !evidence.have_steps_held()
    {
        checklist.drop_unconfirmed();
    }
    evidence.phone_end = phone_end;
    let decision = verdict::decide(evidence, run.environment().strict);
    let case = case(&run, decision, checklist);
    Outcome { case, broken: run.log.take_broken(), latencies, steps_ended, was_subscribed_with_all }
}

async fn walk(run: &mut TestRun, checklist: &mut Option<Checklist>) -> StepResult {
    let purpose = run.purpose().clone();
    Box::pin(preamble(run)).await?;
    let mut abandoned_block = None;
    for (position, step) in purpose.steps.iter().enumerate() {
        let is_abandoned = step.advisory.is_some() && step.advisory == abandoned_block;
        if is_abandoned || !plan::applies(step, run.profile()) {
            continue;
        }
        run.agenda.move_to(position);
        calls::await_acks(run).await?;
        let lends_account = run.lease.lending_step() == Some(position);
        let lent_until = if lends_account { Some(lending::begin(run, step)) } else { None };
        let result = Box::pin(steps::take(run, step, checklist.as_mut())).await;
        if let Some(due) = lent_until {
            lending::end(run, step, due)?;
        }
        let Err(stop) = result else { continue };
        let later: Vec<&Step> =
            purpose.steps[position + 1..].iter().filter(|later| plan::applies(later, run.profile())).collect();
        let stopped = StoppedStep {
            is_needed: stop.departure().spoils(step, &later),
            is_advisory: step.advisory.is_some(),
            is_precondition: step.given,
            is_interrupted: run.is_interrupted(),
        };
        match verdict::sequel(stop, stopped) {
            Sequel::End(stop) => return Err(stop),
            Sequel::Unchecked(remark) => run.log.not_observable(remark),
            Sequel::Warn(warnings) => run.log.warn_of_all(warnings),
            Sequel::WarnAndEnd(warnings, stop) => {
                run.log.warn_of_all(warnings);
                return Err(stop);
            }
        }
        if step.advisory.is_none() {
            continue;
        }
        abandoned_block = step.advisory;
        // Nothing outside the block rests on a change that was made only for the block.
        if purpose.steps.iter().any(|other| other.advisory == step.advisory && matches!(other.kind, Kind::Act(_))) {
            run.mailboxes.forget_unconfirmed();
        }
    }
    run.agenda.finish();
    Box::pin(closing_checks(run)).await
}

/// Registers the users where the IUT needs that, and waits until the mailbox is ready.
async fn preamble(run: &mut TestRun) -> StepResult {
    let registers = match run.role() {
        // Each `listen` step registers its own device.
        Role::As => run.profile().registers_users() && !run.purpose().listens(),
        Role::Scscf => run.lease.user.credentials.is_some(),
        Role::Ue => false,
    };
    if registers {
        requests::register(run).await?;
        run.history.set_cursor(Instant::now());
    }
    joint_change::begin(run).await
}

async fn closing_checks(run: &mut TestRun) -> StepResult {
    if run.role() == Role::Ue {
        run.release_held();
        run.pause_until(Instant::now() + LINGER).await?;
    }
    pass::confirm(run).await
}

fn case(run: &TestRun, decision: Decision, checklist: Option<Checklist>) -> Case {
    let Decision { verdict, reason, failures, warnings } = decision;
    let duration_ms = run.started().elapsed().as_millis() as u64;
    let mut case = Case { verdict, reason, duration_ms, warnings, failures, ..Case::default() };
    let labelled = || run.lower.dialogs().iter().filter_map(|(_, dialog)| Some((dialog.call_id(), dialog.label()?)));
    // A single dialog needs no name in the reports.
    if labelled().count() > 1 {
        case.dialogs = labelled().map(|(call_id, label)| (call_id.to_owned(), label.to_owned())).collect();
    }
    run.log.move_into(&mut case);
    if let Some(checklist) = checklist {
        case.held = checklist.held_in(&case, run.log.take_kept_rules());
        if verdict == Verdict::Pass {
            case.checked = checklist.placed_in(&case.timeline);
        }
    }
    case
}
