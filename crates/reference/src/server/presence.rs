//! Presence publications (RFC 3903) and the documents made from them.

use mwi_sip::body::pidf::{self, Tuple, Watcher};

use super::authorisation::Standing;
use super::notifier::Notifier;
use super::subscription::{Package, SubscriptionId};
use super::{Server, senders};
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// Publications do not expire here, so the oldest gives way beyond this many.
const MAX_PUBLICATIONS: usize = 16;

pub(super) fn publish(notifier: &mut Notifier, node: &mut Node<Server>, request: &Request) {
    if request.token("Event") != Some(pidf::EVENT) {
        let refusal = node.response(request, 489).with("Allow-Events", pidf::EVENT);
        return node.respond(request, refusal);
    }
    let Some(account) = notifier.accounts.find(node, request.request_uri().unwrap_or_default()) else {
        return node.answer(request, 404);
    };
    if !senders(request).iter().any(|sender| notifier.accounts.find(node, sender) == Some(account))
        && !node.has(Quirk::PublishesForAnyone)
    {
        return node.answer(request, 403);
    }
    let publications = &mut notifier.accounts[account].publications;
    let etag = request.header("SIP-If-Match");
    let given = Tuple::read_all(request.body());
    if etag.is_some_and(|etag| !publications.contains_key(etag)) {
        return node.answer(request, 412);
    }
    if given.is_none() && (etag.is_none() || !request.body().is_empty()) {
        return node.answer(request, 400);
    }
    let earlier = etag.and_then(|etag| publications.remove(etag));
    let expires = request.number("Expires").unwrap_or(3600);
    let etag = match etag {
        Some(old) if node.has(Quirk::KeepsEntityTag) => old.to_owned(),
        _ => node.unique(),
    };
    if publications.len() >= MAX_PUBLICATIONS {
        publications.pop_first();
    }
    if (expires > 0 || node.has(Quirk::KeepsRemovedPublication))
        && let Some(tuples) = given.or(earlier)
    {
        publications.insert(etag.clone(), tuples);
    }
    let response = node.response(request, 200).with("SIP-ETag", etag).with("Expires", expires.to_string());
    node.respond(request, response);
    notifier.announce(node, account, &[Package::Presence, Package::PartialPresence, Package::List]);
}

/// The body of the next NOTIFY of a subscription to presence or to watchers.
pub(super) fn document(notifier: &mut Notifier, node: &Node<Server>, id: SubscriptionId) -> String {
    let Some(subscription) = notifier.subscriptions.get(&id) else { return String::new() };
    let account = &notifier.accounts[subscription.account];
    let entity = &subscription.dialog.local_uri;
    let sequence = subscription.documents + 1;
    let tuples = account.tuples();
    let wanted = |tuples: &[Tuple]| subscription.filters.select(node, tuples);
    let body = match subscription.package {
        Package::Watchers => {
            let all = account.subscriptions.iter().filter_map(|id| notifier.subscriptions.get(id));
            let watchers = all.filter(|known| known.package.is_presence());
            pidf::watcher_list(
                entity,
                sequence - 1,
                watchers.map(|known| Watcher {
                    uri: &known.dialog.remote_uri,
                    is_authorised: known.standing == Standing::Authorised,
                }),
            )
        }
        Package::PartialPresence => pidf::partial_document(
            entity,
            sequence,
            subscription.known_tuples.as_deref().map(wanted).as_deref(),
            &wanted(&tuples),
        ),
        Package::Presence | Package::Summary | Package::List => pidf::document(entity, &wanted(&tuples)),
    };
    if let Some(subscription) = notifier.subscriptions.get_mut(&id) {
        subscription.known_tuples = Some(tuples);
        subscription.documents = sequence;
    }
    body
}
