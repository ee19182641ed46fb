//! An awaited message is missing or late: gathers the facts about that, and says what came in its place.

use std::time::Duration;

use mwi_sip::Method;
use tokio::time::Instant;

use super::awaited::{Wanted, Window, changed_mailbox, request_of};
use super::choice::Choice;
use super::near_miss;
use super::search::{Match, Search};
use crate::engine::evidence::{liveness, mailbox};
use crate::engine::history::TransactionId;
use crate::engine::judge::{BuiltInCheck, Flaws};
use crate::engine::lower::{Disposition, LowerTester, Received, ServerTransaction, lines};
use crate::engine::test_run::TestRun;
use crate::engine::upper;
use crate::engine::verdict::{Circumstances, Claim, Obstacle, Reliance, StepResult};
use crate::profile::Role;
use crate::purpose::{Aspect, Step};
use crate::record::{EventKind, Evidence, Finding, spoken};

/// How often an unanswered request is tried again on a path that seems clean.
const LAST_TRIES: usize = 3;

/// Gives the message if it turns out to have reached the socket in time, and otherwise concludes the step.
pub async fn investigate(
    run: &mut TestRun,
    search: &mut Search<'_>,
    window: Window,
    mut late: Option<Match>,
) -> StepResult<Option<Match>> {
    let step = search.step;
    let wanted = Wanted::by(&run.lower, step, search.expect);
    liveness::check_reachable(run).await?;
    if run.lower.link().peer().is_none() {
        return Err(upper::silent_phone(run, window.limit).into());
    }
    let mut facts = run.circumstances(window.earliest);
    // The mailbox is asked first, since it must tell what was stored by the end of the time.
    let changed = changed_mailbox(run, step, search.expect);
    if let Some(account) = changed {
        mailbox::confirm(run, account).await?;
    }
    let stored_by = changed.and_then(|account| run.mailboxes[account].changed_by());
    let excused_until = stored_by.map_or(window.end(), |at| window.end().max(at + window.limit));
    if wanted.is_response && late.is_none() && run.lower.link().configured_peer().is_some() {
        facts.mute = !liveness::is_alive(run).await?;
    }
    if !facts.mute {
        facts.path = liveness::path_quality(run, window.start).await?;
    }
    if wanted.is_response && !facts.path.lossy {
        facts.path.lossy = answers_another_copy(run, step, facts.path.slowest).await?;
    }
    if late.is_none() {
        // On a lossy path only a whole transaction's time without the message shows that it was never sent.
        let until = if facts.path.lossy { excused_until + run.pixit().timers().timeout() } else { excused_until };
        run.announce(&format_args!("a late {wanted}"), until.saturating_duration_since(Instant::now()));
        late = search.until(run, until).await?;
    }
    if late.as_ref().is_some_and(|found| found.received.at <= window.end()) {
        return Ok(late);
    }
    let text = format!("no {wanted} within {}", spoken(window.limit));
    let timeout_event = run.log.add_evidence(window.end(), EventKind::Note { text });
    facts.connection_lost = run.lower.link().was_connection_lost_since(window.earliest);
    facts.unregistered = run.lower.registrar().refusal().map(str::to_owned);
    facts.stored_late = late.as_ref().is_some_and(|late| late.received.at <= excused_until);
    if changed.is_some() {
        facts.reliance = Some(Reliance::MissingNotify);
    }
    let absence = Absence { step, wanted, window, timeout_event, was_stored: stored_by.is_some() };
    match late {
        Some(late) => absence.conclude_late(run, &late, facts)?,
        None => absence.conclude_missing(run, search, facts)?,
    }
    Ok(None)
}

