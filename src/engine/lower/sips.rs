//! Where RFC 3261 demands it, the tester names itself by a SIPS URI.

use mwi_sip::grammar::split;
use mwi_sip::{Address, Draft, Message, Method, Transport};

use crate::engine::agent::LocalAddress;

pub fn is_sips(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("sips:"))
}

/// A request to a SIPS URI, or by way of one, has a SIPS Contact and Record-Route (RFC 3261 8.1.1.8, 16.6).
pub(super) fn fit_request(request: &mut Draft, local: &LocalAddress) {
    let target = request.start_line.split(' ').nth(1);
    let first_hop = request.header("Route").and_then(|route| split(route, b',').next()).map(Address::uri_of);
    if [target, first_hop].into_iter().flatten().any(is_sips) {
        upgrade(request, local);
    }
}

/// The 2xx to such a request has a SIPS Contact too (RFC 3261 12.1.1). A registrar's Contacts are not its own.
pub(super) fn fit_response(response: &mut Draft, request: &Message, local: &LocalAddress) {
    let way_back = request.uri("Record-Route").or(request.uri("Contact"));
    let is_secure = [request.request_uri(), way_back].into_iter().flatten().any(is_sips);
    if is_secure && response.start_line.starts_with("SIP/2.0 2") && request.method() != Some(Method::Register) {
        upgrade(response, local);
    }
}

/// Without TLS the tester could not be reached at a SIPS URI. Such a URI takes no `transport=tls` (RFC 3261 26.2.2).
fn upgrade(message: &mut Draft, local: &LocalAddress) {
    if local.transport != Transport::Tls {
        return;
    }
    let secured = |entries: &str| entries.replace("<sip:", "<sips:").replace(Transport::Tls.uri_param(), "");
    message.edit("Contact", secured);
    if message.header("Record-Route").is_some_and(|entries| local.is_named_by(entries)) {
        message.edit("Record-Route", secured);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: &str = "<sip:ann@127.0.0.1:5061;transport=tls>";
    const SECURE: &str = "<sips:ann@127.0.0.1:5061>";

    fn local(transport: Transport) -> LocalAddress {
        LocalAddress { host_port: "127.0.0.1:5061".into(), transport }
    }

    #[test]
    fn the_target_or_the_first_hop_of_a_request_decides() {
        for (target, route, transport, contact) in [
            ("SIPS:as", "<sip:near;lr>", Transport::Tls, SECURE),
            ("sip:as", "<sips:near;lr>, <sip:far;lr>", Transport::Tls, SECURE),
            ("sip:as", "<sip:near;lr>, <sips:far;lr>", Transport::Tls, PLAIN),
            ("sips:as", "<sip:near;lr>", Transport::Udp, PLAIN),
        ] {
            let mut request = Draft::request(Method::Subscribe, target).with("Route", route).with("Contact", PLAIN);
            fit_request(&mut request, &local(transport));
            assert_eq!(request.header("Contact"), Some(contact), "{target} {route}");
        }
    }

    #[test]
    fn a_2xx_follows_the_target_or_the_way_back() {
        for (method, target, recorded, theirs, contact) in [
            (Method::Subscribe, "sips:as", None, "<sip:ue>", SECURE),
            (Method::Subscribe, "sip:as", None, "<sips:ue>", SECURE),
            (Method::Subscribe, "sip:as", Some("<sips:proxy;lr>"), "<sip:ue>", SECURE),
            (Method::Subscribe, "sip:as", Some("<sip:proxy;lr>"), "<sips:ue>", PLAIN),
            (Method::Register, "sips:as", None, "<sip:ue>", PLAIN),
        ] {
            let mut request = Draft::request(method, target).with("Contact", theirs);
            if let Some(recorded) = recorded {
                request.add("Record-Route", recorded);
            }
            let request = request.build();
            let mut response = Draft::response(&request, 200, "t").with("Contact", PLAIN);
            response.copy(&request, "Record-Route");
            fit_response(&mut response, &request, &local(Transport::Tls));
            assert_eq!((response.header("Contact"), response.header("Record-Route")), (Some(contact), recorded));
        }
    }
}
