//! Lends the served users to the running test purposes. No two have one mailbox, but by the rules of sharing.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use tokio::time::Instant;

use super::sharing::{Phase, Share};
use crate::engine::schedule::plan;
use crate::profile::{Profile, User};
use crate::purpose::{Global, Purpose, UserKind};

/// The users of one run.
#[derive(Debug, Clone)]
pub struct Lease {
    pub user: Arc<User>,
    pub other: Option<Arc<User>>,
    /// False if `user` is the one without the service. `other` then has it.
    is_served: bool,
    pub(in crate::engine::schedule) share: Rc<Share>,
}

impl Lease {
    pub fn users(&self) -> impl Iterator<Item = &Arc<User>> {
        std::iter::once(&self.user).chain(&self.other)
    }

    /// A user that the IUT should admit.
    pub fn served_user(&self) -> &Arc<User> {
        self.other.as_ref().filter(|_| !self.is_served).unwrap_or(&self.user)
    }

    /// Whether the message of the precondition is there already, left by the test purpose before.
    pub fn inherits_message(&self) -> bool {
        self.share.inherits
    }

    /// Whether the message of the precondition is to stay in the mailbox, for the next test purpose.
    pub fn keeps_message(&self) -> bool {
        self.share.keeps_message.get()
    }

    /// The next test purpose cannot rely on the message, so the postamble clears the mailbox as usual.
    pub fn give_up_message(&self) {
        self.share.keeps_message.set(false);
    }

    /// The position of the step during which other test purposes may use the account.
    pub fn lending_step(&self) -> Option<usize> {
        self.share.lends_at
    }

    /// Lets other test purposes use the account, if they will have ended by `due`.
    pub fn lend_until(&self, due: Instant) {
        self.share.presence.phase.set(Phase::Waiting(due));
    }

    /// Ends the time that [`Self::lend_until`] began.
    pub fn take_back(&self) {
        self.share.presence.phase.set(Phase::Running);
    }

    /// Whether another test purpose has used the account meanwhile, or has left its message there.
    pub fn was_shared(&self) -> bool {
        self.share.was_shared()
    }

    /// Whether another test purpose may have changed the account since a moment.
    pub fn is_disturbed_since(&self, moment: Instant) -> bool {
        self.share.is_disturbed_since(moment)
    }

    /// The leased user that has this public identity.
    pub fn owner_of(&self, identity: &str) -> Option<&Arc<User>> {
        self.users().find(|user| user.identities().any(|own| own == identity))
    }
}

/// The served users, the longest idle first, so that late packets of one test do not meet the next.
pub struct Pool {
    served: VecDeque<Arc<User>>,
    /// Those that are on each account. By identity, since a named user may also be a served one.
    busy: HashMap<String, Vec<Rc<Share>>>,
    /// The test purpose that runs must run alone.
    is_taken: bool,
}

impl Pool {
    pub fn new(profile: &Profile) -> Self {
        Self { served: profile.users.served.iter().cloned().collect(), busy: HashMap::new(), is_taken: false }
    }

    /// Leases idle users.
    pub fn lease(&mut self, purpose: &Purpose, profile: &Profile, share: impl FnOnce() -> Share) -> Option<Lease> {
        let runs_alone = plan::runs_alone(purpose);
        if self.is_taken || (runs_alone && !self.busy.is_empty()) {
            return None;
        }
        let needs_alias = purpose.globals.contains(&Global::Alias);
        let idle = |user: &&Arc<User>| !self.busy.contains_key(&user.uri);
        let user = match plan::fixed_user(purpose, profile) {
            Some(user) => Some(user).filter(idle)?,
            None => self.served.iter().filter(idle).find(|user| !needs_alias || !user.aliases.is_empty())?,
        };
        let mut other = None;
        let is_served = purpose.user != UserKind::Unprovisioned;
        if purpose.globals.contains(&Global::Other) || !is_served {
            other = Some(self.served.iter().filter(idle).find(|other| other.uri != user.uri)?.clone());
        }
        self.is_taken = runs_alone;
        Some(self.book(Lease { user: user.clone(), other, is_served, share: share().into() }))
    }

    /// A user whose test purposes all wait until then or longer.
    pub fn lent_until(&self, until: Instant) -> Option<Arc<User>> {
        self.served
            .iter()
            .find(|user| self.busy.contains_key(&user.uri) && self.is_idle_until(user, until, None))
            .cloned()
    }

    /// Whether all on an account wait until then or longer, but for one.
    pub fn is_idle_until(&self, user: &User, until: Instant, but: Option<&Rc<Share>>) -> bool {
        let mut others = self
            .busy
            .get(&user.uri)
            .into_iter()
            .flatten()
            .filter(|other| !but.is_some_and(|own| Rc::ptr_eq(own, other)));
        others.all(|other| matches!(other.presence.phase.get(), Phase::Waiting(due) if due >= until))
    }

    /// Leases a user whoever else is on its account.
    pub fn join(&mut self, user: Arc<User>, share: Share) -> Lease {
        for other in self.busy.get(&user.uri).into_iter().flatten() {
            other.company.borrow_mut().push(share.presence.clone());
            share.company.borrow_mut().push(other.presence.clone());
        }
        self.book(Lease { user, other: None, is_served: true, share: share.into() })
    }

    fn book(&mut self, lease: Lease) -> Lease {
        for user in lease.users() {
            self.busy.entry(user.uri.clone()).or_default().push(lease.share.clone());
            let place = self.served.iter().position(|served| Arc::ptr_eq(served, user));
            if let Some(leased) = place.and_then(|place| self.served.remove(place)) {
                self.served.push_back(leased);
            }
        }
        lease
    }

    pub fn release(&mut self, lease: &Lease) {
        self.is_taken = false;
        lease.share.presence.phase.set(Phase::Ended(Instant::now()));
        for user in lease.users() {
            let mut left = self.busy.remove(&user.uri).unwrap_or_default();
            left.retain(|other| !Rc::ptr_eq(other, &lease.share));
            if !left.is_empty() {
                self.busy.insert(user.uri.clone(), left);
            }
        }
    }
}
