//! The tester's side of one dialog, whichever party it plays there.

use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method};

use super::caller::Caller;
use super::identifiers::Identifiers;
use super::notifier::Notifier;
use super::publisher::Publisher;
use super::registration::RegisteringUe;
use super::subscriber::Subscriber;
use super::user_agent::UserAgent;
use crate::model::{Model, Subscription, SubscriptionState};
use crate::profile::{Events, User};

#[derive(Debug)]
pub enum Party {
    Subscriber(Subscriber),
    Notifier(Notifier),
    RegisteringUe(RegisteringUe),
    Publisher(Publisher),
    Caller(Caller),
    /// The sender of requests that leave nothing behind, such as MESSAGE.
    Sender(UserAgent),
}

/// Gives the user agent of a party that started its dialog, and else the notifier.
macro_rules! side {
    ($party:expr, $($borrow:tt)+) => {
        match $party {
            Party::Subscriber(party) => Ok($($borrow)+ party.agent),
            Party::RegisteringUe(party) => Ok($($borrow)+ party.agent),
            Party::Publisher(party) => Ok($($borrow)+ party.agent),
            Party::Caller(party) => Ok($($borrow)+ party.agent),
            Party::Sender(agent) => Ok(agent),
            Party::Notifier(notifier) => Err(notifier),
        }
    };
}

impl Party {
    /// The party that starts with a request of this method.
    pub fn sending(method: Method, agent: UserAgent, events: Events) -> Self {
        match method {
            Method::Subscribe => Self::Subscriber(Subscriber::new(agent, events)),
            Method::Register => Self::RegisteringUe(RegisteringUe::new(agent)),
            Method::Publish => Self::Publisher(Publisher::new(agent)),
            Method::Invite => Self::Caller(Caller::new(agent)),
            _ => Self::Sender(agent),
        }
    }

    /// The method whose effect its withdrawal undoes.
    pub fn method(&self) -> Option<Method> {
        match self {
            Self::Subscriber(_) => Some(Method::Subscribe),
            Self::RegisteringUe(_) => Some(Method::Register),
            Self::Publisher(_) => Some(Method::Publish),
            Self::Caller(_) => Some(Method::Invite),
            Self::Notifier(_) | Self::Sender(_) => None,
        }
    }

    /// `None` for a notifier, which only answers.
    pub fn agent(&self) -> Option<&UserAgent> {
        side!(self, &).ok()
    }

    pub fn agent_mut(&mut self) -> Option<&mut UserAgent> {
        side!(self, &mut).ok()
    }

    pub fn notifier(&self) -> Option<&Notifier> {
        side!(self, &).err()
    }

    pub fn dialog(&self) -> &Dialog {
        side!(self, &).map_or_else(|notifier| &notifier.dialog, |agent| &agent.dialog)
    }

    /// The CSeq number for a request that is sent anew, as after a challenge.
    pub fn next_sequence(&mut self) -> u32 {
        let dialog = side!(self, &mut).map_or_else(|notifier| &mut notifier.dialog, |agent| &mut agent.dialog);
        dialog.local_cseq += 1;
        dialog.local_cseq
    }

    pub fn user(&self) -> &Arc<User> {
        side!(self, &).map_or_else(|notifier| &notifier.user, |agent| &agent.user)
    }

    pub fn contact(&self) -> &str {
        side!(self, &).map_or_else(|notifier| &notifier.contact, |agent| &agent.contact)
    }

    /// Whether a request is in its dialog. A NOTIFY's From tag may be any, since SUBSCRIBE can fork.
    pub fn holds(&self, request: &Message) -> bool {
        let dialog = self.dialog();
        request.call_id() == dialog.call_id
            && request.tag_of_to() == Some(&dialog.local_tag)
            && (self.notifier().is_none()
                || dialog.remote_tag.as_deref() == Some(request.tag_of_from().unwrap_or_default()))
    }

    /// What the model knows of its subscription.
    pub fn subscription<'m>(&self, model: &'m Model) -> Option<&'m Subscription> {
        let Dialog { call_id, local_tag, remote_tag, .. } = self.dialog();
        let (local, remote) = (Some(local_tag.as_str()), remote_tag.as_deref().filter(|tag| !tag.is_empty()));
        match self {
            Self::Subscriber(_) => model.subscription(call_id, local, remote),
            Self::Notifier(_) => model.subscription(call_id, remote, local),
            _ => None,
        }
    }

    /// A party without a subscription has a life in which nothing has happened.
    pub fn life<'m>(&self, model: &'m Model) -> &'m SubscriptionState {
        self.subscription(model).map_or(SubscriptionState::UNKNOWN, Subscription::life)
    }

    /// The next request, complete but for what its sender adds.
    pub fn request(&mut self, method: Method, model: &Model, now: Timestamp, ids: &mut Identifiers) -> Draft {
        let life = self.life(model);
        match (self, method) {
            (Self::RegisteringUe(ue), Method::Register) => ue.register(ids),
            (Self::Publisher(publisher), Method::Publish) => publisher.publish(ids),
            (other, _) => match side!(other, &mut) {
                Ok(agent) => agent.request(method, ids),
                Err(notifier) => notifier.request(method, life, now, ids),
            },
        }
    }

    pub fn on_sent(&mut self, request: &Arc<Message>) {
        match self {
            Self::Subscriber(subscriber) => subscriber.on_sent(request),
            Self::Notifier(notifier) => notifier.on_sent(request),
            Self::Caller(caller) => caller.on_sent(request),
            _ => {}
        }
    }

    pub fn on_response(&mut self, request: &Message, response: &Message) {
        match self {
            Self::Subscriber(subscriber) => subscriber.on_response(request, response),
            Self::RegisteringUe(ue) => ue.on_response(request, response),
            Self::Publisher(publisher) => publisher.on_response(request, response),
            Self::Caller(caller) => caller.on_response(request, response),
            Self::Notifier(_) | Self::Sender(_) => {}
        }
    }

    pub fn on_request(&mut self, request: &Message) {
        match (self, request.method()) {
            (Self::Subscriber(subscriber), Some(Method::Notify)) => subscriber.on_notify(request),
            (Self::Caller(caller), Some(Method::Bye)) => caller.on_bye(),
            (Self::Caller(caller), Some(Method::Ack)) => caller.on_ack(request),
            _ => {}
        }
    }

    /// The request that undoes what it has set up, if anything is left.
    pub fn withdrawal(&mut self, model: &Model, ids: &mut Identifiers) -> Option<Draft> {
        let life = self.life(model);
        match self {
            Self::Subscriber(subscriber) => subscriber.unsubscribe(life, ids),
            Self::RegisteringUe(ue) => ue.deregister(ids),
            Self::Publisher(publisher) => publisher.remove(ids),
            Self::Caller(caller) => caller.hang_up(ids),
            Self::Notifier(_) | Self::Sender(_) => None,
        }
    }
}
