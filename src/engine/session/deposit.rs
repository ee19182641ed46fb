//! What the tester does over SIP outside the steps: registering, publishing, messaging and calling.

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::state::Exchange;
use super::{Progress, Session};
use crate::action::{Mailbox, Order, rtp};
use crate::body::sdp::{self, Audio};
use crate::body::summary;
use crate::net::{Peer, Transport};
use crate::profile::CallMeans;
use crate::purpose::Leg;
use crate::record::{Event, Happening, spoken};
use crate::sip::{Draft, HostPort, Message, Method};

const CALL_LENGTH: Duration = Duration::from_secs(3);
const TELEPHONE_EVENT: u8 = 101;

/// The outer error ends the test purpose as it is; the inner one says why the action failed.
type Attempt<T = ()> = Progress<Result<T, String>>;

impl Session {
    /// Sends a request that must succeed, asking once more if it was too brief.
    async fn transact(
        &mut self,
        talk: usize,
        method: Method,
        limit: Duration,
        complete: impl Fn(&mut Draft),
    ) -> Attempt<Arc<Message>> {
        let mut longer: Option<u32> = None;
        loop {
            let mut draft = self.draft(talk, method);
            complete(&mut draft);
            longer.into_iter().for_each(|seconds| draft.set("Expires", seconds.to_string()));
            let number = self.dispatch(talk, draft);
            let (deadline, answered) =
                (Instant::now() + limit, |session: &Self| session.exchanges[number].response.is_some());
            if !self.pump_until(self.reachability_deadline(deadline), answered).await? {
                self.check_reachable().await?;
                self.pump_until(deadline, answered).await?;
            }
            let exchange = &self.exchanges[number];
            let Some(response) = exchange.response.as_ref().map(|seen| seen.message.clone()) else {
                return Ok(Err(format!("{method} got no final response within {}", spoken(limit))));
            };
            match response.number("Min-Expires").filter(|_| longer.is_none()) {
                _ if response.is_success() => return Ok(Ok(response)),
                Some(seconds) => longer = Some(seconds),
                None => {
                    let signed = exchange.challenges_answered > 0;
                    let remedy = exchange.unanswerable.clone().or(signed.then(|| {
                        "the credentials were rejected; check the user's `username` and `password`".to_owned()
                    }));
                    return Ok(Err(format!(
                        "{method} was answered {}{}",
                        response.label(),
                        remedy.map(|remedy| format!(": {remedy}")).unwrap_or_default()
                    )));
                }
            }
        }
    }

    /// Over a lossy path the engine's own requests get a whole transaction's time.
    fn patience(&self) -> Duration {
        let pixit = &self.system.profile.pixit;
        if self.system.path.has_shown_loss() {
            pixit.response_timeout.max(pixit.timers().timeout())
        } else {
            pixit.response_timeout
        }
    }

    pub(super) async fn register_users(&mut self) -> Progress {
        for user in self.lease.clone().users() {
            self.announce(&"registration", self.patience());
            let talk = self.open_talk("", Method::Register, &user.uri, &user.uri)?;
            let outcome = self.transact(talk, Method::Register, self.patience(), |_| {}).await?;
            outcome.map_err(|cause| format!("{} could not register: {cause}", user.uri))?;
        }
        self.cursor = Instant::now();
        Ok(())
    }

    pub(super) async fn publish(&mut self, order: &Order) -> Attempt {
        let owner = self.lease.users().find(|user| user.identities().any(|identity| *identity == order.user));
        let account = owner.map_or(&order.user, |user| &user.uri).clone();
        let (mut mailbox, talk) = match self.upper.published.remove(&account) {
            Some(known) => known,
            None => (Mailbox::default(), self.open_talk("", Method::Publish, &account, &account)?),
        };
        let subscribed = self.talks.iter().any(|talk| talk.method == Method::Subscribe && talk.last_notify.is_some());
        let body = mailbox.after(
            order,
            &account,
            subscribed.then(|| format!("<{}@{}>", self.endpoint.unique(), self.lease.user.domain())),
        );
        self.upper.published.insert(account, (mailbox, talk));
        let complete = |draft: &mut Draft| {
            // It is the IUT that must know which account another identity belongs to.
            draft.set_request_uri(&order.user);
            draft.set("To", format!("<{}>", order.user));
            draft.set("Event", summary::EVENT);
            draft.set("Expires", "600");
            draft.set_body(summary::MEDIA_TYPE, body.clone());
        };
        Ok(self.transact(talk, Method::Publish, self.patience(), complete).await?.map(drop))
    }

    pub(super) async fn message(&mut self, order: &Order) -> Attempt {
        let talk = self.open_talk("", Method::Message, &order.from, &order.user)?;
        let complete = |draft: &mut Draft| {
            describe(draft, order);
            draft.set_body("text/plain", "A test message from mwi-ttf.\r\n");
        };
        Ok(self.transact(talk, Method::Message, self.patience(), complete).await?.map(drop))
    }

