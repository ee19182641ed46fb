//! Joins the endpoint, the dialogs and the two sides of the user agent. While a step waits, what arrives is held for
//! a coming step or answered at once.

use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::{OpenError, Trouble};
use mwi_sip::stack::{AgreementError, REGISTRAR_DELAY, screen_protection};
use mwi_sip::{Draft, Method, Peer, Transport, Uri};
use tokio::time::Instant;

use super::answers::{
    Answer, {self},
};
use super::client::{Client, Signing};
use super::dialogs::{DialogId, Dialogs};
use super::endpoint::{ClientId, Endpoint, Incoming};
use super::mailboxes::Mailboxes;
use super::received::Received;
use super::security;
use super::server::{Disposition, Server, ServerId, ServerTransaction};
use super::triage::Triage;
use crate::engine::agenda::Agenda;
use crate::engine::agent::{ImsRole, LocalAddress, Party, Registrar};
use crate::engine::schedule::accounts::lease::Lease;
use crate::engine::system::{Flow, TestSystem};
use crate::engine::verdict::StepResult;
use crate::profile::Role;
use crate::purpose::{Kind, Purpose};
use crate::record::EventKind;

/// How often a closed connection is opened again for one test purpose.
const MAX_RECONNECTS: u8 = 2;

pub(in crate::engine) struct LowerTester {
    pub system: Rc<TestSystem>,
    pub started: Instant,
    pub agenda: Agenda,
    pub endpoint: Endpoint,
    pub dialogs: Dialogs,
    pub client: Client,
    pub server: Server,
    pub registrar: Registrar,
    pub mailboxes: Mailboxes,
    pub triage: Triage,
    /// Where a UE was last heard from.
    last_source: Option<Peer>,
    /// When a connection of this test purpose was last closed under it.
    dropped: Option<Instant>,
    reconnects: u8,
    /// Why the latest REGISTER led to no security agreement.
    refused_agreement: Option<AgreementError>,
}

impl LowerTester {
    /// With `live`, packets go to the capture and waits to the console as they happen.
    pub fn open(system: Rc<TestSystem>, purpose: Arc<Purpose>, lease: &Lease, live: bool) -> Result<Self, OpenError> {
        let challenge = system.profile.tester.challenge.filter(|_| purpose.role == Role::Ue);
        let ports = system.ports(lease.other.as_ref(), purpose.has_step(|kind| matches!(kind, Kind::Disconnect)))?;
        let (endpoint, ids) = Endpoint::open(system.clone(), ports, purpose.id.as_str().into(), live, Some(lease));
        let (agenda, dialogs) =
            (Agenda::new(purpose, system.profile.clone()), Dialogs::new(system.clone(), lease.clone(), ids));
        Ok(Self {
            started: Instant::now(),
            mailboxes: Mailboxes::new(&agenda, lease, &system.profile),
            triage: Triage::new(&agenda, &dialogs),
            agenda,
            endpoint,
            dialogs,
            client: Client::default(),
            server: Server::default(),
            registrar: Registrar::new(lease.user.clone(), challenge).taking(&system.profile.tester.ipsec),
            last_source: None,
            dropped: None,
            reconnects: 0,
            refused_agreement: None,
            system,
        })
    }

    /// The IUT's address: the profile's, or where a UE was last heard from.
    pub fn peer(&self) -> Option<Peer> {
        self.system.iut.or(self.last_source)
    }

    pub fn main_flow(&self) -> Option<Flow> {
        Some(Flow { port: self.endpoint.main_port().clone(), peer: self.peer()? })
    }

    pub fn transport(&self) -> Transport {
        self.peer().map_or(self.system.profile.transport(), |peer| peer.transport)
    }

    pub fn local_address(&self) -> LocalAddress {
        LocalAddress { host_port: self.endpoint.main_port().host_port.clone(), transport: self.transport() }
    }

    /// A URI at the tester to divert to.
    pub fn diversion_target(&self) -> String {
        self.local_address().contact(&self.triage.target_user)
    }

    pub fn has_lost_connection_since(&self, since: Instant) -> bool {
        self.dropped.is_some_and(|at| at >= since)
    }

    /// Tells the console what the test purpose now waits for.
    pub fn announce(&self, what: &dyn Display, limit: Duration) {
        if self.endpoint.inbox.live {
            self.system.around.observer.waiting(&self.agenda.purpose.id, what, limit);
        }
    }

