//! The dialogs of one test purpose: which party the tester plays in each, and which way its messages go.

use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use mwi_sip::{Draft, Message, Method, Peer};
use tokio::time::Instant;

use super::endpoint::Endpoint;
use super::flow::Flow;
use super::received::Received;
use crate::engine::agent::{
    ForkRequest, Identifiers, ImsPosition, ImsRole, LocalAddress, Notifier, Party, RegisteringUe, UserAgent,
    add_own_headers,
};
use crate::engine::schedule::accounts::lease::Lease;
use crate::engine::system::TestSystem;
use crate::engine::verdict::Obstacle;
use crate::model::{Subscription, SubscriptionState};
use crate::profile::{Interface, Profile, Role, User};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) struct DialogId(usize);

/// Who starts a dialog, beyond the identity in its From.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Sender {
    /// A user in the home network.
    Home,
    /// A user in a neighbouring network.
    Abroad,
    /// A UE whose Via and Contact name a port that cannot be reached.
    BehindNat,
    /// The engine, to see for itself. No step notices the messages of such a dialog.
    Observer,
    /// A user's first device that listens for NOTIFYs outside any subscription.
    Device,
    /// A further such device, which has a port of its own.
    FurtherDevice,
}

/// A dialog that the tester is about to start.
#[derive(Debug, Clone, Copy)]
pub(in crate::engine) struct NewDialog<'a> {
    /// Empty for one that no step names.
    pub name: &'a str,
    pub method: Method,
    pub from: &'a str,
    pub to: &'a str,
    pub sender: Sender,
}

impl<'a> NewDialog<'a> {
    /// A dialog without a name, from the home network.
    pub fn new(method: Method, from: &'a str, to: &'a str) -> Self {
        Self { name: "", method, from, to, sender: Sender::Home }
    }
}

/// A request with the way that it takes.
pub(super) struct RoutedRequest {
    pub draft: Draft,
    pub flow: Flow,
}

/// A dialog, or the requests that share a Call-ID without forming one.
pub(in crate::engine) struct Dialog {
    /// Empty for one that no step has named.
    name: String,
    is_observer: bool,
    is_device: bool,
    pub(super) party: Party,
    pub(super) flow: Flow,
}

impl Dialog {
    pub fn party(&self) -> &Party {
        &self.party
    }

    pub fn call_id(&self) -> &str {
        &self.party.dialog().call_id
    }

    /// Where the dialog's requests go.
    pub fn peer(&self) -> Peer {
        self.flow.peer()
    }

    pub fn local_address(&self) -> LocalAddress {
        self.flow.local_address()
    }

    pub fn is_named(&self) -> bool {
        !self.name.is_empty()
    }

    pub fn is_observer(&self) -> bool {
        self.is_observer
    }

    /// Whether the dialog stands for a device that listens, and so holds the NOTIFYs that reach the device.
    pub fn is_device(&self) -> bool {
        self.is_device
    }

    pub fn is_registered(&self) -> bool {
        matches!(&self.party, Party::RegisteringUe(ue) if ue.service_route().is_some())
    }

    /// Whether the IUT started the dialog, so that the tester is the notifier.
    pub fn is_incoming(&self) -> bool {
        self.party.notifier().is_some()
    }

    /// What the reports call a dialog that a step or the observer has started.
    pub fn label(&self) -> Option<&str> {
        if self.is_observer {
            Some("observer")
        } else if self.is_named() && !self.is_incoming() {
            Some(&self.name)
        } else {
            None
        }
    }

    pub(super) fn subscription<'e>(&self, endpoint: &'e Endpoint) -> Option<&'e Subscription> {
        self.party.subscription(endpoint.model(self.flow.leg()))
    }

    pub(super) fn subscription_state<'e>(&self, endpoint: &'e Endpoint) -> &'e SubscriptionState {
        self.party.subscription_state(endpoint.model(self.flow.leg()))
    }
}

