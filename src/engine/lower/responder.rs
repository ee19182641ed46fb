//! The tester's responses: the usual answer to a request that no step takes, and the headers that each status needs.

use std::sync::Arc;

use mwi_sip::stack::{Admission, AgreementError, REGISTRAR_DELAY, response_to};
use mwi_sip::{Address, Draft, Message, Method};
use tokio::time::Instant;

use super::dialogs::Dialogs;
use super::endpoint::Endpoint;
use super::received::Received;
use super::server::{Reply, ServerTransaction};
use crate::engine::agenda::Agenda;
use crate::engine::agent::{Notifier, Party, Registrar};
use crate::profile::{Profile, Role, User};
use crate::purpose::Purpose;

/// Further subscriptions of one UE are refused.
const MAX_DIALOGS: usize = 64;

pub(super) enum UsualAnswer {
    Status(u16),
    /// What an `answer` step has set, and the headers that it leaves out.
    Policy {
        status: u16,
        without: Vec<String>,
    },
    /// The registrar decides.
    Registration,
    /// A 200 and a NOTIFY: for a refresh, a second subscription, or the reg event.
    Subscription,
}

pub(super) fn usual_answer(
    transaction: &ServerTransaction,
    agenda: &Agenda,
    dialogs: &Dialogs,
    endpoint: &Endpoint,
) -> UsualAnswer {
    if transaction.request.is_garbled() {
        let is_too_large = transaction.request.exceeded_limit().is_some();
        return UsualAnswer::Status(if is_too_large { 513 } else { 400 });
    }
    let dialog = transaction.dialog.map(|id| &dialogs[id]);
    if let Some(dialog) = dialog.filter(|dialog| dialog.is_incoming()) {
        let state = dialog.subscription_state(endpoint);
        if state.is_over_for_notifier() || state.time_left(endpoint.now()).is_some_and(|left| left.is_zero()) {
            return UsualAnswer::Status(481);
        }
    }
    let request = transaction.message();
    let method = request.method().unwrap_or(Method::Extension);
    for (step, policy) in agenda.policies() {
        if policy.method == method && transaction.is_in(policy.scope, step, dialogs) {
            return UsualAnswer::Policy { status: policy.status, without: policy.without.clone() };
        }
    }
    let plays_network = agenda.purpose().role != Role::As;
    match method {
        Method::Options => UsualAnswer::Status(200),
        // The registration of another line is accepted as it is.
        Method::Register if plays_network && !transaction.is_relevant => UsualAnswer::Status(200),
        Method::Register if plays_network => UsualAnswer::Registration,
        Method::Subscribe if plays_network && dialog.is_some() => UsualAnswer::Subscription,
        Method::Subscribe if plays_network && request.tag_of_to().is_none() => {
            if !agenda.concerns(request) && request.token("Event") != Some("reg") {
                UsualAnswer::Status(489)
            } else if dialogs.iter().len() >= MAX_DIALOGS {
                UsualAnswer::Status(503)
            } else {
                UsualAnswer::Subscription
            }
        }
        Method::Publish | Method::Message if plays_network => UsualAnswer::Status(200),
        _ if dialog.is_some() => UsualAnswer::Status(200),
        _ if method == Method::Notify || request.tag_of_to().is_some() => UsualAnswer::Status(481),
        _ => UsualAnswer::Status(480),
    }
}

/// Sends a response, and gives when it left. A 2xx to SUBSCRIBE also renews the notifier's dialog.
pub(super) fn send(
    transaction: &mut ServerTransaction,
    status: u16,
    mut response: Draft,
    dialogs: &mut Dialogs,
    endpoint: &mut Endpoint,
) -> Instant {
    let request = &transaction.request;
    let grants = (200..300).contains(&status) && transaction.is(Method::Subscribe);
    if grants && let Some(id) = transaction.dialog {
        dialogs[id].flow = endpoint.link().flow_to_sender(request);
        if let Party::Notifier(notifier) = &mut dialogs[id].party {
            notifier.grant(&request.message, &mut response);
        }
    }
    let at = endpoint.respond(request, &response);
    transaction.reply = Some(Reply { status, at });
    at
}

