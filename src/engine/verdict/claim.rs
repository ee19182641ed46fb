//! What a step claims of the IUT, and which circumstances undermine which claim.

use std::time::Duration;

use super::doubt::Doubt;
use super::mailbox::Reliance;
use super::stop::{StepResult, Stop};
use crate::engine::evidence::path::Quality;
use crate::profile::Pixit;
use crate::record::Finding;

/// A stall shorter than this changes nothing that a step without a time of its own looks at.
const HARMLESS_STALL: Duration = Duration::from_secs(1);

/// What a step is about to say of the IUT.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Claim {
    /// A message came after its time limit.
    Late(Duration),
    /// Nothing like the message came within its time limit.
    Missing(Duration),
    /// Only a flawed message came within the time limit.
    Flawed(Duration),
    /// A subscription was still pending at the time limit.
    StillPending(Duration),
    /// A message fails the step's checks, as far as the step has found any flaws.
    WrongContent,
    /// A response has another status than it should.
    WrongStatus,
    /// More requests came than may.
    Surplus,
    /// Fewer requests came than must, or they came too close together.
    Shortfall,
    /// The retransmissions of a request are off their schedule.
    OffSchedule,
    /// The retransmissions keep their schedule, but end well before timer F.
    ScheduleEndsEarly,
    /// Some retransmissions are missing, and the rest are on schedule.
    GapsInSchedule,
    /// A phone shows something else than it was told.
    WrongDisplay,
    /// Nothing unwanted came while the tester watched for this long. This speaks for the IUT.
    Silence(Duration),
    /// A request came within its time limit. This speaks for the IUT.
    InTime,
    /// A response has an allowed status. This speaks for the IUT.
    RightStatus,
    /// Every step has held. This speaks for the IUT.
    Pass,
}

/// What is known about the evidence. The default casts no doubt.
#[derive(Debug, Clone, Default)]
pub(in crate::engine) struct Circumstances {
    /// The longest time for which the tester did not run.
    pub stall: Duration,
    /// The tester's own sockets have had no room for some datagrams.
    pub tester_dropped: bool,
    pub path: Quality,
    pub connection_lost: bool,
    /// Why a UE's REGISTER was refused.
    pub unregistered: Option<String>,
    /// The IUT answers no request any more.
    pub mute: bool,
    /// Every request that was counted may have been sent before the tester's move.
    pub may_be_old: bool,
    /// The IUT still repeats a request that the tester has refused.
    pub refusal_unheard: bool,
    /// The tester had to refuse a request that a later one had overtaken.
    pub refused_overtaken: bool,
    /// What may be wrong with credentials that the IUT has never accepted.
    pub unproven_credentials: Option<String>,
    /// The sender that was refused, if the profile does not name it.
    pub assumed_user: Option<String>,
    /// The status is a 503 that the step did not ask for.
    pub overloaded: bool,
    /// A NOTIFY came in time if it is counted from when the message is known to have been stored.
    pub stored_late: bool,
    /// The name of a request that was in time after the response before it, but not after the tester's request.
    pub late_after_request: Option<String>,
    /// What the failures take for granted about the mailbox.
    pub reliance: Option<Reliance>,
    /// A refusal was the right answer, but a plain subscription failed too.
    pub admits_nobody: Option<FailedSubscription>,
    /// A UE was silent, and has not answered since.
    pub no_sign_of_life: bool,
}

/// A plain subscription of a served user that was not accepted.
#[derive(Debug, Clone)]
pub(in crate::engine) struct FailedSubscription {
    pub user: String,
    pub cause: String,
}

/// Lets the steps go on if there is no failure, and no doubt about a claim that the test purpose is to rest on.
pub(in crate::engine) fn assess(
    claim: Claim,
    failures: Vec<Finding>,
    facts: Circumstances,
    pixit: &Pixit,
) -> StepResult {
    let doubt = doubt(claim, &facts, pixit);
    if !failures.is_empty() {
        // Whatever the IUT has done since may be its reaction to that refusal.
        let doubt = if facts.refused_overtaken { doubt.or(Some(Doubt::Overtaken)) } else { doubt };
        return Err(Stop {
            findings: failures,
            doubt: doubt.map(Box::new),
            reliance: facts.reliance,
            ..Stop::default()
        });
    }
    let stands_without_failures =
        matches!(claim, Claim::StillPending(_) | Claim::Silence(_) | Claim::InTime | Claim::RightStatus | Claim::Pass);
    match doubt {
        Some(doubt) if stands_without_failures => Err(Stop::for_doubt(doubt)),
        _ => Ok(()),
    }
}

