//! Lends the served users to the running test purposes. Two have one mailbox only by the rules of `sharing`.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use tokio::time::Instant;

use super::group::Member;
use super::sharing::Share;
use crate::engine::lower::PhoneHandover;
use crate::engine::schedule::plan;
use crate::profile::{Profile, User};
use crate::purpose::{Global, Purpose, UserKind};

/// The users of one run.
#[derive(Debug, Clone)]
pub struct Lease {
    pub user: Arc<User>,
    /// A second served user, if the test purpose needs one.
    pub other: Option<Arc<User>>,
    /// False if `user` is the one without the service. `other` then has it.
    is_served: bool,
    share: Rc<Share>,
}

impl Lease {
    /// Served users that no other run can get, and so need no pool.
    pub fn unshared(user: Arc<User>, other: Option<Arc<User>>) -> Self {
        Self { user, other, is_served: true, share: Rc::default() }
    }

    pub fn users(&self) -> impl Iterator<Item = &Arc<User>> {
        std::iter::once(&self.user).chain(&self.other)
    }

    /// A user that the IUT should admit.
    pub fn served_user(&self) -> &Arc<User> {
        match &self.other {
            Some(other) if !self.is_served => other,
            _ => &self.user,
        }
    }

    /// The test purpose's place in a group that shares its changes of the mailbox.
    pub fn member(&self) -> Option<Member> {
        self.share.member().cloned()
    }

    pub fn join_group(&self, member: Member) {
        self.share.join_group(member);
    }

    /// Whether other test purposes may subscribe to the account while this one is subscribed.
    pub fn subscribes_beside_others(&self) -> bool {
        self.lending_step().is_some() || self.share.member().is_some()
    }

    pub fn may_leave_phone_on(&self) -> bool {
        self.share.may_leave_phone_on()
    }

    /// A test purpose is waiting that could take the phone over.
    pub fn allow_leaving_phone_on(&self) {
        self.share.allow_leaving_phone_on();
    }

    /// The phone that has been left on: for this test purpose before its steps, and by it after its clean-up.
    pub(in crate::engine) fn take_phone(&self) -> Option<PhoneHandover> {
        self.share.replace_phone(None)
    }

    pub(in crate::engine) fn put_phone(&self, phone: PhoneHandover) {
        self.share.replace_phone(Some(phone));
    }

    /// The position of the step during which other test purposes may use the account.
    pub fn lending_step(&self) -> Option<usize> {
        self.share.lending_step()
    }

    /// Lets other test purposes use the account, if they will have ended by `due`.
    pub fn lend_until(&self, due: Instant) {
        self.share.lend_until(due);
    }

    /// Ends the time that [`Self::lend_until`] began.
    pub fn take_back(&self) {
        self.share.take_back();
    }

    /// Whether another test purpose has used the account meanwhile, or has left the phone on.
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

/// The served users, and the test purposes that use their accounts.
pub struct Pool {
    /// The user that was leased longest ago comes first, so that late packets of one test do not meet the next.
    served: VecDeque<Arc<User>>,
    /// The test purposes on each account in use. The key is the identity, since a named user may also be a served one.
    in_use: HashMap<String, Vec<Rc<Share>>>,
    /// The test purpose that is running must run alone.
    is_exclusive: bool,
}

impl Pool {
    pub fn new(profile: &Profile) -> Self {
        Self { served: profile.users.served.iter().cloned().collect(), in_use: HashMap::new(), is_exclusive: false }
    }

    /// Leases users whose accounts nobody uses.
    pub fn lease(&mut self, purpose: &Purpose, profile: &Profile, share: impl FnOnce() -> Share) -> Option<Lease> {
        let runs_alone = plan::runs_alone(purpose);
        if self.is_exclusive || (runs_alone && !self.in_use.is_empty()) {
            return None;
        }
        let needs_alias = purpose.globals.contains(&Global::Alias);
        let user = match plan::fixed_user(purpose, profile) {
            Some(user) if self.is_in_use(user) => return None,
            Some(user) => user,
            None => self.free_users().find(|user| !needs_alias || !user.aliases.is_empty())?,
        };
        let is_served = purpose.user != UserKind::Unprovisioned;
        let mut other = None;
        if purpose.globals.contains(&Global::Other) || !is_served {
            other = Some(self.free_users().find(|other| other.uri != user.uri)?.clone());
        }
        let lease = Lease { user: user.clone(), other, is_served, share: Rc::new(share()) };
        self.is_exclusive = runs_alone;
        self.book(&lease);
        Some(lease)
    }

    /// Leases a user even if other test purposes are on its account.
    pub fn join(&mut self, user: Arc<User>, share: Share) -> Lease {
        for other in self.shares_of(&user) {
            share.overlap_with(other);
        }
        let lease = Lease { user, other: None, is_served: true, share: Rc::new(share) };
        self.book(&lease);
        lease
    }

    pub fn release(&mut self, lease: &Lease) {
        self.is_exclusive = false;
        lease.share.end();
        for user in lease.users() {
            let Some(shares) = self.in_use.get_mut(&user.uri) else { continue };
            shares.retain(|other| !Rc::ptr_eq(other, &lease.share));
            if shares.is_empty() {
                self.in_use.remove(&user.uri);
            }
        }
    }

    /// A user whose account is in use, but idle until at least `until`.
    pub fn user_idle_until(&self, until: Instant) -> Option<Arc<User>> {
        self.served.iter().find(|user| self.is_in_use(user) && self.is_idle_until(user, until, None)).cloned()
    }

    /// Whether every test purpose on `user`'s account, other than `except`, is idle until at least `until`.
    pub fn is_idle_until(&self, user: &User, until: Instant, except: Option<&Lease>) -> bool {
        self.shares_of(user).iter().all(|share| {
            let is_excepted = except.is_some_and(|lease| Rc::ptr_eq(&lease.share, share));
            is_excepted || share.is_idle_until(until)
        })
    }

    fn is_in_use(&self, user: &User) -> bool {
        self.in_use.contains_key(&user.uri)
    }

    fn free_users(&self) -> impl Iterator<Item = &Arc<User>> {
        self.served.iter().filter(|user| !self.is_in_use(user))
    }

    fn shares_of(&self, user: &User) -> &[Rc<Share>] {
        self.in_use.get(&user.uri).map_or(&[], Vec::as_slice)
    }

    fn book(&mut self, lease: &Lease) {
        for user in lease.users() {
            self.in_use.entry(user.uri.clone()).or_default().push(lease.share.clone());
            if let Some(position) = self.served.iter().position(|served| Arc::ptr_eq(served, user)) {
                self.served.remove(position);
                self.served.push_back(user.clone());
            }
        }
    }
}
