//! Says what the outcome of a sequence's test purpose means.

use std::collections::HashSet;
use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::grammar::number;
use mwi_sip::{Message, Method};

use super::operation::{Intent, Operation};
use super::oracle::Oracle;
use super::scope::MOST_DEVICES;
use super::script::LONG;
use super::symptom::{self, Symptom};
use crate::engine::{Doubt, Outcome, UNCHECKED_SHOULD, withhold};
use crate::explore::{script, subject};
use crate::model::{End, Model, SubscriptionState};
use crate::profile::Events;
use crate::purpose::{Aspect, Purpose};
use crate::record::{Case, EventKind, Finding, Verdict};

/// Expiries are given in whole seconds, so a subscription may run out this much earlier than was said.
const ROUNDING: Duration = Duration::from_secs(1);

pub type Observation = subject::Observation<Symptom, Excuse>;
type Violation = subject::Violation<Symptom>;
type StepOrigin = script::StepOrigin<Symptom>;

/// Something legal that the AS has done, and that the sequence did not allow for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Excuse {
    Terminated,
    Lapsed,
    TooBrief,
    DeviceLimit,
    /// Even a first plain SUBSCRIBE is refused, so there is nothing to explore.
    Refusal,
}

impl Excuse {
    pub fn doubt(self) -> Doubt {
        match self {
            Self::Terminated => Doubt::EndedByNotifier,
            Self::Lapsed => Doubt::GrantRanOut,
            Self::TooBrief => Doubt::IntervalTooBrief,
            Self::DeviceLimit => Doubt::SubscriptionLimit,
            Self::Refusal => Doubt::RefusedByNotifier,
        }
    }
}

/// Withholds the outcome's verdict if the AS has an excuse.
pub fn observe(
    operations: &[Operation],
    origins: &[StepOrigin],
    purpose: &Purpose,
    outcome: &mut Outcome,
) -> Observation {
    if outcome.case.verdict != Verdict::Fail
        && let Some(observation) = not_subscribed(operations, origins, &outcome.case)
    {
        if let Observation::Excused(excuse) = observation {
            // The engine has withheld the verdict already if a later step needed the subscription.
            outcome.case.reason.clear();
            withhold(&mut outcome.case, &excuse.doubt());
        }
        return observation;
    }
    let violation = match outcome.case.verdict {
        Verdict::Pass => match missed_change(origins, &outcome.case) {
            Some(violation) => violation,
            None => return agreement(&mut outcome.case),
        },
        Verdict::Fail => failed_check(origins, purpose, outcome)
            .unwrap_or(Violation { symptom: Symptom::Malformed, length: operations.len() }),
        _ => return Observation::Doubted,
    };
    let case = &mut outcome.case;
    let operations = &operations[..violation.length];
    let refusal = case.failures.first().and_then(|failure| legal_refusal(violation.symptom, operations, failure));
    match refusal.or_else(|| legal_end(case)) {
        Some(excuse) => {
            withhold(case, &excuse.doubt());
            Observation::Excused(excuse)
        }
        None => Observation::Violated(violation),
    }
}

/// A pass is no agreement if a doubt has kept the engine from judging a change's NOTIFY.
fn agreement(case: &mut Case) -> Observation {
    let Some(remark) = case.not_observable.iter().find(|remark| remark.starts_with(UNCHECKED_SHOULD)) else {
        return Observation::Agreed;
    };
    let doubt = Doubt::QuestionLeftOpen { reason: remark.clone() };
    withhold(case, &doubt);
    Observation::Doubted
}

/// What it means if a new subscription was refused or never became active. Either only warns.
fn not_subscribed(operations: &[Operation], origins: &[StepOrigin], case: &Case) -> Option<Observation> {
    let warning_of = |id| case.warnings.iter().find(|warning| warning.requirement.as_deref() == Some(id));
    if warning_of(symptom::ACTIVE).is_some() {
        return Some(Observation::Excused(Excuse::Terminated));
    }
    let refusal = warning_of(symptom::ACCEPTED).or_else(|| warning_of(symptom::FETCHED))?;
    let line = refusal.source.as_ref()?.line;
    let length = origins.iter().rfind(|origin| origin.line <= line)?.operation + 1;
    Some(match legal_refusal(Symptom::Refused, &operations[..length], refusal) {
        Some(excuse) => Observation::Excused(excuse),
        None if length == 1 && operations[0].is_plain_subscribe() => Observation::Excused(Excuse::Refusal),
        None => Observation::Violated(Violation { symptom: Symptom::Refused, length }),
    })
}

