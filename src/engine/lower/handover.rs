//! What passes from one test purpose to the next when a phone stays switched on.

use std::sync::Arc;

use mwi_sip::{Message, Method};

use super::lines;
use super::received::Received;
use crate::check::rules::Registration;
use crate::engine::agent::Registrar;

/// A phone that is registered, and has just asked for a new subscription.
#[derive(Debug)]
pub(in crate::engine) struct PhoneHandover {
    /// Nothing has examined or answered this request yet.
    pub(super) subscribe: Received,
    pub(super) registrar: Registrar,
    pub(super) registration: Option<Registration>,
}

/// Keeps a phone's next new subscription from the test purpose that is ending.
#[derive(Default)]
pub(super) struct Interception {
    /// The SUBSCRIBE that the test purpose was about. Nothing is kept while this is `None`.
    earlier: Option<Arc<Message>>,
    kept: Option<Received>,
}

impl Interception {
    pub fn of_next_like(earlier: Arc<Message>) -> Self {
        Self { earlier: Some(earlier), kept: None }
    }

    /// Gives the message back unless it is kept.
    pub fn screen(&mut self, received: Received) -> Option<Received> {
        if self.earlier.as_ref().is_some_and(|earlier| asks_anew(&received.message, earlier)) {
            self.kept = Some(received);
            return None;
        }
        Some(received)
    }

    pub fn has_kept(&self) -> bool {
        self.kept.is_some()
    }

    pub fn into_kept(self) -> Option<Received> {
        self.kept
    }
}

fn asks_anew(request: &Message, earlier: &Message) -> bool {
    request.method() == Some(Method::Subscribe)
        && request.tag_of_to().is_none()
        && request.branch() != earlier.branch()
        && request.token("Event") == earlier.token("Event")
        && lines::is_same_resource(request.uri("To").unwrap_or_default(), earlier.uri("To").unwrap_or_default())
}
