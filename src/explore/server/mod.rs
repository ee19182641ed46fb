//! An AS under exploration: several devices of one user, and a mailbox that changes.

mod fault;
mod generator;
mod observation;
mod operation;
mod oracle;
mod scope;
mod script;
mod simpler;
mod symptom;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use mwi_sip::body::summary::Class;
use observation::{Excuse, Observation};
use operation::{Device, Intent, Operation};
use oracle::Oracle;
use scope::MOST_DEVICES;
pub use scope::Scope;
pub use symptom::REQUIREMENTS;
use symptom::Symptom;

use super::explorer::{Explorer, Opening};
use super::runner::Sequence;
use super::script::{Heading, Script};
use super::subject::{Fault, IsForbidden, Replay, Severity, Subject};
use crate::check::rules::Rule;
use crate::engine::Outcome;
use crate::profile::Role;
use crate::profile::yaml::FileError;

const SUBSCRIBE: Operation = Operation::Subscribe(Device(0), Intent::Stays);

impl Subject for Scope {
    type Operation = Operation;
    type Symptom = Symptom;
    type Excuse = Excuse;

    const ROLE: Role = Role::As;
    const ABOUT: &str = "Several devices of one user use a mailbox that changes.";

    async fn run_openings(explorer: &mut Explorer<'_, Self>) -> Result<bool, FileError> {
        let subscribing = Opening { focus: Some(Symptom::Unnotified), ..Opening::of(vec![SUBSCRIBE]) };
        if explorer.is_opening_doubted(subscribing).await? {
            return Ok(false);
        }
        // Every later sequence rests on its first `clear`.
        let deposit = Operation::Deposit(Class::Voice);
        let clearing = Opening::of(vec![deposit, Operation::Clear, SUBSCRIBE]);
        if explorer.scope().can_clear && explorer.is_opening_doubted(clearing).await? {
            explorer.scope().give_up_mailbox("`deposit` and `clear` were not seen to work");
        }
        let scope = explorer.scope();
        let mut changes = Vec::new();
        let mut openings = Vec::new();
        for &class in &scope.classes {
            changes.push(Operation::Deposit(class));
            openings.push(Opening::of(vec![Operation::Deposit(class), SUBSCRIBE]));
        }
        for &class in &scope.readable {
            changes.push(Operation::Read(class));
            openings.push(Opening::of(vec![Operation::Deposit(class), Operation::Read(class), SUBSCRIBE]));
        }
        if scope.can_read_one && scope.readable.contains(&Class::Voice) {
            // A command gets the count whether it knows of one or not.
            let read = Operation::ReadOne(Class::Voice);
            changes.push(read);
            openings.push(Opening { is_tentative: true, ..Opening::of(vec![deposit, deposit, read, SUBSCRIBE]) });
        }
        for (change, is_doubted) in changes.into_iter().zip(explorer.try_openings(openings).await?) {
            if is_doubted {
                explorer.scope().give_up(change);
            }
        }
        Ok(true)
    }

    fn first_operation(&self) -> Operation {
        SUBSCRIBE
    }

    fn draw(&self, rng: &mut Rng, is_forbidden: IsForbidden<Operation>) -> Vec<Operation> {
        generator::sequence(rng, self, is_forbidden)
    }

    fn script(&self, operations: &[Operation], focus: Option<Symptom>, heading: &Heading) -> Script<Symptom> {
        script::of(operations, self, focus, heading)
    }

    fn observe(sequence: &Sequence<Self>, outcome: &mut Outcome) -> Observation {
        if sequence.scope.is_relayed {
            // The message headers that a relay gives a later subscription are the tester's own.
            outcome.case.warnings.retain(|warning| warning.rule.as_deref() != Some(Rule::FirstNotifyHeaders.id()));
        }
        observation::observe(&sequence.operations, &sequence.origins, &sequence.purpose, outcome)
    }

    fn severity(&self, symptom: Symptom) -> Severity {
        if symptom.only_warns() { Severity::Warns } else { Severity::Fails }
    }

    /// Behind a missing NOTIFY may be one with a wrong state, or an AS that has lost the state or the subscription.
    fn failures_behind(symptom: Symptom, operations: &[Operation]) -> Vec<Replay<Self>> {
        if symptom != Symptom::ChangeNotNotified {
            return Vec::new();
        }
        let mut with_refreshes = operations.to_vec();
        for device in Oracle::running_after(operations) {
            with_refreshes.push(Operation::Refresh(device, Intent::Stays));
        }
        vec![
            Replay { operations: with_refreshes, focus: Symptom::WrongState },
            Replay { operations: operations.to_vec(), focus: Symptom::Misinformed },
        ]
    }

    fn simpler(operations: &[Operation]) -> Vec<Vec<Operation>> {
        [simpler::shorter(operations), simpler::plainer(operations)].concat()
    }

    fn legalised(&self, operations: Vec<Operation>) -> Option<Vec<Operation>> {
        let legal = oracle::legalised(operations, self);
        if legal.iter().all(|operation| operation.is_change()) { None } else { Some(legal) }
    }

    fn title(&self, fault: &Fault<Self>) -> String {
        fault.title()
    }

    fn explains(&self, fault: &Fault<Self>, symptom: Symptom, operations: &[Operation]) -> bool {
        fault.explains(symptom, operations)
    }

    fn avoids(&self, fault: &Fault<Self>, operations: &[Operation]) -> bool {
        fault.symptom.ends_sequence() && fault.is_triggered_by(operations)
    }

    fn adapt(&mut self, excuse: Excuse) -> bool {
        match excuse {
            Excuse::DeviceLimit => self.devices = MOST_DEVICES - 1,
            Excuse::Lapsed | Excuse::TooBrief => self.give_up_expiry(&excuse.doubt().to_string()),
            Excuse::Terminated | Excuse::Refusal => {}
        }
        true
    }

    fn waive(&mut self, fault: &Fault<Self>) -> bool {
        let is_unavoidable =
            fault.operations == [SUBSCRIBE] && matches!(fault.symptom, Symptom::WrongState | Symptom::WrongGrant);
        if is_unavoidable {
            self.stop_checking(fault.symptom);
        }
        is_unavoidable
    }

    fn has_waived(&self, symptom: Symptom) -> bool {
        self.waived.contains(&symptom)
    }

    fn left_out(&self) -> &[String] {
        &self.left_out
    }
}
