//! The faults in [`Quirk::LATENT`], which show only after a sequence of operations and are there for `explore` to find.
//! The server calls one function here at each operation.

use mwi_sip::body::summary::{Class, Urgent};

use super::Server;
use super::accounts::{AccountId, Deposit};
use super::changes::Change;
use super::notifier::Notifier;
use super::subscription::{Package, SubscriptionId};
use crate::node::Node;
use crate::variations::Quirk;

/// These faults look at no more of an account's subscriptions, so that they cost nothing under load.
const DEVICES_SEEN: usize = 8;

/// What these faults remember about one subscription.
#[derive(Default)]
pub(super) struct History {
    was_refreshed: bool,
    /// Another device has fetched the state meanwhile.
    has_seen_fetch: bool,
    /// How many new messages were cleared away since the last deposit.
    cleared: u32,
    /// The summary of every NOTIFY from now on, whatever the mailbox holds.
    frozen: Option<Box<str>>,
    /// The summary of the NOTIFY for the latest change alone.
    misstated: Option<Box<str>>,
}

impl History {
    /// What the next NOTIFY says in place of the truth, if a fault has struck.
    pub(super) fn false_summary(&mut self) -> Option<String> {
        self.misstated.take().or_else(|| self.frozen.clone()).map(String::from)
    }
}

/// An account's running subscriptions to its mailbox whose history meets a condition, the oldest first.
fn devices(notifier: &Notifier, account: AccountId, wanted: impl Fn(&History) -> bool) -> Vec<SubscriptionId> {
    let mut found = Vec::new();
    for id in notifier.accounts[account].subscriptions.iter().take(DEVICES_SEEN) {
        if let Some(known) = notifier.subscriptions.get(id)
            && known.package == Package::Summary
            && known.ending.is_none()
            && wanted(&known.history)
        {
            found.push(*id);
        }
    }
    found
}

/// The [`devices`] on the same mailbox as subscription `id`, without that one.
fn other_devices(notifier: &Notifier, id: SubscriptionId, wanted: impl Fn(&History) -> bool) -> Vec<SubscriptionId> {
    let Some(own) = notifier.subscriptions.get(&id) else { return Vec::new() };
    if own.package != Package::Summary {
        return Vec::new();
    }
    let mut others = devices(notifier, own.account, wanted);
    others.retain(|other| *other != id);
    others
}

fn update_histories(notifier: &mut Notifier, ids: &[SubscriptionId], change: impl Fn(&mut History)) {
    for id in ids {
        if let Some(subscription) = notifier.subscriptions.get_mut(id) {
            change(&mut subscription.history);
        }
    }
}

fn drop_refreshed_others(notifier: &mut Notifier, node: &mut Node<Server>, id: SubscriptionId, quirk: Quirk) {
    let refreshed = other_devices(notifier, id, |history| history.was_refreshed);
    if !refreshed.is_empty() && node.has(quirk) {
        for other in refreshed {
            notifier.remove(node, other);
        }
    }
}

pub(super) fn refuses_fetch(notifier: &Notifier, node: &Node<Server>, account: AccountId) -> bool {
    !devices(notifier, account, |history| history.has_seen_fetch).is_empty() && node.has(Quirk::RefusesSecondFetch)
}

pub(super) fn after_subscribe(
    notifier: &mut Notifier,
    node: &mut Node<Server>,
    id: SubscriptionId,
    is_in_dialog: bool,
    granted: u32,
) {
    update_histories(notifier, &[id], |history| history.misstated = None);
    if granted > 0 {
        if is_in_dialog {
            update_histories(notifier, &[id], |history| history.was_refreshed = true);
        }
        return;
    }
    let others = other_devices(notifier, id, |_| true);
    let is_fetch = !is_in_dialog;
    if is_fetch {
        update_histories(notifier, &others, |history| history.has_seen_fetch = true);
        drop_refreshed_others(notifier, node, id, Quirk::FetchDropsRefreshed);
    } else if let [_, newest] = others[..]
        && newest > id
        && node.has(Quirk::UnsubscribeDropsThird)
    {
        notifier.remove(node, newest);
    }
}

/// For a refusal of a NOTIFY that should end its subscription. Gives whether the subscription is kept all the same.
pub(super) fn mishandle_refusal(notifier: &mut Notifier, node: &mut Node<Server>, id: SubscriptionId) -> bool {
    let is_among_three = other_devices(notifier, id, |_| true).len() == 2;
    drop_refreshed_others(notifier, node, id, Quirk::RefusalDropsRefreshed);
    is_among_three && node.has(Quirk::ThirdSurvivesRefusal)
}

pub(super) fn before_expiry(notifier: &mut Notifier, node: &Node<Server>, id: SubscriptionId) {
    let has_others = !other_devices(notifier, id, |_| true).is_empty();
    let Some(subscription) = notifier.subscriptions.get(&id) else { return };
    let account = &mut notifier.accounts[subscription.account];
    let has_new = account.counts.get(&Class::Voice).is_some_and(|counts| counts.new > 0);
    if has_new && has_others && node.has(Quirk::ExpiryReadsMessages) {
        account.read(Class::Voice, u32::MAX, false);
    }
}

pub(super) fn before_change(notifier: &mut Notifier, node: &Node<Server>, account: AccountId, change: &Change) {
    let devices = devices(notifier, account, |_| true);
    update_histories(notifier, &devices, |history| history.misstated = None);
    match change {
        Change::Clear => {
            let new_counts = notifier.accounts[account].counts.values().map(|counts| counts.new);
            let cleared = new_counts.fold(0, u32::saturating_add);
            update_histories(notifier, &devices, |history| history.cleared = history.cleared.max(cleared));
        }
        Change::Read { .. } => {
            if let [_, .., newest] = devices[..]
                && node.has(Quirk::ReadFreezesSecondDevice)
            {
                let summary = notifier.accounts[account].plain_summary().to_string();
                update_histories(notifier, &[newest], |history| history.frozen = Some(summary.as_str().into()));
            }
        }
        Change::Deposit(deposit) => before_deposit(notifier, node, account, &devices, deposit),
    }
}

fn before_deposit(
    notifier: &mut Notifier,
    node: &Node<Server>,
    account: AccountId,
    devices: &[SubscriptionId],
    deposit: &Deposit,
) {
    let histories = devices.iter().filter_map(|id| notifier.subscriptions.get(id)).map(|known| &known.history);
    let cleared = histories.filter(|history| history.was_refreshed).map(|history| history.cleared).max().unwrap_or(0);
    update_histories(notifier, devices, |history| history.cleared = 0);
    let Some(counts) = notifier.accounts[account].counts.get_mut(&deposit.class) else { return };
    let old = counts.old;
    let is_first_after_read = counts.new == 0 && old > 0;
    if is_first_after_read && node.has(Quirk::DepositForgetsOld) {
        counts.old = 0;
        counts.urgent = Some(Urgent::default());
    }
    if cleared > 0 && node.has(Quirk::DepositRestoresCleared) {
        counts.new = counts.new.saturating_add(cleared);
    }
    if is_first_after_read && !devices.is_empty() && node.has(Quirk::AnnouncesOldAsNew) {
        let summary =
            format!("Messages-Waiting: yes\r\n{}: {}/{old}\r\n", deposit.class.line_name(), old.saturating_add(1));
        update_histories(notifier, devices, |history| history.misstated = Some(summary.as_str().into()));
    }
}
