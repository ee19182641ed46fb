//! When a NOTIFY is sent, what it says, and what its response does to the subscription.

use std::collections::HashMap;
use std::time::Duration;

use mwi_sip::body::{pidf, summary};
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method, Peer};
use tokio::time::Instant;

use super::accounts::{AccountId, Accounts};
use super::authorisation::Standing;
use super::subscription::{Cause, Package, Subscription, SubscriptionId, sharer_of};
use super::unsolicited::Announcer;
use super::{Alarm, Sent, Server, content, lists, sequence_faults};
use crate::node::Node;
use crate::variations::Quirk;

/// The least time between a NOTIFY and the next one for a change (RFC 3842 3.11).
const PAUSE: Duration = Duration::from_secs(1);
/// The same for presence (RFC 3856 6.10).
const PRESENCE_PAUSE: Duration = Duration::from_secs(5);
/// How long after the first NOTIFY one style restates it.
pub(super) const RESTATEMENT: Duration = Duration::from_millis(160);

/// Holds the subscriptions, and sends their NOTIFYs.
pub(super) struct Notifier {
    pub accounts: Accounts,
    pub announcer: Announcer,
    pub subscriptions: HashMap<SubscriptionId, Subscription>,
    /// The account that got the latest message.
    pub last_deposited: Option<AccountId>,
    last_id: SubscriptionId,
    /// The subscriptions up to this id were lost in a restart.
    last_lost_id: SubscriptionId,
}

impl Notifier {
    pub(super) fn new(accounts: Accounts) -> Self {
        Self {
            accounts,
            announcer: Announcer::default(),
            subscriptions: HashMap::new(),
            last_deposited: None,
            last_id: 0,
            last_lost_id: 0,
        }
    }

    pub(super) fn fresh_id(&mut self) -> SubscriptionId {
        self.last_id += 1;
        self.last_id
    }

    /// Messages that are already in the mailbox will not be described to the new subscription.
    pub(super) fn add(&mut self, id: SubscriptionId, mut subscription: Subscription) {
        let account = &mut self.accounts[subscription.account];
        account.subscriptions.insert(id);
        subscription.last_described = account.last_number;
        self.subscriptions.insert(id, subscription);
    }

    /// Forgets every subscription, and keeps the mailboxes.
    pub(super) fn restart(&mut self, node: &mut Node<Server>) {
        let ids: Vec<_> = self.subscriptions.keys().copied().collect();
        for id in ids {
            if let Some(subscription) = self.subscriptions.get_mut(&id)
                && node.has(Quirk::AnnouncesShutdown)
            {
                subscription.ending = Some("probation");
                let notify = subscription.notify(node, false).with("Expires", "0");
                node.send(notify, subscription.next_hop(node), None);
            }
            self.remove(node, id);
        }
        self.last_lost_id = self.last_id;
        self.announcer.restart();
        if node.has(Quirk::RestartEmptiesMailboxes) {
            self.accounts.clear_from(0);
        } else if node.has(Quirk::RestartLoadsOneMailbox) {
            self.accounts.clear_from(1);
        }
    }

    pub(super) fn has_lost(&self, id: SubscriptionId) -> bool {
        id <= self.last_lost_id
    }

