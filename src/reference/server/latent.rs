//! The faults that lie dormant until several operations have come together. They are there for `explore` to find.

use super::intake::Change;
use super::{Package, Server, Subscription};
use crate::body::summary::Class;
use crate::reference::node::Node;
use crate::reference::variations::Quirk;

/// These faults look at no more of an account's subscriptions, so that they cost nothing under load.
const DEVICES_SEEN: usize = 8;

/// What a subscription has lived through.
#[derive(Default)]
pub(super) struct Past {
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

impl Server {
    /// An account's running subscriptions to its mailbox that meet a condition, the oldest first.
    fn devices(&self, account: usize, wanted: impl Fn(&Past) -> bool) -> Vec<u64> {
        let runs = |known: &Subscription| known.package == Package::Summary && known.ending.is_none();
        let ids = self.accounts[account].subscriptions.iter().copied().take(DEVICES_SEEN);
        ids.filter(|id| self.subscriptions.get(id).is_some_and(|known| runs(known) && wanted(&known.past))).collect()
    }

    /// The account of a subscription to a mailbox, and its other devices that meet a condition.
    fn siblings(&self, id: u64, wanted: impl Fn(&Past) -> bool) -> Option<(usize, Vec<u64>)> {
        let account = self.subscriptions.get(&id).filter(|known| known.package == Package::Summary)?.account;
        Some((account, self.devices(account, wanted).into_iter().filter(|other| *other != id).collect()))
    }

    fn note(&mut self, ids: &[u64], change: impl Fn(&mut Past)) {
        for id in ids {
            self.subscriptions.get_mut(id).into_iter().for_each(|known| change(&mut known.past));
        }
    }

    fn drop_refreshed_siblings(&mut self, node: &mut Node<Self>, id: u64, quirk: Quirk) {
        let (_, refreshed) = self.siblings(id, |past| past.was_refreshed).unwrap_or_default();
        if !refreshed.is_empty() && node.has(quirk) {
            refreshed.into_iter().for_each(|other| self.remove(node, other));
        }
    }

    pub(super) fn refuses_fetch(&self, node: &Node<Self>, account: usize) -> bool {
        !self.devices(account, |past| past.has_seen_fetch).is_empty() && node.has(Quirk::RefusesSecondFetch)
    }

    pub(super) fn after_subscribe(&mut self, node: &mut Node<Self>, id: u64, is_in_dialog: bool, granted: u32) {
        self.note(&[id], |past| past.misstated = None);
        if granted > 0 {
            return self.note(&[id], |past| past.was_refreshed |= is_in_dialog);
        }
        let (_, others) = self.siblings(id, |_| true).unwrap_or_default();
        match others[..] {
            _ if !is_in_dialog => {
                self.note(&others, |past| past.has_seen_fetch = true);
                self.drop_refreshed_siblings(node, id, Quirk::FetchDropsRefreshed);
            }
            [_, newest] if newest > id && node.has(Quirk::UnsubscribeDropsThird) => self.remove(node, newest),
            _ => {}
        }
    }

    /// For a refusal of a NOTIFY that ends its subscription. Gives whether that is kept all the same.
    pub(super) fn mishandle_refusal(&mut self, node: &mut Node<Self>, id: u64) -> bool {
        let is_among_three = self.siblings(id, |_| true).is_some_and(|(_, others)| others.len() == 2);
        self.drop_refreshed_siblings(node, id, Quirk::RefusalDropsRefreshed);
        is_among_three && node.has(Quirk::ThirdSurvivesRefusal)
    }

    pub(super) fn before_expiry(&mut self, node: &Node<Self>, id: u64) {
        let Some((account, others)) = self.siblings(id, |_| true) else { return };
        let account = &mut self.accounts[account];
        let has_new = account.counts.get(&Class::Voice).is_some_and(|counts| counts.new > 0);
        if has_new && !others.is_empty() && node.has(Quirk::ExpiryReadsMessages) {
            account.read(Class::Voice, false);
        }
    }

    pub(super) fn before_change(&mut self, node: &Node<Self>, index: usize, change: &Change) {
        let devices = self.devices(index, |_| true);
        self.note(&devices, |past| past.misstated = None);
        let account = &self.accounts[index];
        match (change, &devices[..]) {
            (Change::Clear, _) => {
                let cleared = account.counts.values().map(|counts| counts.new).fold(0, u32::saturating_add);
                self.note(&devices, |past| past.cleared = past.cleared.max(cleared));
            }
            (Change::Read(_), [_, .., newest]) if node.has(Quirk::ReadFreezesSecondDevice) => {
                let summary = account.summary(&account.owner.identities[0], account.last_number).to_string();
                self.note(&[*newest], |past| past.frozen = Some(summary.as_str().into()));
            }
            (Change::Read(_), _) => {}
            (Change::Deposit(deposit), _) => {
                let pasts = devices.iter().filter_map(|id| Some(&self.subscriptions.get(id)?.past));
                let cleared = pasts.filter(|past| past.was_refreshed).map(|past| past.cleared).max().unwrap_or(0);
                self.note(&devices, |past| past.cleared = 0);
                let Some(counts) = self.accounts[index].counts.get_mut(&deposit.class) else { return };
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
                    self.note(&devices, |past| past.misstated = Some(summary.as_str().into()));
                }
            }
        }
    }
}
