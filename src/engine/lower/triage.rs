//! Works out what a request of the IUT's is to the test purpose, as it arrives.

use std::sync::Arc;

use mwi_sip::body::summary;
use mwi_sip::{Message, Method, Uri};

use super::dialogs::Dialogs;
use super::endpoint::Endpoint;
use super::lines;
use super::mailboxes::Mailboxes;
use super::received::Received;
use super::server::{Disposition, ServerTransaction};
use crate::engine::agenda::Agenda;
use crate::profile::{Role, User};

pub(in crate::engine) struct Triage {
    /// The user of a UE under test.
    ue: Option<Arc<User>>,
    /// Whether that user's own resources are all one, as its identities are one mailbox.
    has_one_mailbox: bool,
    /// The user part of the diversion target.
    pub target_user: String,
    /// What the UE was told to subscribe to.
    pub ordered: Option<String>,
    /// What it did subscribe to in the first SUBSCRIBE that a step took.
    pub tested: Option<String>,
}

impl Triage {
    pub fn new(agenda: &Agenda, dialogs: &Dialogs) -> Self {
        Self {
            ue: (agenda.purpose.role == Role::Ue).then(|| dialogs.lease.user.clone()),
            has_one_mailbox: agenda.purpose.event == summary::EVENT,
            target_user: format!("target-{}", dialogs.ids.constant()),
            ordered: None,
            tested: None,
        }
    }

    fn is_for(&self, subscribe: &Message, resource: &str) -> bool {
        let to = subscribe.uri("To").unwrap_or_default();
        let is_own =
            |uri| self.has_one_mailbox && self.ue.as_ref().is_some_and(|user| lines::is_own_mailbox(uri, user));
        lines::is_same_resource(to, resource) || (is_own(to) && is_own(resource))
    }

    /// Whether a UE's SUBSCRIBE is for something else than it was told to subscribe to, before any has been taken.
    pub fn is_unexpected(&self, request: &Message) -> bool {
        request.method() == Some(Method::Subscribe)
            && self.tested.is_none()
            && self.ordered.as_ref().is_some_and(|ordered| !self.is_for(request, ordered))
    }

    /// Whether a UE's request is of another line, or for another resource than the one that the steps have taken up.
    pub fn is_aside(&self, request: &Message) -> bool {
        let Some(user) = &self.ue else { return false };
        let is_subscribe = request.method() == Some(Method::Subscribe);
        lines::is_of_other_line(request, user)
            || self.tested.as_ref().is_some_and(|tested| is_subscribe && !self.is_for(request, tested))
    }

    /// Shows the request to the party of its dialog and to the mailboxes, and gives what is known of it then.
    pub fn admit(
        &self,
        request: Received,
        agenda: &Agenda,
        dialogs: &mut Dialogs,
        mailboxes: &mut Mailboxes,
        endpoint: &Endpoint,
    ) -> ServerTransaction {
        let (message, id) = (&request.message, dialogs.holding(&request));
        id.into_iter().for_each(|id| dialogs[id].party.on_request(message));
        let dialog = id.map(|id| &dialogs[id]);
        let notified = dialog.filter(|dialog| message.method() == Some(Method::Notify) && !dialog.is_incoming());
        let notification = notified.and_then(|dialog| dialog.subscription(endpoint)?.notified().cloned());
        let told = notified.zip(notification.as_ref()).filter(|_| !message.has_state("pending"));
        let is_named = dialog.is_some_and(|dialog| !dialog.name.is_empty());
        ServerTransaction {
            dialog: id,
            to_target: message.request_uri().is_some_and(|uri| {
                uri.contains("target-") && Uri::parse(uri).is_ok_and(|uri| uri.user == self.target_user)
            }),
            is_relevant: agenda.concerns(message)
                && (is_named || !(dialog.is_some_and(|dialog| dialog.is_auxiliary) || self.is_aside(message))),
            is_stale: told.is_some_and(|(dialog, notification)| mailboxes.on_notify(dialog, notification, request.at)),
            standing: Disposition::Held,
            answer: None,
            copies: Vec::new(),
            notification,
            request,
        }
    }
}
