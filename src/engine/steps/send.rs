//! The steps that send a message: `send`, `resend` and `reply`.

use mwi_sip::Method;
use tokio::time::Instant;

use crate::engine::agent::ImsRole;
use crate::engine::context::Context;
use crate::engine::lower::{DialogId, ServerId, Signing};
use crate::engine::marks::{Mark, TransactionId};
use crate::engine::system::Flow;
use crate::engine::verdict::StepResult;
use crate::engine::verdict::doubt::Doubt;
use crate::purpose::{Reply, Send, Step};

pub(super) async fn request(context: &mut Context, step: &Step, send: &Send) -> StepResult {
    let dialog = match context.lower.dialogs.named(&step.dialog) {
        Some(known) => context.lower.dialogs.recast(known, send.method),
        None => open_dialog(context, step, send)?,
    };
    context.lower.dialogs.next_hop(dialog).map_err(|foreign| Doubt::ForeignAddress(foreign.to_string()))?;
    let mut draft = context.lower.draft(dialog, send.method);
    let values = context.values(step);
    if let Some(body) = &send.body {
        let lines: String = values.text(body)?.lines().flat_map(|line| [line, "\r\n"]).collect();
        draft.set_body(context.lower.agenda.media_type(), lines);
    }
    values.apply(&send.headers, &mut draft)?;
    if send.compact {
        draft.compact();
    }
    if let Some(phone) = context.upper.phone().filter(|_| send.method == Method::Notify) {
        phone.forget_output();
    }
    let is_unsigned =
        send.headers.iter().any(|(name, value)| value.is_none() && name.eq_ignore_ascii_case("Authorization"));
    let signing = if is_unsigned { Signing::WhenChallenged } else { Signing::AtOnce };
    let id = context.lower.send_with(dialog, draft, signing);
    let transaction = &mut context.lower.client[id];
    (transaction.by_step, transaction.awaited_statuses) = (true, context.lower.agenda.awaited_statuses(&step.dialog));
    transaction.keeps_sequence = send.headers.iter().any(|(name, _)| name.eq_ignore_ascii_case("CSeq"));
    let (message, sent) = (Some((transaction.request.clone(), TransactionId::Client(id))), transaction.sent);
    context.marks.set(step, Mark { message, earliest: sent, latest: sent });
    await_turn(context).await
}

/// If the pace holds the request back, what comes before it has left is not its effect.
async fn await_turn(context: &mut Context) -> StepResult {
    let Some(turn) = context.lower.endpoint.last_departure() else { return Ok(()) };
    Box::pin(context.lower.pump_until(turn, |lower| lower.endpoint.last_departure().is_none())).await?;
    while let Some(early) = context.lower.server.first_held(|held| held.request.at < turn) {
        context.lower.pass(early);
    }
    context.marks.stimulus = turn;
    Ok(())
}

fn open_dialog(context: &mut Context, step: &Step, send: &Send) -> Result<DialogId, String> {
    let ([from, to], user) = (context.values(step).given([&send.from, &send.uri])?, &context.lease.user.uri);
    let ends = [from.as_deref().unwrap_or(user), to.as_deref().unwrap_or(user)];
    if send.behind_nat {
        let flow = context.lower.main_flow().ok_or("a UE has no subscriber behind NAT")?;
        let port = context.lower.endpoint.behind_nat().map_err(|cause| cause.to_string())?;
        return Ok(context.lower.dialogs.open(&step.dialog, send.method, ends, ImsRole::Ue, Flow { port, ..flow }));
    }
    context.lower.open_dialog(&step.dialog, send.method, ends, send.from_abroad)
}

pub(super) async fn again(context: &mut Context, name: &str) -> StepResult {
    let lower = &mut context.lower;
    lower.client.resend(context.marks.sent(name)?, &lower.dialogs, &mut lower.endpoint);
    await_turn(context).await
}

pub(super) fn late_reply(context: &mut Context, step: &Step, name: &str, answer: &Reply) -> StepResult {
    context.marks.cursor = reply(context, step, context.marks.taken(name)?, answer)?;
    Ok(())
}

/// Answers a request unless that has been done, and gives when the response left.
pub(super) fn reply(context: &mut Context, step: &Step, id: ServerId, reply: &Reply) -> Result<Instant, String> {
    if let Some((_, at)) = context.lower.server[id].answer {
        return Ok(at);
    }
    let mut response = context.lower.response(id, reply.status);
    context.values(step).apply(&reply.headers, &mut response)?;
    Ok(context.lower.respond(id, reply.status, response))
}
