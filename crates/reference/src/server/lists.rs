//! The AS as a resource list server (RFC 4662). Each subscriber has one list: itself and the visitor.

use mwi_sip::Draft;
use mwi_sip::body::pidf;
use mwi_sip::body::rlmi::{self, List, Resource};

use super::accounts::{Account, AccountId, Accounts};
use super::subscription::{Cause, Subscription};
use super::{Refusal, Server, senders};
use crate::identity_key;
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// The account whose list a SUBSCRIBE for presence asks for, if it asks for a list.
pub(super) fn owner(
    accounts: &mut Accounts,
    node: &mut Node<Server>,
    request: &Request,
) -> Result<Option<AccountId>, Refusal> {
    let target = identity_key(request.request_uri().unwrap_or_default());
    let own = senders(request).into_iter().find_map(|sender| accounts.find(node, sender));
    let Some(owner) = own.filter(|own| identity_key(&accounts[*own].owner.list) == target) else {
        return Ok(None);
    };
    if !request.entries("Supported").any(|tag| tag.eq_ignore_ascii_case(rlmi::OPTION_TAG))
        && !node.has(Quirk::NeedsNoEventlist)
    {
        return Err(node.response(request, 421).with("Require", rlmi::OPTION_TAG));
    }
    Ok(Some(owner))
}

/// A SUBSCRIBE gets the whole list, and a change only the member that it concerns (RFC 4662 4.5, 5.2).
pub(super) fn describe(
    subscription: &mut Subscription,
    account: &Account,
    node: &Node<Server>,
    full: bool,
    notify: &mut Draft,
) {
    let version = subscription.dialog.local_cseq - 1;
    let owner = &account.owner.identities[0];
    let state = if version == 0 && node.has(Quirk::StartsListsBare) {
        subscription.queue(Cause::Subscribe);
        None
    } else {
        Some(pidf::document(owner, &account.tuples()))
    };
    let mut resources = vec![Resource { uri: owner.clone(), state }];
    if full {
        // Nothing is known here of a user of another network.
        resources.push(Resource { uri: node.settings.visitor.clone(), state: None });
    }
    let list = List { uri: account.owner.list.clone(), version, full, resources }.to_multipart();
    notify.add("Require", rlmi::OPTION_TAG);
    notify.set_body(&list.content_type, list.body);
}
