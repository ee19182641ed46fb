//! The tester as caller (RFC 3261 13, 15), who leaves the message of TS 24.606 A.1.4, or as callee.

use mwi_sip::body::sdp::{self, Audio};
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method};

use super::identifiers::Identifiers;
use super::user_agent::UserAgent;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Call {
    Calling,
    Ringing,
    Confirmed,
    Ended,
}

/// The tester's own stream.
#[derive(Debug)]
struct LocalStream {
    audio: Audio,
    /// The version of the latest session description.
    version: u32,
}

#[derive(Debug)]
pub struct Caller {
    pub(super) agent: UserAgent,
    call: Call,
    local: Option<LocalStream>,
    remote: Option<Audio>,
}

impl Caller {
    pub fn new(agent: UserAgent) -> Self {
        Self { agent, call: Call::Calling, local: None, remote: None }
    }

    /// The side that answers an INVITE, with its own stream. From then on both sides of a call are alike.
    pub fn answering(mut agent: UserAgent, invite: &Message, own: Audio) -> Self {
        agent.dialog = Dialog::incoming(invite, agent.dialog.local_tag.clone());
        Self { agent, call: Call::Confirmed, local: Some(LocalStream { audio: own, version: 0 }), remote: None }
    }

    /// Where the other side wants its audio, and in which codec.
    pub fn remote(&self) -> Option<Audio> {
        self.remote
    }

    pub fn on_sent(&mut self, request: &Message) {
        if request.method() == Some(Method::Invite) {
            self.local = Audio::parse(request.body()).map(|audio| LocalStream { audio, version: 1 });
        }
    }

    /// Completes the 200 to an INVITE or an UPDATE, or makes it a 488 (RFC 3261 14.2, RFC 3311 5.2).
    pub fn accept(&mut self, request: &Message, response: &mut Draft) {
        let offer = String::from_utf8_lossy(request.body());
        let has_one_stream = offer.matches("\nm=").count() == 1;
        let taken = if has_one_stream { Audio::parse(request.body()) } else { None };
        let (own, version) = match &mut self.local {
            Some(LocalStream { audio, version }) if taken.is_some() || offer.is_empty() => (audio, version),
            _ => return response.set_status(488),
        };
        self.agent.dialog.refresh_target(request);
        response.add("Contact", format!("<{}>", self.agent.contact));
        // A re-INVITE without an offer asks for one.
        if taken.is_some() || request.method() == Some(Method::Invite) {
            *version += 1;
            let mut answer = taken.map_or(*own, |taken| Audio { address: own.address, ..taken }).describe(*version);
            let mirrored = [("a=sendonly", "a=recvonly"), ("a=recvonly", "a=sendonly"), ("a=inactive", "a=inactive")];
            if let Some((_, ours)) = mirrored.iter().find(|(theirs, _)| offer.contains(theirs)) {
                answer += &format!("{ours}\r\n");
            }
            response.set_body(sdp::MEDIA_TYPE, answer);
        }
        if taken.is_some() {
            self.remote = wanted_audio(request);
        }
    }

    /// The ACK of a re-INVITE may bring the answer.
    pub fn on_ack(&mut self, ack: &Message) {
        self.remote = wanted_audio(ack).or(self.remote);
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
                self.remote = wanted_audio(response);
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
        // The ACK bears the credentials of its INVITE (RFC 3261 13.2.2.4).
        ack.copy(invite, "Authorization");
        ack.copy(invite, "Proxy-Authorization");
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

/// The stream of a description, unless its sender will take no media (RFC 3264 6.1).
fn wanted_audio(message: &Message) -> Option<Audio> {
    let description = String::from_utf8_lossy(message.body());
    let takes_no_media = description.lines().any(|line| matches!(line, "a=inactive" | "a=sendonly"));
    if takes_no_media { None } else { Audio::parse(message.body()) }
}

/// A request that shares an INVITE's branch. `addressed` gives it its To.
fn in_transaction(method: Method, invite: &Message, addressed: &Message) -> Draft {
    let mut draft = Draft::request(method, invite.request_uri().unwrap_or_default())
        .with("Via", invite.first_entry("Via").unwrap_or_default());
    for name in ["Max-Forwards", "Route", "From", "Call-ID"] {
        draft.copy(invite, name);
    }
    draft.copy(addressed, "To");
    draft.with("CSeq", sequence_of(invite, method))
}

fn sequence_of(invite: &Message, method: Method) -> String {
    format!("{} {method}", invite.cseq().map_or(0, |(sequence, _)| sequence))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::agent::ImsRole;
    use crate::engine::agent::testing::user_agent;
    use crate::model::testing::response;

    fn calling() -> (Caller, Message, Identifiers) {
        let (agent, mut ids) = user_agent(ImsRole::Scscf);
        let mut caller = Caller::new(agent);
        let mut invite = caller.agent.request(Method::Invite, &mut ids).with("Authorization", "Digest x");
        invite.set_body(sdp::MEDIA_TYPE, "v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio 3000 RTP/AVP 0 8\r\n");
        let invite = invite.build();
        caller.on_sent(&invite);
        (caller, invite, ids)
    }

    #[test]
    fn a_reinvite_gets_an_answer_an_offer_or_488() {
        let (mut caller, ..) = calling();
        let mut answer = |media: &str| {
            let mut request = Draft::request(Method::Invite, "sip:ann");
            request.body = media.replace("m=", "v=0\r\nc=IN IP4 127.0.0.1\r\nm=").into();
            let mut response = Draft::response(&request.build(), 200, "t");
            caller.accept(&request.build(), &mut response);
            (response.build().status().unwrap(), String::from_utf8(response.body).unwrap())
        };
        let (status, body) = answer("m=audio 4002 RTP/AVP 8\r\na=recvonly\r\n");
        assert!(
            status == 200 && body.contains("m=audio 3000 RTP/AVP 8\r\n") && body.ends_with("a=sendonly\r\n"),
            "{body}"
        );
        assert!(answer("").1.contains("o=- 3000 3 "));
        assert_eq!(answer("m=audio 4004 RTP/AVP 9\r\n").0, 488);
        assert_eq!(caller.remote().unwrap().address.port(), 4002);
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
        assert_eq!(ack.header("Authorization"), Some("Digest x"));
        assert_eq!(caller.hang_up(&mut ids).unwrap().header("CSeq"), Some("2 BYE"));
        caller.on_bye();
        assert!(caller.has_ended() && caller.hang_up(&mut ids).is_none());
    }
}
