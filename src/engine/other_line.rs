//! A UE's lines and mailboxes beside the one under test.

use mwi_sip::body::summary;
use mwi_sip::{Message, Method, Uri};

use super::lower::{LowerTester, lines};
use crate::profile::User;
use crate::record::Finding;

/// The REGISTERs of the UE's other lines, the latest first.
fn registers(lower: &LowerTester) -> impl Iterator<Item = &Message> {
    let others = lower.received().iter().rev().filter(|request| request.is(Method::Register) && !request.is_relevant);
    others.map(|request| request.message())
}

/// The identity of a line that the UE has registered, or else of one that it lacks.
pub(super) fn identity(lower: &LowerTester, user: &User) -> String {
    match registers(lower).find_map(|register| register.uri("To")) {
        Some(registered) => registered.to_owned(),
        None => format!("sip:no-such-line@{}", user.domain()),
    }
}

/// The Contact that the UE has registered for such an identity, or else the identity's name at the UE's address.
pub(super) fn target(lower: &LowerTester, identity: &str) -> Option<String> {
    if let Some(register) = registers(lower).find(|register| register.uri("To") == Some(identity)) {
        return register.uri("Contact").map(str::to_owned);
    }
    let peer = lower.link().peer()?;
    Some(format!("sip:{}@{}{}", Uri::parse(identity).ok()?.user, peer.address, peer.transport.uri_param()))
}

/// Drops what table A.6.1 has against the SUBSCRIBEs for a further mailbox, since the table describes only that for the
/// user's own. A mailbox is a further one only if the UE has subscribed to its own too, which may come later.
pub(super) fn excuse_further_mailboxes(lower: &LowerTester, user: &User, warnings: &mut Vec<Finding>) {
    let subscribes = || {
        let all = lower.received().iter().map(|transaction| &transaction.request);
        all.filter(|request| request.message.method() == Some(Method::Subscribe))
    };
    let is_for_own = |subscribe: &Message| subscribe.uri("To").is_some_and(|to| lines::is_own_mailbox(to, user));
    let has_own = subscribes()
        .any(|request| is_for_own(&request.message) && request.message.token("Event") == Some(summary::EVENT));
    if !has_own {
        return;
    }
    for request in subscribes().filter(|request| !is_for_own(&request.message)) {
        let (to, target) = (request.message.uri("To"), request.message.request_uri());
        if to.zip(target).is_some_and(|(to, target)| lines::is_same_resource(to, target)) {
            warnings.retain(|warning| {
                let is_of_table = warning.rule.as_deref().is_some_and(|rule| rule.starts_with("ue-"));
                !is_of_table || warning.evidence.as_ref().map(|evidence| evidence.event) != request.event
            });
        }
    }
}
