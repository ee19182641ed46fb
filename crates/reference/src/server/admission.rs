//! Who may subscribe to what, and for how long (TS 24.406 4.7.2.5, RFC 3265 3.1.6).

use mwi_sip::body::rlmi;
use mwi_sip::stack::{Dialog, response_to};
use mwi_sip::{Address, Draft, Params, Uri};

use super::accounts::Accounts;
use super::authentication::Challenger;
use super::notifier::Notifier;
use super::subscription::{Cause, Package, Subscription, sharer_of};
use super::{Alarm, Server, contact, filters, latent, lists, senders};
use crate::identity_key;
use crate::node::{Node, Request};
use crate::variations::Quirk;

const DEFAULT_EXPIRES: u32 = 3600;
const MAX_SUBSCRIPTIONS: usize = 2_000_000;

/// The response that refuses a request.
type Refusal = Draft;

pub fn subscribe(notifier: &mut Notifier, challenger: &mut Challenger, node: &mut Node<Server>, request: &Request) {
    let is_in_dialog = request.tag_of_to().is_some();
    let admitted = filters::read(node, request).and_then(|filters| {
        let admit = if is_in_dialog { refresh } else { open };
        Ok((admit(notifier, challenger, node, request)?, filters))
    });
    let ((id, granted), filters) = match admitted {
        Ok(admitted) => admitted,
        Err(refusal) => return refuse(node, request, refusal),
    };
    let Some(subscription) = notifier.subscriptions.get_mut(&id) else { return };
    subscription.filters.update(node, filters);
    node.respond(request, acceptance(node, request, subscription, granted));
    subscription.renew(node, id, request, granted);
    let (account, watched) = (subscription.account, subscription.package.is_presence());
    if granted == 0 && notifier.subscriptions.contains_key(&sharer_of(id)) && node.has(Quirk::EndsWholeDialog) {
        notifier.remove(node, sharer_of(id));
    }
    latent::after_subscribe(notifier, node, id, is_in_dialog, granted);
    notifier.owe(node, id, Cause::Subscribe);
    if watched {
        notifier.announce(node, account, &[Package::Watchers]);
    }
}

fn refuse(node: &mut Node<Server>, request: &Request, refusal: Refusal) {
    let tag = refusal.header("To").and_then(|to| Address::params_of(to).get("tag")).unwrap_or_default().to_owned();
    node.respond(request, refusal);
    if request.tag_of_to().is_none() && node.has(Quirk::NotifiesRefused) {
        let mut refused = Subscription::new(request, Dialog::incoming(request, tag), 0, Package::Summary);
        refused.ending = Some("rejected");
        let (notify, peer) = (refused.notify(node, false), node.hop(refused.dialog.next_hop(), request.source));
        node.set_alarm(node.settings.too_late / 3, Alarm::Send(Box::new(notify), peer));
    }
}

