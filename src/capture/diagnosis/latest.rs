//! How a device's latest subscription went, and the lines that say so.

use std::net::SocketAddr;
use std::rc::Rc;

use jiff::Timestamp;
use mwi_trace::Place;

use super::wording::party;
use crate::model::{End, MailboxState};
use crate::record::Side;
use crate::report::{clipped, how_often};

/// What came of a request.
#[derive(Clone)]
pub enum Outcome {
    /// The trace has no answer, and too little after it to say that none came.
    Open,
    Unanswered,
    Accepted,
    Refused(String),
}

pub struct Subscribe {
    /// The answer, or else the request.
    pub place: Place,
    pub server: SocketAddr,
    pub outcome: Outcome,
    pub granted: Option<u32>,
    pub refreshes: u64,
}

pub struct Notify {
    pub place: Place,
    pub indication: Option<Rc<MailboxState>>,
    pub is_pending: bool,
    pub outcome: Outcome,
}

/// The device's latest subscription.
#[derive(Default)]
pub struct Latest {
    /// The place of its story's first message.
    pub story: Option<Place>,
    pub is_unsolicited: bool,
    pub path: Vec<SocketAddr>,
    pub subscribe: Option<Subscribe>,
    pub end: Option<(End, Option<Place>, Timestamp)>,
}

impl Latest {
    pub fn subscribe_text(&self) -> String {
        let Some(Subscribe { place, server, outcome, granted, refreshes }) = &self.subscribe else {
            let text = if self.is_unsolicited { "none; the server notifies unasked" } else { "before the trace began" };
            return text.to_owned();
        };
        let server = party(Side::Server, *server);
        let refreshed =
            if *refreshes > 0 { format!(", and refreshed {}", how_often(*refreshes)) } else { String::new() };
        match outcome {
            Outcome::Open => format!("sent to {server} ({place}); the trace has no answer"),
            Outcome::Unanswered => format!("not answered by {server} ({place})"),
            Outcome::Accepted => format!("accepted for {} s by {server} ({place}){refreshed}", granted.unwrap_or(0)),
            Outcome::Refused(status) => format!("refused with {status} ({place})"),
        }
    }

    /// `None` where there was no subscription that could end.
    pub fn end_text(&self, has_times: bool) -> Option<String> {
        let Some((ending, place, time)) = &self.end else {
            let exists = self.subscribe.as_ref().map_or(!self.is_unsolicited, |subscribe| subscribe.granted.is_some());
            return exists.then(|| "not within the trace".to_owned());
        };
        let why = match ending {
            End::Unsubscribed => "the phone unsubscribed".to_owned(),
            End::Fetched => "the phone only fetched the summary".to_owned(),
            End::NotifyUnanswered => "a NOTIFY went unanswered".to_owned(),
            End::Expired => "its time ran out".to_owned(),
            End::Terminated(Some(reason)) => {
                format!("the server ended it ({})", clipped(reason, 40))
            }
            End::Terminated(None) => "the server ended it".to_owned(),
            End::Unknown => "the server no longer knew it".to_owned(),
            End::NotifyRefused(status) => format!("a NOTIFY got {status}"),
            End::Refused(_) => return None,
        };
        let time = if has_times { format!(" at {}", time.strftime("%H:%M:%S")) } else { String::new() };
        Some(format!("{why}{time}{}", place.map_or_else(String::new, |place| format!(" ({place})"))))
    }
}

impl Notify {
    pub fn text(&self) -> String {
        let summary = match &self.indication {
            Some(indication) => indication.to_string(),
            None => "a NOTIFY without a summary".to_owned(),
        };
        let pending = if self.is_pending { ", while the subscription is pending" } else { "" };
        let outcome = match &self.outcome {
            Outcome::Open => "the trace has no answer".to_owned(),
            Outcome::Unanswered => "not answered".to_owned(),
            Outcome::Accepted => "accepted by the phone".to_owned(),
            Outcome::Refused(status) => format!("refused with {status}"),
        };
        format!("{summary} ({}){pending}; {outcome}", self.place)
    }
}
