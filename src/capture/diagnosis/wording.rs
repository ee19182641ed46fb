//! Puts each problem in words, with its frame and its side.

use std::net::SocketAddr;

use jiff::SignedDuration;
use mwi_sip::Message;
use mwi_trace::{Place, Sighting, UNKNOWN_ADDRESS};

use super::advice;
use super::problem::Problem;
use super::reports::Target;
use super::transaction::Transaction;
use crate::capture::analysis::gaps::Gaps;
use crate::model::MailboxState;
use crate::record::{ProblemKind as Kind, Side};
use crate::report::{clipped, counted};

/// The UDP payload of an IPv4 packet of 1,500 bytes.
const MAX_UNFRAGMENTED_BYTES: usize = 1472;

fn problem(kind: Kind, place: Place, side: Side, text: String, advice: &'static str) -> Problem {
    Problem { kind, place, side, text, advice, is_transient: false }
}

/// `the server at 192.0.2.2:5060`.
pub fn party(side: Side, address: SocketAddr) -> String {
    if address == UNKNOWN_ADDRESS { format!("the {side}") } else { format!("the {side} at {address}") }
}

/// `404 Not Found`.
pub fn status_of(response: &Message) -> String {
    clipped(response.start_line().split_once(' ').map_or("", |(_, status)| status.trim()), 60)
}

/// The side that has an address to which a request was sent. `path` is that of the SUBSCRIBE, from the phone on.
fn receiver(transaction: &Transaction, address: SocketAddr, path: &[SocketAddr]) -> Side {
    let proxies = path.get(1..path.len().saturating_sub(1)).unwrap_or_default();
    let has_passed_on = address != transaction.farthest().seen().destination;
    if has_passed_on || (address != UNKNOWN_ADDRESS && proxies.contains(&address)) {
        Side::Proxy
    } else if transaction.is_subscribe() {
        Side::Server
    } else {
        Side::Phone
    }
}

fn name_of(transaction: &Transaction) -> &'static str {
    match (transaction.is_subscribe(), transaction.request().tag_of_to()) {
        (true, None) => "the SUBSCRIBE",
        (true, Some(_)) => "a refresh",
        (false, _) if transaction.request().has_state("terminated") => "the last NOTIFY",
        (false, _) => "a NOTIFY",
    }
}

pub fn unanswered(transaction: &Transaction, path: &[SocketAddr], gaps: &Gaps) -> Problem {
    let request = name_of(transaction);
    let kind = if transaction.is_subscribe() { Kind::SubscribeUnanswered } else { Kind::NotifyUnanswered };
    if let Some(withheld) = transaction.withheld_answer() {
        let proxy = party(Side::Proxy, withheld.request.destination);
        let text = format!("{proxy} did not pass back the {} to {request}", withheld.status);
        return problem(kind, withheld.request.place, Side::Proxy, text, advice::NOT_RELAYED);
    }

    let sent = transaction.farthest().seen();
    let retransmissions = transaction.farthest().retransmissions();
    let mut side = receiver(transaction, sent.destination, path);
    let silent = party(side, sent.destination);
    let (mut text, mut advice) = match side {
        Side::Proxy => (format!("{silent} neither answered {request} nor passed it on"), advice::NOT_RELAYED),
        Side::Server => (format!("{silent} did not answer {request}"), advice::NO_SERVER),
        _ => (format!("{silent} did not answer {request}"), advice::NO_PHONE),
    };
    if transaction.is_relayed() {
        text += &format!(", which {} had passed on", party(Side::Proxy, sent.source));
    }
    if retransmissions > 0 {
        text += &format!("; it was sent {} times", retransmissions + 1);
    }
    if let Some(error) = gaps.undelivered(sent) {
        text += &format!("; in {}, {} reports by ICMP: {}", error.place, error.reporter, error.cause);
        if error.cause.is_about_size() {
            advice = advice::TOO_LARGE;
        }
        if error.cause.is_about_size() || error.reporter != sent.destination.ip() {
            side = Side::Network;
        }
    } else if !sent.transport.is_reliable() {
        if retransmissions == 0 {
            text += "; it was not seen again either, so the trace may only lack the answer";
        }
        if transaction.request().raw().len() > MAX_UNFRAGMENTED_BYTES {
            advice = advice::TOO_LARGE;
        }
    }
    problem(kind, sent.place, side, text, advice)
}

/// `seen` is where the response came back to the sender.
pub fn refused(transaction: &Transaction, seen: &Sighting, response: &Message, path: &[SocketAddr]) -> Problem {
    let status = response.status().unwrap_or(0);
    let origin = transaction.origin_of(response).unwrap_or(*seen);
    let side = receiver(transaction, origin.source, path);
    let mut text =
        format!("{} refused {} with {}", party(side, origin.source), name_of(transaction), status_of(response));
    if origin.place != seen.place {
        text += &format!(", which {} passed back", party(Side::Proxy, seen.source));
    }
    let in_dialog = !transaction.is_outside_dialog();
    let (kind, advice) = if transaction.is_subscribe() {
        (Kind::SubscribeRefused, advice::refused_subscribe(status, in_dialog))
    } else {
        (Kind::NotifyRefused, advice::refused_notify(status, !in_dialog))
    };
    let is_transient = matches!(status, 401 | 407) || response.header("Retry-After").is_some();
    Problem { is_transient, ..problem(kind, origin.place, side, text, advice) }
}

