//! The one interface through which a test purpose speaks SIP.

use std::rc::Rc;
use std::sync::Arc;

use jiff::Timestamp;
use mwi_net::{OpenError, TransportError};
use mwi_sip::body::sdp::Audio;
use mwi_sip::stack::AgreementError;
use mwi_sip::{Draft, Method, Peer};
use tokio::time::Instant;

use super::client::{Client, ClientId, Sending};
use super::connections::{ConnectionWatch, Traffic};
use super::dialogs::{DialogId, Dialogs, NewDialog};
use super::endpoint::{Endpoint, Incoming};
use super::handover::{Interception, PhoneHandover, Reset};
use super::link::Link;
use super::prober::Prober;
use super::received::Received;
use super::responder::{self, Responder, UsualAnswer};
use super::router::Delivery;
use super::server::{Disposition, Server, ServerId, ServerTransaction};
use super::triage::Triage;
use super::{security, upkeep};
use crate::engine::agenda::Agenda;
use crate::engine::agent::Registrar;
use crate::engine::log::Log;
use crate::engine::mailboxes::Mailboxes;
use crate::engine::schedule::accounts::lease::Lease;
use crate::engine::system::TestSystem;
use crate::engine::verdict::{Obstacle, StepResult};
use crate::model::SubscriptionState;
use crate::profile::User;
use crate::purpose::{Kind, Purpose};

/// The SIP side of one test purpose. It retransmits, signs, acknowledges, refreshes and logs by itself, but only while a caller
/// is in `next_event`. It knows the steps only through the `Agenda` that such a call is given.
///
/// 1. **Send.** `open_dialog` or `continue_dialog` gives a dialog, `draft` its next request, and `send` sends that.
///    `resend` and `send_copy` repeat a request. `cancel`, `withdraw` and `abandon_unanswered` undo what was begun.
/// 2. **Wait.** `next_event` handles one packet or timer. A response is filed with its request. A request is held if a
///    coming `expect` awaits one like it, and otherwise gets the usual answer at once.
/// 3. **Look.** `sent`, `received` and `dialogs` show the transactions so far, the held requests among them, and
///    `link` and `registrar` show how the IUT is reached. All are read-only, and change only through these calls.
/// 4. **Answer.** Each held request gets either `pass`, or `take` and then `response` and `respond`. If a taken request
///    starts a dialog, `focus_on` and then `accept_dialog` or `accept_call` come before `response`.
/// 5. **Read the model.** `subscription_state` is what all messages so far make of a dialog, at a `model_time`.
///
/// Before a phone starts, `limit_registrations` and `expect_subscription_to` say what the phone was told. A phone that
/// stays on goes through `reset_phone` and, once it `has_phone_returned`, `hand_over`. The next test purpose calls `take_over`.
pub(in crate::engine) struct LowerTester {
    system: Rc<TestSystem>,
    log: Log,
    endpoint: Endpoint,
    dialogs: Dialogs,
    client: Client,
    server: Server,
    responder: Responder,
    triage: Triage,
    connections: ConnectionWatch,
}

impl LowerTester {
    /// With `is_live`, packets go to the capture as they pass.
    pub fn open(
        system: Rc<TestSystem>,
        purpose: &Purpose,
        lease: &Lease,
        log: Log,
        is_live: bool,
    ) -> Result<Self, OpenError> {
        let ports = system.ports(lease.other.as_ref(), purpose.has_step(|kind| matches!(kind, Kind::Disconnect)))?;
        let users: Vec<Arc<User>> = lease.users().cloned().collect();
        let label = purpose.id.as_str().into();
        let (endpoint, ids) = Endpoint::open(system.clone(), ports, users, log.clone(), label, is_live);
        Ok(Self {
            triage: Triage::new(purpose, &system.profile.iut, &lease.user, &ids),
            responder: Responder::new(purpose, lease.user.clone(), &system.profile),
            dialogs: Dialogs::new(system.clone(), lease, &purpose.event, ids),
            connections: ConnectionWatch::new(system.clone(), log.clone()),
            client: Client::default(),
            server: Server::default(),
            endpoint,
            log,
            system,
        })
    }

    // Send.

    pub fn open_dialog(&mut self, new: NewDialog) -> Result<DialogId, Obstacle> {
        let flow = self.endpoint.link_mut().flow_for(new.from, new.sender)?;
        Ok(self.dialogs.open(new, flow, self.responder.registrar().contact()))
    }

