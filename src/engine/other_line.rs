//! A line of a UE beside the one under test, as the addressee of an unsolicited NOTIFY.

use mwi_sip::{Message, Method, Uri};

use super::lower::LowerTester;
use crate::profile::User;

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
