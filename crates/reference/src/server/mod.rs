//! The reference AS: a notifier after TS 24.406, with the least of a presence server.

mod accounts;
mod authentication;
mod authorisation;
mod calls;
mod changes;
mod content;
mod filters;
mod lists;
mod negotiation;
mod notifier;
mod presence;
mod registrar;
mod sequence_faults;
mod subscribe;
mod subscription;
mod unsolicited;

use std::rc::Rc;
use std::time::Duration;

pub use accounts::Deposit;
use accounts::{AccountId, Accounts};
use authentication::Challenger;
use calls::Calls;
use changes::Change;
use mwi_net::Network;
use mwi_sip::body::pidf;
use mwi_sip::body::summary::{self, Class};
use mwi_sip::{Address, Draft, Message, Method, Peer, Transport};
use notifier::{Notifier, RESTATEMENT};
use subscribe::SubscribeHandler;
use subscription::{Cause, Package, SubscriptionId};
use tokio::time::Instant;
use unsolicited::{Announcer, Destination};

use super::degenerate::Degenerate;
use super::node::{Machine, Node, Request};
use super::variations::Quirk;
use super::{Running, Settings};

/// The response that turns a request down, or challenges it.
type Refusal = Draft;

/// The NOTIFY that a response belongs to.
pub enum Sent {
    Subscription(SubscriptionId),
    Unsolicited(Destination),
}

pub enum Alarm {
    /// A device has registered, and is told the state.
    Greet(Destination),
    Expire(SubscriptionId),
    /// The pause after a NOTIFY is over.
    Resume(SubscriptionId),
    /// One style now sends the unchanged state again.
    Restate(SubscriptionId),
    /// A change that was put off is made now.
    Store(AccountId, Change),
    /// A request outside any subscription, under a fault.
    Send(Box<Draft>, Peer),
}

/// The reference AS, which keeps the mailboxes and notifies their subscribers.
pub struct Server {
    notifier: Notifier,
    challenger: Challenger,
    calls: Calls,
    /// When the latest two OPTIONS were answered, the earlier first.
    options_answered: [Option<Instant>; 2],
    degenerate: Degenerate,
}

impl Server {
    /// Starts with an empty mailbox for each subscriber. `network` gives the media ports of calls that leave a message.
    pub fn new(settings: &Settings, network: Rc<dyn Network>) -> Self {
        Self {
            notifier: Notifier::new(Accounts::new(settings)),
            challenger: Challenger::default(),
            calls: Calls::new(network),
            options_answered: [None; 2],
            degenerate: Degenerate::default(),
        }
    }

    fn deposit(&mut self, node: &mut Node<Self>, deposit: Deposit) -> Option<usize> {
        self.change(node, &deposit.to.clone(), Change::Deposit(deposit))
    }

    /// Gives how many subscriptions are notified at once, or `None` for an unknown user.
    fn change(&mut self, node: &mut Node<Self>, user: &str, change: Change) -> Option<usize> {
        let account = self.notifier.accounts.find(node, user)?;
        let delay = if node.has(Quirk::StoresLate) {
            node.settings.too_late / 3
        } else if node.has(Quirk::RestatesState) {
            RESTATEMENT * 2
        } else {
            return Some(self.store(node, account, change));
        };
        node.set_alarm(delay, Alarm::Store(account, change));
        Some(0)
    }

    fn store(&mut self, node: &mut Node<Self>, account: AccountId, change: Change) -> usize {
        self.degenerate.on_change(node);
        changes::store(&mut self.notifier, node, account, change)
    }

    fn take_message(&mut self, node: &mut Node<Self>, request: &Request) {
        let deposit = changes::deposit_of(request, Class::Text);
        let known = self.notifier.accounts.find(node, &deposit.to).is_some();
        node.answer(request, if known { 200 } else { 404 });
        self.deposit(node, deposit);
    }

    fn answer_options(&mut self, node: &mut Node<Self>, request: &Request) {
        let is_over_quota = self.options_answered[0].is_some_and(|at| at.elapsed() < Duration::from_secs(1));
        if !(is_over_quota && node.has(Quirk::PolicesOptions)) {
            self.options_answered = [self.options_answered[1], Some(Instant::now())];
            let response = node.response(request, 200).with("Allow-Events", Package::allow_events());
            node.respond(request, response);
        }
    }
}

impl Machine for Server {
    type Context = Sent;
    type Alarm = Alarm;

