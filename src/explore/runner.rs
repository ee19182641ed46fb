//! Gives sequences to the engine as test purposes.

use std::rc::Rc;
use std::sync::Arc;

use super::observation::{Observation, observe};
use super::operation::Operation;
use super::scope::Scope;
use super::script::{Heading, Script, StepOrigin};
use super::symptom::Symptom;
use crate::check::rules::Rule;
use crate::engine::Scheduler;
use crate::profile::yaml::{FileError, Source};
use crate::purpose::{Catalogue, Purpose};
use crate::record::Case;

/// Operations compiled into a test purpose. The file that may be written later is the very text that runs.
pub struct Sequence {
    pub operations: Vec<Operation>,
    pub purpose: Arc<Purpose>,
    pub(super) origins: Vec<StepOrigin>,
    is_relayed: bool,
}

impl Sequence {
    /// `folder` is where the file would go in the run's folder.
    pub fn new(
        operations: Vec<Operation>,
        scope: &Scope,
        focus: Option<Symptom>,
        folder: &str,
        heading: &Heading,
    ) -> Result<Rc<Self>, FileError> {
        let Script { text, origins } = Script::of(&operations, scope, focus, heading);
        let source = Source { name: format!("{folder}/{}.yaml", heading.id), text: text.into() };
        Ok(Rc::new(Self {
            operations,
            purpose: Arc::new(Catalogue::default().compile(source)?),
            origins,
            is_relayed: scope.is_relayed,
        }))
    }

    /// Waits for the scheduler and starts the sequence. With `live`, its packets go to the capture.
    pub async fn start(self: Rc<Self>, scheduler: &Rc<Scheduler>, live: bool) -> impl Future<Output = Attempt> + use<> {
        let running = scheduler.start(self.purpose.clone(), live).await;
        async move {
            let mut outcome = running.await;
            if self.is_relayed {
                // The message headers that a relay gives a later subscription are the tester's own.
                outcome.case.warnings.retain(|warning| warning.rule.as_deref() != Some(Rule::FirstNotifyHeaders.id()));
            }
            let observation = observe(&self.operations, &self.origins, &self.purpose, &mut outcome);
            Attempt { sequence: self, case: outcome.case, observation, is_captured: live }
        }
    }
}

/// One run of a sequence.
pub struct Attempt {
    pub sequence: Rc<Sequence>,
    pub case: Case,
    pub observation: Observation,
    pub is_captured: bool,
}

impl Attempt {
    /// The operations up to the one that showed this symptom, if one did.
    pub fn showing(&self, wanted: Symptom) -> Option<&[Operation]> {
        match self.observation {
            Observation::Violated(violation) if violation.symptom == wanted => {
                self.sequence.operations.get(..violation.length)
            }
            _ => None,
        }
    }
}

/// Runs sequences side by side, and gives their attempts in the same order.
pub async fn run_all(scheduler: &Rc<Scheduler>, sequences: Vec<Rc<Sequence>>, live: bool) -> Vec<Attempt> {
    let mut running = Vec::new();
    for sequence in sequences {
        running.push(sequence.start(scheduler, live).await);
    }
    let mut attempts = Vec::new();
    for attempt in running {
        attempts.push(attempt.await);
    }
    attempts
}

/// Runs a sequence once more if the engine had doubts, since most doubts do not come again.
pub async fn retry_if_doubted(scheduler: &Rc<Scheduler>, attempt: Attempt) -> Attempt {
    if attempt.observation != Observation::Doubted || scheduler.stopped().is_some() {
        return attempt;
    }
    let running = attempt.sequence.start(scheduler, attempt.is_captured).await;
    running.await
}
