//! The `silence` and `tally` steps: watch for a time, then judge how many requests came.

use std::time::Duration;

use mwi_sip::Method;
use tokio::time::Instant;

use super::wait::pass_time;
use crate::engine::evidence::liveness;
use crate::engine::judge::Flaws;
use crate::engine::lower::{LowerTester, Received, Reply, ServerTransaction};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{Circumstances, Claim, Obstacle, Reliance, StepResult};
use crate::purpose::{Aspect, Exception, Scope, Step, Tally};
use crate::record::{Finding, spoken};
use crate::requirement::Breach;

pub(super) async fn run(run: &mut TestRun, step: &Step, tally: &Tally) -> StepResult {
    let start = Instant::now();
    let watch = run.values(step).time(&tally.watch)?;
    let mut count = Count::new(run, step, tally, start + watch)?;
    let text = format!("{} {}", if tally.at_most == Some(0) { "silence: no" } else { "counting each" }, count.what);
    pass_time(run, text.clone(), count.until, &|run| count.is_decided(run)).await?;
    // A limit above zero is a rate, which a longer watch would falsify.
    if !count.is_decided(run) && tally.at_most.is_none_or(|most| most == 0) {
        let longer = liveness::time_to_outlast_loss(run).await?;
        if !longer.is_zero() {
            count.until += longer;
            pass_time(run, text, count.until, &|run| count.is_decided(run)).await?;
        }
    }
    let Some(flaws) = count.flaws(run)? else {
        if let Some(remark) = count.lack_of_a_burst(run)? {
            run.log.not_observable(remark);
        }
        return run.conclude(Claim::Silence(watch), Flaws::default(), run.circumstances(start));
    };
    let claim = if flaws.fails(Aspect::AtMost) { Claim::Surplus } else { Claim::Shortfall };
    let may_be_old = count.requests(run).all(ServerTransaction::may_be_old);
    let mut facts = Circumstances { may_be_old, ..Circumstances::default() };
    if let Err(stop) = add_path_facts(run, count.since, claim, &mut facts).await
        && stop.overrides(claim)
    {
        return Err(stop);
    }
    facts.stall = run.circumstances(run.started()).stall;
    if tally.method == Some(Method::Notify) && flaws.fails(Aspect::AtLeast) {
        facts.reliance = Some(Reliance::MissingNotify);
    }
    run.conclude(claim, flaws, facts)
}

async fn add_path_facts(run: &mut TestRun, since: Instant, claim: Claim, facts: &mut Circumstances) -> StepResult {
    if claim != Claim::Surplus {
        facts.path = liveness::path_timing(run, since, run.pixit().timer_tolerance).await?;
        return Ok(());
    }
    if facts.may_be_old {
        facts.path = liveness::path_quality(run, since).await?;
    }
    if !facts.path.lossy {
        facts.refusal_unheard = is_refusal_unheard(run, since).await?;
    }
    Ok(())
}

/// The requests that one step counts.
struct Count<'a> {
    step: &'a Step,
    tally: &'a Tally,
    since: Instant,
    until: Instant,
    /// The requests in words, as in `NOTIFY in a new dialog`.
    what: String,
}

impl<'a> Count<'a> {
    fn new(run: &TestRun, step: &'a Step, tally: &'a Tally, until: Instant) -> Result<Self, Obstacle> {
        let since = match &tally.since {
            Some(name) => run.history.effect_of(name)?.earliest,
            None => run.history.stimulus(),
        };
        let place = match tally.scope {
            Scope::Dialog if run.lower.dialogs().all_named().count() > 1 => format!(" in the dialog `{}`", step.dialog),
            Scope::Target => " to the diversion target".to_owned(),
            Scope::New => " in a new dialog".to_owned(),
            Scope::Dialog | Scope::Any => String::new(),
        };
        let what = tally.method.map_or("request".to_owned(), |method| method.to_string()) + &place;
        Ok(Self { step, tally, since, until, what })
    }

    fn requests<'r>(&'r self, run: &'r TestRun) -> impl Iterator<Item = &'r ServerTransaction> {
        let earlier = run.history.requests_before(self.tally.since.as_deref());
        run.lower.received().iter().skip(earlier).filter(move |candidate| self.counts(run, candidate))
    }