    /// Tells an account's subscribers to these packages of a change, and gives how many they are.
    pub(super) fn announce(&mut self, node: &mut Node<Server>, account: AccountId, packages: &[Package]) -> usize {
        let has_other_accounts = self.subscriptions.len() > self.accounts[account].subscriptions.len();
        let leaks = has_other_accounts && node.has(Quirk::LeaksState);
        if leaks || (has_other_accounts && node.has(Quirk::MixesAccounts)) {
            for subscription in self.subscriptions.values_mut() {
                subscription.leaked_account = Some(account);
            }
        }
        let tells_everyone = leaks || (has_other_accounts && node.has(Quirk::NotifiesEveryone));
        let mut ids: Vec<SubscriptionId> = if tells_everyone {
            self.subscriptions.keys().copied().collect()
        } else {
            self.accounts[account].subscriptions.iter().copied().collect()
        };
        ids.sort_unstable();
        let tuples = self.accounts[account].tuples();
        ids.retain(|id| {
            let Some(known) = self.subscriptions.get(id) else { return false };
            packages.contains(&known.package)
                && known.standing == Standing::Authorised
                && known.filters.is_triggered(node, known.known_tuples.as_deref().unwrap_or_default(), &tuples)
                && !(known.was_refreshed && node.has(Quirk::GoesDeafAtRefresh))
        });
        if packages == [Package::Summary]
            && self.accounts[account].binding.is_some()
            && !node.settings.has_unsolicited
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
        for id in &ids {
            self.queue_notify(node, *id, Cause::Change);
        }
        ids.len()
    }

    /// Sends the state to the owner's registered contact, outside any subscription.
    fn notify_unasked(&self, node: &mut Node<Server>, account: AccountId) {
        let account = &self.accounts[account];
        let Some(binding) = &account.binding else { return };
        let user = &account.owner.identities[0];
        let mut dialog = Dialog::outgoing(node.unique(), user, node.unique(), user);
        dialog.remote_target = binding.contact.clone();
        let mut notify =
            dialog.request(Method::Notify, [node.via(binding.source.transport)]).with("Event", summary::EVENT);
        notify.set_body(summary::MEDIA_TYPE, account.plain_summary().to_string());
        node.send(notify.with("Subscription-State", "active"), binding.source, None);
    }

    /// Sends a NOTIFY as soon as one may be sent.
    pub(super) fn queue_notify(&mut self, node: &mut Node<Server>, id: SubscriptionId, cause: Cause) {
        if let Some(subscription) = self.subscriptions.get_mut(&id) {
            subscription.queue(cause);
            self.send_queued(node, id);
        }
    }

    /// Sends the queued NOTIFY, unless it has to wait. One is under way at a time, so that none can overtake another.
    pub(super) fn send_queued(&mut self, node: &mut Node<Server>, id: SubscriptionId) {
        let Some(subscription) = self.subscriptions.get(&id) else { return };
        let Some(cause) = subscription.queued else { return };
        if subscription.awaits_response {
            return;
        }
        let gap = if subscription.package.is_presence() { PRESENCE_PAUSE } else { PAUSE };
        let pause = subscription.last_notified.map(|last| gap.saturating_sub(last.elapsed())).unwrap_or_default();
        if cause == Cause::Change && !pause.is_zero() && !node.has(Quirk::NeverPauses) {
            node.set_alarm(pause, Alarm::Resume(id));
        } else {
            self.send_notify(node, id, cause);
        }
    }

