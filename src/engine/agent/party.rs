//! The tester's side of one dialog, whichever party it plays there.

use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::body::sdp::Audio;
use mwi_sip::body::summary;
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use super::call::Caller;
use super::identifiers::Identifiers;
use super::notifier::Notifier;
use super::publisher::Publisher;
use super::registration::RegisteringUe;
use super::soft_state::SoftState;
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

    /// The method whose effect the party's withdrawal undoes.
    pub fn method(&self) -> Option<Method> {
        match self {
            Self::Subscriber(_) => Some(Method::Subscribe),
            Self::RegisteringUe(_) => Some(Method::Register),
            Self::Publisher(_) => Some(Method::Publish),
            Self::Caller(_) => Some(Method::Invite),
            Self::Notifier(_) | Self::Sender(_) => None,
        }
    }

    /// The party that takes over to send a request which sets up something else than this party does.
    /// `None` if this party can send the request, or its dialog is established already.
    pub fn successor_for(&self, method: Method, events: Events) -> Option<Self> {
        let agent = self.agent()?;
        if agent.dialog.remote_tag.is_some() || self.method() == Some(method) {
            return None;
        }
        match Self::sending(method, agent.clone(), events) {
            Self::Sender(_) => None,
            successor => Some(successor),
        }
    }

    /// Turns the party into the side that answers an INVITE, with a stream of its own.
    pub fn become_callee(&mut self, invite: &Message, own: Audio) {
        if let Some(agent) = self.agent() {
            *self = Self::Caller(Caller::answering(agent.clone(), invite, own));
        }
    }

    pub fn notifier(&self) -> Option<&Notifier> {
        match self {
            Self::Notifier(notifier) => Some(notifier),
            _ => None,
        }
    }

    pub fn caller(&self) -> Option<&Caller> {
        match self {
            Self::Caller(caller) => Some(caller),
            _ => None,
        }
    }

    /// `None` for a notifier, which starts no dialog.
    fn agent(&self) -> Option<&UserAgent> {
        match self {
            Self::Notifier(_) => None,
            Self::Subscriber(Subscriber { agent, .. })
            | Self::RegisteringUe(RegisteringUe { agent, .. })
            | Self::Publisher(Publisher { agent, .. })
            | Self::Caller(Caller { agent, .. })
            | Self::Sender(agent) => Some(agent),
        }
    }

    pub fn dialog(&self) -> &Dialog {
        match self {
            Self::Notifier(notifier) => &notifier.dialog,
            Self::Subscriber(Subscriber { agent, .. })
            | Self::RegisteringUe(RegisteringUe { agent, .. })
            | Self::Publisher(Publisher { agent, .. })
            | Self::Caller(Caller { agent, .. })
            | Self::Sender(agent) => &agent.dialog,
        }
    }

    fn dialog_mut(&mut self) -> &mut Dialog {
        match self {
            Self::Notifier(notifier) => &mut notifier.dialog,
            Self::Subscriber(Subscriber { agent, .. })
            | Self::RegisteringUe(RegisteringUe { agent, .. })
            | Self::Publisher(Publisher { agent, .. })
            | Self::Caller(Caller { agent, .. })
            | Self::Sender(agent) => &mut agent.dialog,
        }
    }

    pub fn user(&self) -> &Arc<User> {
        match self {
            Self::Notifier(notifier) => &notifier.user,
            Self::Subscriber(Subscriber { agent, .. })
            | Self::RegisteringUe(RegisteringUe { agent, .. })
            | Self::Publisher(Publisher { agent, .. })
            | Self::Caller(Caller { agent, .. })
            | Self::Sender(agent) => &agent.user,
        }
    }

    pub fn contact(&self) -> &str {
        match self {
            Self::Notifier(notifier) => &notifier.contact,
            Self::Subscriber(Subscriber { agent, .. })
            | Self::RegisteringUe(RegisteringUe { agent, .. })
            | Self::Publisher(Publisher { agent, .. })
            | Self::Caller(Caller { agent, .. })
            | Self::Sender(agent) => &agent.contact,
        }
    }

    pub fn set_service_route(&mut self, route: Vec<String>) {
        match self {
            Self::Notifier(_) => {}
            Self::Subscriber(Subscriber { agent, .. })
            | Self::RegisteringUe(RegisteringUe { agent, .. })
            | Self::Publisher(Publisher { agent, .. })
            | Self::Caller(Caller { agent, .. })
            | Self::Sender(agent) => agent.service_route = route,
        }
    }

    pub fn set_remote_target(&mut self, target: String) {
        self.dialog_mut().remote_target = target;
    }

    /// The CSeq number for a request that is sent anew, as after a challenge.
    pub fn next_sequence(&mut self, request: &Message) -> u32 {
        let dialog = match self {
            Self::Subscriber(subscriber) => subscriber.dialog_with(request.tag_of_to()),
            _ => self.dialog_mut(),
        };
        dialog.local_cseq += 1;
        dialog.local_cseq
    }

    /// Whether a further notifier with this tag still holds a subscription of the party's.
    pub fn has_fork(&self, tag: Option<&str>) -> bool {
        matches!(self, Self::Subscriber(subscriber) if subscriber.has_fork(tag))
    }

    /// Whether the party is a user who subscribes to the own mailbox.
    pub fn watches_mailbox_as(&self, user: &User) -> bool {
        let Self::Subscriber(subscriber) = self else { return false };
        let resource = &self.dialog().remote_uri;
        self.user().uri == user.uri
            && subscriber.is_seen_as_user()
            && subscriber.package() == Some(summary::EVENT)
            && user.identities().chain([&user.account]).any(|identity| identity == resource)
    }

    /// Whether a request is in the party's dialog. A NOTIFY's From tag may be any, since SUBSCRIBE can fork.
    pub fn holds(&self, request: &Message) -> bool {
        let dialog = self.dialog();
        request.call_id() == dialog.call_id
            && request.tag_of_to() == Some(&dialog.local_tag)
            && (self.notifier().is_none()
                || dialog.remote_tag.as_deref() == Some(request.tag_of_from().unwrap_or_default()))
    }

    /// What the model knows of the party's subscription.
    pub fn subscription<'m>(&self, model: &'m Model) -> Option<&'m Subscription> {
        let Dialog { call_id, local_tag, remote_tag, .. } = self.dialog();
        let (local, remote) = (Some(local_tag.as_str()), remote_tag.as_deref().filter(|tag| !tag.is_empty()));
        match self {
            Self::Subscriber(_) => model.subscription(call_id, local, remote),
            Self::Notifier(_) => model.subscription(call_id, remote, local),
            _ => None,
        }
    }

    /// A party without a subscription has the state in which nothing has happened.
    pub fn subscription_state<'m>(&self, model: &'m Model) -> &'m SubscriptionState {
        self.subscription(model).map_or(SubscriptionState::UNKNOWN, Subscription::state)
    }

    /// The next request, complete but for what its sender adds.
    pub fn request(&mut self, method: Method, model: &Model, now: Timestamp, ids: &mut Identifiers) -> Draft {
        let state = self.subscription_state(model);
        match self {
            Self::RegisteringUe(ue) if method == Method::Register => ue.register(ids),
            Self::Publisher(publisher) if method == Method::Publish => publisher.publish(ids),
            Self::Notifier(notifier) => notifier.request(method, state, now, ids),
            Self::Caller(caller) => caller.request(method, ids),
            Self::Subscriber(Subscriber { agent, .. })
            | Self::RegisteringUe(RegisteringUe { agent, .. })
            | Self::Publisher(Publisher { agent, .. })
            | Self::Sender(agent) => agent.request(method, ids),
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

    pub fn on_response(&mut self, request: &Message, response: &Message, now: Instant) {
        match self {
            Self::Subscriber(subscriber) => subscriber.on_response(request, response),
            Self::RegisteringUe(ue) => ue.on_response(request, response, now),
            Self::Publisher(publisher) => publisher.on_response(request, response, now),
            Self::Caller(caller) => caller.on_response(request, response, now),
            Self::Notifier(_) | Self::Sender(_) => {}
        }
    }

    pub fn on_request(&mut self, request: &Message) {
        match (self, request.method()) {
            (Self::Subscriber(subscriber), Some(Method::Notify)) => subscriber.on_notify(request),
            (Self::Caller(caller), Some(Method::Bye)) => caller.on_bye(request),
            (Self::Caller(caller), Some(Method::Ack)) => caller.on_ack(request),
            _ => {}
        }
    }

    /// Changes a refused request so that another try can succeed, and gives whether that was possible.
    pub fn amend(&mut self, request: &mut Draft, refusal: &Message) -> bool {
        match self {
            Self::Publisher(publisher) => publisher.amend(request, refusal),
            Self::Caller(caller) => caller.amend(request, refusal),
            _ => false,
        }
    }

    /// The party's registration or publication.
    pub fn soft_state(&self) -> Option<&SoftState> {
        match self {
            Self::RegisteringUe(RegisteringUe { soft_state, .. }) | Self::Publisher(Publisher { soft_state, .. }) => {
                soft_state.as_ref()
            }
            _ => None,
        }
    }

    pub fn forget_soft_state(&mut self) {
        if let Self::RegisteringUe(RegisteringUe { soft_state, .. }) | Self::Publisher(Publisher { soft_state, .. }) =
            self
        {
            *soft_state = None;
        }
    }

    /// The request that keeps the party's registration or publication alive.
    pub fn refresh(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        match self {
            Self::RegisteringUe(ue) => ue.refresh(ids),
            Self::Publisher(publisher) => publisher.refresh(ids),
            _ => None,
        }
    }

    /// The request that undoes what the party has set up, if anything is left.
    pub fn withdrawal(&mut self, model: &Model, ids: &mut Identifiers) -> Option<Draft> {
        let state = self.subscription_state(model);
        match self {
            Self::Subscriber(subscriber) => subscriber.unsubscribe(state, ids),
            Self::RegisteringUe(ue) => ue.deregister(ids),
            Self::Publisher(publisher) => publisher.remove(ids),
            Self::Caller(caller) => caller.hang_up(ids),
            Self::Notifier(_) | Self::Sender(_) => None,
        }
    }
}
