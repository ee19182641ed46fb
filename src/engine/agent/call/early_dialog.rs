//! A dialog that a provisional response has made, with its PRACKs (RFC 3262 4) and the UPDATE for a precondition.

use std::collections::VecDeque;

use mwi_sip::{Draft, Message, Method};

use super::session::Session;
use crate::engine::agent::identifiers::Identifiers;
use crate::engine::agent::user_agent::UserAgent;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Confirmation {
    NotDue,
    Due,
    Sent,
}

#[derive(Debug)]
pub(super) struct EarlyDialog {
    pub agent: UserAgent,
    pub session: Option<Box<Session>>,
    /// The RSeq of the latest reliable response that came in its turn.
    sequence: Option<u32>,
    /// The RAck of each PRACK that is still to be sent.
    unacknowledged: VecDeque<String>,
    confirmation: Confirmation,
}

impl EarlyDialog {
    pub fn new(agent: UserAgent, session: Option<Box<Session>>) -> Self {
        Self { agent, session, sequence: None, unacknowledged: VecDeque::new(), confirmation: Confirmation::NotDue }
    }

    /// A reliable response that is a copy, or is out of its turn, is ignored.
    pub fn on_provisional(&mut self, invite: &Message, response: &Message) {
        let is_reliable = response.entries("Require").any(|tag| tag.eq_ignore_ascii_case("100rel"));
        if let Some(sequence) = response.number("RSeq")
            && is_reliable
        {
            if self.sequence.is_some_and(|last| last.checked_add(1) != Some(sequence)) {
                return;
            }
            self.sequence = Some(sequence);
            self.unacknowledged.push_back(format!("{sequence} {}", super::sequence_of(invite, Method::Invite)));
        }
        self.agent.follow(response);
        // Only the first description is the answer (RFC 3261 13.2.1).
        if let Some(session) = &mut self.session
            && session.remote().is_none()
        {
            session.on_answer(response);
        }
    }

    /// Takes the 2xx to a PRACK or an UPDATE.
    pub fn on_success(&mut self, request: &Message, response: &Message) {
        let Some(session) = &mut self.session else { return };
        if request.method() == Some(Method::Update) {
            session.on_answer(response);
        } else if self.confirmation == Confirmation::NotDue && session.owes_confirmation() {
            self.confirmation = Confirmation::Due;
        }
    }

    pub fn has_request(&self) -> bool {
        !self.unacknowledged.is_empty() || self.confirmation == Confirmation::Due
    }

    pub fn next_request(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        if let Some(acknowledged) = self.unacknowledged.pop_front() {
            return Some(self.agent.request(Method::Prack, ids).with("RAck", acknowledged));
        }
        if self.confirmation != Confirmation::Due {
            return None;
        }
        self.confirmation = Confirmation::Sent;
        let mut update = self.agent.request(Method::Update, ids);
        self.session.as_mut()?.offer(&mut update);
        Some(update)
    }
}
