//! The UE's subscription: opening, refreshing, backing off and ending (RFC 6665 4.1).

use std::time::Duration;

use super::watcher::{ListVersion, ask_for_presence};
use super::{Alarm, Phone, Sent, refresh_time};
use crate::body::{pidf, summary};
use crate::reference::node::{Node, Request};
use crate::reference::variations::Quirk;
use crate::sip::grammar::number;
use crate::sip::{Message, Method};
use crate::stack::Dialog;

const LONGEST_BACK_OFF: Duration = Duration::from_secs(1800);

pub struct Subscription {
    dialog: Dialog,
    /// A 2xx has come.
    accepted: bool,
    /// The seconds that the latest gave.
    granted: u32,
    /// The highest CSeq from each notifier's tag, since a SUBSCRIBE may fork.
    notifiers: Vec<(String, u32)>,
    list: ListVersion,
}

impl Phone {
    pub(super) fn subscribe(&mut self, node: &mut Node<Self>) {
        let proxy = self.security.proxy(self.setup.proxy);
        let target = if self.setup.account != self.setup.user && node.has(Quirk::KnowsNoServiceIdentity) {
            &self.setup.user
        } else {
            &self.setup.account
        };
        let earlier = self.subscription.take().filter(|_| node.has(Quirk::ReusesCallId));
        let mut dialog = Dialog::outgoing(
            earlier.map_or_else(|| node.unique(), |earlier| earlier.dialog.call_id),
            &self.setup.user,
            node.unique(),
            target,
        );
        dialog.route_set =
            [&[format!("<sip:{}{};lr>", proxy.address, proxy.transport.uri_param())], &self.service_route[..]].concat();
        self.subscription = Some(Subscription {
            dialog,
            accepted: false,
            granted: 0,
            notifiers: Vec::new(),
            list: ListVersion::default(),
        });
        self.send_subscribe(node, self.wanted);
    }

    pub(super) fn refresh(&mut self, node: &mut Node<Self>) {
        if node.has(Quirk::RefreshesInNewDialog) {
            self.subscribe(node);
        } else if node.has(Quirk::QuitsInsteadOfRefreshing) {
            self.send_subscribe(node, 0);
            self.subscription = None;
        } else if !node.has(Quirk::NeverRefreshes) {
            self.send_subscribe(node, self.wanted);
        }
    }

    pub(super) fn unsubscribe(&mut self, node: &mut Node<Self>) {
        let established = self.subscription.as_ref().is_some_and(|known| known.dialog.remote_tag.is_some());
        if established && !node.has(Quirk::LeavesWithoutUnsubscribing) {
            self.send_subscribe(node, 0);
            self.subscription.take_if(|_| node.has(Quirk::RefusesFinalNotify));
            return;
        }
        self.subscription = None;
        self.leave(node);
    }

    fn leave(&mut self, node: &mut Node<Self>) {
        if self.registered {
            self.register(node);
        }
    }

    fn send_subscribe(&mut self, node: &mut Node<Self>, expires: u32) {
        let contact = self.public_gruu.clone().filter(|_| self.setup.uses_gruu).unwrap_or_else(|| self.contact(node));
        let Some(Subscription { dialog, .. }) = &mut self.subscription else { return };
        let mut draft = dialog
            .request(Method::Subscribe, [node.via(self.setup.proxy.transport)])
            .with("Contact", format!("<{contact}>"))
            .with("P-Preferred-Identity", format!("<{}>", self.setup.user))
            .with("Event", &self.setup.event)
            .with("Expires", expires.to_string())
            .with("Accept", summary::MEDIA_TYPE);
        if self.setup.event == pidf::EVENT {
            ask_for_presence(&mut draft, &dialog.remote_uri, dialog.remote_tag.is_none());
        }
        self.setup.access_headers.iter().for_each(|(name, value)| draft.add(*name, *value));
        let sent = Sent::Subscribe(dialog.call_id.clone());
        self.send(node, draft, sent);
    }

    fn plan(&mut self, node: &mut Node<Self>, after: Duration, alarm: Alarm) {
        node.cancel(self.subscription_alarm.take());
        self.subscription_alarm = Some(node.set_alarm(after, alarm));
    }

    fn plan_refresh(&mut self, node: &mut Node<Self>, granted: u32) {
        let whole = Duration::from_secs(granted.into());
        let after = match granted < self.wanted {
            true if node.has(Quirk::RefreshesLate) => whole + whole / 4,
            true if node.has(Quirk::RefreshesAtTheLastMoment) => whole * 9 / 10,
            _ => refresh_time(granted),
        };
        self.plan(node, after.max(node.settings.timers.t1), Alarm::Refresh);
    }

