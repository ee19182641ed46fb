//! The steps that let time pass: `wait`, `silence`, `tally` and `retransmissions`.

use std::time::Duration;

use tokio::time::Instant;

use super::doubt::LOSSY;
use super::judge::Flaws;
use super::state::{Request, Standing};
use super::{Progress, Session};
use crate::check::{Pattern, judge_schedule};
use crate::engine::endpoint::Seen;
use crate::purpose::{Aspect, Retransmissions, Scope, Span, Step, Tally};
use crate::record::{Finding, Happening, Level, spoken};

impl Session {
    async fn pass_time(&mut self, text: String, until: Instant, enough: impl Fn(&Self) -> bool) -> Progress {
        let now = Instant::now();
        self.announce(&text, until.saturating_duration_since(now));
        let event = self.endpoint.log(now, Happening::Wait { text, duration_ms: 0 });
        let outcome = self.pump_until(until, enough).await;
        if let Some(Happening::Wait { duration_ms, .. }) = event.map(|event| &mut self.endpoint.timeline[event].what) {
            *duration_ms = now.elapsed().as_millis() as u64;
        }
        self.cursor = Instant::now();
        outcome.map(drop)
    }

    pub(super) async fn wait(&mut self, step: &Step, span: &Span) -> Progress {
        let start = span.since.as_ref().map_or(Ok(Instant::now()), |name| self.mark(name).map(|mark| mark.latest))?;
        let until = start + self.time(&span.length, step)?;
        self.pass_time("time to pass".to_owned(), until, |_| false).await
    }