/// Makes the responses, for which it needs the registrar's challenges and bindings.
pub(super) struct Responder {
    registrar: Registrar,
    /// Why the latest REGISTER led to no security agreement.
    refused_agreement: Option<AgreementError>,
}

impl Responder {
    pub fn new(purpose: &Purpose, user: Arc<User>, profile: &Profile) -> Self {
        let challenge = if purpose.role == Role::Ue { profile.tester.challenge } else { None };
        Self { registrar: Registrar::new(user, challenge, &profile.tester.ipsec), refused_agreement: None }
    }

    pub fn registrar(&self) -> &Registrar {
        &self.registrar
    }

    pub fn registrar_mut(&mut self) -> &mut Registrar {
        &mut self.registrar
    }

    pub fn authenticate(&mut self, request: &Message) -> bool {
        self.registrar.admit(request) == Admission::Granted
    }

    pub fn take_refused_agreement(&mut self) -> Option<AgreementError> {
        self.refused_agreement.take()
    }

    /// Has the registrar make its response out of a bare 200, and sends that after a registrar's delay.
    pub fn register(&mut self, request: &Received, mut response: Draft, endpoint: &mut Endpoint) {
        let Received { message, source, protection, .. } = request;
        if let Some(port) = endpoint.link().main_port().socket.protector() {
            let agreed =
                self.registrar.on_register_with_ipsec(message, source.address, protection, port, &mut response);
            if agreed.is_err() {
                response.set_status(494);
            }
            self.refused_agreement = agreed.err();
        } else {
            self.registrar.on_register(message, &mut response);
        }
        endpoint.respond_after(REGISTRAR_DELAY, request, response);
    }

    /// Gives a NOTIFY the body that says what is known already.
    pub fn describe_state(&self, notifier: &Notifier, notify: &mut Draft) {
        if notifier.package() == "reg" {
            self.registrar.describe(notify, notifier.document_version());
        } else {
            notifier.restate(notify);
        }
    }

    pub fn response(
        &mut self,
        transaction: &ServerTransaction,
        status: u16,
        dialogs: &mut Dialogs,
        endpoint: &Endpoint,
    ) -> Draft {
        let tag = match transaction.dialog {
            Some(id) => dialogs[id].party.dialog().local_tag.clone(),
            None => dialogs.fresh_identifier(),
        };
        let request = transaction.message();
        let dialog = transaction.dialog.map(|id| &mut dialogs[id]);
        let mut draft = response_to(request, transaction.request.source, status, &tag);
        match (request.method(), status) {
            (Some(Method::Invite | Method::Update), 200) => {
                if let Some(Party::Caller(caller)) = dialog.map(|dialog| &mut dialog.party) {
                    draft.copy(request, "Record-Route");
                    caller.accept(request, &mut draft);
                }
            }
            (Some(Method::Register), 200) if !transaction.is_relevant => {
                if let Some(contact) = request.first_entry("Contact") {
                    let seconds = request.binding_expiry(contact);
                    if seconds > 0 {
                        draft.add("Contact", format!("<{}>;expires={seconds}", Address::uri_of(contact)));
                    }
                }
            }
            (Some(Method::Notify), 200..=299) => {
                draft.copy(request, "Record-Route");
                if let Some(dialog) = dialog {
                    draft.add("Contact", format!("<{}>", dialog.party.contact()));
                }
            }
            (Some(Method::Subscribe), 200..=299) => {
                if let Some(dialog) = dialog
                    && let Some(notifier) = dialog.party.notifier()
                {
                    notifier.accept(request, dialog.subscription_state(endpoint), &mut draft);
                }
            }
            (Some(Method::Publish), 200..=299) => {
                draft.add("SIP-ETag", tag);
                draft.add("Expires", request.header("Expires").unwrap_or("3600"));
            }
            (_, 401 | 407) => self.registrar.challenge(&mut draft, status == 407, false),
            (_, 405) => draft.add("Allow", "REGISTER, OPTIONS"),
            // Some phones drop a 489 that lacks this header.
            (_, 489) => draft.add("Allow-Events", "reg"),
            _ => {}
        }
        draft
    }
}
