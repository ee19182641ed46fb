//! Why the steps end early, and what comes of that in a `should` block.

use super::doubt::Doubt;
use super::mailbox::{MailboxFacts, Reliance};
use super::{Claim, Obstacle};
use crate::record::{Finding, Level};

/// What did not hold, and what keeps that from being a failure. Only `verdict` can give a stop a doubt.
#[derive(Debug)]
pub(in crate::engine) struct Stop {
    pub(super) findings: Vec<Finding>,
    pub(super) doubt: Option<Box<Doubt>>,
    /// Set if the findings hold only if the mailbox is as the actions should have left it.
    pub(super) reliance: Option<Reliance>,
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
        Self { findings: vec![finding], doubt: None, reliance: None }
    }

    pub(super) fn for_doubt(doubt: Doubt) -> Self {
        Self { findings: Vec::new(), doubt: Some(Box::new(doubt)), reliance: None }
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
}

/// What follows a stop.
#[derive(Debug)]
pub(in crate::engine) enum Sequel {
    /// The test purpose ends.
    End(Stop),
    /// A SHOULD is broken. The steps go on after its block.
    Warn(Vec<Finding>),
    /// A SHOULD could not be checked, as this remark says. The steps go on after its block.
    Unchecked(String),
}

pub(in crate::engine) fn sequel(stop: Stop, step: StoppedStep) -> Sequel {
    // A finding that no step has made, such as a breach of the security agreement, is no mere recommendation.
    let is_steps_own = stop.findings.iter().all(|finding| finding.source.is_some());
    if !step.is_advisory || !is_steps_own || step.is_interrupted || stop.is_flood() {
        Sequel::End(stop)
    } else if stop.doubt.is_some() || step.is_precondition {
        Sequel::Unchecked(format!("a SHOULD was not checked: {}", stop.reason()))
    } else {
        Sequel::Warn(stop.findings.into_iter().map(|finding| Finding { level: Level::Should, ..finding }).collect())
    }
}