    /// The deposit of TS 24.606 A.1.4.
    pub(super) async fn call(&mut self, means: &CallMeans, order: &Order) -> Attempt {
        let callee =
            means.uri.as_ref().map(|uri| uri.0.render(|name| Ok::<_, String>(order.value(name)))).transpose()?;
        let talk = self.open_talk("", Method::Invite, &order.from, callee.as_deref().unwrap_or(&order.user))?;
        let port = self.endpoint.port(Leg::Main).clone();
        let media = self
            .system
            .around
            .network
            .open(SocketAddr::new(port.port.address().ip(), 0), Rc::new(|_| {}))
            .map_err(|cause| cause.to_string())?;
        let advertised = HostPort::parse(&port.host_port).ok().and_then(HostPort::ip).unwrap_or(media.address().ip());
        let offer = Audio {
            address: SocketAddr::new(advertised, media.address().port()),
            telephone_event: Some(TELEPHONE_EVENT),
        };
        let complete = |draft: &mut Draft| {
            describe(draft, order);
            draft.set_body(sdp::MEDIA_TYPE, offer.describe());
        };
        let answer =
            match self.transact(talk, Method::Invite, self.system.profile.pixit.action_timeout, complete).await? {
                Ok(response) => Audio::parse(response.body()),
                Err(cause) => {
                    self.cancel(talk).await?;
                    return Ok(Err(cause));
                }
            };
        let Some(answer) = answer else { return Ok(Err("the answer to the INVITE accepts no PCMU audio".to_owned())) };
        if answer.telephone_event.is_none() && !means.dtmf.0.is_empty() {
            return Ok(
                Err("the answer to the INVITE accepts no telephone events, so `dtmf` cannot be sent".to_owned()),
            );
        }
        let mut due = Instant::now();
        for packet in
            rtp::packets(means.duration.map_or(CALL_LENGTH, |length| length.0), &means.dtmf.0, answer.telephone_event)
        {
            media.send(Peer { address: answer.address, transport: Transport::Udp }, packet.into());
            due += rtp::PACKET_TIME;
            // The voicemail system may hang up first.
            if self.pump_until(due, |session| session.talks[talk].ended).await? {
                return Ok(Ok(()));
            }
        }
        let outcome = self.transact(talk, Method::Bye, self.patience(), |_| {}).await?;
        Ok(if self.talks[talk].ended { Ok(()) } else { outcome.map(drop) })
    }

    /// Ends a call that still rings. Before a provisional response there is nothing to cancel (RFC 3261 9.1).
    async fn cancel(&mut self, talk: usize) -> Progress {
        let open = |exchange: &Exchange| exchange.talk == talk && exchange.response.is_none();
        let Some(number) = self.exchanges.iter().rposition(open) else { return Ok(()) };
        let invite = self.exchanges[number].request.clone();
        let rings = |event: &Event| matches!(&event.what, Happening::Message(hop) if hop.message.status().is_some() && hop.message.branch() == invite.branch());
        if self.endpoint.timeline.iter().any(rings) {
            self.dispatch(talk, in_transaction(Method::Cancel, &invite, &invite));
            self.pump_until(Instant::now() + self.patience(), |session| session.exchanges[number].response.is_some())
                .await?;
        }
        Ok(())
    }

    /// A 2xx is acknowledged in the dialog, any other response in the INVITE's transaction (RFC 3261 17.1.1.3).
    pub(super) fn acknowledge(&mut self, number: usize, response: &Message) {
        let (talk, invite) = (self.exchanges[number].talk, self.exchanges[number].request.clone());
        let mut ack = self.draft(talk, Method::Ack);
        ack.set("CSeq", sequence_of(&invite, Method::Ack));
        if !response.is_success() {
            ack = in_transaction(Method::Ack, &invite, response);
        }
        self.endpoint.transmit(&Arc::new(ack.build()), Leg::Main, self.talks[talk].peer, false);
    }

    /// A response to an INVITE comes again when its ACK was lost.
    pub(super) fn acknowledge_again(&mut self, response: &Message) {
        let invite = self.exchanges.iter().position(|exchange| {
            exchange.request.method() == Some(Method::Invite) && exchange.request.branch() == response.branch()
        });
        if let Some(number) = invite.filter(|_| response.is_final()) {
            self.acknowledge(number, response);
        }
    }
}

/// A request that shares an INVITE's branch. `addressed` gives it its To.
fn in_transaction(method: Method, invite: &Message, addressed: &Message) -> Draft {
    let mut draft = Draft::request(method, invite.request_uri().unwrap_or_default())
        .with("Via", invite.first_entry("Via").unwrap_or_default());
    ["Max-Forwards", "Route", "From", "Call-ID"].into_iter().for_each(|name| draft.copy(invite, name));
    draft.copy(addressed, "To");
    draft.with("CSeq", sequence_of(invite, method))
}

fn sequence_of(invite: &Message, method: Method) -> String {
    format!("{} {method}", invite.cseq().map_or(0, |(sequence, _)| sequence))
}

/// Says what kind of message this is (RFC 3458, RFC 3261 20.26).
fn describe(draft: &mut Draft, order: &Order) {
    draft.set("Message-Context", order.class.name());
    draft.set("Priority", if order.urgent { "urgent" } else { "normal" });
}
