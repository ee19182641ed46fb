//! An awaited message is missing or late: gathers the facts about that, and says what came in its place.

use std::time::Duration;

use mwi_sip::Method;
use tokio::time::Instant;

use super::awaited::{Wanted, Window, changed_mailbox, request_of};
use super::search::{Choice, Match, Search};
use crate::check::Subject;
use crate::engine::context::Context;
use crate::engine::evidence::{liveness, mailbox};
use crate::engine::judge::{Flaws, Key, transaction_keys};
use crate::engine::lower::received::Received;
use crate::engine::lower::{Disposition, LowerTester, ServerTransaction, lines};
use crate::engine::marks::TransactionId;
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::{Claim, Reliance, StepResult};
use crate::profile::Role;
use crate::purpose::{Aspect, Step};
use crate::record::{EventKind, Evidence, Finding, spoken};

/// How often an unanswered request is tried again on a path that seems clean.
const LAST_TRIES: usize = 3;

/// Ends the step, unless the message turns out to have reached the socket in time.
pub async fn explain(
    context: &mut Context,
    search: &mut Search<'_>,
    window: Window,
    mut late: Option<Match>,
) -> StepResult<Match> {
    let (step, wanted) = (search.step, Wanted::by(&context.lower, search.step, search.expect));
    liveness::check_reachable(&mut context.lower).await?;
    if context.lower.peer().is_none() {
        return Err(context.upper.silent_phone(&context.lower, window.limit).into());
    }
    let mut facts = context.circumstances(window.earliest);
    // First of all, since it must tell what was stored by the end of the time.
    let changed = changed_mailbox(context, step, search.expect);
    if let Some(account) = changed {
        mailbox::confirm(&mut context.lower, account).await?;
    }
    let stored_by = changed.and_then(|account| context.lower.mailboxes[account].changed_by);
    let excused_until = stored_by.map_or(window.end(), |at| window.end().max(at + window.limit));
    let lower = &mut context.lower;
    facts.mute =
        wanted.is_response && late.is_none() && lower.system.iut.is_some() && !liveness::is_alive(lower).await?;
    if !facts.mute {
        facts.path = liveness::path_quality(lower, window.start).await?;
    }
    if wanted.is_response && !facts.path.lossy {
        facts.path.lossy = answers_another_copy(lower, step, facts.path.slowest).await?;
    }
    if late.is_none() {
        // On a lossy path only a whole transaction's time without it shows that it was never sent.
        let until = excused_until + if facts.path.lossy { context.pixit().timers().timeout() } else { Duration::ZERO };
        context.lower.announce(&format_args!("a late {wanted}"), until.saturating_duration_since(Instant::now()));
        late = search.until(context, until).await?;
    }
    if let Some(timely) = late.take_if(|found| found.received.at <= window.end()) {
        return Ok(timely);
    }
    let lower = &mut context.lower;
    let text = format!("no {wanted} within {}", spoken(window.limit));
    let timed_out = lower.endpoint.log.keep(window.end(), EventKind::Note { text });
    facts.connection_lost = lower.has_lost_connection_since(window.earliest);
    facts.unregistered = lower.registrar.refusal().map(str::to_owned);
    facts.stored_late = late.as_ref().is_some_and(|late| late.received.at <= excused_until);
    let passed_over = search.passed_over.take().filter(|_| late.is_none());
    let choice = passed_over.as_ref().map(|(choice, _)| *choice);
    if choice == Some(Choice::Pending) && lower.agenda.purpose.role == Role::As {
        return Err(Doubt::StaysPending(window.limit).into());
    }
    if let Some(other) = other_line(lower, wanted).filter(|_| late.is_none() && choice.is_none()) {
        return Err(other.into());
    }
    let flawed = passed_over.map(|(_, passed)| passed.flaws).filter(|flaws| !flaws.failures.is_empty());
    let flawed = flawed.or_else(|| late.is_none().then(|| near_miss(context, step, wanted, window)).flatten());
    let (claim, flaws) = match (flawed, &late) {
        (Some(mut flaws), _) => {
            flaws.add_note(&format!("no other {wanted} came within {}", spoken(window.limit)));
            (Claim::Flawed(window.limit), flaws)
        }
        (None, late) => {
            let late = late.as_ref().map(|late| &late.received);
            let mut finding = absence(context, step, wanted, window, late);
            finding.evidence = Some(Evidence { event: timed_out, span: None });
            if stored_by.is_some() && late.is_none() {
                finding
                    .notes
                    .insert(0, "another subscription was told the new state, so the mailbox did change".to_owned());
            }
            let claim = if late.is_some() { Claim::Late(window.limit) } else { Claim::Missing(window.limit) };
            (claim, Flaws::of(Aspect::Arrival, finding, late))
        }
    };
    if let Some(Match { id: TransactionId::Server(id), .. }) = late {
        context.lower.pass(id);
    }
    let mut stop = context.book(flaws, context.doubt(claim, &facts));
    if !matches!(claim, Claim::Flawed(_)) && (changed.is_some() || choice == Some(Choice::Stale)) {
        stop.reliance = Some(Reliance::MissingNotify);
    }
    Err(stop)
}