    /// Prepares a dialog between two identities, from the first to the second.
    pub fn open_dialog(
        &mut self,
        name: &str,
        method: Method,
        ends: [&str; 2],
        abroad: bool,
    ) -> Result<DialogId, String> {
        let flow = self.main_flow().ok_or("the UE has sent nothing, so there is nowhere to send a request")?;
        let flow = Flow { port: self.endpoint.port_for(ends[0]).clone(), ..flow };
        let stand = ImsRole::towards(self.system.profile.iut.role, self.system.profile.iut.interface, abroad);
        let dialog = self.dialogs.open(name, method, ends, stand, flow);
        if stand == ImsRole::Network {
            self.dialogs.aim_at_ue(dialog, self.registrar.contact());
        }
        Ok(dialog)
    }

    pub fn draft(&mut self, dialog: DialogId, method: Method) -> Draft {
        self.dialogs.draft(dialog, method, &self.endpoint)
    }

    pub fn send(&mut self, dialog: DialogId, draft: Draft) -> ClientId {
        self.send_with(dialog, draft, Signing::AtOnce)
    }

    pub fn send_with(&mut self, dialog: DialogId, draft: Draft, signing: Signing) -> ClientId {
        self.client.send(dialog, draft, signing, &mut self.dialogs[dialog], &mut self.endpoint)
    }

    /// Handles the next thing that happens; gives false at the deadline.
    pub async fn pump(&mut self, deadline: Instant) -> StepResult<bool> {
        if let Some(reason) = self.system.stopped().filter(|_| !self.endpoint.log.in_postamble) {
            return Err(reason.into());
        }
        let check = self.client.next_check().filter(|check| *check < deadline);
        let Some(incoming) = self.endpoint.next(check.unwrap_or(deadline)).await else {
            self.client.fall_back(None, &mut self.dialogs, &mut self.endpoint);
            return Ok(check.is_some());
        };
        if let Incoming::Request(received) | Incoming::Response(received, _) = &incoming {
            self.screen(received)?;
        }
        match incoming {
            Incoming::Request(request) => self.on_request(request)?,
            Incoming::Repeat(copy) if copy.message.method().is_some() => self.on_retransmission(&copy)?,
            Incoming::Repeat(copy) => self.client.on_repeat(&copy, &mut self.dialogs, &mut self.endpoint),
            Incoming::Response(response, id) => {
                self.client.on_response(id, response, &mut self.dialogs, &mut self.endpoint)
            }
            Incoming::Stray(stray) => {
                self.last_source.get_or_insert(stray.source);
                self.server.add_stray(stray);
            }
            Incoming::Trouble(peer, trouble) => self.on_trouble(peer, &trouble)?,
            Incoming::Nothing => {}
        }
        Ok(true)
    }

    /// Gives whether the condition came true before the deadline.
    pub async fn pump_until(&mut self, deadline: Instant, done: impl Fn(&Self) -> bool) -> StepResult<bool> {
        while !done(self) {
            if !self.pump(deadline).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Keeps serving the IUT while other work is awaited.
    pub async fn meanwhile<T>(&mut self, work: impl Future<Output = T>) -> StepResult<T> {
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                result = &mut work => return Ok(result),
                pumped = self.pump(Instant::now() + Duration::from_secs(3600)) => drop(pumped?),
            }
        }
    }

    /// Refuses what a peer with IPsec would not take.
    fn screen(&mut self, received: &Received) -> StepResult {
        let port = self.endpoint.port_of(received);
        let screened = match (port.socket.protector(), &port.agreement) {
            (None, _) => return Ok(()),
            (Some(_), Some(_)) => screen_protection(&received.message, &received.protection),
            (Some(_), None) => self.registrar.screen(&received.message, &received.protection),
        };
        screened.map_err(|error| security::stop(error, Some(received), &mut self.endpoint))
    }

    fn on_request(&mut self, request: Received) -> StepResult {
        self.server.count(&request)?;
        self.last_source = Some(request.source);
        let is_notify = request.message.method() == Some(Method::Notify);
        let transaction =
            self.triage.admit(request, &self.agenda, &mut self.dialogs, &mut self.mailboxes, &self.endpoint);
        if transaction.notification.is_some()
            && transaction.message().has_state("active")
            && self.is_prompt(&transaction)
        {
            self.system.note_admission(transaction.message().token("Event").unwrap_or_default());
        }
        let id = self.server.add(transaction);
        let claimant = self
            .agenda
            .expectations()
            .find(|(step, expect)| self.server[id].is_awaited_by(step, expect, &self.dialogs));
        let is_plain = claimant.map(|(_, expect)| {
            expect.reply.as_ref().is_some_and(|reply| reply.status == 200 && reply.headers.is_empty())
        });
        match is_plain {
            None => self.pass(id),
            // A NOTIFY that will get a plain 200 gets it now: the IUT may be waiting for it.
            Some(true) if is_notify => self.answer(id, 200),
            Some(_) => {}
        }
        let refused = self.refused_agreement.take();
        refused.map_or(Ok(()), |error| Err(security::stop(error, Some(&self.server[id].request), &mut self.endpoint)))
    }