    fn counts(&self, run: &TestRun, candidate: &ServerTransaction) -> bool {
        let tally = self.tally;
        let is_of_other_service = matches!(tally.scope, Scope::New | Scope::Any)
            && candidate.is(Method::Notify)
            && candidate
                .message()
                .token("Event")
                .is_some_and(|other| !other.eq_ignore_ascii_case(&run.purpose().event));
        // A NOTIFY that restates the old state is not the one that was hoped for.
        let restates = candidate.is_stale && tally.at_least.is_some();
        let is_excused = tally.unexpected_only
            && (candidate.is_taken() || (tally.scope == Scope::Dialog && is_late_final_notify(&run.lower, candidate)));
        (self.since..=self.until).contains(&candidate.request.at)
            && tally.method.is_none_or(|method| candidate.is(method))
            && candidate.is_in(tally.scope, self.step, run.lower.dialogs())
            && !(is_of_other_service || restates || is_excused || self.is_excepted(run, candidate))
    }

    fn is_excepted(&self, run: &TestRun, candidate: &ServerTransaction) -> bool {
        match self.tally.except {
            None => false,
            Some(Exception::Unsubscription) => candidate.asks_for_no_time(),
            Some(Exception::AfterDeregistration) => run.lower.received().iter().any(|earlier| {
                (self.since..=candidate.request.at).contains(&earlier.request.at) && is_deregistration(earlier)
            }),
        }
    }

    /// Whether no further request can change the outcome.
    fn is_decided(&self, run: &TestRun) -> bool {
        let count = self.requests(run).count();
        match self.tally.at_most {
            Some(most) => count > most,
            None => self.tally.min_gap.is_none() && self.tally.at_least.is_some_and(|least| count >= least),
        }
    }

    fn flaws(&self, run: &TestRun) -> Result<Option<Flaws>, Obstacle> {
        let Self { step, tally, what, .. } = self;
        let requests: Vec<&Received> = self.requests(run).map(|counted| &counted.request).collect();
        let least_gap = match &tally.min_gap {
            Some(gap) => run.values(step).time(gap)?,
            None => Duration::ZERO,
        };
        if let Some(most) = tally.at_most
            && let Some(extra) = requests.get(most)
        {
            return Ok(Some(Flaws::of(Aspect::AtMost, self.surplus(run, most, extra), Some(extra))));
        }
        if let Some(least) = tally.at_least
            && requests.len() < least
        {
            let mut finding = run.judge(step).finding(match requests.len() {
                0 => format!("no {what} came"),
                count => format!("a {what} came only {count} of {least} times"),
            });
            finding.expected = Some(format!("at least {least}"));
            finding.received = Some(format!("{} in {}", requests.len(), spoken(self.since.elapsed())));
            return Ok(Some(Flaws::of(Aspect::AtLeast, finding, None)));
        }
        for pair in requests.windows(2) {
            let gap = pair[1].at.saturating_duration_since(pair[0].at);
            if gap < least_gap {
                let text = format!("a {what} followed the one before it after only {}", spoken(gap));
                let finding = self.finding(run, pair[1], text, format!("at least {}", spoken(least_gap)), spoken(gap));
                return Ok(Some(Flaws::of(Aspect::Gap, finding, Some(pair[1]))));
            }
        }
        Ok(None)
    }

    /// A least gap between NOTIFYs is only put to the test by changes that come faster.
    fn lack_of_a_burst(&self, run: &TestRun) -> Result<Option<String>, Obstacle> {
        let Some(gap) = &self.tally.min_gap else { return Ok(None) };
        let gap = run.values(self.step).time(gap)?;
        let changes: Vec<Instant> =
            run.history.mailbox_changes().iter().copied().filter(|at| *at >= self.since).collect();
        Ok(match changes.windows(2).map(|pair| pair[1] - pair[0]).min() {
            Some(closest) if closest >= gap => Some(format!(
                "the pace of each {} is not observable: the actions made changes at least {} apart, which is no burst",
                self.what,
                spoken(closest)
            )),
            _ => None,
        })
    }

    /// A finding that points at a request's start line.
    fn finding(&self, run: &TestRun, request: &Received, text: String, expected: String, received: String) -> Finding {
        let finding = run.judge(self.step).finding_in(text, request.message.span_of(request.message.start_line()));
        Finding { expected: Some(expected), received: Some(received), ..finding }
    }

