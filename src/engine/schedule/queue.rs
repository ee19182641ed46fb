//! Decides which test purpose of a campaign starts next, and on whose account.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::accounts::lease::{Lease, Pool};
use super::accounts::sharing::{self, PRECONDITION_STEPS, Share};
use super::plan;
use crate::engine::system::TestSystem;
use crate::purpose::Purpose;
use crate::record::Verdict;

/// One start of a test purpose.
pub struct Turn {
    /// The test purpose's index in the campaign.
    pub index: usize,
    pub lease: Lease,
    /// The test purpose that is to inherit the message of this one's precondition.
    successor: Option<usize>,
}

/// The test purposes that have yet to start, by their index in the campaign.
pub struct Queue<'a> {
    system: Rc<TestSystem>,
    purposes: &'a [Arc<Purpose>],
    waiting: VecDeque<usize>,
    /// The test purposes that have inherited a message, and so hold their lease already.
    successors: Vec<Turn>,
    /// Whether each test purpose may share an account. None may after it has shared one and not passed.
    may_share: Vec<bool>,
}

impl<'a> Queue<'a> {
    /// The slowest test purposes come first, and those that must run alone last.
    pub fn new(
        system: Rc<TestSystem>,
        purposes: &'a [Arc<Purpose>],
        mut runnable: Vec<usize>,
        allows_sharing: bool,
    ) -> Self {
        runnable.sort_by_key(|index| (plan::runs_alone(&purposes[*index]), Reverse(plan::slowness(&purposes[*index]))));
        let profile = &system.profile;
        let shares = allows_sharing && sharing::is_worthwhile(profile) && runnable.len() > profile.users.served.len();
        let may_share = purposes.iter().map(|purpose| shares && sharing::can_share(purpose, profile)).collect();
        Self { system, purposes, waiting: runnable.into(), successors: Vec::new(), may_share }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.successors.is_empty()
    }

    pub fn push(&mut self, index: usize) {
        self.waiting.push_back(index);
    }

    /// Drops the waiting test purposes. A successor still starts, since it must clear away the inherited message.
    pub fn abandon(&mut self) {
        self.waiting.clear();
    }

    /// The first test purpose for which users can be leased.
    pub fn next(&mut self, pool: &mut Pool) -> Option<Turn> {
        if let Some(successor) = self.successors.pop() {
            return Some(successor);
        }
        for position in 0..self.waiting.len() {
            let index = self.waiting[position];
            if let Some(lease) = self.lease(index, pool) {
                self.waiting.remove(position);
                return Some(self.turn(index, lease, pool));
            }
        }
        None
    }

    /// Hands a finished test purpose's message on, once its lease has been released. Gives whether the verdict stands;
    /// if not, the test purpose is queued to run again alone.
    pub fn finish(&mut self, turn: Turn, verdict: Verdict, pool: &mut Pool) -> bool {
        let Turn { index, lease, successor } = turn;
        match successor {
            Some(successor) if lease.keeps_message() => {
                let share = Share::inheriting(&self.purposes[successor], &self.system.profile);
                let inherited = pool.join(lease.user.clone(), share);
                let turn = self.turn(successor, inherited, pool);
                self.successors.push(turn);
            }
            Some(successor) => self.waiting.push_front(successor),
            None => {}
        }
        let stands = verdict == Verdict::Pass || !lease.was_shared();
        if !stands {
            self.may_share[index] = false;
            self.push(index);
        }
        stands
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
        let user = pool.user_idle_until(Instant::now() + self.estimate(index, 0))?;
        Some(pool.join(user, Share::of(purpose, profile)))
    }

    fn turn(&mut self, index: usize, lease: Lease, pool: &Pool) -> Turn {
        let successor = self.take_successor(index, &lease, pool);
        if successor.is_some() {
            lease.keep_message();
        }
        Turn { index, lease, successor }
    }

    /// Takes a waiting test purpose that can inherit this one's message. One that can pass it on again is preferred.
    fn take_successor(&mut self, index: usize, lease: &Lease, pool: &Pool) -> Option<usize> {
        let keeps_precondition = |index: usize| sharing::keeps_precondition(&self.purposes[index]);
        let precondition = |index: usize| sharing::precondition(&self.purposes[index], &self.system.profile);
        if !self.may_share[index] || !keeps_precondition(index) {
            return None;
        }
        let class = precondition(index)?;
        let skipped = if lease.inherits_message() { PRECONDITION_STEPS } else { 0 };
        let own_end = Instant::now() + self.estimate(index, skipped);
        let can_inherit = |successor: usize| {
            self.may_share[successor]
                && precondition(successor) == Some(class)
                && pool.is_idle_until(&lease.user, own_end + self.estimate(successor, PRECONDITION_STEPS), Some(lease))
        };
        let candidates = (0..self.waiting.len()).filter(|position| can_inherit(self.waiting[*position]));
        let position = candidates.min_by_key(|position| !keeps_precondition(self.waiting[*position]))?;
        self.waiting.remove(position)
    }

    fn estimate(&self, index: usize, skipped_steps: usize) -> Duration {
        sharing::estimate(&self.purposes[index], &self.system.profile, skipped_steps, self.system.deposit_time.get())
    }
}
