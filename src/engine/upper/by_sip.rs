//! The actions that go over SIP: publishing a mailbox, and leaving a message by MESSAGE or by a call.

use std::collections::BTreeMap;

use mwi_sip::body::summary;
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use super::action::{Mailbox, Order, rtp};
use crate::engine::lower::calls::{
    Media, {self},
};
use crate::engine::lower::requests::{Attempt, patience, transact};
use crate::engine::lower::{DialogId, LowerTester};
use crate::profile::CallMeans;
use crate::purpose::{Check, Field, Step};

/// The dialog of each mailbox that the tester publishes, by user.
#[derive(Default)]
pub(super) struct Publications(BTreeMap<String, DialogId>);

impl Publications {
    pub async fn publish(
        &mut self,
        lower: &mut LowerTester,
        account: &str,
        mailbox: &Mailbox,
        order: &Order,
    ) -> Attempt {
        let dialog = match self.0.get(account) {
            Some(known) => *known,
            None => lower.open_dialog("", Method::Publish, [account, account], false)?,
        };
        self.0.insert(account.to_owned(), dialog);
        let is_subscribed =
            lower.server.iter().any(|transaction| transaction.notification.is_some() && transaction.is_relevant);
        // A later subscriber would get the message headers in its first NOTIFY, so they are published only to be checked.
        let reads_headers = |check: &Check| matches!(check.field, Field::Blocks | Field::BlockHeader(_));
        let is_described = is_subscribed && lower.agenda.steps().flat_map(Step::matchers).any(reads_headers);
        let message_id =
            is_described.then(|| format!("<{}@{}>", lower.dialogs.ids.fresh(), lower.dialogs.lease.user.domain()));
        let body = mailbox.body(order, account, message_id);
        let complete = |draft: &mut Draft| {
            // It is the IUT that must know which account another identity belongs to.
            draft.set_request_uri(&order.user);
            draft.set("To", format!("<{}>", order.user));
            draft.set("Event", summary::EVENT);
            draft.set("Expires", "600");
            draft.set_body(summary::MEDIA_TYPE, body.clone());
        };
        Ok(transact(lower, dialog, Method::Publish, patience(lower), &complete).await?.map(drop))
    }
}

pub(super) async fn message(lower: &mut LowerTester, order: &Order) -> Attempt {
    let dialog = lower.open_dialog("", Method::Message, [&order.from, &order.user], false)?;
    let complete = |draft: &mut Draft| {
        describe(draft, order);
        draft.set_body("text/plain", "A test message from mwi-ttf.\r\n");
    };
    Ok(transact(lower, dialog, Method::Message, patience(lower), &complete).await?.map(drop))
}

/// The deposit of TS 24.606 A.1.4.
pub(super) async fn call(lower: &mut LowerTester, means: &CallMeans, order: &Order) -> Attempt {
    let dialog = lower.open_dialog("", Method::Invite, [&order.from, &order.callee(means)], false)?;
    let media = Media::open(lower)?;
    let answer = match calls::establish(lower, dialog, &media, &|invite| describe(invite, order)).await? {
        Ok(answer) => answer,
        Err(cause) => return Ok(Err(cause)),
    };
    if answer.telephone_event.is_none() && !means.dtmf.0.is_empty() {
        return Ok(Err("the answer to the INVITE accepts no telephone events, so `dtmf` cannot be sent".to_owned()));
    }
    let mut due = Instant::now();
    for packet in rtp::packets(means.length(), &means.dtmf.0, answer.telephone_event) {
        if let Some(remote) = calls::remote(lower, dialog) {
            media.send(packet, remote);
        }
        due += rtp::PACKET_TIME;
        // The voicemail system may hang up first.
        if lower.pump_until(due, |lower| calls::has_ended(lower, dialog)).await? {
            return Ok(Ok(()));
        }
    }
    calls::hang_up(lower, dialog).await
}

/// Says what kind of message this is (RFC 3458, RFC 3261 20.26).
fn describe(draft: &mut Draft, order: &Order) {
    draft.set("Message-Context", order.class.name());
    draft.set("Priority", if order.urgent { "urgent" } else { "normal" });
}
