//! The tester's requests and their responses. A challenge, a redirection or a 503 leads to another try here.

use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::{Draft, Message, Method, Peer};
use tokio::time::Instant;

use super::acknowledgements::{Acknowledgements, SentInvite};
use super::dialogs::{Dialog, DialogId, Dialogs, RoutedRequest};
use super::endpoint::Endpoint;
use super::flow::Flow;
use super::large_requests::LargeRequests;
use super::received::Received;
use super::redirects::Redirects;
use super::retries::Retries;
use super::signers::{Signers, has_challenge};
use super::{security, sips};
use crate::engine::agent::Party;

/// Names a request of the tester's among those of its test purpose.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine) struct ClientId(usize);

/// When a request gets the user's credentials.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::engine) enum Signing {
    /// At the first try, if an earlier challenge is known.
    #[default]
    AtOnce,
    WhenChallenged,
}

/// How a request is to be handled. The default suits the engine's own requests.
#[derive(Default)]
pub(in crate::engine) struct Sending {
    pub signing: Signing,
    /// A step sends the request, and not the engine on its own.
    pub by_step: bool,
    /// A 3xx, 401, 407 or 503 is for a step to see only if it is among these. Otherwise the request is tried again.
    pub awaited_statuses: Vec<u16>,
    /// The step chose the CSeq, which another try must not mend.
    pub keeps_sequence: bool,
    /// A later step may send the request again, even after a 2xx.
    pub may_be_resent: bool,
}

/// A request of the tester's and its final response. One that is sent again with credentials stays the same entry.
pub(in crate::engine) struct ClientTransaction {
    pub dialog: DialogId,
    /// The latest try.
    pub request: Arc<Message>,
    pub sent: Instant,
    pub response: Option<Received>,
    /// Why a challenge was not answered, or a redirection not followed.
    pub unanswerable: Option<String>,
    /// `None` once there can be no other try.
    next_try: Option<Box<NextTry>>,
    sending: Sending,
    /// The way of the latest try, unless that was too large for UDP.
    flow: Flow,
    retries: Retries,
}

/// What another try at a request is made from.
struct NextTry {
    draft: Draft,
    redirects: Redirects,
}

impl ClientTransaction {
    pub fn is(&self, method: Method) -> bool {
        self.request.method() == Some(method)
    }

    pub fn is_by_step(&self) -> bool {
        self.sending.by_step
    }

    /// Whether a step is to see a status that would otherwise lead to another try.
    pub fn awaits(&self, status: u16) -> bool {
        self.sending.awaited_statuses.contains(&status)
    }

    pub fn has_succeeded(&self) -> bool {
        self.response.as_ref().is_some_and(|response| response.message.is_success())
    }
}

#[derive(Default)]
pub(in crate::engine) struct Client {
    transactions: Vec<ClientTransaction>,
    signers: Signers,
    large: LargeRequests,
    acknowledgements: Acknowledgements,
}