pub(in crate::engine) struct Dialogs {
    system: Rc<TestSystem>,
    ids: Identifiers,
    /// The user under test.
    user: Arc<User>,
    other_user: Option<Arc<User>>,
    /// Other test purposes may subscribe to the user's account at the same time.
    shares_account: bool,
    /// The test purpose's event package.
    package: String,
    all: Vec<Dialog>,
}

impl Dialogs {
    pub(super) fn new(system: Rc<TestSystem>, lease: &Lease, package: &str, ids: Identifiers) -> Self {
        Self {
            system,
            ids,
            user: lease.user.clone(),
            other_user: lease.other.clone(),
            shares_account: lease.subscribes_beside_others(),
            package: package.to_owned(),
            all: Vec::new(),
        }
    }

    /// A value that is unique to this run of the test purpose, and stays the same throughout.
    pub fn run_identifier(&self) -> String {
        self.ids.constant()
    }

    pub(super) fn fresh_identifier(&mut self) -> String {
        self.ids.fresh()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (DialogId, &Dialog)> + ExactSizeIterator {
        self.all.iter().enumerate().map(|(index, dialog)| (DialogId(index), dialog))
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = DialogId> + use<> {
        (0..self.all.len()).map(DialogId)
    }

    /// The dialogs that a step has named.
    pub fn all_named(&self) -> impl Iterator<Item = &Dialog> {
        self.all.iter().filter(|dialog| dialog.is_named())
    }

    /// The IUT's subscriptions to an event package that the tester still serves.
    pub(super) fn live_subscriptions(&self, package: &str, endpoint: &Endpoint) -> Vec<DialogId> {
        let is_live = |id: &DialogId| {
            // A phone that has refused one NOTIFY may well keep the subscription.
            let state = self[*id].subscription_state(endpoint);
            self[*id].party.notifier().is_some_and(|notifier| notifier.package() == package)
                && !state.is_closed()
                && state.time_left(endpoint.now()).is_some_and(|left| !left.is_zero())
        };
        self.ids().filter(is_live).collect()
    }

    pub fn named(&self, name: &str) -> Option<DialogId> {
        self.all.iter().rposition(|dialog| dialog.name == name).map(DialogId)
    }

    /// Empty outside the named dialogs.
    pub fn name_of(&self, id: Option<DialogId>) -> &str {
        id.map_or("", |id| &self[id].name)
    }

    pub(super) fn holding(&self, request: &Received) -> Option<DialogId> {
        let holds = |dialog: &Dialog| dialog.flow.leg() == request.leg && dialog.party.holds(&request.message);
        self.all.iter().rposition(holds).map(DialogId)
    }

    fn add(&mut self, name: &str, party: Party, flow: Flow) -> DialogId {
        // Most runs have one dialog, and a crowd would hold room for four in each.
        self.all.reserve_exact(1);
        self.all.push(Dialog { name: name.to_owned(), party, flow, is_observer: false, is_device: false });
        DialogId(self.all.len() - 1)
    }

    /// Prepares a dialog that the tester starts. `registered` is the Contact that a UE under test has registered.
    pub(super) fn open(&mut self, new: NewDialog, flow: Flow, registered: Option<&str>) -> DialogId {
        let Profile { iut, tester, .. } = &*self.system.profile;
        let role = match new.sender {
            Sender::BehindNat => ImsRole::Ue,
            sender => ImsRole::towards(iut.role, iut.interface, sender == Sender::Abroad),
        };
        let user = self.owner_of(new.from).clone();
        let network = if role == ImsRole::Border { &tester.network } else { user.domain() }.to_owned();
        let position = ImsPosition { role, local: flow.local_address(), iut: flow.peer().address, network };
        let mut agent = UserAgent::new(user, new.from, new.to, position, &mut self.ids);
        if self.shares_account {
            // As a device of its own, so that an AS takes no other subscription for this one's replacement.
            agent.use_device(&self.ids.constant());
        }
        if new.sender == Sender::Observer {
            // So that whoever reads the IUT's log can tell the observer from the subscriptions under test.
            agent.append_to_call_id(".observer");
        }
        let is_device = matches!(new.sender, Sender::Device | Sender::FurtherDevice);
        let party = if role == ImsRole::Scscf && new.method == Method::Register && (new.name.is_empty() || is_device) {
            Party::RegisteringUe(RegisteringUe::third_party(agent))
        } else {
            Party::sending(new.method, agent, iut.events)
        };
        let id = self.add(new.name, party, flow);
        self[id].is_observer = new.sender == Sender::Observer;
        self[id].is_device = is_device;
        if role == ImsRole::Network {
            self.route_to_ue(id, registered);
        }
        id
    }

    /// The user whose credentials sign for an identity. The user under test signs for an unknown one.
    fn owner_of(&self, identity: &str) -> &Arc<User> {
        let users = &self.system.profile.users;
        let leased = std::iter::once(&self.user).chain(&self.other_user);
        let mut known = leased.chain([&users.unprovisioned, &users.depositor, &users.visitor]);
        known.find(|user| user.identities().any(|own| own == identity)).unwrap_or(&self.user)
    }

    /// Lets a new dialog reach the UE as its network would: at its registered Contact, or else where it subscribed from.
    fn route_to_ue(&mut self, id: DialogId, registered: Option<&str>) {
        let mut target = registered.map(str::to_owned);
        if let Some(subscribed) = self.all_named().filter(|dialog| dialog.is_incoming()).last() {
            target.get_or_insert_with(|| subscribed.party.dialog().remote_target.clone());
            self[id].flow = subscribed.flow.clone();
        }
        let party = &mut self.all[id.0].party;
        if let Some(target) = target
            && party.dialog().remote_uri == self.user.uri
        {
            party.set_remote_target(target);
        }
    }

    /// The dialog in which to send a request under the same name and Call-ID. While no dialog is established, a request
    /// that sets up something else needs another party, and the first stays to undo what it has set up.
    pub(super) fn with_party_for(&mut self, id: DialogId, method: Method) -> DialogId {
        let Dialog { name, party, flow, .. } = &self[id];
        match party.successor_for(method, self.system.profile.iut.events) {
            Some(successor) => self.add(&name.clone(), successor, flow.clone()),
            None => id,
        }
    }

    /// Makes a request the start of a dialog in which the tester is the notifier.
    pub(super) fn accept(&mut self, name: &str, request: &Received, flow: Flow) -> DialogId {
        let plays_network = self.system.profile.iut.role == Role::Ue;
        let local = flow.local_address();
        let notifier =
            Notifier::new(&request.message, self.user.clone(), local, plays_network, &self.package, &mut self.ids);
        self.add(name, Party::Notifier(notifier), flow)
    }

    /// The next request of a dialog, complete but for what its sender adds.
    pub(super) fn draft(&mut self, id: DialogId, method: Method, endpoint: &Endpoint) -> Draft {
        self.learn_service_route(id);
        self.route(id, endpoint);
        let Dialog { party, flow, .. } = &mut self.all[id.0];
        let draft = party.request(method, endpoint.model(flow.leg()), endpoint.now(), &mut self.ids);
        self.with_own_headers(id, draft)
    }

    /// The request that undoes what the tester has set up in a dialog, if anything is left.
    pub(super) fn withdrawal(&mut self, id: DialogId, endpoint: &Endpoint) -> Option<Draft> {
        let Dialog { party, flow, .. } = &mut self.all[id.0];
        let draft = party.withdrawal(endpoint.model(flow.leg()), &mut self.ids)?;
        self.route(id, endpoint);
        Some(self.with_own_headers(id, draft))
    }

    /// The next request that ends the subscription of a further fork.
    pub(super) fn fork_withdrawal(&mut self, id: DialogId, endpoint: &Endpoint) -> Option<RoutedRequest> {
        let Party::Subscriber(subscriber) = &mut self.all[id.0].party else { return None };
        let request = subscriber.unsubscribe_fork(&mut self.ids)?;
        Some(self.routed(id, request, endpoint))
    }

    /// The request that keeps a dialog's registration or publication alive.
    pub(super) fn refresh(&mut self, id: DialogId) -> Option<Draft> {
        let draft = self.all[id.0].party.refresh(&mut self.ids)?;
        Some(self.with_own_headers(id, draft))
    }

    /// A request that a call needs of its own accord.
    pub(super) fn due_in_call(&mut self, id: DialogId, now: Instant, endpoint: &Endpoint) -> Option<RoutedRequest> {
        let Party::Caller(caller) = &mut self.all[id.0].party else { return None };
        let request = caller.due_request(now, &mut self.ids)?;
        Some(self.routed(id, request, endpoint))
    }

    /// The ACK for a 2xx to an INVITE.
    pub(super) fn acknowledgement(
        &mut self,
        id: DialogId,
        invite: &Message,
        response: &Message,
        endpoint: &Endpoint,
    ) -> Option<RoutedRequest> {
        let Party::Caller(caller) = &mut self.all[id.0].party else { return None };
        let ack = caller.acknowledge(invite, response, &mut self.ids);
        Some(self.routed(id, ack, endpoint))
    }

    fn routed(&self, id: DialogId, request: ForkRequest, endpoint: &Endpoint) -> RoutedRequest {
        let flow = self.flow_towards(id, self.hop_towards(id, &request.next_hop), endpoint);
        RoutedRequest { draft: self.with_own_headers(id, request.draft), flow }
    }

    /// Where a dialog's route set or remote target leads (RFC 3261 12.2.1.1).
    pub(super) fn next_hop(&self, id: DialogId) -> Result<Option<Peer>, Obstacle> {
        let dialog = self[id].party.dialog();
        if dialog.remote_tag.is_none() { Ok(None) } else { self.hop_towards(id, dialog.next_hop()) }
    }

    /// `None` leaves the flow as it is: a UE is reached where it was heard from, and IPsec picks its own ports.
    fn hop_towards(&self, id: DialogId, uri: &str) -> Result<Option<Peer>, Obstacle> {
        if self[id].flow.has_ipsec() { Ok(None) } else { self.system.addresses.next_hop(uri) }
    }

    /// Where a redirected request goes. `None` where the IUT's address is that of a proxy which every request passes.
    pub(super) fn redirection_hop(&self, target: &str) -> Result<Option<Peer>, Obstacle> {
        let iut = &self.system.profile.iut;
        if iut.role == Role::As && iut.interface != Interface::Gm {
            self.system.addresses.next_hop(target)
        } else {
            Ok(None)
        }
    }

    /// The engine's own requests go to the IUT's address if their next hop is foreign, or is the tester itself.
    fn flow_towards(&self, id: DialogId, hop: Result<Option<Peer>, Obstacle>, endpoint: &Endpoint) -> Flow {
        let hop = match hop {
            Ok(Some(hop)) if endpoint.link().port_at(hop.address).is_some() => self.system.iut,
            Ok(hop) => hop,
            Err(_) => self.system.iut,
        };
        self[id].flow.towards(hop.unwrap_or(self[id].peer()))
    }

    fn route(&mut self, id: DialogId, endpoint: &Endpoint) {
        self[id].flow = self.flow_towards(id, self.next_hop(id), endpoint);
    }

    fn with_own_headers(&self, id: DialogId, mut draft: Draft) -> Draft {
        add_own_headers(&mut draft, &self.system.profile.tester.headers, self[id].party.user());
        draft
    }

    fn learn_service_route(&mut self, id: DialogId) {
        let user = &self[id].party.user().uri;
        let route = self.all.iter().rev().find_map(|dialog| match &dialog.party {
            Party::RegisteringUe(ue) if dialog.party.user().uri == *user => ue.service_route().map(<[String]>::to_vec),
            _ => None,
        });
        if let Some(route) = route {
            self[id].party.set_service_route(route);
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