/// The first change whose NOTIFY did not come, which only gives a warning.
fn missed_change(origins: &[StepOrigin], case: &Case) -> Option<Violation> {
    let symptom = Symptom::ChangeNotNotified;
    let mut warnings_of_steps = case.warnings.iter().filter(|warning| warning.rule.is_none());
    let line = warnings_of_steps.find_map(|warning| warning.source.as_ref())?.line;
    let origin = origins.iter().rfind(|origin| origin.line <= line && origin.symptom == Some(symptom))?;
    Some(Violation { symptom, length: origin.operation + 1 })
}

/// What the first broken check of the step that failed means.
fn failed_check(origins: &[StepOrigin], purpose: &Purpose, outcome: &Outcome) -> Option<Violation> {
    let step = outcome.broken.last()?.step;
    let check = outcome.broken.iter().find(|check| check.step == step)?;
    let origin = origins.get(step)?;
    let symptom = match (check.aspect, origin.symptom?) {
        (Aspect::WellFormed | Aspect::Belonging, _) => Symptom::Malformed,
        (Aspect::Matcher(_), Symptom::Unanswered | Symptom::Dropped) => Symptom::WrongGrant,
        (_, Symptom::Misinformed) => Symptom::Misinformed,
        (Aspect::Matcher(index), _) if purpose.steps.get(step)?.matchers().get(index)?.field.is_in_body() => {
            Symptom::WrongState
        }
        (_, usual) => usual,
    };
    Some(Violation { symptom, length: origin.operation + 1 })
}

/// The excuse, if the AS was entitled to refuse the last operation's SUBSCRIBE as it did.
fn legal_refusal(symptom: Symptom, operations: &[Operation], finding: &Finding) -> Option<Excuse> {
    let (last, before) = operations.split_last()?;
    let status_line = finding.received.as_deref()?;
    let status: u16 = number(status_line.split(' ').next()?)?;
    match (symptom, status) {
        (Symptom::Refused | Symptom::Dropped, 423) if last.intent() == Some(Intent::Expires) => Some(Excuse::TooBrief),
        (Symptom::Refused, 403 | 480 | 486 | 603) if Oracle::running_after(before).len() + 1 == MOST_DEVICES => {
            Some(Excuse::DeviceLimit)
        }
        _ => None,
    }
}

/// The excuse, if a subscription that was meant to stay came to an end that the AS had announced
/// (RFC 3265 3.1.1, 3.2.4). Replays the timeline up to the postamble into the model.
fn legal_end(case: &Case) -> Option<Excuse> {
    let mut model = Model::default();
    // The model forgets that a NOTIFY was refused once the notifier ends the subscription too.
    let mut refused_call_ids = HashSet::new();
    for event in &case.timeline {
        let hop = match &event.what {
            EventKind::Message(hop) if hop.postamble => break,
            EventKind::Message(hop) if !hop.retransmission => Some(hop),
            _ => None,
        };
        for subscription in model.subscriptions() {
            let state = subscription.state();
            if matches!(state.end(), Some(End::NotifyRefused(_))) {
                refused_call_ids.insert(subscription.call_id().to_owned());
            }
            let is_meant_to_stay = state.asked() == Some(LONG) && !refused_call_ids.contains(subscription.call_id());
            if !is_meant_to_stay {
                continue;
            }
            if has_lapsed(state, event.time) {
                return Some(Excuse::Lapsed);
            }
            let ends_this_one =
                |message: &Message| message.call_id() == subscription.call_id() && is_early_end(message);
            if state.is_active() && hop.is_some_and(|hop| ends_this_one(&hop.message)) {
                return Some(Excuse::Terminated);
            }
        }
        if let Some(hop) = hop {
            // A sequence refuses a NOTIFY only to end its subscription, and RFC 3265 takes every such refusal so.
            model.observe(event.time, &hop.message, Events::Rfc3265);
        }
    }
    None
}

/// Whether the time that the AS gave has run out. An AS may also give no time at all.
fn has_lapsed(state: &SubscriptionState, now: Timestamp) -> bool {
    let Some(grant) = state.grant() else { return false };
    let lifetime = match state.lifetime() {
        Some(lifetime) if lifetime >= ROUNDING => lifetime,
        _ => Duration::from_secs(grant.seconds.into()),
    };
    let age = Duration::try_from(now.duration_since(grant.at)).unwrap_or_default();
    age + ROUNDING > lifetime
}

/// Whether a message is a NOTIFY that may end a subscription which has time left. Such a subscription has not timed out.
fn is_early_end(message: &Message) -> bool {
    let reason = message.param("Subscription-State", "reason").unwrap_or_default();
    message.method() == Some(Method::Notify)
        && message.has_state("terminated")
        && !reason.eq_ignore_ascii_case("timeout")
}
