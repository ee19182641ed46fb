//! The targets that a 3xx names for a request outside a dialog (RFC 3261 8.1.3.4).

use mwi_sip::{Address, Draft, Message, Uri};

use super::dialogs::Dialogs;
use super::endpoint::Endpoint;
use super::flow::Flow;

/// The most targets that one request is tried at, its first among them.
const MAX_TARGETS: usize = 6;

#[derive(Default)]
pub(super) struct Redirects {
    tried: Vec<String>,
    /// The next one last.
    untried: Vec<String>,
    /// Why a target was left out.
    obstacle: Option<String>,
}

impl Redirects {
    /// Takes the Contacts of a 300, 301 or 302, in the order of their `q`.
    pub fn learn(&mut self, request: &Message, response: &Message) {
        if !matches!(response.status(), Some(300..=302)) || request.tag_of_to().is_some() {
            return;
        }
        if self.tried.is_empty() {
            self.tried.extend(request.request_uri().map(str::to_owned));
        }
        let preference =
            |contact: &str| Address::params_of(contact).get("q").and_then(|q| q.parse::<f32>().ok()).unwrap_or(1.0);
        let mut contacts: Vec<&str> = response.entries("Contact").collect();
        contacts.sort_by(|one, other| preference(other).total_cmp(&preference(one)));
        for contact in contacts.into_iter().take(MAX_TARGETS).rev() {
            self.untried.push(as_request_uri(Address::uri_of(contact)));
        }
    }

    /// Readdresses a request to the next target that the tester may send to, and gives its flow.
    pub fn follow(&mut self, draft: &mut Draft, flow: &Flow, dialogs: &Dialogs, endpoint: &Endpoint) -> Option<Flow> {
        while let Some(target) = self.untried.pop() {
            let is_new = !self.tried.iter().any(|tried| Uri::same_text(tried, &target));
            if !is_new || Uri::parse(&target).is_err() || self.tried.len() >= MAX_TARGETS {
                continue;
            }
            let peer = match dialogs.redirection_hop(&target) {
                Ok(hop) => hop.unwrap_or(flow.peer()),
                Err(obstacle) => {
                    self.obstacle = Some(obstacle.to_string());
                    continue;
                }
            };
            // A diversion to the tester is for the test purpose to see.
            if endpoint.link().is_own(&target) {
                continue;
            }
            draft.set_request_uri(&target);
            if peer != flow.peer() {
                let former = format!("<sip:{}{};lr>", flow.peer().address, flow.peer().transport.uri_param());
                let next = format!("<sip:{}{};lr>", peer.address, peer.transport.uri_param());
                draft.edit("Route", |route| route.replacen(&former, &next, 1));
            }
            self.tried.push(target);
            return Some(flow.towards(peer));
        }
        None
    }

    /// Why a target was not tried, in a user's words.
    pub fn take_obstacle(&mut self) -> Option<String> {
        self.obstacle.take()
    }
}

/// A Request-URI has neither headers nor a `method` (RFC 3261 19.1.1).
fn as_request_uri(uri: &str) -> String {
    let headers = Uri::parse(uri).ok().and_then(|parsed| parsed.headers);
    let bare = &uri[..uri.len() - headers.map_or(0, |headers| headers.len() + 1)];
    bare.split(';').filter(|part| !part.to_ascii_lowercase().starts_with("method=")).collect::<Vec<_>>().join(";")
}
