//! The `silence` and `tally` steps: watch for a time, then judge how many requests came.

use std::time::Duration;

use mwi_sip::{Message, Method};
use tokio::time::Instant;

use super::wait::pass_time;
use crate::engine::context::Context;
use crate::engine::evidence::liveness;
use crate::engine::judge::Flaws;
use crate::engine::lower::received::Received;
use crate::engine::lower::{Disposition, LowerTester, ServerTransaction};
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::{Circumstances, Claim, Reliance, StepResult, Stop};
use crate::purpose::{Aspect, Scope, Step, Tally};
use crate::record::{Finding, spoken};

pub(super) async fn run(context: &mut Context, step: &Step, tally: &Tally) -> StepResult {
    let (start, watch) = (Instant::now(), context.values(step).time(&tally.watch)?);
    let mut count = Count::new(context, step, tally, start + watch)?;
    let text = format!("{} {}", if tally.at_most == Some(0) { "silence: no" } else { "counting each" }, count.what);
    pass_time(context, text.clone(), count.until, &|context| count.is_decided(context)).await?;
    // A limit above zero is a rate, which a longer watch would falsify.
    if !count.is_decided(context) && tally.at_most.is_none_or(|most| most == 0) {
        let longer = liveness::time_to_outlast_loss(&mut context.lower).await?;
        if !longer.is_zero() {
            count.until += longer;
            pass_time(context, text, count.until, &|context| count.is_decided(context)).await?;
        }
    }
    let Some(flaws) = count.flaws(context)? else {
        let remark = count.lack_of_a_burst(context)?;
        context.lower.endpoint.log.not_observable.extend(remark);
        return context
            .doubt(Claim::Silence(watch), &context.circumstances(start))
            .map_or(Ok(()), |doubt| Err(doubt.into()));
    };
    let is_surplus = flaws.failures.iter().any(|(aspect, _)| *aspect == Aspect::AtMost);
    let mut facts =
        Circumstances { may_be_old: count.requests(context).all(ServerTransaction::may_be_old), ..Default::default() };
    match ask_the_path(context, count.since, is_surplus, &mut facts).await {
        // No loss explains a flood, and this is the step that looks for one.
        Err(Stop { doubt: Some(Doubt::Flood { .. }), .. }) if is_surplus => {}
        asked => asked?,
    }
    facts.stall = context.circumstances(context.lower.started).stall;
    let lacks_notify =
        tally.method == Some(Method::Notify) && flaws.failures.iter().any(|(aspect, _)| *aspect == Aspect::AtLeast);
    let stop = context.book(flaws, context.doubt(if is_surplus { Claim::Surplus } else { Claim::Shortfall }, &facts));
    Err(Stop { reliance: lacks_notify.then_some(Reliance::MissingNotify), ..stop })
}

async fn ask_the_path(
    context: &mut Context,
    since: Instant,
    is_surplus: bool,
    facts: &mut Circumstances,
) -> StepResult {
    if facts.may_be_old || !is_surplus {
        let tolerance = if is_surplus { Duration::MAX } else { context.pixit().timer_tolerance };
        facts.path = liveness::path_timing(&mut context.lower, since, tolerance).await?;
    }
    if is_surplus && !facts.path.lossy {
        facts.refusal_unheard = is_refusal_unheard(&mut context.lower, since).await?;
    }
    Ok(())
}

/// The requests that one step counts.
struct Count<'a> {
    step: &'a Step,
    tally: &'a Tally,
    since: Instant,
    until: Instant,
    /// Them in words, as in `NOTIFY in a new dialog`.
    what: String,
}

impl<'a> Count<'a> {
    fn new(context: &Context, step: &'a Step, tally: &'a Tally, until: Instant) -> Result<Self, String> {
        let marks = &context.marks;
        let since =
            tally.since.as_ref().map_or(Ok(marks.stimulus), |name| marks.get(name).map(|mark| mark.earliest))?;
        let place = match tally.scope {
            Scope::Dialog if context.lower.dialogs.all_named().count() > 1 => {
                format!(" in the dialog `{}`", step.dialog)
            }
            Scope::Target => " to the diversion target".to_owned(),
            Scope::New => " in a new dialog".to_owned(),
            Scope::Dialog | Scope::Any => String::new(),
        };
        Ok(Self {
            step,
            tally,
            since,
            until,
            what: tally.method.map_or("request".to_owned(), |method| method.to_string()) + &place,
        })
    }

