//! How a SUBSCRIBE opens, refreshes or ends a subscription (TS 24.406 4.7.2.5, RFC 3265 3.1.6).

use mwi_sip::body::rlmi;
use mwi_sip::stack::{Dialog, response_to};
use mwi_sip::{Address, Draft, Uri};

use super::authentication::Challenger;
use super::authorisation::{Access, Standing, authorise};
use super::negotiation::{choose_duration, choose_package};
use super::notifier::Notifier;
use super::subscription::{Cause, Package, Subscription, SubscriptionId, sharer_of};
use super::{Alarm, Refusal, Server, contact, filters, lists, sequence_faults};
use crate::node::{Node, Request};
use crate::variations::Quirk;

const MAX_SUBSCRIPTIONS: usize = 2_000_000;

/// What an accepted SUBSCRIBE gets.
struct Grant {
    id: SubscriptionId,
    /// Zero ends the subscription.
    seconds: u32,
}

/// One SUBSCRIBE, with the parts of the server that decide on it.
pub(super) struct SubscribeHandler<'a> {
    pub notifier: &'a mut Notifier,
    pub challenger: &'a mut Challenger,
    pub node: &'a mut Node<Server>,
    pub request: &'a Request,
}

impl SubscribeHandler<'_> {
    /// Answers the request, and queues the NOTIFY if it is accepted.
    pub(super) fn handle(mut self) {
        if let Err(refusal) = self.accept() {
            self.refuse(refusal);
        }
    }

    fn accept(&mut self) -> Result<(), Refusal> {
        let is_in_dialog = self.request.tag_of_to().is_some();
        let filters = match filters::read(self.node, self.request) {
            Err(_) if !is_in_dialog && filters::is_checked_late(self.node, self.request) => None,
            read => Some(read?),
        };
        let Grant { id, seconds } = if is_in_dialog { self.refresh()? } else { self.open()? };
        let Self { notifier, node, request, .. } = self;
        let Some(subscription) = notifier.subscriptions.get_mut(&id) else { return Ok(()) };
        let mut response = acceptance(node, request, subscription, seconds);
        match filters {
            Some(filters) => subscription.filters.update(node, filters),
            None => {
                response.set_status(202);
                subscription.ending = Some("badfilter");
            }
        }
        node.respond(request, response);
        subscription.renew(node, id, request, seconds);
        let account = subscription.account;
        let is_watcher = subscription.package.is_presence();
        if seconds == 0 && notifier.subscriptions.contains_key(&sharer_of(id)) && node.has(Quirk::EndsWholeDialog) {
            notifier.remove(node, sharer_of(id));
        }
        sequence_faults::after_subscribe(notifier, node, id, is_in_dialog, seconds);
        notifier.queue_notify(node, id, Cause::Subscribe);
        if is_watcher {
            notifier.announce(node, account, &[Package::Watchers]);
        }
        Ok(())
    }

    fn refuse(self, refusal: Refusal) {
        let Self { node, request, .. } = self;
        let tag = refusal.header("To").and_then(|to| Address::params_of(to).get("tag")).unwrap_or_default().to_owned();
        node.respond(request, refusal);
        if request.tag_of_to().is_none() && node.has(Quirk::NotifiesRefused) {
            let mut refused = Subscription::new(request, Dialog::incoming(request, tag), 0, Package::Summary);
            refused.ending = Some("rejected");
            let notify = Box::new(refused.notify(node, false));
            let peer = node.hop(refused.dialog.next_hop(), request.source);
            node.set_alarm(node.settings.too_late / 3, Alarm::Send(notify, peer));
        }
    }

    fn open(&mut self) -> Result<Grant, Refusal> {
        let Self { notifier, challenger, node, request } = self;
        let accounts = &mut notifier.accounts;
        let mut package = choose_package(node, request)?;
        let Access { account, standing } = if package == Package::Presence
            && let Some(owner) = lists::owner(accounts, node, request)?
        {
            package = Package::List;
            Access::granted(owner)
        } else {
            authorise(accounts, node, request, package)?
        };
        let is_first_try = !accounts[account].has_had_subscribe;
        accounts[account].has_had_subscribe = true;
        if is_first_try && node.has(Quirk::ShedsLoad) {
            return Err(node.response(request, 503).with("Retry-After", "1"));
        }
        challenger.authenticate(node, request, &accounts[account].owner)?;
        let seconds = choose_duration(node, request)?;
        if request.uri("Contact").is_none() {
            return Err(node.response(request, 400));
        }
        if notifier.subscriptions.len() >= MAX_SUBSCRIPTIONS {
            return Err(node.response(request, 503));
        }
        if !accounts[account].subscriptions.is_empty() && node.has(Quirk::RefusesSecondDialog) {
            return Err(node.response(request, 403));
        }
        if seconds == 0 && sequence_faults::refuses_fetch(notifier, node, account) {
            return Err(node.response(request, 500));
        }
        // A dialog that is taken up again keeps its tag, which ends in its id (RFC 3261 12.2.2).
        let fresh = notifier.fresh_id();
        let id = id_in_tag(request).filter(|id| !notifier.subscriptions.contains_key(id)).unwrap_or(fresh);
        let tag = request.tag_of_to().map_or_else(|| format!("{}.{id}", node.unique()), str::to_owned);
        let mut subscription = Subscription::new(request, Dialog::incoming(request, tag), account, package);
        subscription.standing = standing;
        if standing == Standing::Rejected {
            subscription.ending = Some("rejected");
        }
        notifier.add(id, subscription);
        if node.has(Quirk::KeepsSixSubscriptions) {
            notifier.end_all_but_newest(node, account, 6);
        }
        Ok(Grant { id, seconds })
    }

    fn refresh(&mut self) -> Result<Grant, Refusal> {
        let tag_id = id_in_tag(self.request).unwrap_or(0);
        let mut in_dialog = Vec::new();
        for id in [tag_id, sharer_of(tag_id)] {
            if let Some(known) = self.notifier.subscriptions.get(&id)
                && known.runs_in_dialog_of(self.request)
            {
                if known.has_event_id_of(self.request) {
                    return self.refresh_known(id);
                }
                in_dialog.push(id);
            }
        }
        match in_dialog.first() {
            Some(&id) if self.node.has(Quirk::IgnoresEventId) => self.refresh_known(id),
            Some(&id) => self.share_dialog(id),
            None => self.refresh_unknown(tag_id),
        }
    }

    fn refresh_known(&mut self, id: SubscriptionId) -> Result<Grant, Refusal> {
        let Self { notifier, node, request, .. } = self;
        let Some(subscription) = notifier.subscriptions.get_mut(&id) else { return Err(node.response(request, 481)) };
        // An older request that was overtaken (RFC 3261 12.2.2).
        if request.cseq().is_some_and(|(sequence, _)| sequence < subscription.remote_cseq)
            && !node.has(Quirk::TakesOldSequence)
        {
            return Err(node.response(request, 500));
        }
        if request.header("Record-Route").is_some() && node.has(Quirk::TakesNewRouteSet) {
            subscription.dialog.establish(request);
        }
        choose_package(node, request)?;
        let mut seconds = choose_duration(node, request)?;
        if seconds > 0 && node.has(Quirk::RefusesRefresh) {
            return Err(node.response(request, 481));
        }
        if node.has(Quirk::NeverExtends) {
            seconds = seconds.min(subscription.seconds_left());
        } else if node.has(Quirk::GrantsRefreshNothing) {
            seconds = 0;
        }
        if request.uri("Contact").is_some_and(|contact| contact != subscription.dialog.remote_target)
            && !node.has(Quirk::KeepsOldContact)
        {
            subscription.dialog.refresh_target(request);
        }
        Ok(Grant { id, seconds })
    }

    /// The subscription has ended, was lost in a restart, or never existed.
    fn refresh_unknown(&mut self, id: SubscriptionId) -> Result<Grant, Refusal> {
        let was_lost = self.notifier.has_lost(id);
        if self.node.has(Quirk::RevivesExpired) || (was_lost && self.node.has(Quirk::RecoversDialogs)) {
            return self.open();
        }
        let Self { node, request, .. } = self;
        if was_lost && node.has(Quirk::AcceptsUnknownDialogs) {
            // This fault refuses in all but the status.
            let contact = contact(node, request.source.transport);
            let expires = request.header("Expires").unwrap_or("0");
            return Err(node.response(request, 200).with("Contact", contact).with("Expires", expires));
        }
        Err(node.response(request, 481))
    }

    /// Adds a second subscription to the dialog of another (RFC 3265 3.3.4, RFC 6665 4.5.2).
    fn share_dialog(&mut self, first_id: SubscriptionId) -> Result<Grant, Refusal> {
        let Self { notifier, node, request, .. } = self;
        let package = choose_package(node, request)?;
        if node.has(Quirk::RefusesSharingBarely) {
            return Err(node.response(request, 403));
        }
        let id = sharer_of(first_id);
        if !notifier.subscriptions.contains_key(&id)
            && !node.has(Quirk::RefusesSharing)
            && let Some(first) = notifier.subscriptions.get(&first_id)
            && first.package == Package::Summary
            && package == Package::Summary
        {
            let seconds = choose_duration(node, request)?;
            let second = Subscription::new(request, first.dialog.clone(), first.account, package);
            notifier.add(id, second);
            return Ok(Grant { id, seconds });
        }
        let mut refusal = node.response(request, 403);
        refusal.start_line = "SIP/2.0 403 Dialog Sharing Not Supported".to_owned();
        Err(refusal)
    }
}

