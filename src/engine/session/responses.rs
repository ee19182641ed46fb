//! What the responses to the tester's requests change.

use super::Session;
use super::state::Talk;
use crate::engine::endpoint::Seen;
use crate::profile::Events;
use crate::sip::grammar::cut;
use crate::sip::{Address, HostPort, Message, Method, Uri};
use crate::stack::Authenticator;

/// A proxy's challenge, the server's own, and one stale nonce.
const MAX_CHALLENGES: u8 = 3;

impl Session {
    pub(super) fn on_final(&mut self, seen: Seen, number: usize) {
        let (response, talk) = (seen.message.clone(), self.exchanges[number].talk);
        if response.is_success() {
            self.on_success(&seen, number);
        } else if response.status() == Some(481) {
            self.talks[talk].ended = true;
        }
        if self.exchanges[number].request.method() == Some(Method::Invite) {
            self.acknowledge(number, &response);
        }
        if Authenticator::is_challenge(&response) {
            match self.meet_challenge(&response, number) {
                Ok(true) => return,
                Ok(false) => {}
                Err(cause) => self.exchanges[number].unanswerable = Some(cause),
            }
        }
        self.exchanges[number].response = Some(seen);
    }

    /// Gives whether the request was sent again with credentials.
    fn meet_challenge(&mut self, response: &Message, number: usize) -> Result<bool, String> {
        let talk = self.exchanges[number].talk;
        let sender = self.talks[talk].sender.clone();
        let credentials = sender.credentials.as_ref().ok_or_else(|| {
            format!("the IUT asks for the credentials of {}; give that user a `password` under `users`", sender.uri)
        })?;
        self.authenticator(talk).learn(response, credentials).map_err(|cause| cause.to_string())?;
        let exchange = &self.exchanges[number];
        if response.status().is_some_and(|status| exchange.awaited_challenges.contains(&status)) {
            return Ok(false);
        }
        if exchange.challenges_answered >= MAX_CHALLENGES {
            return Err(format!(
                "the IUT rejects the credentials of {}; check that user's `username` and `password`",
                sender.uri
            ));
        }
        let (mut draft, method) = (exchange.draft.clone(), exchange.request.method().unwrap_or(Method::Extension));
        let Talk { leg, peer, .. } = self.talks[talk];
        draft.edit("Via", |_| self.endpoint.via(leg, peer, ";rport"));
        self.talks[talk].dialog.local_cseq += 1;
        draft.edit("CSeq", |_| format!("{} {method}", self.talks[talk].dialog.local_cseq));
        let (request, sent) = self.launch(talk, &mut draft, number);
        let exchange = &mut self.exchanges[number];
        (exchange.draft, exchange.request, exchange.sent) = (draft, request, sent);
        exchange.challenges_answered += 1;
        Ok(true)
    }

    fn on_success(&mut self, seen: &Seen, number: usize) {
        let (response, index) = (&seen.message, self.exchanges[number].talk);
        let request = self.exchanges[number].request.clone();
        if self.talks[index].sender.credentials.is_some() {
            self.authenticator(index).follow(response);
        }
        let withdrawn = request.number("Expires") == Some(0);
        let talk = &mut self.talks[index];
        match request.method() {
            Some(Method::Subscribe | Method::Invite) => {
                talk.granted = response.number("Expires").map(|seconds| (seconds, seen.at));
                self.learn_dialog(index, response);
            }
            Some(Method::Register) => {
                (talk.ended, talk.granted) = (withdrawn, Some((0, seen.at)));
                self.client
                    .service_routes
                    .push((talk.sender.uri.clone(), response.entries("Service-Route").map(str::to_owned).collect()));
            }
            Some(Method::Publish) => {
                (talk.ended, talk.etag) = (withdrawn, response.header("SIP-ETag").map(str::to_owned))
            }
            Some(Method::Bye) => talk.ended = true,
            _ => {}
        }
    }

    /// Under RFC 3265 the first of the 2xx and the NOTIFY makes the dialog; under RFC 6665 4.4.1, the NOTIFY.
    pub(super) fn learn_dialog(&mut self, index: usize, message: &Message) {
        let talk = &mut self.talks[index];
        let first_notify = message.method().is_some() && talk.last_notify.is_none();
        if talk.dialog.remote_tag.is_some() && !(first_notify && self.system.profile.iut.events == Events::Rfc6665) {
            return talk.dialog.refresh_target(message);
        }
        talk.dialog.establish(message);
        // The request has already passed the proxies that the tester plays.
        let own = &*self.endpoint.port(talk.leg).host_port;
        let is_own = |route: &&String| names_host(route, own);
        let passed = talk.dialog.route_set.iter().take_while(is_own).count();
        talk.dialog.route_set.drain(..passed);
    }
}

/// Whether a route entry names this host and port. An entry of the tester's usually comes back as it was written.
fn names_host(route: &str, host_port: &str) -> bool {
    let as_written =
        cut(route, b'@').and_then(|(_, host)| host.strip_prefix(host_port)).is_some_and(|rest| rest.starts_with(';'));
    as_written
        || Uri::parse(Address::uri_of(route))
            .is_ok_and(|uri| HostPort::parse(host_port).is_ok_and(|own| own.same_as(uri.host_port)))
}
