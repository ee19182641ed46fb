//! What a session remembers: dialogs, requests in both directions, and named moments.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::Session;
use crate::engine::endpoint::Seen;
use crate::net::Peer;
use crate::profile::User;
use crate::purpose::Leg;
use crate::sip::{Draft, Message, Method};
use crate::stack::Dialog;

/// A dialog, or the requests that share a Call-ID without forming one.
pub struct Talk {
    /// Empty for one that no step has named.
    pub name: String,
    pub dialog: Dialog,
    /// The method that started it.
    pub method: Method,
    /// The IUT started it, so the tester is the notifier.
    pub incoming: bool,
    pub leg: Leg,
    pub peer: Peer,
    /// Whose credentials sign its requests.
    pub sender: Arc<User>,
    pub from_abroad: bool,
    /// The tester's Contact URI.
    pub contact: String,
    /// The Event header's value.
    pub event: String,
    pub asked: Option<u32>,
    pub granted: Option<(u32, Instant)>,
    /// Nothing is left to undo.
    pub ended: bool,
    /// The entity tag of a publication.
    pub etag: Option<String>,
    /// The latest NOTIFY, from whichever side sends them.
    pub last_notify: Option<Arc<Message>>,
}

impl Talk {
    pub fn new(name: &str, dialog: Dialog, method: Method, peer: Peer, sender: Arc<User>) -> Self {
        Self {
            name: name.to_owned(),
            dialog,
            method,
            incoming: false,
            leg: Leg::Main,
            peer,
            sender,
            from_abroad: false,
            contact: String::new(),
            event: String::new(),
            asked: None,
            granted: None,
            ended: false,
            etag: None,
            last_notify: None,
        }
    }

    /// Whether a request belongs here. A NOTIFY's From tag may be any, since SUBSCRIBE can fork.
    pub fn holds(&self, request: &Seen) -> bool {
        let message = &request.message;
        message.call_id() == self.dialog.call_id
            && request.leg == self.leg
            && message.tag_of_to() == Some(&self.dialog.local_tag)
            && (!self.incoming || self.dialog.remote_tag.as_deref() == Some(message.tag_of_from().unwrap_or_default()))
    }

    /// Whole seconds until the grant runs out, rounded up.
    pub fn seconds_left(&self) -> Option<u64> {
        let (seconds, at) = self.granted?;
        let left = Duration::from_secs(seconds.into()).saturating_sub(at.elapsed());
        Some(left.as_millis().div_ceil(1000) as u64)
    }
}

/// A request of the tester's and its final response.
pub struct Exchange {
    pub talk: usize,
    pub draft: Draft,
    pub request: Arc<Message>,
    pub sent: Instant,
    pub response: Option<Seen>,
    /// A step sent it, not the engine on its own.
    pub by_step: bool,
    /// Challenges with these codes are for a step to see; others are answered.
    pub awaited_challenges: Vec<u16>,
    pub challenges_answered: u8,
    /// Why a challenge was not answered.
    pub unanswerable: Option<String>,
}

impl Exchange {
    pub fn is_signed(&self) -> bool {
        ["Authorization", "Proxy-Authorization"].iter().any(|name| self.request.header(name).is_some())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// Kept for a coming `expect`.
    Held,
    /// An `expect` took it.
    Taken,
    /// No step wanted it.
    Passed,
}

/// A request of the IUT's.
pub struct Request {
    pub seen: Seen,
    pub talk: Option<usize>,
    pub to_target: bool,
    pub standing: Standing,
    /// The tester's status code, and when it left.
    pub answer: Option<(u16, Instant)>,
    /// Its retransmissions.
    pub copies: Vec<Seen>,
    /// The NOTIFY before it in its dialog.
    pub predecessor: Option<Arc<Message>>,
}

impl Request {
    /// Whether it could be the first copy to get through of a request that was sent earlier.
    /// Only a NOTIFY with a changed body shows that it was made after the change.
    pub fn may_be_old(&self) -> bool {
        let message = &self.seen.message;
        !self.to_target
            && (message.method() != Some(Method::Notify)
                || message.has_state("terminated")
                || self.predecessor.as_ref().is_some_and(|earlier| earlier.body() == message.body()))
    }
}

/// A named step's message and moment. The IUT acted at some time between the two instants.
pub struct Mark {
    pub step: usize,
    pub message: Option<Arc<Message>>,
    /// Its place among the requests or the exchanges.
    pub index: usize,
    pub earliest: Instant,
    pub latest: Instant,
}

impl Session {
    pub(super) fn talk_named(&self, name: &str) -> Option<usize> {
        self.talks.iter().rposition(|talk| talk.name == name)
    }

    pub(super) fn mark(&self, name: &str) -> Result<&Mark, String> {
        let found = self.marks.iter().rfind(|mark| self.purpose.steps[mark.step].name.as_deref() == Some(name));
        found.ok_or_else(|| {
            format!("the step named `{name}` did not run, but a later one refers to it; correct the test purpose")
        })
    }

    /// Notes that the current step had its effect, under its name if it has one.
    pub(super) fn set_mark(
        &mut self,
        message: Option<&Arc<Message>>,
        index: usize,
        earliest: Instant,
        latest: Instant,
    ) {
        self.cursor = self.cursor.max(latest);
        if self.purpose.steps[self.position].name.is_some() {
            self.marks.push(Mark { step: self.position, message: message.cloned(), index, earliest, latest });
        }
    }

    /// The Contact URI of one of a user's devices.
    pub(super) fn contact_of(&self, user: &str, leg: Leg) -> String {
        ["sip:", user, "@", &self.endpoint.port(leg).host_port, self.transport().uri_param()].concat()
    }

    pub(super) fn transport(&self) -> crate::net::Transport {
        self.peer().map_or(self.system.profile.transport(), |peer| peer.transport)
    }

    /// The IUT's address: the profile's, or where a UE was last heard from.
    pub(super) fn peer(&self) -> Option<Peer> {
        self.system.iut.or(self.inbound.last_source)
    }

    /// The user part of the diversion target.
    pub(super) fn target_user(&self) -> String {
        format!("target-{}0", self.endpoint.token)
    }
}
