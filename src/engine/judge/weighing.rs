//! Rests each flaw of a step on its requirement, and finds what the flaws weigh together.

use std::sync::Arc;

use super::flaws::{Flaw, Flaws};
use crate::engine::verdict::{Departure, Weight};
use crate::profile::Events;
use crate::purpose::{Aspect, Awaited, Kind, Purpose, Step};
use crate::record::Level;
use crate::requirement::{Requirement, Requirements};

/// The step whose flaws are weighed, and the IUT's event framework.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Weighing<'a> {
    pub purpose: &'a Purpose,
    pub step: &'a Step,
    pub events: Events,
}

impl Weighing<'_> {
    fn of(self, requirement: &Requirement) -> Weight {
        Weight::of(requirement.basis(self.events, Some(&self.purpose.id)))
    }

    /// Whether the step's force comes from the catalogue. Otherwise it comes from `should` alone, also where a file
    /// that names no requirement uses a fragment that does.
    fn is_bound(self) -> bool {
        self.purpose.names_requirements && self.step.requirement.is_some()
    }

    /// The requirement of a matcher that does not share its step's.
    fn own_requirement(&self, aspect: Aspect) -> Option<&Arc<Requirement>> {
        let of_step = self.step.requirement.as_ref().map(|requirement| &requirement.id);
        self.step.requirement_of(aspect).filter(|requirement| Some(&requirement.id) != of_step)
    }

    fn is_of_state(self, aspect: Aspect) -> bool {
        match aspect {
            Aspect::Matcher(index) => self.step.matchers().get(index).is_some_and(|check| check.is_of_state()),
            _ => aspect == Aspect::Active,
        }
    }

    /// Whether a check can at most warn, so that it has no say in which message the step takes. A matcher that shares
    /// its step's requirement has that say, as it says which message is meant.
    pub fn is_aside(self, aspect: Aspect) -> bool {
        let requirement = match aspect {
            Aspect::Status if self.is_bound() => self.step.requirement.as_ref(),
            Aspect::Matcher(_) if !self.is_of_state(aspect) => self.own_requirement(aspect),
            _ => None,
        };
        requirement.is_some_and(|requirement| self.of(requirement) <= Weight::Warns)
    }

    /// Leaves as failures only the flaws of the greatest weight, and gives that weight.
    pub fn sort_out(self, flaws: &mut Flaws) -> Weight {
        flaws.warnings.retain_mut(|warning| matches!(self.ground(warning), Weight::Warns | Weight::Fails));
        let mut failures = std::mem::take(&mut flaws.failures);
        let weights: Vec<Weight> = failures.iter_mut().map(|flaw| self.ground(flaw)).collect();
        // A NOTIFY in another state than the awaited one need not meet the checks that were written for that state.
        let of_state = failures.iter().position(|flaw| self.is_of_state(flaw.aspect)).map(|at| weights[at]);
        let greatest = match of_state {
            Some(weight) if weight < Weight::Fails => weight,
            _ => weights.iter().copied().max().unwrap_or_default(),
        };
        for (flaw, weight) in failures.into_iter().zip(weights) {
            if weight == greatest {
                flaws.failures.push(flaw);
            } else if weight == Weight::Warns && greatest == Weight::Fails {
                flaws.warnings.push(flaw);
            }
        }
        greatest
    }

    pub fn departure(self, flaws: &Flaws) -> Departure {
        let awaits_refusal = matches!(&self.step.kind, Kind::Expect(expect)
            if matches!(&expect.awaited, Awaited::Response(codes) if !codes.admits_success()));
        let is_refusal = flaws.message.as_ref().is_some_and(|received| received.message.status() >= Some(300));
        let departures =
            flaws.failures.iter().map(|flaw| Departure::of(self.step, flaw.aspect, awaits_refusal && is_refusal));
        departures.max().unwrap_or_default()
    }

    fn ground(self, flaw: &mut Flaw) -> Weight {
        let finding = &mut flaw.finding;
        let built_in = finding.requirement.take().and_then(|id| Requirements::built_in(&id));
        let is_own = built_in.is_none() && self.own_requirement(flaw.aspect).is_some();
        let Some(requirement) = built_in.as_ref().or(self.step.requirement_of(flaw.aspect)) else {
            return Weight::Fails;
        };
        let basis = requirement.basis(self.events, Some(&self.purpose.id));
        let weight = Weight::of(basis);
        let follows_catalogue = self.is_bound() || is_own;
        let only_warns = self.step.advisory.is_some() || finding.level == Level::Should;
        // A failure that rests on a file's own say must not be shown under a requirement that could not bear it.
        if let Some(basis) = basis
            && (follows_catalogue || weight == Weight::Fails || (weight == Weight::Warns && only_warns))
        {
            finding.rest_on(requirement, basis);
        }
        if follows_catalogue { weight } else { Weight::Fails }
    }
}
