//! One subscription to message summaries, from end to end. The model knows its life; the story adds where each
//! message got to, and what did not come in time.

use std::net::SocketAddr;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::body::summary;
use mwi_sip::{Message, Method};
use mwi_trace::Sighting;

use super::directory::Directory;
use super::latest::Outcome;
use super::narrator::DeviceUpdater;
use super::problem::Problem;
use super::transaction::{Leg, Transaction};
use super::wording;
use crate::capture::analysis::gaps::Gaps;
use crate::capture::analysis::hops::{Hops, may_be_bypassed};
use crate::capture::time::later;
use crate::check::rules::TRANSACTION_TIME;
use crate::model::{End, SubscriptionState};

const MAX_OPEN: usize = 16;
/// How far the two sides' ideas of the expiry may lie apart.
const LEEWAY: SignedDuration = SignedDuration::from_secs(5);

/// What a story consults.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub hops: &'a Hops,
    pub gaps: &'a Gaps,
}

/// What must follow a response.
enum Awaited {
    /// Another SUBSCRIBE. If credentials were refused, the trace need not go on to show that none will help.
    Retry {
        refusal: Box<Problem>,
        had_credentials: bool,
    },
    FirstNotify {
        may_go_past: bool,
    },
}

pub struct SubscriptionTracker {
    pub narrator: DeviceUpdater,
    /// The subscriber's.
    tag: Option<Box<str>>,
    /// That of the first SUBSCRIBE; empty if it was not seen.
    path: Vec<SocketAddr>,
    open: Vec<Transaction>,
    awaited: Option<(Sighting, Awaited)>,
    /// The latest message that gave it time.
    extended: Option<Sighting>,
    /// Something has gone wrong since, of which a lapse would only be the result.
    is_doomed: bool,
}

fn subscriber_tag(message: &Message) -> Option<&str> {
    if matches!(message.cseq(), Some((_, Method::Notify))) { message.tag_of_to() } else { message.tag_of_from() }
}

impl SubscriptionTracker {
    /// `None` unless it is a request about message summaries.
    pub fn begin(seen: &Sighting, request: &Message, directory: &mut Directory) -> Option<Self> {
        let names =
            |header, wanted: &str| request.token(header).is_some_and(|found| found.eq_ignore_ascii_case(wanted));
        request.method().filter(|_| names("Event", summary::EVENT) || names("Content-Type", summary::MEDIA_TYPE))?;
        let is_unsolicited = request.method() == Some(Method::Notify) && request.tag_of_to().is_none();
        Some(Self {
            narrator: DeviceUpdater::new(directory.device_of(request), seen.place, is_unsolicited),
            tag: subscriber_tag(request).map(Box::from),
            path: Vec::new(),
            open: Vec::new(),
            awaited: None,
            extended: None,
            is_doomed: false,
        })
    }

    pub fn has_tag_of(&self, message: &Message) -> bool {
        self.tag.as_deref() == subscriber_tag(message)
    }

    /// A NOTIFY with a wrong tag is still meant for a subscription whose start was seen.
    pub fn takes_stray(&self, message: &Message) -> bool {
        self.open.iter().any(|open| open.concerns(message))
            || (!self.path.is_empty() && message.method() == Some(Method::Notify))
    }

    /// The model must have seen the message.
    pub fn observe(&mut self, seen: &Sighting, message: &Arc<Message>, scene: Scene) {
        self.narrator.device().last_seen = seen.time;
        match (message.method(), self.open.iter().position(|open| open.concerns(message))) {
            (Some(method), known) => {
                let at = known
                    .inspect(|at| self.open[*at].forward(*seen, message))
                    .unwrap_or_else(|| self.request(seen, message, scene));
                if method == Method::Subscribe && message.tag_of_to().is_none() {
                    self.path = self.open[at].path().collect();
                }
            }
            (None, _) if !message.is_final() => {}
            (None, Some(at)) => self.response(at, seen, message, scene),
            (None, None) => self.response_without_request(seen, message),
        }
    }

    pub fn note_copy(&mut self, seen: &Sighting, request: &Message) {
        if let Some(open) = self.open.iter_mut().find(|open| open.concerns(request)) {
            open.note_copy(seen, request);
        }
    }

    /// Gives the place of its transaction.
    fn request(&mut self, seen: &Sighting, request: &Arc<Message>, scene: Scene) -> usize {
        let is_notify = request.method() == Some(Method::Notify);
        for open in self.open.iter_mut().filter(|open| open.is_subscribe()) {
            open.has_arrived |= is_notify || open.first().retransmissions == 0;
        }
        self.stop_awaiting(is_notify);
        match is_notify {
            true => self.notify(seen, request, scene),
            false => self.narrator.subscribe_sent(seen, request),
        }
        self.open.drain(..self.open.len().saturating_sub(MAX_OPEN - 1));
        self.open.reserve_exact(1);
        self.open.push(Transaction::new(*seen, request));
        self.open.len() - 1
    }

