//! Says what the outcome of a sequence's test purpose means.

use std::collections::HashMap;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::Method;
use mwi_sip::grammar::number;

use super::operation::{Fate, Operation};
use super::oracle::Oracle;
use super::scope::MOST_DEVICES;
use super::script::{LONG, Place};
use super::symptom::Symptom;
use crate::engine::{Doubt, Outcome, withhold};
use crate::purpose::{Aspect, Purpose};
use crate::record::{Case, EventKind, Verdict};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Observation {
    Agreed,
    /// With the number of operations that it took.
    Violation(Symptom, usize),
    /// The engine has withheld its verdict.
    Doubted,
    Excused(Excuse),
}

/// Something legal that the AS has done, and that the sequence did not allow for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Excuse {
    Terminated,
    Lapsed,
    TooBrief,
    DeviceLimit,
}

impl Excuse {
    pub fn doubt(self) -> Doubt {
        match self {
            Self::Terminated => Doubt::EndedByNotifier,
            Self::Lapsed => Doubt::GrantRanOut,
            Self::TooBrief => Doubt::IntervalTooBrief,
            Self::DeviceLimit => Doubt::SubscriptionLimit,
        }
    }
}

/// An excuse also makes the outcome inconclusive.
pub fn observe(operations: &[Operation], places: &[Place], purpose: &Purpose, outcome: &mut Outcome) -> Observation {
    let found = match outcome.case.verdict {
        Verdict::Pass => missed_change(places, &outcome.case),
        Verdict::Fail => Some(failure(places, purpose, outcome).unwrap_or((Symptom::Malformed, operations.len()))),
        _ => return Observation::Doubted,
    };
    let Some((symptom, length)) = found else { return Observation::Agreed };
    let case = &mut outcome.case;
    let Some(excuse) = rightful_refusal(symptom, &operations[..length], case).or_else(|| rightful_end(case)) else {
        return Observation::Violation(symptom, length);
    };
    withhold(case, &excuse.doubt());
    Observation::Excused(excuse)
}

fn missed_change(places: &[Place], case: &Case) -> Option<(Symptom, usize)> {
    let mut of_checks = case.warnings.iter().filter(|warning| warning.rule.is_none());
    let line = of_checks.find_map(|warning| warning.source.as_ref())?.line;
    let place = places.iter().rfind(|place| place.line <= line && place.symptom == Some(Symptom::ChangeNotNotified))?;
    Some((Symptom::ChangeNotNotified, place.operation + 1))
}

fn failure(places: &[Place], purpose: &Purpose, outcome: &Outcome) -> Option<(Symptom, usize)> {
    let step = outcome.broken.last()?.step;
    let (check, place) = (outcome.broken.iter().find(|check| check.step == step)?, places.get(step)?);
    let symptom = match (check.aspect, place.symptom?) {
        (Aspect::WellFormed | Aspect::Belonging, _) => Symptom::Malformed,
        (Aspect::Matcher(_), Symptom::Refused | Symptom::Dropped) => Symptom::WrongGrant,
        (_, Symptom::Misinformed) => Symptom::Misinformed,
        (Aspect::Matcher(index), _) if purpose.steps.get(step)?.matchers().get(index)?.field.is_in_body() => {
            Symptom::WrongState
        }
        (_, usual) => usual,
    };
    Some((symptom, place.operation + 1))
}

fn rightful_refusal(symptom: Symptom, operations: &[Operation], case: &Case) -> Option<Excuse> {
    let (last, before) = operations.split_last()?;
    let status: u16 = number(case.failures.first()?.received.as_deref()?.split(' ').next()?)?;
    match (symptom, status) {
        (Symptom::Refused | Symptom::Dropped, 423) if last.fate() == Some(Fate::Expires) => Some(Excuse::TooBrief),
        (Symptom::Refused, 403 | 480 | 486 | 603) if Oracle::running_after(before).len() + 1 == MOST_DEVICES => {
            Some(Excuse::DeviceLimit)
        }
        _ => None,
    }
}

/// A subscription that is meant to stay.
#[derive(Default)]
struct Staying {
    was_active: bool,
    until: Option<Timestamp>,
}

/// Whether such a subscription has come to an end that the AS had announced (RFC 3265 3.1.1, 3.2.4).
fn rightful_end(case: &Case) -> Option<Excuse> {
    let mut staying: HashMap<&str, Staying> = HashMap::new();
    for event in &case.timeline {
        let hop = if let EventKind::Message(hop) = &event.what { Some(hop) } else { None };
        if hop.is_some_and(|hop| hop.postamble) {
            break;
        }
        let soon = event.time.checked_add(SignedDuration::from_secs(1)).ok()?;
        if staying.values().any(|subscription| subscription.until.is_some_and(|until| until < soon)) {
            return Some(Excuse::Lapsed);
        }
        let Some(message) = hop.filter(|hop| !hop.retransmission).map(|hop| &hop.message) else { continue };
        let after = |seconds: u32| event.time.checked_add(SignedDuration::from_secs(seconds.into())).ok();
        let (id, method) = (message.call_id(), message.cseq().map(|(_, method)| method));
        match (method, message.status(), staying.get_mut(id)) {
            (Some(Method::Subscribe), None, None) if message.number("Expires") == Some(LONG) => {
                staying.insert(id, Staying::default());
            }
            (Some(Method::Subscribe), None, Some(_)) if message.number("Expires") != Some(LONG) => {
                _ = staying.remove(id)
            }
            (Some(Method::Notify), Some(300..), _) => _ = staying.remove(id),
            (Some(Method::Subscribe), Some(200..300), Some(subscription)) => {
                subscription.until = message.number("Expires").filter(|seconds| *seconds > 0).and_then(after);
            }
            (Some(Method::Notify), None, Some(subscription)) if message.has_state("terminated") => {
                // A subscription that has time left has not timed out.
                let reason = message.param("Subscription-State", "reason").unwrap_or_default();
                if subscription.was_active && !reason.eq_ignore_ascii_case("timeout") {
                    return Some(Excuse::Terminated);
                }
            }
            (Some(Method::Notify), None, Some(subscription)) => {
                subscription.was_active |= message.has_state("active");
                let left = message.param("Subscription-State", "expires").and_then(number);
                subscription.until = left.filter(|seconds| *seconds > 0).and_then(after).or(subscription.until);
            }
            _ => {}
        }
    }
    None
}