    /// The dialog in which a request of this method follows the earlier ones of `known`.
    pub fn continue_dialog(&mut self, known: DialogId, method: Method) -> Result<DialogId, Obstacle> {
        let dialog = self.dialogs.with_party_for(known, method);
        self.dialogs.next_hop(dialog)?;
        Ok(dialog)
    }

    /// The next request of a dialog, complete but for what its sender adds.
    pub fn draft(&mut self, dialog: DialogId, method: Method) -> Draft {
        self.dialogs.draft(dialog, method, &self.endpoint)
    }

    /// A value that no other message of the campaign has.
    pub fn fresh_identifier(&mut self) -> String {
        self.dialogs.fresh_identifier()
    }

    pub fn send(&mut self, dialog: DialogId, draft: Draft, sending: Sending) -> ClientId {
        self.client.send(dialog, draft, sending, &mut self.dialogs[dialog], &mut self.endpoint)
    }

    /// Sends a request again, unchanged, and forgets its response.
    pub fn resend(&mut self, id: ClientId) {
        self.client.resend(id, &mut self.endpoint);
    }

    /// Retransmits a pending request out of turn, and gives when the copy left.
    pub fn send_copy(&mut self, id: ClientId) -> Instant {
        self.endpoint.transmit(&self.client[id].request, self.client.flow_of(id), true)
    }

    /// Cancels a call that rings.
    pub fn cancel(&mut self, dialog: DialogId) -> Option<ClientId> {
        self.client.cancel(dialog, &mut self.dialogs[dialog], &mut self.endpoint)
    }

    /// Sends the requests that undo what the tester has set up in a dialog and its forks, if anything is left.
    pub fn withdraw(&mut self, dialog: DialogId) -> Vec<ClientId> {
        let mut sent = Vec::new();
        if self.dialogs[dialog].is_incoming() {
            sent.extend(self.notify_state(dialog, Some("noresource")));
        } else if let Some(request) = self.dialogs.withdrawal(dialog, &self.endpoint) {
            sent.push(self.send(dialog, request, Sending::default()));
        }
        while let Some(request) = self.dialogs.fork_withdrawal(dialog, &self.endpoint) {
            let own = &mut self.dialogs[dialog];
            sent.push(self.client.send_over(dialog, request, Sending::default(), own, &mut self.endpoint));
        }
        sent
    }

    /// Stops retransmitting the requests that have no final response.
    pub fn abandon_unanswered(&mut self) {
        for sent in self.client.iter().filter(|sent| sent.response.is_none()) {
            self.endpoint.abandon(&sent.request);
        }
    }

    /// Sends a NOTIFY that repeats the last state. `ending` is a reason to terminate the subscription.
    fn notify_state(&mut self, dialog: DialogId, ending: Option<&str>) -> Option<ClientId> {
        let mut notify = self.draft(dialog, Method::Notify);
        let notifier = self.dialogs[dialog].party.notifier()?;
        if let Some(reason) = ending {
            notify.set("Subscription-State", format!("terminated;reason={reason}"));
        }
        self.responder.describe_state(notifier, &mut notify);
        Some(self.send(dialog, notify, Sending::default()))
    }

    /// A sender of probes in a user's name, which has transactions of its own. `None` before a UE has sent anything.
    pub fn prober(&self, user: Arc<User>) -> Option<Prober> {
        let flow = self.link().flow_from(&user.uri)?;
        Some(Prober::new(self.system.clone(), flow, user, self.link().inbox(), self.log.clone()))
    }

    // Wait.

    /// Handles the next thing that happens, and gives false at the deadline.
    pub async fn next_event(
        &mut self,
        deadline: Instant,
        agenda: &Agenda,
        mailboxes: &mut Mailboxes,
    ) -> StepResult<bool> {
        if let Some(reason) = self.system.stopped()
            && !self.log.in_postamble()
        {
            return Err(Obstacle::Interrupted { reason }.into());
        }
        let alarms = [self.client.next_connection_check(), upkeep::next_due(&self.dialogs, &self.client)];
        let alarm = alarms.into_iter().flatten().min().filter(|alarm| *alarm < deadline);
        let Some(incoming) = self.endpoint.next(alarm.unwrap_or(deadline)).await else {
            upkeep::serve(&mut self.dialogs, &mut self.client, &mut self.endpoint)?;
            self.client.fall_back_to_udp(None, &mut self.dialogs, &mut self.endpoint);
            return Ok(alarm.is_some());
        };
        if let Incoming::Request(received) | Incoming::Response(received, _) = &incoming {
            security::screen(received, self.link().port_of(received), self.registrar(), &self.log)?;
        }
        match incoming {
            Incoming::Request(request) => self.on_request(request, agenda, mailboxes)?,
            Incoming::Repeat(copy) if copy.message.method().is_some() => self.server.add_copy(&copy, &self.system)?,
            Incoming::Repeat(copy) => self.client.on_repeat(&copy.message, &mut self.dialogs, &mut self.endpoint),
            Incoming::Response(response, id) => {
                self.client.on_response(id, response, &mut self.dialogs, &mut self.endpoint);
            }
            Incoming::Stray(stray) => {
                self.endpoint.link_mut().on_stray_from(stray.source);
                self.server.add_stray(stray);
            }
            Incoming::TransportError(peer, trouble) => self.on_transport_error(peer, &trouble)?,
            Incoming::Nothing => {}
        }
        Ok(true)
    }

