//! Spaces the turns at which the runs of a crowd start or leave a meeting, and notices when the tester cannot keep up.

use std::time::Duration;

use tokio::time::Instant;

use crate::engine::schedule::pace::Pacer;

/// The time between two turns if nothing sets a rate.
const USUAL_INTERVAL: Duration = Duration::from_millis(1);
/// How far the turns may catch up after a stall. More would meet the IUT as a burst that nobody has asked for.
const MAX_BACKLOG: Duration = Duration::from_millis(20);
/// The rate counts as kept if the turns took less than a tenth longer, or less than this.
const HARMLESS_SLIP: Duration = Duration::from_millis(100);

pub struct Turns<'a> {
    pacer: &'a Pacer,
    interval: Duration,
    next: Instant,
    taken: u32,
    /// The time by which turns came too late to be made up for.
    slipped: Duration,
}

impl<'a> Turns<'a> {
    pub fn new(pacer: &'a Pacer, interval: Option<Duration>) -> Self {
        let interval = interval.unwrap_or(USUAL_INTERVAL);
        Self { pacer, interval, next: Instant::now(), taken: 0, slipped: Duration::ZERO }
    }

    /// Goes on after a time in which no run was waiting for a turn.
    pub fn resume(&mut self) {
        self.next = self.next.max(Instant::now());
    }

    pub fn next(&self) -> Instant {
        self.next
    }

    /// Takes a turn if one is due.
    pub fn take(&mut self) -> bool {
        if self.pacer.is_on() {
            self.next = self.next.max(self.pacer.next_start());
        }
        let Some(late) = Instant::now().checked_duration_since(self.next) else { return false };
        let slip = late.saturating_sub(MAX_BACKLOG);
        self.slipped += slip;
        self.next += slip + self.interval;
        self.taken += 1;
        true
    }

    /// The turns a second, if the tester has fallen well short of the rate.
    pub fn reached_rate(&self) -> Option<f64> {
        let planned = self.interval.saturating_mul(self.taken);
        if self.slipped < HARMLESS_SLIP.max(planned / 10) {
            return None;
        }
        Some(f64::from(self.taken) / (planned + self.slipped).as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use mwi_net::{Clock, block_on};

    use super::*;

    /// A hundred turns at 100 a second, with a gap in the middle.
    fn reached_after(gap: Duration, was_idle: bool) -> Option<f64> {
        let work = async {
            let pacer = Pacer::default();
            let mut turns = Turns::new(&pacer, Some(Duration::from_millis(10)));
            for turn in 0..100 {
                tokio::time::sleep_until(turns.next() + if turn == 50 { gap } else { Duration::ZERO }).await;
                if was_idle {
                    turns.resume();
                }
                assert!(turns.take());
            }
            turns.reached_rate().map(f64::round)
        };
        block_on(Clock::Virtual, work).unwrap()
    }

    #[test]
    fn only_a_long_stall_lowers_the_rate() {
        assert_eq!(reached_after(Duration::from_millis(50), false), None);
        assert_eq!(reached_after(Duration::from_millis(1020), false), Some(50.0));
        assert_eq!(reached_after(Duration::from_millis(1020), true), None);
    }
}
