//! A request that must follow a response: the first NOTIFY after a grant, or another SUBSCRIBE after a refusal that
//! invites one.

use jiff::Timestamp;
use mwi_sip::{Message, Method};
use mwi_trace::Sighting;

use super::device::Device;
use super::problem::Problem;
use super::wording;
use crate::capture::time::later;
use crate::model::TRANSACTION_TIME;

pub struct Awaited {
    response: Sighting,
    request: Request,
}

enum Request {
    Retry { refusal: Box<Problem>, had_credentials: bool },
    FirstNotify { may_bypass_capture: bool },
}

impl Awaited {
    pub fn first_notify(grant: Sighting, may_bypass_capture: bool) -> Self {
        Self { response: grant, request: Request::FirstNotify { may_bypass_capture } }
    }

    /// `refusal` is the problem if the phone does not try again.
    pub fn retry(seen: Sighting, response: &Message, subscribe: &Message, refusal: Problem) -> Self {
        let had_credentials = refuses_credentials(response, subscribe);
        let refusal = Box::new(wording::not_retried(refusal, had_credentials));
        Self { response: seen, request: Request::Retry { refusal, had_credentials } }
    }

    pub fn response(&self) -> &Sighting {
        &self.response
    }

    /// Whether a message is the awaited request, or an answer which shows that there was one.
    pub fn is_met_by(&self, message: &Message) -> bool {
        let method = match self.request {
            Request::Retry { .. } => Method::Subscribe,
            Request::FirstNotify { .. } => Method::Notify,
        };
        message.cseq().is_some_and(|(_, found)| found == method)
    }

    pub fn deadline(&self) -> Timestamp {
        later(self.response.time, TRANSACTION_TIME)
    }

    /// If credentials were refused, the trace need not go on to show that no retry will help.
    pub fn is_overdue(&self, now: Timestamp, is_end_of_trace: bool) -> bool {
        let were_credentials_refused = matches!(self.request, Request::Retry { had_credentials: true, .. });
        self.deadline() <= now || (is_end_of_trace && were_credentials_refused)
    }

    /// What it means that the request has not come. `None` if the phone has tried again under another Call-ID.
    pub fn into_problem(self, device: &Device) -> Option<Problem> {
        match self.request {
            Request::Retry { .. } if device.has_subscribed_after(self.response.place) => None,
            Request::Retry { refusal, .. } => Some(*refusal),
            Request::FirstNotify { may_bypass_capture } => {
                Some(wording::never_notified(&self.response, may_bypass_capture))
            }
        }
    }
}

/// Whether a challenge answers a request that had credentials, and not only a stale nonce.
fn refuses_credentials(response: &Message, request: &Message) -> bool {
    let (challenge, credentials) = match response.status() {
        Some(407) => ("Proxy-Authenticate", "Proxy-Authorization"),
        _ => ("WWW-Authenticate", "Authorization"),
    };
    let is_fresh = response.header(challenge).is_some_and(|value| !value.to_ascii_lowercase().contains("stale=true"));
    is_fresh && request.header(credentials).is_some()
}
