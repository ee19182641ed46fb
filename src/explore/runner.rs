//! Gives sequences to the engine as test purposes.

use std::rc::Rc;
use std::sync::Arc;

use super::observation::{Observation, observe};
use super::operation::Operation;
use super::scope::Scope;
use super::script::{Heading, Place, Script};
use super::symptom::Symptom;
use crate::check::rules::Rule;
use crate::engine::Scheduler;
use crate::profile::yaml::{FileError, Source};
use crate::purpose::{Catalogue, Purpose};
use crate::record::Case;

/// A sequence that is ready to run. Its file is the very text that runs.
pub struct Trial {
    pub operations: Vec<Operation>,
    pub purpose: Arc<Purpose>,
    pub places: Vec<Place>,
    is_relayed: bool,
}

impl Trial {
    /// `folder` is where its file would go in the run's folder.
    pub fn new(
        operations: Vec<Operation>,
        scope: &Scope,
        focus: Option<Symptom>,
        (folder, heading): (&str, &Heading),
    ) -> Result<Rc<Self>, FileError> {
        let Script { text, places } = Script::of(&operations, scope, focus, heading);
        let source = Source { name: format!("{folder}/{}.yaml", heading.id), text: text.into() };
        Ok(Rc::new(Self {
            operations,
            purpose: Arc::new(Catalogue::default().compile(source)?),
            places,
            is_relayed: scope.is_relayed,
        }))
    }

    /// Waits for its turn and starts it. With `live`, its packets go to the capture.
    pub async fn start(self: Rc<Self>, scheduler: &Rc<Scheduler>, live: bool) -> impl Future<Output = Attempt> + use<> {
        let running = scheduler.start(self.purpose.clone(), live).await;
        async move {
            let mut outcome = running.await;
            // The message headers that a relay gives a later subscription are the tester's own.
            let own_doing = self.is_relayed.then(|| Rule::FirstNotifyHeaders.id());
            outcome.case.warnings.retain(|warning| own_doing.is_none() || warning.rule.as_deref() != own_doing);
            let observation = observe(&self.operations, &self.places, &self.purpose, &mut outcome);
            Attempt { trial: self, case: outcome.case, observation, is_captured: live }
        }
    }
}

/// One run of a trial.
pub struct Attempt {
    pub trial: Rc<Trial>,
    pub case: Case,
    pub observation: Observation,
    pub is_captured: bool,
}

impl Attempt {
    /// The operations up to the one that showed this symptom, if one did.
    pub fn showing(&self, wanted: Symptom) -> Option<&[Operation]> {
        match self.observation {
            Observation::Violation(symptom, length) if symptom == wanted => self.trial.operations.get(..length),
            _ => None,
        }
    }
}

/// Runs trials side by side, and gives their attempts in the same order.
pub async fn run_all(scheduler: &Rc<Scheduler>, trials: Vec<Rc<Trial>>, live: bool) -> Vec<Attempt> {
    let (mut running, mut attempts) = (Vec::new(), Vec::new());
    for trial in trials {
        running.push(trial.start(scheduler, live).await);
    }
    for attempt in running {
        attempts.push(attempt.await);
    }
    attempts
}

/// Runs a trial once more if the engine had doubts, since most of those pass.
pub async fn second_chance(scheduler: &Rc<Scheduler>, attempt: Attempt) -> Attempt {
    if attempt.observation != Observation::Doubted || scheduler.stopped().is_some() {
        return attempt;
    }
    attempt.trial.start(scheduler, attempt.is_captured).await.await
}