    fn stop_awaiting(&mut self, is_notify: bool) {
        self.awaited.take_if(|(_, awaited)| matches!(awaited, Awaited::FirstNotify { .. }) == is_notify);
    }

    fn notify(&mut self, seen: &Sighting, notify: &Message, scene: Scene) {
        self.narrator.notify_sent(seen, notify);
        let life = scene.hops.life_of(seen, notify);
        match life.end() {
            _ if self.narrator.is_unsolicited => {}
            Some(End::Terminated(_)) if self.narrator.has_ended => {}
            Some(End::Terminated(reason)) => self.terminated(seen, reason.as_deref(), life, scene),
            _ => self.extended = self.extended.filter(|_| life.grant().is_some()).or(Some(*seen)),
        }
    }

    fn terminated(&mut self, seen: &Sighting, reason: Option<&str>, life: &SubscriptionState, scene: Scene) {
        if self.is_leaving(scene) {
            let is_fetch = self.extended.is_none() && !self.path.is_empty();
            return self.narrator.end(
                if is_fetch { End::Fetched } else { End::Unsubscribed },
                Some(seen.place),
                seen.time,
            );
        }
        // In a text without times, all messages have the same.
        let is_early = life.grant().map_or(!self.path.is_empty(), |grant| match grant.at == seen.time {
            true => !self.narrator.has_informed,
            false => grant.seconds == 0 || life.time_left(seen.time) > Some(LEEWAY.unsigned_abs()),
        });
        let is_lapse = reason.is_some_and(|reason| reason.eq_ignore_ascii_case("timeout")) && !is_early;
        // The trace may lack the SUBSCRIBE with which the phone asked for the end.
        let is_unsure = self.extended.map_or(is_lapse, |extended| scene.gaps.since(&extended));
        match is_lapse {
            _ if is_unsure => {}
            true if self.is_doomed => {}
            true => self.narrator.report(wording::lapsed(seen.place, life.grant().map(|grant| grant.seconds))),
            false => self.narrator.report(wording::terminated(seen, reason)),
        }
        self.narrator.device().note_failure();
        let ending = if is_lapse && !is_unsure { End::Expired } else { End::Terminated(reason.map(Box::from)) };
        self.narrator.end(ending, Some(seen.place), seen.time);
    }

    fn is_leaving(&self, scene: Scene) -> bool {
        scene.hops.lives(self.tag.as_deref()).any(|life| life.asked() == Some(0))
    }

    fn response(&mut self, at: usize, seen: &Sighting, response: &Message, scene: Scene) {
        let open = &mut self.open[at];
        let is_back = open.answer(*seen, response);
        // The lamp follows at once, whether or not the answer gets back.
        if !open.is_subscribe() && response.is_success() && (is_back || open.farthest().answer.is_some()) {
            self.narrator.notify_accepted(open, seen, response);
        }
        if !is_back {
            return;
        }
        let transaction = self.open.remove(at);
        // An earlier request that was not sent again has had its answer.
        self.open[..at].iter_mut().for_each(|open| open.has_arrived |= open.first().retransmissions == 0);
        match response.status().unwrap_or(0) {
            200..=299 if transaction.is_subscribe() => self.subscribe_accepted(&transaction, seen, response, scene),
            200..=299 => {}
            // A proxy has given up on the next hop.
            408 | 504 if transaction.is_relayed() && transaction.farthest().answer.is_none() => {
                self.unanswered(&transaction, scene)
            }
            _ => self.refused(&transaction, seen, response, scene),
        }
    }

    /// The trace lacks the request, but the answer shows that there was one.
    fn response_without_request(&mut self, seen: &Sighting, response: &Message) {
        let is_notify = matches!(response.cseq(), Some((_, Method::Notify)));
        self.stop_awaiting(is_notify);
        if !is_notify && response.is_success() && response.number("Expires") == Some(0) {
            self.narrator.end(End::Unsubscribed, Some(seen.place), seen.time);
        }
    }

    fn subscribe_accepted(&mut self, transaction: &Transaction, seen: &Sighting, response: &Message, scene: Scene) {
        let origin = response.status().and_then(|status| transaction.origin_of(status)).unwrap_or(*seen);
        let (life, is_initial) = (scene.hops.life_of(seen, response), transaction.is_outside_dialog());
        self.narrator.subscribe_accepted(transaction, &origin, response, life.grant().map(|grant| grant.seconds));
        if is_initial && !transaction.has_arrived && !scene.hops.has_notified(self.tag.as_deref()) {
            let may_go_past = may_be_bypassed(seen, response)
                || (transaction.is_relayed() && response.header("Record-Route").is_none());
            self.awaited = Some((origin, Awaited::FirstNotify { may_go_past }));
        }
        if transaction.request().number("Expires") == Some(0) {
            let ending = if is_initial { End::Fetched } else { End::Unsubscribed };
            self.narrator.end(ending, Some(transaction.first().seen.place), seen.time);
        } else if life.end().is_none() {
            (self.extended, self.is_doomed) = (Some(*seen), false);
            self.narrator.revive();
        }
    }

