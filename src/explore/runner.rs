//! Gives sequences to the engine as test purposes.

use std::rc::Rc;
use std::sync::Arc;

use super::script::{Heading, Script, StepOrigin};
use super::subject::{Observation, Severity, Subject};
use crate::engine::Scheduler;
use crate::profile::yaml::{FileError, Source};
use crate::purpose::{Catalogue, Purpose};
use crate::record::Case;

/// Operations compiled into a test purpose. The file that may be written later is the very text that runs.
pub struct Sequence<S: Subject> {
    pub operations: Vec<S::Operation>,
    pub purpose: Arc<Purpose>,
    pub origins: Vec<StepOrigin<S::Symptom>>,
    /// The scope as it was when the test purpose was written.
    pub scope: S,
}

impl<S: Subject> Sequence<S> {
    /// `folder` is where the file would go in the run's folder.
    pub fn new(
        operations: Vec<S::Operation>,
        scope: &S,
        focus: Option<S::Symptom>,
        folder: &str,
        heading: &Heading,
    ) -> Result<Rc<Self>, FileError> {
        let Script { text, origins } = scope.script(&operations, focus, heading);
        let source = Source { name: format!("{folder}/{}.yaml", heading.id), text: text.into() };
        let purpose = Arc::new(Catalogue::default().compile(source)?);
        Ok(Rc::new(Self { operations, purpose, origins, scope: scope.clone() }))
    }

    /// Waits for the scheduler and starts the sequence. With `live`, its packets go to the capture.
    pub async fn start(
        self: Rc<Self>,
        scheduler: &Rc<Scheduler>,
        live: bool,
    ) -> impl Future<Output = Attempt<S>> + use<S> {
        let running = scheduler.start(self.purpose.clone(), live).await;
        async move {
            let mut outcome = running.await;
            let observation = S::observe(&self, &mut outcome);
            Attempt { sequence: self, case: outcome.case, observation, is_captured: live }
        }
    }
}

/// One run of a sequence.
pub struct Attempt<S: Subject> {
    pub sequence: Rc<Sequence<S>>,
    pub case: Case,
    pub observation: Observation<S::Symptom, S::Excuse>,
    pub is_captured: bool,
}

impl<S: Subject> Attempt<S> {
    /// The operations up to the one that showed this symptom, if one did.
    pub fn showing(&self, wanted: S::Symptom) -> Option<&[S::Operation]> {
        match self.observation {
            Observation::Violated(violation) if violation.symptom == wanted => {
                self.sequence.operations.get(..violation.length)
            }
            _ => None,
        }
    }

    pub fn is_inconclusive(&self) -> bool {
        match self.observation {
            Observation::Agreed => false,
            Observation::Violated(violation) => self.sequence.scope.severity(violation.symptom) == Severity::Noted,
            Observation::Doubted | Observation::Excused(_) => true,
        }
    }
}

/// Runs sequences side by side, and gives their attempts in the same order.
pub async fn run_all<S: Subject>(
    scheduler: &Rc<Scheduler>,
    sequences: Vec<Rc<Sequence<S>>>,
    live: bool,
) -> Vec<Attempt<S>> {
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
pub async fn retry_if_doubted<S: Subject>(scheduler: &Rc<Scheduler>, attempt: Attempt<S>) -> Attempt<S> {
    if attempt.observation != Observation::Doubted || scheduler.stopped().is_some() {
        return attempt;
    }
    let running = attempt.sequence.start(scheduler, attempt.is_captured).await;
    running.await
}
