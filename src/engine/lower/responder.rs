//! The tester's responses: the usual answer to a request that no step takes, and the headers that each status needs.

use std::sync::Arc;

use mwi_sip::body::sdp;
use mwi_sip::stack::{Admission, AgreementError, REGISTRAR_DELAY, response_to};
use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use super::dialogs::{Dialog, Dialogs};
use super::endpoint::Endpoint;
use super::received::Received;
use super::server::{Reply, Server, ServerTransaction};
use super::{refusals, sips};
use crate::engine::agenda::Agenda;
use crate::engine::agent::{Notifier, Party, Registrar, grant_as_asked};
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
    server: &Server,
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
    if transaction.is_out_of_order {
        return UsualAnswer::Status(500);
    }
    let request = transaction.message();
    let method = request.method().unwrap_or(Method::Extension);
    for (step, policy) in agenda.policies() {
        if policy.method == method && transaction.is_in(policy.scope, step, dialogs) {
            return UsualAnswer::Policy { status: policy.status, without: policy.without.clone() };
        }
    }
    if let Some(status) = refusals::of_request(request) {
        return UsualAnswer::Status(status);
    }
    // An unsolicited NOTIFY is for no step only if the profile admits it.
    let is_admitted = transaction.request.is_unsolicited() && !transaction.is_relevant;
    if is_admitted || (method == Method::Notify && dialog.is_some_and(Dialog::is_device)) {
        return UsualAnswer::Status(200);
    }
    if method == Method::Cancel {
        // A CANCEL gets a 200 also if its request has been answered (RFC 3261 9.2).
        let is_cancelled =
            |known: &ServerTransaction| known.is(Method::Invite) && known.message().branch() == request.branch();
        return UsualAnswer::Status(if server.iter().any(is_cancelled) { 200 } else { 481 });
    }
    if let Some(status) = dialog.and_then(|dialog| refusals::in_dialog(request, dialog.party())) {
        return UsualAnswer::Status(status);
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
        // The tester keeps no published state (RFC 3903 6).
        Method::Publish => UsualAnswer::Status(489),
        _ if dialog.is_some() => UsualAnswer::Status(200),
        Method::Notify | Method::Bye | Method::Update | Method::Info => UsualAnswer::Status(481),
        _ if request.tag_of_to().is_some() => UsualAnswer::Status(481),
        Method::Register | Method::Refer => UsualAnswer::Status(405),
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
    sips::fit_response(&mut response, &request.message, &endpoint.link().way_back(request).local_address());
    let at = endpoint.respond(request, &response);
    transaction.reply = Some(Reply { status, at });
    at
}

/// Makes the responses, for which it needs the registrar's challenges and bindings.
pub(super) struct Responder {
    registrar: Registrar,
    plays_network: bool,
    /// Why the latest REGISTER led to no security agreement.
    refused_agreement: Option<AgreementError>,
}

impl Responder {
    pub fn new(purpose: &Purpose, user: Arc<User>, profile: &Profile) -> Self {
        let challenge = if purpose.role == Role::Ue { profile.tester.challenge } else { None };
        let registrar = Registrar::new(user, challenge, &profile.tester.ipsec);
        Self { registrar, plays_network: purpose.role != Role::As, refused_agreement: None }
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
        if let Some(port) = endpoint.link().main_port().protector() {
            let agreed =
                self.registrar.on_register_with_ipsec(message, source.address, protection, port, &mut response);
            if agreed.is_err() {
                response.set_status(494);
            }
            self.refused_agreement = agreed.err();
        } else {
            self.registrar.on_register(message, &mut response);
        }
        let takes_path = message.entries("Supported").any(|tag| tag.eq_ignore_ascii_case("path"));
        if takes_path && response.header("Service-Route").is_some() {
            // The P-CSCF that the tester plays has put itself on the path (RFC 3327 5.3).
            response.add("Path", endpoint.link().local_address().route_entry("term"));
        }
        if self.registrar.has_binding() || self.registrar.refusal().is_some() {
            endpoint.respond_after(REGISTRAR_DELAY, request, response);
        } else {
            // The test purpose may be over at once when the UE has de-registered.
            endpoint.respond(request, &response);
        }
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
                    caller.accept(request, &mut draft, Instant::now());
                }
            }
            (Some(Method::Register), 200) if !transaction.is_relevant => grant_as_asked(request, &mut draft),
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
            (Some(Method::Options), 200) | (_, 405) => {
                let allowed = refusals::allowed_methods(dialog.map(|dialog| &dialog.party), self.plays_network);
                // A step may refuse a method that the tester otherwise takes.
                let is_listed = |method: &&str| status == 200 || Some(*method) != request.method_name();
                draft.add("Allow", allowed.split(", ").filter(is_listed).collect::<Vec<_>>().join(", "));
            }
            (Some(Method::Invite | Method::Update), 415) => draft.add("Accept", sdp::MEDIA_TYPE),
            (_, 420) => {
                for tag in refusals::unsupported_extensions(request) {
                    draft.add("Unsupported", tag);
                }
            }
            // Without Retry-After, the refusal of a NOTIFY would end its subscription (RFC 3265 3.2.2).
            (_, 500) if transaction.is_out_of_order => draft.add("Retry-After", "1"),
            // Some phones drop a 489 that lacks this header.
            (_, 489) => draft.add("Allow-Events", "reg"),
            _ => {}
        }
        draft
    }
}
