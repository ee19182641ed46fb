//! The careful pace: few enough requests that a flood guard with its usual settings lets them through.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

/// Kamailio's pike, as shipped, bans a source at 16 requests in 2 s. These leave a margin for a retransmission, and for
/// a busy server whose timer is late.
const MOST_REQUESTS: usize = 14;
const PERIOD: Duration = Duration::from_millis(2600);
/// The mean time between two requests at that pace.
pub const INTERVAL: Duration = Duration::from_millis(185);
/// A test purpose starts only if this many requests could leave at once, so that those under way are not held up.
const ROOM_TO_START: usize = 5;

#[derive(Default)]
pub struct Pacer {
    is_on: Cell<bool>,
    /// The time between two requests of a probe.
    pub(super) probe_spacing: Cell<Duration>,
    /// When the latest requests left or will leave, in order.
    departures: RefCell<VecDeque<Instant>>,
}

impl Pacer {
    pub fn switch(&self, on: bool) {
        self.is_on.set(on);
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
        let now = self.is_on().then(Instant::now)?;
        let turn = self.free_from(1, now);
        self.insert(turn, now);
        (turn > now).then_some(turn)
    }

    /// Counts a request that cannot wait, such as a retransmission.
    pub fn count(&self) {
        if self.is_on() {
            self.insert(Instant::now(), Instant::now());
        }
    }

    /// When another test purpose may start, as far as is known now.
    pub fn next_start(&self) -> Instant {
        self.free_from(ROOM_TO_START, Instant::now())
    }

    /// The first moment at which so many requests may leave, behind those that wait.
    fn free_from(&self, count: usize, now: Instant) -> Instant {
        let departures = self.departures.borrow();
        let in_the_way = departures.iter().nth_back(MOST_REQUESTS - count).map(|departure| *departure + PERIOD);
        departures.back().copied().into_iter().chain(in_the_way).fold(now, Instant::max)
    }

    fn insert(&self, departure: Instant, now: Instant) {
        let mut departures = self.departures.borrow_mut();
        while departures.pop_front_if(|oldest| *oldest + PERIOD <= now).is_some() {}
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
            let (pacer, mut dice, mut departures) = (Pacer::default(), fastrand::Rng::with_seed(1), Vec::new());
            pacer.switch(true);
            for _ in 0..500 {
                departures.push(pacer.reserve().unwrap_or_else(Instant::now));
                tokio::time::sleep(Duration::from_millis(dice.u64(0..3) * dice.u64(0..300))).await;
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
        pacer.switch(true);
        assert!((0..MOST_REQUESTS).all(|_| pacer.reserve().is_none()) && pacer.reserve().is_some());
    }
}