    fn surplus(&self, run: &TestRun, most: usize, extra: &Received) -> Finding {
        let Self { step, tally, what, since, .. } = self;
        let start =
            tally.since.as_ref().map_or("the tester's last move".to_owned(), |name| format!("the step `{name}`"));
        let came =
            format!("{}, {} after {start}", extra.message.label(), spoken(extra.at.saturating_duration_since(*since)));
        if most > 0 {
            let text = format!("a {what} came more than {most} times");
            return self.finding(run, extra, text, format!("at most {most}"), format!("one more: {came}"));
        }
        let refusal = self.refusal_before(&run.lower, extra);
        let after =
            refusal.as_ref().map(|refusal| format!(" after the tester's {}", refusal.status)).unwrap_or_default();
        let basis =
            step.requirement.as_ref().and_then(|named| named.basis(run.profile().iut.events, Some(&run.purpose().id)));
        let only_warns = step.advisory.is_some() || basis.is_some_and(|basis| basis.breach == Breach::Warns);
        let force = if only_warns { "should" } else { "may" };
        let text = format!("a {what} came{after}, although none {force}");
        let mut finding = self.finding(run, extra, text, "silence".to_owned(), came);
        if let Some(refusal) = refusal {
            finding.notes.insert(0, refusal.note);
        }
        finding
    }

    /// How a step last refused a request like the unwanted one.
    fn refusal_before(&self, lower: &LowerTester, unwanted: &Received) -> Option<Refusal> {
        for refused in lower.received().iter().rev() {
            let Some(Reply { status, at }) = refused.refusal() else { continue };
            if at > unwanted.at || !refused.is_in(self.tally.scope, self.step, lower.dialogs()) {
                continue;
            }
            let message = refused.message();
            let same = if message.call_id() == unwanted.message.call_id() { "the same" } else { "the" };
            let note = format!(
                "{} earlier, the tester answered {status} to the {}{}, which has {same} Call-ID {}",
                spoken(unwanted.at - at),
                message.label(),
                refused.request.frame.map(|frame| format!(" of frame {frame}")).unwrap_or_default(),
                message.call_id()
            );
            return Some(Refusal { status, note });
        }
        None
    }
}

struct Refusal {
    status: u16,
    /// Tells which request was refused. With several dialogs open, a reader cannot see that from the unwanted one.
    note: String,
}

/// Whether a request is a REGISTER of the tested line that names contacts and gives none of them any time.
fn is_deregistration(request: &ServerTransaction) -> bool {
    let register = request.message();
    request.is(Method::Register)
        && request.is_relevant
        && register.header("Contact").is_some()
        && register.entries("Contact").all(|contact| register.binding_expiry(contact) == 0)
}

/// The first NOTIFY to say that a subscription is terminated which had already expired, or had failed to take a NOTIFY.
fn is_late_final_notify(lower: &LowerTester, notify: &ServerTransaction) -> bool {
    let Some(dialog) = notify.dialog else { return false };
    let is_first_to_say_so = notify.message().has_state("terminated")
        && notify.notification.as_ref().is_some_and(|said| !said.has_same_state);
    if !is_first_to_say_so {
        return false;
    }
    let time_left = lower.subscription_state(dialog).time_left(lower.model_time(notify.request.at));
    let has_failed = |earlier: &ServerTransaction| {
        earlier.dialog == notify.dialog && earlier.is_taken() && earlier.reply.is_none_or(|reply| reply.status >= 300)
    };
    time_left.is_some_and(|left| left.is_zero()) || lower.received().iter().any(has_failed)
}

/// Whether the IUT still repeats a request that a step refused, so that the refusal had not reached the IUT.
async fn is_refusal_unheard(run: &mut TestRun, since: Instant) -> StepResult<bool> {
    let has_refused = run.lower.received().iter().any(|transaction| transaction.refusal().is_some());
    if !has_refused || run.lower.link().transport().is_reliable() {
        return Ok(false);
    }
    let half_t1 = run.pixit().t1 / 2;
    let is_repeated = |run: &TestRun| {
        let mut refused = run.lower.received().iter().filter(|transaction| transaction.refusal().is_some());
        refused.any(|refused| refused.copies.iter().any(|copy| copy.at > since.max(refused.request.at + half_t1)))
    };
    if !run.lower.link().path().has_shown_loss() && !is_repeated(run) {
        return Ok(false);
    }
    // An IUT that simply ignores the refusal repeats its request too, but on a clean path.
    if !liveness::path_quality(run, since).await?.lossy {
        return Ok(false);
    }
    run.serve_until(Instant::now() + run.pixit().t2 * 2, is_repeated).await
}
