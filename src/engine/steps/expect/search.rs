//! Picks the message that an `expect` awaits from all that arrive.

use mwi_sip::Method;
use mwi_sip::stack::Admission;
use tokio::time::Instant;

use super::awaited::request_of;
use crate::engine::context::Context;
use crate::engine::evidence::liveness;
use crate::engine::judge::Flaws;
use crate::engine::lower::received::Received;
use crate::engine::lower::{Disposition, LowerTester, ServerId, ServerTransaction};
use crate::engine::marks::TransactionId;
use crate::engine::verdict::StepResult;
use crate::profile::Role;
use crate::purpose::{Aspect, Awaited, Expect, Field, Step};
use crate::record::Finding;

const STATE: &str = "Subscription-State";

/// A message that a step has looked at, and what is wrong with it.
pub struct Match {
    pub id: TransactionId,
    pub received: Received,
    pub flaws: Flaws,
}

/// What a request is to a step that awaits one like it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// It is the awaited one, for better or worse.
    Take,
    /// It will do if nothing better comes.
    Reserve,
    /// It says that the subscription is still pending.
    Pending,
    /// It does not show the change that the step awaits.
    Stale,
    /// It is something else that is legal, such as a repeat or a fetch. If it has flaws and nothing better comes, they count.
    Other,
}

pub struct Search<'a> {
    pub step: &'a Step,
    pub expect: &'a Expect,
    /// The latest request that only stood in the way of the awaited one.
    pub passed_over: Option<(Choice, Box<Match>)>,
}

