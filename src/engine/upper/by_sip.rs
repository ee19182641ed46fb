//! The actions that go over SIP: publishing a mailbox, and leaving a message by MESSAGE or by a call.

use mwi_sip::body::summary;
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use super::action::{Order, rtp};
use crate::engine::lower::NewDialog;
use crate::engine::procedures::calls;
use crate::engine::procedures::requests::{Attempt, patience, transact};
use crate::engine::test_run::TestRun;
use crate::profile::CallMeans;
use crate::purpose::{Check, Field, Step};

/// Publishes what the mailbox of `account` should hold after the order.
pub(super) async fn publish(run: &mut TestRun, account: &str, order: &Order) -> Attempt {
    let dialog = match run.upper.publications.get(account) {
        Some(known) => *known,
        None => run.lower.open_dialog(NewDialog::new(Method::Publish, account, account))?,
    };
    run.upper.publications.insert(account.to_owned(), dialog);
    let is_subscribed =
        run.lower.received().iter().any(|request| request.notification.is_some() && request.is_relevant);
    // A later subscriber would get the message headers in its first NOTIFY, so they are published only to be checked.
    let reads_headers = |check: &Check| matches!(check.field, Field::Blocks | Field::BlockHeader(_));
    let mut message_id = None;
    if is_subscribed && run.agenda.steps().flat_map(Step::matchers).any(reads_headers) {
        message_id = Some(format!("<{}@{}>", run.lower.fresh_identifier(), run.lease.user.domain()));
    }
    let body = run.upper.mailboxes.entry(account.to_owned()).or_default().body(order, account, message_id);
    let complete = |draft: &mut Draft| {
        // It is the IUT that must know which account another identity belongs to.
        draft.set_request_uri(&order.user);
        draft.set("To", format!("<{}>", order.user));
        draft.set("Event", summary::EVENT);
        draft.set("Expires", "600");
        draft.set_body(summary::MEDIA_TYPE, body.clone());
    };
    Ok(transact(run, dialog, Method::Publish, patience(run), &complete).await?.map(drop))
}

pub(super) async fn message(run: &mut TestRun, order: &Order) -> Attempt {
    let dialog = run.lower.open_dialog(NewDialog::new(Method::Message, &order.from, &order.user))?;
    let complete = |draft: &mut Draft| {
        describe(draft, order);
        draft.set_body("text/plain", "A test message from mwi-ttf.\r\n");
    };
    Ok(transact(run, dialog, Method::Message, patience(run), &complete).await?.map(drop))
}

/// The deposit of TS 24.606 A.1.4.
pub(super) async fn call(run: &mut TestRun, means: &CallMeans, order: &Order) -> Attempt {
    let dialog = run.lower.open_dialog(NewDialog::new(Method::Invite, &order.from, &order.callee(means)))?;
    let media = run.lower.link().open_media()?;
    let answer = match calls::establish(run, dialog, &media, &|invite| describe(invite, order)).await? {
        Ok(answer) => answer,
        Err(cause) => return Ok(Err(cause)),
    };
    if answer.telephone_event.is_none() && !means.dtmf.0.is_empty() {
        return Ok(Err("the answer to the INVITE accepts no telephone events, so `dtmf` cannot be sent".to_owned()));
    }
    let mut due = Instant::now();
    for packet in rtp::packets(means.length(), &means.dtmf.0, answer.telephone_event) {
        if let Some(remote) = calls::remote(run, dialog) {
            media.send(packet, remote);
        }
        due += rtp::PACKET_TIME;
        // The voicemail system may hang up first.
        if run.serve_until(due, |run| calls::has_ended(run, dialog)).await? {
            return Ok(Ok(()));
        }
    }
    calls::hang_up(run, dialog).await
}

/// Says what kind of message this is (RFC 3458, RFC 3261 20.26).
fn describe(draft: &mut Draft, order: &Order) {
    draft.set("Message-Context", order.class.name());
    draft.set("Priority", if order.urgent { "urgent" } else { "normal" });
}
