//! How much time a NOTIFY may say that its subscription has left (RFC 3265 3.2.2, RFC 6665 4.2.2).

use jiff::{SignedDuration, Timestamp};

use super::TRANSACTION_TIME;
use super::state::Grant;

#[derive(Debug, Default)]
pub struct Allowance {
    latest: Option<Grant>,
    /// The grant before the latest, which a NOTIFY that has crossed the refresh still follows.
    previous: Option<Grant>,
    /// The most seconds that any SUBSCRIBE has asked for.
    most_asked: u32,
    /// The seconds that an unanswered SUBSCRIBE may yet be granted.
    outstanding: u32,
    /// How many grants have not had their NOTIFY yet.
    owed_notifies: u8,
}

impl Allowance {
    /// Without Expires, only the package sets a limit.
    pub(super) fn on_subscribe(&mut self, asked: Option<u32>) {
        self.outstanding = self.outstanding.max(asked.unwrap_or(u32::MAX));
        self.most_asked = self.most_asked.max(self.outstanding);
    }

    pub(super) fn on_grant(&mut self, at: Timestamp, granted: Option<u32>) {
        let seconds = granted.unwrap_or(self.outstanding);
        self.previous = self.latest.replace(Grant { seconds, at });
        self.most_asked = self.most_asked.max(seconds);
        self.outstanding = 0;
        self.owed_notifies = self.owed_notifies.saturating_add(1);
    }

    pub(super) fn on_notify(&mut self) {
        self.owed_notifies = self.owed_notifies.saturating_sub(1);
    }

    pub(super) fn is_being_asked_for(&self) -> bool {
        self.outstanding > 0
    }

    /// The limit for a NOTIFY whose own grant is unknown, as that of another fork is.
    pub fn most_asked(&self) -> u32 {
        self.most_asked
    }

    /// The limit for a NOTIFY that comes at `now`, and was written at most `delay` before. One that brings news may
    /// have been written before the latest refresh, and so may one that answers the grant before that.
    pub fn seconds_left(&self, now: Timestamp, delay: SignedDuration, brings_news: bool) -> u32 {
        let Some(latest) = self.latest else { return self.most_asked };
        let left_of = |grant: Grant| {
            let passed = (now.duration_since(grant.at) - delay).as_secs().max(0);
            grant.seconds.saturating_sub(u32::try_from(passed).unwrap_or(u32::MAX))
        };
        let may_have_crossed =
            (brings_news || self.owed_notifies > 1) && now.duration_since(latest.at) < TRANSACTION_TIME;
        let crossed = match self.previous {
            Some(previous) if may_have_crossed => left_of(previous),
            _ => 0,
        };
        left_of(latest).max(crossed).max(self.outstanding)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::at;

    const DELAY: SignedDuration = SignedDuration::from_secs(5);

    fn notified_grant() -> Allowance {
        let mut allowance = Allowance::default();
        allowance.on_subscribe(Some(7200));
        allowance.on_grant(at(0), Some(600));
        allowance.on_notify();
        allowance
    }

    #[test]
    fn the_limit_falls_as_time_passes() {
        let limits = [0, 5, 60, 1000].map(|second| notified_grant().seconds_left(at(second), DELAY, true));
        assert_eq!(limits, [600, 600, 545, 0]);
    }

    #[test]
    fn only_a_notify_that_may_have_crossed_a_refresh_follows_the_old_grant() {
        let mut allowance = notified_grant();
        allowance.on_subscribe(Some(100));
        assert_eq!(allowance.seconds_left(at(1), DELAY, false), 600);
        allowance.on_grant(at(1), Some(100));
        assert_eq!(allowance.seconds_left(at(1), DELAY, false), 100);
        assert_eq!(allowance.seconds_left(at(1), DELAY, true), 600);
        assert_eq!(allowance.seconds_left(at(41), DELAY, true), 65);
    }
}