    /// When the last request that waits for its turn will leave.
    pub fn last_departure(&self) -> Option<Instant> {
        self.endpoint.last_departure()
    }

    fn on_request(&mut self, request: Received, agenda: &Agenda, mailboxes: &mut Mailboxes) -> StepResult {
        self.server.count(&request)?;
        self.endpoint.link_mut().on_request_from(request.source);
        let transaction =
            self.triage.admit(request, agenda, &self.server, &mut self.dialogs, mailboxes, &self.endpoint);
        if transaction.shows_admission(&self.dialogs, &self.endpoint, &self.system) {
            self.system.note_admission(transaction.message().token("Event").unwrap_or_default());
        }
        let id = self.server.add(transaction);
        let request = &self.server[id];
        let awaited = agenda.expectations().find(|(step, expect)| request.is_awaited_by(step, expect, &self.dialogs));
        let reply = awaited.and_then(|(_, expect)| expect.reply.as_ref());
        if request.is(Method::Notify) && reply.is_some_and(|reply| reply.status == 200 && reply.headers.is_empty()) {
            // The IUT may be waiting for the answer. A step still sees an overtaken NOTIFY, which did come.
            self.answer(id, if request.is_out_of_order { 500 } else { 200 });
        } else if awaited.is_none() || request.is_out_of_order {
            self.pass(id, agenda);
        }
        match self.responder.take_refused_agreement() {
            Some(error) => Err(security::stop(error, Some(&self.server[id].request), &self.log)),
            None => Ok(()),
        }
    }

    fn on_transport_error(&mut self, peer: Peer, trouble: &TransportError) -> StepResult {
        if let TransportError::Esp { port, cause } = trouble {
            if self.link().port_at(*port).is_none() {
                return Ok(());
            }
            return Err(security::stop(AgreementError::Breach { header: "", text: cause.clone() }, None, &self.log));
        }
        self.client.fall_back_to_udp(Some(peer), &mut self.dialogs, &mut self.endpoint);
        let traffic = Traffic { dialogs: &self.dialogs, client: &self.client, server: &self.server };
        Ok(self.connections.on_error(peer, trouble, traffic, &mut self.endpoint)?)
    }

    // Look.

    /// The tester's requests, with their responses.
    pub fn sent(&self) -> &Client {
        &self.client
    }

    /// The IUT's requests, with what has become of each.
    pub fn received(&self) -> &Server {
        &self.server
    }

    pub fn dialogs(&self) -> &Dialogs {
        &self.dialogs
    }

    pub fn link(&self) -> &Link {
        self.endpoint.link()
    }

    pub fn registrar(&self) -> &Registrar {
        self.responder.registrar()
    }

    /// A URI at the tester to divert to.
    pub fn diversion_target(&self) -> String {
        self.link().local_address().contact(self.triage.target_user())
    }

    /// Whether a UE's SUBSCRIBE is for something else than the UE was told, before any has been taken.
    pub fn is_unexpected(&self, request: &ServerTransaction) -> bool {
        self.triage.is_unexpected(request.message())
    }

    // Answer.

    pub fn limit_registrations(&mut self, seconds: u32) {
        self.responder.registrar_mut().limit_bindings_to(seconds);
    }

    pub fn expect_subscription_to(&mut self, resource: String) {
        self.triage.expect_subscription_to(resource);
    }

    /// Whether a request answers the tester's challenge with the user's credentials. This uses up the nonce.
    pub fn authenticate(&mut self, id: ServerId) -> bool {
        self.responder.authenticate(self.server[id].message())
    }

