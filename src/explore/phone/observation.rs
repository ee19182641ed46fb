//! Says what the outcome of a phone's sequence means.

use mwi_sip::Method;

use super::course::{Course, follows_other_mailbox};
use super::operation::Move;
use super::oracle::{Oracle, Phase};
use super::scope::{Ending, Scope};
use super::symptom::{self, Symptom};
use crate::engine::{Doubt, Outcome, withhold};
use crate::explore::runner::Sequence;
use crate::explore::subject::{self, Severity, Violation};
use crate::profile::Role;
use crate::purpose::Aspect;
use crate::record::{Case, EventKind, Finding, Verdict};

pub type Observation = subject::Observation<Symptom, Excuse>;

/// Something legal that happened, and that the sequence did not allow for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Excuse {
    /// The phone did not subscribe anew where it need not.
    StayedAway(Ending),
    Lapsed,
    Unsubscribed,
    Crossed,
    LateResponse,
    CredentialsRejected,
    /// The response to a NOTIFY was late, and seems to have been lost at first.
    Loss,
    OtherMailbox,
}

impl Excuse {
    fn doubt(self) -> Doubt {
        match self {
            Self::StayedAway(_) => Doubt::NoNewSubscription,
            Self::Lapsed => Doubt::ShortGrantRanOut,
            Self::Unsubscribed => Doubt::EndedBySubscriber,
            Self::Crossed => Doubt::MessagesCrossed,
            Self::LateResponse => Doubt::ResponseCameLate,
            Self::CredentialsRejected => Doubt::CredentialsRejected,
            Self::Loss => Doubt::LossyPath,
            Self::OtherMailbox => Doubt::OtherMailbox,
        }
    }
}

/// Withholds the outcome's verdict if the phone has an excuse.
pub fn observe(sequence: &Sequence<Scope>, outcome: &mut Outcome) -> Observation {
    let Sequence { operations: moves, scope, origins, .. } = sequence;
    let case = &mut outcome.case;
    let Some(finding) = first_finding(case) else {
        return match (case.verdict, unanswered_call(case, moves)) {
            (Verdict::Pass, _) => Observation::Agreed,
            (_, Some(index)) => Observation::Violated(Violation { symptom: Symptom::NoCall, length: index + 1 }),
            _ => Observation::Doubted,
        };
    };
    let line = finding.source.as_ref().map(|source| source.line);
    let Some(origin) = origins.iter().rfind(|origin| Some(origin.line) <= line) else {
        // The security agreement can be broken outside every step.
        let violation = Violation { symptom: Symptom::Malformed, length: moves.len() };
        return if case.verdict == Verdict::Fail { Observation::Violated(violation) } else { Observation::Doubted };
    };
    let length = origin.operation + 1;
    let before = Oracle::after(&moves[..origin.operation], scope);
    let is_malformed =
        outcome.broken.last().is_some_and(|check| matches!(check.aspect, Aspect::WellFormed | Aspect::Belonging));
    let symptom = match origin.symptom {
        _ if case.verdict == Verdict::Fail && is_malformed => Some(Symptom::Malformed),
        Some(_) if finding.requirement.as_deref() == Some(symptom::ANSWERED) => Some(Symptom::Unanswered),
        usual => usual,
    };
    // Where a step has stopped the run without a failure, the engine has had a doubt, or the step was a precondition.
    let is_judged = case.verdict == Verdict::Fail || case.warnings.iter().any(|warning| std::ptr::eq(warning, finding));
    let seen = finding.evidence.as_ref().map_or(case.timeline.len(), |evidence| evidence.event + 1);
    let course = Course::of(&case.timeline[..seen.min(case.timeline.len())], scope.t1);
    let excuse = match (symptom, before.phase, moves[origin.operation]) {
        (Some(Symptom::Unanswered), ..) if course.was_copy_answered => Some(Excuse::Loss),
        // A NOTIFY is owed an answer whatever has gone before, and one outside any dialog the same answer.
        (Some(Symptom::Unanswered | Symptom::UnsolicitedAccepted | Symptom::UnsolicitedRefused), ..) => None,
        _ if follows_other_mailbox(&case.timeline) => Some(Excuse::OtherMailbox),
        (None, Phase::Ended { ending, .. }, Move::AwaitSubscribe) => {
            excuse_for(None, &course, &moves[..length]).or(Some(Excuse::StayedAway(ending)))
        }
        _ => excuse_for(symptom, &course, &moves[..length]),
    };
    let follows_subscription = !matches!(before.phase, Phase::Ended { .. } | Phase::Unfollowed);
    let has_second = follows_subscription
        && symptom != Some(Symptom::Unanswered)
        && course.subscriptions > Oracle::after(&moves[..length], scope).accepted;
    match (excuse, symptom) {
        (None | Some(Excuse::Unsubscribed), _) if has_second => {
            excuse_case(case, &Doubt::SecondSubscription);
            Observation::Violated(Violation { symptom: Symptom::SecondSubscription, length })
        }
        (Some(excuse), _) => {
            excuse_case(case, &excuse.doubt());
            Observation::Excused(excuse)
        }
        (None, Some(symptom)) if is_judged || symptom.severity(scope.events) == Severity::Noted => {
            Observation::Violated(Violation { symptom, length })
        }
        (None, _) => Observation::Doubted,
    }
}

/// The failure, or else the first warning of a step, or else what has kept the run from going on.
fn first_finding(case: &Case) -> Option<&Finding> {
    let warning = case.warnings.iter().find(|warning| warning.rule.is_none() && warning.source.is_some());
    if case.verdict == Verdict::Fail { case.failures.first() } else { warning.or(case.failures.first()) }
}

fn excuse_for(symptom: Option<Symptom>, course: &Course, moves: &[Move]) -> Option<Excuse> {
    if course.has_late_response {
        Some(Excuse::LateResponse)
    } else if course.has_crossing {
        Some(Excuse::Crossed)
    } else if course.has_lapsed && !matches!(symptom, Some(Symptom::NotRefreshed(_))) {
        Some(Excuse::Lapsed)
    } else if course.has_unsubscribed && !moves.contains(&Move::LogOff) {
        Some(Excuse::Unsubscribed)
    } else if course.has_rejected_credentials && symptom == Some(Symptom::ChallengeUnanswered) {
        Some(Excuse::CredentialsRejected)
    } else {
        None
    }
}

/// The steps' warnings go too, since they rest on the same course that was not kept to.
fn excuse_case(case: &mut Case, doubt: &Doubt) {
    case.warnings.retain(|warning| warning.rule.is_some());
    withhold(case, doubt);
}

/// The index of the move whose call the phone did not accept, if the run ended there.
fn unanswered_call(case: &Case, moves: &[Move]) -> Option<usize> {
    let mut calls = Vec::new();
    let mut accepted = Vec::new();
    for event in &case.timeline {
        let EventKind::Message(hop) = &event.what else { continue };
        let message = &hop.message;
        let is_of_phone = hop.from == Role::Ue.lane();
        if hop.postamble || !matches!(message.cseq(), Some((_, Method::Invite))) {
            continue;
        }
        if is_of_phone && message.is_success() {
            accepted.push(message.call_id());
        } else if !is_of_phone && message.method().is_some() && !calls.contains(&message.call_id()) {
            calls.push(message.call_id());
        }
    }
    let unanswered = calls.iter().position(|call_id| !accepted.contains(call_id))?;
    let mut calling = moves.iter().enumerate().filter(|(_, each)| **each == Move::Call);
    calling.nth(unanswered).map(|(index, _)| index)
}
