//! The careful pace: few enough requests that a flood guard with its usual settings lets them through.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

use crate::profile::{Profile, Rate, Role};

/// Kamailio's pike, as shipped, bans a source at 16 requests in 2 s. The two limits leave a margin for a
/// retransmission, and for a busy server whose timer is late.
const MOST_REQUESTS: usize = 14;
const PERIOD: Duration = Duration::from_millis(2600);
/// The mean time between two requests at that pace.
const INTERVAL: Duration = Duration::from_millis(185);
/// A test purpose starts only if this many requests could leave at once, so that those under way are not held up.
const ROOM_TO_START: usize = 5;
const LEAST_PROBE_SPACING: Duration = Duration::from_millis(5);

/// Spaces the requests of all test purposes. While the careful pace is off, every request may leave at once.
#[derive(Default)]
pub struct Pacer {
    is_on: Cell<bool>,
    probe_spacing: Cell<Duration>,
    /// When the latest requests left or will leave, in order.
    departures: RefCell<VecDeque<Instant>>,
}

impl Pacer {
    /// Chooses the pace: the `rate` of the command line or of the profile, or else the careful pace towards an outside
    /// IUT. Gives the least time between two starts of test purposes, if there is one.
    pub(super) fn configure(&self, profile: &Profile, rate: Option<Rate>) -> Option<Duration> {
        if let Some(rate) = rate.or(profile.tester.rate) {
            self.is_on.set(false);
            self.probe_spacing.set(rate.interval().clamp(LEAST_PROBE_SPACING, INTERVAL));
            return Some(rate.interval());
        }
        let faces_outside_iut = profile.tester.faces_outside_iut;
        self.probe_spacing.set(if faces_outside_iut { INTERVAL } else { LEAST_PROBE_SPACING });
        // Phones have no flood guard, and each test purpose has its own phone.
        self.is_on.set(faces_outside_iut && profile.iut.role != Role::Ue);
        if self.is_on() { Some(INTERVAL) } else { None }
    }

    pub fn is_on(&self) -> bool {
        self.is_on.get()
    }

    /// The time between two requests of a probe.
    pub fn probe_spacing(&self) -> Duration {
        self.probe_spacing.get()
    }

    /// Books the time at which a request may leave. `None` means at once.
    pub fn reserve(&self) -> Option<Instant> {
        if !self.is_on() {
            return None;
        }
        let now = Instant::now();
        let turn = self.free_from(1, now);
        self.insert(turn, now);
        if turn > now { Some(turn) } else { None }
    }

    /// Counts a request that cannot wait, such as a retransmission.
    pub fn count(&self) {
        if self.is_on() {
            self.insert(Instant::now(), Instant::now());
        }
    }

    /// When another test purpose may start, as far as is known now.
    pub(super) fn next_start(&self) -> Instant {
        self.free_from(ROOM_TO_START, Instant::now())
    }

    /// The first moment at which so many requests may leave, behind those that wait.
    fn free_from(&self, count: usize, now: Instant) -> Instant {
        let departures = self.departures.borrow();
        let mut free = now;
        if let Some(latest) = departures.back() {
            free = free.max(*latest);
        }
        if let Some(in_the_way) = departures.iter().nth_back(MOST_REQUESTS - count) {
            free = free.max(*in_the_way + PERIOD);
        }
        free
    }

    fn insert(&self, departure: Instant, now: Instant) {
        let mut departures = self.departures.borrow_mut();
        while departures.front().is_some_and(|oldest| *oldest + PERIOD <= now) {
            departures.pop_front();
        }
        let place = departures.partition_point(|other| *other <= departure);
        departures.insert(place, departure);
    }
}

#[cfg(test)]
mod tests {
    use mwi_net::{Clock, block_on};

    use super::*;

    #[test]
    fn no_two_seconds_hold_more_than_fourteen_requests() {
        let work = async {
            let pacer = Pacer::default();
            let mut rng = fastrand::Rng::with_seed(1);
            let mut departures = Vec::new();
            pacer.is_on.set(true);
            for _ in 0..500 {
                departures.push(pacer.reserve().unwrap_or_else(Instant::now));
                tokio::time::sleep(Duration::from_millis(rng.u64(0..3) * rng.u64(0..300))).await;
            }
            departures
        };
        let departures = block_on(Clock::Virtual, work).unwrap();
        assert!(departures.is_sorted());
        assert!(
            departures.windows(MOST_REQUESTS + 1).all(|burst| burst[MOST_REQUESTS] - burst[0] > Duration::from_secs(2))
        );
    }

    #[test]
    fn a_short_test_purpose_is_not_held_up() {
        let pacer = Pacer::default();
        pacer.is_on.set(true);
        assert!((0..MOST_REQUESTS).all(|_| pacer.reserve().is_none()) && pacer.reserve().is_some());
    }
}
