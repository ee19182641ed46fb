//! The `expect` step: waits for its message, answers it, and books what is wrong with it.

pub mod absence;
pub mod awaited;
pub mod search;

use std::time::Duration;

use awaited::{Wanted, Window, changed_mailbox, request_of};
use mwi_sip::Method;
use search::{Choice, Match, Search};
use tokio::time::Instant;

use super::{call, send};
use crate::engine::context::Context;
use crate::engine::evidence::{liveness, mailbox};
use crate::engine::judge::Flaws;
use crate::engine::lower::endpoint::ClientId;
use crate::engine::lower::received::Received;
use crate::engine::lower::{AccountId, LowerTester};
use crate::engine::marks::{Mark, TransactionId};
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::{Circumstances, Claim, StepResult};
use crate::profile::Role;
use crate::purpose::{Aspect, Awaited, Expect, Step, UserKind};
use crate::record::spoken;

pub(super) async fn run(context: &mut Context, step: &Step, expect: &Expect) -> StepResult {
    if expect.if_accepted
        && !request_of(&context.lower, step).is_some_and(|id| context.lower.client[id].has_succeeded())
    {
        return Ok(());
    }
    let mut search = Search { step, expect, passed_over: None };
    let mut window = Window::of(context, step, expect)?;
    let mut found = None;
    if let Some(account) = changed_mailbox(context, step, expect).filter(|_| !expect.optional) {
        found = Box::pin(time_the_change(context, &mut search, &mut window, account)).await?;
    }
    let found = loop {
        let left = window.end().saturating_duration_since(Instant::now());
        context.lower.announce(&Wanted::by(&context.lower, step, expect), left);
        if found.is_none() {
            found = search.until(context, window.end()).await?;
        }
        if found.is_none() && expect.optional {
            let longer = Box::pin(liveness::time_to_outlast_loss(&mut context.lower)).await?;
            found = Box::pin(search.until(context, window.end() + longer)).await?;
        }
        // Another try after a challenge or a 503 starts the wait anew.
        if matches!(expect.awaited, Awaited::Response(_)) {
            window = Window::of(context, step, expect)?;
        }
        let reserve = search.passed_over.take_if(|(choice, _)| found.is_none() && *choice == Choice::Reserve);
        let is_flawless = search
            .passed_over
            .as_ref()
            .is_none_or(|(choice, passed)| *choice == Choice::Stale || passed.flaws.failures.is_empty());
        match found.take().or(reserve.map(|(_, reserve)| *reserve)) {
            Some(found) if found.received.at <= window.end() || expect.optional => break found,
            None if expect.optional && is_flawless => return Ok(()),
            None if window.end() > Instant::now() => {}
            late => break Box::pin(absence::explain(context, &mut search, window, late)).await?,
        }
    };
    accept(context, step, expect, found, window)
}

/// The time for the NOTIFY counts from when the message is stored. If the NOTIFY does not come soon, one look into the
/// mailbox tells a late store from a late NOTIFY.
async fn time_the_change(
    context: &mut Context,
    search: &mut Search<'_>,
    window: &mut Window,
    account: AccountId,
) -> StepResult<Option<Match>> {
    // Longer than the second for which an AS may hold a NOTIFY back (RFC 3842 3.11), if the time-out leaves room.
    let soon = window.start + window.limit.mul_f64(0.45).min(Duration::from_millis(1200));
    context.lower.announce(&Wanted::by(&context.lower, search.step, search.expect), window.limit);
    let found = search.until(context, soon).await?;
    if found.is_none() && context.lower.mailboxes[account].mailbox.has_baseline() {
        mailbox::look_while_due(&mut context.lower, account).await?;
        mailbox::dismiss_observer(&mut context.lower, account).await?;
        window.start = context.lower.mailboxes[account].unchanged_at.map_or(window.start, |at| at.max(window.start));
    }
    Ok(found)
}

