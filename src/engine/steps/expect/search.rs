//! Looks at each message that may be the one that an `expect` awaits, and gathers the facts for `choice`.

use mwi_sip::Method;
use tokio::time::Instant;

use super::awaited::request_of;
use super::choice::{self, Candidate, Choice, Demand};
use crate::engine::evidence::liveness;
use crate::engine::history::TransactionId;
use crate::engine::judge::{BuiltInCheck, Flaws};
use crate::engine::lower::{LowerTester, Received, ServerId, ServerTransaction};
use crate::engine::test_run::TestRun;
use crate::engine::upper;
use crate::engine::verdict::{Obstacle, StepResult};
use crate::profile::Role;
use crate::purpose::{Aspect, Awaited, Expect, Field, Step};

const STATE: &str = "Subscription-State";

/// A message that a step has looked at, and what is wrong with the message.
pub struct Match {
    pub id: TransactionId,
    pub received: Received,
    pub flaws: Flaws,
}

/// A request that only stood in the way of the awaited one.
pub struct PassedOver {
    pub choice: Choice,
    pub request: Match,
}

pub struct Search<'a> {
    pub step: &'a Step,
    pub expect: &'a Expect,
    /// The latest such request.
    pub passed_over: Option<PassedOver>,
}

impl Search<'_> {
    /// Waits for the step's message. The requests that only stand in its way are answered.
    pub async fn until(&mut self, run: &mut TestRun, deadline: Instant) -> StepResult<Option<Match>> {
        loop {
            let found = match self.expect.awaited {
                Awaited::Response(_) => self.response(run)?,
                Awaited::Request(_) => self.request(run, deadline)?,
            };
            if found.is_some() {
                return Ok(found);
            }
            let deferred = self.first_held(&run.lower, |_| true);
            let deferred = deferred.and_then(|id| deferred_until(run, &run.lower.received()[id]));
            let next_look = liveness::reachability_deadline(run, deferred.map_or(deadline, |at| at.min(deadline)));
            upper::check_phone(run)?;
            if !run.serve(next_look).await? && deferred.is_none() {
                if Instant::now() >= deadline {
                    return Ok(None);
                }
                liveness::check_reachable(run).await?;
            }
        }
    }

    /// The request that will do if nothing better has come.
    pub fn take_reserve(&mut self) -> Option<Match> {
        Some(self.passed_over.take_if(|passed| passed.choice == Choice::Reserve)?.request)
    }

    /// Whether a request was passed over whose flaws count if nothing better comes.
    pub fn has_passed_over_flaws(&self) -> bool {
        self.passed_over
            .as_ref()
            .is_some_and(|passed| passed.choice != Choice::Stale && passed.request.flaws.has_failures())
    }

    fn response(&self, run: &TestRun) -> Result<Option<Match>, Obstacle> {
        let Some(id) = request_of(&run.lower, self.step) else { return Ok(None) };
        let transaction = &run.lower.sent()[id];
        let Some(received) = transaction.response.clone() else { return Ok(None) };
        let flaws = run.judge(self.step).message(self.expect, &received, Some(&transaction.request))?;
        Ok(Some(Match { id: TransactionId::Client(id), received, flaws }))
    }

    fn first_held(&self, lower: &LowerTester, is_wanted: impl Fn(&ServerTransaction) -> bool) -> Option<ServerId> {
        lower
            .received()
            .first_held(|held| held.is_awaited_by(self.step, self.expect, lower.dialogs()) && is_wanted(held))
    }

    fn request(&mut self, run: &mut TestRun, deadline: Instant) -> Result<Option<Match>, Obstacle> {
        let is_due = |run: &TestRun, held: &ServerTransaction| {
            deferred_until(run, held).is_none_or(|at| at.min(deadline) <= Instant::now())
        };
        let mut passed_over = None;
        while let Some(id) = self.first_held(&run.lower, |held| is_due(run, held)) {
            let request = self.judged(run, id)?;
            let candidate = self.candidate(run, &run.lower.received()[id], &request.flaws);
            let choice = choice::choose(self.demand(), candidate, !request.flaws.has_failures());
            if choice == Choice::Take {
                run.lower.take(id);
                return Ok(Some(request));
            }
            run.pass(id);
            passed_over = Some(PassedOver { choice, request });
        }
        if passed_over.is_some() {
            self.passed_over = passed_over;
        }
        Ok(None)
    }

    fn judged(&self, run: &mut TestRun, id: ServerId) -> Result<Match, Obstacle> {
        let received = run.lower.received()[id].request.clone();
        let message = &received.message;
        let is_unproven = self.expect.authorized && !run.lower.authenticate(id);
        let judge = run.judge(self.step);
        let mut flaws = judge.message(self.expect, &received, None)?;
        let is_readable = !flaws.fails(Aspect::WellFormed);
        if is_readable && is_unproven {
            let text = format!("the {} does not answer the challenge with the user's credentials", message.label());
            let finding = judge.finding_in(text, message.span_of_header("Authorization"));
            flaws.add(Aspect::Authorized, BuiltInCheck::ChallengeAnswered.cite(finding), Some(&received));
        }
        if is_readable && !message.has_state("active") && self.awaits_activation(&run.lower) {
            let state = message.header(STATE).unwrap_or("nothing");
            let text = format!(
                "the SUBSCRIBE was accepted, but its NOTIFY says `{state}` and not that the subscription is active"
            );
            let mut finding = BuiltInCheck::Activation.cite(judge.finding_in(text, message.span_of_header(STATE)));
            finding.expected = Some("active".to_owned());
            finding.received = Some(state.to_owned());
            flaws.add(Aspect::Active, finding, Some(&received));
        }
        Ok(Match { id: TransactionId::Server(id), received, flaws })
    }

    /// Accepted means active: this is the first NOTIFY to be taken after a 2xx, and the step does not say otherwise.
    fn awaits_activation(&self, lower: &LowerTester) -> bool {
        let Some(subscribe) = request_of(lower, self.step).map(|id| &lower.sent()[id]) else { return false };
        let is_taken = |notify: &ServerTransaction| {
            notify.dialog == Some(subscribe.dialog) && notify.is_taken() && notify.request.at >= subscribe.sent
        };
        matches!(self.expect.awaited, Awaited::Request(Method::Notify))
            && subscribe.is(Method::Subscribe)
            && subscribe.request.number("Expires") != Some(0)
            && !(self.expect.optional || self.expect.checks_header(STATE) || lower.received().iter().any(is_taken))
    }

    fn demand(&self) -> Demand {
        let expect = self.expect;
        Demand {
            every: expect.every,
            eventually: expect.eventually,
            opens_dialog: expect.opens_dialog,
            checks_state: expect.checks_header(STATE),
            checks_expiry: expect.checks_header("Expires"),
            checks_body: expect.checks.iter().any(|check| check.field.is_in_body()),
        }
    }

    fn candidate(&self, run: &TestRun, request: &ServerTransaction, flaws: &Flaws) -> Candidate {
        let message = request.message();
        if let Some(notification) = &request.notification {
            let account = request.dialog.and_then(|id| run.mailboxes.watched_in(&run.lower.dialogs()[id]));
            // A mailbox that the tester publishes has no state before the first action.
            let has_state =
                account.is_some_and(|id| !run.profile().publishes_mailbox() || run.mailboxes[id].acted_at().is_some());
            Candidate::Notify(choice::Notify {
                // Outside a subscription, Subscription-State means nothing.
                is_pending: message.has_state("pending") && !self.expect.unsolicited,
                is_terminated: message.has_state("terminated") && !self.expect.unsolicited,
                is_repeat: notification.is_repeat,
                is_stale: request.is_stale,
                has_body: !message.body().is_empty(),
                is_answered: request.reply.is_some(),
                must_give_baseline: self.step.name.is_some() && has_state,
            })
        } else if request.is(Method::Subscribe) && run.role() == Role::Ue {
            let mut checks = self.expect.checks.iter().enumerate();
            Candidate::Subscribe(choice::Subscribe {
                asks_for_no_time: request.asks_for_no_time(),
                has_other_target: checks
                    .any(|(index, check)| check.field == Field::RequestUri && flaws.fails(Aspect::Matcher(index))),
                is_unexpected: run.lower.is_unexpected(request),
            })
        } else {
            Candidate::Other
        }
    }
}

/// A phone's SUBSCRIBE for an unexpected mailbox waits a moment, since the one for the expected mailbox may follow.
fn deferred_until(run: &TestRun, held: &ServerTransaction) -> Option<Instant> {
    if run.lower.is_unexpected(held) { Some(held.request.at + 2 * run.pixit().t1) } else { None }
}
