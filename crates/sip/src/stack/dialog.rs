//! Dialog state and route sets (RFC 3261 12).

use crate::{Address, Draft, Message, Method, Uri};

/// One side's view of a dialog, from which its requests are built.
#[derive(Debug, Clone)]
pub struct Dialog {
    /// Identifies the dialog, together with the two tags.
    pub call_id: String,
    /// The URI in From of this side's requests.
    pub local_uri: String,
    /// The tag in From of this side's requests.
    pub local_tag: String,
    /// The URI in To of this side's requests.
    pub remote_uri: String,
    /// Known once the dialog is established.
    pub remote_tag: Option<String>,
    /// The peer's latest Contact; before there is one, the remote URI.
    pub remote_target: String,
    /// The proxies that a request passes, the nearest first, each in angle brackets.
    pub route_set: Vec<String>,
    /// The CSeq of this side's latest request; 0 before the first.
    pub local_cseq: u32,
}

impl Dialog {
    /// The state before the first request leaves.
    pub fn outgoing(call_id: String, local_uri: &str, local_tag: String, remote_uri: &str) -> Self {
        Self {
            call_id,
            local_uri: local_uri.to_owned(),
            local_tag,
            remote_uri: remote_uri.to_owned(),
            remote_tag: None,
            remote_target: remote_uri.to_owned(),
            route_set: Vec::new(),
            local_cseq: 0,
        }
    }

    /// The state of the side that answers a request (RFC 3261 12.1.1).
    pub fn incoming(request: &Message, local_tag: String) -> Self {
        let uri = |name| request.uri(name).unwrap_or_default();
        let mut dialog = Self::outgoing(request.call_id().to_owned(), uri("To"), local_tag, uri("From"));
        dialog.establish(request);
        dialog
    }

    /// Takes the peer's tag, target and route set from its 2xx or its request.
    pub fn establish(&mut self, message: &Message) {
        self.route_set = message.entries("Record-Route").map(str::to_owned).collect();
        let tag = if message.status().is_some() {
            self.route_set.reverse();
            message.tag_of_to()
        } else {
            message.tag_of_from()
        };
        self.remote_tag = Some(tag.unwrap_or_default().to_owned());
        self.refresh_target(message);
    }

    /// Takes the message's Contact as the remote target, unless that is missing or no URI.
    pub fn refresh_target(&mut self, message: &Message) {
        if let Some(contact) =
            message.uri("Contact").filter(|uri| *uri != self.remote_target && Uri::parse(uri).is_ok())
        {
            self.remote_target = contact.to_owned();
        }
    }

    /// Where the next request goes first.
    pub fn next_hop(&self) -> &str {
        self.route_set.first().map_or(&self.remote_target, |route| Address::uri_of(route))
    }

    /// The next request, under the given Via entries (RFC 3261 12.2.1.1).
    pub fn request(&mut self, method: Method, vias: impl IntoIterator<Item = String>) -> Draft {
        if method != Method::Ack {
            self.local_cseq += 1;
        }
        let strict =
            !self.route_set.is_empty() && Uri::parse(self.next_hop()).is_ok_and(|hop| hop.param("lr").is_none());
        let mut draft = Draft::request(method, if strict { self.next_hop() } else { &self.remote_target });
        for via in vias {
            draft.add("Via", via);
        }
        // Each Via below the top one stands for a hop that the request has already passed.
        draft.add("Max-Forwards", (71 - draft.headers.len()).to_string());
        if strict {
            draft.add("Route", [&self.route_set[1..], &[format!("<{}>", self.remote_target)]].concat().join(", "));
        } else if !self.route_set.is_empty() {
            draft.add("Route", self.route_set.join(", "));
        }
        let to = match self.remote_tag.as_deref() {
            None | Some("") => ["<", &self.remote_uri, ">"].concat(),
            Some(tag) => ["<", &self.remote_uri, ">;tag=", tag].concat(),
        };
        draft
            .with("From", ["<", &self.local_uri, ">;tag=", &self.local_tag].concat())
            .with("To", to)
            .with("Call-ID", &self.call_id)
            .with("CSeq", format!("{} {method}", self.local_cseq))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_response(record_route: &str) -> Message {
        let mut dialog = Dialog::outgoing("c".into(), "sip:me@a", "1".into(), "sip:you@b");
        let request = dialog.request(Method::Subscribe, []).build();
        dialog.establish(
            &Draft::response(&request, 200, "2").with("Record-Route", record_route).with("Contact", "<sip:ua>").build(),
        );
        dialog.request(Method::Subscribe, []).build()
    }

    #[test]
    fn a_response_gives_the_route_set_in_reverse() {
        let request = after_response("<sip:far;lr>, <sip:near;lr>");
        assert_eq!(request.request_uri(), Some("sip:ua"));
        assert_eq!(request.header("Route"), Some("<sip:near;lr>, <sip:far;lr>"));
        assert_eq!((request.tag_of_to(), request.cseq()), (Some("2"), Some((2, Method::Subscribe))));
    }

    #[test]
    fn a_strict_router_goes_into_the_request_uri() {
        let request = after_response("<sip:far;lr>, <sip:near>");
        assert_eq!(request.request_uri(), Some("sip:near"));
        assert_eq!(request.header("Route"), Some("<sip:far;lr>, <sip:ua>"));
    }
}
