//! Lets the test purposes of a lab with few accounts overlap. One that only waits lends its account meanwhile, and one
//! that needs a waiting message may inherit it from the one before. Whatever does not pass then is run again alone.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use mwi_sip::body::summary::Class;
use tokio::time::Instant;

use crate::engine::schedule::plan::applies;
use crate::profile::{ActionKind, Means, Profile, Role};
use crate::purpose::{Act, Global, Kind, Purpose, Step, UserKind};

/// With more accounts, the waits overlap anyway.
const FEW_ACCOUNTS: usize = 4;
/// For the exchanges of a test purpose, and for a NOTIFY that is held back.
const OVERHEAD: Duration = Duration::from_millis(1200);

/// Registrations of one user would end one another.
pub fn is_worthwhile(profile: &Profile) -> bool {
    profile.iut.role == Role::As && profile.users.served.len() <= FEW_ACCOUNTS && !profile.registers_users()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Running,
    /// It needs its account to itself again from this moment.
    Waiting(Instant),
    Ended(Instant),
}

/// What the others on an account know of a test purpose.
#[derive(Debug, Default)]
pub struct AccountUse {
    pub phase: Cell<Phase>,
    pub changes_account: bool,
}

/// One test purpose's part in the sharing. The default has none.
#[derive(Debug, Default)]
pub struct Share {
    pub presence: Rc<AccountUse>,
    /// The step during which it lends its account.
    pub lends_at: Option<usize>,
    /// The message of its precondition is there already.
    pub inherits: bool,
    /// It is to leave that message for the next one. This is taken back if it does not.
    pub keeps_message: Cell<bool>,
    /// Those that have been on its account at the same time.
    pub company: RefCell<Vec<Rc<AccountUse>>>,
}

impl Share {
    pub fn of(purpose: &Purpose, profile: &Profile, inherits: bool) -> Self {
        let presence =
            Rc::new(AccountUse { phase: Cell::default(), changes_account: purpose.has_step(changes_account) });
        Self { presence, lends_at: long_wait(purpose, profile), inherits, ..Self::default() }
    }

    pub fn was_shared(&self) -> bool {
        self.inherits || !self.company.borrow().is_empty()
    }

    /// Whether another has been changing the account since a moment.
    pub fn is_disturbed_since(&self, moment: Instant) -> bool {
        self.company.borrow().iter().any(|other| match other.phase.get() {
            Phase::Running => other.changes_account,
            Phase::Waiting(_) => false,
            Phase::Ended(at) => other.changes_account && at > moment,
        })
    }
}

fn changes_account(kind: &Kind) -> bool {
    matches!(kind, Kind::Act(_) | Kind::Call(_) | Kind::Register | Kind::Deregister | Kind::Disconnect)
}

/// Whether it needs nothing but one served user.
pub fn can_share(purpose: &Purpose, profile: &Profile) -> bool {
    purpose.user == UserKind::Served
        && crate::engine::schedule::plan::fixed_user(purpose, profile).is_none()
        && !purpose.globals.iter().any(|global| matches!(global, Global::Other | Global::Alias))
        && !crate::engine::schedule::plan::runs_alone(purpose)
}

/// The step that waits for an expiry or for timer F, if the steps neither act before it nor read what came until then.
fn long_wait(purpose: &Purpose, profile: &Profile) -> Option<usize> {
    let is_long = |step: &Step| match &step.kind {
        Kind::Wait(span) => span.until.is_some(),
        Kind::Expect(expect) => {
            expect.eventually && expect.not_before.is_some() && expect.checks_header("Subscription-State")
        }
        other => matches!(other, Kind::Retransmissions(_)),
    };
    let at = purpose.steps.iter().position(|step| applies(step, profile) && is_long(step))?;
    let (before, after) = purpose.steps.split_at(at);
    let looks_back = |step: &Step| {
        matches!(&step.kind, Kind::Tally(tally) if tally.since.is_some())
            || step.matchers().iter().any(|check| check.field.is_in_body())
    };
    let is_stirred_first = after[1..].first().is_none_or(|next| !matches!(next.kind, Kind::Tally(_) | Kind::Expect(_)));
    (is_stirred_first && !before.iter().any(|step| changes_account(&step.kind)) && !after.iter().any(looks_back))
        .then_some(at)
}

/// The class of the one message with which it starts, if its first two steps are those of `message-waiting`.
pub fn precondition(purpose: &Purpose, profile: &Profile) -> Option<Class> {
    let plain = |step: &'_ Step, kind| match &step.kind {
        Kind::Act(act @ Act { user: None, urgent: false, by_call: false, .. })
            if act.kind == kind
                && step.given
                && step.name.is_none()
                && step.when.is_empty()
                && step.advisory.is_none() =>
        {
            Some(act.class)
        }
        _ => None,
    };
    let [clear, deposit, ..] = &purpose.steps[..] else { return None };
    let class = plain(clear, ActionKind::Clear).and(plain(deposit, ActionKind::Deposit))?;
    // A publication costs no time, and ends with its test purpose.
    let is_published = matches!(profile.actions.get(ActionKind::Deposit, class), Some(Means::Publish {}));
    (!is_published && can_share(purpose, profile)).then_some(class)
}

/// How many steps that precondition has.
pub const PRECONDITION_STEPS: usize = 2;

/// Whether the mailbox is still as the precondition left it when the steps are over.
pub fn keeps_precondition(purpose: &Purpose) -> bool {
    !purpose.steps.iter().skip(PRECONDITION_STEPS).any(|step| changes_account(&step.kind))
}

/// How long it will probably need an account, leaving out its first steps. A wrong guess costs time, and no verdict.
pub fn estimate(purpose: &Purpose, profile: &Profile, skipped: usize, deposit_time: Duration) -> Duration {
    let (pixit, end) = (&profile.pixit, long_wait(purpose, profile).unwrap_or(purpose.steps.len()));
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
    OVERHEAD
        + purpose.steps[..end].iter().skip(skipped).filter(|step| applies(step, profile)).map(cost).sum::<Duration>()
}
