//! The tester as subscriber (RFC 3265 3.1.4, RFC 6665 4.1).

use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method, Params};

use super::identifiers::Identifiers;
use super::user_agent::{ForkRequest, MAX_FORKS, UserAgent};
use crate::model::SubscriptionState;
use crate::profile::Events;

/// The subscription at a further notifier that the SUBSCRIBE has reached (RFC 3842 3.10).
#[derive(Debug)]
struct Fork {
    agent: UserAgent,
    is_unsubscribed: bool,
    is_terminated: bool,
}

#[derive(Debug)]
pub struct Subscriber {
    pub(super) agent: UserAgent,
    events: Events,
    /// The Event of the latest SUBSCRIBE.
    event: Option<String>,
    /// The Accept and the Supported of the first SUBSCRIBE. A list server knows its dialog only with the latter.
    abilities: Option<Vec<(&'static str, String)>>,
    was_notified: bool,
    /// The CSeq of the SUBSCRIBE that made the dialogs, from which each fork counts on.
    opening_sequence: u32,
    forks: Vec<Fork>,
    /// A step has put somebody else into From or P-Asserted-Identity.
    is_disguised: bool,
}

impl Subscriber {
    pub fn new(agent: UserAgent, events: Events) -> Self {
        Self {
            agent,
            events,
            event: None,
            abilities: None,
            was_notified: false,
            opening_sequence: 0,
            forks: Vec::new(),
            is_disguised: false,
        }
    }

    /// The event package of the latest SUBSCRIBE.
    pub fn package(&self) -> Option<&str> {
        self.event.as_deref().map(|event| Params::split_off(event).0)
    }

    /// Whether the notifier sees the user as the sender, and so owes it the true state.
    pub fn is_seen_as_user(&self) -> bool {
        !self.is_disguised
    }

    pub fn on_sent(&mut self, request: &Message) {
        if request.method() != Some(Method::Subscribe) {
            return;
        }
        if let (None, Some((sequence, _))) = (request.tag_of_to(), request.cseq()) {
            self.opening_sequence = sequence;
        }
        let user = &self.agent.user;
        self.is_disguised = ["From", "P-Asserted-Identity"]
            .into_iter()
            .filter_map(|name| request.uri(name))
            .any(|sender| !user.identities().any(|identity| identity == sender));
        self.event = request.header("Event").map(str::to_owned);
        let lines = |name| request.values(name).map(move |value| (name, value.to_owned()));
        self.abilities.get_or_insert_with(|| lines("Accept").chain(lines("Supported")).collect());
        if let Some(contact) = request.uri("Contact") {
            contact.clone_into(&mut self.agent.contact);
        }
    }

    pub fn on_response(&mut self, request: &Message, response: &Message) {
        if response.is_success() && request.method() == Some(Method::Subscribe) {
            self.agent.follow(response);
        }
    }

    /// Under RFC 3265 the first of the 2xx and the NOTIFY makes the dialog; under RFC 6665 4.4.1, the NOTIFY.
    pub fn on_notify(&mut self, notify: &Message) {
        let is_first = !self.was_notified;
        self.was_notified = true;
        if is_first && self.events == Events::Rfc6665 {
            self.agent.establish(notify);
        } else {
            self.agent.follow(notify);
        }
        if !self.agent.is_with(notify.tag_of_from()) {
            self.on_notify_of_fork(notify);
        }
    }

    fn on_notify_of_fork(&mut self, notify: &Message) {
        let is_terminated = notify.has_state("terminated");
        if let Some(fork) = self.forks.iter_mut().find(|fork| fork.agent.is_with(notify.tag_of_from())) {
            fork.agent.follow(notify);
            fork.is_terminated |= is_terminated;
        } else if self.forks.len() < MAX_FORKS {
            let mut agent = self.agent.clone();
            agent.dialog.local_cseq = self.opening_sequence;
            agent.establish(notify);
            self.forks.push(Fork { agent, is_unsubscribed: false, is_terminated });
        }
    }

    pub fn has_fork(&self, tag: Option<&str>) -> bool {
        self.forks.iter().any(|fork| fork.agent.is_with(tag) && !fork.is_terminated)
    }

