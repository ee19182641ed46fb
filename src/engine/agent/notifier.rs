//! The tester as notifier. Towards a UE it follows tables A.6.2 and A.6.3 of TS 34.229-1.

use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::body::summary::{self, Summary};
use mwi_sip::grammar::number;
use mwi_sip::stack::Dialog;
use mwi_sip::{BRANCH_COOKIE, Draft, Message, Method, Params};

use super::identifiers::Identifiers;
use super::ims_headers::SCSCF;
use super::local_address::LocalAddress;
use crate::model::{DEFAULT_EXPIRY, SubscriptionState};
use crate::profile::User;

const LONGEST_GRANT: u32 = 7200;

#[derive(Debug)]
pub struct Notifier {
    pub(super) dialog: Dialog,
    pub(super) user: Arc<User>,
    /// The party's Contact URI.
    pub(super) contact: String,
    local: LocalAddress,
    /// The notifier stands for the whole network of a UE, and not only for the AS.
    plays_network: bool,
    /// The Event header's value.
    event: String,
    last_notify: Option<Arc<Message>>,
    /// The highest CSeq of any NOTIFY so far, which a step may have chosen.
    highest_sequence: u32,
}

impl Notifier {
    /// `package` stands in for a missing Event.
    pub fn new(
        request: &Message,
        user: Arc<User>,
        local: LocalAddress,
        plays_network: bool,
        package: &str,
        ids: &mut Identifiers,
    ) -> Self {
        Self {
            dialog: Dialog::incoming(request, request.tag_of_to().map_or_else(|| ids.fresh(), str::to_owned)),
            contact: if plays_network { format!("sip:{SCSCF}") } else { local.contact("mwi") },
            event: request.header("Event").unwrap_or(package).to_owned(),
            last_notify: None,
            highest_sequence: 0,
            user,
            local,
            plays_network,
        }
    }

    pub fn package(&self) -> &str {
        Params::split_off(&self.event).0
    }

    /// The version of the state document in the request that was made last. The first has version 0.
    pub fn document_version(&self) -> u32 {
        self.dialog.local_cseq - 1
    }

    /// Completes a 2xx to SUBSCRIBE. A refresh gets no more than the subscription had.
    pub fn accept(&self, subscribe: &Message, state: &SubscriptionState, response: &mut Draft) {
        if self.plays_network {
            response.add("Record-Route", self.local.route_entry(""));
        }
        response.copy(subscribe, "Record-Route");
        response.add("Contact", format!("<{}>", self.contact));
        response.add("Expires", state.grant().map_or(LONGEST_GRANT, |grant| grant.seconds).to_string());
    }

    /// Cuts the grant of a 2xx down to what was asked, just before it leaves.
    pub fn grant(&mut self, subscribe: &Message, response: &mut Draft) {
        let asked = subscribe.number("Expires").unwrap_or(DEFAULT_EXPIRY);
        response.edit("Expires", |offered| number(offered).unwrap_or(LONGEST_GRANT).min(asked).to_string());
        self.dialog.refresh_target(subscribe);
    }

    /// The next request, with the state of the subscription and without a body.
    pub fn request(
        &mut self,
        method: Method,
        state: &SubscriptionState,
        now: Timestamp,
        ids: &mut Identifiers,
    ) -> Draft {
        let mut vias = vec![self.local.via(&ids.fresh(), ";rport")];
        if self.plays_network {
            let transport = self.local.transport.token();
            let behind = |host| format!("SIP/2.0/{transport} {host};branch={BRANCH_COOKIE}{}", ids.fresh());
            vias.extend([SCSCF, self.user.domain()].map(behind));
        }
        let mut draft = self.dialog.request(method, vias);
        if self.plays_network {
            draft.set("Max-Forwards", "69");
            draft.add("Contact", format!("<sip:Contact@{}>", self.user.domain()));
            // Under RFC 6665 the UE takes its route set from here.
            draft.add("Record-Route", self.local.route_entry(""));
        } else {
            draft.add("Contact", ["<", &self.contact, ">"].concat());
        }
        let ungranted = || state.asked().unwrap_or(DEFAULT_EXPIRY).min(LONGEST_GRANT).into();
        let header = match state.time_left(now).map_or_else(ungranted, |left| left.as_millis().div_ceil(1000)) {
            0 => "terminated;reason=timeout".to_owned(),
            seconds => format!("active;expires={seconds}"),
        };
        draft.with("Event", &self.event).with("Subscription-State", header)
    }

    /// Gives a NOTIFY the body of the one before it, or else that of an empty mailbox.
    pub fn restate(&self, notify: &mut Draft) {
        match self.last_notify.as_ref().filter(|last| !last.body().is_empty()) {
            Some(last) => notify.set_body(last.header("Content-Type").unwrap_or_default(), last.body()),
            None if self.package() == summary::EVENT => {
                let empty = Summary { account: Some(self.dialog.local_uri.clone()), ..Summary::default() };
                notify.set_body(summary::MEDIA_TYPE, empty.to_string());
            }
            None => {}
        }
    }

    /// Makes the next CSeq exceed those that steps have chosen. Steps rely on the count not doing so by itself.
    pub fn skip_chosen_sequences(&mut self) {
        self.dialog.local_cseq = self.dialog.local_cseq.max(self.highest_sequence);
    }

    pub fn on_sent(&mut self, request: &Arc<Message>) {
        if request.method() == Some(Method::Notify) {
            self.last_notify = Some(request.clone());
            self.highest_sequence = self.highest_sequence.max(request.cseq().map_or(0, |(sequence, _)| sequence));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::agent::testing::{local, user};
    use crate::model::Model;
    use crate::model::testing::{at, subscribe};
    use crate::profile::Events;

    /// A notifier that has accepted a SUBSCRIBE for a minute, at second 0.
    fn accepted() -> (Notifier, SubscriptionState, Identifiers) {
        let (request, mut ids, mut model) = (subscribe(1, 60), Identifiers::new("t".into()), Model::default());
        let mut notifier = Notifier::new(&request, user(), local(), true, "", &mut ids);
        let mut response = Draft::response(&request, 200, &notifier.dialog.local_tag);
        notifier.accept(&request, SubscriptionState::UNKNOWN, &mut response);
        notifier.grant(&request, &mut response);
        assert_eq!(response.header("Expires"), Some("60"));
        for message in [request, response.build().into()] {
            model.observe(at(0), &message, Events::Rfc3265);
        }
        (notifier, model.subscriptions()[0].state().clone(), ids)
    }

    #[test]
    fn a_notify_tells_the_time_left() {
        let (mut notifier, state, mut ids) = accepted();
        for (second, header) in [(20, "active;expires=40"), (60, "terminated;reason=timeout")] {
            let notify = notifier.request(Method::Notify, &state, at(second), &mut ids).build();
            assert_eq!((notify.header("Subscription-State"), notify.entries("Via").count()), (Some(header), 3));
        }
    }

    #[test]
    fn it_restates_its_last_body() {
        let (mut notifier, state, mut ids) = accepted();
        let mut notify = notifier.request(Method::Notify, &state, at(0), &mut ids);
        notifier.restate(&mut notify);
        assert!(notify.body.starts_with(b"Messages-Waiting: no\r\n"));
        notify.set_body(summary::MEDIA_TYPE, "Messages-Waiting: yes\r\n");
        notifier.on_sent(&notify.build().into());
        let mut next = notifier.request(Method::Notify, &state, at(1), &mut ids);
        notifier.restate(&mut next);
        assert_eq!(next.body, notify.body);
    }
}
