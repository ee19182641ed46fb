//! The steps that send a message: `send`, `resend` and `reply`.

use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use crate::engine::history::{Effect, StepMessage, TransactionId};
use crate::engine::lower::{DialogId, NewDialog, Sender, Sending, ServerId, Signing};
use crate::engine::other_line;
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{Obstacle, StepResult};
use crate::profile::Role;
use crate::purpose::{Kind, Reply, Send, Step};

pub(super) async fn request(run: &mut TestRun, step: &Step, send: &Send) -> StepResult {
    let dialog = match run.lower.dialogs().named(&step.dialog) {
        Some(known) if !send.unsolicited => run.lower.continue_dialog(known, send.method)?,
        _ => open_dialog(run, step, send)?,
    };
    let mut draft = match run.lower.sent().latest_in(dialog) {
        Some(latest) if send.method == Method::Cancel => cancel_of(&run.lower.sent()[latest].request),
        _ => run.lower.draft(dialog, send.method),
    };
    let mut is_for_other_line = false;
    if send.unsolicited {
        draft.set("Event", &run.purpose().event);
        draft.set("Subscription-State", "active");
        let addressee = &run.lower.dialogs()[dialog].party().dialog().remote_uri;
        is_for_other_line = run.role() == Role::Ue && *addressee != run.lease.user.uri;
        if is_for_other_line && let Some(target) = other_line::target(&run.lower, addressee) {
            draft.set_request_uri(&target);
        }
    }
    let values = run.values(step);
    if let Some(body) = &send.body
        && !values.text(body)?.is_empty()
    {
        let lines: String = values.text(body)?.lines().flat_map(|line| [line, "\r\n"]).collect();
        draft.set_body(run.agenda.media_type(), lines);
    }
    values.apply(&send.headers, &mut draft)?;
    if send.unsolicited && draft.header("Subscription-State") == Some("") {
        // A table or a fragment cannot give a parameter the value null.
        draft.remove("Subscription-State");
    }
    if send.compact {
        draft.compact();
    }
    if send.method == Method::Notify
        && !is_for_other_line
        && let Some(phone) = run.upper.phone()
    {
        phone.forget_output();
    }
    let is_unsigned =
        send.headers.iter().any(|header| header.value.is_none() && header.name.eq_ignore_ascii_case("Authorization"));
    let sending = Sending {
        signing: if is_unsigned { Signing::WhenChallenged } else { Signing::AtOnce },
        by_step: true,
        awaited_statuses: run.agenda.awaited_statuses(&step.dialog),
        keeps_sequence: send.headers.iter().any(|header| header.name.eq_ignore_ascii_case("CSeq")),
        may_be_resent: run.purpose().has_step(|kind| matches!(kind, Kind::Resend(_))),
    };
    let id = run.lower.send(dialog, draft, sending);
    let transaction = &run.lower.sent()[id];
    let message = StepMessage { message: transaction.request.clone(), transaction: TransactionId::Client(id) };
    run.history.record(step, Effect { message: Some(message), earliest: transaction.sent, latest: transaction.sent });
    await_turn(run).await
}

/// The CANCEL that matches a request (RFC 3261 9.1).
fn cancel_of(request: &Message) -> Draft {
    let mut cancel = Draft::request(Method::Cancel, request.request_uri().unwrap_or_default())
        .with("Via", request.first_entry("Via").unwrap_or_default());
    for name in ["Max-Forwards", "Route", "From", "To", "Call-ID"] {
        cancel.copy(request, name);
    }
    cancel.with("CSeq", format!("{} CANCEL", request.cseq().map_or(0, |(sequence, _)| sequence)))
}

/// If the pace holds the request back, what comes before the request has left is not its effect.
async fn await_turn(run: &mut TestRun) -> StepResult {
    let Some(turn) = run.lower.last_departure() else { return Ok(()) };
    run.serve_until(turn, |run| run.lower.last_departure().is_none()).await?;
    while let Some(early) = run.lower.received().first_held(|held| held.request.at < turn) {
        run.pass(early);
    }
    run.history.postpone_stimulus(turn);
    Ok(())
}

fn open_dialog(run: &mut TestRun, step: &Step, send: &Send) -> Result<DialogId, Obstacle> {
    let user = &run.lease.user.uri;
    let from = run.values(step).text_or(send.from.as_ref(), user)?;
    let to = run.values(step).text_or(send.uri.as_ref(), user)?;
    let sender = if send.behind_nat {
        Sender::BehindNat
    } else if send.from_abroad {
        Sender::Abroad
    } else {
        Sender::Home
    };
    run.lower.open_dialog(NewDialog { name: &step.dialog, method: send.method, from: &from, to: &to, sender })
}

pub(super) async fn again(run: &mut TestRun, name: &str) -> StepResult {
    run.lower.resend(run.history.sent_by(name)?);
    await_turn(run).await
}

pub(super) fn late_reply(run: &mut TestRun, step: &Step, name: &str, answer: &Reply) -> StepResult {
    let sent = reply(run, step, run.history.taken_by(name)?, answer)?;
    run.history.set_cursor(sent);
    Ok(())
}

/// Answers a request unless that has been done, and gives when the response left.
pub(super) fn reply(run: &mut TestRun, step: &Step, id: ServerId, reply: &Reply) -> Result<Instant, Obstacle> {
    if let Some(earlier) = run.lower.received()[id].reply {
        return Ok(earlier.at);
    }
    let mut response = run.lower.response(id, reply.status);
    run.values(step).apply(&reply.headers, &mut response)?;
    Ok(run.lower.respond(id, reply.status, response))
}
