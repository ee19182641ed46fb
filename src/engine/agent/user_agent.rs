//! What every party that starts a dialog has: a user, the dialog, and a place in the network.

use std::sync::Arc;

use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method};

use super::identifiers::Identifiers;
use super::ims_headers::ImsPosition;
use crate::profile::User;

/// Further forks of one request are ignored.
pub(super) const MAX_FORKS: usize = 16;

/// A request in one of the dialogs that a forked request has made, each of which has a route of its own.
pub struct ForkRequest {
    pub draft: Draft,
    /// The URI of the first hop.
    pub next_hop: String,
}

impl ForkRequest {
    pub(super) fn of(draft: Draft, agent: &UserAgent) -> Self {
        Self { draft, next_hop: agent.dialog.next_hop().to_owned() }
    }
}

#[derive(Debug, Clone)]
pub struct UserAgent {
    pub(super) dialog: Dialog,
    /// Whose credentials sign the requests.
    pub(super) user: Arc<User>,
    /// The party's Contact URI.
    pub(super) contact: String,
    /// The Service-Route that the user's registrar gave.
    pub(super) service_route: Vec<String>,
    pub(super) position: ImsPosition,
}

impl UserAgent {
    pub fn new(user: Arc<User>, from: &str, to: &str, position: ImsPosition, ids: &mut Identifiers) -> Self {
        Self {
            dialog: Dialog::outgoing(ids.fresh(), from, ids.fresh(), to),
            contact: position.local.contact(user.name()),
            service_route: Vec::new(),
            user,
            position,
        }
    }

    /// Makes the Contact that of a further device of the user's.
    pub fn use_device(&mut self, device: &str) {
        self.contact = self.position.local.contact(&format!("{}-{device}", self.user.name()));
    }

    pub fn append_to_call_id(&mut self, suffix: &str) {
        self.dialog.call_id += suffix;
    }

    /// The next request, with a Via for the user and for each proxy that the tester plays.
    pub fn request(&mut self, method: Method, ids: &mut Identifiers) -> Draft {
        let ImsPosition { role, local, .. } = &self.position;
        let params = std::iter::once(";rport").chain(role.proxies().iter().map(|_| ""));
        let mut draft = self.dialog.request(method, params.map(|params| local.via(&ids.fresh(), params)));
        if matches!(method, Method::Subscribe | Method::Notify | Method::Register | Method::Invite | Method::Update) {
            draft.add("Contact", ["<", &self.contact, ">"].concat());
        }
        if method == Method::Register {
            self.position.register(&mut draft, &self.dialog);
        } else {
            self.position.originate(&mut draft, method, &self.dialog, &self.service_route);
        }
        draft
    }

    /// Takes the dialog's state from the message that makes it.
    pub(super) fn establish(&mut self, message: &Message) {
        self.dialog.establish(message);
        // The request has already passed the proxies that the tester plays.
        let passed = self.dialog.route_set.iter().take_while(|route| self.position.local.is_named_by(route)).count();
        self.dialog.route_set.drain(..passed);
    }

    /// Whether the dialog stands, and the other side has this tag. Another tag is another fork's.
    pub(super) fn is_with(&self, tag: Option<&str>) -> bool {
        self.dialog.remote_tag.as_deref() == Some(tag.unwrap_or_default())
    }

    /// The first such message makes the dialog, and a later one of the same dialog moves its target (RFC 3261 12.2).
    pub(super) fn follow(&mut self, message: &Message) {
        let tag = if message.status().is_some() { message.tag_of_to() } else { message.tag_of_from() };
        if self.dialog.remote_tag.is_none() {
            self.establish(message);
        } else if self.is_with(tag) {
            self.dialog.refresh_target(message);
        }
    }
}

#[cfg(test)]
mod tests {
    use mwi_sip::Method;

    use crate::engine::agent::ImsRole;
    use crate::engine::agent::testing::user_agent;

    #[test]
    fn the_scscf_asserts_the_user_and_records_two_proxies() {
        let (mut agent, mut ids) = user_agent(ImsRole::Scscf);
        let request = agent.request(Method::Subscribe, &mut ids).build();
        assert_eq!((request.entries("Via").count(), request.entries("Record-Route").count()), (3, 2));
        assert_eq!(request.header("P-Asserted-Identity"), Some("<sip:ann@home1.net>"));
        assert_eq!(request.header("Route"), Some("<sip:127.0.0.1:5070;lr>, <sip:orig@127.0.0.1:5060;lr>"));
    }

    #[test]
    fn a_ue_prefers_an_identity_and_follows_its_service_route() {
        let (mut agent, mut ids) = user_agent(ImsRole::Ue);
        agent.service_route = vec!["<sip:scscf;lr>".to_owned()];
        let request = agent.request(Method::Subscribe, &mut ids).build();
        assert_eq!(request.header("Route"), Some("<sip:127.0.0.1:5070;lr>, <sip:scscf;lr>"));
        assert!(request.header("P-Preferred-Identity").is_some() && request.header("P-Asserted-Identity").is_none());
    }
}
