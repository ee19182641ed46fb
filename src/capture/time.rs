//! Arithmetic on the times of a trace, which may be wild.

use jiff::{SignedDuration, Timestamp};

/// The time `by` after `time`, or the latest time that there is.
pub fn later(time: Timestamp, by: SignedDuration) -> Timestamp {
    time.checked_add(by).unwrap_or(Timestamp::MAX)
}