    fn requests<'c>(&'c self, context: &'c Context) -> impl Iterator<Item = &'c ServerTransaction> {
        let (marks, event) = (&context.marks, &context.lower.agenda.purpose.event);
        let earlier = self.tally.since.as_ref().map_or(marks.heard_before_stimulus, |name| marks.heard_before(name));
        let is_of_other_service = move |request: &Message| {
            matches!(self.tally.scope, Scope::New | Scope::Any)
                && request.method() == Some(Method::Notify)
                && request.token("Event").is_some_and(|other| !other.eq_ignore_ascii_case(event))
        };
        context.lower.server.iter().skip(earlier).filter(move |counted| {
            (self.since..=self.until).contains(&counted.request.at)
                && !is_of_other_service(counted.message())
                // A NOTIFY that restates the old state is not the one that was hoped for.
                && !(counted.is_stale && self.tally.at_least.is_some())
                && !(self.tally.unexpected_only && self.tally.scope == Scope::Dialog && is_late_final_notify(&context.lower, counted))
                && !(self.tally.unexpected_only && counted.standing == Disposition::Taken)
                && self.tally.method.is_none_or(|method| counted.message().method() == Some(method))
                && counted.is_in(self.tally.scope, self.step, &context.lower.dialogs)
        })
    }

    /// Whether no further request can change the outcome.
    fn is_decided(&self, context: &Context) -> bool {
        let count = self.requests(context).count();
        match self.tally.at_most {
            Some(most) => count > most,
            None => self.tally.min_gap.is_none() && self.tally.at_least.is_some_and(|least| count >= least),
        }
    }

    fn flaws(&self, context: &Context) -> Result<Option<Flaws>, String> {
        let Self { step, tally, what, .. } = self;
        let requests: Vec<&Received> = self.requests(context).map(|counted| &counted.request).collect();
        let least_gap =
            tally.min_gap.as_ref().map(|gap| context.values(step).time(gap)).transpose()?.unwrap_or_default();
        let gap = |pair: &[&Received]| pair[1].at.saturating_duration_since(pair[0].at);
        Ok(if let Some((most, extra)) = tally.at_most.and_then(|most| Some((most, *requests.get(most)?))) {
            Some(Flaws::of(Aspect::AtMost, self.surplus(context, most, extra), Some(extra)))
        } else if let Some(least) = tally.at_least.filter(|least| requests.len() < *least) {
            let mut finding = context.judge(step).finding(match requests.len() {
                0 => format!("no {what} came"),
                count => format!("a {what} came only {count} of {least} times"),
            });
            finding.expected = Some(format!("at least {least}"));
            finding.received = Some(format!("{} in {}", requests.len(), spoken(self.since.elapsed())));
            Some(Flaws::of(Aspect::AtLeast, finding, None))
        } else {
            requests.windows(2).find(|pair| gap(pair) < least_gap).map(|pair| {
                let text = format!("a {what} followed the one before it after only {}", spoken(gap(pair)));
                let finding =
                    self.about(context, pair[1], text, format!("at least {}", spoken(least_gap)), spoken(gap(pair)));
                Flaws::of(Aspect::Gap, finding, Some(pair[1]))
            })
        })
    }

    /// A least gap between NOTIFYs is only put to the test by changes that come faster.
    fn lack_of_a_burst(&self, context: &Context) -> Result<Option<String>, String> {
        let Some(gap) = &self.tally.min_gap else { return Ok(None) };
        let gap = context.values(self.step).time(gap)?;
        let changes: Vec<Instant> = context.marks.changes.iter().copied().filter(|at| *at >= self.since).collect();
        let closest = changes.windows(2).map(|pair| pair[1] - pair[0]).min().filter(|closest| *closest >= gap);
        Ok(closest.map(|closest| {
            let (closest, what) = (spoken(closest), &self.what);
            format!("the pace of each {what} is not observable: the actions made changes at least {closest} apart, which is no burst")
        }))
    }

