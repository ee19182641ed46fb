//! What several rules ask about targets and routes.

use mwi_sip::{Address, Message, Uri};

pub(super) fn same_uri(left: &str, right: &str) -> bool {
    left == right || Uri::same_text(left, right)
}

/// Compares two header entries by their URIs.
pub(super) fn same_address(left: &str, right: &str) -> bool {
    left == right || same_uri(Address::uri_of(left), Address::uri_of(right))
}

/// Whether a message has more than one Via. Behind a proxy the route is used up, and the target may be rewritten.
pub fn is_relayed(message: &Message) -> bool {
    message.entries("Via").nth(1).is_some()
}

/// Whether the first hop of a route set lacks `lr`, and so takes the place of the target in the Request-URI.
pub(super) fn is_strict(route_set: &[Box<str>]) -> bool {
    route_set.first().is_some_and(|first| !first.to_ascii_lowercase().contains(";lr"))
}

/// Whether the Route of a request ends with a route set. An outbound proxy may stand in front.
pub(super) fn ends_with_route_set(request: &Message, route_set: &[impl AsRef<str>]) -> bool {
    let routes: Vec<&str> = request.entries("Route").collect();
    let Some(start) = routes.len().checked_sub(route_set.len()) else { return false };
    routes[start..].iter().zip(route_set).all(|(route, given)| same_address(route, given.as_ref()))
}
