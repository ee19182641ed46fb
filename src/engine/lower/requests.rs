//! The requests that the engine sends on its own account, outside the steps.

use std::sync::Arc;
use std::time::Duration;

use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use super::endpoint::ClientId;
use super::{DialogId, LowerTester, ServerTransaction};
use crate::engine::evidence::liveness;
use crate::engine::schedule::accounts::lease::Lease;
use crate::engine::verdict::StepResult;
use crate::engine::verdict::doubt::Doubt;
use crate::profile::User;
use crate::record::spoken;

/// The longest wait for each stage of a clean-up.
pub const BRIEF: Duration = Duration::from_secs(2);
/// Long enough for any action, and short enough to lapse soon if it cannot be ended.
const OWN_SUBSCRIPTION: Duration = Duration::from_secs(600);

/// The outer error ends the test purpose as it is; the inner one says why the attempt failed.
pub type Attempt<T = ()> = StepResult<Result<T, String>>;

/// How long a response is awaited. Over a lossy path that is a whole transaction's time.
pub fn patience(lower: &LowerTester) -> Duration {
    let pixit = &lower.system.profile.pixit;
    let lossy = lower.system.path.has_shown_loss();
    pixit.response_timeout.max(if lossy { pixit.timers().timeout() } else { Duration::ZERO })
}

/// Sends a request that must succeed, asking once more if it was too brief.
pub async fn transact(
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
                let overloaded = (response.status() == Some(503)).then(|| Doubt::Overloaded.to_string());
                let remedy = overloaded.as_deref().or(remedy).map(|remedy| format!(": {remedy}")).unwrap_or_default();
                return Ok(Err(format!("{method} was answered {}{remedy}", response.label())));
            }
        }
    }
}

/// The time counts from the latest try, since a challenge, a 503 or the pace may hold the request up.
async fn final_response(lower: &mut LowerTester, id: ClientId, limit: Duration) -> StepResult<Option<Arc<Message>>> {
    while lower.client[id].response.is_none() {
        let deadline = lower.client[id].sent + limit;
        if !lower.pump(liveness::reachability_deadline(lower, deadline)).await? {
            liveness::check_reachable(lower).await?;
            if Instant::now() >= lower.client[id].sent + limit {
                break;
            }
        }
    }
    Ok(lower.client[id].response.as_ref().map(|response| response.message.clone()))
}

/// Subscribes a user to its own state, from a device that no step knows, until a NOTIFY meets a condition.
/// The dialog is given in any case, so that it can be withdrawn.
pub async fn subscribe(
    lower: &mut LowerTester,
    user: &User,
    [event, media_type]: [&str; 2],
    wanted: &dyn Fn(&ServerTransaction) -> bool,
) -> StepResult<(DialogId, Result<(), String>)> {
    let dialog = lower.open_dialog("", Method::Subscribe, [&user.uri, &user.uri], false)?;
    lower.dialogs[dialog].is_auxiliary = true;
    // So that whoever reads the IUT's log can tell it from the subscriptions under test.
    lower.dialogs[dialog].party.agent_mut().into_iter().for_each(|agent| agent.dialog.call_id += ".observer");
    let contact = lower.dialogs[dialog].flow.local_address().contact(&format!("{}-observer", user.name()));
    let pixit = lower.system.profile.pixit.clone();
    let complete = |draft: &mut Draft| {
        draft.set("Contact", format!("<{contact}>"));
        draft.set("Event", event);
        draft.set("Expires", pixit.min_expires.max(OWN_SUBSCRIPTION).as_secs().to_string());
        draft.set("Accept", media_type);
    };
    if let Err(cause) = transact(lower, dialog, Method::Subscribe, patience(lower), &complete).await? {
        return Ok((dialog, Err(cause)));
    }
    let has_come =
        |lower: &LowerTester| lower.server.iter().any(|notify| notify.dialog == Some(dialog) && wanted(notify));
    let is_over = |lower: &LowerTester| has_come(lower) || lower.dialogs[dialog].life(&lower.endpoint).is_closed();
    let accepted = Instant::now();
    if !lower.pump_until(accepted + pixit.notify_timeout, is_over).await? && lower.system.path.has_shown_loss() {
        lower.pump_until(accepted + pixit.timers().timeout(), is_over).await?;
    }
    let latest = lower.server.iter().rfind(|notify| notify.dialog == Some(dialog)).map(ServerTransaction::message);
    let outcome = match latest.map(|notify| (notify.header("Subscription-State").unwrap_or("no state"), notify.body()))
    {
        _ if has_come(lower) => Ok(()),
        None => Err(format!("no NOTIFY came within {}", spoken(pixit.notify_timeout))),
        Some((state, [])) => Err(format!("its NOTIFY says `{state}` and has no body")),
        Some((state, _)) => Err(format!("its NOTIFY says `{state}` and gives no state that counts")),
    };
    Ok((dialog, outcome))
}

/// Undoes what the tester has set up in these dialogs, and waits a little for the IUT to confirm that.
pub async fn withdraw(lower: &mut LowerTester, dialogs: impl IntoIterator<Item = DialogId>) -> StepResult {
    let mut sent = Vec::new();
    for dialog in dialogs {
        sent.extend(lower.dialogs.withdrawal(dialog, &lower.endpoint).map(|request| lower.send(dialog, request)));
    }
    let is_over = |lower: &LowerTester| {
        sent.iter().map(|id| &lower.client[*id]).all(|transaction| {
            let subscription = lower.dialogs[transaction.dialog].subscription(&lower.endpoint);
            let awaits_notify =
                transaction.has_succeeded() && subscription.is_some_and(|known| !known.life().is_closed());
            transaction.response.is_some() && !awaits_notify
        })
    };
    wait_briefly(lower, &is_over).await
}

/// Waits for something that no verdict rests on. The time counts from when the last request has left.
pub async fn wait_briefly(lower: &mut LowerTester, done: &dyn Fn(&LowerTester) -> bool) -> StepResult {
    let patience = BRIEF.min(lower.system.profile.pixit.response_timeout);
    let mut deadline = Instant::now() + patience;
    while !done(lower) {
        deadline = deadline.max(lower.endpoint.last_departure().map_or(deadline, |departure| departure + patience));
        if !lower.pump(deadline).await? {
            break;
        }
    }
    Ok(())
}

pub async fn register(lower: &mut LowerTester, lease: &Lease) -> StepResult {
    for user in lease.users() {
        lower.announce(&"registration", patience(lower));
        let dialog = lower.open_dialog("", Method::Register, [&user.uri, &user.uri], false)?;
        let outcome = transact(lower, dialog, Method::Register, patience(lower), &|_| {}).await?;
        outcome.map_err(|cause| format!("{} could not register: {cause}", user.uri))?;
    }
    Ok(())
}
