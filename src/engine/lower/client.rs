//! The tester's requests and their responses. It signs them, meets challenges, and acknowledges calls.

use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::stack::Authenticator;
use mwi_sip::{Draft, Message, Method, Peer};
use tokio::time::Instant;

use super::dialogs::{Dialog, DialogId, Dialogs};
use super::endpoint::{ClientId, Endpoint};
use super::large::LargeRequests;
use super::received::Received;
use super::security;
use crate::engine::agent::Party;

/// A proxy's challenge, the server's own, and one stale nonce.
const MAX_CHALLENGES: u8 = 3;
/// The pause after a 503 that names none, and the longest one that is waited out.
const USUAL_RETRY_AFTER: u64 = 1;
const MAX_RETRY_AFTER: u64 = 60;

/// When a request gets the user's credentials.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Signing {
    /// If an earlier challenge is known.
    AtOnce,
    WhenChallenged,
}

/// A request of the tester's and its final response. One that is sent again with credentials stays the same entry.
pub(in crate::engine) struct ClientTransaction {
    pub dialog: DialogId,
    draft: Draft,
    pub request: Arc<Message>,
    pub sent: Instant,
    pub response: Option<Received>,
    /// A step sent it, not the engine on its own.
    pub by_step: bool,
    /// A 401, 407 or 503 is for a step to see only if it is among these. Otherwise the request is tried again.
    pub awaited_statuses: Vec<u16>,
    /// The step chose its CSeq, which another try must not mend.
    pub keeps_sequence: bool,
    /// It has been tried again after a 503.
    was_shed: bool,
    pub challenges_answered: u8,
    /// Why a challenge was not answered.
    pub unanswerable: Option<String>,
}

impl ClientTransaction {
    pub fn has_succeeded(&self) -> bool {
        self.response.as_ref().is_some_and(|response| response.message.is_success())
    }

    /// How long to wait before the one further try that a 503 gets (RFC 3261 21.5.4).
    fn pause_after(&self, response: &Message) -> Option<Duration> {
        response
            .status()
            .filter(|status| *status == 503 && !self.was_shed && !self.awaited_statuses.contains(status))?;
        let named = response.header("Retry-After").and_then(|value| value.split([' ', ';', '(']).next()?.parse().ok());
        Some(named.unwrap_or(USUAL_RETRY_AFTER)).filter(|seconds| *seconds <= MAX_RETRY_AFTER).map(Duration::from_secs)
    }

    fn acknowledge(&self, response: &Received, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        let invite = Some(&self.request).filter(|request| request.method() == Some(Method::Invite));
        if let Some(ack) = invite.and_then(|invite| dialogs.acknowledgement(self.dialog, invite, response, endpoint)) {
            endpoint.request(&Arc::new(ack.build()), &dialogs[self.dialog].flow, None, Duration::ZERO);
        }
    }
}

#[derive(Default)]
pub(in crate::engine) struct Client {
    transactions: Vec<ClientTransaction>,
    /// By user, and apart for the engine's own registration, whose nonce is no test's business.
    authenticators: Vec<((String, bool), Authenticator)>,
    large: LargeRequests,
}

