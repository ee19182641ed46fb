//! How an account changes. Messages come from the operator, by MESSAGE, or by a call (TS 24.606 A.1.4).

use mwi_sip::body::summary::Class;

use super::accounts::{AccountId, Deposit};
use super::notifier::Notifier;
use super::subscription::Package;
use super::{Server, senders, sequence_faults};
use crate::node::{Node, Request};
use crate::variations::Quirk;

pub enum Change {
    Deposit(Deposit),
    /// Of at most `count` new messages.
    Read {
        class: Class,
        count: u32,
    },
    Clear,
}

/// Changes a mailbox, and gives how many subscriptions and devices are notified.
pub(super) fn store(notifier: &mut Notifier, node: &mut Node<Server>, index: AccountId, change: Change) -> usize {
    sequence_faults::before_change(notifier, node, index, &change);
    if matches!(change, Change::Deposit(_))
        && let Some(previous) = notifier.last_deposited.replace(index)
        && previous != index
        && node.has(Quirk::HasOneLamp)
    {
        store(notifier, node, previous, Change::Clear);
    }
    let account = &mut notifier.accounts[index];
    let has_changed = match change {
        Change::Deposit(_) if node.has(Quirk::LosesDeposits) => false,
        Change::Deposit(mut deposit) => {
            if deposit.class != Class::Voice && node.has(Quirk::CountsAllAsVoice) {
                deposit.class = Class::Voice;
            }
            if deposit.urgent && node.has(Quirk::IgnoresUrgency) {
                deposit.urgent = false;
            }
            let count = if node.has(Quirk::CountsTwice) {
                2
            } else if node.has(Quirk::ForgetsToCount) {
                0
            } else {
                1
            };
            account.add(deposit, count);
            true
        }
        Change::Read { class, count } => account.read(class, count, node.has(Quirk::ReadingDeletes)),
        Change::Clear if node.has(Quirk::IgnoresClearing) => false,
        Change::Clear => {
            let had_messages = account.clear();
            if had_messages && node.has(Quirk::KeepsLampOn) {
                account.has_stuck_lamp = true;
            }
            had_messages
        }
    };
    if !has_changed {
        return 0;
    }
    let devices =
        if node.settings.has_unsolicited { notifier.announcer.announce(node, &notifier.accounts, index) } else { 0 };
    devices + notifier.announce(node, index, &[Package::Summary])
}

/// The message that a request leaves, which has the class `usual` unless Message-Context names another.
pub(super) fn deposit_of(request: &Request, usual: Class) -> Deposit {
    Deposit {
        to: request.request_uri().unwrap_or_default().to_owned(),
        from: senders(request).first().copied().unwrap_or_default().to_owned(),
        class: request.header("Message-Context").and_then(Class::from_name).unwrap_or(usual),
        urgent: request.header("Priority").is_some_and(|priority| priority.eq_ignore_ascii_case("urgent")),
    }
}
