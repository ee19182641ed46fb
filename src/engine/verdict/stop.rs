//! Why the steps end early, and whether the test purpose goes on all the same.

use super::doubt::{Doubt, UNCHECKED_SHOULD};
use super::mailbox::{MailboxFacts, Reliance};
use super::{Claim, Departure, Obstacle, Weight};
use crate::record::{Finding, Level};

/// What did not hold, and what keeps that from being a failure. Only `verdict` can give a stop a doubt.
#[derive(Debug, Default)]
pub(in crate::engine) struct Stop {
    pub(super) findings: Vec<Finding>,
    pub(super) doubt: Option<Box<Doubt>>,
    /// Set if the findings hold only if the mailbox is as the actions should have left it.
    pub(super) reliance: Option<Reliance>,
    pub(super) weight: Weight,
    pub(super) departure: Departure,
}

pub(in crate::engine) type StepResult<T = ()> = Result<T, Stop>;

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Self {
        Self::for_doubt(Doubt::Obstacle(obstacle))
    }
}

impl Stop {
    /// A finding that no circumstance can excuse.
    pub fn failure(finding: Finding) -> Self {
        Self { findings: vec![finding], ..Self::default() }
    }

    pub(super) fn for_doubt(doubt: Doubt) -> Self {
        Self { doubt: Some(Box::new(doubt)), ..Self::default() }
    }

    /// Adds what the requirements make of the findings.
    pub fn weighing(self, weight: Weight, departure: Departure) -> Self {
        Self { weight, departure, ..self }
    }

    pub fn departure(&self) -> Departure {
        self.departure
    }

    /// Keeps only the words of findings that are nothing to hold against the IUT.
    fn without_findings(self, doubt: &Doubt) -> String {
        format!("{}, but {doubt}", headline(&self.findings))
    }

    pub(super) fn is_flood(&self) -> bool {
        matches!(self.doubt.as_deref(), Some(Doubt::Obstacle(Obstacle::Flood(_))))
    }

    /// Whether this stop, which came while the facts for a claim were gathered, takes the place of that claim.
    /// A flood is just what a claim of too many requests is about.
    pub fn overrides(&self, claim: Claim) -> bool {
        !(claim == Claim::Surplus && self.is_flood())
    }

    /// Whether the verdict cannot be told before `weigh` has been given the facts of mailboxes at rest.
    pub fn rests_on_mailbox(&self) -> bool {
        self.doubt.is_none() && self.reliance.is_some()
    }

    pub fn weigh(&mut self, mailboxes: &MailboxFacts) {
        if let Some(reliance) = &self.reliance
            && self.doubt.is_none()
        {
            self.doubt = mailboxes.doubt(reliance).map(Box::new);
        }
    }

    pub fn findings_mut(&mut self) -> &mut [Finding] {
        &mut self.findings
    }

    /// The findings and the doubt in one line.
    pub fn reason(&self) -> String {
        let headline = headline(&self.findings);
        match &self.doubt {
            None => headline,
            Some(doubt) if headline.is_empty() => doubt.to_string(),
            Some(doubt) => format!("{headline}, but {doubt}"),
        }
    }
}

pub(super) fn headline(findings: &[Finding]) -> String {
    findings.iter().map(|finding| finding.text.as_str()).collect::<Vec<_>>().join("; ")
}

/// What is known of the step that has stopped.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::engine) struct StoppedStep {
    /// The step stands in a `should` block.
    pub is_advisory: bool,
    pub is_precondition: bool,
    /// The whole campaign has been cut short.
    pub is_interrupted: bool,
    /// The later steps count on what the step has missed.
    pub is_needed: bool,
}

/// What follows a stop.
#[derive(Debug)]
pub(in crate::engine) enum Sequel {
    /// The test purpose ends.
    End(Stop),
    /// The findings only warn. The steps go on, after the `should` block if there is one.
    Warn(Vec<Finding>),
    /// Something could not be checked, as this remark says. The steps go on likewise.
    Unchecked(String),
    /// The findings only warn, but the test purpose ends with this stop, which is inconclusive.
    WarnAndEnd(Vec<Finding>, Stop),
}

pub(in crate::engine) fn sequel(stop: Stop, step: StoppedStep) -> Sequel {
    // A finding that no step has made, such as a breach of the security agreement, is no mere recommendation.
    let is_steps_own = stop.findings.iter().all(|finding| finding.source.is_some());
    if !is_steps_own || step.is_interrupted || stop.is_flood() {
        return Sequel::End(stop);
    }
    if step.is_advisory && (stop.doubt.is_some() || step.is_precondition) {
        return Sequel::Unchecked(format!("{UNCHECKED_SHOULD}: {}", stop.reason()));
    }
    if stop.doubt.is_some() {
        return Sequel::End(stop);
    }
    let end = |reason| Stop::for_doubt(Doubt::QuestionLeftOpen { reason });
    match stop.weight {
        Weight::Permitted => {
            let grounds = stop.findings.iter().find_map(|finding| finding.grounds.as_ref());
            let permission = grounds.map(|grounds| format!("{} ({})", grounds.statement, grounds.clause));
            let remark = stop.without_findings(&Doubt::Permitted { permission: permission.unwrap_or_default() });
            if step.is_advisory { Sequel::Unchecked(remark) } else { Sequel::End(end(remark)) }
        }
        _ if step.is_precondition => Sequel::End(stop),
        Weight::Unfounded => {
            let remark = stop.without_findings(&Doubt::Unfounded);
            if step.is_needed && !step.is_advisory { Sequel::End(end(remark)) } else { Sequel::Unchecked(remark) }
        }
        Weight::Fails if !step.is_advisory => Sequel::End(stop),
        Weight::Warns if step.is_needed && !step.is_advisory => {
            let reason = format!("{}, but {}", headline(&stop.findings), Doubt::CannotGoOn);
            Sequel::WarnAndEnd(stop.findings, end(reason))
        }
        Weight::Fails | Weight::Warns => {
            Sequel::Warn(stop.findings.into_iter().map(|finding| Finding { level: Level::Should, ..finding }).collect())
        }
    }
}
