//! Holds the copies of an unanswered request against the schedule of RFC 3261 17.1.2.2.

use std::time::Duration;

use mwi_sip::stack::Timers;

/// The intervals that TS 102 891-2 spells out: T1, 2*T1, 4*T1 and twice T2.
const REQUIRED_REPEATS: usize = 5;
/// More missing copies than this are not put down to loss on a path that shows none.
const PLAUSIBLY_LOST: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pattern {
    Kept,
    /// Right as far as it goes, but it stops well before timer F.
    EndsEarly,
    /// Right, if a few copies were lost.
    Gaps,
    /// Wrong, from the copy with this index on; the count of copies means one is lacking.
    Broken(usize),
}

/// `arrivals` count from the earliest moment at which the first copy can have left.
/// An interval may be off by a fifth, or by `tolerance`.
pub fn judge_schedule(arrivals: &[Duration], timers: Timers, tolerance: Duration) -> Pattern {
    let slots: Vec<Duration> = timers.schedule().collect();
    // Copies that come in a bunch are one copy doubled, unless they could be two that were delayed.
    let mut distinct: Vec<(usize, Duration)> = arrivals.iter().copied().enumerate().collect();
    let mut verdicts = vec![best_fit(&distinct, &slots, tolerance)];
    distinct.dedup_by(|later, earlier| later.1.saturating_sub(earlier.1) < timers.t1 / 4);
    verdicts.push(best_fit(&distinct, &slots, tolerance));
    let furthest_break = verdicts.iter().filter_map(|verdict| verdict.err()).max().unwrap_or(0);
    let Some((skipped, last)) =
        verdicts.into_iter().flatten().min_by_key(|(skipped, last)| (*skipped, usize::MAX - last))
    else {
        return Pattern::Broken(furthest_break);
    };
    // The last slot is so near to timer F that a conforming sender may have given up.
    let unsent = slots.len().saturating_sub(2).saturating_sub(last);
    match (skipped, unsent) {
        (0, 0) => Pattern::Kept,
        (0, _) if last >= REQUIRED_REPEATS => Pattern::EndsEarly,
        _ if skipped + unsent + usize::from(unsent > 0) <= PLAUSIBLY_LOST => Pattern::Gaps,
        _ => Pattern::Broken(arrivals.len()),
    }
}

/// How many slots stay empty and which is the last one filled; or the copy that fits none.
fn best_fit(copies: &[(usize, Duration)], slots: &[Duration], tolerance: Duration) -> Result<(usize, usize), usize> {
    let fit_from = |first: usize| {
        let (mut slot, mut skipped) = (first, first);
        for pair in copies.windows(2) {
            let interval = pair[1].1.saturating_sub(pair[0].1);
            let fits = |next: &usize| {
                let due = slots[*next] - slots[slot];
                interval.abs_diff(due) <= tolerance.max((slots[*next] - slots[next - 1]) / 5)
            };
            let next = (slot + 1..slots.len()).find(fits).ok_or(pair[1].0)?;
            (skipped, slot) = (skipped + next - slot - 1, next);
        }
        Ok((skipped, slot))
    };
    // The first copy seen may not be the first one sent.
    let could_be = |first: &usize| copies.first().is_some_and(|(_, at)| slots[*first] * 4 / 5 <= *at);
    fit_from(0).or_else(|broken: usize| {
        (1..slots.len()).take_while(could_be).find_map(|first| fit_from(first).ok()).ok_or(broken)
    })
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
