//! One subscription to message summaries, from end to end. The model knows the subscription's state. The tracker adds
//! where each message got to, and what did not come in time.

use std::net::SocketAddr;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::body::summary;
use mwi_sip::{Message, Method};
use mwi_trace::Sighting;

use super::device::UserLamp;
use super::directory::Directory;
use super::problem::Problem;
use super::reports::RequestOutcome;
use super::transaction::Transaction;
use super::updater::{DeviceUpdater, SubscribeKind};
use super::wording;
use crate::capture::analysis::gaps::Gaps;
use crate::capture::analysis::hops::{Hops, may_be_bypassed};
use crate::capture::time::later;
use crate::model::bounded::push_bounded;
use crate::model::{End, SubscriptionState, TRANSACTION_TIME};

const MAX_OPEN: usize = 16;
/// How far the two sides' ideas of the expiry may lie apart.
const LEEWAY: SignedDuration = SignedDuration::from_secs(5);
/// At the end of a trace, a request that was sent again this often counts as unanswered.
const CONCLUSIVE_RETRANSMISSIONS: u32 = 3;

/// What a tracker needs to know of the flow around its subscription.
#[derive(Clone, Copy)]
pub struct FlowContext<'a> {
    pub hops: &'a Hops,
    pub gaps: &'a Gaps,
}

/// A request that must follow a response.
struct Awaited {
    response: Sighting,
    request: AwaitedRequest,
}

enum AwaitedRequest {
    /// Another SUBSCRIBE. If credentials were refused, the trace need not go on to show that no retry will help.
    Retry {
        refusal: Box<Problem>,
        had_credentials: bool,
    },
    FirstNotify {
        may_bypass_capture: bool,
    },
}

impl Awaited {
    fn deadline(&self) -> Timestamp {
        later(self.response.time, TRANSACTION_TIME)
    }
}

pub struct SubscriptionTracker {
    updater: DeviceUpdater,
    subscriber_tag: Option<Box<str>>,
    /// The path of the first SUBSCRIBE; empty if that was not seen.
    path: Vec<SocketAddr>,
    /// The transactions whose final response has not come back, oldest first.
    open: Vec<Transaction>,
    awaited: Option<Awaited>,
    /// The latest message that gave the subscription time.
    latest_extension: Option<Sighting>,
    /// Something has gone wrong since that message, of which an expiry would only be the result.
    has_failed: bool,
}

fn is_about_notify(message: &Message) -> bool {
    matches!(message.cseq(), Some((_, Method::Notify)))
}

fn subscriber_tag(message: &Message) -> Option<&str> {
    if is_about_notify(message) { message.tag_of_to() } else { message.tag_of_from() }
}

impl SubscriptionTracker {
    /// `None` unless the message is a request about message summaries.
    pub fn begin(seen: &Sighting, message: &Message, directory: &mut Directory) -> Option<Self> {
        let method = message.method()?;
        let has = |header, wanted: &str| message.token(header).is_some_and(|found| found.eq_ignore_ascii_case(wanted));
        if !has("Event", summary::EVENT) && !has("Content-Type", summary::MEDIA_TYPE) {
            return None;
        }
        let is_unsolicited = method == Method::Notify && message.tag_of_to().is_none();
        Some(Self {
            updater: DeviceUpdater::new(directory.device_of(message), seen.place, is_unsolicited),
            subscriber_tag: subscriber_tag(message).map(Box::from),
            path: Vec::new(),
            open: Vec::new(),
            awaited: None,
            latest_extension: None,
            has_failed: false,
        })
    }

    pub fn lamp(&self) -> UserLamp {
        self.updater.lamp()
    }

    pub fn has_problem(&self) -> bool {
        self.updater.has_problem()
    }

    pub fn has_tag_of(&self, message: &Message) -> bool {
        self.subscriber_tag.as_deref() == subscriber_tag(message)
    }

    /// Whether a message with a wrong tag is still meant for this subscription: as part of an open transaction, or as
    /// a NOTIFY after the first SUBSCRIBE.
    pub fn accepts_wrong_tag(&self, message: &Message) -> bool {
        self.open.iter().any(|open| open.includes(message))
            || (self.has_seen_start() && message.method() == Some(Method::Notify))
    }

    fn has_seen_start(&self) -> bool {
        !self.path.is_empty()
    }

    fn states<'a>(&'a self, hops: &'a Hops) -> impl Iterator<Item = &'a SubscriptionState> {
        hops.states(self.subscriber_tag.as_deref())
    }