impl Client {
    pub fn iter(&self) -> std::slice::Iter<'_, ClientTransaction> {
        self.transactions.iter()
    }

    /// The latest request that a step has sent in a dialog.
    pub fn latest_in(&self, dialog: DialogId) -> Option<ClientId> {
        self.transactions.iter().rposition(|sent| sent.dialog == dialog && sent.by_step).map(ClientId)
    }

    pub fn send(
        &mut self,
        id: DialogId,
        mut draft: Draft,
        signing: Signing,
        dialog: &mut Dialog,
        endpoint: &mut Endpoint,
    ) -> ClientId {
        if signing == Signing::AtOnce {
            self.sign(&mut draft, dialog);
        }
        let number = ClientId(self.transactions.len());
        let (request, sent) = self.launch(number, &mut draft, Duration::ZERO, dialog, endpoint);
        self.transactions.push(ClientTransaction {
            dialog: id,
            draft,
            request,
            sent,
            response: None,
            by_step: false,
            awaited_statuses: Vec::new(),
            keeps_sequence: false,
            was_shed: false,
            challenges_answered: 0,
            unanswerable: None,
        });
        number
    }

    /// Sends a request again, unchanged, and forgets its response.
    pub fn resend(&mut self, id: ClientId, dialogs: &Dialogs, endpoint: &mut Endpoint) {
        let transaction = &mut self.transactions[id.0];
        let flow = self.large.flow_of(id).unwrap_or(&dialogs[transaction.dialog].flow);
        transaction.sent = endpoint.request(&transaction.request, flow, Some(id), Duration::ZERO);
        transaction.response = None;
    }

    fn sign(&mut self, draft: &mut Draft, dialog: &Dialog) {
        if let Some(credentials) = &dialog.party.user().credentials {
            self.authenticator(dialog).sign(draft, credentials);
        }
    }

    fn launch(
        &mut self,
        id: ClientId,
        draft: &mut Draft,
        pause: Duration,
        dialog: &mut Dialog,
        endpoint: &mut Endpoint,
    ) -> (Arc<Message>, Instant) {
        if let Party::RegisteringUe(ue) = &dialog.party {
            ue.vouch(draft);
        }
        let protected = security::protect(draft, &dialog.flow);
        let draft = protected.as_ref().unwrap_or(draft);
        let request = draft.build();
        let diverted = self.large.divert(id, draft, request.raw().len(), &dialog.flow);
        let request = Arc::new(diverted.as_ref().map_or(request, |(draft, _)| draft.build()));
        dialog.party.on_sent(&request);
        let sent =
            endpoint.request(&request, diverted.as_ref().map_or(&dialog.flow, |(_, flow)| flow), Some(id), pause);
        self.large.leaves_at(id, sent);
        (request, sent)
    }

    /// When to look whether the connection for a large request stands.
    pub fn next_check(&self) -> Option<Instant> {
        self.large.next_check()
    }

    /// Sends the large requests over UDP after all whose connection has `failed`, or does not stand in time.
    pub fn fall_back(&mut self, failed: Option<Peer>, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        for id in self.large.take_stranded(failed) {
            if self[id].response.is_none() {
                endpoint.abandon(&self[id].request);
                self.send_anew(id, Duration::ZERO, dialogs, endpoint);
            }
        }
    }

    fn authenticator(&mut self, dialog: &Dialog) -> &mut Authenticator {
        let is_own_registration = matches!(dialog.party, Party::RegisteringUe(_)) && dialog.name.is_empty();
        let key = (dialog.party.user().uri.clone(), is_own_registration);
        let known = &mut self.authenticators;
        let at = known.iter().position(|(found, _)| *found == key).unwrap_or(known.len());
        if at == known.len() {
            known.push((key, Authenticator::default()));
        }
        &mut known[at].1
    }

    pub fn on_response(&mut self, id: ClientId, response: Received, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        let (dialog, message) = (self[id].dialog, &response.message);
        dialogs[dialog].party.on_response(&self[id].request, message);
        if !message.is_final() {
            return;
        }
        if message.is_success() && dialogs[dialog].party.user().credentials.is_some() {
            self.authenticator(&dialogs[dialog]).follow(message);
        }
        self[id].acknowledge(&response, dialogs, endpoint);
        let credentials = dialogs[dialog].party.user().credentials.as_ref();
        if let Err(cause) = security::follow(message, &dialogs[dialog].flow, credentials) {
            self[id].unanswerable = Some(cause);
        } else if let Some(pause) = self[id].pause_after(message).filter(|_| !dialogs[dialog].is_incoming()) {
            self[id].was_shed = true;
            return self.send_anew(id, pause, dialogs, endpoint);
        } else if has_challenge(message) {
            match self.meet_challenge(id, message, &dialogs[dialog]) {
                Ok(true) => {
                    self[id].challenges_answered += 1;
                    return self.send_anew(id, Duration::ZERO, dialogs, endpoint);
                }
                Ok(false) => {}
                Err(cause) => self[id].unanswerable = Some(cause),
            }
        }
        self[id].response = Some(response);
    }

    /// A response to an INVITE comes again when its ACK was lost.
    pub fn on_repeat(&self, response: &Received, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        let answered = self.iter().find(|sent| sent.request.branch() == response.message.branch());
        if let Some(transaction) = answered.filter(|_| response.message.is_final()) {
            transaction.acknowledge(response, dialogs, endpoint);
        }
    }

    /// Learns a challenge, and gives whether the request is to be sent again with credentials.
    fn meet_challenge(&mut self, id: ClientId, response: &Message, dialog: &Dialog) -> Result<bool, String> {
        let user = dialog.party.user();
        let credentials = user.credentials.as_ref().ok_or_else(|| {
            format!("the IUT asks for the credentials of {}; give that user a `password` under `users`", user.uri)
        })?;
        self.authenticator(dialog).learn(response, credentials).map_err(|cause| cause.to_string())?;
        if response.status().is_some_and(|status| self[id].awaited_statuses.contains(&status)) {
            return Ok(false);
        }
        if self[id].challenges_answered >= MAX_CHALLENGES {
            return Err(format!(
                "the IUT rejects the credentials of {}; check that user's `username` and `password`",
                user.uri
            ));
        }
        Ok(true)
    }

    /// Sends the same request in a new transaction.
    fn send_anew(&mut self, id: ClientId, pause: Duration, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        let (mut draft, method) = (self[id].draft.clone(), self[id].request.method().unwrap_or(Method::Extension));
        let branch = dialogs.ids.fresh();
        let dialog = &mut dialogs[self[id].dialog];
        draft.edit("Via", |_| dialog.flow.local_address().via(&branch, ";rport"));
        if !self[id].keeps_sequence {
            draft.edit("CSeq", |_| format!("{} {method}", dialog.party.next_sequence()));
        }
        self.sign(&mut draft, dialog);
        let (request, sent) = self.launch(id, &mut draft, pause, dialog, endpoint);
        let transaction = &mut self[id];
        (transaction.draft, transaction.request, transaction.sent) = (draft, request, sent);
    }
}

/// A 401 or 407 without its challenge is just a wrong answer, and no matter of credentials (RFC 3261 22.2, 22.3).
fn has_challenge(response: &Message) -> bool {
    let header = if response.status() == Some(407) { "Proxy-Authenticate" } else { "WWW-Authenticate" };
    Authenticator::is_challenge(response) && response.header(header).is_some()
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