/// A CANCEL for a SUBSCRIBE is answered and changes nothing (RFC 6665 4.6).
pub(super) fn cancel(notifier: &mut Notifier, node: &mut Node<Server>, request: &Request) {
    let target = request.uri("To").and_then(|target| notifier.accounts.find(node, target));
    let mut candidates = target.into_iter().flat_map(|account| &notifier.accounts[account].subscriptions);
    let is_meant = |known: &Subscription| known.dialog.call_id == request.call_id();
    let meant = candidates.find(|id| notifier.subscriptions.get(id).is_some_and(is_meant)).copied();
    node.answer(request, if meant.is_some() { 200 } else { 481 });
    if let Some(id) = meant
        && node.has(Quirk::ObeysCancel)
    {
        notifier.remove(node, id);
    }
}

/// The AS ends each of its tags in the id of the dialog's first subscription.
fn id_in_tag(request: &Request) -> Option<SubscriptionId> {
    request.tag_of_to()?.rsplit('.').next()?.parse().ok()
}

fn acceptance(node: &Node<Server>, request: &Request, subscription: &Subscription, seconds: u32) -> Draft {
    let status = if node.settings.follows_rfc6665 && node.has(Quirk::Sends202) { 202 } else { 200 };
    let mut response = response_to(request, request.source, status, &subscription.dialog.local_tag);
    response.copy(request, "Record-Route");
    response.add("Contact", contact(node, request.source.transport));
    response.add("Expires", seconds.to_string());
    response.add("Allow-Events", Package::allow_events());
    if subscription.package == Package::List {
        response.add("Require", rlmi::OPTION_TAG);
    }
    if let Some(vector) = request.header("P-Charging-Vector") {
        let network = Uri::parse(&subscription.dialog.local_uri).map_or("", |uri| uri.host_port.host);
        let network = if network.is_empty() { "home1.net" } else { network };
        response.add("P-Charging-Vector", format!("{vector};term-ioi={network}"));
    }
    response
}
