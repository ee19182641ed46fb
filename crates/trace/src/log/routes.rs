//! Between which addresses the messages of a text went. A paste often lacks the preamble of its first message.

use std::collections::HashMap;
use std::net::SocketAddr;

use mwi_sip::Message;

use super::preamble::Preamble;
use super::scan::LoggedMessage;
use crate::UNKNOWN_ADDRESS;

#[derive(Clone, Copy)]
pub(super) struct Route {
    pub(super) source: SocketAddr,
    pub(super) destination: SocketAddr,
}

impl Route {
    pub(super) const UNKNOWN: Self = Self { source: UNKNOWN_ADDRESS, destination: UNKNOWN_ADDRESS };

    /// `None` if the logger names neither address.
    pub(super) fn stated_in(preamble: &Preamble) -> Option<Self> {
        if !preamble.has_address() {
            return None;
        }
        Some(Self {
            source: preamble.source.unwrap_or(UNKNOWN_ADDRESS),
            destination: preamble.destination.unwrap_or(UNKNOWN_ADDRESS),
        })
    }

    fn reversed(self) -> Self {
        Self { source: self.destination, destination: self.source }
    }

    fn reversed_for_response(self, message: &Message) -> Self {
        if message.status().is_some() { self.reversed() } else { self }
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    call_id: String,
    /// The branch of a transaction, or the tag of the side that sends requests.
    branch_or_tag: String,
}

impl Key {
    fn new(message: &Message, branch_or_tag: &str) -> Self {
        Self { call_id: message.call_id().to_owned(), branch_or_tag: branch_or_tag.to_owned() }
    }
}

/// The routes that requests took.
#[derive(Default)]
pub(super) struct Routes {
    of_requests: HashMap<Key, Route>,
}

impl Routes {
    /// Learns from the messages whose route is stated, unless no message needs one inferred.
    pub(super) fn learned_from(messages: &[LoggedMessage]) -> Self {
        let mut routes = Self::default();
        if !messages.iter().any(|logged| logged.bytes.is_ok() && !logged.preamble.has_address()) {
            return routes;
        }
        for logged in messages {
            let (Some(route), Ok(bytes)) = (Route::stated_in(&logged.preamble), &logged.bytes) else { continue };
            let message = Message::index(bytes.as_slice().into());
            let of_request = route.reversed_for_response(&message);
            routes.learn(Key::new(&message, message.branch()), of_request);
            routes.learn(Key::new(&message, message.tag_of_from().unwrap_or_default()), of_request);
            routes.learn(Key::new(&message, message.tag_of_to().unwrap_or_default()), of_request.reversed());
        }
        routes
    }

    fn learn(&mut self, key: Key, route: Route) {
        if !key.branch_or_tag.is_empty() {
            self.of_requests.entry(key).or_insert(route);
        }
    }

    /// The route of a message, from another message of its transaction or its dialog.
    pub(super) fn infer(&self, message: &Message) -> Option<Route> {
        let known = |branch_or_tag: &str| self.of_requests.get(&Key::new(message, branch_or_tag));
        let of_request = known(message.branch()).or_else(|| known(message.tag_of_from()?))?;
        Some(of_request.reversed_for_response(message))
    }
}
