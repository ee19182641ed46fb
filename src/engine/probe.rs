//! Questions that the tester puts to the path and to the IUT before it trusts a missing or mistimed message.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::endpoint::{Endpoint, Incoming};
use super::lower::LowerTester;
use super::path::{Quality, SAMPLE};
use super::system::{Flow, TestSystem};
use super::verdict::Progress;
use crate::sip::Method;
use crate::stack::Dialog;

const SPACING: Duration = Duration::from_millis(5);
const PATIENCE: Duration = Duration::from_secs(1);
/// An IUT that has sent nothing for this long is probed, whatever the time-outs.
const SILENT_START: Duration = Duration::from_secs(6);
/// On a lossy path a silence lasts this many T1 longer, in which a request is sent seven times.
const LOSSY_SILENCE: u32 = 32;

pub(super) async fn path_quality(lower: &mut LowerTester, since: Instant) -> Progress<Quality> {
    let Some(flow) = lower.main_flow() else { return Ok(Quality::default()) };
    let (system, inbox) = (lower.system.clone(), lower.endpoint.inbox.clone());
    let probe = async { send_options(&system, &flow, inbox.label.clone(), inbox.live).await };
    lower.meanwhile(system.path.quality(flow.peer, since, probe)).await
}

/// Each is sent once. Any response counts, and no response at all tells nothing.
async fn send_options(system: &Rc<TestSystem>, flow: &Flow, label: Arc<str>, live: bool) -> Quality {
    let (mut endpoint, mut ids) = Endpoint::open(system.clone(), vec![flow.port.clone()], label, live, None);
    let own = format!("sip:probe@{}", flow.port.host_port);
    let count = if flow.peer.transport.is_reliable() { 1 } else { SAMPLE };
    let mut unanswered: Vec<(String, Instant)> = Vec::new();
    let mut round_trips = Vec::new();
    for number in 1..=count {
        let mut dialog = Dialog::outgoing(ids.fresh(), &own, ids.fresh(), &format!("sip:{}", flow.peer.address));
        let mut draft = dialog.request(Method::Options, [flow.local_address().via(&ids.fresh(), ";rport")]);
        crate::agent::add_own_headers(&mut draft, &system.profile.tester.headers, &system.profile.users.served[0]);
        let sent = endpoint.transmit(&Arc::new(draft.build()), flow, false);
        unanswered.push((dialog.call_id, sent));
        let until = sent + if number < count { SPACING } else { PATIENCE };
        while round_trips.len() < count {
            let Some(incoming) = endpoint.next(until).await else { break };
            let Incoming::Stray(response) = incoming else { continue };
            if let Some(at) = unanswered.iter().position(|(call_id, _)| call_id == response.message.call_id()) {
                round_trips.push(response.at.saturating_duration_since(unanswered.swap_remove(at).1));
            }
        }
    }
    let slowest = round_trips.iter().max().copied().unwrap_or_default();
    Quality {
        slowest,
        lossy: !round_trips.is_empty() && !unanswered.is_empty(),
        jitter: slowest - round_trips.iter().min().copied().unwrap_or_default(),
    }
}

/// How much longer to watch before "nothing came" means that nothing was sent.
pub(super) async fn time_to_outlast_loss(lower: &mut LowerTester) -> Progress<Duration> {
    if lower.transport().is_reliable() {
        return Ok(Duration::ZERO);
    }
    if !lower.system.path.is_known() {
        path_quality(lower, lower.started).await?;
    }
    Ok(lower.system.profile.pixit.t1 * LOSSY_SILENCE * u32::from(lower.system.path.has_shown_loss()))
}

/// The deadline, or before it the moment to ask whether the IUT is there at all.
pub(super) fn reachability_deadline(lower: &LowerTester, deadline: Instant) -> Instant {
    let first_request = lower.client.iter().next().filter(|_| !lower.system.has_heard_iut());
    first_request.map_or(deadline, |transaction| deadline.min(transaction.sent + SILENT_START))
}

/// Ends the whole run if the IUT has never sent a byte, and does not answer a probe either.
pub(super) async fn check_reachable(lower: &mut LowerTester) -> Progress {
    let Some(peer) = lower.system.iut.filter(|_| !lower.system.has_heard_iut()) else { return Ok(()) };
    path_quality(lower, lower.started).await?;
    if lower.system.has_heard_iut() || lower.endpoint.unfinished().next().is_some() {
        return Ok(());
    }
    let own = lower.endpoint.main_port().socket.address();
    let reason = format!(
        "the IUT at {peer} is unreachable: it has not sent a byte; check that it runs, `iut.address` and `iut.transport`, and that it can reach {own}"
    );
    Err(lower.system.give_up(reason).into())
}
