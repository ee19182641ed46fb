//! Whether the path to the IUT can be trusted. Before a missing or mistimed message decides
//! a verdict, a burst of OPTIONS shows whether datagrams get lost or delayed.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::Instant;

use super::endpoint::{Endpoint, Incoming};
use super::system::{LocalPort, TestSystem};
use crate::net::Peer;
use crate::purpose::Leg;
use crate::sip::Method;
use crate::stack::Dialog;

const PROBES: usize = 40;
const PROBE_SPACING: Duration = Duration::from_millis(5);
const PROBE_PATIENCE: Duration = Duration::from_secs(1);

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
        self.has_shown_loss() || self.clean_exchanges.get() >= PROBES
    }

    pub fn has_shown_loss(&self) -> bool {
        self.suspected_losses.get() > 0
    }
}

/// The path's quality, by a probe that ended after `since`.
pub(super) async fn measure(
    system: Rc<TestSystem>,
    port: LocalPort,
    peer: Peer,
    label: Arc<str>,
    live: bool,
    since: Instant,
) -> Quality {
    let mut latest = system.path.latest.lock().await;
    let mut quality = match *latest {
        Some((at, probed, quality)) if at >= since && probed == peer => quality,
        _ => {
            let quality = probe(
                Endpoint::new(system.clone(), vec![port], label, live, None),
                peer,
                &system.profile.tester.headers,
            )
            .await;
            system.path.suspect_loss(i64::from(quality.lossy));
            system.path.clean_exchanges.set(system.path.clean_exchanges.get().max(PROBES));
            *latest = Some((Instant::now(), peer, quality));
            quality
        }
    };
    quality.lossy |= !peer.transport.is_reliable() && system.path.has_shown_loss();
    quality
}

/// Each probe is sent once. Any final response counts, and no response at all tells nothing.
async fn probe(mut line: Endpoint, peer: Peer, headers: &[(String, String)]) -> Quality {
    let own = format!("sip:probe@{}", line.port(Leg::Main).host_port);
    let count = if peer.transport.is_reliable() { 1 } else { PROBES };
    let mut unanswered: Vec<(String, Instant)> = Vec::new();
    let mut round_trips = Vec::new();
    for number in 1..=count {
        let mut dialog = Dialog::outgoing(line.unique(), &own, line.unique(), &format!("sip:{}", peer.address));
        let mut draft = dialog.request(Method::Options, [line.via(Leg::Main, peer, ";rport")]);
        headers.iter().for_each(|(name, value)| draft.set(name.clone(), value));
        let request = Arc::new(draft.build());
        let sent = line.transmit(&request, Leg::Main, peer, false);
        unanswered.push((dialog.call_id, sent));
        let until = sent + if number < count { PROBE_SPACING } else { PROBE_PATIENCE };
        while round_trips.len() < count {
            let Some(incoming) = line.next(until).await else { break };
            let Incoming::Stray(seen) = incoming else { continue };
            if let Some(at) = unanswered.iter().position(|(call_id, _)| call_id == seen.message.call_id()) {
                round_trips.push(seen.at.saturating_duration_since(unanswered.swap_remove(at).1));
            }
        }
    }
    round_trips.sort();
    Quality {
        slowest: round_trips.last().copied().unwrap_or_default(),
        lossy: !round_trips.is_empty() && !unanswered.is_empty(),
        jitter: round_trips
            .last()
            .zip(round_trips.first())
            .map(|(slowest, fastest)| *slowest - *fastest)
            .unwrap_or_default(),
    }
}
