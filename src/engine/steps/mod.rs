//! What each kind of step does. A step acts and observes through `TestRun`, and hands what it has seen to
//! `TestRun::conclude`. No step decides a verdict.

mod act;
mod attachment;
mod call;
mod checklist;
mod expect;
mod gather;
mod held;
mod indication;
mod listen;
mod provenance;
mod retransmissions;
mod send;
mod tally;
mod wait;

pub(super) use checklist::Checklist;
pub(super) use gather::await_end_of_crowd;

use super::evidence::{mailbox, subscribing};
use super::test_run::TestRun;
use super::verdict::{self, StepResult};
use crate::profile::ActionKind;
use crate::purpose::{Kind, Step};

pub(super) async fn take(run: &mut TestRun, step: &Step, checklist: Option<&mut Checklist>) -> StepResult {
    run.history.set_current_message(None);
    let Err(mut stop) = perform(run, step).await else {
        if let Some(checklist) = checklist {
            checklist.add(run, step);
        }
        return Ok(());
    };
    if stop.rests_on_mailbox() {
        // Whatever interrupts this leaves the change unconfirmed, which the facts then show.
        let _ = mailbox::settle(run).await;
        stop.weigh(&run.mailboxes.facts());
    }
    for finding in stop.findings_mut() {
        provenance::explain(run, step, finding);
    }
    Err(stop)
}

/// Whether a step would mean something else if a change of the mailbox were still on its way.
fn needs_mailbox_at_rest(step: &Step) -> bool {
    match &step.kind {
        Kind::Send(_) | Kind::Resend(_) | Kind::HangUp | Kind::Deregister => true,
        Kind::Act(act) => act.kind == ActionKind::Restart,
        Kind::Tally(tally) => tally.at_most.is_some(),
        _ => false,
    }
}

async fn perform(run: &mut TestRun, step: &Step) -> StepResult {
    if matches!(&step.kind, Kind::Act(act) if act.kind == ActionKind::Start) {
        subscribing::check(run)?;
    }
    if needs_mailbox_at_rest(step) {
        mailbox::settle(run).await?;
        verdict::assess_deposits(&run.mailboxes.facts())?;
    }
    if matches!(&step.kind, Kind::Send(send) if send.unsolicited) {
        attachment::await_phone(run).await?;
    }
    if step.is_stimulus() || matches!(step.kind, Kind::Wait(_) | Kind::Tally(_) | Kind::Retransmissions(_)) {
        run.release_held();
    }
    if step.is_stimulus() {
        run.history.begin_stimulus(run.lower.received().iter().len());
    }
    match &step.kind {
        Kind::Send(request) => send::request(run, step, request).await,
        Kind::Resend(name) => send::again(run, name).await,
        Kind::Reply(name, reply) => send::late_reply(run, step, name, reply),
        Kind::Expect(expect) => expect::run(run, step, expect).await,
        // The agenda has put the policy in force.
        Kind::Answer(_) => Ok(()),
        Kind::Tally(tally) => tally::run(run, step, tally).await,
        Kind::Wait(span) => wait::run(run, step, span).await,
        Kind::Gather => gather::run(run).await,
        Kind::Retransmissions(watch) => retransmissions::run(run, step, watch).await,
        Kind::Act(act) => act::run(run, step, act).await,
        Kind::Call(call) => call::place(run, step, call).await,
        Kind::HangUp => call::hang_up(run, step).await,
        Kind::Listen(listen) => listen::run(run, step, listen).await,
        Kind::Register | Kind::Deregister | Kind::Disconnect => attachment::run(run, step).await,
        Kind::Indication(indication) => indication::run(run, step, indication).await,
    }
}