    fn send_notify(&mut self, node: &mut Node<Server>, id: SubscriptionId, cause: Cause) {
        let Some(subscription) = self.subscriptions.get_mut(&id) else { return };
        let Subscription { package, account, .. } = *subscription;
        if cause == Cause::Change && subscription.was_refreshed && node.has(Quirk::HandsOver) {
            // Not before the NOTIFY leaves, or a refresh would meet an end that nobody has announced.
            subscription.ending.get_or_insert("deactivated;retry-after=0");
        }
        let is_last = subscription.ending.is_some();
        let is_first = subscription.last_notified.is_none();
        subscription.last_notified = Some(Instant::now());
        subscription.awaits_response = true;

        let opens = is_first && !is_last && package == Package::Summary;
        let starts_plain = is_first && !is_last && package == Package::PartialPresence && node.has(Quirk::StartsPlain);
        let says_pending = starts_plain || (opens && node.has(Quirk::StartsPending));
        let omits_body = opens && node.has(Quirk::StartsWithoutBody);
        let state_follows = says_pending || omits_body;
        if opens && node.has(Quirk::RestatesState) {
            node.set_alarm(RESTATEMENT, Alarm::Restate(id));
        }
        let has_new_message = subscription.last_described < self.accounts[account].last_number;
        let repeats = package == Package::Summary && is_sent_twice(node, cause, has_new_message);
        subscription.queued = if state_follows {
            Some(Cause::Subscribe)
        } else if repeats {
            Some(Cause::Change)
        } else {
            None
        };

        let mut notify = subscription.notify(node, says_pending);
        if !node.is_connected(subscription.source) && node.has(Quirk::NeedsOldConnection) {
            return self.remove(node, id);
        }
        let peer = subscription.next_hop(node);
        if is_first && node.has(Quirk::SendsStrays) {
            send_strays(node, &subscription.dialog, &notify, peer);
        }
        if package == Package::List {
            lists::describe(subscription, &self.accounts[account], node, cause == Cause::Subscribe, &mut notify);
        } else if starts_plain {
            notify.set_body(pidf::MEDIA_TYPE, pidf::document(&subscription.dialog.local_uri, &[]));
        } else if !state_follows {
            content::add(self, node, id, is_first, &mut notify);
        }
        if cause == Cause::Restatement {
            // The same state in another spelling.
            notify.body = String::from_utf8_lossy(&notify.body).replace(" (0/0)", "").replace(": ", ":  ").into_bytes();
        }
        if let Some(target) = &self.accounts[account].diversion {
            if node.has(Quirk::DivertsNotify) {
                notify.set_request_uri(target);
            } else if node.has(Quirk::CopiesNotifyToTarget) {
                send_elsewhere(node, notify.clone(), target, peer);
            }
        }

        node.send(notify, peer, if is_last { None } else { Some(Sent::Subscription(id)) });
        // Two subscriptions in one dialog draw on the same CSeq numbers.
        if let Some(sharer) = self.subscriptions.get_mut(&sharer_of(id)) {
            sharer.dialog.local_cseq += 1;
        }
        if is_last {
            self.remove(node, id);
        }
    }

    /// Takes the response to a NOTIFY; `None` is a time-out. `has_call` says whether any call is up.
    pub(super) fn on_response(
        &mut self,
        node: &mut Node<Server>,
        id: SubscriptionId,
        response: Option<&Message>,
        has_call: bool,
    ) {
        let Some(subscription) = self.subscriptions.get_mut(&id) else { return };
        subscription.awaits_response = false;
        let status = response.and_then(Message::status);
        // A redirection counts as 480 (TS 24.406 4.9.7.5). A failure ends the service (4.7.1), unless it invites
        // another try (RFC 3265 3.2.2).
        let has_retry_after = response.is_some_and(|response| response.header("Retry-After").is_some());
        let survives = match status {
            Some(202) => !node.has(Quirk::EndsOn202),
            Some(200..=299) => true,
            Some(300..=399) if node.has(Quirk::FollowsRedirect) => {
                let notify = subscription.notify(node, false);
                let peer = node.hop(subscription.dialog.next_hop(), subscription.source);
                let target = response.and_then(|response| response.uri("Contact")).unwrap_or_default();
                send_elsewhere(node, notify, target, peer);
                false
            }
            Some(401 | 407) => !node.has(Quirk::EndsOnChallenge),
            Some(_) if has_retry_after && node.has(Quirk::EndsDespiteRetryAfter) => false,
            Some(481) => node.has(Quirk::SurvivesAnyRefusal) || (has_call && node.has(Quirk::SurvivesDuringCall)),
            Some(_) => has_retry_after || node.has(Quirk::SurvivesAnyRefusal) || node.has(Quirk::EndsOnlyOn481),
            None => node.has(Quirk::SurvivesTimeout),
        };
        let invites_retry = has_retry_after || matches!(status, Some(401 | 407));
        if survives && invites_retry && !subscription.has_retried {
            subscription.has_retried = true;
            subscription.queue(Cause::Change);
        }
        if survives || sequence_faults::mishandle_refusal(self, node, id) {
            self.send_queued(node, id);
        } else {
            self.remove(node, id);
        }
    }

