//! The AS as a PBX, which tells a mailbox's state outside any subscription: to registered devices, or over a trunk.

use std::collections::BTreeMap;

use mwi_sip::body::summary::{self, Summary};
use mwi_sip::stack::{Dialog, REGISTRAR_DELAY};
use mwi_sip::{Address, Draft, Method, Peer};

use super::accounts::{AccountId, Accounts};
use super::{Alarm, Sent, Server};
use crate::binding::Binding;
use crate::degenerate::CONSTANT_STATE;
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// Beyond this many for one account, the oldest device is dropped.
const MAX_DEVICES: usize = 16;

struct Device {
    binding: Binding,
    /// Under a fault, the device is told no change until it registers anew.
    is_muted: bool,
}

/// Where one NOTIFY goes.
#[derive(Clone)]
pub struct Destination {
    account: AccountId,
    uri: String,
    peer: Peer,
}

#[derive(Default)]
pub(super) struct Announcer {
    /// Each account's devices, the oldest first.
    devices: BTreeMap<AccountId, Vec<Device>>,
    /// Where the NOTIFYs for an account without a device go.
    trunk: Option<Peer>,
    /// Under a fault, the last binding that each account has given up.
    removed: BTreeMap<AccountId, Binding>,
    has_restarted: bool,
}

impl Announcer {
    pub(super) fn connect_trunk(&mut self, peer: Peer) {
        self.trunk = Some(peer);
    }

    /// Forgets every registration.
    pub(super) fn restart(&mut self) {
        self.devices.clear();
        self.has_restarted = true;
    }

    /// Adds or removes a device, lists the account's others in the 200, and tells the device the state after that 200.
    pub(super) fn register(&mut self, node: &mut Node<Server>, account: AccountId, request: &Request, ok: &mut Draft) {
        let Some(contact) = request.first_entry("Contact").map(Address::uri_of) else { return };
        let devices = self.devices.entry(account).or_default();
        let known = devices.iter().position(|device| device.binding.contact == contact).map(|at| devices.remove(at));
        devices.drain(..devices.len().saturating_sub(MAX_DEVICES - 1));
        for other in devices.iter() {
            ok.add("Contact", other.binding.contact_header());
        }
        let Some(binding) = Binding::of(request) else {
            self.removed.extend(known.map(|device| (account, device.binding)));
            return;
        };
        let is_new_contact = self.removed.get(&account).is_some_and(|old| old.contact != contact) && known.is_none();
        let is_muted = is_new_contact && node.has(Quirk::IgnoresNewContact);
        if is_muted || !is_new_contact {
            self.removed.remove(&account);
        }
        let mut told = vec![destination(node, account, &binding)];
        if !devices.is_empty() && node.has(Quirk::TellsAllAtRegistration) {
            told.extend(devices.iter().map(|other| destination(node, account, &other.binding)));
        }
        devices.push(Device { binding, is_muted });
        if !node.has(Quirk::SilentAtRegistration) {
            for destination in told {
                node.set_alarm(REGISTRAR_DELAY, Alarm::Greet(destination));
            }
        }
    }

    /// Tells a device that has just registered.
    pub(super) fn greet(node: &mut Node<Server>, accounts: &Accounts, to: &Destination) {
        let mut summary = accounts[to.account].plain_summary();
        if summary.waiting && node.has(Quirk::DarkAtRegistration) {
            summary = Summary { account: summary.account, ..Summary::default() };
        }
        send(node, accounts, to, &summary);
    }

    /// Tells an account's devices of a change, and gives how many they are.
    pub(super) fn announce(&self, node: &mut Node<Server>, accounts: &Accounts, account: AccountId) -> usize {
        let summary = accounts[account].plain_summary();
        if node.has(Quirk::IgnoresChanges)
            || (self.has_restarted && node.has(Quirk::MuteAfterRestart))
            || (!summary.waiting && node.has(Quirk::TellsOnlyWaiting))
        {
            return 0;
        }
        let mut all = self.destinations(node, accounts, account);
        if all.len() > 1 && node.has(Quirk::NotifiesOneDevice) {
            all.truncate(1);
        }
        if let Some(old) = self.removed.get(&account)
            && !all.is_empty()
            && node.has(Quirk::TellsRemovedContact)
        {
            all.push(destination(node, account, old));
        }
        let others = || self.devices.iter().filter(|(other, devices)| **other != account && !devices.is_empty());
        if others().next().is_some() && node.has(Quirk::LeaksState) {
            all.extend(others().flat_map(|(other, _)| self.destinations(node, accounts, *other)));
        }
        for destination in &all {
            send(node, accounts, destination, &summary);
        }
        all.len()
    }

    fn destinations(&self, node: &Node<Server>, accounts: &Accounts, account: AccountId) -> Vec<Destination> {
        match (self.devices.get(&account), self.trunk) {
            (Some(devices), _) => {
                let heeded = devices.iter().filter(|device| !device.is_muted);
                heeded.map(|device| destination(node, account, &device.binding)).collect()
            }
            (None, Some(peer)) => {
                vec![Destination { account, uri: accounts[account].owner.identities[0].clone(), peer }]
            }
            (None, None) => Vec::new(),
        }
    }

    /// A refusal ends nothing, since there is no subscription to end.
    pub(super) fn on_refusal(&mut self, node: &Node<Server>, to: &Destination) {
        let mut devices = self.devices.get_mut(&to.account).into_iter().flatten();
        if let Some(device) = devices.find(|device| device.binding.contact == to.uri) {
            device.is_muted |= node.has(Quirk::MuteAfterRefusal);
        }
    }
}

fn destination(node: &Node<Server>, account: AccountId, binding: &Binding) -> Destination {
    Destination { account, uri: binding.contact.clone(), peer: node.hop(&binding.contact, binding.source) }
}

fn send(node: &mut Node<Server>, accounts: &Accounts, to: &Destination, summary: &Summary) {
    if node.has(Quirk::NeverNotifies) {
        return;
    }
    let user = &accounts[to.account].owner.identities[0];
    let addressee = if node.has(Quirk::AddressesOwnHost) { &to.uri } else { user };
    let mut dialog = Dialog::outgoing(node.unique(), user, node.unique(), addressee);
    dialog.remote_target = to.uri.clone();
    if node.has(Quirk::InventsToTag) {
        dialog.remote_tag = Some(node.unique());
    }
    let mut notify = dialog
        .request(Method::Notify, [node.via(to.peer.transport)])
        .with("Contact", super::contact(node, to.peer.transport))
        .with("Event", summary::EVENT);
    if !node.has(Quirk::OmitsState) {
        notify.add("Subscription-State", if node.has(Quirk::SaysTerminated) { "terminated" } else { "active" });
    }
    let body = if node.has(Quirk::RepeatsConstantState) { CONSTANT_STATE.to_owned() } else { summary.to_string() };
    notify.set_body(summary::MEDIA_TYPE, body);
    node.send(notify, to.peer, Some(Sent::Unsolicited(to.clone())));
}
