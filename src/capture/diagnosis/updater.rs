//! Tells a device what happens in one of its subscriptions. Subscriptions may overlap, and the device reports only
//! on the latest.

use std::cell::RefMut;
use std::net::SocketAddr;

use jiff::Timestamp;
use mwi_sip::Message;
use mwi_sip::body::summary::{ACCOUNT_LINE, Reading};
use mwi_trace::{Place, Sighting};

use super::device::{Device, ServerId, UserLamp};
use super::directory::{Identity, SharedDevice, agent_of};
use super::problem::Problem;
use super::reports::{EndReport, NotifyReport, RequestOutcome, SubscribeReport, SubscriptionReport, Target};
use super::transaction::Transaction;
use super::wording;
use crate::model::End;
use crate::record::{Lamp, Milestone};

/// What a SUBSCRIBE asks for, by its To tag and its Expires.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SubscribeKind {
    Initial,
    Fetch,
    Refresh,
    Unsubscribe,
}

impl SubscribeKind {
    pub fn of(subscribe: &Message) -> Self {
        match (subscribe.tag_of_to(), subscribe.number("Expires")) {
            (None, Some(0)) => Self::Fetch,
            (None, _) => Self::Initial,
            (Some(_), Some(0)) => Self::Unsubscribe,
            (Some(_), _) => Self::Refresh,
        }
    }
}

pub struct DeviceUpdater {
    device: SharedDevice,
    /// The place of the subscription's first message, by which the device knows the subscription.
    first_place: Place,
    server: Option<ServerId>,
    is_unsolicited: bool,
    has_accepted_notify: bool,
    has_ended: bool,
    has_problem: bool,
}

impl DeviceUpdater {
    pub fn new(device: SharedDevice, first_place: Place, is_unsolicited: bool) -> Self {
        Self {
            device,
            first_place,
            server: None,
            is_unsolicited,
            has_accepted_notify: false,
            has_ended: false,
            has_problem: false,
        }
    }

    /// Whether the NOTIFYs come without any subscription.
    pub fn is_unsolicited(&self) -> bool {
        self.is_unsolicited
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub fn has_problem(&self) -> bool {
        self.has_problem
    }

    pub fn device(&self) -> RefMut<'_, Device> {
        self.device.borrow_mut()
    }

    pub fn lamp(&self) -> UserLamp {
        let device = self.device();
        UserLamp { user: device.user(), lamp: device.lamp() }
    }

    fn is_latest(&self) -> bool {
        self.device().subscription().first_place == Some(self.first_place)
    }

