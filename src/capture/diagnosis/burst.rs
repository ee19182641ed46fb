//! Recognises a phone that subscribes in a loop.

use jiff::Timestamp;
use mwi_trace::Sighting;

use super::problem::Problem;
use super::wording;

const WINDOW_SECONDS: i64 = 60;
/// This many SUBSCRIBEs within the window are a loop.
const LOOP_SUBSCRIBES: u32 = 12;
/// This many are a loop too, if all but the last have failed.
const LOOP_FAILURES: u32 = 5;

/// The SUBSCRIBEs of one device in the current window.
#[derive(Default)]
pub struct SubscribeBurst {
    since: Timestamp,
    subscribes: u32,
    consecutive_failures: u32,
}

impl SubscribeBurst {
    /// Counts a SUBSCRIBE, and returns the problem if that SUBSCRIBE makes the burst a loop.
    pub fn note_subscribe(&mut self, seen: &Sighting) -> Option<Problem> {
        let seconds = seen.time.duration_since(self.since).as_secs();
        if !(0..WINDOW_SECONDS).contains(&seconds) {
            *self = Self { since: seen.time, ..Self::default() };
        }
        // In a text without times, only failures show a loop.
        let lacks_time = seen.place.frame().is_none() && seen.time == self.since;
        if !lacks_time || self.subscribes == 0 {
            self.subscribes += 1;
        }
        let attempts = self.consecutive_failures + 1;
        if self.subscribes != LOOP_SUBSCRIBES && attempts != LOOP_FAILURES {
            return None;
        }
        Some(wording::subscribe_loop(seen.place, self.subscribes.max(attempts), seconds))
    }

    pub fn note_failure(&mut self) {
        self.consecutive_failures += 1;
    }

    pub fn note_success(&mut self) {
        self.consecutive_failures = 0;
    }
}
