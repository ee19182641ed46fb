//! Lets the test purposes of a lab with few accounts overlap. One that only waits lends its account meanwhile, and one
//! that needs a waiting message may inherit it from the one before. Whatever does not pass then is run again alone.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use mwi_sip::body::summary::Class;
use tokio::time::Instant;

use crate::engine::schedule::plan::{self, applies};
use crate::profile::{ActionKind, Means, Profile, Role};
use crate::purpose::{Act, Global, Kind, Purpose, Step, UserKind};

/// With more accounts, the waits overlap anyway.
const FEW_ACCOUNTS: usize = 4;
/// The time for the exchanges of a test purpose, and for a NOTIFY that is held back.
const OVERHEAD: Duration = Duration::from_millis(1200);
/// The precondition of a waiting message has a `clear` and a `deposit`.
pub const PRECONDITION_STEPS: usize = 2;

/// Whether a campaign shares accounts at all. Where users register, one registration would end another.
pub fn is_worthwhile(profile: &Profile) -> bool {
    profile.iut.role == Role::As && profile.users.served.len() <= FEW_ACCOUNTS && !profile.registers_users()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Phase {
    #[default]
    Running,
    /// The test purpose is idle, and needs the account to itself again from this moment.
    Waiting(Instant),
    Ended(Instant),
}

/// What the other test purposes on an account know of a test purpose.
#[derive(Debug, Default)]
pub(super) struct AccountUse {
    pub phase: Cell<Phase>,
    changes_account: bool,
}

/// One test purpose's part in the sharing, which a run reads through its `Lease`. The default shares nothing.
#[derive(Debug, Default)]
pub struct Share {
    pub(super) own_use: Rc<AccountUse>,
    pub(super) lending_step: Option<usize>,
    pub(super) inherits_message: bool,
    pub(super) keeps_message: Cell<bool>,
    /// The test purposes that have been on the account at the same time.
    overlapping: RefCell<Vec<Rc<AccountUse>>>,
}

impl Share {
    pub fn of(purpose: &Purpose, profile: &Profile) -> Self {
        let own_use = AccountUse { phase: Cell::default(), changes_account: purpose.has_step(changes_account) };
        Self { own_use: Rc::new(own_use), lending_step: lending_step(purpose, profile), ..Self::default() }
    }

    /// The share of a test purpose that finds the message of its precondition in the mailbox.
    pub fn inheriting(purpose: &Purpose, profile: &Profile) -> Self {
        Self { inherits_message: true, ..Self::of(purpose, profile) }
    }

    /// Tells two test purposes that they are on one account.
    pub(super) fn overlap_with(&self, other: &Self) {
        other.overlapping.borrow_mut().push(self.own_use.clone());
        self.overlapping.borrow_mut().push(other.own_use.clone());
    }

    pub(super) fn was_shared(&self) -> bool {
        self.inherits_message || !self.overlapping.borrow().is_empty()
    }

    pub(super) fn is_disturbed_since(&self, moment: Instant) -> bool {
        self.overlapping.borrow().iter().any(|other| match other.phase.get() {
            Phase::Running => other.changes_account,
            Phase::Waiting(_) => false,
            Phase::Ended(at) => other.changes_account && at > moment,
        })
    }
}

fn changes_account(kind: &Kind) -> bool {
    matches!(kind, Kind::Act(_) | Kind::Call(_) | Kind::Register | Kind::Deregister | Kind::Disconnect)
}

/// Whether the test purpose needs nothing but one served user.
pub fn can_share(purpose: &Purpose, profile: &Profile) -> bool {
    purpose.user == UserKind::Served
        && plan::fixed_user(purpose, profile).is_none()
        && !purpose.globals.iter().any(|global| matches!(global, Global::Other | Global::Alias))
        && !plan::runs_alone(purpose)
}

/// The step that waits for an expiry or for timer F. There is none if an earlier step changes the account, or if a
/// later step reads what came during the wait.
fn lending_step(purpose: &Purpose, profile: &Profile) -> Option<usize> {
    let position = purpose.steps.iter().position(|step| applies(step, profile) && is_long_wait(step))?;
    let (before, from_wait) = purpose.steps.split_at(position);
    let changes_before = before.iter().any(|step| changes_account(&step.kind));
    // A step that follows at once could take a NOTIFY that another test purpose has caused.
    let next_reads_at_once = from_wait.get(1).is_some_and(|next| matches!(next.kind, Kind::Tally(_) | Kind::Expect(_)));
    if changes_before || next_reads_at_once || from_wait.iter().any(reads_history_or_body) {
        return None;
    }
    Some(position)
}

fn is_long_wait(step: &Step) -> bool {
    match &step.kind {
        Kind::Wait(span) => span.until.is_some(),
        Kind::Expect(expect) => {
            expect.eventually && expect.not_before.is_some() && expect.checks_header("Subscription-State")
        }
        Kind::Retransmissions(_) => true,
        _ => false,
    }
}

fn reads_history_or_body(step: &Step) -> bool {
    matches!(&step.kind, Kind::Tally(tally) if tally.since.is_some())
        || step.matchers().iter().any(|check| check.field.is_in_body())
}

/// The action of a step that always sets up a precondition in the leased user's mailbox, in the usual way.
fn plain_setup(step: &Step) -> Option<&Act> {
    let is_unconditional = step.given && step.name.is_none() && step.when.is_empty() && step.advisory.is_none();
    match &step.kind {
        Kind::Act(act @ Act { user: None, urgent: false, by_call: false, .. }) if is_unconditional => Some(act),
        _ => None,
    }
}

/// The class of the one message with which the test purpose starts, if its first steps are those of `message-waiting`.
pub fn precondition(purpose: &Purpose, profile: &Profile) -> Option<Class> {
    let [first, second, ..] = &purpose.steps[..] else { return None };
    let deposit = plain_setup(second)?;
    if plain_setup(first)?.kind != ActionKind::Clear || deposit.kind != ActionKind::Deposit {
        return None;
    }
    let class = deposit.class;
    // A publication costs no time, and ends with its test purpose.
    let is_published = matches!(profile.actions.get(ActionKind::Deposit, class), Some(Means::Publish {}));
    if is_published || !can_share(purpose, profile) { None } else { Some(class) }
}

/// Whether the mailbox is still as the precondition left it when the steps are over.
pub fn keeps_precondition(purpose: &Purpose) -> bool {
    !purpose.steps.iter().skip(PRECONDITION_STEPS).any(|step| changes_account(&step.kind))
}

/// How long the test purpose will probably need an account, without its first `skipped` steps.
/// A wrong guess costs time, and no verdict.
pub fn estimate(purpose: &Purpose, profile: &Profile, skipped: usize, deposit_time: Duration) -> Duration {
    let pixit = &profile.pixit;
    let end = lending_step(purpose, profile).unwrap_or(purpose.steps.len());
    let cost = |step: &Step| match &step.kind {
        Kind::Act(act) if act.kind == ActionKind::Deposit => deposit_time,
        Kind::Wait(span) if span.since.is_some() => pixit.min_expires + pixit.notify_timeout,
        Kind::Expect(expect) if expect.since.is_some() => pixit.min_expires + pixit.notify_timeout,
        Kind::Expect(expect) if expect.every => pixit.notify_timeout,
        Kind::Retransmissions(_) => pixit.timers().timeout(),
        Kind::Tally(_) => pixit.silence,
        Kind::Wait(_) => pixit.t1 * 2,
        _ => Duration::ZERO,
    };
    let steps = purpose.steps[..end].iter().skip(skipped).filter(|step| applies(step, profile));
    OVERHEAD + steps.map(cost).sum::<Duration>()
}
