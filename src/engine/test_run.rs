//! One running test purpose: the parts that its steps work with.

use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::{OpenError, Task};
use tokio::time::Instant;

use super::agenda::Agenda;
use super::history::History;
use super::judge::{Flaws, Judge, Weighing};
use super::log::Log;
use super::lower::{DialogId, LowerTester, ServerId};
use super::mailboxes::Mailboxes;
use super::schedule::accounts::lease::Lease;
use super::schedule::crowd::meetings::Meetings;
use super::system::{Environment, TestSystem};
use super::upper::UpperTester;
use super::values::Values;
use super::verdict::{self, Circumstances, Claim, Departure, Obstacle, StepResult, Weight};
use crate::profile::{Pixit, Profile, Role};
use crate::purpose::{Kind, Purpose, Step};

/// The deadline of a wait that something else ends.
const DISTANT: Duration = Duration::from_secs(3600);

/// A call that stays up across steps.
pub(super) struct HeldCall {
    pub dialog: DialogId,
    /// Plays the tone until the call is dropped.
    pub _tone: Task,
}

/// Each part keeps its own fields private. The methods here are those that need several parts at once.
pub(super) struct TestRun {
    pub lease: Lease,
    pub agenda: Agenda,
    pub log: Log,
    pub history: History,
    pub mailboxes: Mailboxes,
    pub lower: LowerTester,
    pub upper: UpperTester,
    pub calls: Vec<HeldCall>,
    /// Set under `--together`.
    pub crowd: Option<Rc<Meetings>>,
    system: Rc<TestSystem>,
    started: Instant,
    /// How many datagrams the tester's sockets had dropped at the start.
    dropped_before: u64,
    is_live: bool,
}

impl TestRun {
    /// With `is_live`, packets go to the capture and waits to the console as they happen.
    pub fn open(system: Rc<TestSystem>, purpose: Arc<Purpose>, lease: Lease, is_live: bool) -> Result<Self, OpenError> {
        let log = Log::new(system.router.epoch(), system.profile.iut.role);
        log.declare_breaches(&purpose.breaks);
        if is_live || purpose.has_step(|kind| matches!(kind, Kind::Expect(expect) if !expect.enforce.is_empty())) {
            log.ask_for_kept_rules();
        }
        let lower = LowerTester::open(system.clone(), &purpose, &lease, log.clone(), is_live)?;
        let agenda = Agenda::new(purpose, system.profile.clone());
        let started = Instant::now();
        Ok(Self {
            history: History::starting_at(started),
            mailboxes: Mailboxes::new(&agenda, &lease, &system.profile),
            upper: UpperTester::new(&system.profile),
            calls: Vec::new(),
            crowd: None,
            dropped_before: system.environment.network.dropped(),
            lease,
            agenda,
            log,
            lower,
            system,
            started,
            is_live,
        })
    }

    pub fn profile(&self) -> &Arc<Profile> {
        &self.system.profile
    }

    pub fn pixit(&self) -> &Pixit {
        &self.system.profile.pixit
    }

    pub fn environment(&self) -> &Environment {
        &self.system.environment
    }

    pub fn purpose(&self) -> &Arc<Purpose> {
        self.agenda.purpose()
    }

    /// The role of the IUT.
    pub fn role(&self) -> Role {
        self.purpose().role
    }

    pub fn started(&self) -> Instant {
        self.started
    }

    /// Whether the whole campaign has been cut short.
    pub fn is_interrupted(&self) -> bool {
        self.system.stopped().is_some()
    }

    /// Tells the scheduler that another test purpose may now use this one's account.
    pub fn offer_account(&self) {
        self.system.account_lent.notify_one();
    }

    /// Tells the scheduler how long a deposit took.
    pub fn report_deposit_time(&self, time: Duration) {
        self.system.deposit_time.update(|longest| longest.max(time));
    }

    /// Tells the console what the test purpose now waits for.
    pub fn announce(&self, what: &dyn Display, limit: Duration) {
        if self.is_live {
            self.environment().observer.waiting(&self.purpose().id, what, limit);
        }
    }