    fn counted<'a>(&'a self, step: &'a Step, tally: &'a Tally, since: Instant) -> impl Iterator<Item = &'a Request> {
        let marked = tally.since.as_ref().and_then(|name| self.mark(name).ok()?.message.as_ref());
        self.requests.iter().filter(move |request| {
            request.seen.at >= since
                && marked.is_none_or(|marked| !std::sync::Arc::ptr_eq(marked, &request.seen.message))
                && !(tally.unexpected_only && request.standing == Standing::Taken)
                && tally.method.is_none_or(|method| request.seen.message.method() == Some(method))
                && self.in_scope(request, tally.scope, &step.dialog)
        })
    }

    pub(super) async fn tally(&mut self, step: &Step, tally: &Tally) -> Progress {
        let since = tally.since.as_ref().map_or(Ok(self.stimulus), |name| self.mark(name).map(|mark| mark.earliest))?;
        let (start, watch) = (Instant::now(), self.time(&tally.watch, step)?);
        let what = tally.method.map_or("request".to_owned(), |method| method.to_string());
        let place = match tally.scope {
            Scope::Dialog if self.talks.iter().filter(|talk| !talk.name.is_empty()).count() > 1 => {
                format!(" in the dialog `{}`", step.dialog)
            }
            Scope::Target => " to the diversion target".to_owned(),
            Scope::New => " in a new dialog".to_owned(),
            Scope::Dialog | Scope::Any => String::new(),
        };
        let count = |session: &Self| session.counted(step, tally, since).count();
        let decided = |session: &Self| match tally.at_most {
            Some(most) => count(session) > most,
            None => tally.min_gap.is_none() && tally.at_least.is_some_and(|least| count(session) >= least),
        };
        let text = if tally.at_most == Some(0) {
            format!("silence: no {what}{place}")
        } else {
            format!("counting each {what}{place}")
        };
        self.pass_time(text.clone(), start + watch, decided).await?;
        // A limit above zero is a rate, which a longer watch would falsify.
        if !decided(self) && tally.at_most.is_none_or(|most| most == 0) {
            let longer = self.time_to_outlast_loss().await?;
            if !longer.is_zero() {
                self.pass_time(text, start + watch + longer, decided).await?;
            }
        }
        let seen: Vec<Seen> = self.counted(step, tally, since).map(|request| request.seen.clone()).collect();
        let Some((aspect, finding)) = self.count_flaw(step, tally, &seen, since, &format!("{what}{place}"))? else {
            return self
                .stall_doubt(start, watch.max(Duration::from_secs(1)))
                .map_or(Ok(()), |doubt| Err(doubt.into()));
        };
        let doubt = match aspect {
            Aspect::AtMost
                if self.counted(step, tally, since).all(Request::may_be_old)
                    && self.path_quality(since).await?.lossy =>
            {
                Some(LOSSY.to_owned())
            }
            Aspect::AtMost => self.unheard_refusal(since).await?,
            _ => {
                let quality = self.path_quality(since).await?;
                (quality.lossy || quality.jitter > self.system.profile.pixit.timer_tolerance).then(|| LOSSY.to_owned())
            }
        };
        self.settle(
            Flaws::of(aspect, finding),
            doubt.or_else(|| self.stall_doubt(self.started, Duration::from_secs(1))),
        )
    }

    fn count_flaw(
        &mut self,
        step: &Step,
        tally: &Tally,
        seen: &[Seen],
        since: Instant,
        what: &str,
    ) -> Result<Option<(Aspect, Finding)>, String> {
        let least_gap = tally.min_gap.as_ref().map(|gap| self.time(gap, step)).transpose()?.unwrap_or_default();
        let gap = |pair: &[Seen]| pair[1].at.saturating_duration_since(pair[0].at);
        let mut cause = None;
        let (aspect, text, expected, received, shown) = if let Some((most, extra)) =
            tally.at_most.and_then(|most| Some((most, seen.get(most)?)))
        {
            let start =
                tally.since.as_ref().map_or("the tester's last move".to_owned(), |name| format!("the step `{name}`"));
            let came = format!(
                "{}, {} after {start}",
                extra.message.label(),
                spoken(extra.at.saturating_duration_since(since))
            );
            match most {
                0 => {
                    let refusal = self.refusal_before(step, tally, extra);
                    let after = refusal.as_ref().map(|(status, _)| format!(" after the tester's {status}"));
                    let force = if step.advisory.is_some() { "should" } else { "may" };
                    cause = refusal.map(|(_, told)| told);
                    let text = format!("a {what} came{}, although none {force}", after.unwrap_or_default());
                    (Aspect::AtMost, text, "silence".to_owned(), came, Some(extra))
                }
                _ => (
                    Aspect::AtMost,
                    format!("a {what} came more than {most} times"),
                    format!("at most {most}"),
                    format!("one more: {came}"),
                    Some(extra),
                ),
            }
        } else if let Some(least) = tally.at_least.filter(|least| seen.len() < *least) {
            let text = match seen.len() {
                0 => format!("no {what} came"),
                count => format!("a {what} came only {count} of {least} times"),
            };
            (
                Aspect::AtLeast,
                text,
                format!("at least {least}"),
                format!("{} in {}", seen.len(), spoken(since.elapsed())),
                None,
            )
        } else if let Some(pair) = seen.windows(2).find(|pair| gap(pair) < least_gap) {
            let text = format!("a {what} followed the one before it after only {}", spoken(gap(pair)));
            (Aspect::Gap, text, format!("at least {}", spoken(least_gap)), spoken(gap(pair)), Some(&pair[1]))
        } else {
            return Ok(None);
        };
        let evidence = shown.map(|seen| (seen, Some(seen.message.span_of(seen.message.start_line()))));
        let mut finding = self.finding(step, &step.origin, text, evidence);
        finding.notes.splice(..0, cause);
        Ok(Some((aspect, Finding { expected: Some(expected), received: Some(received), ..finding })))
    }

    /// The status with which a step last refused a request like the unwanted one, and a sentence that tells which
    /// request that was. With several dialogs open, a reader cannot see that from the unwanted one alone.
    fn refusal_before(&self, step: &Step, tally: &Tally, unwanted: &Seen) -> Option<(u16, String)> {
        let alike = |request: &&Request| {
            request.standing == Standing::Taken && self.in_scope(request, tally.scope, &step.dialog)
        };
        self.requests.iter().rev().filter(alike).find_map(|request| {
            let (status, at) = request.answer.filter(|(status, at)| *status >= 300 && *at <= unwanted.at)?;
            let refused = &request.seen.message;
            let same = if refused.call_id() == unwanted.message.call_id() { "the same" } else { "the" };
            let told = format!(
                "{} earlier, the tester answered {status} to the {}{}, which has {same} Call-ID {}",
                spoken(unwanted.at - at),
                refused.label(),
                request.seen.frame.map(|frame| format!(" of frame {frame}")).unwrap_or_default(),
                refused.call_id()
            );
            Some((status, told))
        })
    }

    /// The IUT still repeats a request that a step refused, so the refusal had not reached it.
    async fn unheard_refusal(&mut self, since: Instant) -> Progress<Option<String>> {
        let refused = |request: &&Request| {
            request.standing == Standing::Taken && request.answer.is_some_and(|(status, _)| status >= 300)
        };
        if self.transport().is_reliable() || !self.requests.iter().any(|request| refused(&request)) {
            return Ok(None);
        }
        let repeated = |session: &Self| {
            let late_copy = |request: &Request| {
                request
                    .copies
                    .iter()
                    .any(|copy| copy.at > since.max(request.seen.at + session.system.profile.pixit.t1 / 2))
            };
            session.requests.iter().filter(refused).any(late_copy)
        };
        // An IUT that simply ignores the refusal repeats its request too, but on a clean path.
        if !self.system.path.has_shown_loss() && !repeated(self) || !self.path_quality(since).await?.lossy {
            return Ok(None);
        }
        let patience = Instant::now() + self.system.profile.pixit.t2 * 2;
        Ok(self
            .pump_until(patience, repeated)
            .await?
            .then(|| "the tester's refusal had not reached the IUT by then; run again, or use TCP".to_owned()))
    }

    pub(super) async fn retransmissions(&mut self, step: &Step, watch: &Retransmissions) -> Progress {
        let system = self.system.clone();
        let (pixit, interface) = (&system.profile.pixit, system.profile.iut.interface);
        let mark = self.mark(&watch.of)?;
        let (index, prompted) = (mark.index, mark.earliest);
        let first = self.requests[index].seen.clone();
        let method = first.message.label();
        // One interval beyond timer F shows a sender that never gives up.
        let until = first.at + pixit.timers().timeout() + pixit.t2.min(pixit.t1 * 8) + pixit.timer_tolerance;
        self.pass_time(format!("timer F, with the {method} unanswered"), until, |_| false).await?;
        if watch.hidden_on.contains(&interface) {
            self.not_observable.push(format!(
                "the retransmissions of the {method} are not observable on {interface}, where a proxy makes them"
            ));
            return Ok(());
        }
        let all: Vec<Seen> =
            std::iter::once(first.clone()).chain(self.requests[index].copies.iter().cloned()).collect();
        let listed = |times: &mut dyn Iterator<Item = Duration>| times.map(spoken).collect::<Vec<_>>().join(", ");
        let received =
            format!("copies at {}", listed(&mut all.iter().map(|seen| seen.at.saturating_duration_since(first.at))));
        let arrivals: Vec<Duration> = all.iter().map(|seen| seen.at.saturating_duration_since(prompted)).collect();
        let reliable = first.source.transport.is_reliable();
        let (pattern, expected) = if reliable {
            (
                if all.len() == 1 { Pattern::Kept } else { Pattern::Broken(1) },
                format!("no copy over {}", first.source.transport.token()),
            )
        } else {
            let schedule = listed(&mut pixit.timers().schedule());
            let expected =
                format!("copies at {schedule}, each interval within a fifth or {}", spoken(pixit.timer_tolerance));
            (judge_schedule(&arrivals, pixit.timers(), pixit.timer_tolerance), expected)
        };
        let (text, shown) = match pattern {
            Pattern::Kept => return Ok(()),
            Pattern::EndsEarly => (format!("the {method} is given up well before timer F"), all.last()),
            Pattern::Broken(_) if all.len() == 1 => {
                (format!("the unanswered {method} is not retransmitted"), all.last())
            }
            Pattern::Broken(at) if at < all.len() && reliable => {
                (format!("the {method} is retransmitted over a reliable transport"), all.get(at))
            }
            Pattern::Broken(at) if at < all.len() => {
                (format!("a retransmission of the {method} is off the schedule"), all.get(at))
            }
            Pattern::Gaps | Pattern::Broken(_) => (format!("retransmissions of the {method} are missing"), all.last()),
        };
        let mut finding = self.finding(step, &step.origin, text, shown.map(|seen| (seen, None)));
        (finding.expected, finding.received) = (Some(expected), Some(received));
        finding.notes.extend(
            (!reliable)
                .then(|| "the schedule follows `pixit.t1` and `pixit.t2`, which must be the IUT's timers".to_owned()),
        );
        let quality = self.path_quality(prompted).await?;
        let unsteady = !reliable && (quality.lossy || quality.jitter > pixit.timer_tolerance / 2);
        let doubt = (unsteady || pattern == Pattern::Gaps)
            .then(|| "the path to the IUT may have lost or delayed them; run again".to_owned());
        match doubt.or_else(|| self.stall_doubt(prompted, pixit.timer_tolerance / 2)) {
            None if pattern == Pattern::EndsEarly => {
                let warnings = vec![(Aspect::Pattern, Finding { level: Level::Should, ..finding })];
                self.settle(Flaws { warnings, ..Flaws::default() }, None)
            }
            doubt => self.settle(Flaws::of(Aspect::Pattern, finding), doubt),
        }
    }
}
