//! The parts of one running test purpose, as a step is given them.

use mwi_net::Task;
use tokio::time::Instant;

use super::judge::{Flaws, Judge};
use super::lower::{DialogId, LowerTester};
use super::marks::Marks;
use super::schedule::accounts::lease::Lease;
use super::upper::UpperTester;
use super::values::Values;
use super::verdict::doubt::Doubt;
use super::verdict::{
    Circumstances, Claim, StepResult, Stop, {self},
};
use crate::profile::Pixit;
use crate::purpose::Step;

pub(super) struct Context {
    pub lease: Lease,
    pub lower: LowerTester,
    pub upper: UpperTester,
    pub marks: Marks,
    /// The calls that are held, each with what plays its tone.
    pub calls: Vec<(DialogId, Task)>,
}

impl Context {
    pub fn pixit(&self) -> &Pixit {
        &self.lower.system.profile.pixit
    }

    pub fn values<'a>(&'a self, step: &'a Step) -> Values<'a> {
        Values { step, lease: &self.lease, lower: &self.lower, marks: &self.marks, depositor: self.upper.depositor() }
    }

    pub fn judge<'a>(&'a self, step: &'a Step) -> Judge<'a> {
        let (purpose, iut, values) = (&self.lower.agenda.purpose, &self.lower.system.profile.iut, self.values(step));
        Judge { purpose, step, iut, values: Box::new(move |name| values.get(name)) }
    }

    /// Handles the next thing that happens on the wire or to the phone; gives false at the deadline.
    pub async fn pump(&mut self, deadline: Instant) -> StepResult<bool> {
        self.upper.check_phone(&self.lower)?;
        self.lower.pump(deadline).await
    }

    /// What can be known without asking: how long the tester has stalled since a moment.
    pub fn circumstances(&self, since: Instant) -> Circumstances {
        Circumstances { stall: self.lower.system.around.network.longest_stall(since), ..Circumstances::default() }
    }

    pub fn doubt(&self, claim: Claim, facts: &Circumstances) -> Option<Doubt> {
        verdict::doubt(claim, facts, self.pixit())
    }

    /// Books the flaws of the current step, and stops if any is a failure.
    pub fn settle(&mut self, flaws: Flaws, doubt: Option<Doubt>) -> StepResult {
        let stop = self.book(flaws, doubt);
        if stop.findings.is_empty() && !matches!(stop.doubt, Some(Doubt::BeyondLimits(_))) { Ok(()) } else { Err(stop) }
    }

    /// Books the flaws of the current step, and gives the stop that its failures come to.
    pub fn book(&mut self, flaws: Flaws, doubt: Option<Doubt>) -> Stop {
        // What the tester could not read whole has no flaws that it could know of.
        if let Some(limit) = flaws.shown.as_ref().and_then(|shown| shown.exceeded_limit()) {
            return Doubt::BeyondLimits(limit).into();
        }
        let position = self.lower.agenda.position();
        let reliance = self.lower.agenda.purpose.steps.get(position).and_then(|step| flaws.reliance(step));
        Stop { findings: self.lower.endpoint.log.book(position, flaws), doubt, reliance }
    }
}
