//! What passes from one test purpose to the next when a phone stays switched on.

use std::sync::Arc;

use mwi_sip::body::summary;
use mwi_sip::{Draft, Message, Method};

use super::dialogs::{DialogId, Dialogs};
use super::endpoint::Endpoint;
use super::lines;
use super::received::Received;
use crate::check::rules::Registration;
use crate::engine::agent::{Notifier, Party, Registrar};

/// A phone that is registered, and has just asked for a new subscription.
#[derive(Debug)]
pub(in crate::engine) struct PhoneHandover {
    /// Nothing has examined or answered this request yet.
    pub(super) subscribe: Received,
    pub(super) registrar: Registrar,
    pub(super) registration: Option<Registration>,
}

/// The NOTIFYs that ask a phone to subscribe anew.
pub(super) struct Reset {
    pub notifies: Vec<(DialogId, Draft)>,
    pub ends_subscription: bool,
}

impl Reset {
    /// Ends the phone's subscriptions, or else its registration if the phone watches that.
    pub fn of(dialogs: &mut Dialogs, registrar: &mut Registrar, endpoint: &Endpoint) -> Self {
        let mut notifies = Vec::new();
        for dialog in dialogs.live_subscriptions(summary::EVENT, endpoint) {
            if let Party::Notifier(notifier) = &mut dialogs[dialog].party {
                notifier.skip_chosen_sequences();
            }
            let mut notify = dialogs.draft(dialog, Method::Notify, endpoint);
            // This reason asks for a new subscription at once (RFC 3265 3.2.4). The body leaves nothing on the display.
            notify.set("Subscription-State", "terminated;reason=deactivated");
            notify.set_body(summary::MEDIA_TYPE, "Messages-Waiting: no\r\nVoice-Message: 0/0 (0/0)\r\n");
            notifies.push((dialog, notify));
        }
        let ends_subscription = !notifies.is_empty();
        if !ends_subscription && let Some(dialog) = dialogs.live_subscriptions("reg", endpoint).pop() {
            let mut notify = dialogs.draft(dialog, Method::Notify, endpoint);
            let version = dialogs[dialog].party().notifier().map_or(0, Notifier::document_version);
            registrar.deactivate(&mut notify, version);
            notifies.push((dialog, notify));
        }
        Self { notifies, ends_subscription }
    }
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
