//! One request from end to end: each hop at which it was seen, and how it was answered there.

use std::net::SocketAddr;
use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::{Message, Method};
use mwi_trace::Sighting;

use crate::capture::time::later;
use crate::check::rules::TRANSACTION_TIME;

const MAX_LEGS: usize = 16;

pub struct Leg {
    pub seen: Sighting,
    request: Arc<Message>,
    pub retransmissions: u32,
    pub answer: Option<(Sighting, u16)>,
}

pub struct Transaction {
    /// Never empty. The first is the nearest to the sender.
    legs: Vec<Leg>,
    /// What followed shows that it arrived, so the trace merely lacks its answer.
    pub has_arrived: bool,
}

impl Transaction {
    pub fn new(seen: Sighting, request: &Arc<Message>) -> Self {
        let leg = Leg { seen, request: request.clone(), retransmissions: 0, answer: None };
        Self { legs: vec![leg], has_arrived: false }
    }

    pub fn request(&self) -> &Message {
        &self.legs[0].request
    }

    pub fn is_outside_dialog(&self) -> bool {
        self.request().tag_of_to().is_none()
    }

    pub fn is_subscribe(&self) -> bool {
        self.request().method() == Some(Method::Subscribe)
    }

    pub fn first(&self) -> &Leg {
        &self.legs[0]
    }

    pub fn farthest(&self) -> &Leg {
        &self.legs[self.legs.len() - 1]
    }

    pub fn is_relayed(&self) -> bool {
        self.legs.len() > 1
    }

    /// From its sender to the farthest host that it was sent to.
    pub fn path(&self) -> impl Iterator<Item = SocketAddr> {
        std::iter::once(self.first().seen.source).chain(self.legs.iter().map(|leg| leg.seen.destination))
    }

    /// A proxy keeps the sequence number and the From tag.
    pub fn concerns(&self, message: &Message) -> bool {
        self.request().cseq() == message.cseq() && self.request().tag_of_from() == message.tag_of_from()
    }

    pub fn forward(&mut self, seen: Sighting, request: &Arc<Message>) {
        self.legs.truncate(MAX_LEGS - 1);
        self.legs.push(Leg { seen, request: request.clone(), retransmissions: 0, answer: None });
    }

    pub fn note_copy(&mut self, seen: &Sighting, request: &Message) {
        // Sooner than T1 allows, it is the same packet captured twice. A text may give all its messages one time.
        let is_sent_again =
            |leg: &&mut Leg| seen.place.frame().is_none() || seen.time.duration_since(leg.seen.time).as_millis() >= 50;
        if let Some(leg) = self.leg_of(request).filter(is_sent_again) {
            leg.retransmissions += 1;
        }
    }

    /// Whether this final response has come back to the sender.
    pub fn answer(&mut self, seen: Sighting, response: &Message) -> bool {
        let sender = self.first().seen.source;
        let Some(leg) = self.leg_of(response) else { return !self.is_relayed() && seen.destination == sender };
        leg.answer = response.status().map(|status| (seen, status));
        leg.seen.source == sender
    }

    fn leg_of(&mut self, message: &Message) -> Option<&mut Leg> {
        self.legs.iter_mut().rfind(|leg| leg.request.branch() == message.branch())
    }

    /// The farthest hop with this status is where it came from; the others passed it on.
    pub fn origin_of(&self, status: u16) -> Option<Sighting> {
        self.legs.iter().rev().find_map(|leg| leg.answer.filter(|(_, found)| *found == status)).map(|(seen, _)| seen)
    }

    /// The hop whose receiver had the answer from further on, and did not pass it back.
    pub fn swallowed_answer(&self) -> Option<(&Leg, u16)> {
        self.legs.windows(2).find_map(|pair| Some((&pair[0], pair[1].answer.filter(|_| pair[0].answer.is_none())?.1)))
    }

    pub fn deadline(&self) -> Timestamp {
        later(self.first().seen.time, TRANSACTION_TIME)
    }
}
