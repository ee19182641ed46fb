//! What the tester answers to a request that no step takes, and what each status needs in its response.

use mwi_sip::stack::response_to;
use mwi_sip::{Address, Draft, Method};

use super::dialogs::Dialogs;
use super::endpoint::Endpoint;
use super::server::ServerTransaction;
use crate::engine::agenda::Agenda;
use crate::engine::agent::{Party, Registrar};
use crate::profile::Role;

/// Further subscriptions of one UE are refused.
const MAX_DIALOGS: usize = 64;

pub(super) enum Answer {
    Status(u16),
    /// What an `answer` step has set, without these headers.
    Policy(u16, Vec<String>),
    /// The registrar decides.
    Register,
    /// A 200 and a NOTIFY: for a refresh, a second subscription, or the reg event.
    Subscription,
}

pub(super) fn choose(
    transaction: &ServerTransaction,
    agenda: &Agenda,
    dialogs: &Dialogs,
    endpoint: &Endpoint,
) -> Answer {
    let (request, dialog) = (transaction.message(), transaction.dialog.map(|id| &dialogs[id]));
    let method = request.method().unwrap_or(Method::Extension);
    let policy = agenda
        .policies()
        .find(|(step, policy)| policy.method == method && transaction.is_in(policy.scope, step, dialogs));
    let is_network = agenda.purpose.role != Role::As;
    let has_lapsed =
        dialog.filter(|dialog| dialog.is_incoming()).map(|dialog| dialog.life(endpoint)).is_some_and(|life| {
            life.is_over_for_notifier() || life.time_left(endpoint.now()).is_some_and(|left| left.is_zero())
        });
    Answer::Status(match (method, dialog, policy) {
        _ if transaction.request.is_garbled() => {
            if transaction.request.exceeded_limit().is_some() {
                513
            } else {
                400
            }
        }
        _ if has_lapsed => 481,
        (_, _, Some((_, policy))) => return Answer::Policy(policy.status, policy.without.clone()),
        (Method::Options, ..) => 200,
        // The registration of another line is accepted as it is.
        (Method::Register, ..) if is_network && !transaction.is_relevant => 200,
        (Method::Register, ..) if is_network => return Answer::Register,
        (Method::Subscribe, Some(_), _) if is_network => return Answer::Subscription,
        (Method::Subscribe, None, _) if is_network && request.tag_of_to().is_none() => match request.token("Event") {
            event if !agenda.concerns(request) && event != Some("reg") => 489,
            _ if dialogs.iter().len() >= MAX_DIALOGS => 503,
            _ => return Answer::Subscription,
        },
        (Method::Publish | Method::Message, ..) if is_network => 200,
        (_, Some(_), _) => 200,
        _ if method == Method::Notify || request.tag_of_to().is_some() => 481,
        _ => 480,
    })
}

/// A response with everything that its status calls for.
pub(super) fn response(
    transaction: &ServerTransaction,
    status: u16,
    dialogs: &mut Dialogs,
    registrar: &mut Registrar,
    endpoint: &Endpoint,
) -> Draft {
    let tag = match transaction.dialog {
        Some(id) => dialogs[id].party.dialog().local_tag.clone(),
        None => dialogs.ids.fresh(),
    };
    let (request, dialog) = (transaction.message(), transaction.dialog.map(|id| &mut dialogs[id]));
    let mut draft = response_to(request, transaction.request.source, status, &tag);
    match (request.method(), status) {
        (Some(Method::Invite | Method::Update), 200) => {
            if let Some(Party::Caller(caller)) = dialog.map(|dialog| &mut dialog.party) {
                draft.copy(request, "Record-Route");
                caller.accept(request, &mut draft);
            }
        }
        (Some(Method::Register), 200) if !transaction.is_relevant => {
            let binding = request
                .first_entry("Contact")
                .map(|contact| (Address::uri_of(contact), request.binding_expiry(contact)));
            binding
                .filter(|(_, seconds)| *seconds > 0)
                .into_iter()
                .for_each(|(uri, seconds)| draft.add("Contact", format!("<{uri}>;expires={seconds}")));
        }
        (Some(Method::Notify), 200..=299) => {
            draft.copy(request, "Record-Route");
            dialog.into_iter().for_each(|dialog| draft.add("Contact", ["<", dialog.party.contact(), ">"].concat()));
        }
        (Some(Method::Subscribe), 200..=299) => {
            if let Some((dialog, notifier)) =
                dialog.as_deref().and_then(|dialog| Some((dialog, dialog.party.notifier()?)))
            {
                notifier.accept(request, dialog.life(endpoint), &mut draft);
            }
        }
        (Some(Method::Publish), 200..=299) => {
            draft.add("SIP-ETag", tag);
            draft.add("Expires", request.header("Expires").unwrap_or("3600"));
        }
        (_, 401 | 407) => registrar.challenge(&mut draft, status == 407, false),
        (_, 405) => draft.add("Allow", "REGISTER, OPTIONS"),
        // Some phones drop a 489 that lacks it.
        (_, 489) => draft.add("Allow-Events", "reg"),
        _ => {}
    }
    draft
}
