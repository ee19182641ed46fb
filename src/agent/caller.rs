//! The tester as caller (RFC 3261 13, 15), who leaves the message of TS 24.606 A.1.4.

use super::identifiers::Identifiers;
use super::user_agent::UserAgent;
use crate::sip::{Draft, Message, Method};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Call {
    Calling,
    Ringing,
    Confirmed,
    Ended,
}

#[derive(Debug)]
pub struct Caller {
    pub agent: UserAgent,
    call: Call,
}

impl Caller {
    pub fn new(agent: UserAgent) -> Self {
        Self { agent, call: Call::Calling }
    }

    pub fn has_ended(&self) -> bool {
        self.call == Call::Ended
    }

    pub fn on_response(&mut self, request: &Message, response: &Message) {
        match (request.method(), response.status().unwrap_or_default(), self.call) {
            (Some(Method::Invite), ..200, Call::Calling) => self.call = Call::Ringing,
            (Some(Method::Invite), 200..=299, Call::Calling | Call::Ringing | Call::Confirmed) => {
                self.agent.follow(response);
                self.call = Call::Confirmed;
            }
            (Some(Method::Bye), 200..=299, _) | (_, 481, Call::Confirmed) => self.call = Call::Ended,
            _ => {}
        }
    }

    pub fn on_bye(&mut self) {
        self.call = Call::Ended;
    }

    /// A 2xx is acknowledged in the dialog, any other response in the INVITE's transaction (RFC 3261 17.1.1.3).
    pub fn acknowledge(&mut self, invite: &Message, response: &Message, ids: &mut Identifiers) -> Draft {
        if !response.is_success() {
            return in_transaction(Method::Ack, invite, response);
        }
        let mut ack = self.agent.request(Method::Ack, ids);
        ack.set("CSeq", sequence_of(invite, Method::Ack));
        ack
    }

    /// Ends a call that rings. Before a provisional response there is nothing to cancel (RFC 3261 9.1).
    pub fn cancel(&self, invite: &Message) -> Option<Draft> {
        (self.call == Call::Ringing).then(|| in_transaction(Method::Cancel, invite, invite))
    }

    pub fn hang_up(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        (self.call == Call::Confirmed).then(|| self.agent.request(Method::Bye, ids))
    }
}

/// A request that shares an INVITE's branch. `addressed` gives it its To.
fn in_transaction(method: Method, invite: &Message, addressed: &Message) -> Draft {
    let mut draft = Draft::request(method, invite.request_uri().unwrap_or_default())
        .with("Via", invite.first_entry("Via").unwrap_or_default());
    ["Max-Forwards", "Route", "From", "Call-ID"].into_iter().for_each(|name| draft.copy(invite, name));
    draft.copy(addressed, "To");
    draft.with("CSeq", sequence_of(invite, method))
}

fn sequence_of(invite: &Message, method: Method) -> String {
    format!("{} {method}", invite.cseq().map_or(0, |(sequence, _)| sequence))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::agent::Stand;
    use crate::agent::testing::user_agent;
    use crate::model::testing::response;

    fn calling() -> (Caller, Message, Identifiers) {
        let (agent, mut ids) = user_agent(Stand::Scscf);
        let mut caller = Caller::new(agent);
        let invite = caller.agent.request(Method::Invite, &mut ids).build();
        (caller, invite, ids)
    }

    #[test]
    fn only_a_call_that_rings_is_cancelled() {
        let (mut caller, invite, mut ids) = calling();
        assert!(caller.cancel(&invite).is_none());
        caller.on_response(&invite, &response(&invite, 180, &[]));
        assert_eq!(caller.cancel(&invite).unwrap().build().branch(), invite.branch());
        let ack = caller.acknowledge(&invite, &response(&invite, 487, &[]), &mut ids).build();
        assert_eq!((ack.branch(), ack.tag_of_to()), (invite.branch(), Some("as")));
        assert!(caller.hang_up(&mut ids).is_none());
    }

    #[test]
    fn an_answered_call_is_acknowledged_in_its_dialog_and_ends_once() {
        let (mut caller, invite, mut ids) = calling();
        let answer = response(&invite, 200, &[("Contact", "<sip:recorder>")]);
        caller.on_response(&invite, &answer);
        let ack = caller.acknowledge(&invite, &answer, &mut ids).build();
        assert_eq!((ack.request_uri(), ack.cseq()), (Some("sip:recorder"), Some((1, Method::Ack))));
        assert_eq!(caller.hang_up(&mut ids).unwrap().header("CSeq"), Some("2 BYE"));
        caller.on_bye();
        assert!(caller.has_ended() && caller.hang_up(&mut ids).is_none());
    }
}