    pub(super) fn expire(&mut self, node: &mut Node<Server>, id: SubscriptionId) {
        sequence_faults::before_expiry(self, node, id);
        let Some(subscription) = self.subscriptions.get_mut(&id) else { return };
        if node.has(Quirk::ExpiresSilently) {
            return self.remove(node, id);
        }
        let account = subscription.account;
        subscription.ending = Some("timeout");
        self.queue_notify(node, id, Cause::Subscribe);
        if !self.accounts[account].subscriptions.is_empty() && node.has(Quirk::ExpiresAllDevices) {
            self.remove_all_of(node, account);
        }
    }

    pub(super) fn end_all_but_newest(&mut self, node: &mut Node<Server>, account: AccountId, kept: usize) {
        let older: Vec<SubscriptionId> =
            self.accounts[account].subscriptions.iter().rev().skip(kept).copied().collect();
        for id in older {
            if let Some(known) = self.subscriptions.get_mut(&id) {
                known.ending = Some("probation");
            }
            self.queue_notify(node, id, Cause::Change);
        }
    }

    pub(super) fn remove_all_of(&mut self, node: &mut Node<Server>, account: AccountId) {
        for id in self.accounts[account].subscriptions.clone() {
            self.remove(node, id);
        }
    }

    /// Drops a subscription without telling its subscriber.
    pub(super) fn remove(&mut self, node: &mut Node<Server>, id: SubscriptionId) {
        let Some(mut subscription) = self.subscriptions.remove(&id) else { return };
        node.cancel(subscription.expiry.take());
        if subscription.ending.is_some() && node.has(Quirk::NotifiesEndedDialogs) {
            subscription.ending = None;
            subscription.awaits_response = false;
            subscription.expires = Instant::now() + Duration::from_secs(60);
            self.subscriptions.insert(id, subscription);
            return;
        }
        self.accounts[subscription.account].subscriptions.remove(&id);
    }
}

/// Whether a variation follows this NOTIFY with another that says the same.
fn is_sent_twice(node: &Node<Server>, cause: Cause, has_new_message: bool) -> bool {
    match cause {
        Cause::Subscribe => node.has(Quirk::RepeatsState),
        Cause::Restatement => false,
        Cause::Change => has_new_message && node.has(Quirk::NotifiesTwice),
    }
}

/// Sends a NOTIFY of another service and an OPTIONS, neither of which belongs to the subscription.
fn send_strays(node: &mut Node<Server>, dialog: &Dialog, notify: &Draft, peer: Peer) {
    let mut other_dialog = Dialog { call_id: node.unique(), ..dialog.clone() };
    let stray = other_dialog
        .request(Method::Notify, [node.via(peer.transport)])
        .with("Contact", notify.header("Contact").unwrap_or_default())
        .with("Event", "dialog")
        .with("Subscription-State", "terminated;reason=timeout");
    node.send(stray, peer, None);
    let mut options = dialog.clone().request(Method::Options, [node.via(peer.transport)]);
    // The OPTIONS leaves before the first NOTIFY, so its number must be lower (RFC 3261 12.2.1.1).
    options.set("CSeq", "0 OPTIONS");
    node.send(options, peer, None);
}

/// Sends a NOTIFY to another target than the subscriber, under a Call-ID of its own.
fn send_elsewhere(node: &mut Node<Server>, mut notify: Draft, target: &str, peer: Peer) {
    notify.set_request_uri(target);
    notify.set("Via", node.via(peer.transport));
    notify.set("Call-ID", format!("{}-diverted", notify.header("Call-ID").unwrap_or_default()));
    node.send(notify, peer, None);
}
