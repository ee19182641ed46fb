//! What a broken check weighs by its requirement, and whether later steps can do without what it missed.

use crate::purpose::{Aspect, Awaited, Kind, Step};
use crate::requirement::{Basis, Breach};

/// Of several broken checks of one step, the greatest decides.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine) enum Weight {
    /// No document that the IUT claims has the requirement.
    Unfounded,
    Warns,
    #[default]
    Fails,
    /// The IUT has used a permission. That outweighs the step's other checks, which were written for another course.
    Permitted,
}

impl Weight {
    pub fn of(basis: Option<Basis>) -> Self {
        match basis.map(|basis| basis.breach) {
            Some(Breach::Fails) => Self::Fails,
            Some(Breach::Warns) => Self::Warns,
            Some(Breach::Permitted) => Self::Permitted,
            None => Self::Unfounded,
        }
    }
}

/// How far a broken check has led the exchange away from the course that the steps describe.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine) enum Departure {
    /// The message came, and only some detail is wrong.
    #[default]
    Detail,
    /// A request did not come, so the tester has not answered it either.
    MissingRequest,
    /// The transaction or the subscription has another outcome than the later steps count on.
    Outcome,
    /// The subscription that the test purpose is about has never been active.
    NoSubscription,
}

impl Departure {
    /// `is_refused_otherwise` says that the step awaits a refusal and has got another one.
    pub fn of(step: &Step, aspect: Aspect, is_refused_otherwise: bool) -> Self {
        let awaits_request =
            matches!(&step.kind, Kind::Expect(expect) if matches!(expect.awaited, Awaited::Request(_)));
        match aspect {
            Aspect::Active => Self::NoSubscription,
            Aspect::Arrival if awaits_request => Self::MissingRequest,
            Aspect::AtLeast => Self::MissingRequest,
            Aspect::Status if is_refused_otherwise => Self::Detail,
            Aspect::Arrival | Aspect::Status | Aspect::Authorized | Aspect::WellFormed | Aspect::Belonging => {
                Self::Outcome
            }
            Aspect::Matcher(index) if step.matchers().get(index).is_some_and(|check| check.is_of_state()) => {
                Self::Outcome
            }
            Aspect::Matcher(_) | Aspect::NotEarly | Aspect::Rules | Aspect::AtMost | Aspect::Gap | Aspect::Pattern => {
                Self::Detail
            }
        }
    }

    /// Whether a verdict of the `later` steps would mean nothing after this departure of `step`.
    pub fn spoils(self, step: &Step, later: &[&Step]) -> bool {
        let has_checks = later.iter().any(|step| !step.aspects().is_empty());
        match self {
            Self::Detail => false,
            Self::MissingRequest => has_checks && is_request_needed(step, later),
            Self::Outcome => has_checks,
            Self::NoSubscription => true,
        }
    }
}

/// A request is needed if later steps may name it, if it opens their dialog, if its answer is the stimulus, or if the
/// dialog is looked at again before the tester has done anything new.
fn is_request_needed(step: &Step, later: &[&Step]) -> bool {
    let Kind::Expect(expect) = &step.kind else { return false };
    let is_answer_a_stimulus = expect.reply.as_ref().is_none_or(|reply| reply.status >= 300);
    let mut until_next_move = later.iter().take_while(|other| !other.is_stimulus());
    let is_continued = until_next_move
        .any(|other| other.dialog == step.dialog && matches!(other.kind, Kind::Expect(_) | Kind::Indication(_)));
    step.name.is_some() || expect.opens_dialog || is_answer_a_stimulus || is_continued
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::yaml::Source;
    use crate::purpose::Catalogue;

    #[test]
    fn which_departures_spoil_the_later_steps() {
        let notify = "expect: { request: NOTIFY, reply: 200 }";
        let state = "expect: { request: NOTIFY, reply: 200, headers: { Subscription-State: active } }";
        let event = "expect: { request: NOTIFY, reply: 200, headers: { Event: presence } }";
        let response = "expect: { response: 200 }";
        let silence = "silence: { request: NOTIFY }";
        let refresh = "use: { fragment: subscribe }";
        for (step, aspect, next, spoils) in [
            (notify, Aspect::Arrival, refresh, false),
            (notify, Aspect::Arrival, silence, false),
            (notify, Aspect::Arrival, notify, true),
            ("expect: { request: NOTIFY, reply: 481 }", Aspect::Arrival, silence, true),
            ("expect: { request: NOTIFY, reply: 200, name: first }", Aspect::Arrival, refresh, true),
            (notify, Aspect::Active, "wait: 1", true),
            (state, Aspect::Matcher(0), refresh, true),
            (event, Aspect::Matcher(0), refresh, false),
            (response, Aspect::Status, silence, true),
            (response, Aspect::Status, "wait: 1", false),
        ] {
            let text =
                format!("id: T\ntitle: t\niut: as\nsteps:\n- send: {{ request: SUBSCRIBE }}\n- {step}\n- {next}");
            let source = Source { name: "t.yaml".into(), text: text.into() };
            let purpose = Catalogue::default().compile(source).unwrap();
            let later: Vec<&Step> = purpose.steps[2..].iter().collect();
            let found = Departure::of(&purpose.steps[1], aspect, false).spoils(&purpose.steps[1], &later);
            assert_eq!(found, spoils, "{aspect:?} of `{step}` before `{next}`");
        }
    }
}