    /// Whether the latest SUBSCRIBE at some hop had `Expires: 0`.
    fn has_asked_for_end(&self, hops: &Hops) -> bool {
        self.states(hops).any(|state| state.asked() == Some(0))
    }

    /// The model must have seen the message.
    pub fn observe(&mut self, seen: &Sighting, message: &Arc<Message>, flow: FlowContext) {
        self.updater.device().set_last_seen(seen.time);
        let known = self.open.iter().position(|open| open.includes(message));
        if let Some(method) = message.method() {
            match known {
                Some(index) => self.open[index].add_leg(*seen, message),
                None => self.on_new_request(seen, message, flow),
            }
            if method == Method::Subscribe && message.tag_of_to().is_none() {
                let index = known.unwrap_or(self.open.len() - 1);
                self.path = self.open[index].path().collect();
            }
        } else if message.is_final() {
            match known {
                Some(index) => self.on_response(index, seen, message, flow),
                None => self.on_response_without_request(seen, message),
            }
        }
    }

    pub fn observe_duplicate(&mut self, seen: &Sighting, request: &Message) {
        if let Some(open) = self.open.iter_mut().find(|open| open.includes(request)) {
            open.observe_duplicate(seen, request);
        }
    }

    fn on_new_request(&mut self, seen: &Sighting, request: &Arc<Message>, flow: FlowContext) {
        let is_notify = request.method() == Some(Method::Notify);
        // An open SUBSCRIBE has arrived if a NOTIFY follows, or if the phone goes on without retransmitting.
        for open in &mut self.open {
            if open.is_subscribe() && (is_notify || !open.is_retransmitted()) {
                open.note_arrival();
            }
        }
        self.stop_awaiting(is_notify);
        if is_notify {
            self.on_notify(seen, request, flow);
        } else {
            let is_running = self.latest_extension.is_some() && !self.updater.has_ended() && !self.has_failed;
            if is_running && request.tag_of_to().is_none() && request.token("Event") == Some(summary::EVENT) {
                self.updater.report(wording::refresh_without_tag(seen));
            }
            self.updater.subscribe_sent(seen, request);
        }
        push_bounded(&mut self.open, Transaction::new(*seen, request), MAX_OPEN);
    }

    /// A NOTIFY, or else a SUBSCRIBE, has been sent.
    fn stop_awaiting(&mut self, is_notify: bool) {
        self.awaited.take_if(|awaited| match awaited.request {
            AwaitedRequest::FirstNotify { .. } => is_notify,
            AwaitedRequest::Retry { .. } => !is_notify,
        });
    }

    fn on_notify(&mut self, seen: &Sighting, notify: &Message, flow: FlowContext) {
        self.updater.notify_sent(seen, notify);
        if self.updater.is_unsolicited() {
            return;
        }
        let state = flow.hops.state_of(seen, notify);
        if let Some(End::Terminated(reason)) = state.end() {
            if !self.updater.has_ended() {
                self.on_terminated(seen, reason.as_deref(), state, flow);
            }
        } else if state.grant().is_none() || self.latest_extension.is_none() {
            self.latest_extension = Some(*seen);
        }
    }

    fn on_terminated(&mut self, seen: &Sighting, reason: Option<&str>, state: &SubscriptionState, flow: FlowContext) {
        if self.has_asked_for_end(flow.hops) {
            let is_fetch = self.latest_extension.is_none() && self.has_seen_start();
            let end = if is_fetch { End::Fetched } else { End::Unsubscribed };
            self.updater.end(end, Some(seen.place), seen.time);
            return;
        }
        let says_timeout = reason.is_some_and(|reason| reason.eq_ignore_ascii_case("timeout"));
        let is_expiry = says_timeout && !self.is_before_expiry(state, seen.time);
        // The trace may lack the SUBSCRIBE with which the phone asked for the end.
        let is_unsure = match &self.latest_extension {
            Some(extension) => flow.gaps.since(extension),
            None => is_expiry,
        };
        let mut end = End::Terminated(reason.map(Box::from));
        if !is_unsure {
            if is_expiry {
                end = End::Expired;
                self.report_expiry(seen, state.grant().map(|grant| grant.seconds));
            } else {
                self.updater.report(wording::terminated(seen, reason));
            }
        }
        self.updater.device().note_failure();
        self.updater.end(end, Some(seen.place), seen.time);
    }

