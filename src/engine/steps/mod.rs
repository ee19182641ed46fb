//! What each kind of step does.

mod access;
mod act;
mod call;
mod checked;
mod expect;
mod grounds;
mod indication;
mod retransmissions;
mod send;
mod tally;
mod wait;

pub(super) use checked::Checklist;
use tokio::time::Instant;

use super::context::Context;
use super::evidence::mailbox;
use super::verdict::{StepResult, Stop};
use crate::purpose::{Kind, Step};

pub(super) async fn take(context: &mut Context, step: &Step, checklist: Option<&mut Checklist>) -> StepResult {
    context.marks.latest = None;
    let mut progress = perform(context, step).await;
    if let Err(stop @ Stop { doubt: None, reliance: Some(_), .. }) = &mut progress {
        // Whatever interrupts this leaves the change unconfirmed, which is a doubt too.
        let _ = Box::pin(mailbox::settle(&mut context.lower)).await;
        stop.doubt = stop.reliance.as_ref().and_then(|reliance| mailbox::doubt(&context.lower, reliance));
    }
    match (&mut progress, checklist) {
        (Ok(()), Some(checklist)) => checklist.add(checked::by(context, step)),
        (Ok(()), None) => {}
        (Err(stop), _) => stop.findings.iter_mut().for_each(|finding| grounds::explain(context, step, finding)),
    }
    progress
}

/// Whether a step would mean something else if a change of the mailbox were still on its way.
fn needs_mailbox_at_rest(step: &Step) -> bool {
    match &step.kind {
        Kind::Send(_) | Kind::Resend(_) | Kind::HangUp | Kind::Deregister => true,
        Kind::Tally(tally) => tally.at_most.is_some(),
        _ => false,
    }
}

async fn perform(context: &mut Context, step: &Step) -> StepResult {
    if needs_mailbox_at_rest(step) && context.lower.mailboxes.ids().next().is_some() {
        Box::pin(mailbox::settle(&mut context.lower)).await?;
        mailbox::require_deposits(&context.lower)?;
    }
    if step.is_stimulus() || matches!(step.kind, Kind::Wait(_) | Kind::Tally(_) | Kind::Retransmissions(_)) {
        context.lower.release_held();
    }
    if step.is_stimulus() {
        (context.marks.stimulus, context.marks.heard_before_stimulus) =
            (Instant::now(), context.lower.server.iter().len());
    }
    // The rarer steps are boxed, since the size of this future is copied at each start.
    match &step.kind {
        Kind::Send(request) => send::request(context, step, request).await,
        Kind::Resend(name) => send::again(context, name).await,
        Kind::Reply(name, reply) => send::late_reply(context, step, name, reply),
        Kind::Expect(expect) => expect::run(context, step, expect).await,
        // The agenda has put it in force.
        Kind::Answer(_) => Ok(()),
        Kind::Tally(tally) => Box::pin(tally::run(context, step, tally)).await,
        Kind::Wait(span) => Box::pin(wait::run(context, step, span)).await,
        Kind::Retransmissions(watch) => Box::pin(retransmissions::run(context, step, watch)).await,
        Kind::Act(act) => Box::pin(act::run(context, step, act)).await,
        Kind::Call(call) => Box::pin(call::place(context, step, call)).await,
        Kind::HangUp => Box::pin(call::hang_up(context, step)).await,
        Kind::Register | Kind::Deregister | Kind::Disconnect => Box::pin(access::run(context, step)).await,
        Kind::Indication(indication) => Box::pin(indication::run(context, step, indication)).await,
    }
}
