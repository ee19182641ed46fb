//! The tester as caller (RFC 3261 13, 15), who leaves the message of TS 24.606 A.1.4, or as callee.

mod early_dialog;
mod session;
mod session_timer;
#[cfg(test)]
mod tests;

use std::time::Duration;

use early_dialog::EarlyDialog;
use mwi_sip::body::sdp::Audio;
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method};
use session::Session;
use session_timer::{Expiry, SessionTimer};
use tokio::sync::watch;
use tokio::time::Instant;

use super::identifiers::Identifiers;
use super::user_agent::{ForkRequest, MAX_FORKS, UserAgent};

/// The methods that the tester takes in a call.
pub const CALL_METHODS: &str = "INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, OPTIONS";
/// The extensions that the tester carries out in a call.
const CALL_EXTENSIONS: &str = "100rel, precondition, timer";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Call {
    Calling,
    Ringing,
    /// The tester has answered, and may not hang up before the ACK (RFC 3261 15).
    Answered,
    Confirmed,
    Ended,
}

#[derive(Debug)]
pub struct Caller {
    pub(super) agent: UserAgent,
    call: Call,
    session: Option<Box<Session>>,
    early: Vec<EarlyDialog>,
    /// The dialogs of further forks that have answered too, and are to be hung up.
    surplus: Vec<UserAgent>,
    timer: SessionTimer,
    peer_takes_update: bool,
    /// The tester has made the Call-ID.
    has_called: bool,
    /// The tester's INVITE, or its UPDATE with an offer, while that has no final response.
    negotiating: Option<Method>,
    remote: watch::Sender<Option<Audio>>,
}

impl Caller {
    pub fn new(agent: UserAgent) -> Self {
        Self {
            agent,
            call: Call::Calling,
            session: None,
            early: Vec::new(),
            surplus: Vec::new(),
            timer: SessionTimer::default(),
            peer_takes_update: false,
            has_called: true,
            negotiating: None,
            remote: watch::Sender::new(None),
        }
    }

    /// The side that answers an INVITE, with its own stream. From then on both sides of a call are alike.
    pub fn answering(mut agent: UserAgent, invite: &Message, own: Audio) -> Self {
        agent.dialog = Dialog::incoming(invite, agent.dialog.local_tag.clone());
        Self { call: Call::Answered, has_called: false, session: Some(Box::new(Session::new(own))), ..Self::new(agent) }
    }

    /// The other side's stream. The value follows each re-INVITE and UPDATE.
    pub fn remote(&self) -> watch::Receiver<Option<Audio>> {
        self.remote.subscribe()
    }

    pub fn awaits_ack(&self) -> bool {
        self.call == Call::Answered
    }

    pub fn has_ended(&self) -> bool {
        self.call == Call::Ended
    }

    fn announce_remote(&self) {
        self.remote.send_replace(self.session.as_deref().and_then(Session::remote).cloned());
    }

    fn early_dialog(&mut self, tag: Option<&str>) -> Option<&mut EarlyDialog> {
        self.early.iter_mut().find(|early| early.agent.is_with(tag))
    }

    /// Whether a request of the other side's has crossed one of the tester's, and needs a 491 (RFC 3261 14.2).
    /// Before the call is answered, an UPDATE may make a new offer although the INVITE is pending.
    pub fn is_crossed_by(&self, request: &Message) -> bool {
        match self.negotiating {
            Some(Method::Invite) if self.call != Call::Confirmed => request.method() == Some(Method::Invite),
            Some(_) => negotiates(request),
            None => false,
        }
    }

    pub fn on_sent(&mut self, request: &Message) {
        if negotiates(request) && self.negotiating.is_none() {
            self.negotiating = request.method();
        }
        if request.method() == Some(Method::Invite) && request.tag_of_to().is_none() {
            self.call = Call::Calling;
            self.session = Audio::parse(request.body()).map(|offer| Box::new(Session::offered(offer)));
        }
    }