    /// Whether a terminating NOTIFY at `time` comes too early for the subscription to have run out.
    fn is_before_expiry(&self, state: &SubscriptionState, time: Timestamp) -> bool {
        match state.grant() {
            None => self.has_seen_start(),
            // In a text without times, all messages have the same time.
            Some(grant) if grant.at == time => !self.updater.has_accepted_notify(),
            Some(grant) => grant.seconds == 0 || state.time_left(time) > Some(LEEWAY.unsigned_abs()),
        }
    }

    fn report_expiry(&mut self, seen: &Sighting, granted: Option<u32>) {
        if !self.has_failed {
            self.updater.report(wording::lapsed(seen.place, granted));
        }
    }

    fn on_response(&mut self, index: usize, seen: &Sighting, response: &Message, flow: FlowContext) {
        let open = &mut self.open[index];
        let is_back = open.add_answer(*seen, response);
        // The lamp follows at once, whether or not the answer gets back.
        if !open.is_subscribe() && response.is_success() && (is_back || open.farthest().is_answered()) {
            self.updater.notify_accepted(open, seen, response);
        }
        if !is_back {
            return;
        }
        let transaction = self.open.remove(index);
        // An earlier request that was not sent again has had its answer.
        for earlier in &mut self.open[..index] {
            if !earlier.is_retransmitted() {
                earlier.note_arrival();
            }
        }
        match response.status().unwrap_or(0) {
            200..=299 if transaction.is_subscribe() => self.on_subscribe_accepted(&transaction, seen, response, flow),
            200..=299 => {}
            // A proxy has given up on the next hop.
            408 | 504 if transaction.is_relayed() && !transaction.farthest().is_answered() => {
                self.on_unanswered(&transaction, flow);
            }
            _ => self.on_refused(&transaction, seen, response, flow),
        }
    }

    /// The trace lacks the request, but the answer shows that there was one.
    fn on_response_without_request(&mut self, seen: &Sighting, response: &Message) {
        let is_notify = is_about_notify(response);
        self.stop_awaiting(is_notify);
        if !is_notify && response.is_success() && response.number("Expires") == Some(0) {
            self.updater.end(End::Unsubscribed, Some(seen.place), seen.time);
        }
    }

    fn on_subscribe_accepted(
        &mut self,
        transaction: &Transaction,
        seen: &Sighting,
        response: &Message,
        flow: FlowContext,
    ) {
        let origin = transaction.origin_of(response).unwrap_or(*seen);
        let state = flow.hops.state_of(seen, response);
        self.updater.subscribe_accepted(transaction, &origin, response, state.grant().map(|grant| grant.seconds));
        let is_notified = transaction.has_arrived() || flow.hops.has_notified(self.subscriber_tag.as_deref());
        if transaction.is_outside_dialog() && !is_notified {
            let may_bypass_capture = may_be_bypassed(seen, response)
                || (transaction.is_relayed() && response.header("Record-Route").is_none());
            self.awaited =
                Some(Awaited { response: origin, request: AwaitedRequest::FirstNotify { may_bypass_capture } });
        }
        let request_place = Some(transaction.first().seen().place);
        match SubscribeKind::of(transaction.request()) {
            SubscribeKind::Fetch => self.updater.end(End::Fetched, request_place, seen.time),
            SubscribeKind::Unsubscribe => self.updater.end(End::Unsubscribed, request_place, seen.time),
            SubscribeKind::Initial | SubscribeKind::Refresh => {
                if state.end().is_none() {
                    self.latest_extension = Some(*seen);
                    self.has_failed = false;
                    self.updater.resume();
                }
            }
        }
    }

    fn on_refused(&mut self, transaction: &Transaction, seen: &Sighting, response: &Message, flow: FlowContext) {
        self.updater.request_failed(transaction, seen.place, RequestOutcome::Refused(wording::status_of(response)));
        // A NOTIFY that crossed the unsubscription may be refused, but the one that confirms it is due.
        let is_last_notify = transaction.request().has_state("terminated");
        if self.has_asked_for_end(flow.hops) && !transaction.is_outside_dialog() && !is_last_notify {
            return;
        }
        if self.updater.is_unsolicited() {
            self.updater.report(wording::unsolicited(transaction.first().seen()));
        }
        let problem = wording::refused(transaction, seen, response, &self.path);
        if transaction.is_subscribe() {
            self.updater.device().note_failure();
            self.has_failed = true;
            if matches!(response.status(), Some(300..=399 | 401 | 407 | 423)) {
                let had_credentials = refuses_credentials(response, transaction.request());
                let refusal = Box::new(wording::not_retried(problem, had_credentials));
                self.awaited =
                    Some(Awaited { response: *seen, request: AwaitedRequest::Retry { refusal, had_credentials } });
                return;
            }
            self.updater.meet_server(transaction.farthest().seen().destination, response);
        }
        self.updater.report(problem);
        if !self.updater.is_unsolicited()
            && let Some(end) = flow.hops.state_of(seen, response).end()
        {
            self.updater.end(end.clone(), Some(seen.place), seen.time);
        }
    }

