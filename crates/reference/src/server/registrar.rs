//! REGISTER at the AS. Only unsolicited NOTIFYs are routed by a binding.

use super::Server;
use super::authentication::Challenger;
use super::notifier::Notifier;
use crate::binding::Binding;
use crate::node::{Node, Request};
use crate::variations::Quirk;

pub(super) fn register(
    notifier: &mut Notifier,
    challenger: &mut Challenger,
    node: &mut Node<Server>,
    request: &Request,
) {
    let account = notifier.accounts.find(node, request.uri("To").unwrap_or_default());
    let owner = account.map(|account| &notifier.accounts[account].owner);
    if let Some(owner) = owner
        && let Err(refusal) = challenger.authenticate(node, request, owner)
    {
        return node.respond(request, refusal);
    }
    let mut response = node.response(request, 200);
    if let Some(owner) = owner {
        challenger.offer_next_nonce(node, owner, &mut response);
    }
    if let Some(binding) = Binding::of(request) {
        response.add("Contact", binding.contact_header());
        if let Some(id) = account {
            let account = &mut notifier.accounts[id];
            let was_registered = account.binding.replace(binding).is_some();
            if was_registered && !account.subscriptions.is_empty() && node.has(Quirk::DropsAtRegistration) {
                notifier.remove_all_of(node, id);
            }
        }
    }
    if let Some(account) = account
        && node.settings.has_unsolicited
    {
        notifier.announcer.register(node, account, request, &mut response);
    }
    node.respond(request, response);
}
