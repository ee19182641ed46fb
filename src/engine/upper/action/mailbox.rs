//! What a mailbox should hold after the tester's actions, for the means that set absolute counts.

use mwi_sip::body::summary::{Class, Counts, Summary};

use super::Order;
use crate::profile::ActionKind;

#[derive(Debug, Default)]
pub struct Mailbox(Summary);

impl Mailbox {
    /// One with this many new and old messages of each class, none of them urgent.
    pub fn holding(counts_of: impl Fn(Class) -> (u32, u32)) -> Self {
        let held = Class::ALL.into_iter().map(|class| (class, counts_of(class))).filter(|(_, held)| *held != (0, 0));
        let counts = held.map(|(class, (new, old))| (class, Counts { new, old, urgent: Some((0, 0)) })).collect();
        Self(Summary { counts, ..Summary::default() })
    }

    /// Makes the order's change, and writes into the order what comes of it.
    pub fn follow(&mut self, order: &mut Order) {
        let summary = &mut self.0;
        if summary.counts_of(order.class).is_none() {
            summary.counts.push((order.class, Counts::default()));
        }
        for (class, counts) in &mut summary.counts {
            let (urgent_new, urgent_old) = counts.urgent.unwrap_or_default();
            *counts = match order.kind {
                ActionKind::Clear => Counts { urgent: Some((0, 0)), ..Counts::default() },
                _ if *class != order.class => *counts,
                ActionKind::Read => Counts {
                    new: 0,
                    old: counts.old.saturating_add(counts.new),
                    urgent: Some((0, urgent_old + urgent_new)),
                },
                _ => Counts {
                    new: counts.new.saturating_add(1),
                    old: counts.old,
                    urgent: Some((urgent_new + u32::from(order.urgent), urgent_old)),
                },
            };
        }
        summary.waiting = summary.counts.iter().any(|(_, counts)| counts.new > 0);
        (order.counts, order.waiting) = (summary.counts_of(order.class).unwrap_or_default(), summary.waiting);
    }

    /// The body to publish after an order. A server relays it as it is, so it describes a new
    /// message only under `message_id`, which the caller withholds before a first NOTIFY.
    pub fn body(&self, order: &Order, account: &str, message_id: Option<String>) -> String {
        let block = |id: String| Summary::message_block(&order.user, &order.from, order.urgent, &id, order.class);
        let messages = message_id.filter(|_| order.kind == ActionKind::Deposit).map(block).into_iter().collect();
        Summary { account: Some(account.to_owned()), messages, ..self.0.clone() }.to_string()
    }
}
