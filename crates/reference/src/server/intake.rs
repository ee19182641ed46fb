//! How an account changes. Messages come from the operator, by MESSAGE, or by a call (TS 24.606 A.1.4).

use mwi_sip::body::summary::Class;

use super::accounts::Deposit;
use super::notifier::Notifier;
use super::subscription::Package;
use super::{Server, latent, senders};
use crate::node::{Node, Request};
use crate::variations::Quirk;

pub enum Change {
    Deposit(Deposit),
    Read(Class),
    Clear,
}

/// Gives how many subscriptions hear of it.
pub fn store(notifier: &mut Notifier, node: &mut Node<Server>, index: usize, change: Change) -> usize {
    latent::before_change(notifier, node, index, &change);
    let account = &mut notifier.accounts[index];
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
    if has_changed { notifier.announce(node, index, &[Package::Summary]) } else { 0 }
}

/// The message that a request leaves.
pub fn described(request: &Request, usual: Class) -> Deposit {
    Deposit {
        to: request.request_uri().unwrap_or_default().to_owned(),
        from: senders(request).first().copied().unwrap_or_default().to_owned(),
        class: request.header("Message-Context").and_then(Class::from_name).unwrap_or(usual),
        urgent: request.header("Priority").is_some_and(|priority| priority.eq_ignore_ascii_case("urgent")),
    }
}
