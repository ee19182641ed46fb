//! A phone may have several lines, and each line several mailboxes. A test purpose is about one of each.

use mwi_sip::auth::digest;
use mwi_sip::{Message, Method, Uri};

use crate::profile::User;

/// Whether a REGISTER or a SUBSCRIBE is plainly that of another identity than the user's.
/// Phones put all kinds of hosts into their identities, so only the user part counts.
pub fn is_of_other_line(request: &Message, user: &User) -> bool {
    let is_other = |header| {
        let uri = request.uri(header).and_then(|uri| Uri::parse(uri).ok());
        // A temporary identity, made from the IMSI, stands for the user (TS 23.003 13.4B).
        uri.is_some_and(|uri| {
            !user.is_called(uri.user)
                && !uri.user.eq_ignore_ascii_case("anonymous")
                && !uri.host_port.host.ends_with(".3gppnetwork.org")
        })
    };
    let names_credentials = || {
        let mut given = request.values("Authorization").filter_map(|answer| digest::field(answer, "username"));
        user.credentials.as_ref().is_some_and(|own| given.any(|name| name == own.username))
    };
    !user.assumed
        && match request.method() {
            Some(Method::Register) => is_other("To") && !names_credentials(),
            Some(Method::Subscribe) => {
                is_other("From") && !request.uri("To").is_some_and(|to| is_own_mailbox(to, user))
            }
            _ => false,
        }
}

pub fn is_own_mailbox(uri: &str, user: &User) -> bool {
    Uri::parse(uri).is_ok_and(|parsed| user.is_called(parsed.user)) || is_same_resource(uri, &user.account)
}

pub fn is_same_resource(one: &str, other: &str) -> bool {
    let key = |uri| Uri::parse(uri).ok().map(|uri| uri.record_key());
    key(one) == key(other)
}