    /// Whether a NOTIFY came in time after its 2xx. A later one is seen only if its test purpose happens to be still
    /// running, and no other verdict may depend on that.
    fn is_prompt(&self, notify: &ServerTransaction) -> bool {
        let grant = notify.dialog.and_then(|id| self.dialogs[id].life(&self.endpoint).grant());
        let came = self.system.router.epoch.timestamp(notify.request.at);
        let delay = grant.and_then(|grant| Duration::try_from(came.duration_since(grant.at)).ok());
        delay.is_none_or(|delay| delay <= self.system.profile.pixit.notify_timeout)
    }

    fn on_retransmission(&mut self, copy: &Received) -> StepResult {
        self.server.count(copy)?;
        // So long after its answer, a copy means that the answer was lost.
        let grace = (self.system.profile.pixit.t1 / 2).max(Duration::from_millis(200));
        let is_late = |original: &&ServerTransaction| original.answer.is_some_and(|(_, at)| copy.at > at + grace);
        if self
            .server
            .add_copy(copy)
            .filter(is_late)
            .is_some_and(|original| self.system.ran_smoothly(original.request.at))
        {
            self.system.path.suspect_loss(1);
        }
        Ok(())
    }

    fn on_trouble(&mut self, peer: Peer, trouble: &Trouble) -> StepResult {
        if let Trouble::Esp { port, cause } = trouble {
            let breach = AgreementError::Breach { header: "", text: cause.clone() };
            let is_ours = self.endpoint.port_at(*port).is_some();
            return if is_ours { Err(security::stop(breach, None, &mut self.endpoint)) } else { Ok(()) };
        }
        self.client.fall_back(Some(peer), &mut self.dialogs, &mut self.endpoint);
        let is_iut = self.peer() == Some(peer);
        let is_ours = is_iut
            || self.dialogs.iter().any(|(_, dialog)| dialog.flow.peer == peer)
            || self.server.iter().any(|transaction| transaction.request.source == peer);
        // The IUT's own connection failed before it carried a message that would say whose it is.
        let failed_call_back =
            matches!(trouble, Trouble::Tls(_)) && self.peer().is_none_or(|iut| iut.address.ip() == peer.address.ip());
        if !is_ours && !failed_call_back {
            return Ok(());
        }
        let now = *self.dropped.insert(Instant::now());
        self.endpoint.log.add(now, EventKind::Note { text: format!("{peer}: {trouble}") });
        if !is_iut || self.system.iut.is_none() {
            return Ok(());
        }
        if *trouble == Trouble::Closed && self.reconnects < MAX_RECONNECTS {
            self.reconnects += u8::from(self.endpoint.send_again(|_, to| to == peer));
            return Ok(());
        }
        let heard = self.system.has_heard_iut();
        let cause = match trouble {
            Trouble::Closed if heard => {
                "keeps closing the connection, which all running test purposes share; see its log, or run with `--jobs 1`".to_owned()
            }
            Trouble::Closed => format!("is unreachable: {trouble} each time; check `iut.transport`, and the IUT's log"),
            _ => format!("is unreachable: {trouble}"),
        };
        let reason = format!("the IUT at {peer} {cause}");
        Err(if heard { reason } else { self.system.give_up(reason) }.into())
    }

    /// Answers what is still held: it came before the tester's next move, so it is not its effect.
    pub fn release_held(&mut self) {
        while let Some(id) = self.server.first_held(|_| true) {
            self.pass(id);
        }
    }

    /// Makes a UE's SUBSCRIBE the one that the steps are about. Those for its other mailboxes are served and passed over.
    pub fn take_up(&mut self, id: ServerId) {
        if self.triage.tested.is_some() || self.server[id].message().method() != Some(Method::Subscribe) {
            return;
        }
        self.triage.tested = self.server[id].message().uri("To").map(str::to_owned);
        self.server.iter_mut().for_each(|other| other.is_relevant &= !self.triage.is_aside(&other.request.message));
        while let Some(other) = self.server.first_held(|held| !held.is_relevant) {
            self.pass(other);
        }
    }

