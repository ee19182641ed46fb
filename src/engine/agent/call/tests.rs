use std::time::Duration;

use mwi_sip::body::sdp::{self, Codec, Precondition};

use super::*;
use crate::engine::agent::ImsRole;
use crate::engine::agent::testing::user_agent;

struct Dialled {
    caller: Caller,
    invite: Message,
    ids: Identifiers,
    now: Instant,
}

impl Dialled {
    fn new() -> Self {
        let (agent, mut ids) = user_agent(ImsRole::Scscf);
        let mut caller = Caller::new(agent);
        let mut invite = caller.request(Method::Invite, &mut ids).with("Authorization", "Digest x");
        let mut offer = Audio::new("127.0.0.1:3000".parse().unwrap(), &Codec::ALL);
        offer.precondition = Some(Precondition::ready());
        invite.set_body(sdp::MEDIA_TYPE, offer.describe(1));
        let invite = invite.build();
        caller.on_sent(&invite);
        Self { caller, invite, ids, now: Instant::now() }
    }

    /// A response from the fork with this tag, whose Contact has the tag as its host.
    fn respond(&mut self, status: u16, tag: &str, headers: &[(&'static str, &str)], media: &str) -> Message {
        let mut response = Draft::response(&self.invite, status, tag).with("Contact", format!("<sip:{tag}>"));
        for (name, value) in headers {
            response.add(*name, *value);
        }
        response.body = described(media);
        let response = response.build();
        self.caller.on_response(&self.invite, &response, self.now);
        response
    }

    fn due_after(&mut self, seconds: u64) -> Option<Message> {
        Some(self.caller.due_request(self.now + Duration::from_secs(seconds), &mut self.ids)?.draft.build())
    }
}

fn described(media: &str) -> Vec<u8> {
    media.replacen("m=", "v=0\r\nc=IN IP4 127.0.0.1\r\nm=", 1).into()
}

const PCMA: &str = "m=audio 4000 RTP/AVP 8\r\n";

#[test]
fn a_reinvite_gets_an_answer_an_offer_or_488() {
    let mut call = Dialled::new();
    call.respond(200, "as", &[], PCMA);
    let mut answer = |media: &str| {
        let mut request = Draft::request(Method::Invite, "sip:ann").with("To", "<sip:ann>;tag=1");
        request.body = described(media);
        let mut response = Draft::response(&request.build(), 200, "t");
        call.caller.accept(&request.build(), &mut response, call.now);
        (response.build().status().unwrap(), String::from_utf8(response.body).unwrap())
    };
    let (status, body) = answer("m=audio 4002 RTP/AVP 8\r\na=recvonly\r\n");
    assert!(status == 200 && body.contains("m=audio 3000 RTP/AVP 8\r\n") && body.ends_with("a=sendonly\r\n"), "{body}");
    assert!(answer("").1.contains("o=- 3000 3 "));
    assert!(answer("").1.contains("o=- 3000 3 "), "an unchanged description keeps its version");
    assert_eq!(answer("m=audio 4004 RTP/AVP 9\r\n").0, 488);
    assert_eq!(call.caller.remote().borrow().as_ref().unwrap().port, 4002);
}

#[test]
fn only_a_call_that_rings_is_cancelled() {
    let mut call = Dialled::new();
    assert!(call.caller.cancel(&call.invite).is_none());
    call.respond(180, "as", &[], "");
    assert_eq!(call.caller.cancel(&call.invite).unwrap().build().branch(), call.invite.branch());
    let refusal = call.respond(487, "as", &[], "");
    let ack = acknowledge_refusal(&call.invite, &refusal).build();
    assert_eq!((ack.branch(), ack.tag_of_to()), (call.invite.branch(), Some("as")));
    assert!(call.caller.hang_up(&mut call.ids).is_none());
}

#[test]
fn each_fork_that_answers_gets_its_own_ack_and_the_second_a_bye() {
    let mut call = Dialled::new();
    let first = call.respond(200, "one", &[], PCMA);
    let second = Draft::response(&call.invite, 200, "two").with("Contact", "<sip:two>").build();
    for (answer, tag) in [(first, "one"), (second, "two")] {
        let ack = call.caller.acknowledge(&call.invite, &answer, &mut call.ids);
        assert_eq!(ack.next_hop, format!("sip:{tag}"));
        let ack = ack.draft.build();
        assert_eq!((ack.tag_of_to(), ack.cseq()), (Some(tag), Some((1, Method::Ack))));
        assert_eq!(ack.header("Authorization"), Some("Digest x"));
    }
    let bye = call.due_after(0).unwrap();
    assert_eq!((bye.method(), bye.tag_of_to()), (Some(Method::Bye), Some("two")));
    call.caller.on_response(&bye, &Draft::response(&bye, 200, "").build(), call.now);
    assert!(!call.caller.has_ended());
    assert_eq!(call.caller.hang_up(&mut call.ids).unwrap().header("CSeq"), Some("2 BYE"));
}

#[test]
fn a_reliable_response_gets_one_prack_and_its_precondition_an_update() {
    let mut call = Dialled::new();
    let media =
        format!("{PCMA}a=curr:qos local none\r\na=des:qos mandatory remote sendrecv\r\na=conf:qos remote sendrecv\r\n");
    for sequence in ["7", "7", "9"] {
        call.respond(183, "as", &[("Require", "100rel"), ("RSeq", sequence)], &media);
    }
    let prack = call.due_after(0).unwrap();
    assert_eq!((prack.header("RAck"), prack.request_uri()), (Some("7 1 INVITE"), Some("sip:as")));
    assert!(call.due_after(0).is_none());
    call.caller.on_response(&prack, &Draft::response(&prack, 200, "").build(), call.now);
    let update = call.due_after(0).unwrap();
    assert_eq!((update.cseq(), update.header("Require")), (Some((3, Method::Update)), Some("precondition")));
    assert!(String::from_utf8_lossy(update.body()).contains("a=des:qos mandatory local sendrecv"));
    call.respond(200, "as", &[], "");
    assert_eq!(call.caller.remote().borrow().as_ref().unwrap().port, 4000);
    assert_eq!(call.caller.hang_up(&mut call.ids).unwrap().header("CSeq"), Some("4 BYE"));
}

#[test]
fn the_session_timer_refreshes_or_hangs_up() {
    for (refresher, allowed, seconds, method) in
        [("uac", "UPDATE", 45, Method::Update), ("uac", "BYE", 45, Method::Invite), ("uas", "UPDATE", 60, Method::Bye)]
    {
        let mut call = Dialled::new();
        call.respond(200, "as", &[("Session-Expires", &format!("90;refresher={refresher}")), ("Allow", allowed)], PCMA);
        assert!(call.due_after(seconds - 1).is_none());
        let request = call.due_after(seconds).unwrap();
        assert_eq!((request.method(), request.body().is_empty()), (Some(method), method != Method::Invite));
    }
}

#[test]
fn a_422_raises_the_interval_once() {
    let mut call = Dialled::new();
    let (mut request, refusal) = (Draft::of(&call.invite), call.respond(422, "as", &[("Min-SE", "1800")], ""));
    assert!(call.caller.amend(&mut request, &refusal));
    assert_eq!((request.header("Session-Expires"), request.header("Min-SE")), (Some("1800"), Some("1800")));
    assert!(!call.caller.amend(&mut request, &refusal));
}

#[test]
fn a_refresh_that_gets_491_is_tried_again_after_the_callers_wait() {
    let mut call = Dialled::new();
    call.respond(200, "as", &[("Session-Expires", "90;refresher=uac")], PCMA);
    let refresh = call.due_after(45).unwrap();
    call.caller.on_sent(&refresh);
    let mut update = Draft::request(Method::Update, "sip:ann");
    assert!(call.caller.is_crossed_by(&refresh) && !call.caller.is_crossed_by(&update.build()));
    update.body = described(PCMA);
    assert!(call.caller.is_crossed_by(&update.build()));
    call.caller.on_response(&refresh, &Draft::response(&refresh, 491, "").build(), call.now + Duration::from_secs(45));
    assert!(!call.caller.is_crossed_by(&refresh) && call.due_after(47).is_none());
    assert_eq!(call.due_after(49).unwrap().cseq(), Some((3, Method::Invite)));
}
