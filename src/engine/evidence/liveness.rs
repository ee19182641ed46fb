//! Questions that the tester puts to the path and to the IUT before it trusts a missing or mistimed message.

use std::time::Duration;

use tokio::time::Instant;

use super::path::Quality;
use super::prober::Prober;
use crate::engine::lower::LowerTester;
use crate::engine::system::Flow;
use crate::engine::verdict::StepResult;

/// An IUT that has sent nothing for this long is probed, whatever the time-outs.
const SILENT_START: Duration = Duration::from_secs(6);
/// On a lossy path a silence lasts this many T1 longer, in which a request is sent seven times.
const LOSSY_SILENCE: u32 = 32;

/// Whether the path has lost datagrams since a moment.
pub async fn path_quality(lower: &mut LowerTester, since: Instant) -> StepResult<Quality> {
    path_timing(lower, since, Duration::MAX).await
}

/// The same, and whether its round trips differ by more than a tolerance.
pub async fn path_timing(lower: &mut LowerTester, since: Instant, tolerance: Duration) -> StepResult<Quality> {
    let Some(flow) = lower.main_flow() else { return Ok(Quality::default()) };
    let (system, peer) = (lower.system.clone(), flow.peer);
    if let Some(quality) = system.path.quality_by_traffic(peer, tolerance) {
        return Ok(quality);
    }
    let prober = prober(lower, flow);
    lower.meanwhile(system.path.quality_by_probe(peer, since, Box::pin(prober.measure()))).await
}

/// Whether the IUT answers any request now. If another test purpose has just asked in vain, that holds for this one too.
pub async fn is_alive(lower: &mut LowerTester) -> StepResult<bool> {
    let Some(flow) = lower.main_flow() else { return Ok(false) };
    let (system, asked, prober) = (lower.system.clone(), Instant::now(), prober(lower, flow));
    let question = async {
        // Each phone is asked on its own.
        if system.iut.is_none() {
            return prober.knock().await;
        }
        let mut last_mute = system.path.last_mute.lock().await;
        if system.router.last_response.get().is_some_and(|at| at >= asked) {
            return true;
        }
        if last_mute.is_some_and(|at| at >= asked) {
            return false;
        }
        let is_answered = prober.knock().await;
        *last_mute = (!is_answered).then(Instant::now);
        is_answered
    };
    lower.meanwhile(Box::pin(question)).await
}

fn prober(lower: &LowerTester, flow: Flow) -> Prober {
    let user = lower.dialogs.lease.served_user().clone();
    let flow = Flow { port: lower.endpoint.port_for(&user.uri).clone(), ..flow };
    Prober::new(lower.system.clone(), flow, user, &lower.endpoint.inbox)
}

/// How much longer to watch before "nothing came" means that nothing was sent.
pub async fn time_to_outlast_loss(lower: &mut LowerTester) -> StepResult<Duration> {
    if lower.transport().is_reliable() {
        return Ok(Duration::ZERO);
    }
    if let Some(flow) = lower.main_flow().filter(|_| !lower.system.path.is_known()) {
        let (system, peer, prober) = (lower.system.clone(), flow.peer, prober(lower, flow));
        lower.meanwhile(system.path.make_known(peer, Box::pin(prober.measure()))).await?;
    }
    Ok(lower.system.profile.pixit.t1 * LOSSY_SILENCE * u32::from(lower.system.path.has_shown_loss()))
}

/// The deadline, or before it the moment to ask whether the IUT is there at all.
pub fn reachability_deadline(lower: &LowerTester, deadline: Instant) -> Instant {
    let first_request = lower.client.iter().next().filter(|_| !lower.system.has_heard_iut());
    first_request.map_or(deadline, |transaction| deadline.min(transaction.sent + SILENT_START))
}

/// Ends the whole run if the IUT has never sent a byte, and does not answer a probe either.
pub async fn check_reachable(lower: &mut LowerTester) -> StepResult {
    let Some(peer) = lower.system.iut.filter(|_| !lower.system.has_heard_iut()) else { return Ok(()) };
    is_alive(lower).await?;
    if lower.system.has_heard_iut() || lower.endpoint.unfinished().next().is_some() {
        return Ok(());
    }
    let own = lower.endpoint.main_port().socket.address();
    let reason = format!(
        "the IUT at {peer} is unreachable: it has not sent a byte; check that it runs, `iut.address` and `iut.transport`, and that it can reach {own}"
    );
    Err(lower.system.give_up(reason).into())
}
