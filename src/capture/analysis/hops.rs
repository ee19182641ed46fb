//! The models of one Call-ID. Each host is judged by the SUBSCRIBEs that it was seen to receive, since proxies
//! rewrite them on the way.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::{Message, Method, Uri};
use mwi_trace::{Sighting, UNKNOWN_ADDRESS};

use crate::check::rules::is_relayed;
use crate::model::{History, Model, Subscription, SubscriptionState};
use crate::profile::Events;

const MAX_HOPS: usize = 8;

/// What one host on the notifier's side has sent and received.
pub struct Hop {
    notifier: IpAddr,
    model: Model,
    notify_destination: Option<SocketAddr>,
}

impl Hop {
    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn observe(&mut self, time: Timestamp, message: &Arc<Message>, events: Events) {
        self.model.observe(time, message, events);
    }

    /// Notes where a NOTIFY goes, and returns where the previous one went.
    pub fn replace_notify_destination(&mut self, destination: SocketAddr) -> Option<SocketAddr> {
        self.notify_destination.replace(destination)
    }
}

struct SubscriberHistory {
    subscriber: IpAddr,
    history: History,
}

#[derive(Default)]
pub struct Hops {
    hops: Vec<Hop>,
    histories: Vec<SubscriberHistory>,
}

/// The two hosts between which a message was seen, by their side of the subscription.
struct Hosts {
    subscriber: IpAddr,
    notifier: IpAddr,
}

impl Hosts {
    fn of(seen: &Sighting, message: &Message) -> Self {
        let is_about_notify = matches!(message.cseq(), Some((_, Method::Notify)));
        let is_from_notifier = if message.method().is_some() { is_about_notify } else { !is_about_notify };
        if is_from_notifier {
            Self { subscriber: seen.destination.ip(), notifier: seen.source.ip() }
        } else {
            Self { subscriber: seen.source.ip(), notifier: seen.destination.ip() }
        }
    }
}

/// In a full list, a new item takes the last place.
fn find_or_add<T>(list: &mut Vec<T>, is_wanted: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> &mut T {
    if let Some(index) = list.iter().position(is_wanted) {
        return &mut list[index];
    }
    list.truncate(MAX_HOPS - 1);
    let index = list.len();
    list.reserve_exact(1);
    list.push(new());
    &mut list[index]
}

/// Behind a proxy that does not record its route, what follows a 2xx to SUBSCRIBE goes past a capture taken there.
pub fn may_be_bypassed(seen: &Sighting, response: &Message) -> bool {
    let notifier = response.uri("Contact").and_then(|uri| Uri::parse(uri).ok()?.host_port.ip());
    let is_another = notifier.is_some_and(|host| host != seen.source.ip() && seen.source != UNKNOWN_ADDRESS);
    (is_another || is_relayed(response)) && response.header("Record-Route").is_none()
}

impl Hops {
    /// The hop at which a message was seen, and the history of its subscriber's side.
    pub fn of(&mut self, seen: &Sighting, message: &Message) -> (&mut Hop, &mut History) {
        let Hosts { subscriber, notifier } = Hosts::of(seen, message);
        let hop = find_or_add(
            &mut self.hops,
            |hop| hop.notifier == notifier,
            || Hop { notifier, model: Model::default(), notify_destination: None },
        );
        let entry = find_or_add(
            &mut self.histories,
            |entry| entry.subscriber == subscriber,
            || SubscriberHistory { subscriber, history: History::default() },
        );
        (hop, &mut entry.history)
    }

    /// The state of a message's subscription, as seen at the message's hop.
    pub fn state_of(&self, seen: &Sighting, message: &Message) -> &SubscriptionState {
        let notifier = Hosts::of(seen, message).notifier;
        let hop = self.hops.iter().find(|hop| hop.notifier == notifier);
        hop.and_then(|hop| hop.model.subscription_of(message)).map_or(SubscriptionState::UNKNOWN, Subscription::state)
    }

    /// The latest subscription with this subscriber's tag, at each hop.
    fn subscriptions(&self, tag: Option<&str>) -> impl Iterator<Item = &Subscription> {
        self.hops
            .iter()
            .filter_map(move |hop| hop.model.subscriptions().iter().rfind(|known| known.subscriber_tag() == tag))
    }

    /// The state at each hop of the subscription with this subscriber's tag.
    pub fn states(&self, tag: Option<&str>) -> impl Iterator<Item = &SubscriptionState> {
        self.subscriptions(tag).map(Subscription::state)
    }

    pub fn has_notified(&self, tag: Option<&str>) -> bool {
        self.subscriptions(tag).any(Subscription::has_been_notified)
    }

    pub fn all_states(&self) -> impl Iterator<Item = &SubscriptionState> {
        self.hops.iter().flat_map(|hop| hop.model.subscriptions()).map(Subscription::state)
    }

    pub fn has_open_transactions(&self) -> bool {
        self.hops.iter().any(|hop| hop.model.has_open_transactions())
    }
}
