//! The tester's calls: setting one up, and ending it.

use mwi_sip::body::sdp::{self, Audio};
use mwi_sip::{Draft, Method};
use tokio::sync::watch;
use tokio::time::Instant;

use super::requests::{Attempt, patience, transact};
use crate::engine::agent::Caller;
use crate::engine::lower::{DialogId, Media};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{Obstacle, StepResult};
use crate::record::spoken;

/// Invites in a dialog that has been prepared, and gives the answer once the call is up.
pub async fn establish(
    run: &mut TestRun,
    dialog: DialogId,
    media: &Media,
    add_headers: &dyn Fn(&mut Draft),
) -> Attempt<Audio> {
    let complete = |draft: &mut Draft| {
        add_headers(draft);
        draft.set_body(sdp::MEDIA_TYPE, media.description().describe(1));
    };
    if let Err(cause) = transact(run, dialog, Method::Invite, run.pixit().action_timeout, &complete).await? {
        cancel(run, dialog).await?;
        return Ok(Err(cause));
    }
    let Some(answer) = remote(run, dialog).borrow().clone() else {
        return Ok(
            Err("the answer to the INVITE accepts none of PCMU, PCMA, AMR and AMR-WB over plain RTP".to_owned()),
        );
    };
    Ok(media.destination(&answer).map(|_| answer))
}

/// Waits until the IUT has acknowledged each call that the tester has answered.
pub async fn await_acks(run: &mut TestRun) -> StepResult {
    let awaits_ack =
        |run: &TestRun, id: DialogId| run.lower.dialogs()[id].party().caller().is_some_and(Caller::awaits_ack);
    let limit = patience(run);
    if run.serve_until(Instant::now() + limit, |run| !run.calls.iter().any(|held| awaits_ack(run, held.dialog))).await?
    {
        return Ok(());
    }
    Err(Obstacle::CallNotSetUp { cause: format!("the 200 to the INVITE got no ACK within {}", spoken(limit)) }.into())
}

pub async fn hang_up(run: &mut TestRun, dialog: DialogId) -> Attempt {
    let outcome = transact(run, dialog, Method::Bye, patience(run), &|_| {}).await?;
    Ok(if has_ended(run, dialog) { Ok(()) } else { outcome.map(drop) })
}

/// The other side's stream, which a re-INVITE may move or give another codec.
pub fn remote(run: &TestRun, dialog: DialogId) -> watch::Receiver<Option<Audio>> {
    run.lower.dialogs()[dialog].party().caller().map_or_else(|| watch::channel(None).1, Caller::remote)
}

pub fn has_ended(run: &TestRun, dialog: DialogId) -> bool {
    run.lower.dialogs()[dialog].party().caller().is_some_and(Caller::has_ended)
}

/// Ends a call that still rings.
async fn cancel(run: &mut TestRun, dialog: DialogId) -> StepResult {
    if run.lower.cancel(dialog).is_some() {
        run.serve_until(Instant::now() + patience(run), |run| run.lower.sent().pending_invite(dialog).is_none())
            .await?;
    }
    Ok(())
}
