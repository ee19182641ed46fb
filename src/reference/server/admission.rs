//! Who may subscribe to what, and for how long (TS 24.406 4.7.2.5, RFC 3265 3.1.6).

use tokio::time::Instant;

use super::accounts::Accounts;
use super::{Alarm, Cause, Package, Server, Subscription, seconds};
use crate::reference::node::{Node, Request};
use crate::reference::variations::Quirk;
use crate::reference::{algorithm_for, identity_key};
use crate::sip::digest::{Algorithm, Qop};
use crate::sip::{Address, Draft, Method, Params, Uri};
use crate::stack::{Admission, Dialog, Gate, response_to};

const DEFAULT_EXPIRES: u32 = 3600;
const MAX_SUBSCRIPTIONS: usize = 2_000_000;

/// The response that refuses a request.
pub(super) type Refusal = Draft;

/// The identities that the network vouches for; without any, the one that the sender claims.
pub(super) fn senders(request: &Request) -> Vec<&str> {
    let asserted: Vec<&str> = request.entries("P-Asserted-Identity").map(Address::uri_of).collect();
    if asserted.is_empty() { request.uri("From").into_iter().collect() } else { asserted }
}

impl Server {
    pub(super) fn subscribe(&mut self, node: &mut Node<Self>, request: &Request) {
        let filters = match super::filters::read(node, request) {
            Ok(filters) => filters,
            Err(refusal) => return node.respond(request, refusal),
        };
        let admitted =
            if request.tag_of_to().is_some() { self.refresh(node, request) } else { self.open(node, request) };
        let (id, granted) = match admitted {
            Ok(admitted) => admitted,
            Err(refusal) => return node.respond(request, refusal),
        };
        let Some(subscription) = self.subscriptions.get_mut(&id) else { return };
        let mut response = response_to(request, request.source, 200, &subscription.dialog.local_tag);
        response.copy(request, "Record-Route");
        response.add("Contact", format!("<{}>", node.uri("mwi", request.source.transport)));
        response.add("Expires", granted.to_string());
        response.add("Allow-Events", Package::EVENTS.map(|(name, _)| name).join(", "));
        if subscription.package == Package::List {
            response.add("Require", crate::body::rlmi::OPTION_TAG);
        }
        subscription.filters.update(node, filters);
        if let Some(vector) = request.header("P-Charging-Vector") {
            let network = Uri::parse(&subscription.dialog.local_uri).map_or("", |uri| uri.host_port.host);
            response.add(
                "P-Charging-Vector",
                format!("{vector};term-ioi={}", if network.is_empty() { "home1.net" } else { network }),
            );
        }
        node.respond(request, response);
        let is_refresh = subscription.last_notified.is_some();
        subscription.sequence = (request.cseq().map_or(0, |(sequence, _)| sequence), is_refresh);
        subscription.is_behind_nat = is_behind_nat(request) && !node.has(Quirk::IgnoresNat);
        let first_expiry =
            subscription.expiry.take_if(|_| is_refresh && granted > 0 && node.has(Quirk::KeepsFirstExpiry));
        node.cancel(subscription.expiry.take());
        (subscription.source, subscription.expires) = (request.source, Instant::now() + seconds(granted));
        if granted == 0 && !node.has(Quirk::IgnoresUnsubscribe) {
            subscription.ending = Some("timeout");
        } else if granted > 0 {
            let lifetime = match granted <= node.settings.min_expires {
                true if node.has(Quirk::ExpiresEarly) => seconds(granted) / 3,
                true if node.has(Quirk::ExpiresLate) => seconds(granted) + node.settings.too_late,
                true if node.has(Quirk::NeverExpires) => seconds(u32::MAX / 100),
                _ => seconds(granted),
            };
            subscription.expiry = first_expiry.or_else(|| Some(node.set_alarm(lifetime, Alarm::Expire(id))));
        }
        let (account, watched) =
            (subscription.account, matches!(subscription.package, Package::Presence | Package::PartialPresence));
        self.after_subscribe(node, id, request.tag_of_to().is_some(), granted);
        self.owe(node, id, Cause::Subscribe);
        if watched {
            self.announce(node, account, &[Package::Watchers]);
        }
    }

