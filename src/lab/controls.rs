//! An order, carried out on the reference AS.

use mwi_reference::{Deposit, Running, Server};

use crate::engine::Order;
use crate::profile::ActionKind;

/// Gives how many subscriptions hear of the change.
pub fn control_server(server: &Running<Server>, order: &Order) -> Result<usize, String> {
    let Order { user, class, .. } = order;
    let notified = match order.kind {
        ActionKind::Deposit => {
            server.deposit(Deposit { to: user.clone(), from: order.from.clone(), class: *class, urgent: order.urgent })
        }
        ActionKind::Read => server.read(user, *class, order.count),
        ActionKind::Clear => server.clear(user),
        ActionKind::Divert => server.divert(user, Some(order.target.clone())),
        ActionKind::Undivert => server.divert(user, None),
        ActionKind::Restart => Some(server.restart()),
        other => return Err(format!("`{other}` is for a UE, not for an AS")),
    };
    notified.ok_or_else(|| format!("the AS has no account for {user}"))
}