    /// Gives a request that no step takes its usual answer.
    pub fn pass(&mut self, id: ServerId, agenda: &Agenda) {
        self.server[id].disposition = Disposition::Passed;
        let transaction = &self.server[id];
        if transaction.reply.is_some() || transaction.is(Method::Ack) {
            return;
        }
        match responder::usual_answer(transaction, agenda, &self.server, &self.dialogs, &self.endpoint) {
            UsualAnswer::Status(status) => self.answer(id, status),
            UsualAnswer::Policy { status, without } => {
                let mut response = self.response(id, status);
                for header in &without {
                    response.remove(header);
                }
                self.respond(id, status, response);
            }
            UsualAnswer::Registration => {
                let response = self.response(id, 200);
                self.responder.register(&self.server[id].request, response, &mut self.endpoint);
            }
            UsualAnswer::Subscription => {
                let dialog = self.server[id].dialog.unwrap_or_else(|| self.accept_dialog(id, ""));
                self.answer(id, 200);
                self.notify_state(dialog, None);
            }
        }
    }

    /// Makes a held request the message of the current step.
    pub fn take(&mut self, id: ServerId) {
        self.server[id].disposition = Disposition::Taken;
    }

    /// Makes a UE's first SUBSCRIBE the one that the steps are about. Those for its other mailboxes are passed.
    pub fn focus_on(&mut self, id: ServerId, agenda: &Agenda) {
        if !self.triage.focus_on(id, &mut self.server) {
            return;
        }
        while let Some(other) = self.server.first_held(|held| !held.is_relevant) {
            self.pass(other, agenda);
        }
    }

    /// Makes a request the start of a dialog in which the tester is the notifier.
    pub fn accept_dialog(&mut self, id: ServerId, name: &str) -> DialogId {
        let request = &self.server[id].request;
        let dialog = self.dialogs.accept(name, request, self.endpoint.link().flow_to_sender(request));
        self.server[id].dialog = Some(dialog);
        dialog
    }

    /// Makes an INVITE the start of a call in which the tester is the callee.
    pub fn accept_call(&mut self, id: ServerId, new: NewDialog, own: Audio) -> Result<DialogId, Obstacle> {
        let dialog = self.open_dialog(new)?;
        self.dialogs[dialog].party.become_callee(self.server[id].message(), own);
        self.server[id].dialog = Some(dialog);
        Ok(dialog)
    }

    /// A response with every header that its status calls for.
    pub fn response(&mut self, id: ServerId, status: u16) -> Draft {
        self.responder.response(&self.server[id], status, &mut self.dialogs, &self.endpoint)
    }

    /// Sends a response, and gives when it left.
    pub fn respond(&mut self, id: ServerId, status: u16, response: Draft) -> Instant {
        responder::send(&mut self.server[id], status, response, &mut self.dialogs, &mut self.endpoint)
    }

    fn answer(&mut self, id: ServerId, status: u16) {
        let response = self.response(id, status);
        self.respond(id, status, response);
    }

    // Pass a phone on.

    /// Asks a phone to subscribe anew, by ending its subscriptions or else its registration. The new SUBSCRIBE is kept
    /// for the next test purpose. Gives whether the phone had a subscription.
    pub fn reset_phone(&mut self) -> bool {
        let Some(first) = self.server.iter().find(|request| request.is_taken() && request.is(Method::Subscribe)) else {
            return false;
        };
        self.endpoint.replace_interception(Interception::of_next_like(first.request.message.clone()));
        let reset = Reset::of(&mut self.dialogs, self.responder.registrar_mut(), &self.endpoint);
        for (dialog, notify) in reset.notifies {
            self.send(dialog, notify, Sending::default());
        }
        reset.ends_subscription
    }

    pub fn has_phone_returned(&self) -> bool {
        self.endpoint.interception().has_kept()
    }

    /// `None` if the phone has not subscribed anew, and so is still this test purpose's.
    pub fn hand_over(&mut self) -> Option<PhoneHandover> {
        let subscribe = self.endpoint.replace_interception(Interception::default()).into_kept()?;
        let registration = self.endpoint.examiner_mut().replace_registration(None);
        Some(PhoneHandover { subscribe, registrar: self.responder.registrar_mut().take(), registration })
    }

    pub fn take_over(&mut self, phone: PhoneHandover) {
        *self.responder.registrar_mut() = phone.registrar;
        self.endpoint.examiner_mut().replace_registration(phone.registration);
        self.link().inbox().push(Delivery::Message(phone.subscribe));
    }

    // Read the model.

    /// A dialog without a subscription has the state in which nothing has happened.
    pub fn subscription_state(&self, dialog: DialogId) -> &SubscriptionState {
        self.dialogs[dialog].subscription_state(&self.endpoint)
    }

    pub fn model_time(&self, at: Instant) -> Timestamp {
        self.system.model_time(at)
    }
}
