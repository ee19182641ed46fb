//! What a diagnosis says of a device's latest subscription and latest NOTIFY: the facts, and their lines of text.

use std::net::SocketAddr;
use std::rc::Rc;

use jiff::Timestamp;
use mwi_trace::Place;

use super::wording::party;
use crate::model::{End, MailboxState};
use crate::record::Side;
use crate::report::{clipped, how_often};

/// What came of a request.
pub enum RequestOutcome {
    /// The trace has no answer, and ends too soon to show that none came.
    Open,
    Unanswered,
    Accepted,
    /// With the status and the reason phrase.
    Refused(String),
}

pub struct SubscribeReport {
    /// The place of the answer, or else of the request.
    pub place: Place,
    pub server: SocketAddr,
    pub outcome: RequestOutcome,
    pub granted: Option<u32>,
    pub refreshes: u64,
}

impl SubscribeReport {
    /// A SUBSCRIBE that has been neither granted nor refreshed.
    pub fn new(place: Place, server: SocketAddr, outcome: RequestOutcome) -> Self {
        Self { place, server, outcome, granted: None, refreshes: 0 }
    }

    fn text(&self) -> String {
        let place = self.place;
        let server = party(Side::Server, self.server);
        match &self.outcome {
            RequestOutcome::Open => format!("sent to {server} ({place}); the trace has no answer"),
            RequestOutcome::Unanswered => format!("not answered by {server} ({place})"),
            RequestOutcome::Refused(status) => format!("refused with {status} ({place})"),
            RequestOutcome::Accepted => {
                let mut text = format!("accepted for {} s by {server} ({place})", self.granted.unwrap_or(0));
                if self.refreshes > 0 {
                    text += &format!(", and refreshed {}", how_often(self.refreshes));
                }
                text
            }
        }
    }
}

pub struct EndReport {
    pub end: End,
    /// `None` if no message shows the end.
    pub place: Option<Place>,
    pub time: Timestamp,
}

impl EndReport {
    /// `None` after a refused SUBSCRIBE, since no subscription began.
    fn text(&self, has_times: bool) -> Option<String> {
        let mut text = match &self.end {
            End::Unsubscribed => "the phone unsubscribed".to_owned(),
            End::Fetched => "the phone only fetched the summary".to_owned(),
            End::NotifyUnanswered => "a NOTIFY went unanswered".to_owned(),
            End::Expired => "its time ran out".to_owned(),
            End::Terminated(Some(reason)) => format!("the server ended it ({})", clipped(reason, 40)),
            End::Terminated(None) => "the server ended it".to_owned(),
            End::Unknown => "the server no longer knew it".to_owned(),
            End::NotifyRefused(status) => format!("a NOTIFY got {status}"),
            End::Refused(_) => return None,
        };
        if has_times {
            text += &format!(" at {}", self.time.strftime("%H:%M:%S"));
        }
        if let Some(place) = self.place {
            text += &format!(" ({place})");
        }
        Some(text)
    }
}

/// The Request-URI of an initial SUBSCRIBE.
pub struct Target {
    pub key: String,
    pub name: String,
    pub place: Place,
    /// Whether the first summary that followed has this URI as its Message-Account.
    pub is_named_as_account: bool,
}

#[derive(Default)]
pub struct SubscriptionReport {
    /// The place of the subscription's first message, which tells it from the device's other subscriptions.
    pub first_place: Option<Place>,
    pub is_unsolicited: bool,
    /// The phone has registered, and the trace shows no subscription.
    pub is_absent: bool,
    /// From the phone to the server.
    pub path: Vec<SocketAddr>,
    pub subscribe: Option<SubscribeReport>,
    pub target: Option<Target>,
    pub end: Option<EndReport>,
}

impl SubscriptionReport {
    pub fn starting_at(first_place: Place) -> Self {
        Self { first_place: Some(first_place), ..Self::default() }
    }

    /// Whether the subscription has been granted, and has not ended.
    pub fn is_running(&self) -> bool {
        self.end.is_none() && self.subscribe.as_ref().is_some_and(|subscribe| subscribe.granted.is_some())
    }

    pub fn subscribe_text(&self) -> String {
        match &self.subscribe {
            Some(subscribe) => subscribe.text(),
            None if self.is_unsolicited => "none; the server notifies unasked".to_owned(),
            None if self.is_absent => "none is in the trace".to_owned(),
            None => "before the trace began".to_owned(),
        }
    }

    /// `None` where there was no subscription that could end.
    pub fn end_text(&self, has_times: bool) -> Option<String> {
        let began_before_trace = self.subscribe.is_none() && !self.is_unsolicited && !self.is_absent;
        match &self.end {
            Some(end) => end.text(has_times),
            None if self.is_running() || began_before_trace => Some("not within the trace".to_owned()),
            None => None,
        }
    }
}

pub struct NotifyReport {
    pub place: Place,
    pub summary: Option<Rc<MailboxState>>,
    pub is_pending: bool,
    pub outcome: RequestOutcome,
}

impl NotifyReport {
    pub fn text(&self) -> String {
        let summary = match &self.summary {
            Some(summary) => summary.to_string(),
            None => "a NOTIFY without a summary".to_owned(),
        };
        let pending = if self.is_pending { ", while the subscription is pending" } else { "" };
        let outcome = match &self.outcome {
            RequestOutcome::Open => "the trace has no answer".to_owned(),
            RequestOutcome::Unanswered => "not answered".to_owned(),
            RequestOutcome::Accepted => "accepted by the phone".to_owned(),
            RequestOutcome::Refused(status) => format!("refused with {status}"),
        };
        format!("{summary} ({}){pending}; {outcome}", self.place)
    }
}