    /// Completes the 200 to an INVITE or an UPDATE, or makes it a 488 (RFC 3261 14.2, RFC 3311 5.2).
    pub fn accept(&mut self, request: &Message, response: &mut Draft, now: Instant) {
        let (agent, session) = match self.early.iter_mut().find(|early| early.agent.is_with(request.tag_of_from())) {
            Some(early) => (&mut early.agent, &mut early.session),
            None => (&mut self.agent, &mut self.session),
        };
        let Some(session) = session else { return response.set_status(488) };
        if request.body().is_empty() {
            // An INVITE without an offer asks for one.
            if request.method() == Some(Method::Invite) {
                session.offer(response);
            }
        } else if !session.answer(request, response) {
            if request.tag_of_to().is_none() {
                self.call = Call::Ended;
            }
            return response.set_status(488);
        }
        agent.dialog.refresh_target(request);
        response.add("Contact", format!("<{}>", agent.contact));
        response.add("Allow", CALL_METHODS);
        response.add("Supported", CALL_EXTENSIONS);
        self.peer_takes_update |= allows_update(request);
        self.timer.accept(request, response, now);
        self.announce_remote();
    }

    /// The ACK may bring the answer.
    pub fn on_ack(&mut self, ack: &Message) {
        if self.call == Call::Answered {
            self.call = Call::Confirmed;
        }
        if let Some(session) = &mut self.session {
            session.on_answer(ack);
        }
        self.announce_remote();
    }

    pub fn on_bye(&mut self, bye: &Message) {
        if self.agent.is_with(bye.tag_of_from()) {
            self.call = Call::Ended;
        }
    }

    pub fn on_response(&mut self, request: &Message, response: &Message, now: Instant) {
        let tag = request.tag_of_to();
        if response.is_final() && self.negotiating == request.method() {
            self.negotiating = None;
        }
        if request.method() == Some(Method::Invite) && tag.is_none() {
            self.on_response_to_first_invite(request, response, now);
        } else if let Some(early) = self.early_dialog(tag) {
            if response.is_success() {
                early.on_success(request, response);
            }
        } else if self.agent.is_with(tag) && request.method() != Some(Method::Cancel) {
            self.on_response_in_call(request, response, now);
        }
        self.announce_remote();
    }

    fn on_response_to_first_invite(&mut self, invite: &Message, response: &Message, now: Instant) {
        let tag = response.tag_of_to();
        if !response.is_final() {
            self.call = Call::Ringing;
            if tag.is_none() || response.status() == Some(100) {
                return;
            }
            if self.early_dialog(tag).is_none() && self.early.len() < MAX_FORKS {
                let mut agent = self.agent.clone();
                agent.establish(response);
                self.early.push(EarlyDialog::new(agent, self.session.clone()));
            }
            if let Some(early) = self.early_dialog(tag) {
                early.on_provisional(invite, response);
            }
            return;
        }
        if response.is_success() {
            if let Some(early) = self.early_dialog(tag) {
                self.session = early.session.take();
            }
            if let Some(session) = &mut self.session
                && session.remote().is_none()
            {
                session.on_answer(response);
            }
            self.agent.establish(response);
            self.call = Call::Confirmed;
            self.peer_takes_update = allows_update(response);
            self.timer.on_success(response, now);
        }
        self.early.clear();
    }

    fn on_response_in_call(&mut self, request: &Message, response: &Message, now: Instant) {
        match (request.method(), response.status().unwrap_or_default()) {
            (Some(Method::Bye), 200..=299) => self.call = Call::Ended,
            // A PRACK that the 2xx has overtaken says nothing about the call.
            (Some(Method::Prack), _) => {}
            (_, 481) => self.call = Call::Ended,
            (_, 491) if request.header("Session-Expires").is_some() => {
                // The two sides wait for different times, in steps of 10 ms (RFC 3261 14.1).
                let steps = if self.has_called { fastrand::u32(210..=400) } else { fastrand::u32(0..=200) };
                self.timer.try_again_at(now + Duration::from_millis(10) * steps);
            }
            (Some(Method::Invite | Method::Update), 200..=299) => {
                self.agent.follow(response);
                if let Some(session) = &mut self.session {
                    session.on_answer(response);
                }
                if request.header("Session-Expires").is_some() {
                    self.timer.on_success(response, now);
                }
            }
            _ => {}
        }
    }

    /// Changes a refused request so that another try can succeed, and gives whether that was possible.
    pub fn amend(&mut self, request: &mut Draft, refusal: &Message) -> bool {
        refusal.status() == Some(422) && self.timer.raise(request, refusal)
    }