    pub fn values<'a>(&'a self, step: &'a Step) -> Values<'a> {
        Values::new(self, step)
    }

    pub fn judge<'a>(&'a self, step: &'a Step) -> Judge<'a> {
        let values = self.values(step);
        Judge::new(self.purpose(), step, &self.profile().iut, Box::new(move |name| values.get(name)))
    }

    /// Handles the next event on the wire, and gives false at the deadline.
    pub async fn serve(&mut self, deadline: Instant) -> StepResult<bool> {
        self.lower.next_event(deadline, &self.agenda, &mut self.mailboxes).await
    }

    /// Serves the IUT, and gives whether the condition came true before the deadline.
    pub async fn serve_until(&mut self, deadline: Instant, is_done: impl Fn(&Self) -> bool) -> StepResult<bool> {
        while !is_done(self) {
            if !self.serve(deadline).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Serves the IUT until the condition comes true, however long that takes.
    pub async fn serve_without_deadline(&mut self, is_done: impl Fn(&Self) -> bool) -> StepResult {
        while !is_done(self) {
            self.serve(Instant::now() + DISTANT).await?;
        }
        Ok(())
    }

    /// Serves the IUT for the whole time up to a moment.
    pub async fn pause_until(&mut self, moment: Instant) -> StepResult {
        while self.serve(moment).await? {}
        Ok(())
    }

    /// Serves the IUT while other work is awaited. The work is boxed, or every future that might ever wait for a probe
    /// or a command would have room for that.
    pub fn serve_during<T>(&mut self, work: impl Future<Output = T>) -> impl Future<Output = StepResult<T>> {
        let mut work = Box::pin(work);
        async move {
            loop {
                tokio::select! {
                    biased;
                    result = &mut work => return Ok(result),
                    served = self.serve(Instant::now() + DISTANT) => served?,
                };
            }
        }
    }

    /// Gives a held request the answer that is usual when no step takes it.
    pub fn pass(&mut self, id: ServerId) {
        self.lower.pass(id, &self.agenda);
    }

    /// Answers every held request. They came before the tester's next move, so they are not its effect.
    pub fn release_held(&mut self) {
        while let Some(id) = self.lower.received().first_held(|_| true) {
            self.pass(id);
        }
    }

    /// The facts that are known without asking the IUT: how long the tester has stalled since a moment.
    pub fn circumstances(&self, since: Instant) -> Circumstances {
        Circumstances { stall: self.environment().network.longest_stall(since), ..Circumstances::default() }
    }

    /// Hands over what the current step has seen: its claim, the flaws behind that, and the circumstances.
    /// The flaws go into the log, and `verdict` says whether the steps go on.
    pub fn conclude(&self, claim: Claim, mut flaws: Flaws, mut facts: Circumstances) -> StepResult {
        // A message that the tester could not read whole has no flaws that the tester could know of.
        if let Some(limit) = flaws.exceeded_limit() {
            return Err(Obstacle::UnreadableMessage { limit }.into());
        }
        facts.tester_dropped = self.environment().network.dropped() > self.dropped_before;
        if verdict::only_warns(claim, &facts, self.pixit()) {
            flaws.turn_into_warnings();
        }
        let mut weight = Weight::default();
        let mut departure = Departure::default();
        if let Some(step) = self.agenda.current_step() {
            let weighing = Weighing { purpose: self.purpose(), step, events: self.profile().iut.events };
            weight = weighing.sort_out(&mut flaws);
            departure = weighing.departure(&flaws);
        }
        // Flaws that were left when the time ran out are those of requests that the step did not take.
        if matches!(claim, Claim::Flawed(_)) {
            departure = departure.max(Departure::MissingRequest);
        }
        if facts.reliance.is_none() {
            facts.reliance = self.agenda.current_step().and_then(|step| flaws.reliance(step));
        }
        facts.refused_overtaken = self.lower.received().has_refused_overtaken();
        let failures = self.log.book(self.agenda.position(), flaws);
        verdict::assess(claim, failures, facts, self.pixit()).map_err(|stop| stop.weighing(weight, departure))
    }
}
