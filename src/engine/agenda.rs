//! Where a test purpose stands in its steps, and what follows from that for a message that arrives now.

use std::sync::Arc;

use mwi_sip::body::{pidf, summary};
use mwi_sip::{Message, Method, Params};

use super::schedule::plan;
use crate::profile::{Interface, Profile, Role};
use crate::purpose::{Awaited, Expect, Kind, Policy, Purpose, Statuses, Step};

pub(super) struct Agenda {
    purpose: Arc<Purpose>,
    profile: Arc<Profile>,
    /// The index of the current step.
    position: usize,
    /// The `answer` steps in force, by index.
    policies: Vec<usize>,
}

impl Agenda {
    pub fn new(purpose: Arc<Purpose>, profile: Arc<Profile>) -> Self {
        Self { purpose, profile, position: 0, policies: Vec::new() }
    }

    pub fn purpose(&self) -> &Arc<Purpose> {
        &self.purpose
    }

    /// The body type of the test purpose's event package.
    pub fn media_type(&self) -> &'static str {
        match self.purpose.event.as_str() {
            summary::EVENT => summary::MEDIA_TYPE,
            pidf::EVENT => pidf::MEDIA_TYPE,
            _ => "text/plain",
        }
    }

    /// False for a SUBSCRIBE to some other package. One that only misspells the right one is for a step to judge.
    pub fn concerns(&self, request: &Message) -> bool {
        request.method() != Some(Method::Subscribe)
            || self.purpose.role == Role::Scscf
            || request.token("Event").is_none_or(|event| event.eq_ignore_ascii_case(&self.purpose.event))
            || request.entries("Accept").any(|entry| Params::split_off(entry).0.eq_ignore_ascii_case(self.media_type()))
    }

    /// The steps that run under the profile.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.purpose.steps.iter().filter(|step| plan::applies(step, &self.profile))
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// `None` once the steps are finished.
    pub fn current_step(&self) -> Option<&Step> {
        self.purpose.steps.get(self.position)
    }

    pub fn move_to(&mut self, position: usize) {
        self.position = position;
        if let Some(Step { kind: Kind::Answer(_), .. }) = self.purpose.steps.get(position) {
            self.policies.push(position);
        }
    }

    /// Leaves no step that could take a message.
    pub fn finish(&mut self) {
        self.position = self.purpose.steps.len();
    }

    pub fn is_finished(&self) -> bool {
        self.position >= self.purpose.steps.len()
    }

    /// Ends the `answer` steps, so that requests get their usual answers again.
    pub fn drop_policies(&mut self) {
        self.policies.clear();
    }

    /// The `answer` steps in force, the latest first.
    pub fn policies(&self) -> impl Iterator<Item = (&Step, &Policy)> {
        self.policies.iter().rev().map(|at| &self.purpose.steps[*at]).filter_map(|step| match &step.kind {
            Kind::Answer(policy) => Some((step, policy)),
            _ => None,
        })
    }

    /// The `expect` steps that come before the tester next acts or lets time pass.
    pub fn expectations(&self) -> impl Iterator<Item = (&Step, &Expect)> {
        let coming = self.purpose.steps.iter().skip(self.position);
        let mut coming = coming.filter(|step| plan::applies(step, &self.profile)).peekable();
        coming.next_if(|current| current.is_stimulus());
        coming
            .take_while(|step| {
                matches!(
                    step.kind,
                    Kind::Expect(_) | Kind::Reply(..) | Kind::Answer(_) | Kind::Indication(_) | Kind::Gather
                )
            })
            .filter_map(|step| match &step.kind {
                Kind::Expect(expect) => Some((step, &**expect)),
                _ => None,
            })
    }

    /// The statuses that the tester must not meet with another try, because the dialog's next step is to see them.
    pub fn awaited_statuses(&self, dialog: &str) -> Vec<u16> {
        let mut steps = self.purpose.steps[self.position..].iter().filter(|step| step.dialog == dialog);
        let awaited = steps.find_map(|step| match &step.kind {
            Kind::Expect(expect) => match &expect.awaited {
                Awaited::Response(codes) => Some(codes),
                Awaited::Request(_) => None,
            },
            _ => None,
        });
        // Where a 401 is awaited, a 407 is an answer to judge, unless a proxy of the IUT's stands in between.
        let direct = self.profile.iut.interface == Interface::Isc;
        let is_awaited = |codes: &Statuses, code| codes.names(code) || (code == 407 && direct && codes.names(401));
        [300, 301, 302, 401, 407, 503]
            .into_iter()
            .filter(|code| awaited.is_some_and(|codes| is_awaited(codes, *code)))
            .collect()
    }
}
