//! The requests that the engine sends on its own account, outside the steps.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::endpoint::ClientId;
use super::lease::Lease;
use super::lower::{DialogId, LowerTester};
use super::probe;
use super::verdict::Progress;
use crate::record::spoken;
use crate::sip::{Draft, Message, Method};

/// The outer error ends the test purpose as it is; the inner one says why the attempt failed.
pub(super) type Attempt<T = ()> = Progress<Result<T, String>>;

/// How long a response is awaited. Over a lossy path that is a whole transaction's time.
pub(super) fn patience(lower: &LowerTester) -> Duration {
    let pixit = &lower.system.profile.pixit;
    let lossy = lower.system.path.has_shown_loss();
    pixit.response_timeout.max(if lossy { pixit.timers().timeout() } else { Duration::ZERO })
}

/// Sends a request that must succeed, asking once more if it was too brief.
pub(super) async fn transact(
    lower: &mut LowerTester,
    dialog: DialogId,
    method: Method,
    limit: Duration,
    complete: &dyn Fn(&mut Draft),
) -> Attempt<Arc<Message>> {
    let mut longer: Option<u32> = None;
    loop {
        let mut draft = lower.draft(dialog, method);
        complete(&mut draft);
        longer.into_iter().for_each(|seconds| draft.set("Expires", seconds.to_string()));
        let id = lower.send(dialog, draft);
        let Some(response) = final_response(lower, id, limit).await? else {
            return Ok(Err(format!("{method} got no final response within {}", spoken(limit))));
        };
        match response.number("Min-Expires").filter(|_| longer.is_none()) {
            _ if response.is_success() && lower.client[id].unanswerable.is_none() => return Ok(Ok(response)),
            Some(seconds) => longer = Some(seconds),
            None => {
                let rejected = "the credentials were rejected; check the user's `username` and `password`";
                let transaction = &lower.client[id];
                let remedy =
                    transaction.unanswerable.as_deref().or((transaction.challenges_answered > 0).then_some(rejected));
                let remedy = remedy.map(|remedy| format!(": {remedy}")).unwrap_or_default();
                return Ok(Err(format!("{method} was answered {}{remedy}", response.label())));
            }
        }
    }
}

pub(super) async fn final_response(
    lower: &mut LowerTester,
    id: ClientId,
    limit: Duration,
) -> Progress<Option<Arc<Message>>> {
    let (deadline, answered) = (Instant::now() + limit, |lower: &LowerTester| lower.client[id].response.is_some());
    if !lower.pump_until(probe::reachability_deadline(lower, deadline), answered).await? {
        probe::check_reachable(lower).await?;
        lower.pump_until(deadline, answered).await?;
    }
    Ok(lower.client[id].response.as_ref().map(|response| response.message.clone()))
}

pub(super) async fn register(lower: &mut LowerTester, lease: &Lease) -> Progress {
    for user in lease.users() {
        lower.announce(&"registration", patience(lower));
        let dialog = lower.open_dialog("", Method::Register, [&user.uri, &user.uri], false)?;
        let outcome = transact(lower, dialog, Method::Register, patience(lower), &|_| {}).await?;
        outcome.map_err(|cause| format!("{} could not register: {cause}", user.uri))?;
    }
    Ok(())
}
