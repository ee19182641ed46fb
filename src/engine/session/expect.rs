//! The `expect` step: finds its message, has it judged, and answers it.

use std::fmt;
use std::time::Duration;

use tokio::time::Instant;

use super::judge::Flaws;
use super::state::Standing;
use super::{Progress, Session, Stop};
use crate::body::summary::{Reading, Summary};
use crate::engine::endpoint::Seen;
use crate::purpose::{Aspect, Awaited, Expect, Reply, Step, UserKind};
use crate::record::{Happening, spoken};
use crate::sip::{Message, Method};

/// The time in which the message is due.
pub struct Window {
    /// The IUT cannot have been prompted before this.
    pub earliest: Instant,
    /// The limit counts from here.
    pub start: Instant,
    pub limit: Duration,
    /// The profile's key for the limit, unless the step gives its own.
    pub key: Option<&'static str>,
}

impl Window {
    pub fn end(&self) -> Instant {
        self.start + self.limit
    }
}

/// The awaited message: its place among the requests or the exchanges, and what is wrong with it.
pub struct Match {
    pub index: usize,
    pub seen: Seen,
    pub flaws: Flaws,
}

/// `NOTIFY`, or `final response to SUBSCRIBE`.
pub struct Wanted(pub Method, pub bool);

impl fmt::Display for Wanted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", if self.1 { "final response to " } else { "" }, self.0)
    }
}

impl Session {
    pub(super) async fn expect(&mut self, step: &Step, expect: &Expect) -> Progress {
        let mut passed_over: Option<Match> = None;
        let window = self.window(step, expect)?;
        self.announce(&self.wanted(step, expect), window.end().saturating_duration_since(Instant::now()));
        let mut catch = self.search(step, expect, window.end(), &mut passed_over).await?;
        if catch.is_none() && expect.optional {
            let longer = Box::pin(self.time_to_outlast_loss()).await?;
            catch = Box::pin(self.search(step, expect, window.end() + longer, &mut passed_over)).await?;
        }
        // Answering a challenge starts the wait anew.
        let window = if matches!(expect.awaited, Awaited::Response(_)) { self.window(step, expect)? } else { window };
        match catch.or_else(|| passed_over.take_if(|pending| pending.flaws.failures.is_empty())) {
            Some(catch) if catch.seen.at <= window.end() || expect.optional => {
                self.accept(step, expect, catch, &window)
            }
            None if expect.optional && passed_over.is_none() => Ok(()),
            None if window.end() > Instant::now() => Box::pin(self.expect(step, expect)).await,
            late => {
                let timely = Box::pin(self.overdue(step, expect, &window, late, passed_over)).await?;
                self.accept(step, expect, timely, &window)
            }
        }
    }

    /// The tester's latest request in the step's dialog.
    pub(super) fn exchange_of(&self, step: &Step) -> Option<usize> {
        let talk = self.talk_named(&step.dialog)?;
        self.exchanges.iter().rposition(|exchange| exchange.talk == talk && exchange.by_step)
    }

    pub(super) fn wanted(&self, step: &Step, expect: &Expect) -> Wanted {
        match expect.awaited {
            Awaited::Request(method) => Wanted(method, false),
            Awaited::Response(_) => Wanted(
                self.exchange_of(step).and_then(|at| self.exchanges[at].request.method()).unwrap_or(Method::Extension),
                true,
            ),
        }
    }

    fn window(&self, step: &Step, expect: &Expect) -> Result<Window, String> {
        let pixit = &self.system.profile.pixit;
        let (mut earliest, mut start) = (self.stimulus, self.cursor);
        let (key, limit) = match expect.awaited {
            Awaited::Response(_) => {
                start = self.exchange_of(step).map_or(start, |at| self.exchanges[at].sent);
                earliest = start;
                ("response_timeout", pixit.response_timeout)
            }
            Awaited::Request(_) if expect.optional => ("silence", pixit.silence),
            Awaited::Request(Method::Notify) => ("notify_timeout", pixit.notify_timeout),
            Awaited::Request(_) if self.system.iut.is_none() && self.talks.iter().all(|talk| talk.name.is_empty()) => {
                ("start_timeout", pixit.start_timeout)
            }
            Awaited::Request(_) => ("response_timeout", pixit.response_timeout),
        };
        if let Some(name) = &expect.since {
            let mark = self.mark(name)?;
            (earliest, start) = (mark.earliest, mark.latest);
        }
        Ok(match &expect.within {
            Some(within) => Window { earliest, start, limit: self.time(within, step)?, key: None },
            None => Window { earliest, start, limit, key: Some(key) },
        })
    }

    /// Waits for the step's message. Those that only stand in its way are answered and left in `passed_over`.
    pub(super) async fn search(
        &mut self,
        step: &Step,
        expect: &Expect,
        deadline: Instant,
        passed_over: &mut Option<Match>,
    ) -> Progress<Option<Match>> {
        loop {
            while let Some((index, seen)) = self.candidate(step, expect) {
                let catch = Match { flaws: self.judge(step, expect, index, &seen)?, index, seen };
                if matches!(expect.awaited, Awaited::Response(_)) {
                    return Ok(Some(catch));
                }
                // What follows a pending NOTIFY must not be taken for the effect of the next step.
                let undecided = catch.seen.message.has_state("pending") && self.requests[index].answer.is_some();
                let fits = catch.flaws.failures.is_empty();
                if (fits && !undecided) || !(fits || expect.eventually || self.is_interim(index)) {
                    self.requests[index].standing = Standing::Taken;
                    return Ok(Some(catch));
                }
                self.pass(index);
                *passed_over = Some(catch);
            }
            if !self.pump(self.reachability_deadline(deadline)).await? {
                if Instant::now() >= deadline {
                    return Ok(None);
                }
                Box::pin(self.check_reachable()).await?;
            }
        }
    }

