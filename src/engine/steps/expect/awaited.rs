//! What an `expect` waits for: which message, and until when.

use std::fmt;
use std::time::Duration;

use mwi_sip::Method;
use tokio::time::Instant;

use crate::engine::lower::{ClientId, LowerTester};
use crate::engine::mailboxes::AccountId;
use crate::engine::test_run::TestRun;
use crate::engine::verdict::Obstacle;
use crate::purpose::{Awaited, Expect, Step};

/// The tester's latest request in the step's dialog.
pub fn request_of(lower: &LowerTester, step: &Step) -> Option<ClientId> {
    lower.sent().latest_in(lower.dialogs().named(&step.dialog)?)
}

/// The mailbox whose latest change the step's NOTIFY is to show, if the tester's last move was that change.
pub fn changed_mailbox(run: &TestRun, step: &Step, expect: &Expect) -> Option<AccountId> {
    let lower = &run.lower;
    let id = run.mailboxes.watched_in(&lower.dialogs()[lower.dialogs().named(&step.dialog)?])?;
    let is_last_move = run.mailboxes[id].acted_at().is_some_and(|acted| acted >= run.history.stimulus());
    let awaits_notify = matches!(expect.awaited, Awaited::Request(Method::Notify));
    if is_last_move && awaits_notify { Some(id) } else { None }
}

/// The awaited message in words: `NOTIFY`, or `final response to SUBSCRIBE`.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub method: Method,
    pub is_response: bool,
}

impl Wanted {
    pub fn by(lower: &LowerTester, step: &Step, expect: &Expect) -> Self {
        match expect.awaited {
            Awaited::Request(method) => Self { method, is_response: false },
            Awaited::Response(_) => {
                let method = request_of(lower, step).and_then(|id| lower.sent()[id].request.method());
                Self { method: method.unwrap_or(Method::Extension), is_response: true }
            }
        }
    }
}

impl fmt::Display for Wanted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", if self.is_response { "final response to " } else { "" }, self.method)
    }
}

/// The time in which the message is due.
#[derive(Clone, Copy)]
pub struct Window {
    /// The IUT cannot have been prompted before this.
    pub earliest: Instant,
    /// The limit counts from here.
    pub start: Instant,
    pub limit: Duration,
    /// The profile's key for the limit, unless the step gives its own.
    pub key: Option<&'static str>,
}

impl Window {
    pub fn of(run: &TestRun, step: &Step, expect: &Expect) -> Result<Self, Obstacle> {
        let pixit = run.pixit();
        let lower = &run.lower;
        let mut earliest = run.history.stimulus();
        let mut start = run.history.cursor();
        let (key, limit) = match expect.awaited {
            Awaited::Response(_) => {
                start = request_of(lower, step).map_or(start, |id| lower.sent()[id].sent);
                earliest = start;
                ("response_timeout", pixit.response_timeout)
            }
            Awaited::Request(_) if expect.every => ("notify_timeout", pixit.notify_timeout),
            Awaited::Request(_) if expect.optional => ("silence", pixit.silence),
            Awaited::Request(Method::Notify) => ("notify_timeout", pixit.notify_timeout),
            Awaited::Request(_)
                if lower.link().configured_peer().is_none() && lower.dialogs().all_named().next().is_none() =>
            {
                ("start_timeout", pixit.start_timeout)
            }
            Awaited::Request(_) => ("response_timeout", pixit.response_timeout),
        };
        if let Some(name) = &expect.since {
            let effect = run.history.effect_of(name)?;
            earliest = effect.earliest;
            start = effect.latest;
        }
        Ok(match &expect.within {
            Some(within) => Self { earliest, start, limit: run.values(step).time(within)?, key: None },
            None => Self { earliest, start, limit, key: Some(key) },
        })
    }

    pub fn end(&self) -> Instant {
        self.start + self.limit
    }
}
