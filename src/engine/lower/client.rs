//! The tester's requests and their responses. Signing, challenges and the ACKs of calls are dealt with here.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::stack::Authenticator;
use mwi_sip::{Draft, Message, Method, Peer};
use tokio::time::Instant;

use super::dialogs::{Dialog, DialogId, Dialogs};
use super::endpoint::Endpoint;
use super::large_requests::LargeRequests;
use super::received::Received;
use super::security;
use crate::engine::agent::Party;

/// A proxy's challenge, the server's own, and one stale nonce.
const MAX_CHALLENGES: u8 = 3;
/// The pause after a 503 that names none, and the longest one that is waited out.
const USUAL_RETRY_AFTER: u64 = 1;
const MAX_RETRY_AFTER: u64 = 60;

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
    /// A 401, 407 or 503 is for a step to see only if it is among these. Otherwise the request is tried again.
    pub awaited_statuses: Vec<u16>,
    /// The step chose the CSeq, which another try must not mend.
    pub keeps_sequence: bool,
}

/// A request of the tester's and its final response. One that is sent again with credentials stays the same entry.
pub(in crate::engine) struct ClientTransaction {
    pub dialog: DialogId,
    /// The latest try.
    pub request: Arc<Message>,
    pub sent: Instant,
    pub response: Option<Received>,
    pub challenges_answered: u8,
    /// Why a challenge was not answered.
    pub unanswerable: Option<String>,
    draft: Draft,
    sending: Sending,
    was_retried_after_503: bool,
}

impl ClientTransaction {
    pub fn is(&self, method: Method) -> bool {
        self.request.method() == Some(method)
    }

    pub fn is_by_step(&self) -> bool {
        self.sending.by_step
    }

    /// Whether a step is to see this 401, 407 or 503.
    pub fn awaits(&self, status: u16) -> bool {
        self.sending.awaited_statuses.contains(&status)
    }

    pub fn has_succeeded(&self) -> bool {
        self.response.as_ref().is_some_and(|response| response.message.is_success())
    }

    /// How long to wait before the one further try that a 503 gets (RFC 3261 21.5.4).
    fn pause_after(&self, response: &Message) -> Option<Duration> {
        if response.status() != Some(503) || self.was_retried_after_503 || self.awaits(503) {
            return None;
        }
        let named = response.header("Retry-After").and_then(|value| value.split([' ', ';', '(']).next()?.parse().ok());
        let seconds = named.unwrap_or(USUAL_RETRY_AFTER);
        if seconds <= MAX_RETRY_AFTER { Some(Duration::from_secs(seconds)) } else { None }
    }

    fn acknowledge(&self, response: &Received, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        if self.is(Method::Invite)
            && let Some(ack) = dialogs.acknowledgement(self.dialog, &self.request, response, endpoint)
        {
            endpoint.request(&Arc::new(ack.build()), &dialogs[self.dialog].flow, None, Duration::ZERO);
        }
    }
}

/// Whose challenges one authenticator answers.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Signer {
    user: String,
    /// The engine's own registration is kept apart, since its nonce is no test's business.
    is_own_registration: bool,
}

#[derive(Default)]
pub(in crate::engine) struct Client {
    transactions: Vec<ClientTransaction>,
    authenticators: BTreeMap<Signer, Authenticator>,
    large: LargeRequests,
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

    pub(super) fn send(
        &mut self,
        id: DialogId,
        mut draft: Draft,
        sending: Sending,
        dialog: &mut Dialog,
        endpoint: &mut Endpoint,
    ) -> ClientId {
        if sending.signing == Signing::AtOnce {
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
            sending,
            was_retried_after_503: false,
            challenges_answered: 0,
            unanswerable: None,
        });
        number
    }

    /// Sends a request again, unchanged, and forgets its response.
    pub(super) fn resend(&mut self, id: ClientId, dialogs: &Dialogs, endpoint: &mut Endpoint) {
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
            ue.mark_integrity(draft);
        }
        let protected = security::protect(draft, &dialog.flow);
        let draft = protected.as_ref().unwrap_or(draft);
        let mut request = draft.build();
        if let Some(over_tcp) = self.large.move_to_tcp(id, draft, request.raw().len(), &dialog.flow) {
            request = over_tcp.build();
        }
        let request = Arc::new(request);
        dialog.party.on_sent(&request);
        let sent = endpoint.request(&request, self.large.flow_of(id).unwrap_or(&dialog.flow), Some(id), pause);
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

    fn authenticator(&mut self, dialog: &Dialog) -> &mut Authenticator {
        let is_own_registration = matches!(dialog.party, Party::RegisteringUe(_)) && !dialog.is_named();
        let signer = Signer { user: dialog.party.user().uri.clone(), is_own_registration };
        self.authenticators.entry(signer).or_default()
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
        } else if !dialogs[dialog].is_incoming()
            && let Some(pause) = self[id].pause_after(message)
        {
            self[id].was_retried_after_503 = true;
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
    pub(super) fn on_repeat(&self, response: &Received, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        let answered = self.iter().find(|sent| sent.request.branch() == response.message.branch());
        if let Some(transaction) = answered
            && response.message.is_final()
        {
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
        if response.status().is_some_and(|status| self[id].awaits(status)) {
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
        let mut draft = self[id].draft.clone();
        let method = self[id].request.method().unwrap_or(Method::Extension);
        let branch = dialogs.fresh_identifier();
        let dialog = &mut dialogs[self[id].dialog];
        draft.edit("Via", |_| dialog.flow.local_address().via(&branch, ";rport"));
        if !self[id].sending.keeps_sequence {
            draft.edit("CSeq", |_| format!("{} {method}", dialog.party.next_sequence()));
        }
        self.sign(&mut draft, dialog);
        let (request, sent) = self.launch(id, &mut draft, pause, dialog, endpoint);
        let transaction = &mut self[id];
        transaction.draft = draft;
        transaction.request = request;
        transaction.sent = sent;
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
