//! REGISTER at the AS. Nothing is routed by a binding: this only lets a phone, or a test, register there.

use super::Server;
use super::authentication::Challenger;
use super::notifier::Notifier;
use crate::node::{Node, Request};
use crate::proxy::binding;
use crate::variations::Quirk;

pub fn register(notifier: &mut Notifier, challenger: &mut Challenger, node: &mut Node<Server>, request: &Request) {
    let account = notifier.accounts.find(node, request.uri("To").unwrap_or_default());
    let owner = account.map(|account| &notifier.accounts[account].owner);
    if let Some(Err(refusal)) = owner.map(|owner| challenger.authenticate(node, request, owner)) {
        return node.respond(request, refusal);
    }
    let mut response = node.response(request, 200);
    owner.into_iter().for_each(|owner| challenger.offer_next_nonce(node, owner, &mut response));
    if let Some((contact, expires)) = binding(request) {
        response.add("Contact", format!("<{contact}>;expires={expires}"));
        let binding = (contact.to_owned(), request.source);
        if let Some(account) = account.filter(|account| notifier.accounts[*account].binding.replace(binding).is_some())
            && !notifier.accounts[account].subscriptions.is_empty()
            && node.has(Quirk::DropsAtRegistration)
        {
            notifier.remove_all_of(node, account);
        }
    }
    node.respond(request, response);
}
