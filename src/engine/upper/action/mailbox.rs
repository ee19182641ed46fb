//! Gives the means that set absolute counts what a mailbox should hold after the tester's actions.

use mwi_sip::body::summary::{Class, Counts, Summary, Urgent};

use super::Order;
use crate::model::{Change, Contents, MessageCounts};
use crate::profile::ActionKind;

/// How many messages of one class there are.
#[derive(Debug, Clone, Copy, Default)]
pub struct Messages {
    pub new: u32,
    pub old: u32,
}

#[derive(Debug, Default)]
pub struct Mailbox {
    contents: Contents,
}

impl Mailbox {
    /// A mailbox with this many new and old messages of each class, none of them urgent.
    pub fn holding(counts_of: impl Fn(Class) -> (u32, u32)) -> Self {
        let mut contents = Contents::default();
        for class in Class::ALL {
            let (new, old) = counts_of(class);
            if new > 0 || old > 0 {
                contents.set(class, MessageCounts { new, old, ..MessageCounts::default() });
            }
        }
        Self { contents }
    }

    pub fn messages_of(&self, class: Class) -> Messages {
        let MessageCounts { new, old, .. } = self.contents.counts_of(class);
        Messages { new, old }
    }

    /// Makes the order's change, and writes the resulting counts into the order.
    pub fn follow(&mut self, order: &mut Order) {
        match order.kind {
            ActionKind::Clear => {
                self.contents.apply(Change::Clear);
                // The summary of an emptied mailbox has a line of zeros for the order's class.
                self.contents.set(order.class, MessageCounts::default());
            }
            ActionKind::Read => self.contents.apply(Change::read(order.class, order.count)),
            _ if order.urgent => self.contents.deposit_urgent(order.class),
            _ => self.contents.apply(Change::Deposit(order.class)),
        }
        order.counts = self.summary_counts(order.class);
        order.waiting = self.contents.has_new();
    }

    /// The body to publish after an order. A server relays the body unchanged, so a new message is
    /// described only under `message_id`, which the caller withholds before a first NOTIFY.
    pub fn body(&self, order: &Order, account: &str, message_id: Option<String>) -> String {
        let mut summary = Summary {
            waiting: self.contents.has_new(),
            account: Some(account.to_owned()),
            counts: self.contents.classes().iter().map(|class| (*class, self.summary_counts(*class))).collect(),
            ..Summary::default()
        };
        if let Some(id) = message_id
            && order.kind == ActionKind::Deposit
        {
            summary.messages.push(Summary::message_block(&order.user, &order.from, order.urgent, &id, order.class));
        }
        summary.to_string()
    }

    fn summary_counts(&self, class: Class) -> Counts {
        let MessageCounts { new, old, urgent_new, urgent_old } = self.contents.counts_of(class);
        Counts { new, old, urgent: Some(Urgent { new: urgent_new, old: urgent_old }) }
    }
}
