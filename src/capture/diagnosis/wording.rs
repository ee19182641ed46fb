//! Puts each problem in words, with its frame and its side.

use std::net::SocketAddr;

use mwi_sip::Message;
use mwi_trace::{Place, Sighting, UNKNOWN_ADDRESS};

use super::advice;
use super::problem::Problem;
use super::transaction::Transaction;
use crate::capture::analysis::gaps::Gaps;
use crate::model::MailboxState;
use crate::record::{ProblemKind as Kind, Side};
use crate::report::{clipped, counted};

fn problem(kind: Kind, place: Place, side: Side, text: String, advice: &'static str) -> Problem {
    Problem { kind, place, side, text, advice, is_passing: false }
}

/// `the server at 192.0.2.2:5060`.
pub fn party(side: Side, address: SocketAddr) -> String {
    if address == UNKNOWN_ADDRESS { format!("the {side}") } else { format!("the {side} at {address}") }
}

/// `404 Not Found`.
pub fn status_of(response: &Message) -> String {
    clipped(response.start_line().split_once(' ').map_or("", |(_, status)| status.trim()), 60)
}

/// Whose address it is that a request was sent to. `path` is that of the SUBSCRIBE, from the phone to the server.
fn receiver(transaction: &Transaction, address: SocketAddr, path: &[SocketAddr]) -> Side {
    let proxies = path.get(1..path.len().saturating_sub(1)).unwrap_or_default();
    match address != transaction.farthest().seen.destination
        || (proxies.contains(&address) && address != UNKNOWN_ADDRESS)
    {
        true => Side::Proxy,
        false if transaction.is_subscribe() => Side::Server,
        false => Side::Phone,
    }
}

fn name_of(transaction: &Transaction) -> &'static str {
    match (transaction.is_subscribe(), transaction.request().tag_of_to()) {
        (true, None) => "the SUBSCRIBE",
        (true, Some(_)) => "a refresh",
        (false, _) => "a NOTIFY",
    }
}

pub fn unanswered(transaction: &Transaction, path: &[SocketAddr], gaps: &Gaps) -> Problem {
    let (request, leg) = (name_of(transaction), transaction.farthest());
    let (kind, advice) = match transaction.is_subscribe() {
        true => (Kind::SubscribeUnanswered, advice::NO_SERVER),
        false => (Kind::NotifyUnanswered, advice::NO_PHONE),
    };
    if let Some((leg, status)) = transaction.swallowed_answer() {
        let text = format!("{} did not pass back the {status} to {request}", party(Side::Proxy, leg.seen.destination));
        return problem(kind, leg.seen.place, Side::Proxy, text, advice::NOT_RELAYED);
    }
    let side = receiver(transaction, leg.seen.destination, path);
    let (mut text, advice) = match side {
        Side::Proxy => (
            format!("{} neither answered {request} nor passed it on", party(side, leg.seen.destination)),
            advice::NOT_RELAYED,
        ),
        _ => (format!("{} did not answer {request}", party(side, leg.seen.destination)), advice),
    };
    if transaction.is_relayed() {
        text += &format!(", which {} had passed on", party(Side::Proxy, leg.seen.source));
    }
    if leg.retransmissions > 0 {
        text += &format!("; it was sent {} times", leg.retransmissions + 1);
    }
    let Some(error) = gaps.undelivered(&leg.seen) else {
        let is_odd = leg.retransmissions == 0 && !leg.seen.transport.is_reliable();
        text += if is_odd { "; it was not seen again either, so the trace may only lack the answer" } else { "" };
        let is_large = !leg.seen.transport.is_reliable() && transaction.request().raw().len() > 1472;
        return problem(kind, leg.seen.place, side, text, if is_large { advice::TOO_LARGE } else { advice });
    };
    text += &format!("; in {}, {} reports by ICMP: {}", error.place, error.reporter, error.cause);
    let side =
        if error.reporter == leg.seen.destination.ip() && !error.cause.is_about_size() { side } else { Side::Network };
    problem(kind, leg.seen.place, side, text, if error.cause.is_about_size() { advice::TOO_LARGE } else { advice })
}