    fn open(&mut self, node: &mut Node<Self>, request: &Request) -> Result<(u64, u32), Refusal> {
        let package = package(node, request)?;
        let list_owner = if package == Package::Presence { self.list_owner(node, request)? } else { None };
        let package = list_owner.map_or(package, |_| Package::List);
        let (account, pending) =
            list_owner.map_or_else(|| self.authorise(node, request, package), |owner| Ok((owner, false)))?;
        if !std::mem::replace(&mut self.accounts[account].has_been_shed, true) && node.has(Quirk::ShedsLoad) {
            return Err(node.response(request, 503).with("Retry-After", "1"));
        }
        self.authenticate(node, request, account)?;
        let granted = grant(node, request)?;
        if request.uri("Contact").is_none() {
            return Err(node.response(request, 400));
        }
        if self.subscriptions.len() >= MAX_SUBSCRIPTIONS {
            return Err(node.response(request, 503));
        }
        if !self.accounts[account].subscriptions.is_empty() && node.has(Quirk::RefusesSecondDialog) {
            return Err(node.response(request, 403));
        }
        if granted == 0 && self.refuses_fetch(node, account) {
            return Err(node.response(request, 500));
        }
        self.last_id += 1;
        // A dialog that is taken up again keeps its tag, which ends in its id (RFC 3261 12.2.2).
        let id = id_in_tag(request).filter(|id| !self.subscriptions.contains_key(id)).unwrap_or(self.last_id);
        let tag = request.tag_of_to().map_or_else(|| format!("{}.{id}", node.unique()), str::to_owned);
        let subscription = Subscription {
            dialog: Dialog::incoming(request, tag),
            account,
            package,
            event: request.header("Event").unwrap_or(crate::body::summary::EVENT).to_owned(),
            source: request.source,
            is_behind_nat: false,
            sequence: (0, false),
            expires: Instant::now(),
            expiry: None,
            pending,
            ending: None,
            owed: None,
            busy: false,
            has_retried: false,
            last_notified: None,
            told: self.accounts[account].last_number,
            leak: None,
            known_tuples: None,
            filters: Default::default(),
            past: Default::default(),
        };
        self.subscriptions.insert(id, subscription);
        self.accounts[account].subscriptions.insert(id);
        Ok((id, granted))
    }

