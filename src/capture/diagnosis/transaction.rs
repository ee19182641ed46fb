//! One request from end to end: each hop at which it was seen, and how it was answered there.

use std::net::SocketAddr;
use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::{Message, Method};
use mwi_trace::Sighting;

use crate::capture::time::later;
use crate::model::TRANSACTION_TIME;

const MAX_LEGS: usize = 16;

/// A copy that comes sooner than any T1 allows is the same packet captured twice.
const MIN_RETRANSMISSION_MILLIS: i128 = 50;

/// A final response at one hop.
#[derive(Clone, Copy)]
struct Answer {
    seen: Sighting,
    status: u16,
}

/// The request at one hop.
pub struct Leg {
    seen: Sighting,
    request: Arc<Message>,
    retransmissions: u32,
    answer: Option<Answer>,
}

impl Leg {
    fn new(seen: Sighting, request: &Arc<Message>) -> Self {
        Self { seen, request: request.clone(), retransmissions: 0, answer: None }
    }

    pub fn seen(&self) -> &Sighting {
        &self.seen
    }

    pub fn retransmissions(&self) -> u32 {
        self.retransmissions
    }

    pub fn is_answered(&self) -> bool {
        self.answer.is_some()
    }
}

/// A response that a proxy received, and did not pass back.
pub struct WithheldAnswer {
    /// The request on its way to that proxy.
    pub request: Sighting,
    pub status: u16,
}

pub struct Transaction {
    /// Never empty. The first is the nearest to the sender.
    legs: Vec<Leg>,
    has_arrived: bool,
}

impl Transaction {
    pub fn new(seen: Sighting, request: &Arc<Message>) -> Self {
        Self { legs: vec![Leg::new(seen, request)], has_arrived: false }
    }

    /// Whether later messages show that the request arrived, so that the trace merely lacks its answer.
    pub fn has_arrived(&self) -> bool {
        self.has_arrived
    }

    pub fn note_arrival(&mut self) {
        self.has_arrived = true;
    }

    /// Whether the sender itself has sent the request again.
    pub fn is_retransmitted(&self) -> bool {
        self.first().retransmissions > 0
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

    /// From the sender to the farthest host that the request was sent to.
    pub fn path(&self) -> impl Iterator<Item = SocketAddr> {
        std::iter::once(self.first().seen.source).chain(self.legs.iter().map(|leg| leg.seen.destination))
    }

    /// Whether a message is part of the transaction at some hop. A proxy keeps the sequence number and the From tag.
    pub fn includes(&self, message: &Message) -> bool {
        self.request().cseq() == message.cseq() && self.request().tag_of_from() == message.tag_of_from()
    }

    /// Adds a hop to which a proxy has passed the request on.
    pub fn add_leg(&mut self, seen: Sighting, request: &Arc<Message>) {
        self.legs.truncate(MAX_LEGS - 1);
        self.legs.push(Leg::new(seen, request));
    }

    pub fn observe_duplicate(&mut self, seen: &Sighting, request: &Message) {
        let Some(leg) = self.leg_of(request) else { return };
        // A text may give all its messages one time.
        let is_from_text = seen.place.frame().is_none();
        if is_from_text || seen.time.duration_since(leg.seen.time).as_millis() >= MIN_RETRANSMISSION_MILLIS {
            leg.retransmissions += 1;
        }
    }

    /// Records a final response, and returns whether that response has come back to the sender.
    pub fn add_answer(&mut self, seen: Sighting, response: &Message) -> bool {
        let sender = self.first().seen.source;
        let Some(leg) = self.leg_of(response) else { return !self.is_relayed() && seen.destination == sender };
        leg.answer = response.status().map(|status| Answer { seen, status });
        leg.seen.source == sender
    }

    fn leg_of(&mut self, message: &Message) -> Option<&mut Leg> {
        self.legs.iter_mut().rfind(|leg| leg.request.branch() == message.branch())
    }

    /// Where a response began: at the farthest hop that has its status. The other hops passed the response on.
    pub fn origin_of(&self, response: &Message) -> Option<Sighting> {
        let mut answers = self.legs.iter().filter_map(|leg| leg.answer);
        answers.rfind(|answer| Some(answer.status) == response.status()).map(|answer| answer.seen)
    }

    pub fn withheld_answer(&self) -> Option<WithheldAnswer> {
        self.legs.windows(2).find_map(|pair| match (pair[0].answer, pair[1].answer) {
            (None, Some(answer)) => Some(WithheldAnswer { request: pair[0].seen, status: answer.status }),
            _ => None,
        })
    }

    pub fn deadline(&self) -> Timestamp {
        later(self.first().seen.time, TRANSACTION_TIME)
    }
}
