//! The dialogs of one test purpose: which party the tester plays in each, and which way its messages go.

use std::net::SocketAddr;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use mwi_sip::{Draft, Message, Method, Peer};

use super::endpoint::Endpoint;
use super::received::Received;
use crate::engine::agent::{
    Identifiers, ImsPosition, ImsRole, Notifier, Party, RegisteringUe, UserAgent, add_own_headers,
};
use crate::engine::schedule::accounts::lease::Lease;
use crate::engine::system::{Flow, TestSystem};
use crate::model::{Subscription, SubscriptionState};
use crate::profile::{Profile, Role};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) struct DialogId(usize);

/// A dialog, or the requests that share a Call-ID without forming one.
pub(in crate::engine) struct Dialog {
    /// Empty for one that no step has named.
    pub name: String,
    pub party: Party,
    pub flow: Flow,
    /// The engine has started it to see for itself, and no step is to notice its messages.
    pub is_auxiliary: bool,
}

impl Dialog {
    pub fn subscription<'e>(&self, endpoint: &'e Endpoint) -> Option<&'e Subscription> {
        self.party.subscription(endpoint.model(self.flow.port.leg))
    }

    pub fn life<'e>(&self, endpoint: &'e Endpoint) -> &'e SubscriptionState {
        self.party.life(endpoint.model(self.flow.port.leg))
    }

    /// Whether the IUT started it, so that the tester is the notifier.
    pub fn is_incoming(&self) -> bool {
        self.party.notifier().is_some()
    }
}

pub(in crate::engine) struct Dialogs {
    pub ids: Identifiers,
    pub lease: Lease,
    system: Rc<TestSystem>,
    all: Vec<Dialog>,
}