/// A refusal that invited another try.
pub fn not_retried(refusal: Problem, had_credentials: bool) -> Problem {
    let sequel = if had_credentials { "although it had credentials" } else { "and the phone did not try again" };
    let text = format!("{}, {sequel}", refusal.text);
    Problem { text, side: Side::Phone, is_transient: false, ..refusal }
}

pub fn subscribe_loop(place: Place, count: u32, seconds: i64) -> Problem {
    let text = format!("the phone subscribes in a loop: {count} times within {} s", seconds + 1);
    problem(Kind::SubscribeLoop, place, Side::Phone, text, advice::LOOP)
}

pub fn never_notified(grant: &Sighting, may_bypass_capture: bool) -> Problem {
    let server = party(Side::Server, grant.source);
    let (text, advice) = if may_bypass_capture {
        ("is in the trace; a proxy did not record its route, so one may have gone past it", advice::BYPASSED)
    } else {
        ("followed", advice::NEVER_NOTIFIED)
    };
    let text = format!("{server} accepted the SUBSCRIBE, but no NOTIFY {text}");
    problem(Kind::NeverNotified, grant.place, Side::Server, text, advice)
}

/// `place` is the last message that gave the subscription time, or the NOTIFY that told of the expiry.
pub fn lapsed(place: Place, granted: Option<u32>) -> Problem {
    let time = granted.map_or_else(String::new, |seconds| format!(" within the {seconds} s that were granted"));
    let text = format!("the phone did not refresh the subscription{time}, so it learns of no further change");
    Problem { is_transient: true, ..problem(Kind::Lapsed, place, Side::Phone, text, advice::LAPSED) }
}

pub fn terminated(notify: &Sighting, reason: Option<&str>) -> Problem {
    let reason = reason.map(|reason| clipped(&reason.to_ascii_lowercase(), 40));
    let why =
        reason.as_ref().map_or_else(|| "without a reason".to_owned(), |reason| format!("with the reason `{reason}`"));
    let text = format!("{} ended the subscription {why}", party(Side::Server, notify.source));
    let is_transient = matches!(reason.as_deref(), Some("deactivated" | "probation" | "giveup"));
    let advice = advice::terminated(reason.as_deref().unwrap_or_default());
    Problem { is_transient, ..problem(Kind::Terminated, notify.place, Side::Server, text, advice) }
}

pub fn contradiction(place: Place, summary: &MailboxState) -> Problem {
    let (word, lamp) = if summary.is_waiting() { ("yes", "lit") } else { ("no", "dark") };
    let new = counted(summary.new_messages(), "new message");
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

pub fn refresh_without_tag(subscribe: &Sighting) -> Problem {
    let text = "a refresh has lost its To tag, so the server cannot tell it from a new subscription".to_owned();
    problem(Kind::RefreshWithoutTag, subscribe.place, Side::Phone, text, advice::LOST_TAG)
}

/// The message that shows what a mailbox holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Witness {
    Publish(Place),
    OtherDevice(Place),
}

impl Witness {
    pub fn place(self) -> Place {
        match self {
            Self::Publish(place) | Self::OtherDevice(place) => place,
        }
    }
}

/// `watched` is how long the trace went on, if that is too short to be sure.
pub fn change_not_notified(
    witness: Witness,
    summary: &MailboxState,
    told_at: Place,
    watched: Option<SignedDuration>,
) -> Problem {
    let event = match witness {
        Witness::Publish(_) => "accepted a PUBLISH of",
        Witness::OtherDevice(_) => "told another device",
    };
    let mut text = format!("the server {event} `{summary}`, but has sent this phone no NOTIFY since {told_at}");
    let mut advice = advice::NOT_NOTIFIED;
    if let Some(watched) = watched {
        text += &format!("; the trace ends {} ms later, so one may still have come", watched.as_millis().max(0));
        advice = advice::NOT_YET_NOTIFIED;
    }
    problem(Kind::ChangeNotNotified, witness.place(), Side::Server, text, advice)
}

pub fn ends_too_soon(published: Place, watched: SignedDuration) -> String {
    format!(
        "the trace ends {} ms after a PUBLISH ({published}), too soon to show whether the phone is told; {}",
        watched.as_millis().max(0),
        advice::CAPTURE_AGAIN
    )
}

pub fn other_mailbox(target: &Target, user: &str, published: Place) -> Problem {
    let text =
        format!("the phone subscribes to {}, but its message is published for {user} ({published})", target.name);
    problem(Kind::OtherMailbox, target.place, Side::Phone, text, advice::OTHER_MAILBOX)
}

pub fn never_subscribed(register: Place, published: Option<Place>) -> Problem {
    let mut text = "the phone registers, but neither subscribes nor is notified".to_owned();
    if let Some(published) = published {
        text += &format!(", although a message is published for it ({published})");
    }
    problem(Kind::NeverSubscribed, register, Side::Phone, text, advice::NEVER_SUBSCRIBED)
}
