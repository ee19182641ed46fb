//! The UE as subscriber: opening, refreshing, backing off and ending (RFC 6665 4.1).

use std::time::Duration;

use mwi_sip::grammar::number;
use mwi_sip::stack::Dialog;
use mwi_sip::{Message, Method};
use tokio::time::Instant;

use super::display::Display;
use super::other_requests::cancel_of;
use super::registration::Registration;
use super::subscription::{NotifyAdmission, Subscription};
use super::{Alarm, Phone, PhoneSetup, Sent, refresh_time};
use crate::node::{AlarmId, Node, Request};
use crate::variations::Quirk;

const LONGEST_BACK_OFF: Duration = Duration::from_secs(1800);
/// The least seconds that the UE asks for.
const SHORTEST: u32 = 600;

pub(super) struct Subscriber {
    subscription: Option<Subscription>,
    /// The subscription that a NOTIFY has ended, for the faults that reuse its identifiers.
    ended: Option<Subscription>,
    /// The Expires that the UE asks for, in seconds.
    wanted: u32,
    /// The network has said that it offers no such service (TS 24.606 4.7.2.1).
    pub barred: bool,
    /// How many subscriptions in a row have failed.
    failures: u32,
    /// The alarm for the next SUBSCRIBE.
    alarm: Option<AlarmId>,
}

impl Subscriber {
    pub(super) fn new() -> Self {
        Self { subscription: None, ended: None, wanted: 7200, barred: false, failures: 0, alarm: None }
    }

    pub(super) fn has_subscription(&self) -> bool {
        self.subscription.as_ref().is_some_and(|known| !known.is_over)
    }

    pub(super) fn has_call_id(&self, call_id: &str) -> bool {
        self.subscription.as_ref().is_some_and(|known| known.dialog.call_id == call_id)
    }

    pub(super) fn has_been_granted(&self) -> bool {
        self.subscription.as_ref().is_some_and(|known| known.granted.is_some())
    }

    /// Whether a refresh has had neither a NOTIFY nor a refusal.
    pub(super) fn is_refreshing(&self) -> bool {
        self.subscription.as_ref().is_some_and(|known| known.granted.is_some() && known.unconfirmed_since.is_some())
    }

    pub(super) fn forget(&mut self) {
        self.subscription = None;
    }

    /// Where the registrar grants little time, the UE asks the notifier for little too.
    pub(super) fn fit_to_registration(&mut self, shortened_to: Option<u32>) {
        if let Some(seconds) = shortened_to {
            self.wanted = seconds.max(SHORTEST);
        }
    }

    pub(super) fn subscribe(&mut self, registration: &mut Registration, node: &mut Node<Phone>) {
        let target = resource(&registration.setup, node);
        let mut dialog = Dialog::outgoing(node.unique(), &registration.setup.user, node.unique(), &target);
        match self.subscription.take().or(self.ended.take()) {
            Some(earlier) if node.has(Quirk::ReusesCallId) => dialog.call_id = earlier.dialog.call_id,
            Some(earlier) if node.has(Quirk::ReusesFromTag) => dialog.local_tag = earlier.dialog.local_tag,
            _ => {}
        }
        dialog.route_set = registration.route();
        self.subscription = Some(Subscription::new(dialog));
        if node.has(Quirk::PollsUnsigned) {
            registration.forget_challenges();
            self.wanted = 0;
        } else if node.has(Quirk::Polls) {
            self.wanted = 0;
        }
        self.send_subscribe(registration, node, self.wanted);
    }

    pub(super) fn refresh(&mut self, registration: &mut Registration, node: &mut Node<Phone>) {
        if node.has(Quirk::RefreshesInNewDialog) {
            self.subscribe(registration, node);
        } else if node.has(Quirk::QuitsInsteadOfRefreshing) {
            self.send_subscribe(registration, node, 0);
            self.subscription = None;
        } else if !node.has(Quirk::NeverRefreshes) {
            self.send_subscribe(registration, node, self.wanted);
        }
    }

    pub(super) fn unsubscribe(&mut self, registration: &mut Registration, node: &mut Node<Phone>) {
        let established =
            self.subscription.as_ref().is_some_and(|known| known.dialog.remote_tag.is_some() && !known.is_over);
        if established && !node.has(Quirk::LeavesWithoutUnsubscribing) {
            self.send_subscribe(registration, node, 0);
            if node.has(Quirk::RefusesFinalNotify) {
                self.subscription = None;
            }
            return;
        }
        self.subscription = None;
        registration.leave(node);
    }

    fn send_subscribe(&mut self, registration: &mut Registration, node: &mut Node<Phone>, expires: u32) {
        let Some(subscription) = &mut self.subscription else { return };
        subscription.unconfirmed_since.get_or_insert_with(Instant::now);
        let draft = subscription.request(registration, node, expires);
        let is_cancelled = subscription.dialog.remote_tag.is_none() && node.has(Quirk::CancelsSubscribe);
        let cancel = if is_cancelled { Some(cancel_of(&draft)) } else { None };
        registration.send(node, draft, Sent::Subscribe(subscription.dialog.call_id.clone()));
        if let Some(cancel) = cancel {
            registration.send(node, cancel, Sent::Other);
        }
    }