    fn request(&mut self, node: &mut Node<Self>, request: Request) {
        if self.degenerate.serve(node, &request) {
            return;
        }
        match request.method() {
            Some(Method::Subscribe)
                if !node.settings.has_subscriptions && request.token("Event") == Some(summary::EVENT) =>
            {
                let refusal = node.response(&request, 489).with("Allow-Events", pidf::EVENT);
                node.respond(&request, refusal);
            }
            Some(Method::Subscribe) => {
                SubscribeHandler {
                    notifier: &mut self.notifier,
                    challenger: &mut self.challenger,
                    node,
                    request: &request,
                }
                .handle();
            }
            Some(Method::Register) => registrar::register(&mut self.notifier, &mut self.challenger, node, &request),
            Some(Method::Publish) => presence::publish(&mut self.notifier, node, &request),
            Some(Method::Message) => self.take_message(node, &request),
            Some(Method::Cancel) if !self.calls.has(&request) => subscribe::cancel(&mut self.notifier, node, &request),
            Some(Method::Invite | Method::Prack | Method::Update | Method::Cancel) => {
                self.calls.answer(&mut self.notifier.accounts, node, &request);
            }
            Some(Method::Bye) => {
                if let Some(deposit) = self.calls.end(node, &request) {
                    self.deposit(node, deposit);
                }
            }
            Some(Method::Options) => self.answer_options(node, &request),
            Some(Method::Notify) => node.answer(&request, 481),
            Some(Method::Ack) => {}
            _ => {
                let refusal = node.response(&request, 405).with(
                    "Allow",
                    "SUBSCRIBE, PUBLISH, REGISTER, MESSAGE, INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, OPTIONS",
                );
                node.respond(&request, refusal);
            }
        }
    }

    fn response(&mut self, node: &mut Node<Self>, sent: Sent, response: Option<&Message>) {
        match sent {
            Sent::Subscription(id) => self.notifier.on_response(node, id, response, !self.calls.is_empty()),
            Sent::Unsolicited(_) if response.is_some_and(Message::is_success) => {}
            Sent::Unsolicited(to) => self.notifier.announcer.on_refusal(node, &to),
        }
    }

    fn alarm(&mut self, node: &mut Node<Self>, alarm: Alarm) {
        match alarm {
            Alarm::Greet(to) => Announcer::greet(node, &self.notifier.accounts, &to),
            Alarm::Expire(id) => self.notifier.expire(node, id),
            Alarm::Resume(id) => self.notifier.send_queued(node, id),
            Alarm::Restate(id) => self.notifier.queue_notify(node, id, Cause::Restatement),
            Alarm::Send(request, peer) => node.send(*request, peer, None),
            Alarm::Store(account, change) => {
                self.store(node, account, change);
            }
        }
    }
}

/// The operator's controls. Those for one user give how many subscriptions are notified, or `None` for an unknown user.
impl Running<Server> {
    /// Leaves a message, as a caller would.
    pub fn deposit(&self, deposit: Deposit) -> Option<usize> {
        self.with(|node, server| server.deposit(node, deposit))
    }

    /// Makes the user's new messages of one class old: `count` of them, or else all.
    pub fn read(&self, user: &str, class: Class, count: Option<u32>) -> Option<usize> {
        let count = count.unwrap_or(u32::MAX);
        self.with(|node, server| server.change(node, user, Change::Read { class, count }))
    }

    /// Deletes all of the user's messages, new and old.
    pub fn clear(&self, user: &str) -> Option<usize> {
        self.with(|node, server| server.change(node, user, Change::Clear))
    }

    /// Sets or lifts call forwarding, which rightly has no effect on NOTIFY (TS 24.406 4.9.7).
    pub fn divert(&self, user: &str, target: Option<String>) -> Option<usize> {
        self.with(|node, server| {
            let account = server.notifier.accounts.find(node, user)?;
            server.notifier.accounts[account].diversion = target;
            Some(0)
        })
    }

    /// Forgets every subscription and keeps the mailboxes. Nobody is notified, so the count is 0.
    pub fn restart(&self) -> usize {
        self.with(|node, server| server.notifier.restart(node));
        0
    }

    /// Sends the unsolicited NOTIFYs for a user who has never registered to this peer.
    pub fn connect_trunk(&self, peer: Peer) {
        self.with(|_, server| server.notifier.announcer.connect_trunk(peer));
    }

    /// How many subscriptions the AS holds, over all accounts and event packages.
    pub fn subscriptions(&self) -> usize {
        self.with(|_, server| server.notifier.subscriptions.len())
    }
}

/// The identities that the network vouches for; without any, the one that the sender claims.
fn senders(request: &Request) -> Vec<&str> {
    let asserted: Vec<&str> = request.entries("P-Asserted-Identity").map(Address::uri_of).collect();
    if asserted.is_empty() { request.uri("From").into_iter().collect() } else { asserted }
}

/// The value of the AS's Contact header. Under RFC 6665 4.5.1 that is a GRUU, which the AS makes itself (RFC 5627 4.3).
fn contact(node: &Node<Server>, transport: Transport) -> String {
    format!("<{}{}>", node.uri("mwi", transport), if node.settings.follows_rfc6665 { ";gr" } else { "" })
}
