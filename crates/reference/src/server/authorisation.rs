//! Who may subscribe to which account.

use super::accounts::{AccountId, Accounts};
use super::subscription::Package;
use super::{Refusal, Server, senders};
use crate::identity_key;
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// What a SUBSCRIBE may see.
pub(super) struct Access {
    pub account: AccountId,
    pub standing: Standing,
}

/// How the AS treats a subscriber whom it has answered with a 2xx.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Authorised,
    /// The subscriber must wait for the owner's consent, and learns nothing until then.
    Pending,
    /// The refusal is hidden behind a made-up state (RFC 3265 5.2).
    Deceived,
    /// The first NOTIFY ends the subscription (RFC 3265 3.1.6.3).
    Rejected,
    /// Under a fault, the subscription is active and no NOTIFY has a body.
    ToldNothing,
    /// Under a fault, a SUBSCRIBE gets the true state, and only changes are kept back.
    ToldOnce,
}

/// The variations that accept a stranger, and what each makes of one.
const STRANGERS: [(Quirk, Standing); 5] = [
    (Quirk::TrustsAnyone, Standing::Authorised),
    (Quirk::SendsDecoys, Standing::Deceived),
    (Quirk::RejectsLate, Standing::Rejected),
    (Quirk::SendsEmptyDecoys, Standing::ToldNothing),
    (Quirk::LeaksAtSubscribe, Standing::ToldOnce),
];

impl Access {
    pub(super) fn granted(account: AccountId) -> Self {
        Self { account, standing: Standing::Authorised }
    }
}

/// A mailbox is open to its owner alone, and presence to everyone who is not barred.
pub(super) fn authorise(
    accounts: &mut Accounts,
    node: &mut Node<Server>,
    request: &Request,
    package: Package,
) -> Result<Access, Refusal> {
    let target = if request.tag_of_to().is_some() { request.uri("To") } else { request.request_uri() };
    let target = target.unwrap_or_default();
    let mut senders = senders(request);
    if let Some(from) = request.uri("From")
        && !senders.contains(&from)
        && node.has(Quirk::TrustsFrom)
    {
        senders = vec![from];
    }
    let own = senders.iter().find_map(|sender| accounts.find(node, sender));
    let is_service = own.is_some_and(|own| identity_key(&accounts[own].owner.account) == identity_key(target));
    let wanted = if is_service && !node.has(Quirk::KnowsNoServiceIdentity) { own } else { accounts.find(node, target) };
    let barred = senders.iter().any(|sender| Accounts::is_barred(node, sender));
    let watches = package.is_presence();
    match wanted {
        Some(account) if wanted == own || (watches && !barred) => Ok(Access::granted(account)),
        Some(account) if watches && node.has(Quirk::LeavesStrangersPending) => {
            Ok(Access { account, standing: Standing::Pending })
        }
        Some(account) if let Some((_, standing)) = STRANGERS.into_iter().find(|(quirk, _)| node.has(*quirk)) => {
            Ok(Access { account, standing })
        }
        Some(_) if node.has(Quirk::RefusesStrangersOddly) => Err(node.response(request, 500)),
        None if barred && !accounts.is_empty() && node.has(Quirk::TrustsAnyone) => Ok(Access::granted(0)),
        None if !barred => Err(node.response(request, 404)),
        _ => Err(node.response(request, if node.has(Quirk::Declines) { 603 } else { 403 })),
    }
}
