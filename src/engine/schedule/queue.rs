//! Decides which test purpose of a campaign starts next, and on whose account.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::accounts::desk_phone;
use super::accounts::group::Member;
use super::accounts::lease::{Lease, Pool};
use super::accounts::sharing::{self, JointChanges, OVERHEAD, Share};
use super::plan;
use crate::engine::system::TestSystem;
use crate::purpose::Purpose;
use crate::record::Verdict;

/// The most test purposes in one group. Each holds up to three subscriptions to the one account.
const LARGEST_GROUP: usize = 12;

/// One start of a test purpose.
pub struct Turn {
    /// The test purpose's index in the campaign.
    pub index: usize,
    pub lease: Lease,
}

/// A test purpose that could be the member of a group.
struct Candidate {
    index: usize,
    changes: JointChanges,
}

/// The test purposes that have yet to start, by their index in the campaign.
pub struct Queue<'a> {
    system: Rc<TestSystem>,
    purposes: &'a [Arc<Purpose>],
    waiting: VecDeque<usize>,
    /// The test purposes that hold their lease already, since another one counts on them.
    leased: VecDeque<Turn>,
    /// Whether each test purpose may share an account or take a phone over. None may after it has done so and not passed.
    may_share: Vec<bool>,
    keeps_phone_on: bool,
    /// All members of a group must be able to run at once.
    largest_group: usize,
}

impl<'a> Queue<'a> {
    /// The slowest test purposes come first, and those that must run alone last. Up to `sharers` may share an account.
    pub fn new(system: Rc<TestSystem>, purposes: &'a [Arc<Purpose>], mut runnable: Vec<usize>, sharers: usize) -> Self {
        runnable.sort_by_key(|index| (plan::runs_alone(&purposes[*index]), Reverse(plan::slowness(&purposes[*index]))));
        let profile = &system.profile;
        let shares = sharers > 1 && sharing::is_worthwhile(profile) && runnable.len() > profile.users.served.len();
        let keeps_phone_on = sharers > 1 && desk_phone::is_worthwhile(profile);
        let may_share = |purpose: &Arc<Purpose>| {
            (shares && sharing::can_share(purpose, profile))
                || (keeps_phone_on && desk_phone::can_take_over(purpose, profile))
        };
        Self {
            may_share: purposes.iter().map(may_share).collect(),
            keeps_phone_on,
            waiting: runnable.into(),
            leased: VecDeque::new(),
            largest_group: sharers.min(LARGEST_GROUP),
            system,
            purposes,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.leased.is_empty()
    }

    pub fn push(&mut self, index: usize) {
        self.waiting.push_back(index);
    }

    /// Drops the waiting test purposes. Those that hold a lease still start, since others wait for them.
    pub fn abandon(&mut self) {
        self.waiting.clear();
    }

    /// The first test purpose for which users can be leased.
    pub fn next(&mut self, pool: &mut Pool) -> Option<Turn> {
        if let Some(turn) = self.leased.pop_front() {
            return Some(turn);
        }
        if self.keeps_phone_on {
            // The phone has to be started now, so this is the moment for one that needs a real start.
            self.waiting.make_contiguous().sort_by_key(|index| self.may_share[*index]);
        }
        for position in 0..self.waiting.len() {
            let index = self.waiting[position];
            if let Some(lease) = self.lease(index, pool) {
                self.waiting.remove(position);
                let turn = self.turn(index, lease);
                self.form_group(&turn, pool);
                return Some(turn);
            }
        }
        None
    }

    /// Gives whether a finished test purpose's verdict stands. If not, the test purpose is queued to run again alone.
    pub fn finish(&mut self, turn: Turn, verdict: Verdict, pool: &mut Pool) -> bool {
        let Turn { index, lease } = turn;
        if let Some(phone) = lease.take_phone()
            && let Some(position) = self.waiting.iter().position(|waiting| self.may_share[*waiting])
            && let Some(successor) = self.waiting.remove(position)
        {
            let turn = self.turn(successor, pool.join(lease.user.clone(), Share::with_phone(phone)));
            self.leased.push_back(turn);
        }
        let is_void = lease.member().is_some_and(|member| member.are_verdicts_void());
        let stands = !lease.was_shared() || (verdict == Verdict::Pass && !is_void);
        if !stands {
            self.may_share[index] = false;
            self.push(index);
        }
        stands
    }

    fn turn(&self, index: usize, lease: Lease) -> Turn {
        if self.keeps_phone_on
            && desk_phone::can_leave_on(&self.purposes[index], &self.system.profile)
            && self.waiting.iter().any(|waiting| self.may_share[*waiting])
        {
            lease.allow_leaving_phone_on();
        }
        Turn { index, lease }
    }

    /// A free account if there is one, and else an account that is idle for long enough.
    fn lease(&self, index: usize, pool: &mut Pool) -> Option<Lease> {
        let purpose = &self.purposes[index];
        let profile = &self.system.profile;
        if !self.may_share[index] {
            return pool.lease(purpose, profile, Share::default);
        }
        if let Some(lease) = pool.lease(purpose, profile, || Share::of(purpose, profile)) {
            return Some(lease);
        }
        let user = pool.user_idle_until(Instant::now() + self.estimate(index))?;
        Some(pool.join(user, Share::of(purpose, profile)))
    }

    /// Leases the first test purpose's account to the waiting ones that can share its changes of the mailbox.
    fn form_group(&mut self, first: &Turn, pool: &mut Pool) {
        let group = self.group_of(first, pool);
        if group.len() < 2 {
            return;
        }
        let clears_first: Vec<bool> = group.iter().map(|candidate| candidate.changes.clears_first).collect();
        for (Candidate { index, .. }, member) in group.into_iter().zip(Member::group_of(&clears_first)) {
            if index == first.index {
                first.lease.join_group(member);
                continue;
            }
            let lease = pool.join(first.lease.user.clone(), Share::of(&self.purposes[index], &self.system.profile));
            lease.join_group(member);
            self.waiting.retain(|waiting| *waiting != index);
            self.leased.push_back(Turn { index, lease });
        }
    }

    /// The first test purpose, and those that go with it and with each other while the account is free.
    fn group_of(&self, first: &Turn, pool: &Pool) -> Vec<Candidate> {
        let Some(own) = self.candidate(first.index) else { return Vec::new() };
        let mut group = vec![own];
        let first_ends = Instant::now() + self.estimate(first.index);
        for candidate in self.waiting.iter().filter_map(|index| self.candidate(*index)) {
            // At worst the members wait in turn, and the pace spaces their requests.
            let group_ends = first_ends + self.estimate(candidate.index) + OVERHEAD * group.len() as u32;
            if group.len() < self.largest_group
                && group.iter().all(|member| member.changes.goes_with(&candidate.changes))
                && pool.is_idle_until(&first.lease.user, group_ends, Some(&first.lease))
            {
                group.push(candidate);
            }
        }
        group
    }

    fn candidate(&self, index: usize) -> Option<Candidate> {
        if !self.may_share[index] {
            return None;
        }
        Some(Candidate { index, changes: JointChanges::of(&self.purposes[index], &self.system.profile)? })
    }

    fn estimate(&self, index: usize) -> Duration {
        sharing::estimate(&self.purposes[index], &self.system.profile, self.system.deposit_time.get())
    }
}
