//! The tester's calls: setting one up, and ending it.

use mwi_sip::body::sdp::{self, Audio};
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use super::requests::{Attempt, patience, transact};
use crate::engine::agent::Caller;
use crate::engine::lower::{DialogId, Media};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::StepResult;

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
    let answer = match transact(run, dialog, Method::Invite, run.pixit().action_timeout, &complete).await? {
        Ok(response) => Audio::parse(response.body()),
        Err(cause) => {
            cancel(run, dialog).await?;
            return Ok(Err(cause));
        }
    };
    // The call is only up once the ACK has had its turn.
    let acknowledged = run.lower.last_departure().unwrap_or_else(Instant::now);
    run.serve_until(acknowledged, |run| has_ended(run, dialog)).await?;
    Ok(answer.ok_or_else(|| "the answer to the INVITE accepts neither PCMU nor PCMA".to_owned()))
}

pub async fn hang_up(run: &mut TestRun, dialog: DialogId) -> Attempt {
    let outcome = transact(run, dialog, Method::Bye, patience(run), &|_| {}).await?;
    Ok(if has_ended(run, dialog) { Ok(()) } else { outcome.map(drop) })
}

/// Where the other side wants its audio now, since a re-INVITE may have moved the stream or changed its codec.
pub fn remote(run: &TestRun, dialog: DialogId) -> Option<Audio> {
    run.lower.dialogs()[dialog].party().caller()?.remote()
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
