//! Holds the copies of an unanswered request against the schedule of RFC 3261 17.1.2.2.

use std::cmp::Reverse;
use std::time::Duration;

use mwi_sip::stack::Timers;

/// The intervals that TS 102 891-2 spells out: T1, 2*T1, 4*T1 and twice T2.
const REQUIRED_REPEATS: usize = 5;
/// More missing copies than this are not put down to loss on a path that shows none.
const PLAUSIBLY_LOST: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pattern {
    Kept,
    /// The copies are on time, but stop well before timer F.
    EndsEarly,
    /// The copies are on time if a few were lost.
    Gaps,
    /// The copy with this index is off the schedule. An index past the last copy means that one is lacking.
    Broken(usize),
}

/// One copy of the request, as it arrived.
#[derive(Clone, Copy)]
struct Arrival {
    index: usize,
    time: Duration,
}

/// How the copies lie in the slots of the schedule.
enum Fit {
    Complete {
        empty_slots: usize,
        last_slot: usize,
    },
    /// The copy with this index fits no slot.
    BrokenAt(usize),
}

/// `arrivals` count from the earliest moment at which the first copy can have left.
/// An interval may be off by a fifth, or by `tolerance`.
pub fn judge_schedule(arrivals: &[Duration], timers: Timers, tolerance: Duration) -> Pattern {
    let slots: Vec<Duration> = timers.schedule().collect();
    let all: Vec<Arrival> = arrivals.iter().enumerate().map(|(index, &time)| Arrival { index, time }).collect();
    // Copies that come in a bunch are one copy doubled, unless they could be two that were delayed.
    let mut distinct = all.clone();
    distinct.dedup_by(|later, earlier| later.time.saturating_sub(earlier.time) < timers.t1 / 4);
    let fit = better_of(best_fit(&all, &slots, tolerance), best_fit(&distinct, &slots, tolerance));
    let (empty_slots, last_slot) = match fit {
        Fit::Complete { empty_slots, last_slot } => (empty_slots, last_slot),
        Fit::BrokenAt(index) => return Pattern::Broken(index),
    };
    // The last slot is so near to timer F that a conforming sender may have given up.
    let unsent = slots.len().saturating_sub(2).saturating_sub(last_slot);
    // A sender that seems to stop early has lost the copy of that last slot too.
    let lost = if unsent > 0 { empty_slots + unsent + 1 } else { empty_slots };
    if lost == 0 {
        Pattern::Kept
    } else if empty_slots == 0 && last_slot >= REQUIRED_REPEATS {
        Pattern::EndsEarly
    } else if lost <= PLAUSIBLY_LOST {
        Pattern::Gaps
    } else {
        Pattern::Broken(arrivals.len())
    }
}

/// A complete fit is better than a broken one, fewer empty slots are better, and then getting further is.
fn better_of(one: Fit, other: Fit) -> Fit {
    std::cmp::max_by_key(one, other, |fit| match *fit {
        Fit::Complete { empty_slots, last_slot } => (Some(Reverse(empty_slots)), last_slot),
        Fit::BrokenAt(index) => (None, index),
    })
}

/// The first copy seen may not be the first one sent, so later slots are tried for it too.
fn best_fit(arrivals: &[Arrival], slots: &[Duration], tolerance: Duration) -> Fit {
    let from_start = fit_from(0, arrivals, slots, tolerance);
    let (Fit::BrokenAt(_), Some(first)) = (&from_start, arrivals.first()) else { return from_start };
    (1..slots.len())
        .take_while(|slot| slots[*slot] * 4 / 5 <= first.time)
        .map(|slot| fit_from(slot, arrivals, slots, tolerance))
        .find(|fit| matches!(fit, Fit::Complete { .. }))
        .unwrap_or(from_start)
}

/// Puts the first copy in `first_slot`, and each further one in the next slot that its interval fits.
fn fit_from(first_slot: usize, arrivals: &[Arrival], slots: &[Duration], tolerance: Duration) -> Fit {
    let mut last_slot = first_slot;
    let mut empty_slots = first_slot;
    for pair in arrivals.windows(2) {
        let interval = pair[1].time.saturating_sub(pair[0].time);
        let fits = |slot: &usize| {
            let due = slots[*slot] - slots[last_slot];
            interval.abs_diff(due) <= tolerance.max((slots[*slot] - slots[slot - 1]) / 5)
        };
        let Some(slot) = (last_slot + 1..slots.len()).find(fits) else { return Fit::BrokenAt(pair[1].index) };
        empty_slots += slot - last_slot - 1;
        last_slot = slot;
    }
    Fit::Complete { empty_slots, last_slot }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judge(millis: &[u64]) -> Pattern {
        let arrivals: Vec<Duration> = millis.iter().copied().map(Duration::from_millis).collect();
        judge_schedule(&arrivals, Timers::STANDARD, Duration::from_millis(100))
    }

    #[test]
    fn tells_the_patterns_apart() {
        assert_eq!(judge(&[0, 460, 1460, 3460, 7460, 11460, 15460, 19460, 23460, 27460]), Pattern::Kept);
        assert_eq!(judge(&[0, 1, 500, 501, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500]), Pattern::Kept);
        assert_eq!(judge(&[0, 500, 1500, 3500, 7500, 11500]), Pattern::EndsEarly);
        assert_eq!(judge(&[0, 500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500]), Pattern::Gaps);
        assert_eq!(judge(&[0, 1000, 3000, 7000, 11000, 15000, 19000, 23000, 27000, 31000]), Pattern::Broken(1));
        assert_eq!(judge(&[500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500]), Pattern::Gaps);
        assert_eq!(judge(&[0]), Pattern::Broken(1));
        assert_eq!(judge(&[0, 500, 1500]), Pattern::Broken(3));
        assert_eq!(judge(&[0, 500, 1000, 1500]), Pattern::Broken(2));
        assert_eq!(judge(&[0, 500, 1500, 3500, 7500, 15500, 31500]), Pattern::Broken(7));
    }
}