    fn candidate(&self, step: &Step, expect: &Expect) -> Option<(usize, Seen)> {
        if matches!(expect.awaited, Awaited::Response(_)) {
            let index = self.exchange_of(step)?;
            return Some((index, self.exchanges[index].response.clone()?));
        }
        let index = self
            .requests
            .iter()
            .position(|request| request.standing == Standing::Held && self.is_awaited(request, step, expect))?;
        Some((index, self.requests[index].seen.clone()))
    }

    /// A NOTIFY that is pending, or that only repeats the one before it, is legal at any time.
    fn is_interim(&self, index: usize) -> bool {
        let request = &self.requests[index];
        let notify = &request.seen.message;
        let state = |message: &Message| message.token("Subscription-State").map(str::to_ascii_lowercase);
        let summary = |message: &Message| {
            Some(Reading::of(message.body()))
                .filter(|reading| reading.flaws.is_empty())
                .map(|reading| Summary { messages: Vec::new(), ..reading.summary })
        };
        let repeats = |earlier: &Message| {
            state(earlier) == state(notify)
                && (earlier.body() == notify.body()
                    || summary(earlier).is_some_and(|earlier| Some(earlier) == summary(notify)))
        };
        notify.method() == Some(Method::Notify)
            && !notify.has_state("terminated")
            && (notify.has_state("pending") || request.predecessor.as_deref().is_some_and(repeats))
    }

    fn accept(&mut self, step: &Step, expect: &Expect, catch: Match, window: &Window) -> Progress {
        let Match { index, seen, mut flaws } = catch;
        if let Some(least) = expect.not_before.as_ref().map(|least| self.time(least, step)).transpose()? {
            let after = seen.at.saturating_duration_since(window.earliest);
            if after < least {
                let mut finding = self.finding(
                    step,
                    &step.origin,
                    format!("the {} came too early", self.wanted(step, expect)),
                    Some((&seen, None)),
                );
                (finding.expected, finding.received) =
                    (Some(format!("after at least {}", spoken(least))), Some(format!("after {}", spoken(after))));
                flaws.failures.push((Aspect::NotEarly, finding));
            }
        }
        let (mut earliest, mut latest) = (window.earliest.min(seen.at), seen.at);
        if let Awaited::Request(_) = expect.awaited {
            let refused = expect.reply.as_ref().is_some_and(|reply| reply.status >= 300);
            if expect.opens_dialog && !refused {
                self.adopt(index, &step.dialog);
            }
            if let Some(reply) = &expect.reply {
                latest = self.reply(step, index, reply)?;
                earliest = seen.at;
            }
        }
        self.set_mark(Some(&seen.message), index, earliest, latest);
        let by_default =
            expect.within.is_none() && !expect.optional && seen.message.method().is_some() && flaws.failures.is_empty();
        if let Some(doubt) = self.lateness_doubt(&seen, window).filter(|_| by_default) {
            return Err(doubt.into());
        }
        let refused = flaws.failures.iter().any(|(aspect, _)| *aspect == Aspect::Status);
        if refused { Err(self.weigh_refusal(index, &seen.message, flaws)) } else { self.settle(flaws, None) }
    }

    /// An unexpected status is not the IUT's fault if the profile or the tester may have caused it.
    fn weigh_refusal(&mut self, index: usize, response: &Message, flaws: Flaws) -> Stop {
        let mut findings = self.book(flaws);
        let exchange = &self.exchanges[index];
        let sender = &self.talks[exchange.talk].sender;
        let accepted_before = self.exchanges.iter().any(|earlier| {
            earlier.by_step
                && earlier.is_signed()
                && earlier.response.as_ref().is_some_and(|seen| seen.message.is_success())
        });
        let rejected = || {
            format!(
                "the IUT may have rejected the credentials of {}; check that user's `username` and `password`",
                sender.uri
            )
        };
        let about_credentials = exchange
            .unanswerable
            .clone()
            .or_else(|| (exchange.is_signed() && response.status() == Some(403)).then(rejected));
        let refuses_sender =
            matches!(response.status(), Some(403 | 404 | 604)) || self.purpose.user == UserKind::Unprovisioned;
        let doubt = match about_credentials {
            // Only credentials that the IUT has taken once are known not to be a mistake in the profile.
            Some(cause) if accepted_before => {
                findings.iter_mut().for_each(|finding| finding.notes.push(cause.clone()));
                None
            }
            Some(cause) => Some(cause),
            None if sender.assumed && refuses_sender && exchange.request.tag_of_to().is_none() => Some(format!(
                "{} is only a default that the IUT may not know; name a real user under `users`",
                sender.uri
            )),
            None => self.stall_doubt(self.started, Duration::from_secs(1)),
        };
        Stop::doubted(doubt, findings)
    }

    fn reply(&mut self, step: &Step, index: usize, reply: &Reply) -> Result<Instant, String> {
        if let Some((_, at)) = self.requests[index].answer {
            return Ok(at);
        }
        let mut draft = self.response(index, reply.status);
        self.apply(&reply.headers, &mut draft, step)?;
        Ok(self.deliver(index, reply.status, draft))
    }

    pub(super) fn reply_late(&mut self, step: &Step, name: &str, reply: &Reply) -> Progress {
        self.cursor = self.reply(step, self.mark(name)?.index, reply)?;
        Ok(())
    }

    pub(super) fn note(&mut self, at: Instant, text: String) -> usize {
        self.endpoint.keep(at, Happening::Note { text })
    }
}
