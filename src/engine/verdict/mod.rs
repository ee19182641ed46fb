//! Turns findings and doubts into a verdict. The steps only gather the facts; all that is made of them is here,
//! in pure functions. docs/verdicts.md has the same as a table.

pub mod doubt;
pub mod outcome;
pub mod withhold;

use std::time::Duration;

use mwi_sip::body::summary::Class;

use super::evidence::path::Quality;
use super::verdict::doubt::{Delivery, Doubt, Unconfirmed};
use crate::model::{Change, ChangeStatus};
use crate::profile::Pixit;
use crate::record::{Finding, Level, Verdict};

/// A stall shorter than this changes nothing that a step without a time of its own looks at.
const HARMLESS_STALL: Duration = Duration::from_secs(1);

/// What a step is about to say of the IUT.
#[derive(Debug, Clone, Copy)]
pub(super) enum Claim {
    /// A message came after its time limit.
    Late(Duration),
    /// Nothing like the message came within its time limit.
    Missing(Duration),
    /// Only a flawed message came within the time limit.
    Flawed(Duration),
    /// A response has another status than it should.
    WrongStatus,
    /// More requests came than may.
    Surplus,
    /// Fewer requests came than must, or they came too close together.
    Shortfall,
    /// The retransmissions of a request are off their schedule.
    OffSchedule,
    /// Some retransmissions are missing, and the rest are on schedule.
    GapsInSchedule,
    /// A phone shows something else than it was told.
    WrongDisplay,
    /// Nothing unwanted came while the tester watched for this long. This speaks for the IUT.
    Silence(Duration),
    /// A response has an allowed status. This speaks for the IUT.
    RightStatus,
    /// Every step has held. This speaks for the IUT.
    Pass,
}

/// What is known about the evidence. The default casts no doubt.
#[derive(Debug, Clone, Default)]
pub(super) struct Circumstances {
    /// The longest time for which the tester did not run.
    pub stall: Duration,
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
    /// What may be wrong with credentials that the IUT has never accepted.
    pub unproven_credentials: Option<String>,
    /// The sender that was refused, if the profile does not name it.
    pub assumed_user: Option<String>,
    /// The status is a 503 that the step did not ask for.
    pub overloaded: bool,
    /// A NOTIFY came in time if it is counted from when the message is known to have been stored.
    pub stored_late: bool,
    /// A refusal was the right answer, but this user's plain subscription failed too, for this reason.
    pub admits_nobody: Option<(String, String)>,
    /// A UE was silent, and has not answered since.
    pub no_sign_of_life: bool,
}

/// The first thing that undermines a claim.
pub(super) fn doubt(claim: Claim, facts: &Circumstances, pixit: &Pixit) -> Option<Doubt> {
    let stalled = |tolerated: Duration| (facts.stall > tolerated).then_some(Doubt::Stalled(facts.stall));
    let stalled_within = |limit: Duration| stalled((limit / 10).max(Duration::from_millis(100)));
    let unsteady = |tolerance: Duration| facts.path.lossy || facts.path.jitter > tolerance;
    let kept_away = || {
        (facts.connection_lost.then_some(Doubt::ConnectionLost))
            .or_else(|| facts.unregistered.clone().map(Doubt::Unregistered))
            .or(facts.mute.then_some(Doubt::Mute))
    };
    match claim {
        Claim::Late(limit) => stalled_within(limit)
            .or(facts.path.lossy.then_some(Doubt::LossyPath))
            .or(facts.stored_late.then_some(Doubt::PerhapsStoredLate))
            .or_else(kept_away),
        // On a lossy path the step has waited out a whole transaction, so loss is no longer an excuse.
        Claim::Missing(limit) => stalled_within(limit).or_else(kept_away),
        Claim::Flawed(limit) => stalled_within(limit),
        Claim::WrongStatus => (facts.overloaded.then_some(Doubt::Overloaded))
            .or_else(|| facts.unproven_credentials.clone().map(Doubt::Credentials))
            .or_else(|| facts.assumed_user.clone().map(Doubt::AssumedUser))
            .or(stalled(HARMLESS_STALL)),
        Claim::Surplus => ((facts.may_be_old && facts.path.lossy).then_some(Doubt::LossyPath))
            .or(facts.refusal_unheard.then_some(Doubt::RefusalUnheard))
            .or(stalled(HARMLESS_STALL)),
        Claim::Shortfall => unsteady(pixit.timer_tolerance).then_some(Doubt::LossyPath).or(stalled(HARMLESS_STALL)),
        Claim::OffSchedule => {
            unsteady(pixit.timer_tolerance / 2).then_some(Doubt::UnsteadyPath).or(stalled(pixit.timer_tolerance / 2))
        }
        Claim::GapsInSchedule => Some(Doubt::UnsteadyPath),
        Claim::WrongDisplay => stalled(HARMLESS_STALL),
        Claim::Silence(watch) => stalled(watch.max(HARMLESS_STALL)),
        Claim::RightStatus => facts.overloaded.then_some(Doubt::Overloaded),
        Claim::Pass => (facts.admits_nobody.clone().map(|(user, cause)| Doubt::AdmitsNobody(user, cause)))
            .or(facts.no_sign_of_life.then_some(Doubt::NoSignOfLife)),
    }
}

/// What a verdict would take for granted about the mailbox.
#[derive(Debug, Clone)]
pub(super) enum Reliance {
    /// A pass, by checks that read the counts of these classes.
    Pass(Vec<Class>),
    /// A failure for want of a NOTIFY that shows the change.
    MissingNotify,
    /// A failure of checks on the summary, which read the counts of these classes.
    WrongSummary(Vec<Class>),
}