/// Says so if all that a phone has subscribed is a line that the profile does not name.
fn other_line(lower: &LowerTester, wanted: Wanted) -> Option<String> {
    let user = &lower.dialogs.lease.user;
    let mut subscribes = lower.server.iter().filter(|other| other.message().method() == Some(Method::Subscribe));
    let other =
        subscribes.clone().find(|other| lines::is_of_other_line(other.message(), user))?.message().uri("From")?;
    let is_only_one = lower.agenda.purpose.role == Role::Ue
        && wanted.method == Method::Subscribe
        && !subscribes.any(|any| any.is_relevant);
    is_only_one.then(|| {
        format!("the UE subscribed only as {other}, not as {}; give `users.served` the phone's identity", user.uri)
    })
}

/// Whether a further copy of the step's request is answered at once, so that the others were lost.
async fn answers_another_copy(lower: &mut LowerTester, step: &Step, round_trip: Duration) -> StepResult<bool> {
    let Some(id) = request_of(lower, step).filter(|id| lower.client[*id].response.is_none()) else { return Ok(false) };
    let (request, flow) = (lower.client[id].request.clone(), lower.dialogs[lower.client[id].dialog].flow.clone());
    for _ in 0..if flow.peer.transport.is_reliable() { 0 } else { LAST_TRIES } {
        if let Some(turn) = lower.system.pacer.reserve() {
            lower.pump_until(turn, |_| false).await?;
        }
        let due = lower.endpoint.transmit(&request, &flow, true) + round_trip * 2 + Duration::from_millis(20);
        if lower.pump_until(due, |lower| lower.client[id].response.is_some()).await? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn absence(context: &Context, step: &Step, wanted: Wanted, window: Window, late: Option<&Received>) -> Finding {
    let (lower, limit) = (&context.lower, spoken(window.limit));
    let after = |received: &Received| spoken(received.at.saturating_duration_since(window.start));
    let is_further = lower.dialogs.named(&step.dialog).is_none() && lower.dialogs.all_named().next().is_some();
    let place = if is_further { " in a new dialog" } else { "" };
    let passed = lower
        .server
        .iter()
        .filter(|other| other.standing == Disposition::Passed && other.request.at >= window.earliest);
    let is_own = |other: &&ServerTransaction| other.dialog.is_none_or(|id| !lower.dialogs[id].is_auxiliary);
    let alike: Vec<&ServerTransaction> =
        passed.filter(|other| other.message().method() == Some(wanted.method)).filter(is_own).collect();
    let instead = alike.iter().find_map(|other| {
        let is_here = lower.dialogs.name_of(other.dialog) == step.dialog;
        let what = match other {
            other if other.is_unsolicited() => "an unsolicited NOTIFY, which belongs to no subscription",
            other if other.is_stale && is_here => "a NOTIFY that does not show the change",
            other if other.asks_for_no_time() && is_here => "a SUBSCRIBE with Expires: 0, which ends the subscription",
            other if other.asks_for_no_time() && other.is_relevant => {
                "a SUBSCRIBE with Expires: 0, which only fetches the state"
            }
            _ => return None,
        };
        Some((what, &other.request)).filter(|_| late.is_none())
    });
    let only = instead.map(|(what, _)| format!(", only {what}")).unwrap_or_default();
    let mut finding = context.judge(step).finding(format!("no {wanted}{place} came within {limit}{only}"));
    finding.expected = Some(format!("a {wanted}{place} within {limit}"));
    finding.received = Some(match (late, instead) {
        (Some(late), _) => format!("{} after {}", late.message.label(), after(late)),
        (None, Some((what, other))) => format!("{what}, after {}", after(other)),
        (None, None) if alike.is_empty() => "nothing".to_owned(),
        (None, None) => format!("only a {} that is not the awaited one", wanted.method),
    });
    for other in alike.into_iter().take(3) {
        let (message, status) = (other.message(), other.answer.map_or(0, |(status, _)| status));
        let is_inside = other.dialog.is_some() && message.tag_of_to().is_some();
        finding.notes.push(format!(
            "a {} for {} came after {} {}, with the Call-ID {}, and was answered {status}",
            wanted.method,
            message.token("Event").unwrap_or("no event"),
            after(&other.request),
            if is_inside { "in an existing dialog" } else { "outside the dialog" },
            message.call_id()
        ));
    }
    let prompt = lower.client.iter().rfind(|sent| sent.by_step && sent.response.is_none());
    let hop = prompt
        .map(|sent| (sent, lower.dialogs[sent.dialog].flow.peer))
        .filter(|(_, hop)| lower.system.iut.is_some_and(|iut| iut != *hop));
    finding.notes.extend(hop.map(|(sent, hop)| {
        format!(
            "the tester sent its {} to {}, where the IUT's Contact or Record-Route leads",
            sent.request.label(),
            hop.address
        )
    }));
    finding.notes.extend(window.key.map(|key| format!("if the IUT may be this slow, raise `pixit.{key}`")));
    finding
}

/// A message that was probably meant to be the awaited one, and why it is not.
fn near_miss(context: &Context, step: &Step, wanted: Wanted, window: Window) -> Option<Flaws> {
    let (lower, judge) = (&context.lower, context.judge(step));
    let strays = || lower.server.strays().iter();
    let mut suspects: Vec<&Received> = strays().filter(|stray| stray.message.status().is_none()).collect();
    let dialog = lower.dialogs.named(&step.dialog).map(|id| &lower.dialogs[id]);
    let (keys, complaint) = match (wanted.is_response, request_of(lower, step), dialog) {
        (true, Some(id), _) => {
            suspects.extend(strays().filter(|stray| stray.message.is_final()));
            (transaction_keys(&lower.client[id].request), "is not that of its request")
        }
        (false, _, Some(dialog)) => {
            let homeless = lower.server.iter().filter(|other| lower.dialogs.name_of(other.dialog).is_empty());
            let alike = homeless.filter(|other| {
                other.message().method() == Some(wanted.method) && other.is_relevant && !other.is_unsolicited()
            });
            suspects.extend(alike.map(|other| &other.request));
            let own = dialog.party.dialog();
            let mut keys = vec![Key::call_id(&own.call_id), Key::tag_of_to(&own.local_tag)];
            keys.extend(own.remote_tag.as_deref().filter(|_| dialog.is_incoming()).map(Key::tag_of_from));
            (keys, "is not that of the subscription's dialog")
        }
        _ => (Vec::new(), ""),
    };
    let (unrouted, cut_off) = (lower.system.router.garbage.borrow().clone(), lower.endpoint.unfinished().next());
    let recent = suspects.into_iter().chain(&unrouted).filter(|suspect| suspect.at >= window.earliest);
    let flaw_of = |suspect: &Received| {
        judge
            .malformed(&[], suspect, &Subject::of(&suspect.message))
            .or_else(|| judge.misplaced(suspect, &keys, complaint))
    };
    recent.chain(&cut_off).find_map(flaw_of).or_else(|| changed_copy(context, step, window))
}

/// A new request that reuses an old one's branch and CSeq can only be taken for its copy.
fn changed_copy(context: &Context, step: &Step, window: Window) -> Option<Flaws> {
    let copy = context.lower.server.iter().find_map(|original| {
        original.copies.iter().find(|copy| copy.at >= window.earliest && copy.message.raw() != original.message().raw())
    })?;
    let text = format!(
        "a new {} reuses the Via branch and the CSeq of an earlier one, which makes it a retransmission",
        copy.message.label()
    );
    let finding = context.judge(step).pointing(text, copy.message.span_of_header("CSeq"));
    Some(Flaws::of(
        Aspect::Belonging,
        Finding { clause: "RFC 3261 8.1.1.7, 12.2.1.1".to_owned(), ..finding },
        Some(copy),
    ))
}
