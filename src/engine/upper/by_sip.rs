//! The actions that go over SIP: publishing a mailbox, leaving a message by MESSAGE or by a call, and calling the menu.

use mwi_sip::body::summary;
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use super::action::{Messages, Order, rtp};
use crate::engine::lower::{NewDialog, ServerTransaction};
use crate::engine::procedures::calls;
use crate::engine::procedures::requests::{Attempt, patience, transact};
use crate::engine::test_run::TestRun;
use crate::profile::{ActionKind, CallMeans, keys};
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

/// The deposit of TS 24.606 A.1.4, or a call from the owner of `account` to the voicemail menu.
pub(super) async fn call(
    run: &mut TestRun,
    means: &CallMeans,
    order: &Order,
    account: &str,
    messages: Messages,
) -> Attempt {
    let keys = match order.keys(means, messages) {
        Ok(keys) => keys,
        Err(cause) => return Ok(Err(cause)),
    };
    let is_deposit = order.kind == ActionKind::Deposit;
    let from = if is_deposit { &order.from } else { account };
    let dialog = run.lower.open_dialog(NewDialog::new(Method::Invite, from, &order.callee(means)))?;
    let mut media = run.lower.link().open_media()?;
    let add_headers = |invite: &mut Draft| {
        if is_deposit {
            describe(invite, order);
        }
    };
    let answer = match calls::establish(run, dialog, &media, &add_headers).await? {
        Ok(answer) => answer,
        Err(cause) => return Ok(Err(cause)),
    };
    if answer.events().is_none() && keys.contains(|key| key != keys::PAUSE) {
        return Ok(Err("the answer to the INVITE accepts no telephone events, so `dtmf` cannot be sent".to_owned()));
    }
    let remote = calls::remote(run, dialog);
    let mut due = Instant::now();
    for signal in rtp::signals(means.length(), &keys) {
        if !is_deposit {
            pass_interim_states(run, order);
        }
        media.send(signal, remote.borrow().as_ref());
        due += rtp::PACKET_TIME;
        // The voicemail system may hang up first.
        if run.serve_until(due, |run| calls::has_ended(run, dialog)).await? {
            return Ok(Ok(()));
        }
    }
    calls::hang_up(run, dialog).await
}

/// A menu changes one message at a time, and a NOTIFY of a state on the way is not the one that the steps await.
fn pass_interim_states(run: &mut TestRun, order: &Order) {
    let is_interim = |notify: &ServerTransaction| {
        let state = notify.notification.as_ref().and_then(|told| told.mailbox);
        state.is_some_and(|state| {
            let (new, old) = state.counts_of(order.class);
            new > order.counts.new || (order.kind == ActionKind::Clear && old > 0)
        })
    };
    while let Some(id) = run.lower.received().first_held(is_interim) {
        run.pass(id);
    }
}

/// Says what kind of message this is (RFC 3458, RFC 3261 20.26).
fn describe(draft: &mut Draft, order: &Order) {
    draft.set("Message-Context", order.class.name());
    draft.set("Priority", if order.urgent { "urgent" } else { "normal" });
}
