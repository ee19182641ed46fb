//! One subscription to message summaries, from end to end. The model knows the subscription's state and why it ended.
//! The tracker adds where each message got to, and what did not come in time.

use std::net::SocketAddr;
use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::body::summary;
use mwi_sip::{Message, Method};
use mwi_trace::Sighting;

use super::awaited::Awaited;
use super::device::UserLamp;
use super::directory::Directory;
use super::open::OpenTransactions;
use super::reports::RequestOutcome;
use super::transaction::Transaction;
use super::updater::{DeviceUpdater, SubscribeKind};
use super::wording;
use crate::capture::analysis::gaps::Gaps;
use crate::capture::analysis::hops::{Hops, may_be_bypassed};
use crate::model::{End, SubscriptionState};

/// What a tracker needs to know of the flow around its subscription.
#[derive(Clone, Copy)]
pub struct FlowContext<'a> {
    pub hops: &'a Hops,
    pub gaps: &'a Gaps,
}

pub struct SubscriptionTracker {
    updater: DeviceUpdater,
    subscriber_tag: Option<Box<str>>,
    /// The path of the first SUBSCRIBE; empty if that was not seen.
    path: Vec<SocketAddr>,
    open: OpenTransactions,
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
    pub fn begin(
        seen: &Sighting,
        message: &Message,
        addressee: Option<&str>,
        directory: &mut Directory,
    ) -> Option<Self> {
        let method = message.method()?;
        let has = |header, wanted: &str| message.token(header).is_some_and(|found| found.eq_ignore_ascii_case(wanted));
        if !has("Event", summary::EVENT) && !has("Content-Type", summary::MEDIA_TYPE) {
            return None;
        }
        let is_unsolicited = method == Method::Notify && message.tag_of_to().is_none();
        Some(Self {
            updater: DeviceUpdater::new(directory.device_of(message, addressee), seen.place, is_unsolicited),
            subscriber_tag: subscriber_tag(message).map(Box::from),
            path: Vec::new(),
            open: OpenTransactions::default(),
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
        self.open.includes(message) || (self.has_seen_start() && message.method() == Some(Method::Notify))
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
        if let Some(method) = message.method() {
            if !self.open.includes(message) {
                self.on_new_request(seen, message, flow);
            }
            let transaction = self.open.add_request(*seen, message);
            if method == Method::Subscribe && message.tag_of_to().is_none() {
                self.path = transaction.path().collect();
            }
        } else if message.is_final() {
            self.on_response(seen, message, flow);
        }
    }

    pub fn observe_duplicate(&mut self, seen: &Sighting, request: &Message) {
        if let Some(open) = self.open.find_mut(request) {
            open.observe_duplicate(seen, request);
        }
    }

    fn on_new_request(&mut self, seen: &Sighting, request: &Message, flow: FlowContext) {
        self.awaited.take_if(|awaited| awaited.is_met_by(request));
        if request.method() == Some(Method::Notify) {
            return self.on_notify(seen, request, flow);
        }
        let is_running = self.latest_extension.is_some() && !self.updater.has_ended() && !self.has_failed;
        if is_running && request.tag_of_to().is_none() && request.token("Event") == Some(summary::EVENT) {
            self.updater.report(wording::refresh_without_tag(seen));
        }
        self.updater.subscribe_sent(seen, request);
    }

    fn on_notify(&mut self, seen: &Sighting, notify: &Message, flow: FlowContext) {
        self.updater.notify_sent(seen, notify);
        if self.updater.is_unsolicited() {
            return;
        }
        let state = flow.hops.state_of(seen, notify);
        if let Some(End::Terminated(_)) = state.end() {
            if !self.updater.has_ended() {
                self.on_terminated(seen, state, flow);
            }
        } else if state.grant().is_none() || self.latest_extension.is_none() {
            self.latest_extension = Some(*seen);
        }
    }

    /// The end that the phone has asked for. A hop that only carries the NOTIFYs does not know of it.
    fn requested_end(&self, hops: &Hops) -> Option<End> {
        self.states(hops).find_map(SubscriptionState::requested_end).cloned()
    }

    fn on_terminated(&mut self, seen: &Sighting, state: &SubscriptionState, flow: FlowContext) {
        let Some(mut end) = self.requested_end(flow.hops).or_else(|| state.end_by(seen.time)) else { return };
        // The trace may lack the SUBSCRIBE with which the phone asked for the end.
        let is_unsure = match &self.latest_extension {
            Some(extension) => flow.gaps.since(extension),
            None => end == End::Expired,
        };
        if !matches!(end, End::Fetched | End::Unsubscribed) {
            self.updater.device().note_failure();
        }
        match &end {
            End::Expired if is_unsure => end = state.end().cloned().unwrap_or(end),
            End::Expired => self.report_expiry(seen, state.grant().map(|grant| grant.seconds)),
            End::Terminated(reason) if !is_unsure => self.updater.report(wording::terminated(seen, reason.as_deref())),
            _ => {}
        }
        self.updater.end(end, Some(seen.place), seen.time);
    }

    fn report_expiry(&mut self, seen: &Sighting, granted: Option<u32>) {
        if !self.has_failed {
            self.updater.report(wording::lapsed(seen.place, granted));
        }
    }

    fn on_response(&mut self, seen: &Sighting, response: &Message, flow: FlowContext) {
        let Some(open) = self.open.find_mut(response) else {
            return self.on_response_without_request(seen, response, flow);
        };
        let is_back = open.add_answer(*seen, response);
        // The lamp follows at once, whether or not the answer gets back.
        if !open.is_subscribe() && response.is_success() && (is_back || open.farthest().is_answered()) {
            self.updater.notify_accepted(open, seen, response);
        }
        if !is_back {
            return;
        }
        let Some(transaction) = self.open.close(response) else { return };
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
    fn on_response_without_request(&mut self, seen: &Sighting, response: &Message, flow: FlowContext) {
        self.awaited.take_if(|awaited| awaited.is_met_by(response));
        if !is_about_notify(response)
            && response.is_success()
            && let Some(end) = self.requested_end(flow.hops)
        {
            self.updater.end(end, Some(seen.place), seen.time);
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
            self.awaited = Some(Awaited::first_notify(origin, may_bypass_capture));
        }
        if matches!(SubscribeKind::of(transaction.request()), SubscribeKind::Fetch | SubscribeKind::Unsubscribe) {
            if let Some(end) = self.requested_end(flow.hops) {
                self.updater.end(end, Some(transaction.first().seen().place), seen.time);
            }
        } else if state.end().is_none() {
            self.latest_extension = Some(*seen);
            self.has_failed = false;
            self.updater.resume();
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
                self.awaited = Some(Awaited::retry(*seen, response, transaction.request(), problem));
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

    /// The state that lasts longest; `None` unless the subscription is running with nothing else due.
    fn running_state<'a>(&'a self, hops: &'a Hops) -> Option<&'a SubscriptionState> {
        let is_running = self.latest_extension.is_some() && !self.updater.has_ended() && !self.updater.is_unsolicited();
        if !is_running || self.awaited.is_some() || self.open.deadline().is_some() {
            return None;
        }
        self.states(hops).max_by_key(|state| state.latest_expiry())
    }

    /// When the absence of a message will next mean something.
    pub fn deadline(&self, hops: &Hops) -> Option<Timestamp> {
        let awaited = self.awaited.as_ref().map(Awaited::deadline);
        let expiry = self.running_state(hops).and_then(SubscriptionState::certain_expiry);
        [self.open.deadline(), awaited, expiry].into_iter().flatten().min()
    }

    /// The trace has reached `now`. At the end of the trace, whatever cannot turn out well any more counts too.
    pub fn advance(&mut self, now: Timestamp, is_end_of_trace: bool, flow: FlowContext) {
        for transaction in self.open.take_overdue(now, is_end_of_trace, flow.gaps) {
            self.on_unanswered(&transaction, flow);
        }
        if let Some(awaited) = self.awaited.take_if(|awaited| awaited.is_overdue(now, is_end_of_trace))
            && !flow.gaps.since(awaited.response())
        {
            self.has_failed = true;
            let problem = awaited.into_problem(&self.updater.device());
            if let Some(problem) = problem {
                self.updater.report(problem);
            }
        }
        if let Some(state) = self.running_state(flow.hops)
            && state.certain_expiry().is_some_and(|expiry| expiry <= now)
            && let Some(expiry) = state.latest_expiry()
            && let Some(extension) = self.latest_extension.take()
            && !flow.gaps.since(&extension)
        {
            let grant = self.states(flow.hops).find_map(SubscriptionState::grant);
            self.report_expiry(&extension, grant.map(|grant| grant.seconds));
            self.updater.end(End::Expired, None, expiry);
        }
    }
}
