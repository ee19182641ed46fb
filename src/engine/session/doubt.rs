//! A message is missing or late: is that the IUT's fault, the network's or the tester's own?

use std::time::Duration;

use tokio::time::Instant;

use super::expect::{Match, Window};
use super::judge::{Flaws, Key, transaction_keys};
use super::state::Standing;
use super::{Progress, Session, Stop, headline};
use crate::check::Subject;
use crate::engine::endpoint::Seen;
use crate::engine::path::{self, Quality};
use crate::purpose::{Aspect, Awaited, Expect, Leg, Step};
use crate::record::{Evidence, Finding, spoken};

/// An IUT that has sent nothing for this long is probed, whatever the time-outs.
const SILENT_START: Duration = Duration::from_secs(6);
/// On a lossy path a silence lasts this many T1 longer, in which a request is sent seven times.
const LOSSY_SILENCE: u32 = 32;
/// How often an unanswered request is tried again on a path that seems clean.
const LAST_TRIES: usize = 3;
pub const LOSSY: &str = "the path to the IUT loses packets, which may be the cause; run again, or use TCP";

impl Stop {
    /// A failure, unless something casts doubt on it.
    pub(super) fn doubted(doubt: Option<String>, mut findings: Vec<Finding>) -> Self {
        match doubt {
            Some(doubt) => {
                // Where there are findings, the reports show them in place of the reason.
                findings.iter_mut().for_each(|finding| finding.notes.insert(0, doubt.clone()));
                Self::Inconclusive(format!("{}, but {doubt}", headline(&findings)), findings)
            }
            None => Self::Broken(findings),
        }
    }
}

impl Session {
    pub(super) fn stall_doubt(&self, since: Instant, tolerated: Duration) -> Option<String> {
        let stall = self.system.around.network.longest_stall(since);
        (stall > tolerated)
            .then(|| format!("the tester itself stalled for {}; run again on a less busy machine", spoken(stall)))
    }

    pub(super) async fn path_quality(&mut self, since: Instant) -> Progress<Quality> {
        let Some(peer) = self.peer() else { return Ok(Quality::default()) };
        let (port, inbox) = (self.endpoint.port(Leg::Main).clone(), &self.endpoint.inbox);
        self.meanwhile(path::measure(self.system.clone(), port, peer, inbox.label.clone(), inbox.live, since)).await
    }

    /// How much longer to watch before "nothing came" means that nothing was sent.
    pub(super) async fn time_to_outlast_loss(&mut self) -> Progress<Duration> {
        if self.transport().is_reliable() {
            return Ok(Duration::ZERO);
        }
        if !self.system.path.is_known() {
            self.path_quality(self.started).await?;
        }
        Ok(self.system.profile.pixit.t1 * LOSSY_SILENCE * u32::from(self.system.path.has_shown_loss()))
    }

