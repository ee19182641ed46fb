//! What the standing rules overlook in a server that claims unsolicited MWI.

use super::{Breach, Rule};

/// The rules that take a subscription for granted. Servers give such a NOTIFY any Subscription-State, or none.
const OF_SUBSCRIPTIONS: [Rule; 5] =
    [Rule::UnsolicitedNotify, Rule::State, Rule::StateExpires, Rule::StateReason, Rule::StateEnded];

/// Leaves the breaches of a message as they are, unless the message is a NOTIFY outside any subscription.
pub fn excuse_unsolicited(breaches: &mut Vec<Breach>) {
    if breaches.iter().any(|breach| breach.rule == Rule::UnsolicitedNotify) {
        breaches.retain(|breach| !OF_SUBSCRIPTIONS.contains(&breach.rule));
    }
}
