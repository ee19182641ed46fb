//! The UE's faults in [`Quirk::LATENT`], which show only after a sequence of moves and are there for `explore` to find.
//! The UE lets these functions see each request and each response first.

use mwi_sip::body::summary::Reading;
use mwi_sip::stack::Authenticator;
use mwi_sip::{Message, Method};

use super::{Phone, Sent};
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// What these faults remember.
#[derive(Default)]
pub(super) struct History {
    /// Of the current subscription.
    subscription: SubscriptionHistory,
    /// How many subscriptions have had a NOTIFY.
    subscriptions: u32,
    /// Of the call that is up.
    call: CallHistory,
    /// The lamp has been on, and the latest summary has switched it off.
    was_cleared: bool,
    is_lit: bool,
    has_been_called: bool,
}

#[derive(Default)]
struct SubscriptionHistory {
    call_id: String,
    notifier_tag: String,
    was_refreshed: bool,
    /// The refresh that is on its way answers a challenge.
    is_challenged: bool,
    was_challenged: bool,
    /// The user logged off while a refresh was on its way.
    left_while_refreshing: bool,
}

#[derive(Default)]
struct CallHistory {
    has_refreshed: bool,
    /// What the display showed when the phone registered during the call.
    display_at_registration: Option<String>,
}

/// Gives whether a fault has dealt with the request.
pub(super) fn on_request(phone: &mut Phone, node: &mut Node<Phone>, request: &Request) -> bool {
    match request.method() {
        Some(Method::Invite) => phone.history.has_been_called = true,
        Some(Method::Bye) => on_hang_up(phone, node),
        Some(Method::Notify) => {
            let status = wrong_status(phone, node, request);
            remember_notify(phone, request);
            if let Some(status) = status {
                node.answer(request, status);
                return true;
            }
        }
        _ => {}
    }
    false
}

fn on_hang_up(phone: &mut Phone, node: &Node<Phone>) {
    let call = std::mem::take(&mut phone.history.call);
    if call.has_refreshed && node.has(Quirk::HangUpDropsRefreshed) {
        phone.subscriber.forget();
    }
    if let Some(text) = call.display_at_registration
        && text != phone.display.text
        && node.has(Quirk::HangUpRestoresDisplay)
    {
        phone.display.text = text;
    }
}

fn wrong_status(phone: &Phone, node: &Node<Phone>, notify: &Request) -> Option<u16> {
    let history = &phone.history;
    let own = &history.subscription;
    if notify.tag_of_to().is_none() {
        let is_mistaken = phone.subscriber.is_refreshing()
            && !node.settings.has_unsolicited
            && node.has(Quirk::RefreshAdmitsUnsolicited);
        return if is_mistaken { Some(200) } else { None };
    }
    if !phone.subscriber.has_call_id(notify.call_id()) {
        return None;
    }
    if notify.call_id() != own.call_id {
        let is_refused =
            history.subscriptions > 0 && phone.display.is_in_call && node.has(Quirk::RefusesResubscribedInCall);
        return if is_refused { Some(486) } else { None };
    }
    let is_fork = notify.tag_of_from() != Some(&own.notifier_tag);
    if (is_fork && history.subscriptions > 1 && node.has(Quirk::RefusesLaterForks))
        || (own.is_challenged && node.has(Quirk::ChallengeRefusesCrossing))
        || (own.left_while_refreshing && node.has(Quirk::LogoffDropsRefreshing))
    {
        Some(481)
    } else if history.was_cleared
        && !Reading::of(notify.body()).blocks.is_empty()
        && node.has(Quirk::RefusesHeadersAfterClear)
    {
        Some(400)
    } else {
        None
    }
}

fn remember_notify(phone: &mut Phone, notify: &Request) {
    let history = &mut phone.history;
    if !phone.subscriber.has_call_id(notify.call_id()) {
        return;
    }
    if notify.call_id() != history.subscription.call_id {
        history.subscriptions += 1;
        history.subscription = SubscriptionHistory {
            call_id: notify.call_id().to_owned(),
            notifier_tag: notify.tag_of_from().unwrap_or_default().to_owned(),
            ..SubscriptionHistory::default()
        };
    }
    if !notify.body().is_empty() {
        let is_lit = Reading::of(notify.body()).summary.waiting;
        history.was_cleared = history.is_lit && !is_lit;
        history.is_lit = is_lit;
    }
}

pub(super) fn on_response(phone: &mut Phone, node: &Node<Phone>, sent: &Sent, response: Option<&Message>) {
    let Some(response) = response else { return };
    let history = &mut phone.history;
    let own = &mut history.subscription;
    match sent {
        Sent::Subscribe(call_id) if *call_id == own.call_id && phone.subscriber.has_been_granted() => {
            own.is_challenged = Authenticator::is_challenge(response);
            own.was_challenged |= own.is_challenged;
            own.was_refreshed |= response.is_success();
            history.call.has_refreshed |= response.is_success() && phone.display.is_in_call;
        }
        Sent::Register if response.is_success() => {
            if phone.display.is_in_call {
                history.call.display_at_registration = Some(phone.display.text.clone());
            }
            if own.was_refreshed && !phone.registration.leaving && node.has(Quirk::RegisterDropsRefreshed) {
                phone.subscriber.forget();
            }
        }
        Sent::Invite(_)
            if response.is_success() && history.has_been_called && node.has(Quirk::CallBackDropsSubscription) =>
        {
            phone.subscriber.forget();
        }
        _ => {}
    }
}

pub(super) fn on_log_off(phone: &mut Phone) {
    phone.history.subscription.left_while_refreshing = phone.subscriber.is_refreshing();
}

pub(super) fn skips_refresh(phone: &Phone, node: &Node<Phone>) -> bool {
    let own = &phone.history.subscription;
    own.was_challenged && phone.subscriber.has_call_id(&own.call_id) && node.has(Quirk::ChallengeStopsRefreshes)
}
