//! The tester's responses, above all to requests that no step takes.

use tokio::time::Instant;

use super::Session;
use super::state::{Request, Standing};
use crate::profile::Role;
use crate::purpose::Kind;
use crate::sip::{Draft, Method};
use crate::stack::response_to;

impl Session {
    /// Answers what is still held: it came before the tester's next move, so it is not its effect.
    pub(super) fn release_held(&mut self) {
        for index in 0..self.requests.len() {
            if self.requests[index].standing == Standing::Held {
                self.pass(index);
            }
        }
    }

    /// Answers a request that no step takes.
    pub(super) fn pass(&mut self, index: usize) {
        self.requests[index].standing = Standing::Passed;
        let request = &self.requests[index];
        let message = request.seen.message.clone();
        let Some(method) = message.method().filter(|method| *method != Method::Ack && request.answer.is_none()) else {
            return;
        };
        let policy = self.policies.iter().rev().map(|at| &self.purpose.steps[*at]).find_map(|step| match &step.kind {
            Kind::Answer(policy) if policy.method == method && self.in_scope(request, policy.scope, &step.dialog) => {
                Some(policy.status)
            }
            _ => None,
        });
        let is_network = self.purpose.role != Role::As;
        let lapsed = request
            .talk
            .map(|talk| &self.talks[talk])
            .is_some_and(|talk| talk.incoming && (talk.ended || talk.seconds_left() == Some(0)));
        let status = match (method, request.talk, policy.filter(|_| !self.endpoint.in_postamble)) {
            _ if message.deviations().iter().any(|deviation| deviation.confined_to.is_none()) => 400,
            _ if lapsed => 481,
            (_, _, Some(status)) => status,
            (Method::Options, ..) => 200,
            (Method::Bye, Some(talk), _) => {
                self.talks[talk].ended = true;
                200
            }
            (Method::Register, ..) if is_network => return self.serve_register(index),
            (Method::Subscribe, talk, _) if is_network && (talk.is_some() || message.tag_of_to().is_none()) => {
                return self.serve_subscribe(index);
            }
            (Method::Publish | Method::Message, ..) if is_network => 200,
            (_, Some(_), _) => 200,
            _ if method == Method::Notify || message.tag_of_to().is_some() => 481,
            _ => 480,
        };
        self.answer(index, status);
    }

    /// A response with everything that its status calls for.
    pub(super) fn response(&mut self, index: usize, status: u16) -> Draft {
        let Request { seen, talk, .. } = &self.requests[index];
        let (request, talk) = (seen.message.clone(), talk.map(|talk| &self.talks[talk]));
        let tag = talk.map_or_else(|| self.endpoint.unique(), |talk| talk.dialog.local_tag.clone());
        let mut draft = response_to(&request, seen.source, status, &tag);
        match (request.method(), status) {
            (Some(Method::Notify), 200..=299) => {
                draft.copy(&request, "Record-Route");
                talk.into_iter().for_each(|talk| draft.add("Contact", ["<", &talk.contact, ">"].concat()));
            }
            (Some(Method::Subscribe), 200..=299) => self.accept_subscribe(index, &mut draft),
            (Some(Method::Publish), 200..=299) => {
                draft.add("SIP-ETag", tag);
                draft.add("Expires", request.header("Expires").unwrap_or("3600"));
            }
            (_, 401 | 407) => self.challenge(&mut draft, status == 407, false),
            (_, 405) => draft.add("Allow", "REGISTER, OPTIONS"),
            // Some phones drop a 489 that lacks it.
            (_, 489) => draft.add("Allow-Events", "reg"),
            _ => {}
        }
        draft
    }

    pub(super) fn answer(&mut self, index: usize, status: u16) {
        let draft = self.response(index, status);
        self.deliver(index, status, draft);
    }

    pub(super) fn deliver(&mut self, index: usize, status: u16, mut draft: Draft) -> Instant {
        if (200..300).contains(&status) && self.requests[index].seen.message.method() == Some(Method::Subscribe) {
            self.grant(index, &mut draft);
        }
        let at = self.endpoint.respond(&self.requests[index].seen, &draft);
        self.requests[index].answer = Some((status, at));
        at
    }
}