    /// The ACK of a 2xx. A further fork's 2xx gets an ACK in its own dialog, and then a BYE (RFC 3261 13.2.2.4).
    pub fn acknowledge(&mut self, invite: &Message, response: &Message, ids: &mut Identifiers) -> ForkRequest {
        let is_surplus = !self.agent.is_with(response.tag_of_to());
        let mut agent = self.agent.clone();
        if is_surplus {
            agent.establish(response);
        }
        let mut ack = agent.request(Method::Ack, ids);
        ack.set("CSeq", sequence_of(invite, Method::Ack));
        // The ACK bears the credentials of its INVITE.
        ack.copy(invite, "Authorization");
        ack.copy(invite, "Proxy-Authorization");
        let request = ForkRequest::of(ack, &agent);
        if is_surplus {
            self.surplus.push(agent);
        }
        request
    }

    /// Ends a call that rings. Before a provisional response there is nothing to cancel (RFC 3261 9.1).
    pub fn cancel(&self, invite: &Message) -> Option<Draft> {
        if self.call == Call::Ringing { Some(in_transaction(Method::Cancel, invite, invite)) } else { None }
    }

    pub fn hang_up(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        if self.call == Call::Confirmed { Some(self.request(Method::Bye, ids)) } else { None }
    }

    /// The next request of the call. Each says that the session timer is supported (RFC 4028 7.1).
    pub fn request(&mut self, method: Method, ids: &mut Identifiers) -> Draft {
        with_abilities(self.agent.request(method, ids), method)
    }

    /// When `due_request` next has something to give.
    pub fn next_due(&self, now: Instant) -> Option<Instant> {
        if !self.surplus.is_empty() || self.early.iter().any(EarlyDialog::has_request) {
            Some(now)
        } else if self.call == Call::Confirmed {
            self.timer.due()
        } else {
            None
        }
    }

    /// A request that the call needs of its own accord.
    pub fn due_request(&mut self, now: Instant, ids: &mut Identifiers) -> Option<ForkRequest> {
        if let Some(mut agent) = self.surplus.pop() {
            return Some(ForkRequest::of(with_abilities(agent.request(Method::Bye, ids), Method::Bye), &agent));
        }
        if let Some(early) = self.early.iter_mut().find(|early| early.has_request()) {
            // The early dialogs count on with the INVITE's number, which the call then takes over.
            early.agent.dialog.local_cseq = self.agent.dialog.local_cseq;
            let draft = early.next_request(ids)?.with("Supported", CALL_EXTENSIONS);
            self.agent.dialog.local_cseq = early.agent.dialog.local_cseq;
            return Some(ForkRequest::of(draft, &early.agent));
        }
        if self.call != Call::Confirmed {
            return None;
        }
        let draft = match self.timer.fire(now)? {
            Expiry::HangUp => self.request(Method::Bye, ids),
            Expiry::Refresh => self.refresh(ids),
        };
        Some(ForkRequest::of(draft, &self.agent))
    }

    /// An UPDATE without an offer where the other side takes one, and otherwise a re-INVITE (RFC 4028 7.4).
    fn refresh(&mut self, ids: &mut Identifiers) -> Draft {
        let mut draft = self.request(if self.peer_takes_update { Method::Update } else { Method::Invite }, ids);
        self.timer.complete_refresh(&mut draft);
        if let Some(session) = &mut self.session
            && !self.peer_takes_update
        {
            session.offer(&mut draft);
        }
        draft
    }
}

fn with_abilities(mut draft: Draft, method: Method) -> Draft {
    if method == Method::Invite {
        draft.add("Allow", CALL_METHODS);
    }
    draft.with("Supported", CALL_EXTENSIONS)
}

/// Whether a request starts an exchange of offer and answer.
fn negotiates(request: &Message) -> bool {
    request.method() == Some(Method::Invite) || (request.method() == Some(Method::Update) && !request.body().is_empty())
}

fn allows_update(message: &Message) -> bool {
    message.entries("Allow").any(|method| method == "UPDATE")
}

/// The ACK of a refusal, which belongs to the INVITE's transaction (RFC 3261 17.1.1.3).
pub fn acknowledge_refusal(invite: &Message, refusal: &Message) -> Draft {
    in_transaction(Method::Ack, invite, refusal)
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