    fn refresh(&mut self, node: &mut Node<Self>, request: &Request) -> Result<(u64, u32), Refusal> {
        let id = id_in_tag(request).unwrap_or(0);
        let is_it = |known: &&mut Subscription| {
            known.ending.is_none()
                && known.dialog.call_id == request.call_id()
                && Some(known.dialog.local_tag.as_str()) == request.tag_of_to()
                && known.dialog.remote_tag.as_deref() == Some(request.tag_of_from().unwrap_or_default())
        };
        let Some(subscription) = self.subscriptions.get_mut(&id).filter(is_it) else {
            return if node.has(Quirk::RevivesExpired) || (id <= self.last_lost_id && node.has(Quirk::RecoversDialogs)) {
                self.open(node, request)
            } else if id <= self.last_lost_id && node.has(Quirk::AcceptsUnknownDialogs) {
                let contact = format!("<{}>", node.uri("mwi", request.source.transport));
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

    /// The account that the Request-URI names, and whether the subscriber must wait for its owner's consent.
    fn authorise(
        &mut self,
        node: &mut Node<Self>,
        request: &Request,
        package: Package,
    ) -> Result<(usize, bool), Refusal> {
        let target = if request.tag_of_to().is_some() { request.uri("To") } else { request.request_uri() };
        let (target, senders) = (target.unwrap_or_default(), senders(request));
        let own = senders.iter().find_map(|sender| self.accounts.find(node, sender));
        let is_service = own.is_some_and(|own| identity_key(&self.accounts[own].owner.account) == identity_key(target));
        let wanted =
            if is_service && !node.has(Quirk::KnowsNoServiceIdentity) { own } else { self.accounts.find(node, target) };
        let barred = senders.iter().any(|sender| Accounts::is_barred(node, sender));
        let watches = matches!(package, Package::Presence | Package::PartialPresence);
        match wanted {
            Some(account) if wanted == own || (watches && !barred) => Ok((account, false)),
            Some(account) if watches && node.has(Quirk::LeavesStrangersPending) => Ok((account, true)),
            Some(account) if node.has(Quirk::TrustsAnyone) => Ok((account, false)),
            None if barred && self.accounts.len() > 0 && node.has(Quirk::TrustsAnyone) => Ok((0, false)),
            None if !barred => Err(node.response(request, 404)),
            _ => Err(node.response(request, if node.has(Quirk::Declines) { 603 } else { 403 })),
        }
    }

    fn authenticate(&mut self, node: &mut Node<Self>, request: &Request, account: usize) -> Result<(), Refusal> {
        let owner = &self.accounts[account].owner;
        let Some(credentials) =
            owner.credentials.as_ref().filter(|_| owner.challenged && !node.has(Quirk::NeverChallenges))
        else {
            return Ok(());
        };
        let gate = self.gate.get_or_insert_with(|| {
            let choices = [(Quirk::UsesSha256, Algorithm::Sha256), (Quirk::UsesSha512, Algorithm::Sha512_256)];
            let algorithm = choices
                .into_iter()
                .find(|(quirk, _)| node.has(*quirk))
                .map_or(algorithm_for(credentials), |(_, algorithm)| algorithm);
            let mut gate = Gate::new(Uri::parse(&owner.identities[0]).map_or("", |uri| uri.host_port.host), algorithm);
            gate.qop = if node.has(Quirk::UsesAuthInt) {
                Some(Qop::AuthInt)
            } else {
                gate.qop.filter(|_| !node.has(Quirk::UsesNoQop))
            };
            gate
        });
        let stale = match gate.admit(request, credentials) {
            Admission::Granted
                if request.method() == Some(Method::Subscribe) && node.has(Quirk::RejectsCredentials) =>
            {
                return Err(node.response(request, 403));
            }
            Admission::Granted => {
                if node.has(Quirk::UsesNoncesOnce) {
                    gate.expire_nonces();
                }
                return Ok(());
            }
            Admission::Refused => return Err(node.response(request, 403)),
            admission => admission == Admission::Stale,
        };
        let mut response = node.response(request, gate.status());
        gate.challenge(&mut response, credentials, stale);
        Err(response)
    }

    /// Nothing is routed by a binding: this only lets a phone, or a test, register at the AS.
    pub(super) fn register(&mut self, node: &mut Node<Self>, request: &Request) {
        let account = self.accounts.find(node, request.uri("To").unwrap_or_default());
        if let Err(refusal) = account.map_or(Ok(()), |account| self.authenticate(node, request, account)) {
            return node.respond(request, refusal);
        }
        let mut response = node.response(request, 200);
        if let Some((contact, expires)) = crate::reference::proxy::binding(request) {
            response.add("Contact", format!("<{contact}>;expires={expires}"));
            let binding = (contact.to_owned(), request.source);
            if let Some(account) = account.filter(|account| self.accounts[*account].binding.replace(binding).is_some())
            {
                let ids = self.accounts[account].subscriptions.clone();
                if !ids.is_empty() && node.has(Quirk::DropsAtRegistration) {
                    ids.into_iter().for_each(|id| self.remove(node, id));
                }
            }
        }
        let credentials = account.and_then(|account| self.accounts[account].owner.credentials.as_ref());
        if let Some((gate, credentials)) =
            self.gate.as_mut().zip(credentials).filter(|_| node.has(Quirk::GivesNextNonce))
        {
            gate.expire_nonces();
            response.add("Authentication-Info", format!("nextnonce=\"{}\"", gate.fresh_nonce(credentials)));
        }
        node.respond(request, response);
    }
}

/// A UE's own request that asks for `rport`, from another port than its Via names.
fn is_behind_nat(request: &Request) -> bool {
    let via = request.first_entry("Via").unwrap_or_default();
    let (sent_by, params) = Params::split_off(via);
    request.entries("Via").count() == 1
        && params.get("rport").is_some()
        && !sent_by.ends_with(&format!(":{}", request.source.address.port()))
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
            return Err(node
                .response(request, 489)
                .with("Allow-Events", Package::EVENTS.map(|(name, _)| name).join(", ")));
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
    if (asked > 0 && asked < least && !node.has(Quirk::TakesAnyExpires))
        || (asked == least && node.has(Quirk::RefusesMinimum))
    {
        return Err(node.response(request, 423).with("Min-Expires", least.to_string()));
    }
    Ok(if asked / 4 > least && node.has(Quirk::GrantsLess) { asked / 4 } else { asked }.min(most))
}
