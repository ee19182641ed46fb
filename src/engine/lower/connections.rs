//! What a connection that fails or closes means to one test purpose.

use std::rc::Rc;

use mwi_net::TransportError;
use mwi_sip::{Method, Peer};
use tokio::time::Instant;

use super::client::Client;
use super::dialogs::Dialogs;
use super::endpoint::Endpoint;
use super::server::{Server, ServerTransaction};
use crate::engine::log::Log;
use crate::engine::system::TestSystem;
use crate::engine::verdict::Obstacle;

/// How often a closed connection is opened again for one test purpose.
const MAX_RECONNECTS: u8 = 2;

/// All that a test purpose has sent and received so far.
pub(super) struct Traffic<'a> {
    pub dialogs: &'a Dialogs,
    pub client: &'a Client,
    pub server: &'a Server,
}

impl Traffic<'_> {
    fn has_used(&self, connection: Peer) -> bool {
        self.dialogs.iter().any(|(_, dialog)| dialog.peer() == connection)
            || self.server.iter().any(|transaction| transaction.request.source == connection)
    }

    /// The peer of a subscription, if there are some and a connection has carried nothing of any. The end of such a
    /// connection cannot have taken a message of theirs along.
    fn subscribed_apart_from(&self, connection: Peer, endpoint: &Endpoint) -> Option<Peer> {
        let subscriptions = self.dialogs.iter().filter(|(_, dialog)| dialog.subscription(endpoint).is_some());
        let mut peers = subscriptions.map(|(_, dialog)| dialog.peer());
        let subscribed = peers.next()?;
        let has_carried = |request: &ServerTransaction| {
            request.request.source == connection && (request.is(Method::Subscribe) || request.is(Method::Notify))
        };
        let is_involved = subscribed == connection
            || peers.any(|peer| peer == connection)
            || endpoint.link().configured_peer() == Some(connection)
            || self.client.is_waiting_for(connection)
            || self.server.iter().any(has_carried);
        if is_involved { None } else { Some(subscribed) }
    }
}

pub(super) struct ConnectionWatch {
    system: Rc<TestSystem>,
    log: Log,
    reconnects: u8,
}

impl ConnectionWatch {
    pub fn new(system: Rc<TestSystem>, log: Log) -> Self {
        Self { system, log, reconnects: 0 }
    }

    /// Every test purpose is told of every connection, so most errors are another's and are ignored.
    pub fn on_error(
        &mut self,
        peer: Peer,
        error: &TransportError,
        traffic: Traffic,
        endpoint: &mut Endpoint,
    ) -> Result<(), Obstacle> {
        let now = Instant::now();
        if *error == TransportError::Closed
            && let Some(subscribed) = traffic.subscribed_apart_from(peer, endpoint)
        {
            self.log.note(now, format!("{peer}: {error}"));
            endpoint.link_mut().on_request_from(subscribed);
        } else if traffic.has_used(peer) || endpoint.link().is_affected_by(peer, error) {
            self.log.note(now, format!("{peer}: {error}"));
            endpoint.link_mut().on_connection_lost(now);
            if self.system.iut == Some(peer) {
                return self.reconnect(peer, error, endpoint);
            }
        }
        Ok(())
    }

    /// Opens another connection to the profile's address, or gives up.
    fn reconnect(&mut self, peer: Peer, error: &TransportError, endpoint: &Endpoint) -> Result<(), Obstacle> {
        if *error == TransportError::Closed && self.reconnects < MAX_RECONNECTS {
            if endpoint.retransmit(|_, to| to == peer) {
                self.reconnects += 1;
            }
            return Ok(());
        }
        let has_heard_iut = self.system.has_heard_iut();
        let obstacle = match error {
            TransportError::Closed if has_heard_iut => Obstacle::KeepsClosing { peer },
            TransportError::Closed => Obstacle::ClosesAtOnce { peer, cause: error.to_string() },
            _ => Obstacle::Unreachable { peer, cause: error.to_string() },
        };
        Err(if has_heard_iut { obstacle } else { self.system.give_up(&obstacle) })
    }
}
