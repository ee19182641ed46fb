//! The `expect` step: waits for its message, answers it, and hands over what is wrong with it.

mod absence;
mod awaited;
mod choice;
mod near_miss;
mod open_end;
mod search;

use std::time::Duration;

use awaited::{Wanted, Window, changed_mailbox, request_of};
use mwi_sip::Method;
use search::{Match, Search};
use tokio::time::Instant;

use super::{call, send};
use crate::check::rules::Rule;
use crate::engine::evidence::{liveness, mailbox, subscribing, unsolicited};
use crate::engine::history::{Effect, StepMessage, TransactionId};
use crate::engine::judge::Flaws;
use crate::engine::lower::{ClientId, Received, ServerId};
use crate::engine::mailboxes::AccountId;
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{Circumstances, Claim, Obstacle, StepResult};
use crate::profile::Role;
use crate::purpose::{Aspect, Awaited, Expect, Step, UserKind};
use crate::record::spoken;

pub(super) async fn run(run: &mut TestRun, step: &Step, expect: &Expect) -> StepResult {
    if expect.if_accepted && !request_of(&run.lower, step).is_some_and(|id| run.lower.sent()[id].has_succeeded()) {
        return Ok(());
    }
    let mut search = Search { step, expect, passed_over: None };
    let mut window = Window::of(run, step, expect)?;
    let mut found = None;
    if !expect.optional
        && !unsolicited::forbids_subscribing(run)
        && let Some(account) = changed_mailbox(run, step, expect)
    {
        found = time_the_change(run, &mut search, &mut window, account).await?;
    }
    let late = loop {
        let left = window.end().saturating_duration_since(Instant::now());
        run.announce(&Wanted::by(&run.lower, step, expect), left);
        if found.is_none() {
            found = search.until(run, window.end()).await?;
        }
        if found.is_none() && expect.optional {
            let longer = liveness::time_to_outlast_loss(run).await?;
            found = search.until(run, window.end() + longer).await?;
        }
        // Another try after a challenge or a 503 starts the wait anew.
        if matches!(expect.awaited, Awaited::Response(_)) {
            window = Window::of(run, step, expect)?;
        }
        match found.take().or_else(|| search.take_reserve()) {
            Some(found) if found.received.at <= window.end() || expect.optional => {
                subscribing::count(run, step);
                return accept(run, step, expect, found, window);
            }
            None if expect.optional && !search.has_passed_over_flaws() => return Ok(()),
            None if window.end() > Instant::now() => {}
            late => break late,
        }
    };
    subscribing::count(run, step);
    // A UE that is silent, or was refused as it registered, has a more telling cause.
    if run.lower.registrar().has_binding() {
        subscribing::check(run)?;
    }
    match absence::investigate(run, &mut search, window, late).await? {
        Some(timely) => accept(run, step, expect, timely, window),
        None => Ok(()),
    }
}

/// The time for the NOTIFY counts from when the message is stored. If the NOTIFY does not come soon, one look into the
/// mailbox tells a late store from a late NOTIFY.
async fn time_the_change(
    run: &mut TestRun,
    search: &mut Search<'_>,
    window: &mut Window,
    account: AccountId,
) -> StepResult<Option<Match>> {
    // Longer than the second for which an AS may hold a NOTIFY back (RFC 3842 3.11), if the time-out leaves room.
    let soon = window.start + window.limit.mul_f64(0.45).min(Duration::from_millis(1200));
    run.announce(&Wanted::by(&run.lower, search.step, search.expect), window.limit);
    let found = search.until(run, soon).await?;
    if found.is_none() && run.mailboxes[account].model().has_baseline() {
        mailbox::look_while_due(run, account).await?;
        mailbox::dismiss_observer(run, account).await?;
        if let Some(unchanged_at) = run.mailboxes[account].unchanged_at() {
            window.start = window.start.max(unchanged_at);
        }
    }
    Ok(found)
}

fn accept(run: &mut TestRun, step: &Step, expect: &Expect, found: Match, window: Window) -> StepResult {
    let Match { id, received, mut flaws } = found;
    if let Some(least) = &expect.not_before {
        let least = run.values(step).time(least)?;
        let after = received.at.saturating_duration_since(window.earliest);
        if after < least {
            let wanted = Wanted::by(&run.lower, step, expect);
            let mut finding = run.judge(step).finding(format!("the {wanted} came too early"));
            finding.expected = Some(format!("after at least {}", spoken(least)));
            finding.received = Some(format!("after {}", spoken(after)));
            flaws.add(Aspect::NotEarly, finding, Some(&received));
        }
    }
    open_end::excuse(run, step, expect, &received, &mut flaws);
    let message = Some(StepMessage { message: received.message.clone(), transaction: id });
    let mut effect = Effect { message, earliest: window.earliest.min(received.at), latest: received.at };
    if let TransactionId::Server(id) = id
        && let Some(replied) = answer(run, step, expect, id)?
    {
        effect.earliest = received.at;
        effect.latest = replied;
    }
    run.history.record(step, effect);
    match id {
        TransactionId::Client(id) if flaws.fails(Aspect::Status) => {
            let facts = circumstances_of_refusal(run, id, &received, &mut flaws);
            run.conclude(Claim::WrongStatus, flaws, facts)
        }
        TransactionId::Client(id) if !flaws.has_failures() => {
            let facts = Circumstances { overloaded: is_overloaded(run, id), ..Circumstances::default() };
            run.conclude(Claim::RightStatus, flaws, facts)
        }
        TransactionId::Server(_) if !expect.optional && !flaws.has_failures() => {
            run.conclude(Claim::InTime, Flaws::default(), circumstances_of_arrival(run, &received, window))?;
            run.conclude(Claim::WrongContent, flaws, Circumstances::default())
        }
        _ => run.conclude(Claim::WrongContent, flaws, Circumstances::default()),
    }?;
    Ok(check_rules_applied(expect, &received)?)
}