    fn on_unanswered(&mut self, transaction: &Transaction, flow: FlowContext) {
        let leg = transaction.farthest();
        let sent = leg.seen();
        let may_lack_answer = flow.gaps.since(sent) && leg.retransmissions() == 0;
        if transaction.has_arrived() || may_lack_answer {
            return;
        }
        if !leg.is_answered() {
            self.updater.request_failed(transaction, sent.place, RequestOutcome::Unanswered);
        }
        if self.has_asked_for_end(flow.hops) && !transaction.is_outside_dialog() {
            return;
        }
        if self.updater.is_unsolicited() {
            self.updater.report(wording::unsolicited(transaction.first().seen()));
        }
        self.updater.report(wording::unanswered(transaction, &self.path, flow.gaps));
        if transaction.is_subscribe() {
            self.has_failed = true;
        } else if !self.updater.is_unsolicited() {
            self.updater.end(End::NotifyUnanswered, Some(sent.place), sent.time);
        }
    }

    /// When the subscription runs out; `None` unless it is running with nothing else due.
    fn expiry(&self, hops: &Hops) -> Option<Timestamp> {
        let is_running = self.latest_extension.is_some() && !self.updater.has_ended() && !self.updater.is_unsolicited();
        if !is_running || self.awaited.is_some() || !self.open.is_empty() {
            return None;
        }
        self.states(hops).filter_map(SubscriptionState::latest_expiry).max()
    }

    /// When the absence of a message will next mean something.
    pub fn deadline(&self, hops: &Hops) -> Option<Timestamp> {
        let awaited = self.awaited.as_ref().map(Awaited::deadline);
        let expiry = self.expiry(hops).map(|expiry| later(expiry, LEEWAY));
        self.open.iter().map(Transaction::deadline).chain(awaited).chain(expiry).min()
    }

    /// The trace has reached `now`. At the end of the trace, whatever cannot turn out well any more counts too.
    pub fn advance(&mut self, now: Timestamp, is_end_of_trace: bool, flow: FlowContext) {
        let is_overdue = |open: &mut Transaction| {
            let leg = open.farthest();
            let is_lost =
                || leg.retransmissions() >= CONCLUSIVE_RETRANSMISSIONS || flow.gaps.undelivered(leg.seen()).is_some();
            open.deadline() <= now || (is_end_of_trace && is_lost())
        };
        let overdue: Vec<Transaction> = self.open.extract_if(.., is_overdue).collect();
        for transaction in overdue {
            self.on_unanswered(&transaction, flow);
        }

        let is_overdue = |awaited: &mut Awaited| {
            let were_credentials_refused =
                matches!(awaited.request, AwaitedRequest::Retry { had_credentials: true, .. });
            awaited.deadline() <= now || (is_end_of_trace && were_credentials_refused)
        };
        if let Some(awaited) = self.awaited.take_if(is_overdue)
            && !flow.gaps.since(&awaited.response)
        {
            self.on_missing(awaited);
        }

        if let Some(expiry) = self.expiry(flow.hops)
            && later(expiry, LEEWAY) <= now
            && let Some(extension) = self.latest_extension.take()
            && !flow.gaps.since(&extension)
        {
            let grant = self.states(flow.hops).find_map(SubscriptionState::grant);
            self.report_expiry(&extension, grant.map(|grant| grant.seconds));
            self.updater.end(End::Expired, None, expiry);
        }
    }

    fn on_missing(&mut self, Awaited { response, request }: Awaited) {
        self.has_failed = true;
        match request {
            AwaitedRequest::Retry { refusal, .. } => {
                // The phone may have tried again under another Call-ID.
                if !self.updater.device().has_subscribed_after(response.place) {
                    self.updater.report(*refusal);
                }
            }
            AwaitedRequest::FirstNotify { may_bypass_capture } => {
                self.updater.report(wording::never_notified(&response, may_bypass_capture));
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
