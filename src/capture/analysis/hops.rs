//! The models of one Call-ID. Each host is judged by the SUBSCRIBEs that it was seen to receive, since proxies
//! rewrite them on the way.

use std::net::{IpAddr, SocketAddr};

use mwi_sip::{Message, Method, Uri};
use mwi_trace::{Sighting, UNKNOWN_ADDRESS};

use crate::check::rules::History;
use crate::model::{Model, Subscription, SubscriptionState};

const MAX_HOPS: usize = 8;

pub struct Hop {
    /// The host on the notifier's side.
    host: IpAddr,
    pub model: Model,
    /// Where its latest NOTIFY went.
    pub notifies: Option<SocketAddr>,
}

#[derive(Default)]
pub struct Hops {
    hops: Vec<Hop>,
    /// By the host on the subscriber's side, so that a request is known even if it goes to another host than it should.
    histories: Vec<(IpAddr, History)>,
}

/// The hosts on the subscriber's side and on the notifier's.
fn hosts(seen: &Sighting, message: &Message) -> (IpAddr, IpAddr) {
    let is_from_notifier = matches!(message.cseq(), Some((_, Method::Notify))) == message.method().is_some();
    if is_from_notifier { (seen.destination.ip(), seen.source.ip()) } else { (seen.source.ip(), seen.destination.ip()) }
}

fn entry<T>(list: &mut Vec<T>, is_it: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> &mut T {
    let at = list.iter().position(is_it).unwrap_or_else(|| {
        list.truncate(MAX_HOPS - 1);
        list.reserve_exact(1);
        list.push(new());
        list.len() - 1
    });
    &mut list[at]
}

/// Behind a proxy that does not record its route, what follows a 2xx to SUBSCRIBE goes past a capture taken there.
pub fn may_be_bypassed(seen: &Sighting, response: &Message) -> bool {
    let notifier = response.uri("Contact").and_then(|uri| Uri::parse(uri).ok()?.host_port.ip());
    let is_another = notifier.is_some_and(|host| host != seen.source.ip() && seen.source != UNKNOWN_ADDRESS);
    (is_another || response.entries("Via").nth(1).is_some()) && response.header("Record-Route").is_none()
}

impl Hops {
    /// The hop at which a message was seen, and the history of its subscriber's side.
    pub fn of(&mut self, seen: &Sighting, message: &Message) -> (&mut Hop, &mut History) {
        let (subscriber, host) = hosts(seen, message);
        let hop =
            entry(&mut self.hops, |hop| hop.host == host, || Hop { host, model: Model::default(), notifies: None });
        (hop, &mut entry(&mut self.histories, |(known, _)| *known == subscriber, || (subscriber, History::default())).1)
    }

    /// The life of a message's subscription, as seen at its hop.
    pub fn life_of(&self, seen: &Sighting, message: &Message) -> &SubscriptionState {
        let hop = self.hops.iter().find(|hop| hop.host == hosts(seen, message).1);
        hop.and_then(|hop| hop.model.subscription_of(message)).map_or(SubscriptionState::UNKNOWN, Subscription::life)
    }

    /// The latest subscription with this subscriber's tag, at each hop.
    fn subscriptions(&self, tag: Option<&str>) -> impl Iterator<Item = &Subscription> {
        self.hops
            .iter()
            .filter_map(move |hop| hop.model.subscriptions().iter().rfind(|known| known.subscriber_tag() == tag))
    }

    pub fn lives(&self, tag: Option<&str>) -> impl Iterator<Item = &SubscriptionState> {
        self.subscriptions(tag).map(Subscription::life)
    }

    pub fn has_notified(&self, tag: Option<&str>) -> bool {
        self.subscriptions(tag).any(Subscription::has_been_notified)
    }

    pub fn all_lives(&self) -> impl Iterator<Item = &SubscriptionState> {
        self.hops.iter().flat_map(|hop| hop.model.subscriptions()).map(Subscription::life)
    }

    pub fn has_open_transactions(&self) -> bool {
        self.hops.iter().any(|hop| hop.model.has_open_transactions())
    }
}