    pub(super) fn on_subscription(&mut self, node: &mut Node<Self>, call_id: &str, response: Option<&Message>) {
        if self.leaving {
            self.subscription.take_if(|_| !response.is_some_and(Message::is_success));
            return self.leave(node);
        }
        let Some(subscription) = self.subscription.as_mut().filter(|known| known.dialog.call_id == call_id) else {
            return;
        };
        let is_grant = |response: &&Message| {
            response.is_success() && !(response.status() == Some(202) && node.has(Quirk::Refuses202))
        };
        if let Some(response) = response.filter(is_grant) {
            let granted = response.number("Expires").unwrap_or(self.wanted);
            subscription.granted = granted;
            if subscription.dialog.remote_tag.is_none() {
                subscription.dialog.establish(response);
            }
            (subscription.accepted, self.failures) = (true, 0);
            self.learn_challenge(1, None);
            if !node.has(Quirk::RefreshesOnlyByNotify) {
                self.plan_refresh(node, granted);
            }
            return;
        }
        // A NOTIFY may have made the dialog while the 2xx was lost.
        let was_refresh = subscription.dialog.remote_tag.is_some();
        let least = response
            .filter(|response| response.status() == Some(423))
            .and_then(|response| response.number("Min-Expires"));
        if let Some(least) = least.filter(|least| *least > self.wanted) {
            self.wanted = if node.has(Quirk::IgnoresMinExpires) { self.wanted } else { least };
            return self.plan(node, node.settings.timers.t1 / 5, Alarm::Refresh);
        }
        let status = response.and_then(Message::status);
        if (was_refresh && status == Some(401) && node.has(Quirk::GivesUpAtChallenge)) || status == Some(202) {
            self.subscription = None;
            return;
        }
        if self.learn_challenge(1, response) {
            return self.send_subscribe(node, self.wanted);
        }
        if status == Some(401) && node.has(Quirk::LoopsOnBare401) {
            return self.plan(node, node.settings.timers.t1 / 5, Alarm::Subscribe);
        }
        self.barred = matches!(status, Some(405 | 489)) && !node.has(Quirk::RetriesWhenBarred);
        if self.barred || (was_refresh && node.has(Quirk::GivesUp)) {
            self.subscription = None;
            return;
        }
        let t1 = node.settings.timers.t1;
        let pause = if self.failures > 0 && node.has(Quirk::NeverBacksOff) {
            t1 / 2
        } else {
            t1 * 4 * 2u32.pow(self.failures.min(16))
        };
        self.failures += 1;
        let alarm = if was_refresh && node.has(Quirk::RetriesInOldDialog) { Alarm::Refresh } else { Alarm::Subscribe };
        self.plan(node, pause.min(LONGEST_BACK_OFF), alarm);
    }

    pub(super) fn on_notify(&mut self, node: &mut Node<Self>, notify: &Request) {
        let is_ours = |known: &&mut Subscription| {
            known.dialog.call_id == notify.call_id() && notify.tag_of_to() == Some(&known.dialog.local_tag)
        };
        let Some(subscription) = self.subscription.as_mut().filter(is_ours) else {
            return node.answer(notify, if node.has(Quirk::TakesAnyNotify) { 200 } else { 481 });
        };
        let (tag, sequence) =
            (notify.tag_of_from().unwrap_or_default(), notify.cseq().map_or(0, |(sequence, _)| sequence));
        let is_fork = subscription.dialog.remote_tag.as_deref().is_some_and(|known| known != tag);
        if (!subscription.accepted && node.has(Quirk::RefusesEarlyNotify))
            || (is_fork && node.has(Quirk::RefusesForks))
            || (notify.has_state("pending") && node.has(Quirk::RefusesPending))
        {
            return node.answer(notify, 481);
        }
        if !notify.token("Event").is_some_and(|event| event.eq_ignore_ascii_case(&self.setup.event))
            && !node.has(Quirk::TakesAnyPackage)
        {
            return node.answer(notify, 489);
        }
        // An older request that was overtaken (RFC 3261 12.2.2).
        let highest = subscription.notifiers.iter().find(|(known, _)| known == tag).map(|(_, highest)| *highest);
        if highest.is_some_and(|highest| {
            (highest >= sequence && !node.has(Quirk::TakesOldSequence))
                || (sequence > highest.saturating_add(1) && node.has(Quirk::RefusesSequenceGap))
        }) {
            return node.answer(notify, 500);
        }
        subscription.notifiers.retain(|(known, _)| known != tag);
        subscription.notifiers.push((tag.to_owned(), sequence));
        if subscription.dialog.remote_tag.is_none() {
            subscription.dialog.establish(notify);
        } else if !is_fork && !node.has(Quirk::KeepsOldContact) {
            subscription.dialog.refresh_target(notify);
        }
        let granted = subscription.granted;
        let missed_state = subscription.list.has_gap_before(node, notify);
        let status = if self.show(node, notify) { 200 } else { 400 };
        node.answer(notify, status);
        let seconds = |name| notify.param("Subscription-State", name).and_then(number::<u32>);
        match seconds("expires") {
            _ if is_fork => {}
            _ if notify.has_state("terminated") => self.on_termination(
                node,
                notify.param("Subscription-State", "reason").unwrap_or_default(),
                seconds("retry-after"),
            ),
            _ if notify.has_state("pending") && node.has(Quirk::ReplacesPending) => self.subscribe(node),
            _ if missed_state && !self.leaving => self.plan(node, Duration::ZERO, Alarm::Refresh),
            Some(left) if left < granted / 2 && node.has(Quirk::IgnoresTimeLeft) => {}
            Some(left) if !self.leaving => self.plan_refresh(node, left),
            None if granted > 0 && !self.leaving && node.has(Quirk::PostponesRefresh) => {
                self.plan_refresh(node, granted)
            }
            _ => {}
        }
    }

    /// RFC 6665 4.1.3.
    fn on_termination(&mut self, node: &mut Node<Self>, reason: &str, retry_after: Option<u32>) {
        let t1 = node.settings.timers.t1;
        if !self.leaving && node.has(Quirk::RefreshesEndedDialog) {
            return self.plan(node, t1, Alarm::Refresh);
        }
        self.subscription = None;
        node.cancel(self.subscription_alarm.take());
        let pause = match reason.to_ascii_lowercase().as_str() {
            _ if self.leaving || node.has(Quirk::GivesUp) => return,
            _ if node.has(Quirk::IgnoresReason) => t1,
            "rejected" | "noresource" | "invariant" => return,
            "deactivated" | "timeout" => t1,
            _ => retry_after.map_or(t1 * 64, |seconds| Duration::from_secs(seconds.into())),
        };
        self.plan(node, pause, Alarm::Subscribe);
    }
}
