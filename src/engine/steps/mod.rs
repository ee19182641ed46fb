//! What each kind of step does.

mod absence;
mod act;
mod awaited;
mod checked;
mod expect;
mod grounds;
mod indication;
mod retransmissions;
mod search;
mod send;
mod tally;
mod wait;

use tokio::time::Instant;

use super::context::Context;
use super::verdict::Progress;
use crate::purpose::{Kind, Step};
pub(super) use checked::Checklist;

pub(super) async fn take(context: &mut Context, step: &Step, checklist: Option<&mut Checklist>) -> Progress {
    context.marks.latest = None;
    let mut progress = perform(context, step).await;
    match (&mut progress, checklist) {
        (Ok(()), Some(checklist)) => checklist.add(checked::by(context, step)),
        (Ok(()), None) => {}
        (Err(stop), _) => stop.findings.iter_mut().for_each(|finding| grounds::explain(context, step, finding)),
    }
    progress
}

async fn perform(context: &mut Context, step: &Step) -> Progress {
    if step.is_stimulus() || matches!(step.kind, Kind::Wait(_) | Kind::Tally(_) | Kind::Retransmissions(_)) {
        context.lower.release_held();
    }
    if step.is_stimulus() {
        context.marks.stimulus = Instant::now();
    }
    // The rarer steps are boxed, since the size of this future is copied at each start.
    match &step.kind {
        Kind::Send(request) => send::request(context, step, request),
        Kind::Resend(name) => send::again(context, name),
        Kind::Reply(name, reply) => send::late_reply(context, step, name, reply),
        Kind::Expect(expect) => expect::run(context, step, expect).await,
        // The agenda has put it in force.
        Kind::Answer(_) => Ok(()),
        Kind::Tally(tally) => Box::pin(tally::run(context, step, tally)).await,
        Kind::Wait(span) => Box::pin(wait::run(context, step, span)).await,
        Kind::Retransmissions(watch) => Box::pin(retransmissions::run(context, step, watch)).await,
        Kind::Act(act) => Box::pin(act::run(context, step, act)).await,
        Kind::Indication(indication) => Box::pin(indication::run(context, step, indication)).await,
    }
}
