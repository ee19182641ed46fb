//! Which state a NOTIFY gives to which subscriber.

use mwi_sip::Draft;
use mwi_sip::body::pidf;
use mwi_sip::body::summary::{Class, Counts, Summary, Urgent};

use super::authorisation::Standing;
use super::notifier::Notifier;
use super::subscription::{Package, Subscription, SubscriptionId};
use super::{Server, presence};
use crate::node::Node;
use crate::variations::Quirk;

/// Gives a NOTIFY the body that its subscriber may see, if any.
pub(super) fn add(
    notifier: &mut Notifier,
    node: &Node<Server>,
    id: SubscriptionId,
    is_first: bool,
    notify: &mut Draft,
) {
    let Some(subscription) = notifier.subscriptions.get(&id) else { return };
    let package = subscription.package;
    match subscription.standing {
        Standing::Pending | Standing::Rejected | Standing::ToldNothing => {}
        Standing::Deceived => add_decoy(subscription, notify),
        _ if is_left_empty(subscription, node) => {}
        _ if package == Package::Summary => {
            notify.set_body(package.media_type(), summary(notifier, node, id, is_first))
        }
        _ => notify.set_body(package.media_type(), presence::document(notifier, node, id)),
    }
}

/// Whether a style makes use of a permission to leave the state out.
fn is_left_empty(subscription: &Subscription, node: &Node<Server>) -> bool {
    let is_last_after_refresh = subscription.ending.is_some() && subscription.was_refreshed;
    (is_last_after_refresh && node.has(Quirk::EndsWithoutState))
        || (!subscription.filters.is_empty() && node.has(Quirk::FiltersSlowly))
}

/// A state that could be true and never changes.
fn add_decoy(subscription: &Subscription, notify: &mut Draft) {
    let resource = &subscription.dialog.local_uri;
    let package = if subscription.package.is_presence() { Package::Presence } else { subscription.package };
    let body = match package {
        Package::Summary => Summary {
            waiting: true,
            account: Some(resource.clone()),
            counts: [(Class::Voice, Counts { new: 1, old: 0, urgent: Some(Urgent::default()) })].into_iter().collect(),
            messages: Vec::new(),
        }
        .to_string(),
        Package::Watchers => pidf::watcher_list(resource, subscription.dialog.local_cseq - 1, std::iter::empty()),
        Package::Presence | Package::PartialPresence | Package::List => pidf::document(resource, &[]),
    };
    notify.set_body(package.media_type(), body);
}

/// The body of the next NOTIFY of a subscription to a mailbox.
fn summary(notifier: &mut Notifier, node: &Node<Server>, id: SubscriptionId, is_first: bool) -> String {
    let Some(subscription) = notifier.subscriptions.get_mut(&id) else { return String::new() };
    if let Some(summary) = subscription.history.false_summary() {
        return summary;
    }
    if let Some(other) = subscription.leaked_account.take() {
        return notifier.accounts[other].plain_summary().to_string();
    }
    let account = &mut notifier.accounts[subscription.account];
    let mut last_described = std::mem::replace(&mut subscription.last_described, account.last_number);
    let tells_of_new_message = last_described < account.last_number;
    if last_described > 0 && node.has(if is_first { Quirk::DescribesAtOnce } else { Quirk::DescribesAgain }) {
        last_described = 0;
    }
    let identity =
        if node.has(Quirk::NamesServiceIdentity) { &account.owner.account } else { &subscription.dialog.local_uri };
    let summary = account.summary(identity, last_described).to_string();
    if tells_of_new_message && node.has(Quirk::NotifyingReads) {
        for class in Class::ALL {
            account.read(class, u32::MAX, false);
        }
    }
    summary
}
