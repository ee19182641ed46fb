//! The session timer of a call (RFC 4028). The tester asks for none, and keeps to the one that the other side sets.

use std::time::Duration;

use mwi_sip::grammar::number;
use mwi_sip::{Draft, Message, Params};
use tokio::time::Instant;

/// How long before its end a session that nobody has refreshed is hung up, at most (RFC 4028 10).
const LONGEST_MARGIN: Duration = Duration::from_secs(32);

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Expiry {
    Refresh,
    HangUp,
}

#[derive(Debug, Default)]
pub(super) struct SessionTimer {
    interval: u32,
    /// The largest Min-SE of the dialog.
    minimum: Option<u32>,
    is_refresher: bool,
    due: Option<Instant>,
}

impl SessionTimer {
    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    /// What to do now, if the timer has run out. The timer then rests until the next 2xx.
    pub fn fire(&mut self, now: Instant) -> Option<Expiry> {
        self.due.take_if(|due| *due <= now)?;
        Some(if self.is_refresher { Expiry::Refresh } else { Expiry::HangUp })
    }

    /// Plans another refresh after a refused one, unless the other side has refreshed the session meanwhile.
    pub fn try_again_at(&mut self, moment: Instant) {
        if self.interval > 0 {
            self.due.get_or_insert(moment);
        }
    }

    /// Takes the 2xx to the tester's INVITE or UPDATE. One without Session-Expires switches the timer off (7.2).
    pub fn on_success(&mut self, response: &Message, now: Instant) {
        let is_refresher = !is_refresher(response, "uas");
        self.restart(interval_of(response), is_refresher, now);
    }

    /// Completes the 2xx to the other side's INVITE or UPDATE (9).
    pub fn accept(&mut self, request: &Message, response: &mut Draft, now: Instant) {
        self.minimum = self.minimum.max(minimum_of(request));
        let is_supported = request.entries("Supported").any(|tag| tag.eq_ignore_ascii_case("timer"));
        let refreshes = !is_supported || is_refresher(request, "uas");
        self.restart(interval_of(request), refreshes, now);
        if self.due.is_some() {
            let refresher = if refreshes { "uas" } else { "uac" };
            response.add("Session-Expires", format!("{};refresher={refresher}", self.interval));
            if is_supported {
                response.add("Require", "timer");
            }
        }
    }

    /// Makes a request the refresh of the session (7.4).
    pub fn complete_refresh(&self, request: &mut Draft) {
        let interval = self.interval.max(self.minimum.unwrap_or(0));
        request.set("Session-Expires", format!("{interval};refresher=uac"));
        if let Some(minimum) = self.minimum {
            request.set("Min-SE", minimum.to_string());
        }
    }

    /// Raises the interval of a request that got a 422, and gives whether another try makes sense (7.3).
    pub fn raise(&mut self, request: &mut Draft, refusal: &Message) -> bool {
        let tried = request.header("Min-SE").and_then(number::<u32>);
        let Some(minimum) = minimum_of(refusal).filter(|minimum| Some(*minimum) > tried) else { return false };
        // What is learnt before the dialog stands does not hold in it (7.4).
        if refusal.tag_of_to().is_some() && self.interval > 0 {
            self.minimum = Some(minimum);
        }
        let refresher = if self.is_refresher { ";refresher=uac" } else { "" };
        request.set("Session-Expires", format!("{minimum}{refresher}"));
        request.set("Min-SE", minimum.to_string());
        true
    }

    fn restart(&mut self, interval: Option<u32>, is_refresher: bool, now: Instant) {
        self.interval = interval.unwrap_or(0);
        self.is_refresher = is_refresher;
        let length = Duration::from_secs(self.interval.into());
        let wait = if is_refresher { length / 2 } else { length - LONGEST_MARGIN.min(length / 3) };
        self.due = if length.is_zero() { None } else { Some(now + wait) };
    }
}

fn session_expires(message: &Message) -> Option<&str> {
    message.header("Session-Expires").or(message.header("x"))
}

fn interval_of(message: &Message) -> Option<u32> {
    number(Params::split_off(session_expires(message)?).0)
}

fn minimum_of(message: &Message) -> Option<u32> {
    number(message.token("Min-SE")?)
}

fn is_refresher(message: &Message, side: &str) -> bool {
    let named = session_expires(message).and_then(|value| Params::split_off(value).1.get("refresher"));
    named.is_some_and(|named| named.eq_ignore_ascii_case(side))
}
