//! Notices when this thread falls behind the network: it stalls, reads datagrams late, or loses them in its own sockets.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use tokio::time::Instant;

/// How often the thread checks its own timer, and the longest delay that is no stall.
const HEARTBEAT: Duration = Duration::from_millis(20);
const STALLS_KEPT: usize = 1024;

/// A stretch of time in which the thread was behind.
#[derive(Debug, Clone, Copy)]
pub struct Stall {
    /// When the first work was due that had to wait.
    pub start: Instant,
    /// When the last such work was done.
    pub end: Instant,
    /// The longest that a timer or a datagram waited meanwhile.
    pub delay: Duration,
}

pub(super) struct OverloadMonitor {
    last_beat: Cell<Instant>,
    /// The newest first.
    stalls: RefCell<VecDeque<Stall>>,
    dropped: Cell<u64>,
}

impl OverloadMonitor {
    pub(super) fn new() -> Self {
        Self { last_beat: Cell::new(Instant::now()), stalls: RefCell::default(), dropped: Cell::new(0) }
    }

    /// Watches how late the thread's own timer fires.
    pub(super) async fn beat(self: Rc<Self>) {
        loop {
            tokio::time::sleep(HEARTBEAT).await;
            self.note_delay(self.overdue(), Instant::now());
            self.last_beat.set(Instant::now());
        }
    }

    fn overdue(&self) -> Duration {
        self.last_beat.get().elapsed().saturating_sub(HEARTBEAT)
    }

    /// Notes that a timer or a datagram has waited until `end`. Delays that overlap make one stall.
    pub(super) fn note_delay(&self, delay: Duration, end: Instant) {
        if delay <= HEARTBEAT {
            return;
        }
        let start = end.checked_sub(delay).unwrap_or(end);
        let mut stalls = self.stalls.borrow_mut();
        match stalls.front_mut() {
            Some(latest) if latest.end > start => {
                *latest = Stall { start: latest.start.min(start), end, delay: latest.delay.max(delay) };
            }
            _ => {
                stalls.truncate(STALLS_KEPT);
                stalls.push_front(Stall { start, end, delay });
            }
        }
    }

    pub(super) fn note_dropped(&self, datagrams: u32) {
        self.dropped.update(|dropped| dropped + u64::from(datagrams));
    }

    pub(super) fn dropped(&self) -> u64 {
        self.dropped.get()
    }

    /// A stall that still lasts is among them.
    pub(super) fn stalls_since(&self, since: Instant) -> Vec<Stall> {
        let mut stalls: Vec<Stall> =
            self.stalls.borrow().iter().take_while(|stall| stall.end >= since).copied().collect();
        let delay = self.overdue();
        if delay > HEARTBEAT {
            stalls.push(Stall { start: self.last_beat.get() + HEARTBEAT, end: Instant::now(), delay });
        }
        stalls
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Clock, block_on};

    #[test]
    fn delays_that_overlap_are_one_stall() {
        let delays = async {
            let (monitor, start) = (OverloadMonitor::new(), Instant::now());
            let millis = Duration::from_millis;
            for (delay, end) in [(300, 1000), (200, 1100), (5, 1500), (50, 2000)] {
                monitor.note_delay(millis(delay), start + millis(end));
            }
            let since = |time| monitor.stalls_since(start + millis(time));
            [0, 1100, 1101].map(|time| since(time).iter().map(|stall| stall.delay.as_millis()).collect::<Vec<_>>())
        };
        assert_eq!(block_on(Clock::Virtual, delays).unwrap(), [vec![50, 300], vec![50, 300], vec![50]]);
    }
}