    fn about(
        &self,
        context: &Context,
        request: &Received,
        text: String,
        expected: String,
        received: String,
    ) -> Finding {
        let finding = context.judge(self.step).pointing(text, request.message.span_of(request.message.start_line()));
        Finding { expected: Some(expected), received: Some(received), ..finding }
    }

    fn surplus(&self, context: &Context, most: usize, extra: &Received) -> Finding {
        let Self { step, tally, what, since, .. } = self;
        let start =
            tally.since.as_ref().map_or("the tester's last move".to_owned(), |name| format!("the step `{name}`"));
        let came =
            format!("{}, {} after {start}", extra.message.label(), spoken(extra.at.saturating_duration_since(*since)));
        if most > 0 {
            let text = format!("a {what} came more than {most} times");
            return self.about(context, extra, text, format!("at most {most}"), format!("one more: {came}"));
        }
        let refusal = self.refusal_before(&context.lower, extra);
        let after = refusal.as_ref().map(|(status, _)| format!(" after the tester's {status}")).unwrap_or_default();
        let force = if step.advisory.is_some() { "should" } else { "may" };
        let mut finding = self.about(
            context,
            extra,
            format!("a {what} came{after}, although none {force}"),
            "silence".to_owned(),
            came,
        );
        finding.notes.splice(..0, refusal.map(|(_, told)| told));
        finding
    }

    /// The status with which a step last refused a request like the unwanted one, and a sentence that tells which
    /// request that was. With several dialogs open, a reader cannot see that from the unwanted one alone.
    fn refusal_before(&self, lower: &LowerTester, unwanted: &Received) -> Option<(u16, String)> {
        let mut alike =
            lower.server.iter().rev().filter(|earlier| earlier.is_in(self.tally.scope, self.step, &lower.dialogs));
        alike.find_map(|refused| {
            let (status, at) = refused.refusal().filter(|(_, at)| *at <= unwanted.at)?;
            let message = refused.message();
            let same = if message.call_id() == unwanted.message.call_id() { "the same" } else { "the" };
            let told = format!(
                "{} earlier, the tester answered {status} to the {}{}, which has {same} Call-ID {}",
                spoken(unwanted.at - at),
                message.label(),
                refused.request.frame.map(|frame| format!(" of frame {frame}")).unwrap_or_default(),
                message.call_id()
            );
            Some((status, told))
        })
    }
}

/// The first NOTIFY to say that a subscription is terminated which had already expired, or had failed to take a NOTIFY.
fn is_late_final_notify(lower: &LowerTester, notify: &ServerTransaction) -> bool {
    let is_first_to_say_so = notify.message().has_state("terminated")
        && notify.notification.as_ref().is_some_and(|said| !said.has_same_state);
    let Some(dialog) = notify.dialog.filter(|_| is_first_to_say_so) else { return false };
    let came = lower.system.router.epoch.timestamp(notify.request.at);
    let has_failed = |earlier: &ServerTransaction| {
        earlier.dialog == notify.dialog
            && earlier.standing == Disposition::Taken
            && earlier.answer.is_none_or(|(status, _)| status >= 300)
    };
    lower.dialogs[dialog].life(&lower.endpoint).time_left(came).is_some_and(|left| left.is_zero())
        || lower.server.iter().any(has_failed)
}

/// Whether the IUT still repeats a request that a step refused, so that the refusal had not reached it.
async fn is_refusal_unheard(lower: &mut LowerTester, since: Instant) -> StepResult<bool> {
    if lower.transport().is_reliable() || lower.server.iter().all(|transaction| transaction.refusal().is_none()) {
        return Ok(false);
    }
    let (half_t1, t2) = (lower.system.profile.pixit.t1 / 2, lower.system.profile.pixit.t2);
    let is_repeated = |lower: &LowerTester| {
        let mut refused = lower.server.iter().filter(|transaction| transaction.refusal().is_some());
        refused.any(|refused| refused.copies.iter().any(|copy| copy.at > since.max(refused.request.at + half_t1)))
    };
    // An IUT that simply ignores the refusal repeats its request too, but on a clean path.
    if !lower.system.path.has_shown_loss() && !is_repeated(lower) || !liveness::path_quality(lower, since).await?.lossy
    {
        return Ok(false);
    }
    lower.pump_until(Instant::now() + t2 * 2, is_repeated).await
}
