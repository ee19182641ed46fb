//! What a test purpose need not say, because its steps show it.

use mwi_sip::Method;
use mwi_sip::body::summary;

use crate::profile::Role;
use crate::purpose::{Awaited, Kind, Purpose, Selector, is_of_subscription_suite};

/// What a NOTIFY outside any subscription breaks, in the forms that servers send.
const BROKEN_BY_UNSOLICITED: [&str; 4] =
    ["no-notify-without-subscription", "notify-has-state", "notify-gives-time-left", "terminated-gives-reason"];

pub(super) fn add(purpose: &mut Purpose) {
    if purpose.listens() {
        Selector::Unsolicited.imply(&mut purpose.select);
    } else if is_of_subscription_suite(&purpose.id, purpose.role) || subscribes_to_mailbox(purpose) {
        Selector::Subscription.imply(&mut purpose.select);
    }
    if purpose.has_step(|kind| matches!(kind, Kind::Send(send) if send.unsolicited)) {
        purpose.breaks.extend(BROKEN_BY_UNSOLICITED.map(str::to_owned));
    }
}

fn subscribes_to_mailbox(purpose: &Purpose) -> bool {
    let is_subscribe = |kind: &Kind| match kind {
        Kind::Send(send) => send.method == Method::Subscribe,
        Kind::Expect(expect) => matches!(expect.awaited, Awaited::Request(Method::Subscribe)),
        _ => false,
    };
    purpose.role != Role::Scscf && purpose.event == summary::EVENT && purpose.has_step(is_subscribe)
}
