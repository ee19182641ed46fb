//! The actions that go over SIP: publishing a mailbox, and leaving a message by MESSAGE or by a call.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::rc::Rc;

use tokio::time::Instant;

use crate::action::{Mailbox, Order, rtp};
use crate::agent::{Caller, Party};
use crate::body::sdp::{self, Audio, Codec};
use crate::body::summary;
use crate::engine::lease::Lease;
use crate::engine::lower::{DialogId, LowerTester};
use crate::engine::requests::{Attempt, patience, transact};
use crate::engine::verdict::Progress;
use crate::net::{Peer, Transport};
use crate::profile::CallMeans;
use crate::purpose::{Check, Field, Step};
use crate::sip::{Draft, HostPort, Method};

const TELEPHONE_EVENT: u8 = 101;

/// Each mailbox that the tester publishes and its dialog, by user.
#[derive(Default)]
pub(super) struct Publications(BTreeMap<String, (Mailbox, DialogId)>);

impl Publications {
    pub async fn publish(&mut self, lower: &mut LowerTester, lease: &Lease, order: &Order) -> Attempt {
        let account = lease.owner_of(&order.user).map_or(&order.user, |user| &user.uri);
        let (mut mailbox, dialog) = match self.0.remove(account) {
            Some(known) => known,
            None => (Mailbox::default(), lower.open_dialog("", Method::Publish, [account, account], false)?),
        };
        let is_subscribed =
            lower.server.iter().any(|transaction| transaction.notification.is_some() && transaction.is_relevant);
        // A later subscriber would get the message headers in its first NOTIFY, so they are published only to be checked.
        let reads_headers = |check: &Check| matches!(check.field, Field::Blocks | Field::BlockHeader(_));
        let is_described = is_subscribed && lower.agenda.steps().flat_map(Step::matchers).any(reads_headers);
        let message_id = is_described.then(|| format!("<{}@{}>", lower.dialogs.ids.fresh(), lease.user.domain()));
        let body = mailbox.after(order, account, message_id);
        self.0.insert(account.clone(), (mailbox, dialog));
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
    let callee = means.uri.as_ref().map(|uri| uri.0.render(|name| Ok::<_, String>(order.value(name)))).transpose()?;
    let dialog =
        lower.open_dialog("", Method::Invite, [&order.from, callee.as_deref().unwrap_or(&order.user)], false)?;
    let (system, port) = (lower.system.clone(), lower.endpoint.main_port());
    let media = system.around.network.open(SocketAddr::new(port.socket.address().ip(), 0), Rc::new(|_| {}));
    let media = media.map_err(|cause| cause.to_string())?;
    let advertised = HostPort::parse(&port.host_port).ok().and_then(HostPort::ip).unwrap_or(media.address().ip());
    let offer = Audio {
        address: SocketAddr::new(advertised, media.address().port()),
        codec: Codec::Pcmu,
        takes_both: true,
        telephone_event: Some(TELEPHONE_EVENT),
    };
    let complete = |draft: &mut Draft| {
        describe(draft, order);
        draft.set_body(sdp::MEDIA_TYPE, offer.describe(1));
    };
    let answer = match transact(lower, dialog, Method::Invite, system.profile.pixit.action_timeout, &complete).await? {
        Ok(response) => Audio::parse(response.body()),
        Err(cause) => {
            cancel(lower, dialog).await?;
            return Ok(Err(cause));
        }
    };
    let Some(answer) = answer else {
        return Ok(Err("the answer to the INVITE accepts neither PCMU nor PCMA".to_owned()));
    };
    if answer.telephone_event.is_none() && !means.dtmf.0.is_empty() {
        return Ok(Err("the answer to the INVITE accepts no telephone events, so `dtmf` cannot be sent".to_owned()));
    }
    let has_ended = |lower: &LowerTester| caller(lower, dialog).is_some_and(Caller::has_ended);
    // The call is only up once the ACK has had its turn.
    let mut due = lower.endpoint.last_departure().unwrap_or_else(Instant::now);
    lower.pump_until(due, has_ended).await?;
    for mut packet in rtp::packets(means.length(), &means.dtmf.0, answer.telephone_event) {
        // A re-INVITE may have moved the stream, or changed its codec.
        let remote = caller(lower, dialog).and_then(Caller::remote).unwrap_or(answer);
        rtp::recode(&mut packet, remote.codec);
        media.send(Peer { address: remote.address, transport: Transport::Udp }, packet.into());
        due += rtp::PACKET_TIME;
        // The voicemail system may hang up first.
        if lower.pump_until(due, has_ended).await? {
            return Ok(Ok(()));
        }
    }
    let outcome = transact(lower, dialog, Method::Bye, patience(lower), &|_| {}).await?;
    Ok(if has_ended(lower) { Ok(()) } else { outcome.map(drop) })
}

fn caller(lower: &LowerTester, dialog: DialogId) -> Option<&Caller> {
    if let Party::Caller(caller) = &lower.dialogs[dialog].party { Some(caller) } else { None }
}

/// Ends a call that still rings.
async fn cancel(lower: &mut LowerTester, dialog: DialogId) -> Progress {
    let is_open = |lower: &LowerTester| {
        let invite =
            lower.client.iter().rfind(|sent| sent.dialog == dialog && sent.request.method() == Some(Method::Invite));
        invite.filter(|invite| invite.response.is_none()).map(|invite| invite.request.clone())
    };
    if let Some(cancel) = is_open(lower).and_then(|invite| caller(lower, dialog)?.cancel(&invite)) {
        lower.send(dialog, cancel);
        lower.pump_until(Instant::now() + patience(lower), |lower| is_open(lower).is_none()).await?;
    }
    Ok(())
}

/// Says what kind of message this is (RFC 3458, RFC 3261 20.26).
fn describe(draft: &mut Draft, order: &Order) {
    draft.set("Message-Context", order.class.name());
    draft.set("Priority", if order.urgent { "urgent" } else { "normal" });
}
