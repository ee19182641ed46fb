//! The times that one run measures for the statistics of `--repeat`.

use std::time::Duration;

use mwi_sip::Method;
use tokio::time::Instant;

use super::lower::{ClientTransaction, LowerTester, ServerTransaction};
use super::test_run::TestRun;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LatencyKind {
    SubscribeTo2xx,
    SubscribeToNotify,
    ActionToNotify,
}

#[derive(Debug, Clone, Copy)]
pub struct Latency {
    pub kind: LatencyKind,
    pub start: Instant,
    pub length: Duration,
}

/// Call this before the clean-up, whose messages are no reactions to a step.
pub(super) fn measured_by(run: &TestRun) -> Vec<Latency> {
    let lower = &run.lower;
    let mut latencies = Vec::with_capacity(2);
    let mut add = |kind, start, end: Instant| {
        latencies.push(Latency { kind, start, length: end.saturating_duration_since(start) });
    };
    for subscribe in subscribes(lower).filter(|sent| sent.request.tag_of_to().is_none()) {
        if let Some(response) = subscribe.response.as_ref().filter(|response| response.message.is_success()) {
            add(LatencyKind::SubscribeTo2xx, subscribe.sent, response.at);
        }
        let is_its_notify =
            |other: &&ServerTransaction| other.dialog == Some(subscribe.dialog) && other.is(Method::Notify);
        if let Some(notify) = lower.received().iter().find(is_its_notify) {
            add(LatencyKind::SubscribeToNotify, subscribe.sent, notify.request.at);
        }
    }
    if let Some(deposit) = run.history.latest_deposit()
        && let Some(told) = first_told_unasked(lower, deposit.start)
    {
        // A call leaves its message when it ends.
        let hang_up = lower.sent().iter().find(|sent| sent.is(Method::Bye) && deposit.contains(&sent.sent));
        add(LatencyKind::ActionToNotify, hang_up.map_or(deposit.start, |bye| bye.sent), told);
    }
    latencies
}

fn subscribes(lower: &LowerTester) -> impl Iterator<Item = &ClientTransaction> {
    lower.sent().iter().filter(|sent| sent.is_by_step() && sent.is(Method::Subscribe))
}

/// When a NOTIFY first showed a new message after a moment, unless a step had asked for the state by then.
fn first_told_unasked(lower: &LowerTester, since: Instant) -> Option<Instant> {
    let shows_message = |notify: &&ServerTransaction| {
        let is_news = notify
            .notification
            .as_ref()
            .is_some_and(|told| !told.is_repeat && told.mailbox.is_some_and(|mailbox| mailbox.is_waiting()));
        is_news && notify.request.at >= since && notify.is_relevant && !notify.is_stale
    };
    let told = lower.received().iter().find(shows_message)?.request.at;
    if subscribes(lower).any(|subscribe| (since..told).contains(&subscribe.sent)) { None } else { Some(told) }
}