/// A step that enforces rules has checked nothing if none of them has applied to its message.
fn check_rules_applied(expect: &Expect, received: &Received) -> Result<(), Obstacle> {
    let mut applied = received.breaches.iter().map(|breach| breach.rule).chain(received.kept_rules.iter().copied());
    let is_enforced = |rule: Rule| expect.enforce.iter().any(|pattern| pattern.matches(rule.id()));
    if expect.enforce.is_empty() || applied.any(is_enforced) {
        return Ok(());
    }
    let rules: Vec<String> = expect.enforce.iter().map(ToString::to_string).collect();
    Err(Obstacle::RuleDidNotApply { rules: rules.join(", "), message: received.message.label() })
}

/// Starts the dialog that a request opens, and gives when the step's reply left, if the step has one.
fn answer(run: &mut TestRun, step: &Step, expect: &Expect, id: ServerId) -> Result<Option<Instant>, Obstacle> {
    let mut incoming_call = None;
    if expect.opens_dialog {
        run.lower.focus_on(id, &run.agenda);
        let accepts = expect.reply.as_ref().is_none_or(|reply| reply.status < 300);
        if accepts && run.lower.received()[id].is(Method::Invite) {
            incoming_call = Some(call::take(run, step, id)?);
        } else if accepts {
            run.lower.accept_dialog(id, &step.dialog);
        }
    }
    let replied = match &expect.reply {
        Some(reply) => Some(send::reply(run, step, id, reply)?),
        None => None,
    };
    if let Some(incoming) = incoming_call {
        call::hold(run, incoming.dialog, incoming.media);
    }
    Ok(replied)
}

/// A NOTIFY's time counts from the response before it. If that response was lost at first, the IUT has had longer.
fn circumstances_of_arrival(run: &TestRun, notify: &Received, window: Window) -> Circumstances {
    let mut facts = Circumstances::default();
    facts.path.lossy = run.lower.link().path().has_shown_loss();
    if let Some(prompt) = run.lower.sent().iter().rfind(|sent| sent.is_by_step() && sent.sent >= window.earliest)
        && prompt.response.as_ref().is_some_and(|response| window.start <= response.at)
        && notify.at > prompt.sent + window.limit
    {
        facts.late_after_request = Some(notify.message.label());
    }
    facts
}

/// Whether a server has answered 503 although no step asked for that. A phone is under no load.
fn is_overloaded(run: &TestRun, id: ClientId) -> bool {
    let transaction = &run.lower.sent()[id];
    transaction.response.as_ref().is_some_and(|response| response.message.status() == Some(503))
        && !transaction.awaits(503)
        && run.role() != Role::Ue
}

/// What in the profile may have caused an unexpected status. Credentials that the IUT has taken once are known not to
/// be a mistake, so trouble with those is only noted.
fn circumstances_of_refusal(run: &TestRun, id: ClientId, response: &Received, flaws: &mut Flaws) -> Circumstances {
    let status = response.message.status();
    let transaction = &run.lower.sent()[id];
    let sender = run.lower.dialogs()[transaction.dialog].party().user();
    let mut trouble = transaction.unanswerable.clone();
    if trouble.is_none() && transaction.request.has_credentials() && status == Some(403) {
        trouble = Some(format!(
            "the IUT may have rejected the credentials of {}; check that user's `username` and `password`",
            sender.uri
        ));
    }
    let are_credentials_proven =
        run.lower.sent().iter().any(|sent| sent.is_by_step() && sent.request.has_credentials() && sent.has_succeeded());
    let mut facts = Circumstances { overloaded: is_overloaded(run, id), ..run.circumstances(run.started()) };
    match trouble {
        Some(cause) if are_credentials_proven => flaws.add_note(&cause),
        Some(cause) => facts.unproven_credentials = Some(cause),
        None => {
            let refuses_sender =
                matches!(status, Some(403 | 404 | 604)) || run.purpose().user == UserKind::Unprovisioned;
            if sender.assumed && refuses_sender && transaction.request.tag_of_to().is_none() {
                facts.assumed_user = Some(sender.uri.clone());
            }
        }
    }
    facts
}
