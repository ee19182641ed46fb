//! Questions that the tester puts to the path and to the IUT before it trusts a missing or mistimed message.

use std::time::Duration;

use tokio::time::Instant;

use super::path::Quality;
use crate::engine::lower::Prober;
use crate::engine::test_run::TestRun;
use crate::engine::verdict::StepResult;

/// An IUT that has sent nothing for this long is probed, whatever the time-outs.
const SILENT_START: Duration = Duration::from_secs(6);
/// On a lossy path a silence lasts this many T1 longer, in which a request is sent seven times.
const LOSSY_SILENCE: u32 = 32;

/// Whether the path has lost datagrams since a moment.
pub async fn path_quality(run: &mut TestRun, since: Instant) -> StepResult<Quality> {
    path_timing(run, since, Duration::MAX).await
}

/// Whether the path has lost datagrams since a moment, and whether its round trips differ by more than a tolerance.
pub async fn path_timing(run: &mut TestRun, since: Instant, tolerance: Duration) -> StepResult<Quality> {
    let link = run.lower.link();
    if let Some(quality) = link.peer().and_then(|peer| link.path().quality_by_traffic(peer, tolerance)) {
        return Ok(quality);
    }
    match prober(run) {
        Some(prober) => run.serve_during(prober.path_quality(since)).await,
        None => Ok(Quality::default()),
    }
}

/// Whether the IUT answers any request now.
pub async fn is_alive(run: &mut TestRun) -> StepResult<bool> {
    match prober(run) {
        Some(prober) => run.serve_during(prober.ask_for_sign_of_life()).await,
        None => Ok(false),
    }
}

fn prober(run: &TestRun) -> Option<Prober> {
    run.lower.prober(run.lease.served_user().clone())
}

/// How much longer to watch before "nothing came" means that nothing was sent.
pub async fn time_to_outlast_loss(run: &mut TestRun) -> StepResult<Duration> {
    if run.lower.link().transport().is_reliable() {
        return Ok(Duration::ZERO);
    }
    if !run.lower.link().path().is_known()
        && let Some(prober) = prober(run)
    {
        run.serve_during(prober.make_path_known()).await?;
    }
    Ok(if run.lower.link().path().has_shown_loss() { run.pixit().t1 * LOSSY_SILENCE } else { Duration::ZERO })
}

/// The deadline, or before it the moment to ask whether the IUT is there at all.
pub fn reachability_deadline(run: &TestRun, deadline: Instant) -> Instant {
    match run.lower.sent().iter().next() {
        Some(first) if !run.lower.link().has_heard_iut() => deadline.min(first.sent + SILENT_START),
        _ => deadline,
    }
}

/// Ends the whole run if the IUT has never sent a byte, and does not answer a probe either.
pub async fn check_reachable(run: &mut TestRun) -> StepResult {
    let Some(peer) = run.lower.link().configured_peer() else { return Ok(()) };
    if run.lower.link().has_heard_iut() {
        return Ok(());
    }
    is_alive(run).await?;
    let link = run.lower.link();
    if link.has_heard_iut() || link.unfinished().next().is_some() {
        return Ok(());
    }
    Err(link.give_up_on(peer).into())
}