    fn refused(&mut self, transaction: &Transaction, seen: &Sighting, response: &Message, scene: Scene) {
        self.narrator.conclude(transaction, seen.place, Outcome::Refused(wording::status_of(response)));
        if self.is_leaving(scene) && !transaction.is_outside_dialog() {
            return;
        }
        let problem = wording::refused(transaction, seen, response, &self.path);
        if transaction.is_subscribe() {
            self.narrator.device().note_failure();
            self.is_doomed = true;
            if matches!(response.status(), Some(300..=399 | 401 | 407 | 423)) {
                let had_credentials = refuses_credentials(response, transaction.request());
                let refusal = Box::new(wording::not_retried(problem, had_credentials));
                self.awaited = Some((*seen, Awaited::Retry { refusal, had_credentials }));
                return;
            }
            self.narrator.meet(transaction.farthest().seen.destination, response);
        }
        self.narrator.report(problem);
        if let Some(end) = scene.hops.life_of(seen, response).end().filter(|_| !self.narrator.is_unsolicited) {
            self.narrator.end(end.clone(), Some(seen.place), seen.time);
        }
    }

    fn unanswered(&mut self, transaction: &Transaction, scene: Scene) {
        let leg = transaction.farthest();
        if transaction.has_arrived || (scene.gaps.since(&leg.seen) && leg.retransmissions == 0) {
            return;
        }
        if leg.answer.is_none() {
            self.narrator.conclude(transaction, leg.seen.place, Outcome::Unanswered);
        }
        if self.is_leaving(scene) && !transaction.is_outside_dialog() {
            return;
        }
        self.narrator.report(wording::unanswered(transaction, &self.path, scene.gaps));
        match transaction.is_subscribe() {
            true => self.is_doomed = true,
            false if self.narrator.is_unsolicited => {}
            false => self.narrator.end(End::NotifyUnanswered, Some(leg.seen.place), leg.seen.time),
        }
    }

    fn expiry(&self, hops: &Hops) -> Option<Timestamp> {
        let is_running =
            !self.narrator.has_ended && !self.narrator.is_unsolicited && self.awaited.is_none() && self.open.is_empty();
        self.extended.filter(|_| is_running)?;
        hops.lives(self.tag.as_deref()).filter_map(SubscriptionState::latest_expiry).max()
    }

    /// When the absence of a message will next mean something.
    pub fn deadline(&self, hops: &Hops) -> Option<Timestamp> {
        let awaited = self.awaited.as_ref().map(|(since, _)| later(since.time, TRANSACTION_TIME));
        let lapse = self.expiry(hops).map(|expiry| later(expiry, LEEWAY));
        self.open.iter().map(Transaction::deadline).chain(awaited).chain(lapse).min()
    }

    /// The trace has reached `now`. At its end, what cannot turn out well any more counts too.
    pub fn advance(&mut self, now: Timestamp, is_end: bool, scene: Scene) {
        let is_hopeless = |leg: &Leg| leg.retransmissions >= 3 || scene.gaps.undelivered(&leg.seen).is_some();
        let is_due = |open: &mut Transaction| open.deadline() <= now || (is_end && is_hopeless(open.farthest()));
        for transaction in self.open.extract_if(.., is_due).collect::<Vec<_>>() {
            self.unanswered(&transaction, scene);
        }
        let is_due = |(since, awaited): &mut (Sighting, Awaited)| {
            later(since.time, TRANSACTION_TIME) <= now
                || (is_end && matches!(awaited, Awaited::Retry { had_credentials: true, .. }))
        };
        if let Some((since, awaited)) = self.awaited.take_if(is_due).filter(|(since, _)| !scene.gaps.since(since)) {
            // The phone may have tried again under another Call-ID.
            let has_retried = self.narrator.device().latest_subscribe > Some(since.place);
            match awaited {
                Awaited::Retry { .. } if has_retried => {}
                Awaited::Retry { refusal, .. } => self.narrator.report(*refusal),
                Awaited::FirstNotify { may_go_past } => {
                    self.narrator.report(wording::never_notified(&since, may_go_past))
                }
            }
            self.is_doomed = true;
        }
        if let Some(expiry) = self.expiry(scene.hops).filter(|expiry| later(*expiry, LEEWAY) <= now)
            && let Some(extended) = self.extended.take().filter(|extended| !scene.gaps.since(extended))
        {
            let granted =
                scene.hops.lives(self.tag.as_deref()).find_map(SubscriptionState::grant).map(|grant| grant.seconds);
            if !self.is_doomed {
                self.narrator.report(wording::lapsed(extended.place, granted));
            }
            self.narrator.end(End::Expired, None, expiry);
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