/// Whether a further copy of the step's request is answered at once, so that the others were lost.
async fn answers_another_copy(run: &mut TestRun, step: &Step, round_trip: Duration) -> StepResult<bool> {
    let Some(id) = request_of(&run.lower, step) else { return Ok(false) };
    let is_answered = |run: &TestRun| run.lower.sent()[id].response.is_some();
    if is_answered(run) || run.lower.dialogs()[run.lower.sent()[id].dialog].peer().transport.is_reliable() {
        return Ok(false);
    }
    for _ in 0..LAST_TRIES {
        if let Some(turn) = run.lower.link().reserve_turn() {
            run.pause_until(turn).await?;
        }
        let due = run.lower.send_copy(id) + round_trip * 2 + Duration::from_millis(20);
        if run.serve_until(due, is_answered).await? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A message that did not come in its time.
struct Absence<'a> {
    step: &'a Step,
    wanted: Wanted,
    window: Window,
    /// The note in the timeline that marks the end of the time.
    timeout_event: usize,
    /// The change that the message was to show has shown elsewhere.
    was_stored: bool,
}

impl Absence<'_> {
    fn conclude_late(&self, run: &mut TestRun, late: &Match, facts: Circumstances) -> StepResult {
        let flaws = Flaws::of(Aspect::Arrival, self.finding(run, Some(&late.received)), Some(&late.received));
        if let TransactionId::Server(id) = late.id {
            run.pass(id);
        }
        run.conclude(Claim::Late(self.window.limit), flaws, facts)
    }

    fn conclude_missing(&self, run: &TestRun, search: &mut Search, mut facts: Circumstances) -> StepResult {
        let Self { step, wanted, window, .. } = *self;
        let passed_over = search.passed_over.take();
        match passed_over.as_ref().map(|passed| passed.choice) {
            Some(Choice::Pending) if run.role() == Role::As => {
                return run.conclude(Claim::StillPending(window.limit), Flaws::default(), facts);
            }
            Some(Choice::Stale) => facts.reliance = Some(Reliance::MissingNotify),
            Some(_) => {}
            None => check_line(run, wanted)?,
        }
        let flawed = passed_over.map(|passed| passed.request.flaws).filter(Flaws::has_failures);
        if let Some(mut flaws) = flawed.or_else(|| near_miss::find(run, step, wanted, window)) {
            flaws.add_note(&format!("no other {wanted} came within {}", spoken(window.limit)));
            // A message did come, so the findings rest on the mailbox only as far as its flaws do.
            return run.conclude(Claim::Flawed(window.limit), flaws, Circumstances { reliance: None, ..facts });
        }
        let mut finding = self.finding(run, None);
        if self.was_stored {
            let witness =
                if search.expect.unsolicited { "a new registration or another device" } else { "another subscription" };
            finding.notes.insert(0, format!("{witness} was told the new state, so the mailbox did change"));
        }
        run.conclude(Claim::Missing(window.limit), Flaws::of(Aspect::Arrival, finding, None), facts)
    }

    fn finding(&self, run: &TestRun, late: Option<&Received>) -> Finding {
        let Self { step, wanted, window, .. } = *self;
        let dialogs = run.lower.dialogs();
        let limit = spoken(window.limit);
        let is_further = dialogs.named(&step.dialog).is_none() && dialogs.all_named().next().is_some();
        let place = if is_further { " in a new dialog" } else { "" };
        let alike = self.passed_requests(&run.lower);
        let mut text = format!("no {wanted}{place} came within {limit}");
        let received = if let Some(late) = late {
            format!("{} after {}", late.message.label(), self.delay_of(late))
        } else if let Some((other, what)) = alike.iter().find_map(|other| Some((other, self.substitute(run, other)?))) {
            text += &format!(", only {what}");
            format!("{what}, after {}", self.delay_of(&other.request))
        } else if alike.is_empty() {
            "nothing".to_owned()
        } else {
            format!("only a {} that is not the awaited one", wanted.method)
        };
        let mut finding = run.judge(step).finding(text);
        finding.expected = Some(format!("a {wanted}{place} within {limit}"));
        finding.received = Some(received);
        finding.evidence = Some(Evidence { event: self.timeout_event, span: None });
        for other in alike.into_iter().take(3) {
            finding.notes.push(self.note_on(other));
        }
        finding.notes.extend(note_on_next_hop(&run.lower));
        if let Some(key) = window.key {
            finding.notes.push(format!("if the IUT may be this slow, raise `pixit.{key}`"));
        }
        // To leave a request unanswered is one defect, whatever status the step awaits. A proxy only passes answers on.
        if !wanted.is_response || step.requirement.is_none() || run.role() == Role::Scscf {
            return finding;
        }
        match wanted.method {
            Method::Subscribe => BuiltInCheck::SubscribeAnswered.cite(finding),
            Method::Notify => BuiltInCheck::NotifyAnswered.cite(finding),
            _ => finding,
        }
    }

    fn delay_of(&self, received: &Received) -> String {
        spoken(received.at.saturating_duration_since(self.window.start))
    }

    /// The requests with the awaited method that came meanwhile and that no step took, but for the observer's.
    fn passed_requests<'l>(&self, lower: &'l LowerTester) -> Vec<&'l ServerTransaction> {
        let passed = lower.received().iter().filter(|other| {
            other.disposition == Disposition::Passed
                && other.request.at >= self.window.earliest
                && other.is(self.wanted.method)
                && other.dialog.is_none_or(|id| !lower.dialogs()[id].is_observer())
        });
        passed.collect()
    }

    /// What a request is, in words, if the IUT may have meant it in place of the awaited one.
    fn substitute(&self, run: &TestRun, other: &ServerTransaction) -> Option<&'static str> {
        let is_in_dialog = run.lower.dialogs().name_of(other.dialog) == self.step.dialog;
        if other.is_unsolicited() {
            Some("an unsolicited NOTIFY, which belongs to no subscription")
        } else if other.is_out_of_order && is_in_dialog {
            Some("one whose CSeq is below an earlier one, which had to be refused")
        } else if other.is_stale && is_in_dialog {
            Some("a NOTIFY that does not show the change")
        } else if other.asks_for_no_time() && is_in_dialog {
            Some("a SUBSCRIBE with Expires: 0, which ends the subscription")
        } else if other.asks_for_no_time() && other.is_relevant {
            Some("a SUBSCRIBE with Expires: 0, which only fetches the state")
        } else {
            None
        }
    }

    fn note_on(&self, other: &ServerTransaction) -> String {
        let message = other.message();
        let is_inside = other.dialog.is_some() && message.tag_of_to().is_some();
        format!(
            "a {} for {} came after {} {}, with the Call-ID {}, and was answered {}",
            self.wanted.method,
            message.token("Event").unwrap_or("no event"),
            self.delay_of(&other.request),
            if is_inside { "in an existing dialog" } else { "outside the dialog" },
            message.call_id(),
            other.reply.map_or(0, |reply| reply.status)
        )
    }
}

/// Says where a step's unanswered request went, if that is not the profile's address.
fn note_on_next_hop(lower: &LowerTester) -> Option<String> {
    let sent = lower.sent().iter().rfind(|sent| sent.is_by_step() && sent.response.is_none())?;
    let hop = lower.dialogs()[sent.dialog].peer();
    if lower.link().configured_peer()? == hop {
        return None;
    }
    let request = sent.request.label();
    Some(format!("the tester sent its {request} to {}, where the IUT's Contact or Record-Route leads", hop.address))
}

/// Fails if all that a phone has subscribed is a line that the profile does not name.
fn check_line(run: &TestRun, wanted: Wanted) -> Result<(), Obstacle> {
    let user = &run.lease.user;
    let subscribes = || run.lower.received().iter().filter(|request| request.is(Method::Subscribe));
    if run.role() != Role::Ue || wanted.method != Method::Subscribe || subscribes().any(|request| request.is_relevant) {
        return Ok(());
    }
    let other = subscribes().find(|request| lines::is_of_other_line(request.message(), user));
    match other.and_then(|request| request.message().uri("From")) {
        Some(other) => Err(Obstacle::OtherLine { other: other.to_owned(), user: user.uri.clone() }),
        None => Ok(()),
    }
}
