//! The mailbox that the tester keeps itself when it publishes the state.

use super::Order;
use crate::body::summary::{Counts, Summary};
use crate::profile::ActionKind;

#[derive(Debug, Default)]
pub struct Mailbox(Summary);

impl Mailbox {
    /// The body to publish after an order. A server relays it as it is, so it describes a new
    /// message only under `message_id`, which the caller withholds before a first NOTIFY.
    pub fn after(&mut self, order: &Order, account: &str, message_id: Option<String>) -> String {
        let summary = &mut self.0;
        if summary.counts_of(order.class).is_none() {
            summary.counts.push((order.class, Counts::default()));
        }
        for (class, counts) in &mut summary.counts {
            let (urgent_new, urgent_old) = counts.urgent.unwrap_or_default();
            *counts = match order.kind {
                ActionKind::Clear => Counts { urgent: Some((0, 0)), ..Counts::default() },
                _ if *class != order.class => *counts,
                ActionKind::Read => {
                    Counts { new: 0, old: counts.old + counts.new, urgent: Some((0, urgent_old + urgent_new)) }
                }
                _ => Counts {
                    new: counts.new + 1,
                    old: counts.old,
                    urgent: Some((urgent_new + u32::from(order.urgent), urgent_old)),
                },
            };
        }
        summary.waiting = summary.counts.iter().any(|(_, counts)| counts.new > 0);
        summary.account = Some(account.to_owned());
        let block = |id: String| Summary::message_block(&order.user, &order.from, order.urgent, &id, order.class);
        summary.messages = message_id.filter(|_| order.kind == ActionKind::Deposit).map(block).into_iter().collect();
        summary.to_string()
    }
}