/// The first change of a mailbox whose fate undermines a verdict.
pub(super) fn mailbox_doubt(reliance: &Reliance, changes: &[Unconfirmed], changed_externally: bool) -> Option<Doubt> {
    let ends_on_deposit = changes.last().is_some_and(|last| matches!(last.change, Change::Deposit(_)));
    let undermines = |unconfirmed: &&Unconfirmed| match (unconfirmed.trace, unconfirmed.change, reliance) {
        // What an earlier `clear` has left behind cannot put the lamp out after a new message.
        (_, Change::Clear | Change::Read(_), Reliance::WrongSummary(read)) if ends_on_deposit && read.is_empty() => {
            false
        }
        (ChangeStatus::Unseen, ..) | (ChangeStatus::Unobservable, _, Reliance::MissingNotify) => true,
        (ChangeStatus::Uncounted { lamp_was_on }, _, Reliance::Pass(_)) => lamp_was_on,
        (ChangeStatus::Misfiled(_), Change::Deposit(class), Reliance::Pass(read)) => {
            class != Class::Voice || read.contains(&class)
        }
        // Only a means that sets the class makes the count of that class the AS's fault.
        (ChangeStatus::Misfiled(_), Change::Deposit(class), Reliance::WrongSummary(read)) if read.contains(&class) => {
            unconfirmed.delivery != Delivery::Direct
        }
        (ChangeStatus::Misfiled(_), Change::Deposit(class), Reliance::WrongSummary(_)) => class != Class::Voice,
        _ => false,
    };
    let restless = changed_externally && matches!(reliance, Reliance::WrongSummary(_));
    changes
        .iter()
        .find(undermines)
        .map(|change| Doubt::Unconfirmed(Box::new(change.clone())))
        .or(restless.then_some(Doubt::Restless))
}

/// Why the steps end early: what did not hold, and what keeps that from being a failure.
#[derive(Debug)]
pub(super) struct Stop {
    pub findings: Vec<Finding>,
    pub doubt: Option<Doubt>,
    /// Set if the findings hold only if the mailbox is as the actions should have left it.
    pub reliance: Option<Reliance>,
}

pub(super) type StepResult<T = ()> = Result<T, Stop>;

impl From<Doubt> for Stop {
    fn from(doubt: Doubt) -> Self {
        Self::new(Vec::new(), Some(doubt))
    }
}

impl From<String> for Stop {
    fn from(obstacle: String) -> Self {
        Doubt::Obstacle(obstacle).into()
    }
}

impl Stop {
    pub fn new(findings: Vec<Finding>, doubt: Option<Doubt>) -> Self {
        Self { findings, doubt, reliance: None }
    }

    /// It in one line.
    pub fn reason(&self) -> String {
        match (&self.doubt, headline(&self.findings)) {
            (None, headline) => headline,
            (Some(doubt), headline) if headline.is_empty() => doubt.to_string(),
            (Some(doubt), headline) => format!("{headline}, but {doubt}"),
        }
    }

    /// What it comes to in a `should` block: warnings if a check broke, and else a remark that one was not made.
    pub fn advise(self, is_precondition: bool) -> Result<Vec<Finding>, String> {
        if self.doubt.is_some() || is_precondition {
            return Err(format!("a SHOULD was not checked: {}", self.reason()));
        }
        Ok(self.findings.into_iter().map(|finding| Finding { level: Level::Should, ..finding }).collect())
    }
}

/// All that a test purpose has found.
#[derive(Debug, Default)]
pub(super) struct Evidence {
    /// `None` if every step held.
    pub stop: Option<Stop>,
    /// The step that stopped it only sets up a precondition.
    pub in_precondition: bool,
    /// A doubt about the whole test purpose, whatever its steps say.
    pub reservation: Option<Doubt>,
    pub warnings: Vec<Finding>,
}

#[derive(Debug)]
pub(super) struct Decision {
    pub verdict: Verdict,
    pub reason: String,
    pub failures: Vec<Finding>,
    pub warnings: Vec<Finding>,
}

/// With `strict`, a broken MUST of a standing rule is a failure.
pub(super) fn decide(evidence: Evidence, strict: bool) -> Decision {
    let Evidence { stop, in_precondition, reservation, warnings } = evidence;
    let (verdict, reason, failures) = match (stop, reservation) {
        (Some(Stop { findings, doubt: None, .. }), _) if !in_precondition => {
            (Verdict::Fail, headline(&findings), findings)
        }
        (_, Some(reservation)) => (Verdict::Inconc, reservation.to_string(), Vec::new()),
        (Some(Stop { findings, doubt: None, .. }), None) => {
            (Verdict::Inconc, format!("a precondition was not met: {}", headline(&findings)), findings)
        }
        (Some(stop), None) => {
            let (reason, Stop { mut findings, doubt, .. }) = (stop.reason(), stop);
            // Where there are findings, the reports show them in place of the reason.
            findings.iter_mut().for_each(|finding| drop(finding.notes.splice(..0, doubt.iter().map(Doubt::to_string))));
            (Verdict::Inconc, reason, findings)
        }
        (None, None) => (Verdict::Pass, String::new(), Vec::new()),
    };
    let is_broken_must = |warning: &Finding| warning.rule.is_some() && warning.level == Level::Must;
    if strict && verdict != Verdict::Fail && warnings.iter().any(is_broken_must) {
        let (failures, warnings): (Vec<_>, _) = warnings.into_iter().partition(is_broken_must);
        return Decision {
            verdict: Verdict::Fail,
            reason: format!("{} (--strict)", headline(&failures)),
            failures,
            warnings,
        };
    }
    Decision { verdict, reason, failures, warnings }
}

fn headline(findings: &[Finding]) -> String {
    findings.iter().map(|finding| finding.text.as_str()).collect::<Vec<_>>().join("; ")
}

#[cfg(test)]
mod tests;
