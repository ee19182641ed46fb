//! What is known of the path to the IUT: whether it loses datagrams, or delays them unevenly.

use std::cell::Cell;
use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::Instant;

use crate::net::Peer;

/// So many requests answered at the first try show a clean path.
pub(super) const SAMPLE: usize = 40;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Quality {
    pub lossy: bool,
    /// How far the round trips differ.
    pub jitter: Duration,
    pub slowest: Duration,
}

#[derive(Default)]
pub(super) struct PathWatch {
    /// Requests and responses that only got through as a retransmission.
    suspected_losses: Cell<i64>,
    /// Requests that were answered at the first try.
    clean_exchanges: Cell<usize>,
    latest: Mutex<Option<(Instant, Peer, Quality)>>,
}

impl PathWatch {
    pub fn suspect_loss(&self, count: i64) {
        self.suspected_losses.set(self.suspected_losses.get() + count);
    }

    pub fn count_clean_exchange(&self) {
        self.clean_exchanges.set(self.clean_exchanges.get() + 1);
    }

    /// Whether the run's own traffic has told as much as a probe would.
    pub fn is_known(&self) -> bool {
        self.has_shown_loss() || self.clean_exchanges.get() >= SAMPLE
    }

    pub fn has_shown_loss(&self) -> bool {
        self.suspected_losses.get() > 0
    }

    /// The quality by a probe that ended after `since`. One probe runs at a time, and serves all who wait for it.
    pub async fn quality(&self, peer: Peer, since: Instant, probe: impl Future<Output = Quality>) -> Quality {
        let mut latest = self.latest.lock().await;
        let mut quality = match *latest {
            Some((at, probed, quality)) if at >= since && probed == peer => quality,
            _ => {
                let quality = probe.await;
                self.suspect_loss(i64::from(quality.lossy));
                self.clean_exchanges.set(self.clean_exchanges.get().max(SAMPLE));
                *latest = Some((Instant::now(), peer, quality));
                quality
            }
        };
        quality.lossy |= !peer.transport.is_reliable() && self.has_shown_loss();
        quality
    }
}