    /// A NOTIFY cannot be cancelled, so its CANCEL is only answered (RFC 6665 4.6).
    pub(super) fn on_cancel(&mut self, node: &mut Node<Phone>, cancel: &Request) {
        let is_known = self.subscription.as_ref().is_some_and(|known| known.dialog.call_id == cancel.call_id());
        node.answer(cancel, if is_known { 200 } else { 481 });
        if is_known && node.has(Quirk::ForgetsAtCancel) {
            self.forget();
        }
    }

    /// Sets the alarm for the next SUBSCRIBE, in place of any earlier one.
    fn plan(&mut self, node: &mut Node<Phone>, after: Duration, alarm: Alarm) {
        node.cancel(self.alarm.take());
        self.alarm = Some(node.set_alarm(after, alarm));
    }

    fn plan_refresh(&mut self, node: &mut Node<Phone>, granted: u32) {
        let whole = Duration::from_secs(granted.into());
        let was_shortened = granted < self.wanted;
        let after = if was_shortened && node.has(Quirk::RefreshesLate) {
            whole + whole / 4
        } else if was_shortened && node.has(Quirk::RefreshesAtTheLastMoment) {
            whole * 9 / 10
        } else {
            refresh_time(granted)
        };
        self.plan(node, after.max(node.settings.timers.t1), Alarm::Refresh);
    }

    pub(super) fn on_response(
        &mut self,
        registration: &mut Registration,
        node: &mut Node<Phone>,
        call_id: &str,
        response: Option<&Message>,
    ) {
        if registration.leaving {
            if !response.is_some_and(Message::is_success) {
                self.subscription = None;
            }
            return registration.leave(node);
        }
        if self.subscription.as_ref().is_none_or(|known| known.dialog.call_id != call_id) {
            return;
        }
        if let Some(response) = response
            && response.is_success()
            && !(response.status() == Some(202) && node.has(Quirk::Refuses202))
        {
            self.on_grant(registration, node, response);
        } else {
            self.on_refusal(registration, node, response);
        }
    }

    fn on_grant(&mut self, registration: &mut Registration, node: &mut Node<Phone>, response: &Message) {
        let Some(subscription) = &mut self.subscription else { return };
        let granted = response.number("Expires").unwrap_or(self.wanted);
        if subscription.dialog.remote_tag.is_none() {
            subscription.dialog.establish(response);
        }
        subscription.granted = Some(granted);
        self.failures = 0;
        // A response that is no challenge starts the count of challenges anew.
        registration.learn_challenge(Method::Subscribe, None);
        if !node.has(Quirk::RefreshesOnlyByNotify) {
            self.plan_refresh(node, granted);
        }
    }

    /// Tries again at once where the refusal says how, and else backs off. `None` is a time-out.
    fn on_refusal(&mut self, registration: &mut Registration, node: &mut Node<Phone>, response: Option<&Message>) {
        let Some(subscription) = &mut self.subscription else { return };
        // A NOTIFY may have made the dialog while the 2xx was lost.
        let was_refresh = subscription.dialog.remote_tag.is_some();
        let status = response.and_then(Message::status);
        subscription.unconfirmed_since = None;
        // RFC 6665 4.1.2.2.
        if was_refresh && matches!(status, Some(404 | 405 | 410 | 416 | 480..=485 | 489 | 501 | 604)) {
            subscription.is_over = true;
            subscription.tidy_up(registration, node);
        }
        if status == Some(423)
            && let Some(least) = response.and_then(|response| response.number("Min-Expires"))
            && least > self.wanted
        {
            if !node.has(Quirk::IgnoresMinExpires) {
                self.wanted = least;
            }
            return self.plan(node, node.settings.timers.t1 / 5, Alarm::Refresh);
        }
        if (was_refresh && status == Some(401) && node.has(Quirk::GivesUpAtChallenge)) || status == Some(202) {
            self.subscription = None;
            return;
        }
        if registration.learn_challenge(Method::Subscribe, response) {
            return self.send_subscribe(registration, node, self.wanted);
        }
        if status == Some(401) && node.has(Quirk::LoopsOnBare401) {
            return self.plan(node, node.settings.timers.t1 / 5, Alarm::Subscribe);
        }
        self.barred = matches!(status, Some(405 | 489)) && !node.has(Quirk::RetriesWhenBarred);
        self.back_off(node, was_refresh);
    }

