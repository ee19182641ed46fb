//! The tester as a UE that registers (RFC 3261 10.2, TS 24.229 5.1.1).

use super::identifiers::Identifiers;
use super::user_agent::UserAgent;
use crate::sip::grammar::quote;
use crate::sip::{Draft, Message, Method};

#[derive(Debug)]
pub struct RegisteringUe {
    pub agent: UserAgent,
    /// The Service-Route of the binding, while there is one.
    service_route: Option<Vec<String>>,
}

impl RegisteringUe {
    pub fn new(mut agent: UserAgent) -> Self {
        agent.dialog.remote_target = format!("sip:{}", agent.user.domain());
        Self { agent, service_route: None }
    }

    pub fn register(&mut self, ids: &mut Identifiers) -> Draft {
        let mut draft = self.agent.request(Method::Register, ids).with("Expires", "3600").with("Supported", "path");
        // An IMS registrar needs the private identity before it can make an AKA challenge (TS 24.229 5.1.1.2.2).
        if let Some(credentials) = self.agent.user.credentials.as_ref().filter(|credentials| credentials.aka.is_some())
        {
            let (username, realm) = (quote(&credentials.username), self.agent.user.domain());
            draft.add(
                "Authorization",
                format!(
                    "Digest username={username}, realm=\"{realm}\", nonce=\"\", uri=\"sip:{realm}\", response=\"\""
                ),
            );
        }
        draft
    }

    pub fn on_response(&mut self, request: &Message, response: &Message) {
        if response.is_success() && request.method() == Some(Method::Register) {
            let is_bound = request.number("Expires") != Some(0);
            self.service_route = is_bound.then(|| response.entries("Service-Route").map(str::to_owned).collect());
        }
    }

    /// `None` while the user is not registered.
    pub fn service_route(&self) -> Option<&[String]> {
        self.service_route.as_deref()
    }

    pub fn deregister(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        self.service_route.as_ref()?;
        let mut draft = self.register(ids);
        draft.set("Expires", "0");
        Some(draft)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::agent::Stand;
    use crate::agent::testing::user_agent;
    use crate::model::testing::response;

    #[test]
    fn it_deregisters_once_and_only_what_was_bound() {
        let (agent, mut ids) = user_agent(Stand::Pcscf);
        let mut ue = RegisteringUe::new(agent);
        let request = ue.register(&mut ids).build();
        assert_eq!(request.request_uri(), Some("sip:home1.net"));
        assert_eq!(request.header("Path"), Some("<sip:pcscf@127.0.0.1:5060;lr>"));
        ue.on_response(&request, &response(&request, 403, &[]));
        assert!(ue.deregister(&mut ids).is_none());
        ue.on_response(&request, &response(&request, 200, &[("Service-Route", "<sip:orig;lr>")]));
        assert_eq!(ue.service_route().unwrap(), ["<sip:orig;lr>"]);
        let last = ue.deregister(&mut ids).unwrap().build();
        assert_eq!((last.number("Expires"), last.call_id()), (Some(0), request.call_id()));
        ue.on_response(&last, &response(&last, 200, &[]));
        assert!(ue.deregister(&mut ids).is_none());
    }
}
