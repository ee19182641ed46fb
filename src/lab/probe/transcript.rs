//! What a probe's record says.

use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::body::summary::{Reading, Summary};
use mwi_sip::{Message, Method};

use crate::record::{Case, EventKind, Hop};

pub struct Transcript<'a>(pub &'a Case);

impl<'a> Transcript<'a> {
    /// The messages before the clean-up.
    pub fn hops(&self) -> impl Iterator<Item = (Timestamp, &'a Hop)> + use<'a> {
        self.0.timeline.iter().filter_map(|event| match &event.what {
            EventKind::Message(hop) if !hop.postamble => Some((event.time, hop)),
            _ => None,
        })
    }

    fn responses(&self, method: Method) -> impl Iterator<Item = (Timestamp, &'a Message)> + use<'a> {
        let all = self.hops().map(|(time, hop)| (time, &*hop.message));
        all.filter(move |(_, message)| message.is_final() && message.cseq().is_some_and(|(_, asked)| asked == method))
    }

    /// The first final response that is no challenge, or else the last challenge.
    pub fn answer(&self, method: Method) -> Option<&'a Message> {
        let messages = || self.responses(method).map(|(_, message)| message);
        messages().find(|message| !is_challenge(message)).or(messages().last())
    }

    pub fn challenge(&self) -> Option<u16> {
        self.responses(Method::Subscribe).find(|(_, message)| is_challenge(message))?.1.status()
    }

    pub fn notifies(&self) -> impl Iterator<Item = (Timestamp, &'a Hop)> + use<'a> {
        self.hops().filter(|(_, hop)| hop.message.method() == Some(Method::Notify))
    }

    /// The time from the 2xx to the first NOTIFY that is `wanted`.
    pub fn delay(&self, wanted: impl Fn(&Message) -> bool) -> Option<Duration> {
        let (accepted, _) = self.responses(Method::Subscribe).find(|(_, message)| message.is_success())?;
        let (notified, _) = self.notifies().find(|(_, hop)| wanted(&hop.message))?;
        Some(notified.duration_since(accepted).try_into().unwrap_or_default())
    }

    pub fn summaries(&self) -> impl Iterator<Item = Summary> + use<'a> {
        self.notifies().filter_map(|(_, hop)| summary_in(&hop.message))
    }
}

pub fn summary_in(notify: &Message) -> Option<Summary> {
    if notify.body().is_empty() { None } else { Some(Reading::of(notify.body()).summary) }
}

pub fn is_challenge(response: &Message) -> bool {
    matches!(response.status(), Some(401 | 407))
}

/// The status and its phrase, such as `403 Forbidden`.
pub fn status_of(response: &Message) -> &str {
    response.start_line().split_once(' ').map_or("", |(_, status)| status)
}
