//! Decides which test purpose starts next, and on whose account.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use tokio::time::Instant;

use super::accounts::lease::{Lease, Pool};
use super::accounts::sharing::{
    PRECONDITION_STEPS, Share, {self},
};
use crate::engine::system::TestSystem;
use crate::purpose::Purpose;
use crate::record::Verdict;

/// One start of a test purpose.
pub struct Turn {
    /// Its place in the campaign.
    pub index: usize,
    pub lease: Lease,
    /// The one that is to inherit its message.
    successor: Option<usize>,
}

pub struct Queue<'a> {
    system: Rc<TestSystem>,
    purposes: &'a [Arc<Purpose>],
    waiting: VecDeque<usize>,
    /// Those whose accounts are leased already.
    heirs: Vec<Turn>,
    /// Whether each may share. None may a second time.
    may_share: Vec<bool>,
    pool: Pool,
}

impl<'a> Queue<'a> {
    pub fn new(system: Rc<TestSystem>, purposes: &'a [Arc<Purpose>], order: Vec<usize>, shares: bool) -> Self {
        let shares =
            shares && sharing::is_worthwhile(&system.profile) && order.len() > system.profile.users.served.len();
        let may_share = purposes.iter().map(|purpose| shares && sharing::can_share(purpose, &system.profile)).collect();
        Self { pool: Pool::new(&system.profile), system, purposes, waiting: order.into(), heirs: Vec::new(), may_share }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.heirs.is_empty()
    }

    pub fn push(&mut self, index: usize) {
        self.waiting.push_back(index);
    }

    /// A successor still starts, since it must clear away what it has inherited.
    pub fn abandon(&mut self) {
        self.waiting.clear();
    }

    pub fn next(&mut self) -> Option<Turn> {
        if let Some(successor) = self.heirs.pop() {
            return Some(successor);
        }
        let mut places = 0..self.waiting.len();
        let (place, lease) = places.find_map(|place| Some((place, self.lease(self.waiting[place])?)))?;
        let index = self.waiting.remove(place)?;
        Some(self.turn(index, lease))
    }

    fn lease(&mut self, index: usize) -> Option<Lease> {
        let (purpose, system) = (&self.purposes[index], self.system.clone());
        if !self.may_share[index] {
            return self.pool.lease(purpose, &system.profile, Share::default);
        }
        let share = || Share::of(purpose, &system.profile, false);
        self.pool.lease(purpose, &system.profile, share).or_else(|| {
            let user = self.pool.lent_until(Instant::now() + self.estimate(index, 0))?;
            Some(self.pool.join(user, share()))
        })
    }

    fn estimate(&self, index: usize, skipped: usize) -> std::time::Duration {
        sharing::estimate(&self.purposes[index], &self.system.profile, skipped, self.system.deposit_time.get())
    }

    /// Finds a successor, if the test purpose will have a message to leave. One that can pass it on again comes first.
    fn turn(&mut self, index: usize, lease: Lease) -> Turn {
        let precondition = |index: usize| sharing::precondition(&self.purposes[index], &self.system.profile);
        let class =
            Some(index).filter(|index| self.may_share[*index] && sharing::keeps_precondition(&self.purposes[*index]));
        let Some(class) = class.and_then(precondition) else { return Turn { index, lease, successor: None } };
        let end = Instant::now() + self.estimate(index, if lease.share.inherits { PRECONDITION_STEPS } else { 0 });
        let fits = |successor: usize| {
            self.may_share[successor]
                && precondition(successor) == Some(class)
                && self.pool.is_idle_until(
                    &lease.user,
                    end + self.estimate(successor, PRECONDITION_STEPS),
                    Some(&lease.share),
                )
        };
        let places = (0..self.waiting.len()).filter(|place| fits(self.waiting[*place]));
        let place = places.min_by_key(|place| !sharing::keeps_precondition(&self.purposes[self.waiting[*place]]));
        let successor = place.and_then(|place| self.waiting.remove(place));
        lease.share.keeps_message.set(successor.is_some());
        Turn { index, lease, successor }
    }

    /// Gives whether the verdict stands. If it does not, the test purpose runs again alone.
    pub fn finish(&mut self, turn: Turn, verdict: Verdict) -> bool {
        let Turn { index, lease, successor } = turn;
        self.pool.release(&lease);
        match successor {
            Some(successor) if lease.share.keeps_message.get() => {
                let share = Share::of(&self.purposes[successor], &self.system.profile, true);
                let lease = self.pool.join(lease.user.clone(), share);
                let turn = self.turn(successor, lease);
                self.heirs.push(turn);
            }
            Some(successor) => self.waiting.push_front(successor),
            None => {}
        }
        let stands = verdict == Verdict::Pass || !lease.share.was_shared();
        if !stands {
            self.may_share[index] = false;
            self.push(index);
        }
        stands
    }
}