impl Dialogs {
    pub fn new(system: Rc<TestSystem>, lease: Lease, ids: Identifiers) -> Self {
        Self { ids, system, lease, all: Vec::new() }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (DialogId, &Dialog)> + ExactSizeIterator {
        self.all.iter().enumerate().map(|(index, dialog)| (DialogId(index), dialog))
    }

    /// Those that a step has named.
    pub fn all_named(&self) -> impl Iterator<Item = &Dialog> {
        self.all.iter().filter(|dialog| !dialog.name.is_empty())
    }

    pub fn named(&self, name: &str) -> Option<DialogId> {
        self.all.iter().rposition(|dialog| dialog.name == name).map(DialogId)
    }

    /// Empty outside the named dialogs.
    pub fn name_of(&self, id: Option<DialogId>) -> &str {
        id.map_or("", |id| &self[id].name)
    }

    pub fn holding(&self, request: &Received) -> Option<DialogId> {
        let holds = |dialog: &Dialog| dialog.flow.port.leg == request.leg && dialog.party.holds(&request.message);
        self.all.iter().rposition(holds).map(DialogId)
    }

    fn add(&mut self, name: &str, party: Party, flow: Flow) -> DialogId {
        self.all.push(Dialog { name: name.to_owned(), party, flow, is_auxiliary: false });
        DialogId(self.all.len() - 1)
    }

    /// Prepares a dialog that the tester starts.
    pub fn open(&mut self, name: &str, method: Method, [from, to]: [&str; 2], stand: ImsRole, flow: Flow) -> DialogId {
        let Profile { iut, users, tester, .. } = &*self.system.profile;
        let named = [&users.unprovisioned, &users.depositor, &users.visitor];
        let named = named.into_iter().find(|user| user.identities().any(|identity| identity == from));
        let user = self.lease.owner_of(from).or(named).unwrap_or(&self.lease.user);
        let network = if stand == ImsRole::Border { &tester.network } else { user.domain() }.to_owned();
        let standpoint = ImsPosition { stand, local: flow.local_address(), iut: flow.peer.address, network };
        let mut agent = UserAgent::new(user.clone(), from, to, standpoint, &mut self.ids);
        if self.lease.lending_step().is_some() {
            // As a device of its own, so that an AS takes no other subscription for its replacement.
            agent.contact = flow.local_address().contact(&format!("{}-{}", user.name(), self.ids.constant()));
        }
        let party = match (stand, method, name) {
            (ImsRole::Scscf, Method::Register, "") => Party::RegisteringUe(RegisteringUe::third_party(agent)),
            _ => Party::sending(method, agent, iut.events),
        };
        self.add(name, party, flow)
    }

    /// Lets a new dialog reach the UE as its network would: at its registered Contact, or else where it subscribed from.
    pub fn aim_at_ue(&mut self, id: DialogId, registered: Option<&str>) {
        let subscribed = self.all_named().filter(|dialog| dialog.is_incoming()).last();
        let (flow, target) =
            subscribed.map(|known| (known.flow.clone(), known.party.dialog().remote_target.clone())).unzip();
        let (target, Dialog { party, flow: own, .. }) = (registered.map(str::to_owned).or(target), &mut self.all[id.0]);
        flow.into_iter().for_each(|flow| *own = flow);
        if let Some((agent, target)) =
            party.agent_mut().filter(|agent| agent.dialog.remote_uri == self.lease.user.uri).zip(target)
        {
            agent.dialog.remote_target = target;
        }
    }

    /// The dialog in which to send a request under the same name and Call-ID. While no dialog is established, a request
    /// that sets up something else needs another party, and the first stays to undo what it has set up.
    pub fn recast(&mut self, id: DialogId, method: Method) -> DialogId {
        let Dialog { name, party, flow, .. } = &self[id];
        let free = party.agent().filter(|agent| agent.dialog.remote_tag.is_none() && party.method() != Some(method));
        match free.map(|agent| Party::sending(method, agent.clone(), self.system.profile.iut.events)) {
            Some(Party::Sender(_)) | None => id,
            Some(party) => self.add(&name.clone(), party, flow.clone()),
        }
    }

    /// Makes a request the start of a dialog in which the tester answers.
    pub fn adopt(&mut self, name: &str, request: &Received, package: &str, flow: Flow) -> DialogId {
        let (user, plays_network) = (self.lease.user.clone(), self.system.profile.iut.role == Role::Ue);
        let notifier =
            Notifier::new(&request.message, user, flow.local_address(), plays_network, package, &mut self.ids);
        self.add(name, Party::Notifier(notifier), flow)
    }

    /// The next request of a dialog, complete but for what its sender adds.
    pub fn draft(&mut self, id: DialogId, method: Method, endpoint: &Endpoint) -> Draft {
        self.learn_service_route(id);
        self.aim(id, endpoint);
        let Dialog { party, flow, .. } = &mut self.all[id.0];
        let draft = party.request(method, endpoint.model(flow.port.leg), endpoint.now(), &mut self.ids);
        self.with_own_headers(id, draft)
    }

    /// The request that undoes what the tester has set up in a dialog, if anything is left.
    pub fn withdrawal(&mut self, id: DialogId, endpoint: &Endpoint) -> Option<Draft> {
        let Dialog { party, flow, .. } = &mut self.all[id.0];
        let draft = party.withdrawal(endpoint.model(flow.port.leg), &mut self.ids)?;
        self.aim(id, endpoint);
        Some(self.with_own_headers(id, draft))
    }

    /// The ACK for a final response to an INVITE.
    pub fn acknowledgement(
        &mut self,
        id: DialogId,
        invite: &Message,
        response: &Received,
        endpoint: &Endpoint,
    ) -> Option<Draft> {
        let Party::Caller(caller) = &mut self.all[id.0].party else { return None };
        let ack = caller.acknowledge(invite, &response.message, &mut self.ids);
        self.aim(id, endpoint);
        Some(self.with_own_headers(id, ack))
    }

    /// Where a dialog's route set or remote target leads (RFC 3261 12.2.1.1), or the address that must not be contacted.
    /// `None` leaves the flow as it is: a UE is reached where it was heard from, and IPsec picks its own ports.
    pub fn next_hop(&self, id: DialogId) -> Result<Option<Peer>, SocketAddr> {
        let (dialog, is_protected) = (self[id].party.dialog(), self[id].flow.port.socket.protector().is_some());
        if dialog.remote_tag.is_none() || is_protected {
            Ok(None)
        } else {
            self.system.addresses.next_hop(dialog.next_hop())
        }
    }

    /// The engine's own requests go to the IUT's address if their next hop is foreign, or is the tester itself.
    fn aim(&mut self, id: DialogId, endpoint: &Endpoint) {
        let hop = self.next_hop(id).unwrap_or(self.system.iut);
        let hop = if hop.is_some_and(|hop| endpoint.port_at(hop.address).is_some()) { self.system.iut } else { hop };
        self[id].flow.peer = hop.unwrap_or(self[id].flow.peer);
    }

    fn with_own_headers(&self, id: DialogId, mut draft: Draft) -> Draft {
        add_own_headers(&mut draft, &self.system.profile.tester.headers, self[id].party.user());
        draft
    }

    fn learn_service_route(&mut self, id: DialogId) {
        let user = &self[id].party.user().uri;
        let route = self.all.iter().rev().find_map(|dialog| match &dialog.party {
            Party::RegisteringUe(ue) if ue.agent.user.uri == *user => ue.service_route().map(<[String]>::to_vec),
            _ => None,
        });
        if let Some((agent, route)) = self[id].party.agent_mut().zip(route) {
            agent.service_route = route;
        }
    }
}

impl Index<DialogId> for Dialogs {
    type Output = Dialog;

    fn index(&self, id: DialogId) -> &Dialog {
        &self.all[id.0]
    }
}

impl IndexMut<DialogId> for Dialogs {
    fn index_mut(&mut self, id: DialogId) -> &mut Dialog {
        &mut self.all[id.0]
    }
}