/// Whether the failures behind a claim are to be warnings. Under a doubt they stay, and make the verdict inconclusive.
pub(in crate::engine) fn only_warns(claim: Claim, facts: &Circumstances, pixit: &Pixit) -> bool {
    claim == Claim::ScheduleEndsEarly && doubt(claim, facts, pixit).is_none()
}

/// The first thing that undermines a claim.
pub(super) fn doubt(claim: Claim, facts: &Circumstances, pixit: &Pixit) -> Option<Doubt> {
    let stalled = |tolerated: Duration| if facts.stall > tolerated { Some(Doubt::Stalled(facts.stall)) } else { None };
    let stalled_within = |limit: Duration| stalled((limit / 10).max(Duration::from_millis(100)));
    let is_unsteady = |tolerance: Duration| facts.path.lossy || facts.path.jitter > tolerance;
    match claim {
        Claim::Late(_)
        | Claim::Missing(_)
        | Claim::Flawed(_)
        | Claim::WrongStatus
        | Claim::Shortfall
        | Claim::OffSchedule
        | Claim::ScheduleEndsEarly
            if facts.tester_dropped =>
        {
            Some(Doubt::TesterDropped)
        }
        Claim::Surplus if facts.tester_dropped && facts.may_be_old => Some(Doubt::TesterDropped),
        Claim::Late(limit) => stalled_within(limit).or_else(|| delayed(facts)).or_else(|| kept_away(facts)),
        // On a lossy path the step has waited out a whole transaction, so loss is no longer an excuse.
        Claim::Missing(limit) => stalled_within(limit).or_else(|| kept_away(facts)),
        Claim::Flawed(limit) => stalled_within(limit),
        Claim::StillPending(limit) => Some(Doubt::StaysPending(limit)),
        Claim::WrongContent => None,
        Claim::WrongStatus | Claim::RightStatus if facts.overloaded => Some(Doubt::Overloaded),
        Claim::WrongStatus => profile_may_be_wrong(facts).or_else(|| stalled(HARMLESS_STALL)),
        Claim::Surplus if facts.may_be_old && facts.path.lossy => Some(Doubt::LossyPath),
        Claim::Surplus if facts.refusal_unheard => Some(Doubt::RefusalUnheard),
        Claim::Shortfall if is_unsteady(pixit.timer_tolerance) => Some(Doubt::LossyPath),
        Claim::Surplus | Claim::Shortfall | Claim::WrongDisplay => stalled(HARMLESS_STALL),
        Claim::OffSchedule | Claim::ScheduleEndsEarly => {
            let tolerance = pixit.timer_tolerance / 2;
            if is_unsteady(tolerance) { Some(Doubt::UnsteadyPath) } else { stalled(tolerance) }
        }
        Claim::GapsInSchedule => Some(Doubt::UnsteadyPath),
        Claim::Silence(watch) => stalled(watch.max(HARMLESS_STALL)),
        Claim::InTime if facts.path.lossy => {
            facts.late_after_request.clone().map(|message| Doubt::PerhapsLate { message })
        }
        Claim::InTime | Claim::RightStatus => None,
        Claim::Pass => match facts.admits_nobody.clone() {
            Some(FailedSubscription { user, cause }) => Some(Doubt::AdmitsNobody { user, cause }),
            None if facts.no_sign_of_life => Some(Doubt::NoSignOfLife),
            None => None,
        },
    }
}

/// What may have delayed a message that the IUT sent in time.
fn delayed(facts: &Circumstances) -> Option<Doubt> {
    if facts.path.lossy {
        Some(Doubt::LossyPath)
    } else if facts.stored_late {
        Some(Doubt::PerhapsStoredLate)
    } else {
        None
    }
}

/// What may have kept a message from being sent or from arriving.
fn kept_away(facts: &Circumstances) -> Option<Doubt> {
    if facts.connection_lost {
        Some(Doubt::ConnectionLost)
    } else if let Some(cause) = facts.unregistered.clone() {
        Some(Doubt::Unregistered { cause })
    } else if facts.mute {
        Some(Doubt::Mute)
    } else {
        None
    }
}

fn profile_may_be_wrong(facts: &Circumstances) -> Option<Doubt> {
    if let Some(cause) = facts.unproven_credentials.clone() {
        return Some(Doubt::UnprovenCredentials { cause });
    }
    facts.assumed_user.clone().map(|user| Doubt::AssumedUser { user })
}
