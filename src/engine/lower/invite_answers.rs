//! The tester's final responses to INVITEs, which are repeated until their ACK (RFC 3261 13.3.1.4, 17.2.1).

use std::sync::Arc;
use std::time::Duration;

use mwi_sip::stack::Timers;
use mwi_sip::{Message, Method};
use tokio::time::Instant;

use super::flow::Flow;

struct Unacknowledged {
    response: Arc<Message>,
    flow: Flow,
    due: Instant,
    interval: Duration,
    given_up_at: Instant,
}

pub(super) struct InviteAnswers {
    timers: Timers,
    waiting: Vec<Unacknowledged>,
}

impl InviteAnswers {
    pub fn new(timers: Timers) -> Self {
        Self { timers, waiting: Vec::new() }
    }

    /// A 2xx is repeated over any transport, since a later hop may lose it. A refusal goes only one hop.
    pub fn on_sent(&mut self, response: &Arc<Message>, flow: Flow, at: Instant) {
        let is_for_invite = matches!(response.cseq(), Some((_, Method::Invite))) && response.is_final();
        if is_for_invite && (response.is_success() || !flow.peer().transport.is_reliable()) {
            let interval = self.timers.t1;
            let given_up_at = at + self.timers.timeout();
            self.waiting.push(Unacknowledged {
                response: response.clone(),
                flow,
                due: at + interval,
                interval,
                given_up_at,
            });
        }
    }

    pub fn on_request(&mut self, request: &Message) {
        if let Some((sequence, Method::Ack)) = request.cseq() {
            self.waiting.retain(|waiting| {
                waiting.response.call_id() != request.call_id()
                    || waiting.response.cseq() != Some((sequence, Method::Invite))
            });
        }
    }

    pub fn next_alarm(&self) -> Option<Instant> {
        self.waiting.iter().map(|waiting| waiting.due).min()
    }

    /// The next response of which a copy is due, and its way.
    pub fn poll(&mut self, now: Instant) -> Option<(Arc<Message>, Flow)> {
        self.waiting.retain(|waiting| waiting.due < waiting.given_up_at);
        let waiting = self.waiting.iter_mut().find(|waiting| waiting.due <= now)?;
        waiting.interval = (waiting.interval * 2).min(self.timers.t2.max(self.timers.t1));
        waiting.due = now + waiting.interval;
        Some((waiting.response.clone(), waiting.flow.clone()))
    }
}
