//! The requests that the engine sends on its own account, outside the steps.

use std::sync::Arc;
use std::time::Duration;

use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use crate::engine::evidence::liveness;
use crate::engine::lower::{ClientId, DialogId, LowerTester, NewDialog, Sender, Sending, ServerTransaction};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{self, Obstacle, StepResult};
use crate::profile::User;
use crate::record::spoken;

/// The longest wait for each stage of a clean-up.
pub const CLEAN_UP_PATIENCE: Duration = Duration::from_secs(2);
/// Long enough for any action, and short enough to lapse soon if it cannot be ended.
const OWN_SUBSCRIPTION: Duration = Duration::from_secs(600);

/// The outer error ends the steps at once. The inner one says why the attempt failed, and the caller weighs that.
pub type Attempt<T = ()> = StepResult<Result<T, String>>;

/// An event package and the type of its bodies.
#[derive(Clone, Copy)]
pub struct Package<'a> {
    pub event: &'a str,
    pub media_type: &'a str,
}

/// A subscription of the engine's own.
pub struct Observation {
    /// Given even if the subscription has failed, so that it can be withdrawn.
    pub dialog: DialogId,
    /// The error says why the wanted NOTIFY did not come.
    pub outcome: Result<(), String>,
}

/// How long a response is awaited. Over a lossy path that is a whole transaction's time.
pub fn patience(run: &TestRun) -> Duration {
    let pixit = run.pixit();
    if run.lower.link().path().has_shown_loss() {
        pixit.response_timeout.max(pixit.timers().timeout())
    } else {
        pixit.response_timeout
    }
}

/// Sends a request that must succeed, and asks once more if its Expires was too brief.
pub async fn transact(
    run: &mut TestRun,
    dialog: DialogId,
    method: Method,
    limit: Duration,
    complete: &dyn Fn(&mut Draft),
) -> Attempt<Arc<Message>> {
    let mut min_expires: Option<u32> = None;
    await_refreshes(run, &[dialog]).await?;
    loop {
        let mut draft = run.lower.draft(dialog, method);
        complete(&mut draft);
        if let Some(seconds) = min_expires {
            draft.set("Expires", seconds.to_string());
        }
        let id = run.lower.send(dialog, draft, Sending::default());
        let Some(response) = final_response(run, id, limit).await? else {
            let remedy = "if a flood guard has banned the tester, lower `tester.rate`";
            return Ok(Err(format!("{method} got no final response within {}; {remedy}", spoken(limit))));
        };
        let transaction = &run.lower.sent()[id];
        if response.is_success() && transaction.unanswerable.is_none() {
            return Ok(Ok(response));
        }
        if min_expires.is_none() && response.number("Min-Expires").is_some() {
            min_expires = response.number("Min-Expires");
            continue;
        }
        let remedy = if response.status() == Some(503) {
            format!(": {}", verdict::OVERLOAD_REMEDY)
        } else if let Some(cause) = &transaction.unanswerable {
            format!(": {cause}")
        } else if response.status() == Some(403) && transaction.request.has_credentials() {
            ": the credentials may have been rejected; check the user's `username` and `password`".to_owned()
        } else if let Some(explanation) = explanation_in(&response) {
            format!(" with `{explanation}`")
        } else {
            String::new()
        };
        return Ok(Err(format!("{method} was answered {}{remedy}", response.label())));
    }
}

/// The header in which a refusal gives its own cause.
fn explanation_in(refusal: &Message) -> Option<String> {
    let names = ["Warning", "Unsupported", "Require", "Reason"];
    names.into_iter().find_map(|name| Some(format!("{name}: {}", refusal.header(name)?)))
}

/// A REGISTER or a PUBLISH must not overtake the refresh before it.
async fn await_refreshes(run: &mut TestRun, dialogs: &[DialogId]) -> StepResult {
    let is_refreshing = |lower: &LowerTester, id: DialogId| {
        lower.dialogs()[id].party().soft_state().is_some() && lower.sent().is_busy_in(id)
    };
    wait_briefly(run, &|run| !dialogs.iter().any(|id| is_refreshing(&run.lower, *id))).await
}

/// The time counts from the latest try, since a challenge, a 503 or the pace may hold the request up.
async fn final_response(run: &mut TestRun, id: ClientId, limit: Duration) -> StepResult<Option<Arc<Message>>> {
    let deadline = |run: &TestRun| run.lower.sent()[id].sent + limit;
    while run.lower.sent()[id].response.is_none() {
        if !run.serve(liveness::reachability_deadline(run, deadline(run))).await? {
            liveness::check_reachable(run).await?;
            if Instant::now() >= deadline(run) {
                break;
            }
        }
    }
    Ok(run.lower.sent()[id].response.as_ref().map(|response| response.message.clone()))
}

