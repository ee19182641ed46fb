//! The models of one Call-ID. Each host is judged by the SUBSCRIBEs that it was seen to receive, since proxies
//! rewrite them on the way.

use std::net::{IpAddr, SocketAddr};

use super::sighting::Sighting;
use crate::check::rules::History;
use crate::model::{Life, Model, Subscription};
use crate::sip::{Message, Method};

const MAX_HOPS: usize = 8;

pub struct Hop {
    /// The host on the notifier's side.
    host: IpAddr,
    pub model: Model,
    pub history: History,
    /// Where its latest NOTIFY went.
    pub notifies: Option<SocketAddr>,
}

#[derive(Default)]
pub struct Hops(Vec<Hop>);

fn notifier_host(seen: &Sighting, message: &Message) -> IpAddr {
    let is_from_notifier = matches!(message.cseq(), Some((_, Method::Notify))) == message.method().is_some();
    if is_from_notifier { seen.source.ip() } else { seen.destination.ip() }
}

impl Hops {
    /// The hop at which a message was seen.
    pub fn of(&mut self, seen: &Sighting, message: &Message) -> &mut Hop {
        let host = notifier_host(seen, message);
        let at = self.0.iter().position(|hop| hop.host == host).unwrap_or_else(|| {
            self.0.truncate(MAX_HOPS - 1);
            self.0.reserve_exact(1);
            self.0.push(Hop { host, model: Model::default(), history: History::default(), notifies: None });
            self.0.len() - 1
        });
        &mut self.0[at]
    }

    /// The life of a message's subscription, as seen at its hop.
    pub fn life_of(&self, seen: &Sighting, message: &Message) -> &Life {
        let hop = self.0.iter().find(|hop| hop.host == notifier_host(seen, message));
        hop.and_then(|hop| hop.model.subscription_of(message)).map_or(Life::UNLIVED, Subscription::life)
    }

    /// The latest subscription with this subscriber's tag, at each hop.
    fn subscriptions(&self, tag: Option<&str>) -> impl Iterator<Item = &Subscription> {
        self.0
            .iter()
            .filter_map(move |hop| hop.model.subscriptions().iter().rfind(|known| known.subscriber_tag() == tag))
    }

    pub fn lives(&self, tag: Option<&str>) -> impl Iterator<Item = &Life> {
        self.subscriptions(tag).map(Subscription::life)
    }

    pub fn has_notified(&self, tag: Option<&str>) -> bool {
        self.subscriptions(tag).any(|subscription| subscription.sequences().next().is_some())
    }

    pub fn all_lives(&self) -> impl Iterator<Item = &Life> {
        self.0.iter().flat_map(|hop| hop.model.subscriptions()).map(Subscription::life)
    }

    pub fn has_open_transactions(&self) -> bool {
        self.0.iter().any(|hop| hop.model.has_open_transactions())
    }
}
