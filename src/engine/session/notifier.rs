//! The tester as notifier, after tables A.6.2 and A.6.3 of TS 34.229-1.

use tokio::time::Instant;

use super::Session;
use super::state::Talk;
use crate::body::pidf;
use crate::body::summary::{self, Summary};
use crate::net::Peer;
use crate::profile::Role;
use crate::sip::grammar::number;
use crate::sip::{Draft, Message, Method, Params, Uri};
use crate::stack::{Dialog, reply_peer};

pub const SCSCF: &str = "scscf.3gpp.org";
const LONGEST_GRANT: u32 = 7200;
/// Further subscriptions of one UE are refused.
const MAX_TALKS: usize = 64;

impl Session {
    /// The body type of the test purpose's event package.
    pub(super) fn media_type(&self) -> &'static str {
        match self.purpose.event.as_str() {
            summary::EVENT => summary::MEDIA_TYPE,
            pidf::EVENT => pidf::MEDIA_TYPE,
            _ => "text/plain",
        }
    }

    /// False for a SUBSCRIBE to some other package. One that only misspells ours is for a step to judge.
    pub(super) fn is_about_our_package(&self, request: &Message) -> bool {
        request.method() != Some(Method::Subscribe)
            || self.purpose.role == Role::Scscf
            || request.token("Event").is_none_or(|event| event.eq_ignore_ascii_case(&self.purpose.event))
            || request.entries("Accept").any(|entry| Params::split_off(entry).0.eq_ignore_ascii_case(self.media_type()))
    }

    /// Makes a request the start of a dialog in which the tester answers.
    pub(super) fn adopt(&mut self, index: usize, name: &str) -> usize {
        let seen = self.requests[index].seen.clone();
        let request = &seen.message;
        let dialog =
            Dialog::incoming(request, request.tag_of_to().map_or_else(|| self.endpoint.unique(), str::to_owned));
        let contact = match self.purpose.role {
            Role::Ue => format!("sip:{SCSCF}"),
            _ => self.contact_of("mwi", seen.leg),
        };
        let talk = Talk::new(
            name,
            dialog,
            request.method().unwrap_or(Method::Extension),
            self.way_back(index),
            self.lease.user.clone(),
        );
        let event = request.header("Event").unwrap_or(&self.purpose.event).to_owned();
        self.talks.push(Talk {
            incoming: true,
            leg: seen.leg,
            contact,
            event,
            asked: request.number("Expires"),
            ..talk
        });
        *self.requests[index].talk.insert(self.talks.len() - 1)
    }

    /// The profile's address if it has one. A UE is reached on the host that it sent from.
    fn way_back(&self, index: usize) -> Peer {
        let seen = &self.requests[index].seen;
        let port = &*self.endpoint.port(seen.leg).port;
        let contact = seen
            .message
            .uri("Contact")
            .and_then(|uri| Uri::parse(uri).ok()?.host_port.socket_address(seen.source.transport.default_port()));
        let open_stream = seen.source.transport.is_reliable() && port.is_connected(seen.source);
        let listening = contact
            .filter(|contact| contact.ip() == seen.source.address.ip() && !open_stream)
            .map(|address| Peer { address, ..seen.source });
        self.system.iut.or(listening).unwrap_or_else(|| reply_peer(&seen.message, seen.source, port))
    }

    fn record_route(&self, talk: &Talk) -> String {
        format!("<sip:{}{};lr>", self.endpoint.port(talk.leg).host_port, talk.peer.transport.uri_param())
    }

    pub(super) fn accept_subscribe(&self, index: usize, draft: &mut Draft) {
        let Some(talk) = self.requests[index].talk.map(|talk| &self.talks[talk]) else { return };
        if self.purpose.role == Role::Ue {
            draft.add("Record-Route", self.record_route(talk));
        }
        draft.copy(&self.requests[index].seen.message, "Record-Route");
        draft.add("Contact", format!("<{}>", talk.contact));
        // A refresh that no step awaits gets no more than the subscription had.
        draft.add("Expires", talk.granted.map_or(LONGEST_GRANT, |(seconds, _)| seconds).to_string());
    }

    /// Cuts the grant of a 2xx down to what was asked, and starts its clock.
    pub(super) fn grant(&mut self, index: usize, draft: &mut Draft) {
        let Some(talk) = self.requests[index].talk else { return };
        let peer = self.way_back(index);
        let (request, talk) = (&self.requests[index].seen.message, &mut self.talks[talk]);
        talk.asked = request.number("Expires");
        let seconds = draft.header("Expires").and_then(number).unwrap_or(LONGEST_GRANT).min(talk.asked.unwrap_or(3600));
        draft.edit("Expires", |_| seconds.to_string());
        (talk.granted, talk.peer) = (Some((seconds, Instant::now())), peer);
        talk.dialog.refresh_target(request);
    }

    pub(super) fn as_notifier(&self, talk: &Talk, draft: &mut Draft) {
        if self.purpose.role == Role::Ue {
            draft.set("Max-Forwards", "69");
            draft.set("Contact", format!("<sip:Contact@{}>", self.lease.user.domain()));
            // Under RFC 6665 the UE takes its route set from here.
            draft.add("Record-Route", self.record_route(talk));
        }
        draft.add("Event", &talk.event);
        let state = match talk.seconds_left().unwrap_or(talk.asked.unwrap_or(3600).min(LONGEST_GRANT).into()) {
            0 => "terminated;reason=timeout".to_owned(),
            seconds => format!("active;expires={seconds}"),
        };
        draft.add("Subscription-State", state);
    }

    /// Serves a SUBSCRIBE that no step awaits: a refresh, a second subscription, or the reg event.
    pub(super) fn serve_subscribe(&mut self, index: usize) {
        let request = self.requests[index].seen.message.clone();
        let talk = match self.requests[index].talk {
            Some(talk) => talk,
            None if !self.is_about_our_package(&request) && request.token("Event") != Some("reg") => {
                return self.answer(index, 489);
            }
            None if self.talks.len() >= MAX_TALKS => return self.answer(index, 503),
            None => self.adopt(index, ""),
        };
        self.answer(index, 200);
        self.notify_state(talk, None);
    }

    /// A NOTIFY that repeats the last state. `ending` is a reason to terminate the subscription.
    pub(super) fn notify_state(&mut self, index: usize, ending: Option<&str>) {
        let mut draft = self.draft(index, Method::Notify);
        if let Some(reason) = ending {
            draft.set("Subscription-State", format!("terminated;reason={reason}"));
        }
        let talk = &self.talks[index];
        match (Params::split_off(&talk.event).0, &talk.last_notify) {
            ("reg", _) => {
                draft.set_body("application/reginfo+xml", self.registration_state(talk.dialog.local_cseq - 1))
            }
            (_, Some(last)) if !last.body().is_empty() => {
                draft.set_body(last.header("Content-Type").unwrap_or_default(), last.body())
            }
            (summary::EVENT, _) => {
                let empty = Summary { account: Some(talk.dialog.local_uri.clone()), ..Summary::default() };
                draft.set_body(summary::MEDIA_TYPE, empty.to_string());
            }
            _ => {}
        }
        self.dispatch(index, draft);
    }
}
