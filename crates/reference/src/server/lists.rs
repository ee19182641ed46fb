//! The AS as a resource list server (RFC 4662). Each subscriber has one list: itself and the visitor.

use mwi_sip::Draft;
use mwi_sip::body::rlmi::{
    List, Resource, {self},
};
use mwi_sip::body::{multipart, pidf};

use super::accounts::{Account, Accounts};
use super::subscription::{Cause, Subscription};
use super::{Server, senders};
use crate::identity_key;
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// The account whose list a SUBSCRIBE for presence asks for, if it asks for one; or the refusal.
pub fn owner(accounts: &mut Accounts, node: &mut Node<Server>, request: &Request) -> Result<Option<usize>, Draft> {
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
pub fn describe(
    subscription: &mut Subscription,
    account: &Account,
    node: &Node<Server>,
    full: bool,
    notify: &mut Draft,
) {
    let Subscription { dialog, owed, .. } = subscription;
    let bare = dialog.local_cseq == 1 && node.has(Quirk::StartsListsBare);
    *owed = (*owed).max(bare.then_some(Cause::Subscribe));
    let (owner, tuples) = (&account.owner.identities[0], account.tuples());
    let mut resources = vec![Resource { uri: owner.clone(), state: (!bare).then(|| pidf::document(owner, &tuples)) }];
    // Nothing is known here of a user of another network.
    resources.extend(full.then(|| Resource { uri: node.settings.visitor.clone(), state: None }));
    let list = List { uri: account.owner.list.clone(), version: dialog.local_cseq - 1, full, resources };
    let (parameters, body) = list.to_multipart();
    notify.add("Require", rlmi::OPTION_TAG);
    notify.set_body(&format!("{};{parameters}", multipart::MEDIA_TYPE), body);
}