    /// Whether a further copy of the step's request is answered at once, so that the others were lost.
    async fn answers_another_copy(&mut self, step: &Step, quality: Quality) -> Progress<bool> {
        let Some(number) = self.exchange_of(step).filter(|number| self.exchanges[*number].response.is_none()) else {
            return Ok(false);
        };
        let (request, talk) = (self.exchanges[number].request.clone(), self.exchanges[number].talk);
        let (leg, peer) = (self.talks[talk].leg, self.talks[talk].peer);
        for _ in 0..if peer.transport.is_reliable() { 0 } else { LAST_TRIES } {
            let due =
                self.endpoint.transmit(&request, leg, peer, true) + quality.slowest * 2 + Duration::from_millis(20);
            if self.pump_until(due, |session| session.exchanges[number].response.is_some()).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A NOTIFY's time counts from the response before it. If that was lost at first, the IUT has had longer.
    pub(super) fn lateness_doubt(&self, notify: &Seen, window: &Window) -> Option<String> {
        let prompt = self.exchanges.iter().rfind(|exchange| exchange.by_step && exchange.sent >= window.earliest)?;
        let answered = prompt.response.as_ref()?.at;
        (window.start <= answered && notify.at > prompt.sent + window.limit && self.system.path.has_shown_loss())
            .then(|| format!("the {} may have been late, but {LOSSY}", notify.message.label()))
    }

    /// The deadline, or before it the moment to ask whether the IUT is there at all.
    pub(super) fn reachability_deadline(&self, deadline: Instant) -> Instant {
        let first_request = self.exchanges.first().filter(|_| self.system.router.last_heard.get().is_none());
        first_request.map_or(deadline, |exchange| deadline.min(exchange.sent + SILENT_START))
    }

    pub(super) async fn check_reachable(&mut self) -> Progress {
        let Some(peer) = self.system.iut.filter(|_| self.system.router.last_heard.get().is_none()) else {
            return Ok(());
        };
        self.path_quality(self.started).await?;
        if self.system.router.last_heard.get().is_some() || self.endpoint.unfinished().next().is_some() {
            return Ok(());
        }
        let own = self.endpoint.port(Leg::Main).port.address();
        Err(self.give_up(format!(
            "the IUT at {peer} is unreachable: it has not sent a byte; check that it runs, `iut.address` and `iut.transport`, and that it can reach {own}"
        )))
    }

    /// Decides what a wait that ended without its message, or with a late one, means.
    /// It gives the message only if that turns out to have reached the socket in time.
    pub(super) async fn overdue(
        &mut self,
        step: &Step,
        expect: &Expect,
        window: &Window,
        mut late: Option<Match>,
        mut passed_over: Option<Match>,
    ) -> Progress<Match> {
        let wanted = self.wanted(step, expect);
        self.check_reachable().await?;
        if self.peer().is_none() {
            return Err(self.silent_phone(window.limit).into());
        }
        let stall = self.stall_doubt(window.earliest, (window.limit / 10).max(Duration::from_millis(100)));
        let quality = self.path_quality(window.start).await?;
        let awaits_response = matches!(expect.awaited, Awaited::Response(_));
        let lossy = quality.lossy || (awaits_response && self.answers_another_copy(step, quality).await?);
        if late.is_none() {
            // On a lossy path only a whole transaction's time without it shows that it was never sent.
            let patience = if lossy { self.system.profile.pixit.timers().timeout() } else { Duration::ZERO };
            self.announce(&format_args!("a late {wanted}"), patience);
            late = self.search(step, expect, window.end() + patience, &mut passed_over).await?;
        }
        if let Some(timely) = late.take_if(|catch| catch.seen.at <= window.end()) {
            return Ok(timely);
        }
        let timed_out = self.note(window.end(), format!("no {wanted} within {}", spoken(window.limit)));
        let mut doubt = stall.or_else(|| (lossy && late.is_some()).then(|| LOSSY.to_owned()));
        let near_miss = if late.is_none() {
            passed_over
                .map(|catch| catch.flaws)
                .filter(|flaws| !flaws.failures.is_empty())
                .or_else(|| self.near_miss(step, expect, window))
        } else {
            None
        };
        let flaws = match near_miss {
            Some(mut flaws) => {
                let note = format!("no other {wanted} came within {}", spoken(window.limit));
                flaws.failures.iter_mut().for_each(|(_, finding)| finding.notes.push(note.clone()));
                flaws
            }
            None => {
                doubt = doubt.or_else(|| self.absence_doubt(window));
                Flaws::of(Aspect::Arrival, self.absence(step, expect, window, late.as_ref(), timed_out))
            }
        };
        if let Some(catch) = late.filter(|_| matches!(expect.awaited, Awaited::Request(_))) {
            self.pass(catch.index);
        }
        Err(Stop::doubted(doubt, self.book(flaws)))
    }

    fn absence(
        &mut self,
        step: &Step,
        expect: &Expect,
        window: &Window,
        late: Option<&Match>,
        timed_out: usize,
    ) -> Finding {
        let (wanted, limit) = (self.wanted(step, expect), spoken(window.limit));
        let place = if self.talk_named(&step.dialog).is_none() && self.talks.iter().any(|talk| !talk.name.is_empty()) {
            " in a new dialog"
        } else {
            ""
        };
        let mut finding = self.finding(
            step,
            &step.origin,
            format!("no {wanted}{place} came within {limit}"),
            late.map(|catch| (&catch.seen, None)),
        );
        finding.evidence.get_or_insert(Evidence { event: timed_out, span: None });
        finding.expected = Some(format!("a {wanted}{place} within {limit}"));
        finding.received = Some(match late {
            Some(catch) => format!(
                "{} after {}",
                catch.seen.message.label(),
                spoken(catch.seen.at.saturating_duration_since(window.start))
            ),
            None => "nothing".to_owned(),
        });
        let passed = self
            .requests
            .iter()
            .filter(|request| request.standing == Standing::Passed && request.seen.at >= window.earliest);
        for request in passed.filter(|request| request.seen.message.method() == Some(wanted.0)).take(3) {
            let (message, status) = (&request.seen.message, request.answer.map_or(0, |(status, _)| status));
            let dialog = if request.talk.is_some() && message.tag_of_to().is_some() {
                "in an existing dialog"
            } else {
                "outside the dialog"
            };
            let after = spoken(request.seen.at.saturating_duration_since(window.start));
            let event = message.token("Event").unwrap_or("no event");
            finding.notes.push(format!(
                "a {} for {event} came after {after} {dialog}, with the Call-ID {}, and was answered {status}",
                wanted.0,
                message.call_id()
            ));
        }
        finding.notes.extend(window.key.map(|key| format!("if the IUT may be this slow, raise `pixit.{key}`")));
        finding
    }

    /// Whatever, besides loss and stalls, may have kept the message away.
    fn absence_doubt(&self, window: &Window) -> Option<String> {
        let heard = self.system.router.last_heard.get().is_some_and(|at| at >= window.earliest);
        if self.inbound.dropped.is_some_and(|at| at >= window.earliest) {
            Some(
                "a connection failed or was closed meanwhile and may have taken it along; see the note in the ladder"
                    .to_owned(),
            )
        } else if let Some(refusal) = &self.network.refusal {
            Some(format!("the UE is not registered: {refusal}"))
        } else if self.system.iut.is_some()
            && !heard
            && self.exchanges.iter().all(|exchange| exchange.response.is_none())
        {
            Some("the IUT has answered nothing at all since, not even OPTIONS; check that it still runs".to_owned())
        } else {
            None
        }
    }

    /// A message that was probably meant to be the awaited one, and why it is not.
    fn near_miss(&mut self, step: &Step, expect: &Expect, window: &Window) -> Option<Flaws> {
        let recent = |seen: &&Seen| seen.at >= window.earliest;
        let mut suspects: Vec<Seen> =
            self.strays.iter().filter(recent).filter(|seen| seen.message.status().is_none()).cloned().collect();
        let (talk, exchange) =
            (self.talk_named(&step.dialog), self.exchange_of(step).map(|at| self.exchanges[at].request.clone()));
        let dialog = talk.map(|talk| (self.talks[talk].dialog.clone(), self.talks[talk].incoming));
        let (keys, complaint) = match (&expect.awaited, &exchange, &dialog) {
            (Awaited::Response(_), Some(request), _) => {
                suspects.extend(self.strays.iter().filter(recent).filter(|seen| seen.message.is_final()).cloned());
                (transaction_keys(request), "is not that of its request")
            }
            (Awaited::Request(method), _, Some((dialog, incoming))) => {
                let homeless = self
                    .requests
                    .iter()
                    .filter(|request| request.talk.is_none_or(|talk| self.talks[talk].name.is_empty()));
                let alike = homeless
                    .map(|request| &request.seen)
                    .filter(|seen| seen.message.method() == Some(*method) && self.is_about_our_package(&seen.message));
                suspects.extend(alike.filter(recent).cloned());
                let mut keys = vec![Key::call_id(&dialog.call_id), Key::tag_of_to(&dialog.local_tag)];
                keys.extend(dialog.remote_tag.as_deref().filter(|_| *incoming).map(Key::tag_of_from));
                (keys, "is not that of the subscription's dialog")
            }
            _ => (Vec::new(), ""),
        };
        let unrouted = self.system.router.garbage.borrow().clone().filter(|arrived| arrived.at >= window.earliest);
        let cut_off = self.endpoint.unfinished().next();
        suspects.extend(unrouted.into_iter().chain(cut_off).map(|arrived| Seen {
            arrived,
            event: None,
            breaches: Vec::new(),
        }));
        suspects
            .iter()
            .find_map(|seen| {
                self.malformed(step, &[], seen, &Subject::of(&seen.message))
                    .or_else(|| self.misplaced(step, seen, &keys, complaint))
            })
            .or_else(|| self.changed_copy(step, window))
    }

    /// A new request that reuses an old one's branch and CSeq can only be taken for its copy.
    fn changed_copy(&mut self, step: &Step, window: &Window) -> Option<Flaws> {
        let changed = |request: &super::state::Request| {
            request
                .copies
                .iter()
                .find(|copy| copy.at >= window.earliest && copy.message.raw() != request.seen.message.raw())
                .cloned()
        };
        let copy = self.requests.iter().find_map(changed)?;
        let text = format!(
            "a new {} reuses the Via branch and the CSeq of an earlier one, which makes it a retransmission",
            copy.message.label()
        );
        let finding = self.finding(step, &step.origin, text, Some((&copy, Some(copy.message.span_of_header("CSeq")))));
        Some(Flaws::of(Aspect::Belonging, Finding { clause: "RFC 3261 8.1.1.7, 12.2.1.1".to_owned(), ..finding }))
    }
}
