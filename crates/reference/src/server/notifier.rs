//! When a NOTIFY is sent, what it says, and what its response does to the subscription.

use std::collections::HashMap;
use std::time::Duration;

use mwi_sip::body::summary;
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use super::accounts::Accounts;
use super::subscription::{Cause, Package, Subscription, sharer_of};
use super::{Alarm, Server, latent, lists, presence};
use crate::node::Node;
use crate::variations::Quirk;

/// The least time between a NOTIFY and the next one for a change (RFC 3842 3.11).
const PAUSE: Duration = Duration::from_secs(1);
/// How long after the first NOTIFY one style restates it.
pub const RESTATEMENT: Duration = Duration::from_millis(160);

pub struct Notifier {
    pub accounts: Accounts,
    pub subscriptions: HashMap<u64, Subscription>,
    last_id: u64,
    /// The subscriptions up to this id were lost in a restart.
    last_lost_id: u64,
}

impl Notifier {
    pub fn new(accounts: Accounts) -> Self {
        Self { accounts, subscriptions: HashMap::new(), last_id: 0, last_lost_id: 0 }
    }

    pub fn fresh_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// Only messages that come from now on are described to it.
    pub fn add(&mut self, id: u64, subscription: Subscription) {
        let account = &mut self.accounts[subscription.account];
        account.subscriptions.insert(id);
        self.subscriptions.insert(id, Subscription { told: account.last_number, ..subscription });
    }