    /// The device's report on this subscription; `None` if a later subscription has taken its place.
    fn own_report(&self) -> Option<RefMut<'_, SubscriptionReport>> {
        if self.is_latest() { Some(RefMut::map(self.device(), Device::subscription_mut)) } else { None }
    }

    /// What goes wrong in a subscription that the phone has replaced does not darken its lamp.
    fn is_replaced(&self) -> bool {
        !self.is_unsolicited && !self.is_latest() && self.device().subscription().is_running()
    }

    pub fn report(&mut self, problem: Problem) {
        if !self.is_replaced() {
            self.has_problem = true;
            self.device().report(problem);
        }
    }

    /// Only the first end is reported. `place` is that of the message which shows the end, if one does.
    pub fn end(&mut self, end: End, place: Option<Place>, time: Timestamp) {
        self.has_ended = true;
        if let Some(mut report) = self.own_report() {
            report.end.get_or_insert(EndReport { end, place, time });
        }
    }

    /// A subscription that seemed to have ended goes on.
    pub fn resume(&mut self) {
        self.has_ended = false;
        if let Some(mut report) = self.own_report() {
            report.end = None;
        }
    }

    /// Pairs the device with the server that sent this message, even if nothing works between the two.
    pub fn meet_server(&mut self, address: SocketAddr, message: &Message) -> ServerId {
        *self.server.get_or_insert_with(|| self.device.borrow_mut().meet_server(address, agent_of(message)))
    }

    pub fn subscribe_sent(&mut self, seen: &Sighting, subscribe: &Message) {
        let kind = SubscribeKind::of(subscribe);
        if matches!(kind, SubscribeKind::Initial | SubscribeKind::Fetch) {
            self.has_ended = false;
        }
        let mut device = self.device();
        if matches!(kind, SubscribeKind::Initial | SubscribeKind::Refresh) {
            device.note_subscribe(seen);
        }
        let report = device.subscription_mut();
        // A fetch leaves a running subscription alone.
        if kind == SubscribeKind::Initial || (kind == SubscribeKind::Fetch && !report.is_running()) {
            *report = SubscriptionReport::starting_at(self.first_place);
            report.subscribe = Some(SubscribeReport::new(seen.place, seen.destination, RequestOutcome::Open));
            report.target = subscribe.request_uri().map(Identity::of).map(|uri| Target {
                key: uri.key(),
                name: uri.name(),
                place: seen.place,
                is_named_as_account: false,
            });
        }
        report.first_place.get_or_insert(self.first_place);
    }

    /// `origin` is the hop at which the response began.
    pub fn subscribe_accepted(
        &mut self,
        transaction: &Transaction,
        origin: &Sighting,
        response: &Message,
        granted: Option<u32>,
    ) {
        let kind = SubscribeKind::of(transaction.request());
        if kind != SubscribeKind::Unsubscribe
            && let Some(mut report) = self.own_report()
        {
            match &mut report.subscribe {
                Some(first) if kind == SubscribeKind::Refresh && first.granted.is_some() => first.refreshes += 1,
                _ => {
                    let accepted = SubscribeReport::new(origin.place, origin.source, RequestOutcome::Accepted);
                    report.subscribe = Some(SubscribeReport { granted, ..accepted });
                    report.path = transaction.path().collect();
                }
            }
        }
        let milestone = match kind {
            SubscribeKind::Fetch => return,
            SubscribeKind::Initial => Milestone::Subscribed,
            SubscribeKind::Refresh => Milestone::Refreshed,
            SubscribeKind::Unsubscribe => Milestone::Unsubscribed,
        };
        let server = self.meet_server(origin.source, response);
        self.device().reach(server, milestone);
    }

    pub fn notify_sent(&mut self, seen: &Sighting, notify: &Message) {
        self.start_report_without_subscribe();
        let summary = self.device().read_summary(notify.body());
        match &summary {
            Some(summary) if summary.contradicts_counts() => self.report(wording::contradiction(seen.place, summary)),
            None if !notify.body().is_empty() && notify.header("Content-Encoding").is_none() => {
                self.report(wording::unreadable(seen.place));
            }
            _ => {}
        }
        if !self.is_replaced() {
            let is_pending = notify.has_state("pending");
            self.device().note_notify(NotifyReport {
                place: seen.place,
                summary,
                is_pending,
                outcome: RequestOutcome::Open,
            });
        }
        if !self.has_accepted_notify {
            self.learn_account(notify);
        }
    }

    fn learn_account(&self, notify: &Message) {
        let Some(mut report) = self.own_report() else { return };
        let Some(target) = &mut report.target else { return };
        let reading = Reading::of(notify.body());
        let account = reading.lines.iter().find(|line| line.name.eq_ignore_ascii_case(ACCOUNT_LINE));
        target.is_named_as_account = account.is_some_and(|line| Identity::of(&line.value).key() == target.key);
    }

    /// A NOTIFY starts the device's report if there is none. A real subscription also displaces unsolicited NOTIFYs.
    fn start_report_without_subscribe(&self) {
        let mut device = self.device();
        let report = device.subscription_mut();
        if report.first_place.is_none() || (report.is_unsolicited && !self.is_unsolicited) {
            *report = SubscriptionReport::starting_at(self.first_place);
            report.is_unsolicited = self.is_unsolicited;
        }
    }

    pub fn notify_accepted(&mut self, transaction: &Transaction, seen: &Sighting, response: &Message) {
        let sent = transaction.first().seen();
        let notify = transaction.request();
        let is_last = notify.has_state("terminated");
        if !is_last && self.has_ended_by_failed_notify() {
            self.resume();
        }
        let server = self.meet_server(sent.source, notify);
        let mut device = self.device.borrow_mut();
        device.learn_agent(agent_of(response));
        let summary = device.read_summary(notify.body());
        // The first NOTIFY of a subscription gives the state, and so tells of no change.
        let can_tell_change = self.has_accepted_notify || (self.is_unsolicited && device.lamp() != Lamp::Unknown);
        if can_tell_change && summary.as_ref().is_some_and(|summary| device.is_change(summary)) {
            device.reach(server, Milestone::ChangeNotified);
        }
        device.reach(server, Milestone::Notified);
        let can_more_follow = self.is_unsolicited || (!is_last && !self.has_ended);
        if can_more_follow {
            device.recover(sent.place, summary.as_deref());
        }
        if let Some(summary) = summary {
            device.accept_summary(seen.time, sent.place, summary, server);
        }
        device.set_notify_outcome(sent.place, RequestOutcome::Accepted);
        self.has_accepted_notify = true;
    }

    fn has_ended_by_failed_notify(&self) -> bool {
        let Some(report) = self.own_report() else { return false };
        report.end.as_ref().is_some_and(|ended| ended.end.is_failed_notify())
    }

    /// A request was refused or went unanswered. A failed refresh leaves the report of the first SUBSCRIBE alone.
    pub fn request_failed(&self, transaction: &Transaction, place: Place, outcome: RequestOutcome) {
        if !transaction.is_subscribe() {
            self.device().set_notify_outcome(transaction.first().seen().place, outcome);
        } else if transaction.is_outside_dialog()
            && let Some(mut report) = self.own_report()
        {
            report.subscribe = Some(SubscribeReport::new(place, transaction.farthest().seen().destination, outcome));
            report.path = transaction.path().collect();
        }
    }
}
