//! Lends the served users to the running test purposes, so that no two share a mailbox.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use super::plan;
use crate::profile::{Profile, User};
use crate::purpose::{Global, Purpose, UserKind};

/// The users that one run has to itself.
#[derive(Debug, Clone)]
pub(super) struct Lease {
    pub user: Arc<User>,
    pub other: Option<Arc<User>>,
    /// False if `user` is the one without the service. `other` then has it.
    is_served: bool,
}

impl Lease {
    pub fn users(&self) -> impl Iterator<Item = &Arc<User>> {
        std::iter::once(&self.user).chain(&self.other)
    }

    /// A user that the IUT should admit.
    pub fn served_user(&self) -> &Arc<User> {
        self.other.as_ref().filter(|_| !self.is_served).unwrap_or(&self.user)
    }

    pub fn owner_of(&self, identity: &str) -> Option<&Arc<User>> {
        self.users().find(|user| user.identities().any(|own| own == identity))
    }
}

/// The served users, the longest idle first, so that late packets of one test do not meet the next.
pub(super) struct Pool {
    free: VecDeque<Arc<User>>,
    /// By identity, since a named user may also be a served one.
    busy: HashSet<String>,
    /// The test purpose that runs must run alone.
    is_taken: bool,
}

impl Pool {
    pub fn new(profile: &Profile) -> Self {
        Self { free: profile.users.served.iter().cloned().collect(), busy: HashSet::new(), is_taken: false }
    }

    pub fn lease(&mut self, purpose: &Purpose, profile: &Profile) -> Option<Lease> {
        let runs_alone = plan::runs_alone(purpose);
        if self.is_taken || (runs_alone && !self.busy.is_empty()) {
            return None;
        }
        let fixed = plan::fixed_user(purpose, profile);
        let needs_alias = purpose.globals.contains(&Global::Alias);
        let idle = |user: &&Arc<User>| !self.busy.contains(&user.uri);
        let user = match fixed {
            Some(user) => Some(user).filter(idle)?,
            None => self.free.iter().filter(idle).find(|user| !needs_alias || !user.aliases.is_empty())?,
        };
        let mut other = None;
        let is_served = purpose.user != UserKind::Unprovisioned;
        if purpose.globals.contains(&Global::Other) || !is_served {
            other = Some(self.free.iter().filter(idle).find(|other| other.uri != user.uri)?.clone());
        }
        self.is_taken = runs_alone;
        let lease = Lease { user: user.clone(), other, is_served };
        for user in lease.users() {
            self.busy.insert(user.uri.clone());
            if let Some(leased) =
                self.free.iter().position(|free| Arc::ptr_eq(free, user)).and_then(|place| self.free.remove(place))
            {
                self.free.push_back(leased);
            }
        }
        Some(lease)
    }

    pub fn release(&mut self, lease: Lease) {
        self.is_taken = false;
        for user in lease.users() {
            self.busy.remove(&user.uri);
        }
    }
}