    /// Plans the next attempt after a pause that doubles with each failure.
    fn back_off(&mut self, node: &mut Node<Phone>, was_refresh: bool) {
        let t1 = node.settings.timers.t1;
        if was_refresh && node.has(Quirk::RetriesLateInOldDialog) {
            return self.plan(node, t1 * 32, Alarm::Refresh);
        }
        let alarm = if was_refresh && node.has(Quirk::RetriesInOldDialog) { Alarm::Refresh } else { Alarm::Subscribe };
        if was_refresh && node.has(Quirk::GivesUp) {
            self.subscription = None;
            return;
        }
        if self.barred && matches!(alarm, Alarm::Subscribe) {
            if !was_refresh {
                self.subscription = None;
                if node.has(Quirk::RegistersAnew) {
                    return self.plan(node, t1 * 4, Alarm::Deregister);
                }
            }
            return node.cancel(self.alarm.take());
        }
        let pause = if self.failures > 0 && node.has(Quirk::NeverBacksOff) {
            t1 / 2
        } else {
            t1 * 4 * 2u32.pow(self.failures.min(16))
        };
        self.failures += 1;
        self.plan(node, pause.min(LONGEST_BACK_OFF), alarm);
    }

    pub(super) fn on_notify(
        &mut self,
        registration: &mut Registration,
        display: &mut Display,
        node: &mut Node<Phone>,
        notify: &Request,
    ) {
        let Some(subscription) = self.subscription.as_mut().filter(|known| known.holds(node, notify)) else {
            return node.answer(notify, if node.has(Quirk::TakesAnyNotify) { 200 } else { 481 });
        };
        let admission = subscription.admit(node, notify, &registration.setup.event);
        if let NotifyAdmission::Refused(status) = admission {
            let mut refusal = node.response(notify, status);
            // RFC 3265 7.2. Under RFC 6665 the header names only what its sender can notify.
            if status == 489 && !node.settings.follows_rfc6665 {
                refusal.add("Allow-Events", &registration.setup.event);
            }
            return node.respond(notify, refusal);
        }
        let granted = subscription.granted.unwrap_or(0);
        let missed_state = subscription.list.has_gap_before(node, notify);
        let status = if display.show(node, notify) { 200 } else { 400 };
        node.answer(notify, status);
        if admission == NotifyAdmission::FromOtherFork {
            return;
        }
        let seconds = |name| notify.param("Subscription-State", name).and_then(number::<u32>);
        let reason = notify.param("Subscription-State", "reason");
        if notify.has_state("terminated") || (reason.is_some() && node.has(Quirk::EndsAtAnyReason)) {
            self.on_termination(registration, node, reason.unwrap_or_default(), seconds("retry-after"));
        } else if notify.has_state("pending") && node.has(Quirk::ReplacesPending) {
            self.subscribe(registration, node);
        } else if missed_state && !registration.leaving {
            self.plan(node, Duration::ZERO, Alarm::Refresh);
        } else if let Some(left) = seconds("expires") {
            let is_ignored = left < granted / 2 && node.has(Quirk::IgnoresTimeLeft);
            if !is_ignored && !registration.leaving {
                self.plan_refresh(node, left);
            }
        } else if granted > 0 && !registration.leaving && node.has(Quirk::PostponesRefresh) {
            self.plan_refresh(node, granted);
        }
    }

    /// Subscribes anew, if and when the reason allows that (RFC 6665 4.1.3).
    fn on_termination(
        &mut self,
        registration: &mut Registration,
        node: &mut Node<Phone>,
        reason: &str,
        retry_after: Option<u32>,
    ) {
        let t1 = node.settings.timers.t1;
        if !registration.leaving && node.has(Quirk::RefreshesEndedDialog) {
            return self.plan(node, t1, Alarm::Refresh);
        }
        self.ended = self.subscription.take();
        if let Some(ended) = &mut self.ended
            && !registration.leaving
        {
            ended.tidy_up(registration, node);
        }
        node.cancel(self.alarm.take());
        if registration.leaving || node.has(Quirk::GivesUp) {
            return;
        }
        if node.has(Quirk::IgnoresReason) {
            return self.plan(node, t1, Alarm::Subscribe);
        }
        let pause = match reason.to_ascii_lowercase().as_str() {
            "rejected" | "noresource" | "invariant" => return,
            "deactivated" | "timeout" if retry_after.is_none() || !node.has(Quirk::AwaitsAnyRetryAfter) => {
                if node.has(Quirk::ResubscribesAtOnce) { Duration::ZERO } else { t1 }
            }
            _ => retry_after.map_or(t1 * 64, |seconds| Duration::from_secs(seconds.into())),
        };
        self.plan(node, pause, Alarm::Subscribe);
    }
}

/// The URI that a new subscription is for.
fn resource(setup: &PhoneSetup, node: &Node<Phone>) -> String {
    if setup.account != setup.user {
        return if node.has(Quirk::KnowsNoServiceIdentity) { &setup.user } else { &setup.account }.clone();
    }
    let own = node.settings.subscribers.iter().find(|known| known.identities.first() == Some(&setup.user));
    match own.and_then(|own| own.identities.get(1)) {
        Some(alias) if node.has(Quirk::SubscribesToAlias) => alias.clone(),
        _ => setup.user.clone(),
    }
}