    /// Answers a request that no step takes.
    pub fn pass(&mut self, id: ServerId) {
        let transaction = &mut self.server[id];
        transaction.standing = Disposition::Passed;
        if transaction.answer.is_some() || transaction.message().method() == Some(Method::Ack) {
            return;
        }
        match answers::choose(transaction, &self.agenda, &self.dialogs, &self.endpoint) {
            Answer::Status(status) => self.answer(id, status),
            Answer::Policy(status, without) => {
                let mut response = self.response(id, status);
                without.iter().for_each(|name| response.remove(name));
                self.respond(id, status, response);
            }
            Answer::Register => {
                let mut response = self.response(id, 200);
                let Received { message, source, protection, .. } = &self.server[id].request;
                match self.endpoint.main_port().socket.protector() {
                    None => self.registrar.on_register(message, &mut response),
                    Some(port) => {
                        let way = (source.address, protection);
                        self.refused_agreement =
                            self.registrar.on_register_with_ipsec(message, way, port, &mut response).err();
                        self.refused_agreement.iter().for_each(|_| response.set_status(494));
                    }
                }
                self.endpoint.respond_after(REGISTRAR_DELAY, &self.server[id].request, response);
            }
            Answer::Subscription => {
                let dialog = self.server[id].dialog.unwrap_or_else(|| self.adopt(id, ""));
                self.answer(id, 200);
                self.notify_state(dialog, None);
            }
        }
    }

    /// Makes a request the start of a dialog in which the tester answers.
    pub fn adopt(&mut self, id: ServerId, name: &str) -> DialogId {
        let request = &self.server[id].request;
        let dialog = self.dialogs.adopt(name, request, &self.agenda.purpose.event, self.flow_to_sender(request));
        *self.server[id].dialog.insert(dialog)
    }

    /// The profile's address if it has one. A UE is reached on the host that it sent from.
    fn flow_to_sender(&self, request: &Received) -> Flow {
        let (Flow { port, peer }, source) = (self.endpoint.way_back(request), request.source);
        let contact = request.message.uri("Contact").and_then(|uri| Uri::parse(uri).ok());
        let contact = contact.and_then(|uri| uri.host_port.socket_address(source.transport.default_port()));
        let open_stream = source.transport.is_reliable() && port.socket.is_connected(source);
        let listening = contact.filter(|contact| contact.ip() == source.address.ip() && !open_stream);
        Flow { port, peer: self.system.iut.or(listening.map(|address| Peer { address, ..source })).unwrap_or(peer) }
    }

    pub fn response(&mut self, id: ServerId, status: u16) -> Draft {
        answers::response(&self.server[id], status, &mut self.dialogs, &mut self.registrar, &self.endpoint)
    }

    fn answer(&mut self, id: ServerId, status: u16) {
        let response = self.response(id, status);
        self.respond(id, status, response);
    }

    /// Gives when the response left.
    pub fn respond(&mut self, id: ServerId, status: u16, mut response: Draft) -> Instant {
        let ServerTransaction { request, dialog, .. } = &self.server[id];
        let grants = (200..300).contains(&status) && request.message.method() == Some(Method::Subscribe);
        if let Some(dialog) = dialog.filter(|_| grants) {
            self.dialogs[dialog].flow = self.flow_to_sender(request);
            if let Party::Notifier(notifier) = &mut self.dialogs[dialog].party {
                notifier.grant(&request.message, &mut response);
            }
        }
        let at = self.endpoint.respond(request, &response);
        self.server[id].answer = Some((status, at));
        at
    }

    /// Sends a NOTIFY that repeats the last state. `ending` is a reason to terminate the subscription.
    pub fn notify_state(&mut self, dialog: DialogId, ending: Option<&str>) {
        let mut notify = self.draft(dialog, Method::Notify);
        if let Some(reason) = ending {
            notify.set("Subscription-State", format!("terminated;reason={reason}"));
        }
        match self.dialogs[dialog].party.notifier() {
            Some(notifier) if notifier.package() == "reg" => {
                self.registrar.describe(&mut notify, notifier.dialog.local_cseq - 1)
            }
            Some(notifier) => notifier.restate(&mut notify),
            None => return,
        }
        self.send(dialog, notify);
    }
}