    /// The mailboxes outlast it, and the subscriptions do not.
    pub fn restart(&mut self, node: &mut Node<Server>) {
        self.subscriptions.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.remove(node, id));
        self.last_lost_id = self.last_id;
    }

    pub fn has_lost(&self, id: u64) -> bool {
        id <= self.last_lost_id
    }

    /// Tells an account's subscribers of a change, and gives how many they are.
    pub fn announce(&mut self, node: &mut Node<Server>, account: usize, packages: &[Package]) -> usize {
        let has_strangers = self.subscriptions.len() > self.accounts[account].subscriptions.len();
        let leaks = has_strangers && node.has(Quirk::LeaksState);
        if leaks || (has_strangers && node.has(Quirk::MixesAccounts)) {
            self.subscriptions.values_mut().for_each(|subscription| subscription.leak = Some(account));
        }
        let everyone = leaks || (has_strangers && node.has(Quirk::NotifiesEveryone));
        let mut ids: Vec<u64> = if everyone {
            self.subscriptions.keys().copied().collect()
        } else {
            self.accounts[account].subscriptions.iter().copied().collect()
        };
        let tuples = self.accounts[account].tuples();
        ids.retain(|id| {
            self.subscriptions.get(id).is_some_and(|known| {
                packages.contains(&known.package)
                    && !known.pending
                    && known.filters.is_triggered(node, known.known_tuples.as_deref().unwrap_or_default(), &tuples)
            })
        });
        ids.sort_unstable();
        ids.retain(|id| {
            !(self.subscriptions.get(id).is_some_and(|known| known.sequence.1) && node.has(Quirk::GoesDeafAtRefresh))
        });
        if packages == [Package::Summary]
            && self.accounts[account].binding.is_some()
            && node.has(Quirk::NotifiesRegistered)
        {
            self.notify_unasked(node, account);
        }
        if ids.len() > 1 && node.has(Quirk::NotifiesOneDevice) {
            ids.truncate(1);
        }
        if !ids.is_empty() && node.has(Quirk::IgnoresChanges) {
            ids.clear();
        }
        ids.iter().for_each(|id| self.owe(node, *id, Cause::Change));
        ids.len()
    }

    fn notify_unasked(&self, node: &mut Node<Server>, account: usize) {
        let account = &self.accounts[account];
        let (Some((contact, peer)), user) = (&account.binding, &account.owner.identities[0]) else { return };
        let mut dialog =
            Dialog { remote_target: contact.clone(), ..Dialog::outgoing(node.unique(), user, node.unique(), user) };
        let mut notify = dialog.request(Method::Notify, [node.via(peer.transport)]).with("Event", summary::EVENT);
        notify.set_body(summary::MEDIA_TYPE, account.summary(user, account.last_number).to_string());
        node.send(notify.with("Subscription-State", "active"), *peer, None);
    }

    pub fn owe(&mut self, node: &mut Node<Server>, id: u64, cause: Cause) {
        if let Some(subscription) = self.subscriptions.get_mut(&id) {
            subscription.owed = subscription.owed.max(Some(cause));
            self.resume(node, id);
        }
    }

    /// Sends the NOTIFY that is owed. One is under way at a time, so that they cannot overtake.
    pub fn resume(&mut self, node: &mut Node<Server>, id: u64) {
        let Some(subscription) = self.subscriptions.get_mut(&id).filter(|known| !known.busy) else { return };
        let Some(cause) = subscription.owed else { return };
        let pause = subscription.last_notified.map(|last| PAUSE.saturating_sub(last.elapsed())).unwrap_or_default();
        if cause == Cause::Change && !pause.is_zero() && !node.has(Quirk::NeverPauses) {
            node.set_alarm(pause, Alarm::Resume(id));
            return;
        }
        let first = subscription.last_notified.replace(Instant::now()).is_none();
        let opens = first && subscription.ending.is_none() && subscription.package == Package::Summary;
        let (undecided, withheld) =
            (opens && node.has(Quirk::StartsPending), opens && node.has(Quirk::StartsWithoutBody));
        if opens && node.has(Quirk::RestatesState) {
            node.set_alarm(RESTATEMENT, Alarm::Restate(id));
        }
        let repeats = subscription.package == Package::Summary
            && match cause {
                Cause::Subscribe => node.has(Quirk::RepeatsState),
                Cause::Restatement => false,
                Cause::Change => {
                    subscription.told < self.accounts[subscription.account].last_number
                        && node.has(Quirk::NotifiesTwice)
                }
            };
        subscription.owed =
            if undecided || withheld { Some(Cause::Subscribe) } else { repeats.then_some(Cause::Change) };
        subscription.busy = true;
        let mut notify = subscription.notify(node, undecided);
        let (package, account, ended) = (subscription.package, subscription.account, subscription.ending.is_some());
        if !node.is_connected(subscription.source) && node.has(Quirk::NeedsOldConnection) {
            return self.remove(node, id);
        }
        let is_hidden = subscription.is_behind_nat && node.is_connected(subscription.source);
        let peer =
            if is_hidden { subscription.source } else { node.hop(subscription.dialog.next_hop(), subscription.source) };
        if first && node.has(Quirk::SendsStrays) {
            let mut stranger = Dialog { call_id: node.unique(), ..subscription.dialog.clone() };
            let stray = stranger
                .request(Method::Notify, [node.via(peer.transport)])
                .with("Contact", notify.header("Contact").unwrap_or_default());
            node.send(
                stray.with("Event", "dialog").with("Subscription-State", "terminated;reason=timeout"),
                peer,
                None,
            );
            let options = subscription.dialog.clone().request(Method::Options, [node.via(peer.transport)]);
            node.send(options, peer, None);
        }
        if package == Package::List {
            lists::describe(subscription, &self.accounts[account], node, cause == Cause::Subscribe, &mut notify);
        } else if !(undecided || withheld || subscription.pending) {
            notify.set_body(package.media_type(), self.body(node, id, first));
        }
        if cause == Cause::Restatement {
            notify.body = String::from_utf8_lossy(&notify.body).replace(" (0/0)", "").replace(": ", ":  ").into_bytes();
        }
        if let Some(target) = &self.accounts[account].diversion {
            if node.has(Quirk::DivertsNotify) {
                notify.set_request_uri(target);
            } else if node.has(Quirk::CopiesNotifyToTarget) {
                send_elsewhere(node, notify.clone(), target, peer);
            }
        }
        node.send(notify, peer, (!ended).then_some(id));
        if let Some(sharer) = self.subscriptions.get_mut(&sharer_of(id)) {
            sharer.dialog.local_cseq += 1;
        }
        if ended {
            self.remove(node, id);
        }
    }

    fn body(&mut self, node: &Node<Server>, id: u64, first: bool) -> String {
        let Some(subscription) = self.subscriptions.get_mut(&id).filter(|known| known.package == Package::Summary)
        else {
            return presence::document(self, node, id);
        };
        if let Some(summary) = subscription.past.false_summary() {
            return summary;
        }
        if let Some(other) = subscription.leak.take().map(|other| &self.accounts[other]) {
            return other.summary(&other.owner.identities[0], other.last_number).to_string();
        }
        let account = &self.accounts[subscription.account];
        let mut told = std::mem::replace(&mut subscription.told, account.last_number);
        if told > 0 && node.has(if first { Quirk::DescribesAtOnce } else { Quirk::DescribesAgain }) {
            told = 0;
        }
        let identity =
            if node.has(Quirk::NamesServiceIdentity) { &account.owner.account } else { &subscription.dialog.local_uri };
        account.summary(identity, told).to_string()
    }

    pub fn notified(&mut self, node: &mut Node<Server>, id: u64, response: Option<&Message>, has_call: bool) {
        let Some(subscription) = self.subscriptions.get_mut(&id) else { return };
        subscription.busy = false;
        // A redirection counts as 480 (TS 24.406 4.9.7.5). A failure ends the service (4.7.1), unless it invites
        // another try (RFC 3265 3.2.2).
        let says_when = response.is_some_and(|response| response.header("Retry-After").is_some());
        let survives = match response.and_then(Message::status) {
            Some(200..=299) => true,
            Some(300..=399) if node.has(Quirk::FollowsRedirect) => {
                let (notify, peer) =
                    (subscription.notify(node, false), node.hop(subscription.dialog.next_hop(), subscription.source));
                send_elsewhere(
                    node,
                    notify,
                    response.and_then(|response| response.uri("Contact")).unwrap_or_default(),
                    peer,
                );
                false
            }
            Some(401 | 407) => !node.has(Quirk::EndsOnChallenge),
            Some(_) if says_when && node.has(Quirk::EndsDespiteRetryAfter) => false,
            Some(481) => node.has(Quirk::SurvivesAnyRefusal) || (has_call && node.has(Quirk::SurvivesDuringCall)),
            Some(_) => says_when || node.has(Quirk::SurvivesAnyRefusal) || node.has(Quirk::EndsOnlyOn481),
            None => node.has(Quirk::SurvivesTimeout),
        };
        let invites_retry = says_when || matches!(response.and_then(Message::status), Some(401 | 407));
        if survives && invites_retry && !std::mem::replace(&mut subscription.has_retried, true) {
            subscription.owed = subscription.owed.max(Some(Cause::Change));
        }
        if survives || latent::mishandle_refusal(self, node, id) {
            self.resume(node, id)
        } else {
            self.remove(node, id)
        }
    }

    pub fn expire(&mut self, node: &mut Node<Server>, id: u64) {
        latent::before_expiry(self, node, id);
        let Some(subscription) = self.subscriptions.get_mut(&id) else { return };
        if node.has(Quirk::ExpiresSilently) {
            return self.remove(node, id);
        }
        let account = subscription.account;
        subscription.ending = Some("timeout");
        self.owe(node, id, Cause::Subscribe);
        if !self.accounts[account].subscriptions.is_empty() && node.has(Quirk::ExpiresAllDevices) {
            self.remove_all_of(node, account);
        }
    }

    pub fn remove_all_of(&mut self, node: &mut Node<Server>, account: usize) {
        self.accounts[account].subscriptions.clone().into_iter().for_each(|id| self.remove(node, id));
    }

    pub fn remove(&mut self, node: &mut Node<Server>, id: u64) {
        let Some(mut subscription) = self.subscriptions.remove(&id) else { return };
        node.cancel(subscription.expiry.take());
        if subscription.ending.take().is_some() && node.has(Quirk::NotifiesEndedDialogs) {
            self.subscriptions
                .insert(id, Subscription { busy: false, expires: Instant::now() + PAUSE * 60, ..subscription });
            return;
        }
        self.accounts[subscription.account].subscriptions.remove(&id);
    }
}

fn send_elsewhere(node: &mut Node<Server>, mut notify: Draft, target: &str, peer: mwi_sip::Peer) {
    notify.set_request_uri(target);
    notify.set("Via", node.via(peer.transport));
    notify.set("Call-ID", format!("{}-diverted", notify.header("Call-ID").unwrap_or_default()));
    node.send(notify, peer, None);
}
