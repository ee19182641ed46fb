//! Which security associations stand with which peer, and which of them carries a request (TS 33.203 7.4).

use std::cell::Cell;
use std::net::SocketAddr;
use std::rc::Rc;

use mwi_sip::{Message, Method};

use super::channel::Channel;

/// For each peer: the old set, the one in use, and the one that is being set up.
pub(super) const SETS_KEPT: usize = 3;
const PEERS_KEPT: usize = 4096;
const ALIASES_KEPT: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The set may carry only the REGISTER that answers the challenge.
    Temporary,
    /// The P-CSCF has accepted that REGISTER, but cannot know yet that the UE has heard so.
    Granted,
    InUse,
}

/// The four associations of one authentication.
pub(super) struct Set {
    pub client: Rc<Channel>,
    pub server: Rc<Channel>,
    stage: Cell<Stage>,
}

impl Set {
    pub(super) fn new(client: Rc<Channel>, server: Rc<Channel>) -> Self {
        Self { client, server, stage: Cell::new(Stage::Temporary) }
    }

    pub(super) fn id(&self) -> u32 {
        self.server.selectors.inbound_spi
    }

    pub(super) fn note_sent(&self, message: &Message) {
        if self.stage.get() == Stage::Temporary && is_registration(message) && message.is_success() {
            self.stage.set(Stage::Granted);
        }
    }

    pub(super) fn note_received(&self, message: &Message) {
        if !is_registration(message) || message.is_success() || self.stage.get() == Stage::Granted {
            self.stage.set(Stage::InUse);
        }
    }
}

fn is_registration(message: &Message) -> bool {
    matches!(message.cseq(), Some((_, Method::Register)))
}

struct Remote {
    /// The peer's protected server port, which stays the same from set to set.
    server: SocketAddr,
    /// The peer's other ports, by which a caller may still know the peer.
    aliases: Vec<SocketAddr>,
    /// The newest first.
    sets: Vec<Rc<Set>>,
}

#[derive(Default)]
pub(super) struct Table(Vec<Remote>);

impl Table {
    pub(super) fn add(&mut self, set: Set, alias: SocketAddr) {
        let server = set.client.selectors.remote;
        let client = set.server.selectors.remote;
        let known = self.0.iter().position(|remote| remote.server == server).map(|at| self.0.remove(at));
        let mut remote = known.unwrap_or(Remote { server, aliases: Vec::new(), sets: Vec::new() });
        for other in self.0.iter_mut().chain([&mut remote]) {
            other.aliases.retain(|address| ![server, client, alias].contains(address));
        }
        remote.aliases.splice(..0, [client, alias]);
        remote.aliases.truncate(ALIASES_KEPT);
        remote.sets.retain(|old| old.id() != set.id());
        // Challenges that come to nothing must not push out the set that is in use.
        if remote.sets.len() >= SETS_KEPT {
            let unused = remote.sets.iter().rposition(|old| old.stage.get() == Stage::Temporary);
            remote.sets.remove(unused.unwrap_or(SETS_KEPT - 1));
        }
        remote.sets.insert(0, Rc::new(set));
        self.0.truncate(PEERS_KEPT - 1);
        self.0.insert(0, remote);
    }

    pub(super) fn sets(&self) -> impl Iterator<Item = &Rc<Set>> {
        self.0.iter().flat_map(|remote| &remote.sets)
    }

    pub(super) fn sets_with(&self, peer: SocketAddr) -> &[Rc<Set>] {
        let remote = self.0.iter().find(|remote| remote.server == peer || remote.aliases.contains(&peer));
        remote.map_or(&[], |remote| &remote.sets)
    }

    /// A REGISTER takes the newest set. Anything else stays on the old one until the peer has used the new.
    pub(super) fn carrier(&self, request: &Message, peer: SocketAddr) -> Option<Rc<Set>> {
        let sets = self.sets_with(peer);
        let in_use = sets.iter().find(|set| !is_registration(request) && set.stage.get() == Stage::InUse);
        in_use.or(sets.first()).cloned()
    }
}