fn accept(context: &mut Context, step: &Step, expect: &Expect, found: Match, window: Window) -> StepResult {
    let Match { id, received, mut flaws } = found;
    if let Some(least) = expect.not_before.as_ref().map(|least| context.values(step).time(least)).transpose()? {
        let after = received.at.saturating_duration_since(window.earliest);
        if after < least {
            let wanted = Wanted::by(&context.lower, step, expect);
            let mut finding = context.judge(step).finding(format!("the {wanted} came too early"));
            finding.expected = Some(format!("after at least {}", spoken(least)));
            finding.received = Some(format!("after {}", spoken(after)));
            flaws.add(Aspect::NotEarly, finding, Some(&received));
        }
    }
    let (mut earliest, mut latest) = (window.earliest.min(received.at), received.at);
    if let TransactionId::Server(id) = id {
        if expect.opens_dialog {
            context.lower.take_up(id);
        }
        let accepts = expect.opens_dialog && expect.reply.as_ref().is_none_or(|reply| reply.status < 300);
        let is_call = received.message.method() == Some(Method::Invite);
        let call = (accepts && is_call).then(|| call::take(context, step, id)).transpose()?;
        if accepts && !is_call {
            context.lower.adopt(id, &step.dialog);
        }
        if let Some(reply) = &expect.reply {
            (earliest, latest) = (received.at, send::reply(context, step, id, reply)?);
        }
        call.into_iter().for_each(|(dialog, media)| call::hold(context, dialog, media));
    }
    context.marks.set(step, Mark { message: Some((received.message.clone(), id)), earliest, latest });
    match id {
        TransactionId::Client(id) if flaws.failures.iter().any(|(aspect, _)| *aspect == Aspect::Status) => {
            let facts = circumstances_of_refusal(context, id, &received, &mut flaws);
            context.settle(flaws, context.doubt(Claim::WrongStatus, &facts))
        }
        TransactionId::Client(id) if flaws.failures.is_empty() => {
            let facts = Circumstances { overloaded: is_overloaded(&context.lower, id), ..Circumstances::default() };
            context.settle(flaws, None)?;
            context.doubt(Claim::RightStatus, &facts).map_or(Ok(()), |doubt| Err(doubt.into()))
        }
        TransactionId::Server(_)
            if !expect.optional && flaws.failures.is_empty() && may_be_late(&context.lower, &received, window) =>
        {
            Err(Doubt::PerhapsLate(received.message.label()).into())
        }
        _ => context.settle(flaws, None),
    }
}

/// A NOTIFY's time counts from the response before it. If that was lost at first, the IUT has had longer.
fn may_be_late(lower: &LowerTester, notify: &Received, window: Window) -> bool {
    let prompt = lower.client.iter().rfind(|sent| sent.by_step && sent.sent >= window.earliest);
    lower.system.path.has_shown_loss()
        && prompt.is_some_and(|prompt| {
            prompt.response.as_ref().is_some_and(|response| window.start <= response.at)
                && notify.at > prompt.sent + window.limit
        })
}

/// Whether a server has answered 503 although no step asked for that. A phone is under no load.
fn is_overloaded(lower: &LowerTester, id: ClientId) -> bool {
    let transaction = &lower.client[id];
    transaction.response.as_ref().is_some_and(|response| response.message.status() == Some(503))
        && !transaction.awaited_statuses.contains(&503)
        && lower.agenda.purpose.role != Role::Ue
}

/// What in the profile may have caused an unexpected status. Credentials that the IUT has taken once are known not to
/// be a mistake, so trouble with those is only noted.
fn circumstances_of_refusal(context: &Context, id: ClientId, response: &Received, flaws: &mut Flaws) -> Circumstances {
    let (lower, status) = (&context.lower, response.message.status());
    let transaction = &lower.client[id];
    let sender = lower.dialogs[transaction.dialog].party.user();
    let rejected = || {
        format!(
            "the IUT may have rejected the credentials of {}; check that user's `username` and `password`",
            sender.uri
        )
    };
    let mut facts = Circumstances { overloaded: is_overloaded(lower, id), ..context.circumstances(lower.started) };
    match transaction
        .unanswerable
        .clone()
        .or_else(|| (transaction.request.has_credentials() && status == Some(403)).then(rejected))
    {
        Some(cause)
            if lower
                .client
                .iter()
                .any(|sent| sent.by_step && sent.request.has_credentials() && sent.has_succeeded()) =>
        {
            flaws.add_note(&cause);
        }
        Some(cause) => facts.unproven_credentials = Some(cause),
        None => {
            let refuses_sender =
                matches!(status, Some(403 | 404 | 604)) || lower.agenda.purpose.user == UserKind::Unprovisioned;
            let is_unknown = sender.assumed && refuses_sender && transaction.request.tag_of_to().is_none();
            facts.assumed_user = is_unknown.then(|| sender.uri.clone());
        }
    }
    facts
}