    /// The dialog with the fork that has this tag, or else the first dialog.
    pub fn dialog_with(&mut self, tag: Option<&str>) -> &mut Dialog {
        match self.forks.iter_mut().find(|fork| fork.agent.is_with(tag)) {
            Some(fork) => &mut fork.agent.dialog,
            None => &mut self.agent.dialog,
        }
    }

    /// The SUBSCRIBE that ends the subscription, if the notifier may still hold one.
    pub fn unsubscribe(&mut self, state: &SubscriptionState, ids: &mut Identifiers) -> Option<Draft> {
        if self.agent.dialog.remote_tag.is_none() || state.is_closed() {
            return None;
        }
        let draft = self.agent.request(Method::Subscribe, ids);
        Some(self.asking_for_no_time(draft))
    }

    /// The SUBSCRIBE that ends the subscription at the next further fork that still holds one.
    pub fn unsubscribe_fork(&mut self, ids: &mut Identifiers) -> Option<ForkRequest> {
        let fork = self.forks.iter_mut().find(|fork| !fork.is_unsubscribed && !fork.is_terminated)?;
        fork.is_unsubscribed = true;
        let request = ForkRequest::of(fork.agent.request(Method::Subscribe, ids), &fork.agent);
        Some(ForkRequest { draft: self.asking_for_no_time(request.draft), ..request })
    }

    fn asking_for_no_time(&self, mut draft: Draft) -> Draft {
        if let Some(event) = &self.event {
            draft.add("Event", event);
        }
        for (name, value) in self.abilities.iter().flatten() {
            draft.add(*name, value);
        }
        draft.with("Expires", "0")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::agent::ImsRole;
    use crate::engine::agent::testing::user_agent;
    use crate::model::testing::{edited, notify, response};

    /// The un-SUBSCRIBE after a 2xx and a NOTIFY that came by different routes.
    fn unsubscribe_under(events: Events) -> Message {
        let (agent, mut ids) = user_agent(ImsRole::Scscf);
        let mut subscriber = Subscriber::new(agent, events);
        assert!(subscriber.unsubscribe(SubscriptionState::UNKNOWN, &mut ids).is_none());
        let request =
            subscriber.agent.request(Method::Subscribe, &mut ids).with("Event", "message-summary;id=1").build();
        subscriber.on_sent(&request);
        let recorded = "<sip:by-2xx;lr>, <sip:orig@127.0.0.1:5060;lr>";
        subscriber.on_response(&request, &response(&request, 200, &[("Record-Route", recorded)]));
        subscriber.on_notify(&edited(&notify(1, "active", ""), "Event:", "Record-Route: <sip:by-notify;lr>\r\nEvent:"));
        subscriber.unsubscribe(SubscriptionState::UNKNOWN, &mut ids).unwrap().build()
    }

    #[test]
    fn it_unsubscribes_in_the_dialog_without_its_own_proxies() {
        let request = unsubscribe_under(Events::Rfc3265);
        assert_eq!((request.request_uri(), request.tag_of_to()), (Some("sip:peer@127.0.0.1:5062"), Some("as")));
        assert_eq!((request.header("Event"), request.number("Expires")), (Some("message-summary;id=1"), Some(0)));
        assert_eq!(request.header("Route"), Some("<sip:by-2xx;lr>"));
    }

    #[test]
    fn another_fork_does_not_move_the_target() {
        let (agent, mut ids) = user_agent(ImsRole::Scscf);
        let mut subscriber = Subscriber::new(agent, Events::Rfc3265);
        let first = notify(1, "active", "");
        subscriber.on_notify(&first);
        let mut second = Draft::of(&first);
        second.set("From", "<sip:ann@home1.net>;tag=second");
        second.set("Contact", "<sip:second>");
        subscriber.on_notify(&second.build());
        let request = subscriber.unsubscribe(SubscriptionState::UNKNOWN, &mut ids).unwrap().build();
        assert_eq!((request.request_uri(), request.tag_of_to()), (first.uri("Contact"), first.tag_of_from()));
    }

    #[test]
    fn under_rfc_6665_the_notify_gives_the_route_set() {
        assert_eq!(unsubscribe_under(Events::Rfc6665).header("Route"), Some("<sip:by-notify;lr>"));
    }
}
