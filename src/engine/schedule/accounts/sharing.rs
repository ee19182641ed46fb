//! Lets the test purposes of a lab with few accounts overlap. One that only waits lends its account meanwhile, and those
//! that need the same changes of the mailbox get them together. Whatever does not pass then is run again alone.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use mwi_sip::body::summary::Class;
use tokio::time::Instant;

use super::group::Member;
use crate::engine::lower::PhoneHandover;
use crate::engine::schedule::plan::{self, applies};
use crate::profile::{ActionKind, Means, Profile, Role};
use crate::purpose::{Act, Global, Kind, Purpose, Step, UserKind};

/// With more accounts, the waits overlap anyway.
const FEW_ACCOUNTS: usize = 4;
/// The time for the exchanges of a test purpose, and for a NOTIFY that is held back.
pub const OVERHEAD: Duration = Duration::from_millis(1200);

/// Whether a campaign shares accounts at all. Where users register, one registration would end another.
pub fn is_worthwhile(profile: &Profile) -> bool {
    profile.iut.role == Role::As && profile.users.served.len() <= FEW_ACCOUNTS && !profile.registers_users()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Running,
    /// The test purpose is idle, and needs the account to itself again from this moment.
    Waiting(Instant),
    Ended(Instant),
}

/// What the other test purposes on an account know of a test purpose.
#[derive(Debug, Default)]
struct AccountUse {
    phase: Cell<Phase>,
    changes_account: bool,
}

/// One test purpose's part in the sharing, which a run reads through its `Lease`. The default shares nothing.
#[derive(Debug, Default)]
pub struct Share {
    own_use: Rc<AccountUse>,
    lending_step: Option<usize>,
    member: OnceCell<Member>,
    /// The test purpose begins with a phone that another has left on.
    inherits_phone: bool,
    /// Another test purpose could take the phone over.
    may_leave_phone_on: Cell<bool>,
    /// The phone, before the steps and after the clean-up.
    phone: RefCell<Option<Box<PhoneHandover>>>,
    /// The test purposes that have been on the account at the same time.
    overlapping: RefCell<Vec<Rc<AccountUse>>>,
}

impl Share {
    pub fn of(purpose: &Purpose, profile: &Profile) -> Self {
        let own_use = AccountUse { phase: Cell::default(), changes_account: purpose.has_step(changes_account) };
        Self { own_use: Rc::new(own_use), lending_step: lending_step(purpose, profile), ..Self::default() }
    }

    pub(in crate::engine) fn with_phone(phone: PhoneHandover) -> Self {
        Self { inherits_phone: true, phone: RefCell::new(Some(Box::new(phone))), ..Self::default() }
    }

    pub(super) fn may_leave_phone_on(&self) -> bool {
        self.may_leave_phone_on.get()
    }

    pub(super) fn allow_leaving_phone_on(&self) {
        self.may_leave_phone_on.set(true);
    }

    pub(super) fn replace_phone(&self, phone: Option<PhoneHandover>) -> Option<PhoneHandover> {
        self.phone.replace(phone.map(Box::new)).map(|phone| *phone)
    }

    pub(super) fn lending_step(&self) -> Option<usize> {
        self.lending_step
    }

    pub(super) fn member(&self) -> Option<&Member> {
        self.member.get()
    }

    pub(super) fn join_group(&self, member: Member) {
        self.member.get_or_init(|| member);
    }

    pub(super) fn lend_until(&self, due: Instant) {
        self.own_use.phase.set(Phase::Waiting(due));
    }

    pub(super) fn take_back(&self) {
        self.own_use.phase.set(Phase::Running);
    }

    pub(super) fn end(&self) {
        self.own_use.phase.set(Phase::Ended(Instant::now()));
        if let Some(member) = self.member() {
            member.leave();
        }
    }

    pub(super) fn is_idle_until(&self, until: Instant) -> bool {
        matches!(self.own_use.phase.get(), Phase::Waiting(due) if due >= until)
    }

    /// Tells two test purposes that they are on one account.
    pub(super) fn overlap_with(&self, other: &Self) {
        other.overlapping.borrow_mut().push(self.own_use.clone());
        self.overlapping.borrow_mut().push(other.own_use.clone());
    }

    pub(super) fn was_shared(&self) -> bool {
        self.inherits_phone || !self.overlapping.borrow().is_empty()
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
        && !purpose.listens()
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

/// What a test purpose does to its mailbox, where others can share that.
#[derive(Debug, Default)]
pub struct JointChanges {
    pub clears_first: bool,
    pub deposits: Vec<Class>,
    waits_for_timer: bool,
}

impl JointChanges {
    /// `None` unless the test purpose makes only plain deposits, after at most one `clear` at its start.
    pub fn of(purpose: &Purpose, profile: &Profile) -> Option<Self> {
        if lending_step(purpose, profile).is_some() {
            return None;
        }
        let mut changes = Self { waits_for_timer: purpose.has_step(waits_for_timer), ..Self::default() };
        let mut follows_deposit = false;
        for (position, step) in purpose.steps.iter().filter(|step| applies(step, profile)).enumerate() {
            let act = match &step.kind {
                Kind::Act(act @ Act { user: None, urgent: false, by_call: false, .. }) => act,
                kind if changes_account(kind) => return None,
                _ => {
                    follows_deposit = false;
                    continue;
                }
            };
            match (act.kind, profile.actions.get(act.kind, act.class)) {
                // A publication ends with the test purpose that made it.
                (_, Some(Means::Publish {})) => return None,
                (ActionKind::Clear, means) if position == 0 => changes.clears_first = means.is_some(),
                // Waiting for the others would spread out a burst.
                (ActionKind::Deposit, Some(_)) if !follows_deposit => changes.deposits.push(act.class),
                _ => return None,
            }
            follows_deposit = act.kind == ActionKind::Deposit;
        }
        if changes.deposits.is_empty() { None } else { Some(changes) }
    }

    /// One's deposits must be the first of the other's. Only those that wait for a timer of the AS's are kept waiting
    /// for one, since the subscriptions of the rest could run out meanwhile.
    pub fn goes_with(&self, other: &Self) -> bool {
        self.waits_for_timer == other.waits_for_timer
            && (self.deposits.starts_with(&other.deposits) || other.deposits.starts_with(&self.deposits))
    }
}

pub fn waits_for_timer(kind: &Kind) -> bool {
    match kind {
        Kind::Wait(span) => span.since.is_some(),
        Kind::Expect(expect) => expect.since.is_some(),
        Kind::Retransmissions(_) => true,
        _ => false,
    }
}

/// How long the test purpose will probably need an account.
/// A wrong guess costs time, and no verdict.
pub fn estimate(purpose: &Purpose, profile: &Profile, deposit_time: Duration) -> Duration {
    let pixit = &profile.pixit;
    let end = lending_step(purpose, profile).unwrap_or(purpose.steps.len());
    let cost = |step: &Step| match &step.kind {
        Kind::Act(act) if act.kind == ActionKind::Deposit => deposit_time,
        Kind::Retransmissions(_) => pixit.timers().timeout(),
        kind if waits_for_timer(kind) => pixit.min_expires + pixit.notify_timeout,
        Kind::Expect(expect) if expect.every => pixit.notify_timeout,
        Kind::Tally(_) => pixit.silence,
        Kind::Wait(_) => pixit.t1 * 2,
        _ => Duration::ZERO,
    };
    let steps = purpose.steps[..end].iter().filter(|step| applies(step, profile));
    OVERHEAD + steps.map(cost).sum::<Duration>()
}
