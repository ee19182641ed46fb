//! What the explorer needs to know of one kind of IUT, and the terms in which the two speak.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use fastrand::Rng;

use super::explorer::Explorer;
use super::runner::Sequence;
use super::script::{Heading, Script};
use crate::engine::Outcome;
use crate::profile::Role;
use crate::profile::yaml::FileError;

/// What a symptom weighs, by the force of its requirement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    Fails,
    Warns,
    /// No clause is broken, but the IUT's owner will want to know. The verdict is `inconc`.
    Noted,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Observation<Symptom, Excuse> {
    Agreed,
    Violated(Violation<Symptom>),
    /// The engine has withheld its verdict.
    Doubted,
    Excused(Excuse),
}

/// A departure from the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Violation<Symptom> {
    pub symptom: Symptom,
    /// How many operations of the sequence it took to show the symptom.
    pub length: usize,
}

/// A symptom, and a sequence that shows the symptom and from which nothing can be left out.
#[derive(Debug, Clone)]
pub struct Fault<S: Subject> {
    pub symptom: S::Symptom,
    pub operations: Vec<S::Operation>,
}

/// A sequence to replay, with the only symptom that its test purpose looks for.
pub struct Replay<S: Subject> {
    pub operations: Vec<S::Operation>,
    pub focus: S::Symptom,
}

/// Says of some operations whether the last would trigger a known fault.
pub type IsForbidden<'a, Operation> = &'a dyn Fn(&[Operation]) -> bool;

/// One IUT under exploration. A value holds what may be done to the IUT and asked of it: first by its profile, then by
/// what it has shown.
pub trait Subject: Clone + 'static {
    type Operation: Copy + Debug + Display + Eq + Hash;
    /// A way to depart from the model.
    type Symptom: Copy + Debug + Eq;
    /// Something legal that happened, and that the sequence did not allow for.
    type Excuse: Copy + Debug + Eq;

    const ROLE: Role;
    /// What the sequences do, as a sentence for the report.
    const ABOUT: &str;

    // Before the random sequences.

    /// Tries the simplest sequences, so that the IUT is not blamed for an action that does nothing. Gives whether there
    /// is anything to explore.
    async fn run_openings(explorer: &mut Explorer<'_, Self>) -> Result<bool, FileError>;

    /// The operation without which nothing can be explored.
    fn first_operation(&self) -> Self::Operation;

    // One sequence.

    /// Chooses a legal sequence. An operation is left out if `is_forbidden` says so of the sequence up to it.
    fn draw(&self, rng: &mut Rng, is_forbidden: IsForbidden<Self::Operation>) -> Vec<Self::Operation>;

    /// With a `focus`, the script may leave out the checks that cannot show that symptom.
    fn script(
        &self,
        operations: &[Self::Operation],
        focus: Option<Self::Symptom>,
        heading: &Heading,
    ) -> Script<Self::Symptom>;

    /// Says what the outcome means, and withholds its verdict if the IUT has an excuse.
    fn observe(sequence: &Sequence<Self>, outcome: &mut Outcome) -> Observation<Self::Symptom, Self::Excuse>;

    fn severity(&self, symptom: Self::Symptom) -> Severity;

    // Shrinking.

    /// Replays that may show a failure behind a symptom that only warns.
    fn failures_behind(_symptom: Self::Symptom, _operations: &[Self::Operation]) -> Vec<Replay<Self>> {
        Vec::new()
    }

    /// Shorter and plainer sequences, which need not be legal. The most promising come first.
    fn simpler(operations: &[Self::Operation]) -> Vec<Vec<Self::Operation>>;

    /// The nearest legal sequence, unless that could show nothing.
    fn legalised(&self, operations: Vec<Self::Operation>) -> Option<Vec<Self::Operation>>;

    // Known faults.

    /// The requirement, and when it is broken.
    fn title(&self, fault: &Fault<Self>) -> String;

    /// Whether a fault accounts for this symptom after these operations.
    fn explains(&self, fault: &Fault<Self>, symptom: Self::Symptom, operations: &[Self::Operation]) -> bool;

    /// Whether the last operation is to be left out, because it would run into the fault.
    fn avoids(&self, fault: &Fault<Self>, operations: &[Self::Operation]) -> bool;

    // Narrowing the scope.

    /// Does without what has led to an excuse, where that would only happen again. Gives whether the sequence is worth
    /// a place in the report.
    fn adapt(&mut self, excuse: Self::Excuse) -> bool;

    /// Stops checking for a fault's symptom if hardly any sequence could avoid the fault, and gives whether it did.
    fn waive(&mut self, fault: &Fault<Self>) -> bool;

    fn has_waived(&self, symptom: Self::Symptom) -> bool;

    /// What is not explored, and why.
    fn left_out(&self) -> &[String];
}