impl Search<'_> {
    /// Waits for the step's message. Those that only stand in its way are answered.
    pub async fn until(&mut self, context: &mut Context, deadline: Instant) -> StepResult<Option<Match>> {
        loop {
            let found = match self.expect.awaited {
                Awaited::Response(_) => self.response(context)?,
                Awaited::Request(_) => self.request(context, deadline)?,
            };
            if found.is_some() {
                return Ok(found);
            }
            let deferred =
                self.held(&context.lower, |_| true).map(|id| self.ripe_at(&context.lower, &context.lower.server[id]));
            let next_look =
                liveness::reachability_deadline(&context.lower, deferred.map_or(deadline, |at| at.min(deadline)));
            if !context.pump(next_look).await? && deferred.is_none() {
                if Instant::now() >= deadline {
                    return Ok(None);
                }
                Box::pin(liveness::check_reachable(&mut context.lower)).await?;
            }
        }
    }

    fn response(&self, context: &Context) -> Result<Option<Match>, String> {
        let Some(id) = request_of(&context.lower, self.step) else { return Ok(None) };
        let transaction = &context.lower.client[id];
        let Some(received) = transaction.response.clone() else { return Ok(None) };
        let flaws = context.judge(self.step).message(self.expect, &received, Some(&transaction.request))?;
        Ok(Some(Match { id: TransactionId::Client(id), received, flaws }))
    }

    fn held(&self, lower: &LowerTester, wanted: impl Fn(&ServerTransaction) -> bool) -> Option<ServerId> {
        lower.server.first_held(|held| held.is_awaited_by(self.step, self.expect, &lower.dialogs) && wanted(held))
    }

    /// A phone's SUBSCRIBE for an unexpected mailbox waits a moment, since the one for the expected mailbox may follow.
    fn ripe_at(&self, lower: &LowerTester, held: &ServerTransaction) -> Instant {
        held.request.at + lower.system.profile.pixit.t1 * 2 * u32::from(lower.triage.is_unexpected(held.message()))
    }

    fn request(&mut self, context: &mut Context, deadline: Instant) -> Result<Option<Match>, String> {
        let is_ripe = |lower: &LowerTester, held: &ServerTransaction| {
            !lower.triage.is_unexpected(held.message()) || self.ripe_at(lower, held).min(deadline) <= Instant::now()
        };
        let mut passed_over = None;
        while let Some(id) = self.held(&context.lower, |held| is_ripe(&context.lower, held)) {
            let candidate = self.judged(context, id)?;
            let choice = self.choose(&context.lower, &context.lower.server[id], &candidate.flaws);
            if choice == Choice::Take {
                context.lower.server[id].standing = Disposition::Taken;
                return Ok(Some(candidate));
            }
            context.lower.pass(id);
            passed_over = Some((choice, Box::new(candidate)));
        }
        self.passed_over = passed_over.or(self.passed_over.take());
        Ok(None)
    }

    fn judged(&self, context: &mut Context, id: ServerId) -> Result<Match, String> {
        let received = context.lower.server[id].request.clone();
        let message = &received.message;
        let is_unproven = self.expect.authorized && context.lower.registrar.admit(message) != Admission::Granted;
        let judge = context.judge(self.step);
        let mut flaws = judge.message(self.expect, &received, None)?;
        let is_readable = flaws.failures.iter().all(|(aspect, _)| *aspect != Aspect::WellFormed);
        if is_readable && is_unproven {
            let text = format!("the {} does not answer the challenge with the user's credentials", message.label());
            flaws.add(
                Aspect::Authorized,
                judge.pointing(text, message.span_of_header("Authorization")),
                Some(&received),
            );
        }
        if is_readable && !message.has_state("active") && self.awaits_activation(&context.lower) {
            let state = message.header(STATE).unwrap_or("nothing");
            let text = format!(
                "the SUBSCRIBE was accepted, but its NOTIFY says `{state}` and not that the subscription is active"
            );
            let finding = Finding {
                clause: "RFC 3265 3.1.6.2, 3.2.2".to_owned(),
                expected: Some("active".to_owned()),
                received: Some(state.to_owned()),
                ..judge.pointing(text, message.span_of_header(STATE))
            };
            flaws.add(Aspect::Active, finding, Some(&received));
        }
        Ok(Match { id: TransactionId::Server(id), received, flaws })
    }

    /// Accepted means active: this is the first NOTIFY to be taken after a 2xx, and the step does not say otherwise.
    fn awaits_activation(&self, lower: &LowerTester) -> bool {
        let Some(subscribe) = request_of(lower, self.step).map(|id| &lower.client[id]) else { return false };
        let is_taken = |notify: &ServerTransaction| {
            notify.dialog == Some(subscribe.dialog)
                && notify.standing == Disposition::Taken
                && notify.request.at >= subscribe.sent
        };
        matches!(self.expect.awaited, Awaited::Request(Method::Notify))
            && subscribe.request.method() == Some(Method::Subscribe)
            && subscribe.request.number("Expires") != Some(0)
            && !(self.expect.optional || self.expect.checks_header(STATE) || lower.server.iter().any(is_taken))
    }

    fn choose(&self, lower: &LowerTester, candidate: &ServerTransaction, flaws: &Flaws) -> Choice {
        let fits = flaws.failures.is_empty();
        match candidate.message().method() {
            _ if self.expect.every => {
                if fits {
                    Choice::Reserve
                } else {
                    Choice::Take
                }
            }
            Some(Method::Notify) if candidate.notification.is_some() => self.choose_notify(lower, candidate, fits),
            Some(Method::Subscribe)
                if lower.agenda.purpose.role == Role::Ue && self.is_aside(lower, candidate, flaws) =>
            {
                Choice::Other
            }
            _ if self.expect.eventually && !fits => Choice::Other,
            _ => Choice::Take,
        }
    }

    fn choose_notify(&self, lower: &LowerTester, candidate: &ServerTransaction, fits: bool) -> Choice {
        let (notify, checks_state) = (candidate.message(), self.expect.checks_header(STATE));
        let is_final = notify.has_state("terminated");
        let is_repeat = candidate.notification.as_ref().is_some_and(|said| said.is_repeat);
        let reads_body = self.expect.checks.iter().any(|check| check.field.is_in_body());
        // A baseline needs a state, unless the tester has published none yet.
        let lacks_baseline = || {
            let account = candidate.dialog.and_then(|id| lower.mailboxes.watched_in(&lower.dialogs[id]));
            self.step.name.is_some()
                && account
                    .is_some_and(|id| !lower.system.profile.publishes_mailbox() || lower.mailboxes[id].acted.is_some())
        };
        match fits {
            // What follows a pending NOTIFY must not be taken for the effect of the next step.
            true if notify.has_state("pending") && checks_state => {
                if candidate.answer.is_some() {
                    Choice::Reserve
                } else {
                    Choice::Take
                }
            }
            _ if notify.has_state("pending") => Choice::Pending,
            _ if candidate.is_stale && !(is_final && (checks_state || !fits)) => Choice::Stale,
            true if notify.body().is_empty() && !is_final && candidate.answer.is_some() && lacks_baseline() => {
                Choice::Reserve
            }
            false
                if self.expect.eventually || (!is_final && (is_repeat || (reads_body && notify.body().is_empty()))) =>
            {
                Choice::Other
            }
            _ => Choice::Take,
        }
    }

    /// A phone's fetch is no subscription, its un-SUBSCRIBE is no refresh, and it may watch other mailboxes too.
    fn is_aside(&self, lower: &LowerTester, candidate: &ServerTransaction, flaws: &Flaws) -> bool {
        let (fits, checks_expiry) = (flaws.failures.is_empty(), self.expect.checks_header("Expires"));
        let has_other_target = flaws.failures.iter().any(|(aspect, _)| {
            matches!(aspect, Aspect::Matcher(index) if self.expect.checks[*index].field == Field::RequestUri)
        });
        if self.expect.opens_dialog {
            (candidate.asks_for_no_time() && !(checks_expiry && fits))
                || has_other_target
                || (!fits && lower.triage.is_unexpected(candidate.message()))
        } else {
            candidate.asks_for_no_time() && !checks_expiry
        }
    }
}
