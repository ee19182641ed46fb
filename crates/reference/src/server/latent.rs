//! The faults that lie dormant until several operations have come together. They are there for `explore` to find.

use mwi_sip::body::summary::Class;

use super::Server;
use super::intake::Change;
use super::notifier::Notifier;
use super::subscription::{Package, Subscription};
use crate::node::Node;
use crate::variations::Quirk;

/// These faults look at no more of an account's subscriptions, so that they cost nothing under load.
const DEVICES_SEEN: usize = 8;

/// What a subscription has lived through.
#[derive(Default)]
pub struct Past {
    was_refreshed: bool,
    has_seen_fetch: bool,
    /// How many new messages were cleared away while it ran.
    cleared: u32,
    /// The summary that it is told from now on, whatever the mailbox holds.
    frozen: Option<Box<str>>,
    /// The summary that it is told of the latest change alone.
    misstated: Option<Box<str>>,
}

impl Past {
    pub fn false_summary(&mut self) -> Option<String> {
        self.misstated.take().or_else(|| self.frozen.clone()).map(String::from)
    }
}

/// An account's running subscriptions to its mailbox that meet a condition, the oldest first.
fn devices(notifier: &Notifier, account: usize, wanted: impl Fn(&Past) -> bool) -> Vec<u64> {
    let runs = |known: &Subscription| known.package == Package::Summary && known.ending.is_none();
    let ids = notifier.accounts[account].subscriptions.iter().copied().take(DEVICES_SEEN);
    ids.filter(|id| notifier.subscriptions.get(id).is_some_and(|known| runs(known) && wanted(&known.past))).collect()
}

/// The account of a subscription to a mailbox, and its other devices that meet a condition.
fn siblings(notifier: &Notifier, id: u64, wanted: impl Fn(&Past) -> bool) -> Option<(usize, Vec<u64>)> {
    let account = notifier.subscriptions.get(&id).filter(|known| known.package == Package::Summary)?.account;
    Some((account, devices(notifier, account, wanted).into_iter().filter(|other| *other != id).collect()))
}

fn note(notifier: &mut Notifier, ids: &[u64], change: impl Fn(&mut Past)) {
    for id in ids {
        notifier.subscriptions.get_mut(id).into_iter().for_each(|known| change(&mut known.past));
    }
}

fn drop_refreshed_siblings(notifier: &mut Notifier, node: &mut Node<Server>, id: u64, quirk: Quirk) {
    let (_, refreshed) = siblings(notifier, id, |past| past.was_refreshed).unwrap_or_default();
    if !refreshed.is_empty() && node.has(quirk) {
        refreshed.into_iter().for_each(|other| notifier.remove(node, other));
    }
}

pub fn refuses_fetch(notifier: &Notifier, node: &Node<Server>, account: usize) -> bool {
    !devices(notifier, account, |past| past.has_seen_fetch).is_empty() && node.has(Quirk::RefusesSecondFetch)
}

pub fn after_subscribe(notifier: &mut Notifier, node: &mut Node<Server>, id: u64, is_in_dialog: bool, granted: u32) {
    note(notifier, &[id], |past| past.misstated = None);
    if granted > 0 {
        return note(notifier, &[id], |past| past.was_refreshed |= is_in_dialog);
    }
    let (_, others) = siblings(notifier, id, |_| true).unwrap_or_default();
    match others[..] {
        _ if !is_in_dialog => {
            note(notifier, &others, |past| past.has_seen_fetch = true);
            drop_refreshed_siblings(notifier, node, id, Quirk::FetchDropsRefreshed);
        }
        [_, newest] if newest > id && node.has(Quirk::UnsubscribeDropsThird) => notifier.remove(node, newest),
        _ => {}
    }
}

/// For a refusal of a NOTIFY that ends its subscription. Gives whether that is kept all the same.
pub fn mishandle_refusal(notifier: &mut Notifier, node: &mut Node<Server>, id: u64) -> bool {
    let is_among_three = siblings(notifier, id, |_| true).is_some_and(|(_, others)| others.len() == 2);
    drop_refreshed_siblings(notifier, node, id, Quirk::RefusalDropsRefreshed);
    is_among_three && node.has(Quirk::ThirdSurvivesRefusal)
}

pub fn before_expiry(notifier: &mut Notifier, node: &Node<Server>, id: u64) {
    let Some((account, others)) = siblings(notifier, id, |_| true) else { return };
    let account = &mut notifier.accounts[account];
    let has_new = account.counts.get(&Class::Voice).is_some_and(|counts| counts.new > 0);
    if has_new && !others.is_empty() && node.has(Quirk::ExpiryReadsMessages) {
        account.read(Class::Voice, false);
    }
}

pub fn before_change(notifier: &mut Notifier, node: &Node<Server>, index: usize, change: &Change) {
    let devices = devices(notifier, index, |_| true);
    note(notifier, &devices, |past| past.misstated = None);
    let account = &notifier.accounts[index];
    match (change, &devices[..]) {
        (Change::Clear, _) => {
            let cleared = account.counts.values().map(|counts| counts.new).fold(0, u32::saturating_add);
            note(notifier, &devices, |past| past.cleared = past.cleared.max(cleared));
        }
        (Change::Read(_), [_, .., newest]) if node.has(Quirk::ReadFreezesSecondDevice) => {
            let summary = account.summary(&account.owner.identities[0], account.last_number).to_string();
            note(notifier, &[*newest], |past| past.frozen = Some(summary.as_str().into()));
        }
        (Change::Read(_), _) => {}
        (Change::Deposit(deposit), _) => {
            let pasts = devices.iter().filter_map(|id| Some(&notifier.subscriptions.get(id)?.past));
            let cleared = pasts.filter(|past| past.was_refreshed).map(|past| past.cleared).max().unwrap_or(0);
            note(notifier, &devices, |past| past.cleared = 0);
            let Some(counts) = notifier.accounts[index].counts.get_mut(&deposit.class) else { return };
            let (is_first_after_read, old) = (counts.new == 0 && counts.old > 0, counts.old);
            if is_first_after_read && node.has(Quirk::DepositForgetsOld) {
                (counts.old, counts.urgent) = (0, Some((0, 0)));
            }
            if cleared > 0 && node.has(Quirk::DepositRestoresCleared) {
                counts.new = counts.new.saturating_add(cleared);
            }
            if is_first_after_read && !devices.is_empty() && node.has(Quirk::AnnouncesOldAsNew) {
                let (line, new) = (deposit.class.line_name(), old.saturating_add(1));
                let summary = format!("Messages-Waiting: yes\r\n{line}: {new}/{old}\r\n");
                note(notifier, &devices, |past| past.misstated = Some(summary.as_str().into()));
            }
        }
    }
}