/// `seen` is where the response came back to the sender.
pub fn refused(transaction: &Transaction, seen: &Sighting, response: &Message, path: &[SocketAddr]) -> Problem {
    let (status, request) = (response.status().unwrap_or(0), transaction.request());
    let origin = transaction.origin_of(status).unwrap_or(*seen);
    let side = receiver(transaction, origin.source, path);
    let mut text =
        format!("{} refused {} with {}", party(side, origin.source), name_of(transaction), status_of(response));
    if origin.place != seen.place {
        text += &format!(", which {} passed back", party(Side::Proxy, seen.source));
    }
    let in_dialog = request.tag_of_to().is_some();
    let (kind, advice) = match transaction.is_subscribe() {
        true => (Kind::SubscribeRefused, advice::refused_subscribe(status, in_dialog)),
        false => (Kind::NotifyRefused, advice::refused_notify(status, !in_dialog)),
    };
    let is_passing = matches!(status, 401 | 407) || response.header("Retry-After").is_some();
    Problem { is_passing, ..problem(kind, origin.place, side, text, advice) }
}

/// A refusal that invited another try.
pub fn not_retried(refusal: Problem, had_credentials: bool) -> Problem {
    let text = refusal.text
        + if had_credentials { ", although it had credentials" } else { ", and the phone did not try again" };
    Problem { text, side: Side::Phone, is_passing: false, ..refusal }
}

pub fn subscribe_loop(place: Place, side: Side, count: u32, seconds: i64) -> Problem {
    let text = format!("the phone subscribes in a loop: {count} times within {} s", seconds + 1);
    problem(Kind::SubscribeLoop, place, side, text, advice::LOOP)
}

pub fn never_notified(grant: &Sighting, may_go_past: bool) -> Problem {
    let server = party(Side::Server, grant.source);
    let (text, advice) = match may_go_past {
        true => ("is in the trace; a proxy did not record its route, so one may have gone past it", advice::BYPASSED),
        false => ("followed", advice::NEVER_NOTIFIED),
    };
    let text = format!("{server} accepted the SUBSCRIBE, but no NOTIFY {text}");
    problem(Kind::NeverNotified, grant.place, Side::Server, text, advice)
}

/// `place` is the last message that gave it time, or the NOTIFY that said so.
pub fn lapsed(place: Place, granted: Option<u32>) -> Problem {
    let time = granted.map_or_else(String::new, |seconds| format!(" within the {seconds} s that were granted"));
    let text = format!("the phone did not refresh the subscription{time}, so it learns of no further change");
    Problem { is_passing: true, ..problem(Kind::Lapsed, place, Side::Phone, text, advice::LAPSED) }
}

pub fn terminated(notify: &Sighting, reason: Option<&str>) -> Problem {
    let reason = reason.map(|reason| clipped(&reason.to_ascii_lowercase(), 40));
    let why =
        reason.as_ref().map_or_else(|| "without a reason".to_owned(), |reason| format!("with the reason `{reason}`"));
    let text = format!("{} ended the subscription {why}", party(Side::Server, notify.source));
    let is_passing = matches!(reason.as_deref(), Some("deactivated" | "probation" | "giveup"));
    let advice = advice::terminated(reason.as_deref().unwrap_or_default());
    Problem { is_passing, ..problem(Kind::Terminated, notify.place, Side::Server, text, advice) }
}

pub fn contradiction(place: Place, indication: &MailboxState) -> Problem {
    let (word, lamp) = if indication.is_waiting() { ("yes", "lit") } else { ("no", "dark") };
    let new = counted(indication.new_messages(), "new message");
    let text = format!("the summary counts {new} but says Messages-Waiting: {word}, which keeps the lamp {lamp}");
    problem(Kind::LampContradictsCount, place, Side::Server, text, advice::CONTRADICTION)
}

pub fn unreadable(place: Place) -> Problem {
    let text = "the body of a NOTIFY says neither that messages are waiting nor that none are".to_owned();
    problem(Kind::SummaryUnreadable, place, Side::Server, text, advice::UNREADABLE)
}

pub fn unsolicited(notify: &Sighting) -> Problem {
    let text = format!("{} sent a NOTIFY that belongs to no subscription", party(Side::Server, notify.source));
    problem(Kind::Unsolicited, notify.place, Side::Server, text, advice::UNSOLICITED)
}
