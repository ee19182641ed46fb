//! Works out what a request of the IUT's is to the test purpose, as it arrives.

mod devices;

use std::sync::Arc;

use mwi_sip::body::summary;
use mwi_sip::{Message, Method, Uri};

use super::dialogs::Dialogs;
use super::endpoint::Endpoint;
use super::lines;
use super::received::Received;
use super::server::{Disposition, Server, ServerId, ServerTransaction};
use crate::engine::agenda::Agenda;
use crate::engine::agent::Identifiers;
use crate::engine::mailboxes::Mailboxes;
use crate::model::Notification;
use crate::profile::{Iut, Role, User};
use crate::purpose::Purpose;

pub(super) struct Triage {
    /// The user of a UE under test.
    ue: Option<Arc<User>>,
    /// Whether that user's own resources are all one, as its identities are one mailbox.
    has_one_mailbox: bool,
    /// The IUT may send NOTIFYs outside any subscription. Those that reach no device are for no step.
    admits_unsolicited: bool,
    target_user: String,
    /// The resource that the UE was told to subscribe to.
    ordered: Option<String>,
    /// The resource of the first SUBSCRIBE that a step took.
    tested: Option<String>,
}

impl Triage {
    pub fn new(purpose: &Purpose, iut: &Iut, user: &Arc<User>, ids: &Identifiers) -> Self {
        Self {
            ue: if purpose.role == Role::Ue { Some(user.clone()) } else { None },
            has_one_mailbox: purpose.event == summary::EVENT,
            admits_unsolicited: iut.sends_unsolicited(),
            target_user: format!("target-{}", ids.constant()),
            ordered: None,
            tested: None,
        }
    }

    /// The user part of the diversion target.
    pub fn target_user(&self) -> &str {
        &self.target_user
    }

    pub fn expect_subscription_to(&mut self, resource: String) {
        self.ordered = Some(resource);
    }

    /// Makes the resource of a SUBSCRIBE the tested one, and the requests for others irrelevant.
    /// Gives false if the request is no SUBSCRIBE, or a resource is being tested already.
    pub fn focus_on(&mut self, id: ServerId, server: &mut Server) -> bool {
        if self.tested.is_some() || !server[id].is(Method::Subscribe) {
            return false;
        }
        self.tested = server[id].message().uri("To").map(str::to_owned);
        for other in server.iter_mut() {
            if self.is_out_of_focus(other.message()) {
                other.is_relevant = false;
            }
        }
        true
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

    /// Whether a UE's request is of another line, or for another resource than the tested one.
    fn is_out_of_focus(&self, request: &Message) -> bool {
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
        server: &Server,
        dialogs: &mut Dialogs,
        mailboxes: &mut Mailboxes,
        endpoint: &Endpoint,
    ) -> ServerTransaction {
        let message = &request.message;
        let id = dialogs.holding(&request);
        let is_out_of_order = id.is_some_and(|id| server.is_out_of_order(message, id));
        if let Some(id) = id
            && !is_out_of_order
        {
            dialogs[id].party.on_request(message);
        }
        let id = id.or_else(|| devices::reached_by(&request, dialogs));
        let dialog = id.map(|id| &dialogs[id]);
        let mut notification = None;
        let mut is_stale = false;
        if let Some(dialog) = dialog
            && message.method() == Some(Method::Notify)
            && !dialog.is_incoming()
        {
            notification = if dialog.is_device() {
                let previous = server.iter().rfind(|earlier| earlier.dialog == id);
                Some(Notification::of(message, previous.and_then(|earlier| earlier.notification.as_ref())))
            } else {
                dialog.subscription(endpoint).and_then(|subscription| subscription.notified().cloned())
            };
            if let Some(notification) = &notification
                && (dialog.is_device() || !message.has_state("pending"))
            {
                is_stale = mailboxes.on_notify(dialog, notification, request.at);
            }
        }
        let is_for_steps = match dialog {
            Some(dialog) if dialog.is_named() => true,
            Some(dialog) if dialog.is_observer() => false,
            None if self.admits_unsolicited && request.is_unsolicited() => false,
            _ => !self.is_out_of_focus(message),
        };
        ServerTransaction {
            dialog: id,
            to_target: message.request_uri().is_some_and(|uri| {
                uri.contains("target-") && Uri::parse(uri).is_ok_and(|uri| uri.user == self.target_user)
            }),
            is_relevant: is_for_steps && agenda.concerns(message),
            disposition: Disposition::Held,
            reply: None,
            copies: Vec::new(),
            is_stale,
            is_out_of_order,
            notification,
            request,
        }
    }
}
