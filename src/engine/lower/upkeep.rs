//! The requests that the parties need of their own accord: refreshes, PRACKs, and the BYE for a further fork.

use tokio::time::Instant;

use super::client::Client;
use super::dialogs::{Dialog, DialogId, Dialogs};
use super::endpoint::Endpoint;
use crate::engine::agent::SoftState;
use crate::engine::verdict::Obstacle;

/// A step that got all the time that it asked for may mean to let that time run out.
fn soft_state(dialog: &Dialog) -> Option<&SoftState> {
    dialog.party().soft_state().filter(|state| !dialog.is_named() || dialog.is_device() || state.is_shortened())
}

/// A refresh waits for the final response to the request before it (RFC 3261 10.2, RFC 3903 4).
fn refresh_time(id: DialogId, dialog: &Dialog, client: &Client) -> Option<Instant> {
    let due = soft_state(dialog)?.refresh_at()?;
    if client.is_busy_in(id) { None } else { Some(due) }
}

/// When `serve` next has something to do.
pub(super) fn next_due(dialogs: &Dialogs, client: &Client) -> Option<Instant> {
    let times = dialogs.iter().flat_map(|(id, dialog)| {
        let call = dialog.party().caller().and_then(|caller| caller.next_due(Instant::now()));
        [call, refresh_time(id, dialog, client), soft_state(dialog).map(SoftState::expires_at)]
    });
    times.flatten().min()
}

/// Sends what is due. Fails once for each registration or publication that has lapsed, since what the IUT does from
/// then on is not the IUT's fault.
pub(super) fn serve(dialogs: &mut Dialogs, client: &mut Client, endpoint: &mut Endpoint) -> Result<(), Obstacle> {
    let now = Instant::now();
    for id in dialogs.ids() {
        while let Some(request) = dialogs.due_in_call(id, now, endpoint) {
            client.send_over(id, request, Default::default(), &mut dialogs[id], endpoint);
        }
        if soft_state(&dialogs[id]).is_some_and(|state| state.expires_at() <= now) {
            dialogs[id].party.forget_soft_state();
            return Err(lapse(id, &dialogs[id], client));
        }
        if refresh_time(id, &dialogs[id], client).is_some_and(|due| due <= now)
            && let Some(refresh) = dialogs.refresh(id)
        {
            client.send(id, refresh, Default::default(), &mut dialogs[id], endpoint);
        }
    }
    Ok(())
}

fn lapse(id: DialogId, dialog: &Dialog, client: &Client) -> Obstacle {
    let latest = client.iter().rfind(|sent| sent.dialog == id);
    let outcome = match latest.and_then(|sent| sent.response.as_ref()) {
        Some(response) => format!("was answered {}", response.message.label()),
        None => "got no final response".to_owned(),
    };
    let method = latest.map(|sent| sent.request.label()).unwrap_or_default();
    Obstacle::SoftStateLapsed { method, user: dialog.party().user().uri.clone(), outcome }
}
