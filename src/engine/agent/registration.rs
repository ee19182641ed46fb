//! The tester as a UE that registers (RFC 3261 10.2, TS 24.229 5.1.1), or as the S-CSCF that tells an AS so (5.4.1.7).

use mwi_sip::auth::digest::{self, Algorithm};
use mwi_sip::{Address, Draft, Message, Method, Uri};
use tokio::time::Instant;

use super::identifiers::Identifiers;
use super::ims_headers::{ImsPosition, ImsRole};
use super::soft_state::SoftState;
use super::user_agent::UserAgent;

#[derive(Debug)]
pub struct RegisteringUe {
    pub(super) agent: UserAgent,
    pub(super) soft_state: Option<SoftState>,
    /// The Service-Route of the binding, while there is one.
    service_route: Option<Vec<String>>,
    is_third_party: bool,
}

impl RegisteringUe {
    pub fn new(mut agent: UserAgent) -> Self {
        agent.dialog.remote_target = format!("sip:{}", agent.user.domain());
        Self { agent, soft_state: None, service_route: None, is_third_party: false }
    }

    /// The S-CSCF registers the user at the AS in its own name.
    pub fn third_party(mut agent: UserAgent) -> Self {
        let ImsPosition { local, iut, .. } = &agent.position;
        agent.dialog.remote_target = format!("sip:{iut}{}", local.transport.uri_param());
        agent.dialog.local_uri = format!("sip:{}", local.host_port);
        agent.contact = local.contact("orig");
        Self { agent, soft_state: None, service_route: None, is_third_party: true }
    }

    pub fn register(&mut self, ids: &mut Identifiers) -> Draft {
        if self.is_third_party {
            let UserAgent { dialog, position, contact, .. } = &mut self.agent;
            let mut draft = dialog.request(Method::Register, [position.local.via(&ids.fresh(), ";rport")]);
            draft.set("Max-Forwards", "70");
            position.charge(&mut draft, dialog);
            return draft.with("Contact", format!("<{contact}>")).with("Expires", "3600");
        }
        let mut draft = self.agent.request(Method::Register, ids).with("Expires", "3600").with("Supported", "path");
        if let Some(credentials) = self.agent.user.credentials.as_ref().filter(|credentials| credentials.aka.is_some())
        {
            draft.add("Authorization", digest::unanswered(credentials, self.agent.user.domain()));
        }
        draft
    }

    /// As P-CSCF, tells the S-CSCF how far the signed REGISTER can be trusted (TS 24.229 5.2.2.2, 5.2.2.3).
    pub fn mark_integrity(&self, signed: &mut Draft) {
        if self.agent.position.role != ImsRole::Pcscf {
            return;
        }
        signed.edit("Authorization", |answer| {
            let field = |name| digest::field(answer, name).unwrap_or_default();
            let protection = match Algorithm::from_name(&field("algorithm")) {
                _ if digest::field(answer, "integrity-protected").is_some() => return answer.to_owned(),
                _ if field("response").is_empty() => "no",
                Some(Algorithm::AkaV1Md5) => "yes",
                _ if self.service_route.is_some() => "ip-assoc-yes",
                _ => "ip-assoc-pending",
            };
            format!("{answer}, integrity-protected=\"{protection}\"")
        });
    }

    pub fn on_response(&mut self, request: &Message, response: &Message, now: Instant) {
        if response.is_success() && request.method() == Some(Method::Register) {
            let is_bound = request.number("Expires") != Some(0);
            self.service_route = is_bound.then(|| response.entries("Service-Route").map(str::to_owned).collect());
            let own = request.first_entry("Contact").unwrap_or_default();
            let asked = request.binding_expiry(own);
            let is_own = |contact: &&str| Uri::same_text(Address::uri_of(contact), Address::uri_of(own));
            // A border may have rewritten the Contact, and then the shortest binding is the safe guess.
            let granted = match response.entries("Contact").find(is_own) {
                Some(contact) => Some(response.binding_expiry(contact)),
                None => response.entries("Contact").map(|contact| response.binding_expiry(contact)).min(),
            };
            self.soft_state = SoftState::granted(asked, granted.or(response.number("Expires")).unwrap_or(asked), now);
        }
    }

    pub fn refresh(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        let seconds = self.soft_state.as_mut()?.begin_refresh();
        let mut draft = self.register(ids);
        draft.set("Expires", seconds);
        Some(draft)
    }

    /// `None` while the user is not registered.
    pub fn service_route(&self) -> Option<&[String]> {
        self.service_route.as_deref()
    }

    pub fn deregister(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        self.service_route()?;
        self.soft_state = None;
        let mut draft = self.register(ids);
        draft.set("Expires", "0");
        Some(draft)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::agent::ImsRole;
    use crate::engine::agent::testing::user_agent;
    use crate::model::testing::response;

    #[test]
    fn it_deregisters_once_and_only_what_was_bound() {
        let (agent, mut ids) = user_agent(ImsRole::Pcscf);
        let mut ue = RegisteringUe::new(agent);
        let request = ue.register(&mut ids).build();
        assert_eq!(request.request_uri(), Some("sip:home1.net"));
        assert_eq!(request.header("Path"), Some("<sip:pcscf@127.0.0.1:5060;lr>"));
        ue.on_response(&request, &response(&request, 403, &[]), Instant::now());
        assert!(ue.deregister(&mut ids).is_none());
        ue.on_response(&request, &response(&request, 200, &[("Service-Route", "<sip:orig;lr>")]), Instant::now());
        assert_eq!(ue.service_route().unwrap(), ["<sip:orig;lr>"]);
        let last = ue.deregister(&mut ids).unwrap().build();
        assert_eq!((last.number("Expires"), last.call_id()), (Some(0), request.call_id()));
        ue.on_response(&last, &response(&last, 200, &[]), Instant::now());
        assert!(ue.deregister(&mut ids).is_none());
    }
}