fn acceptance(node: &Node<Server>, request: &Request, subscription: &Subscription, granted: u32) -> Draft {
    let mut response = response_to(request, request.source, 200, &subscription.dialog.local_tag);
    response.copy(request, "Record-Route");
    response.add("Contact", contact(node, request.source.transport));
    response.add("Expires", granted.to_string());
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

/// Gives the new subscription's id and the seconds that it is granted.
fn open(
    notifier: &mut Notifier,
    challenger: &mut Challenger,
    node: &mut Node<Server>,
    request: &Request,
) -> Result<(u64, u32), Refusal> {
    let (package, accounts) = (package(node, request)?, &mut notifier.accounts);
    let list_owner = if package == Package::Presence { lists::owner(accounts, node, request)? } else { None };
    let package = list_owner.map_or(package, |_| Package::List);
    let (account, pending) =
        list_owner.map_or_else(|| authorise(accounts, node, request, package), |owner| Ok((owner, false)))?;
    if !std::mem::replace(&mut accounts[account].has_been_shed, true) && node.has(Quirk::ShedsLoad) {
        return Err(node.response(request, 503).with("Retry-After", "1"));
    }
    challenger.authenticate(node, request, &accounts[account].owner)?;
    let granted = grant(node, request)?;
    if request.uri("Contact").is_none() {
        return Err(node.response(request, 400));
    }
    if notifier.subscriptions.len() >= MAX_SUBSCRIPTIONS {
        return Err(node.response(request, 503));
    }
    if !accounts[account].subscriptions.is_empty() && node.has(Quirk::RefusesSecondDialog) {
        return Err(node.response(request, 403));
    }
    if granted == 0 && latent::refuses_fetch(notifier, node, account) {
        return Err(node.response(request, 500));
    }
    // A dialog that is taken up again keeps its tag, which ends in its id (RFC 3261 12.2.2).
    let fresh = notifier.fresh_id();
    let id = id_in_tag(request).filter(|id| !notifier.subscriptions.contains_key(id)).unwrap_or(fresh);
    let tag = request.tag_of_to().map_or_else(|| format!("{}.{id}", node.unique()), str::to_owned);
    let subscription = Subscription::new(request, Dialog::incoming(request, tag), account, package);
    notifier.add(id, Subscription { pending, ..subscription });
    Ok((id, granted))
}

fn refresh(
    notifier: &mut Notifier,
    challenger: &mut Challenger,
    node: &mut Node<Server>,
    request: &Request,
) -> Result<(u64, u32), Refusal> {
    let id = id_in_tag(request).unwrap_or(0);
    let member = |id: &u64| notifier.subscriptions.get(id).filter(|known| known.runs_in_dialog_of(request));
    let members = || [id, sharer_of(id)].into_iter().filter(|id| member(id).is_some());
    let named = members().find(|id| member(id).is_some_and(|known| known.has_event_id_of(request)));
    let found = named.or(members().next());
    if let Some(first) = found.filter(|_| named.is_none() && !node.has(Quirk::IgnoresEventId)) {
        return share(notifier, node, request, first);
    }
    let Some((id, subscription)) = found.and_then(|id| Some((id, notifier.subscriptions.get_mut(&id)?))) else {
        return if node.has(Quirk::RevivesExpired) || (notifier.has_lost(id) && node.has(Quirk::RecoversDialogs)) {
            open(notifier, challenger, node, request)
        } else if notifier.has_lost(id) && node.has(Quirk::AcceptsUnknownDialogs) {
            let contact = contact(node, request.source.transport);
            Err(node
                .response(request, 200)
                .with("Contact", contact)
                .with("Expires", request.header("Expires").unwrap_or("0")))
        } else {
            Err(node.response(request, 481))
        };
    };
    // RFC 3261 12.2.2.
    if request.cseq().is_some_and(|(sequence, _)| sequence < subscription.sequence.0)
        && !node.has(Quirk::TakesOldSequence)
    {
        return Err(node.response(request, 500));
    }
    if request.header("Record-Route").is_some() && node.has(Quirk::TakesNewRouteSet) {
        subscription.dialog.establish(request);
    }
    package(node, request)?;
    let granted = grant(node, request)?;
    if granted > 0 && node.has(Quirk::RefusesRefresh) {
        return Err(node.response(request, 481));
    }
    if request.uri("Contact").is_some_and(|contact| contact != subscription.dialog.remote_target)
        && !node.has(Quirk::KeepsOldContact)
    {
        subscription.dialog.refresh_target(request);
    }
    Ok((id, granted))
}

/// Adds a second subscription to the dialog of another (RFC 3265 3.3.4, RFC 6665 4.5.2).
fn share(
    notifier: &mut Notifier,
    node: &mut Node<Server>,
    request: &Request,
    first: u64,
) -> Result<(u64, u32), Refusal> {
    let (package, id) = (package(node, request)?, sharer_of(first));
    if node.has(Quirk::RefusesSharingBarely) {
        return Err(node.response(request, 403));
    }
    let is_free = !notifier.subscriptions.contains_key(&id) && !node.has(Quirk::RefusesSharing);
    let fits = |first: &&Subscription| is_free && [first.package, package] == [Package::Summary; 2];
    let Some(first) = notifier.subscriptions.get(&first).filter(fits) else {
        let refusal = node.response(request, 403);
        return Err(Draft { start_line: "SIP/2.0 403 Dialog Sharing Not Supported".to_owned(), ..refusal });
    };
    let (granted, second) =
        (grant(node, request)?, Subscription::new(request, first.dialog.clone(), first.account, package));
    notifier.add(id, second);
    Ok((id, granted))
}

/// The account that the Request-URI names, and whether the subscriber must wait for its owner's consent.
fn authorise(
    accounts: &mut Accounts,
    node: &mut Node<Server>,
    request: &Request,
    package: Package,
) -> Result<(usize, bool), Refusal> {
    let target = if request.tag_of_to().is_some() { request.uri("To") } else { request.request_uri() };
    let (target, mut senders) = (target.unwrap_or_default(), senders(request));
    if let Some(from) = request.uri("From").filter(|from| !senders.contains(from) && node.has(Quirk::TrustsFrom)) {
        senders = vec![from];
    }
    let own = senders.iter().find_map(|sender| accounts.find(node, sender));
    let is_service = own.is_some_and(|own| identity_key(&accounts[own].owner.account) == identity_key(target));
    let wanted = if is_service && !node.has(Quirk::KnowsNoServiceIdentity) { own } else { accounts.find(node, target) };
    let barred = senders.iter().any(|sender| Accounts::is_barred(node, sender));
    let watches = package.is_presence();
    match wanted {
        Some(account) if wanted == own || (watches && !barred) => Ok((account, false)),
        Some(account) if watches && node.has(Quirk::LeavesStrangersPending) => Ok((account, true)),
        Some(account) if node.has(Quirk::TrustsAnyone) => Ok((account, false)),
        None if barred && accounts.len() > 0 && node.has(Quirk::TrustsAnyone) => Ok((0, false)),
        None if !barred => Err(node.response(request, 404)),
        _ => Err(node.response(request, if node.has(Quirk::Declines) { 603 } else { 403 })),
    }
}

fn id_in_tag(request: &Request) -> Option<u64> {
    request.tag_of_to()?.rsplit('.').next()?.parse().ok()
}

/// The event package, in the format that the subscriber prefers.
fn package(node: &mut Node<Server>, request: &Request) -> Result<Package, Refusal> {
    let event =
        request.token("Event").filter(|_| !(request.head().contains("\no:") && node.has(Quirk::KnowsNoCompactEvent)));
    let package = match Package::EVENTS.into_iter().find(|(name, _)| Some(*name) == event) {
        Some((_, package)) => package,
        None if node.has(if event.is_some() { Quirk::TakesAnyEvent } else { Quirk::NeedsNoEvent }) => Package::Summary,
        None => {
            return Err(node.response(request, 489).with("Allow-Events", Package::allow_events()));
        }
    };
    if request.header("Accept").is_none() {
        return if node.has(Quirk::NeedsAccept) { Err(node.response(request, 406)) } else { Ok(package) };
    }
    let quality = |format: &Package| {
        let covers = |range: &str| {
            ["*/*", "application/*", format.media_type()].iter().any(|known| known.eq_ignore_ascii_case(range))
        };
        let entry = request.entries("Accept").map(Params::split_off).find(|(range, _)| covers(range));
        entry.map_or(0, |(_, params)| {
            params.get("q").and_then(|q| q.parse::<f32>().ok()).map_or(1000, |q| (q * 1000.0) as u32)
        })
    };
    let formats = if package == Package::Presence { vec![Package::PartialPresence, package] } else { vec![package] };
    let mut offered: Vec<Package> = formats.into_iter().filter(|format| quality(format) > 0).collect();
    offered.sort_by_key(quality);
    if offered.len() > 1 && node.has(Quirk::IgnoresQValues) {
        offered.reverse();
    }
    offered
        .pop()
        .or_else(|| node.has(Quirk::IgnoresAccept).then_some(package))
        .ok_or_else(|| node.response(request, 406).with("Accept", package.media_type()))
}

fn grant(node: &mut Node<Server>, request: &Request) -> Result<u32, Refusal> {
    let (least, most) = (node.settings.min_expires, node.settings.max_expires);
    let Some(asked) = request.number("Expires") else {
        return if request.header("Expires").is_some() || node.has(Quirk::NeedsExpires) {
            Err(node.response(request, 400))
        } else {
            Ok(DEFAULT_EXPIRES.min(most))
        };
    };
    if asked == DEFAULT_EXPIRES && node.has(Quirk::RefusesHour) {
        return Err(node.response(request, 423).with("Min-Expires", (2 * asked).to_string()));
    }
    if (asked > 0 && asked < least && !node.has(Quirk::TakesAnyExpires))
        || (asked == least && node.has(Quirk::RefusesMinimum))
    {
        return Err(node.response(request, 423).with("Min-Expires", least.to_string()));
    }
    Ok(if asked / 4 > least && node.has(Quirk::GrantsLess) { asked / 4 } else { asked }.min(most))
}