/// Subscribes a user to the user's own state, from a device that no step knows, until a NOTIFY meets a condition.
pub async fn observe(
    run: &mut TestRun,
    user: &User,
    package: Package<'_>,
    is_wanted: &dyn Fn(&ServerTransaction) -> bool,
) -> StepResult<Observation> {
    let new = NewDialog { sender: Sender::Observer, ..NewDialog::new(Method::Subscribe, &user.uri, &user.uri) };
    let dialog = run.lower.open_dialog(new)?;
    let contact = run.lower.dialogs()[dialog].local_address().contact(&format!("{}-observer", user.name()));
    let pixit = run.pixit().clone();
    let complete = |draft: &mut Draft| {
        draft.set("Contact", format!("<{contact}>"));
        draft.set("Event", package.event);
        draft.set("Expires", pixit.min_expires.max(OWN_SUBSCRIPTION).as_secs().to_string());
        draft.set("Accept", package.media_type);
    };
    if let Err(cause) = transact(run, dialog, Method::Subscribe, patience(run), &complete).await? {
        return Ok(Observation { dialog, outcome: Err(cause) });
    }
    let has_come =
        |run: &TestRun| run.lower.received().iter().any(|notify| notify.dialog == Some(dialog) && is_wanted(notify));
    let is_over = |run: &TestRun| has_come(run) || run.lower.subscription_state(dialog).is_closed();
    let accepted = Instant::now();
    if !run.serve_until(accepted + pixit.notify_timeout, is_over).await? && run.lower.link().path().has_shown_loss() {
        run.serve_until(accepted + pixit.timers().timeout(), is_over).await?;
    }
    if has_come(run) {
        return Ok(Observation { dialog, outcome: Ok(()) });
    }
    let cause = match run.lower.received().iter().rfind(|notify| notify.dialog == Some(dialog)) {
        None => format!("no NOTIFY came within {}", spoken(pixit.notify_timeout)),
        Some(notify) => {
            let state = notify.message().header("Subscription-State").unwrap_or("no state");
            let lack = if notify.message().body().is_empty() { "has no body" } else { "gives no state that counts" };
            format!("its NOTIFY says `{state}` and {lack}")
        }
    };
    Ok(Observation { dialog, outcome: Err(cause) })
}

/// Undoes what the tester has set up in these dialogs, and waits a little for the IUT to confirm that.
pub async fn withdraw(run: &mut TestRun, dialogs: impl IntoIterator<Item = DialogId>) -> StepResult {
    let dialogs: Vec<DialogId> = dialogs.into_iter().collect();
    await_refreshes(run, &dialogs).await?;
    let mut withdrawals = Vec::new();
    for dialog in dialogs {
        withdrawals.extend(run.lower.withdraw(dialog));
    }
    wait_briefly(run, &|run| withdrawals.iter().all(|id| is_withdrawal_over(&run.lower, *id))).await
}

fn is_withdrawal_over(lower: &LowerTester, id: ClientId) -> bool {
    let withdrawal = &lower.sent()[id];
    let is_open = lower.dialogs()[withdrawal.dialog].party().has_fork(withdrawal.request.tag_of_to())
        || !lower.subscription_state(withdrawal.dialog).is_closed();
    let awaits_notify = withdrawal.has_succeeded() && withdrawal.is(Method::Subscribe) && is_open;
    withdrawal.response.is_some() && !awaits_notify
}

/// Waits for something that no verdict rests on. The time counts from when the last request has left.
pub async fn wait_briefly(run: &mut TestRun, is_done: &dyn Fn(&TestRun) -> bool) -> StepResult {
    let patience = CLEAN_UP_PATIENCE.min(run.pixit().response_timeout);
    let mut deadline = Instant::now() + patience;
    while !is_done(run) {
        if let Some(departure) = run.lower.last_departure() {
            deadline = deadline.max(departure + patience);
        }
        if !run.serve(deadline).await? {
            break;
        }
    }
    Ok(())
}

/// What a REGISTER does to its Contact.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Renew,
    Remove,
}

/// Sends a dialog's next REGISTER, and gives the 2xx.
pub async fn change_binding(run: &mut TestRun, dialog: DialogId, binding: Binding) -> Attempt<Arc<Message>> {
    let complete = |draft: &mut Draft| {
        if binding == Binding::Remove {
            draft.edit("Expires", |_| "0".to_owned());
        }
    };
    transact(run, dialog, Method::Register, patience(run), &complete).await
}

/// Registers each leased user.
pub async fn register(run: &mut TestRun) -> StepResult {
    let lease = run.lease.clone();
    for user in lease.users() {
        run.announce(&"registration", patience(run));
        let dialog = run.lower.open_dialog(NewDialog::new(Method::Register, &user.uri, &user.uri))?;
        let outcome = change_binding(run, dialog, Binding::Renew).await?;
        outcome.map_err(|cause| Obstacle::RegistrationFailed { user: user.uri.clone(), cause })?;
    }
    Ok(())
}
