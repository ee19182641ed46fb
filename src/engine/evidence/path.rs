//! What is known of the path to the IUT: whether it loses datagrams, or delays them unevenly.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::time::Duration;

use mwi_sip::Peer;
use tokio::sync::{Mutex, MutexGuard};
use tokio::time::Instant;

/// So many requests answered at the first try show a clean path.
pub const SAMPLE: usize = 40;
/// Older traffic says nothing of the path as it is now.
const MEMORY: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy, Default)]
pub struct Quality {
    pub lossy: bool,
    /// How far the round trips differ.
    pub jitter: Duration,
    pub slowest: Duration,
}

impl Quality {
    pub fn of(round_trips: impl Iterator<Item = Duration> + Clone, lossy: bool) -> Self {
        let slowest = round_trips.clone().max().unwrap_or_default();
        Self { lossy, slowest, jitter: slowest - round_trips.min().unwrap_or_default() }
    }
}

/// A request that was answered at the first try.
struct CleanExchange {
    at: Instant,
    round_trip: Duration,
}

#[derive(Clone, Copy)]
struct Measurement {
    ended: Instant,
    peer: Peer,
    quality: Quality,
}

#[derive(Default)]
pub struct PathWatch {
    /// Requests and responses that only got through as a retransmission.
    suspected_losses: Cell<i64>,
    /// The latest first.
    clean_exchanges: RefCell<VecDeque<CleanExchange>>,
    was_probed: Cell<bool>,
    latest_probe: Mutex<Option<Measurement>>,
    last_mute: Mutex<Option<Instant>>,
}

impl PathWatch {
    pub fn suspect_loss(&self) {
        self.suspected_losses.update(|count| count + 1);
    }

    /// Takes back a suspicion that has turned out wrong.
    pub fn retract_loss(&self) {
        self.suspected_losses.update(|count| count - 1);
    }

    pub fn count_clean_exchange(&self, at: Instant, round_trip: Duration) {
        let mut clean = self.clean_exchanges.borrow_mut();
        clean.truncate(SAMPLE - 1);
        clean.push_front(CleanExchange { at, round_trip });
    }

    /// When the IUT last failed to give a sign of life. Only the holder of the lock may ask for one.
    pub async fn last_mute(&self) -> MutexGuard<'_, Option<Instant>> {
        self.last_mute.lock().await
    }

    /// Whether the run has shown if the path loses datagrams.
    pub fn is_known(&self) -> bool {
        self.has_shown_loss() || self.was_probed.get() || self.clean_exchanges.borrow().len() >= SAMPLE
    }

    pub fn has_shown_loss(&self) -> bool {
        self.suspected_losses.get() > 0
    }

    /// The quality by the run's own traffic, if that tells as much as a probe would. Its round trips include the IUT's
    /// work, so they clear the path only if they differ by no more than `tolerance`.
    pub fn quality_by_traffic(&self, peer: Peer, tolerance: Duration) -> Option<Quality> {
        let clean = self.clean_exchanges.borrow();
        let lossy = !peer.transport.is_reliable() && self.has_shown_loss();
        let quality = Quality::of(clean.iter().map(|exchange| exchange.round_trip), lossy);
        let is_fresh = clean.get(SAMPLE - 1).is_some_and(|oldest| oldest.at.elapsed() < MEMORY);
        if lossy || (is_fresh && quality.jitter <= tolerance) { Some(quality) } else { None }
    }

    /// The quality by a probe that ended after `since`. One probe runs at a time, and serves all who wait for it.
    pub async fn quality_by_probe(&self, peer: Peer, since: Instant, probe: impl Future<Output = Quality>) -> Quality {
        let mut latest = self.latest_probe.lock().await;
        let mut quality = match *latest {
            Some(known) if known.ended >= since && known.peer == peer => known.quality,
            _ => latest.insert(self.measure(peer, probe).await).quality,
        };
        quality.lossy |= !peer.transport.is_reliable() && self.has_shown_loss();
        quality
    }

    /// Probes unless the path has become known while another probe ran. Each phone is a peer of its own, and they
    /// would otherwise queue up for one probe each.
    pub async fn make_known(&self, peer: Peer, probe: impl Future<Output = Quality>) {
        let mut latest = self.latest_probe.lock().await;
        if !self.is_known() {
            *latest = Some(self.measure(peer, probe).await);
        }
    }

    async fn measure(&self, peer: Peer, probe: impl Future<Output = Quality>) -> Measurement {
        let quality = probe.await;
        if quality.lossy {
            self.suspect_loss();
        }
        self.was_probed.set(true);
        Measurement { ended: Instant::now(), peer, quality }
    }
}

#[cfg(test)]
mod tests {
    use mwi_net::{Clock, block_on};
    use mwi_sip::Transport;

    use super::*;

    #[test]
    fn phones_that_wait_for_the_path_share_one_probe() {
        let (path, probes) = (PathWatch::default(), Cell::new(0));
        let ask = |port| {
            let probe = async {
                probes.update(|count| count + 1);
                tokio::time::sleep(Duration::from_secs(7)).await;
                Quality::default()
            };
            path.make_known(Peer { address: ([127, 0, 0, 1], port).into(), transport: Transport::Udp }, probe)
        };
        block_on(Clock::Virtual, async { tokio::join!(ask(1), ask(2), ask(3)) }).unwrap();
        assert_eq!((probes.get(), path.is_known()), (1, true));
    }
}