impl Client {
    pub fn iter(&self) -> std::slice::Iter<'_, ClientTransaction> {
        self.transactions.iter()
    }

    /// The latest request that a step has sent in a dialog.
    pub fn latest_in(&self, dialog: DialogId) -> Option<ClientId> {
        self.transactions.iter().rposition(|sent| sent.dialog == dialog && sent.is_by_step()).map(ClientId)
    }

    /// The dialog's latest INVITE, if that has no final response yet.
    pub fn pending_invite(&self, dialog: DialogId) -> Option<&ClientTransaction> {
        let latest = self.iter().rfind(|sent| sent.dialog == dialog && sent.is(Method::Invite));
        latest.filter(|invite| invite.response.is_none())
    }

    /// Whether the dialog's latest request has no final response yet.
    pub fn is_busy_in(&self, dialog: DialogId) -> bool {
        self.iter().rfind(|sent| sent.dialog == dialog).is_some_and(|latest| latest.response.is_none())
    }

    /// The way that a request's latest try took.
    pub(super) fn flow_of(&self, id: ClientId) -> &Flow {
        self.large.flow_of(id).unwrap_or(&self[id].flow)
    }

    pub(super) fn is_waiting_for(&self, peer: Peer) -> bool {
        (0..self.transactions.len())
            .map(ClientId)
            .any(|id| self[id].response.is_none() && self.flow_of(id).peer() == peer)
    }

    pub(super) fn send(
        &mut self,
        id: DialogId,
        draft: Draft,
        sending: Sending,
        dialog: &mut Dialog,
        endpoint: &mut Endpoint,
    ) -> ClientId {
        self.send_over(id, RoutedRequest { draft, flow: dialog.flow.clone() }, sending, dialog, endpoint)
    }

    /// Sends a request that need not take its dialog's usual way.
    pub(super) fn send_over(
        &mut self,
        id: DialogId,
        mut routed: RoutedRequest,
        sending: Sending,
        dialog: &mut Dialog,
        endpoint: &mut Endpoint,
    ) -> ClientId {
        if sending.signing == Signing::AtOnce {
            self.signers.sign(&mut routed.draft, dialog);
        }
        let number = ClientId(self.transactions.len());
        let (request, sent) = self.launch(number, &mut routed, Duration::ZERO, dialog, endpoint);
        // Most runs send one or two requests, and a crowd would hold room for four in each.
        self.transactions.reserve_exact(1);
        self.transactions.push(ClientTransaction {
            dialog: id,
            request,
            sent,
            response: None,
            unanswerable: None,
            next_try: Some(Box::new(NextTry { draft: routed.draft, redirects: Redirects::default() })),
            sending,
            flow: routed.flow,
            retries: Retries::default(),
        });
        number
    }

    /// Cancels a call that rings. The CANCEL takes its INVITE's way, and has no second try (RFC 3261 9.1, 22.1).
    pub(super) fn cancel(&mut self, id: DialogId, dialog: &mut Dialog, endpoint: &mut Endpoint) -> Option<ClientId> {
        let invite = ClientId(self.iter().rposition(|sent| sent.dialog == id && sent.is(Method::Invite))?);
        let draft = dialog.party.caller()?.cancel(&self.pending_invite(id)?.request)?;
        let sending = Sending { signing: Signing::WhenChallenged, ..Sending::default() };
        Some(self.send_over(id, RoutedRequest { draft, flow: self.flow_of(invite).clone() }, sending, dialog, endpoint))
    }

    /// Sends a request again, unchanged, and forgets its response.
    pub(super) fn resend(&mut self, id: ClientId, endpoint: &mut Endpoint) {
        self[id].sent = endpoint.request(&self[id].request, self.flow_of(id), Some(id), Duration::ZERO);
        self[id].response = None;
    }

    fn launch(
        &mut self,
        id: ClientId,
        RoutedRequest { draft, flow }: &mut RoutedRequest,
        pause: Duration,
        dialog: &mut Dialog,
        endpoint: &mut Endpoint,
    ) -> (Arc<Message>, Instant) {
        if let Party::RegisteringUe(ue) = &dialog.party {
            ue.mark_integrity(draft);
        }
        sips::fit_request(draft, &flow.local_address());
        let mut protected = security::protect(draft, flow);
        let draft = protected.as_mut().unwrap_or(draft);
        flow.fit_via(draft);
        let mut request = draft.build();
        if let Some(over_tcp) = self.large.move_to_tcp(id, draft, request.raw().len(), flow) {
            request = over_tcp.build();
        }
        let request = Arc::new(request);
        dialog.party.on_sent(&request);
        let sent = endpoint.request(&request, self.large.flow_of(id).unwrap_or(flow), Some(id), pause);
        self.large.on_sent(id, sent);
        (request, sent)
    }

    /// When to look whether the connection for a large request stands.
    pub(super) fn next_connection_check(&self) -> Option<Instant> {
        self.large.next_check()
    }

    /// Sends the large requests over UDP after all whose connection has `failed`, or does not stand in time.
    pub(super) fn fall_back_to_udp(&mut self, failed: Option<Peer>, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        for id in self.large.take_unconnected(failed) {
            if self[id].response.is_none() {
                endpoint.abandon(&self[id].request);
                self.send_anew(id, Duration::ZERO, dialogs, endpoint);
            }
        }
    }

    pub(super) fn on_response(
        &mut self,
        id: ClientId,
        response: Received,
        dialogs: &mut Dialogs,
        endpoint: &mut Endpoint,
    ) {
        let dialog = self[id].dialog;
        let message = &response.message;
        dialogs[dialog].party.on_response(&self[id].request, message, response.at);
        if !message.is_final() {
            return;
        }
        if message.is_success() {
            self.signers.on_success(message, &dialogs[dialog]);
        }
        self.acknowledge(id, message, dialogs, endpoint);
        let credentials = dialogs[dialog].party.user().credentials.as_ref();
        let another_try = security::follow(message, &dialogs[dialog].flow, credentials)
            .and_then(|()| self.prepare_another_try(id, message, dialogs, endpoint));
        match another_try {
            Ok(Some(pause)) => return self.send_anew(id, pause, dialogs, endpoint),
            Ok(None) => {}
            Err(cause) => self[id].unanswerable = Some(cause),
        }
        if message.is_success() && !self[id].sending.may_be_resent {
            self[id].next_try = None;
        }
        self[id].response = Some(response);
    }

    /// Gives the pause before another try, if the response calls for one (RFC 3261 8.1.3.4, 8.1.3.5).
    /// The error says why a try that is called for cannot be made.
    fn prepare_another_try(
        &mut self,
        id: ClientId,
        response: &Message,
        dialogs: &mut Dialogs,
        endpoint: &Endpoint,
    ) -> Result<Option<Duration>, String> {
        let dialog = self[id].dialog;
        if response.is_success() || self[id].is(Method::Cancel) {
            return Ok(None);
        }
        let is_awaited = response.status().is_some_and(|status| self[id].awaits(status));
        if !dialogs[dialog].is_incoming()
            && !is_awaited
            && let Some(pause) = self[id].retries.after_overload(response)
        {
            return Ok(Some(pause));
        }
        if has_challenge(response) {
            let is_stale = self.signers.learn(response, &dialogs[dialog])?;
            if is_awaited {
                return Ok(None);
            }
            self[id].retries.after_challenge(is_stale, dialogs[dialog].party.user())?;
            return Ok(Some(Duration::ZERO));
        }
        let ClientTransaction { request, next_try: Some(next_try), sending, flow, .. } = &mut self[id] else {
            return Ok(None);
        };
        let NextTry { draft, redirects } = &mut **next_try;
        if !sending.by_step && dialogs[dialog].party.amend(draft, response) {
            return Ok(Some(Duration::ZERO));
        }
        if !is_awaited {
            redirects.learn(request, response);
        }
        if let Some(next) = redirects.follow(draft, flow, dialogs, endpoint) {
            *flow = next;
            self[id].retries.on_redirected();
            return Ok(Some(Duration::ZERO));
        }
        redirects.take_obstacle().map_or(Ok(None), Err)
    }

    fn acknowledge(&mut self, id: ClientId, response: &Message, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        if self[id].is(Method::Invite) {
            let (request, flow) = (self[id].request.clone(), self.flow_of(id).clone());
            let invite = SentInvite { dialog: self[id].dialog, request: &request, flow: &flow };
            self.acknowledgements.send(invite, response, dialogs, endpoint);
        }
    }

    /// A final response to an INVITE comes again when its ACK was lost, and a further 2xx when the INVITE has forked.
    pub(super) fn on_repeat(&mut self, response: &Message, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        let is_for_invite = response.is_final() && matches!(response.cseq(), Some((_, Method::Invite)));
        if is_for_invite
            && !self.acknowledgements.repeat(response, endpoint)
            && let Some(invite) = self.iter().position(|sent| sent.request.branch() == response.branch())
        {
            self.acknowledge(ClientId(invite), response, dialogs, endpoint);
        }
    }

    /// Sends the same request in a new transaction.
    fn send_anew(&mut self, id: ClientId, pause: Duration, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        let Some(next_try) = self[id].next_try.take() else { return };
        let NextTry { mut draft, redirects } = *next_try;
        let method = self[id].request.method().unwrap_or(Method::Extension);
        let branch = dialogs.fresh_identifier();
        let dialog = &mut dialogs[self[id].dialog];
        draft.edit("Via", |_| self[id].flow.local_address().via(&branch, ";rport"));
        if !self[id].sending.keeps_sequence {
            draft.edit("CSeq", |_| format!("{} {method}", dialog.party.next_sequence(&self[id].request)));
        }
        self.signers.sign(&mut draft, dialog);
        let mut routed = RoutedRequest { draft, flow: self[id].flow.clone() };
        let (request, sent) = self.launch(id, &mut routed, pause, dialog, endpoint);
        let transaction = &mut self[id];
        transaction.next_try = Some(Box::new(NextTry { draft: routed.draft, redirects }));
        transaction.request = request;
        transaction.sent = sent;
    }
}

impl Index<ClientId> for Client {
    type Output = ClientTransaction;

    fn index(&self, id: ClientId) -> &ClientTransaction {
        &self.transactions[id.0]
    }
}

impl IndexMut<ClientId> for Client {
    fn index_mut(&mut self, id: ClientId) -> &mut ClientTransaction {
        &mut self.transactions[id.0]
    }
}
