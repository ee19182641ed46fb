//! Offer and answer in one dialog (RFC 3264).

use mwi_sip::body::sdp::{self, Audio, Direction, Precondition};
use mwi_sip::{Draft, Message};

#[derive(Debug, Clone)]
pub(super) struct Session {
    /// All that the tester's stream can do.
    abilities: Audio,
    /// The tester's latest description, and its version.
    local: Option<Audio>,
    version: u32,
    remote: Option<Audio>,
}

impl Session {
    /// A session in which the tester has described nothing yet.
    pub fn new(abilities: Audio) -> Self {
        Self { abilities, local: None, version: 0, remote: None }
    }

    /// A session that the tester has begun with this offer.
    pub fn offered(offer: Audio) -> Self {
        Self { local: Some(offer.clone()), version: 1, ..Self::new(offer) }
    }

    pub fn remote(&self) -> Option<&Audio> {
        self.remote.as_ref()
    }

    /// Whether the other side has to be told that the tester's resources are ready.
    pub fn owes_confirmation(&self) -> bool {
        let precondition = self.remote.as_ref().and_then(|remote| remote.precondition);
        precondition.is_some_and(|theirs| theirs.wants_confirmation || !theirs.is_remote_ready)
    }

    /// Takes the answer that a message brings, if it brings one.
    pub fn on_answer(&mut self, message: &Message) {
        if !message.body().is_empty() {
            self.remote = Audio::parse(message.body());
        }
    }

    /// Puts the answer to a request's offer into its response, and gives false if the offer cannot be taken.
    pub fn answer(&mut self, request: &Message, response: &mut Draft) -> bool {
        let Some(mut offer) = Audio::parse(request.body()) else { return false };
        let Some(answer) = self.abilities.answer(&offer) else { return false };
        offer.formats.clone_from(&answer.formats);
        self.remote = Some(offer);
        self.describe(answer, response);
        true
    }

    /// Offers the session as it stands. The strength of a precondition is the one that the other side has asked for.
    pub fn offer(&mut self, message: &mut Draft) {
        let mut offer = self.local.clone().unwrap_or_else(|| self.abilities.clone());
        offer.direction = Direction::SendReceive;
        offer.precondition = self.remote.as_ref().and_then(|remote| remote.precondition).map(Precondition::mirrored);
        if let Some(remote) = &self.remote {
            offer.formats.retain(|ours| remote.formats.iter().any(|theirs| theirs.codec == ours.codec));
        }
        if offer.precondition.is_some_and(|ours| ours.is_local_mandatory || ours.is_remote_mandatory) {
            // RFC 3312 11.
            message.add("Require", "precondition");
        }
        self.describe(offer, message);
    }

    fn describe(&mut self, audio: Audio, message: &mut Draft) {
        if self.local.as_ref() != Some(&audio) {
            self.version += 1;
        }
        message.set_body(sdp::MEDIA_TYPE, audio.describe(self.version));
        self.local = Some(audio);
    }
}
