//! How an account changes. Messages come from the operator, by MESSAGE, or by a call (TS 24.606 A.1.4).

use std::net::SocketAddr;
use std::rc::Rc;

use super::admission::senders;
use super::notifier::RESTATEMENT;
use super::{Alarm, Call, Deposit, Package, Server};
use crate::body::sdp::{self, Audio};
use crate::body::summary::Class;
use crate::reference::node::{Node, Request};
use crate::reference::variations::Quirk;

/// Beyond this many, the oldest call is forgotten.
const MAX_CALLS: usize = 256;

pub enum Change {
    Deposit(Deposit),
    Read(Class),
    Clear,
}

impl Server {
    pub(super) fn deposit(&mut self, node: &mut Node<Self>, deposit: Deposit) -> Option<usize> {
        self.change(node, &deposit.to.clone(), Change::Deposit(deposit))
    }

    /// Gives how many subscriptions hear of it at once, or `None` for an unknown user.
    pub(super) fn change(&mut self, node: &mut Node<Self>, user: &str, change: Change) -> Option<usize> {
        let account = self.accounts.find(node, user)?;
        let delay = match () {
            () if node.has(Quirk::StoresLate) => node.settings.too_late / 3,
            () if node.has(Quirk::RestatesState) => RESTATEMENT * 2,
            () => return Some(self.store(node, account, change)),
        };
        node.set_alarm(delay, Alarm::Store(account, change));
        Some(0)
    }

    pub(super) fn store(&mut self, node: &mut Node<Self>, index: usize, change: Change) -> usize {
        self.degenerate.on_change(node);
        self.before_change(node, index, &change);
        let account = &mut self.accounts[index];
        let has_changed = match change {
            Change::Deposit(_) if node.has(Quirk::LosesDeposits) => false,
            Change::Deposit(mut deposit) => {
                if deposit.class != Class::Voice && node.has(Quirk::CountsAllAsVoice) {
                    deposit.class = Class::Voice;
                }
                deposit.urgent = deposit.urgent && !node.has(Quirk::IgnoresUrgency);
                let count = if node.has(Quirk::CountsTwice) { 2 } else { u32::from(!node.has(Quirk::ForgetsToCount)) };
                account.add(deposit, count);
                true
            }
            Change::Read(class) => account.read(class, node.has(Quirk::ReadingDeletes)),
            Change::Clear if node.has(Quirk::IgnoresClearing) => false,
            Change::Clear => {
                let had_messages = account.clear();
                account.has_stuck_lamp |= had_messages && node.has(Quirk::KeepsLampOn);
                had_messages
            }
        };
        if has_changed { self.announce(node, index, &[Package::Summary]) } else { 0 }
    }

    pub(super) fn take_message(&mut self, node: &mut Node<Self>, request: &Request) {
        let deposit = described(request, Class::Text);
        let known = self.accounts.find(node, &deposit.to).is_some();
        node.answer(request, if known { 200 } else { 404 });
        self.deposit(node, deposit);
    }

    pub(super) fn take_call(&mut self, node: &mut Node<Self>, request: &Request) {
        let deposit = described(request, Class::Voice);
        if self.accounts.find(node, &deposit.to).is_none() {
            return node.answer(request, 404);
        }
        let Some(offer) = Audio::parse(request.body()) else { return node.answer(request, 488) };
        let Ok(media) = self.network.open(SocketAddr::new(node.address().ip(), 0), Rc::new(|_| {})) else {
            return node.answer(request, 503);
        };
        let mut response =
            node.response(request, 200).with("Contact", format!("<{}>", node.uri("mwi", request.source.transport)));
        response.copy(request, "Record-Route");
        response.set_body(sdp::MEDIA_TYPE, Audio { address: media.address(), takes_both: false, ..offer }.describe(1));
        node.respond(request, response);
        // A re-INVITE only moves the media of its call.
        let earlier = self
            .calls
            .iter()
            .position(|call| call.call_id == request.call_id())
            .map(|at| self.calls.remove(at).deposit);
        self.calls.truncate(MAX_CALLS - 1);
        self.calls.insert(
            0,
            Call { call_id: request.call_id().to_owned(), deposit: earlier.unwrap_or(deposit), _media: media },
        );
    }

    pub(super) fn end_call(&mut self, node: &mut Node<Self>, request: &Request) {
        let Some(at) = self.calls.iter().position(|call| call.call_id == request.call_id()) else {
            return node.answer(request, 481);
        };
        node.answer(request, 200);
        let call = self.calls.remove(at);
        self.deposit(node, call.deposit);
    }
}

fn described(request: &Request, usual: Class) -> Deposit {
    Deposit {
        to: request.request_uri().unwrap_or_default().to_owned(),
        from: senders(request).first().copied().unwrap_or_default().to_owned(),
        class: request.header("Message-Context").and_then(Class::from_name).unwrap_or(usual),
        urgent: request.header("Priority").is_some_and(|priority| priority.eq_ignore_ascii_case("urgent")),
    }
}
