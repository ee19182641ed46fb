//! Picks the message that an `expect` awaits from all that arrive.

use tokio::time::Instant;

use super::awaited::request_of;
use crate::engine::context::Context;
use crate::engine::judge::Flaws;
use crate::engine::lower::{ServerId, ServerTransaction, Standing};
use crate::engine::marks::TransactionId;
use crate::engine::probe;
use crate::engine::received::Received;
use crate::engine::verdict::Progress;
use crate::purpose::{Aspect, Awaited, Expect, Step};
use crate::sip::Method;
use crate::stack::Admission;

/// A message that a step has looked at, and what is wrong with it.
pub(super) struct Match {
    pub id: TransactionId,
    pub received: Received,
    pub flaws: Flaws,
}

pub(super) struct Search<'a> {
    pub step: &'a Step,
    pub expect: &'a Expect,
    /// The latest request that only stood in the way of the awaited one.
    pub passed_over: Option<Box<Match>>,
}

impl Search<'_> {
    /// Waits for the step's message. Those that only stand in its way are answered.
    pub async fn until(&mut self, context: &mut Context, deadline: Instant) -> Progress<Option<Match>> {
        loop {
            let found = match self.expect.awaited {
                Awaited::Response(_) => self.response(context)?,
                Awaited::Request(_) => self.request(context)?,
            };
            if found.is_some() {
                return Ok(found);
            }
            if !context.pump(probe::reachability_deadline(&context.lower, deadline)).await? {
                if Instant::now() >= deadline {
                    return Ok(None);
                }
                Box::pin(probe::check_reachable(&mut context.lower)).await?;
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

    fn request(&mut self, context: &mut Context) -> Result<Option<Match>, String> {
        let (step, expect) = (self.step, self.expect);
        while let Some(id) =
            context.lower.server.first_held(|held| held.is_awaited_by(step, expect, &context.lower.dialogs))
        {
            let candidate = self.judged(context, id)?;
            if self.takes(&context.lower.server[id], candidate.flaws.failures.is_empty()) {
                context.lower.server[id].standing = Standing::Taken;
                return Ok(Some(candidate));
            }
            context.lower.pass(id);
            self.passed_over = Some(Box::new(candidate));
        }
        Ok(None)
    }

    fn judged(&self, context: &mut Context, id: ServerId) -> Result<Match, String> {
        let received = context.lower.server[id].request.clone();
        let message = &received.message;
        let is_unproven = self.expect.authorized && context.lower.registrar.admit(message) != Admission::Granted;
        let judge = context.judge(self.step);
        let mut flaws = judge.message(self.expect, &received, None)?;
        if is_unproven && flaws.failures.iter().all(|(aspect, _)| *aspect != Aspect::WellFormed) {
            let text = format!("the {} does not answer the challenge with the user's credentials", message.label());
            flaws.add(
                Aspect::Authorized,
                judge.pointing(text, message.span_of_header("Authorization")),
                Some(&received),
            );
        }
        Ok(Match { id: TransactionId::Server(id), received, flaws })
    }

    /// Whether a request is the awaited one, given whether it meets the step's checks.
    fn takes(&self, candidate: &ServerTransaction, fits: bool) -> bool {
        let message = candidate.message();
        if fits {
            // What follows a pending NOTIFY must not be taken for the effect of the next step.
            return !(message.has_state("pending") && candidate.answer.is_some());
        }
        // A NOTIFY that is pending, or that only repeats the one before it, is legal at any time.
        let is_interim = message.method() == Some(Method::Notify)
            && !message.has_state("terminated")
            && (message.has_state("pending") || candidate.notification.as_ref().is_some_and(|said| said.is_repeat));
        !(self.expect.eventually || is_interim)
    }
}
