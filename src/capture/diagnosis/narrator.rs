//! Tells a device what happens in one of its subscriptions. Several may overlap, and only the latest is the device's
//! own account.

use std::cell::RefMut;
use std::net::SocketAddr;
use std::rc::Rc;

use jiff::Timestamp;
use mwi_sip::Message;
use mwi_trace::{Place, Sighting};

use super::device::Device;
use super::directory::{Shared, agent_of};
use super::latest::{Latest, Notify, Outcome, Subscribe};
use super::problem::Problem;
use super::transaction::Transaction;
use super::wording;
use crate::model::End;
use crate::record::{Lamp, Milestone};

pub struct DeviceUpdater {
    device: Shared,
    /// The story's first message, by which the device knows it.
    first: Place,
    server: Option<usize>,
    pub is_unsolicited: bool,
    /// The phone has accepted a summary in it, so a different one is a change.
    pub has_informed: bool,
    pub has_ended: bool,
    pub has_problem: bool,
}

impl DeviceUpdater {
    pub fn new(device: Shared, first: Place, is_unsolicited: bool) -> Self {
        Self { device, first, server: None, is_unsolicited, has_informed: false, has_ended: false, has_problem: false }
    }

    pub fn device(&self) -> RefMut<'_, Device> {
        self.device.borrow_mut()
    }

    pub fn lamp(&self) -> (Rc<str>, Lamp) {
        let device = self.device();
        (device.user.clone(), device.lamp())
    }

    /// `None` if a later subscription has taken its place.
    fn latest(&self) -> Option<RefMut<'_, Latest>> {
        let is_ours = |latest: &&mut Latest| latest.story == Some(self.first);
        RefMut::filter_map(self.device(), |device| Some(&mut device.latest).filter(is_ours)).ok()
    }

    /// What goes wrong in a subscription that the phone has replaced does not darken its lamp.
    fn is_replaced(&self) -> bool {
        let device = self.device();
        !self.is_unsolicited && device.latest.story != Some(self.first) && device.is_subscribed()
    }

    pub fn report(&mut self, problem: Problem) {
        if !self.is_replaced() {
            self.has_problem = true;
            self.device().report(problem);
        }
    }

    pub fn end(&mut self, ending: End, place: Option<Place>, time: Timestamp) {
        self.has_ended = true;
        if let Some(mut latest) = self.latest() {
            latest.end.get_or_insert((ending, place, time));
        }
    }

    /// A subscription that seemed to have ended goes on.
    pub fn revive(&mut self) {
        self.has_ended = false;
        self.latest().into_iter().for_each(|mut latest| latest.end = None);
    }

    /// Pairs the device with the server that sent this message, even if nothing works between them.
    pub fn meet(&mut self, address: SocketAddr, message: &Message) -> usize {
        *self.server.get_or_insert_with(|| self.device.borrow_mut().server(address, agent_of(message)))
    }

    pub fn subscribe_sent(&mut self, seen: &Sighting, request: &Message) {
        let (is_initial, is_leaving) = (request.tag_of_to().is_none(), request.number("Expires") == Some(0));
        self.has_ended &= !is_initial;
        let mut device = self.device();
        if !is_leaving {
            device.note_subscribe(seen);
        }
        // A fetch leaves a running subscription alone.
        if is_initial && !(is_leaving && device.is_subscribed()) {
            let (place, server) = (seen.place, seen.destination);
            let subscribe = Subscribe { place, server, outcome: Outcome::Open, granted: None, refreshes: 0 };
            device.latest = Latest { story: Some(self.first), subscribe: Some(subscribe), ..Latest::default() };
        }
        device.latest.story.get_or_insert(self.first);
    }

    /// `origin` is where the response came from.
    pub fn subscribe_accepted(
        &mut self,
        transaction: &Transaction,
        origin: &Sighting,
        response: &Message,
        granted: Option<u32>,
    ) {
        let request = transaction.request();
        let (is_initial, is_leaving) = (request.tag_of_to().is_none(), request.number("Expires") == Some(0));
        if let Some(mut latest) = self.latest().filter(|_| is_initial || !is_leaving) {
            match &mut latest.subscribe {
                Some(known) if !is_initial && known.granted.is_some() => known.refreshes += 1,
                _ => {
                    let (place, server) = (origin.place, origin.source);
                    latest.subscribe =
                        Some(Subscribe { place, server, outcome: Outcome::Accepted, granted, refreshes: 0 });
                    latest.path = transaction.path().collect();
                }
            }
        }
        let milestone = match (is_initial, is_leaving) {
            (true, true) => return,
            (true, false) => Milestone::Subscribed,
            (false, false) => Milestone::Refreshed,
            (false, true) => Milestone::Unsubscribed,
        };
        let server = self.meet(origin.source, response);
        self.device().reach(server, milestone);
    }

    pub fn notify_sent(&mut self, seen: &Sighting, notify: &Message) {
        let mut device = self.device();
        if device.latest.story.is_none() || (device.latest.is_unsolicited && !self.is_unsolicited) {
            device.latest =
                Latest { story: Some(self.first), is_unsolicited: self.is_unsolicited, ..Latest::default() };
        }
        let indication = device.indication_in(notify.body());
        // A last NOTIFY without a body does not displace the last summary.
        let is_last = indication.is_some() || device.notify.as_ref().is_none_or(|last| last.indication.is_none());
        drop(device);
        match &indication {
            Some(told) if told.contradicts_counts() => self.report(wording::contradiction(seen.place, told)),
            None if !notify.body().is_empty() && notify.header("Content-Encoding").is_none() => {
                self.report(wording::unreadable(seen.place));
            }
            _ => {}
        }
        if is_last && !self.is_replaced() {
            let is_pending = notify.has_state("pending");
            self.device().notify = Some(Notify { place: seen.place, indication, is_pending, outcome: Outcome::Open });
        }
        if self.is_unsolicited {
            self.report(wording::unsolicited(seen));
        }
    }

    pub fn notify_accepted(&mut self, transaction: &Transaction, seen: &Sighting, response: &Message) {
        let (sent, notify) = (transaction.first().seen, transaction.request());
        let is_doubted =
            |latest: RefMut<Latest>| latest.end.as_ref().is_some_and(|(ending, ..)| ending.is_failed_notify());
        let goes_on = !notify.has_state("terminated");
        if goes_on && self.latest().is_some_and(is_doubted) {
            self.revive();
        }
        let server = self.meet(sent.source, notify);
        let mut device = self.device();
        if device.agent.is_none() {
            device.agent = agent_of(response).map(Box::from);
        }
        let indication = device.indication_in(notify.body());
        // A first NOTIFY may have had no summary to differ from.
        let may_change = self.has_informed || (self.is_unsolicited && device.lamp() != Lamp::Unknown);
        if may_change && indication.as_ref().is_some_and(|told| device.is_new(told)) {
            device.reach(server, Milestone::ChangeNotified);
        }
        device.accept(seen, sent.place, indication, self.is_unsolicited || (goes_on && !self.has_ended), server);
        drop(device);
        self.conclude(transaction, seen.place, Outcome::Accepted);
        self.has_informed = true;
    }

    /// What came of a NOTIFY, or of a first SUBSCRIBE that was not accepted.
    pub fn conclude(&self, transaction: &Transaction, place: Place, outcome: Outcome) {
        if !transaction.is_subscribe() {
            let is_it = |notify: &&mut Notify| notify.place == transaction.first().seen.place;
            if let Some(notify) = self.device().notify.as_mut().filter(is_it) {
                notify.outcome = outcome;
            }
        } else if let Some(mut latest) = self.latest().filter(|_| transaction.is_outside_dialog()) {
            let server = transaction.farthest().seen.destination;
            latest.subscribe = Some(Subscribe { place, server, outcome, granted: None, refreshes: 0 });
            latest.path = transaction.path().collect();
        }
    }
}
