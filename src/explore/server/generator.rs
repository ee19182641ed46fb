//! Chooses a legal sequence of operations by a seed.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::operation::{Intent, Operation, PLAIN_REFUSAL};
use super::oracle::Oracle;
use super::scope::Scope;
use crate::explore::subject::IsForbidden;

const LENGTH: RangeInclusive<usize> = 6..=12;
/// Many draws give an operation that is not legal at that point.
const DRAWS_PER_OPERATION: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Subscribe,
    Refresh,
    Fetch,
    Unsubscribe,
    Refuse,
    Expire,
    Deposit,
    Read,
    Clear,
}

/// The range from which a sequence draws each kind's weight. A weight of 0 makes room for long chains of the others.
const WEIGHTS: [(Kind, RangeInclusive<u32>); 9] = [
    (Kind::Subscribe, 2..=5),
    (Kind::Refresh, 1..=3),
    (Kind::Fetch, 0..=2),
    (Kind::Unsubscribe, 0..=2),
    (Kind::Refuse, 0..=2),
    (Kind::Expire, 0..=1),
    (Kind::Deposit, 0..=5),
    (Kind::Read, 0..=4),
    (Kind::Clear, 0..=4),
];

pub fn sequence(rng: &mut Rng, scope: &Scope, is_forbidden: IsForbidden<Operation>) -> Vec<Operation> {
    // Single reads and retransmissions come on top, so that they make no chain of the other operations rarer.
    let mut extras = Rng::with_seed(!rng.get_seed());
    // Each kind is in the list as often as its weight says.
    let mut kinds = Vec::new();
    for (kind, weights) in WEIGHTS {
        let weight = rng.u32(weights) as usize;
        if kind != Kind::Expire || scope.lets_expire {
            kinds.extend(std::iter::repeat_n(kind, weight));
        }
    }
    let mut draft = Draft { operations: Vec::new(), oracle: Oracle::new(false), scope, is_forbidden };
    let length = rng.usize(LENGTH);
    let mut drawn = 0;
    for _ in 0..length * DRAWS_PER_OPERATION {
        if drawn == length {
            break;
        }
        let Some(&kind) = rng.choice(&kinds) else { break };
        let Some(operation) = draw_operation(kind, &draft.oracle, scope, rng) else { continue };
        if let Some(class) = operation.class()
            && extras.u8(..3) == 0
        {
            draft.add(Operation::ReadOne(class));
        }
        if !draft.add(operation) {
            continue;
        }
        drawn += 1;
        if extras.u8(..5) == 0 {
            draft.add(Operation::Retransmit);
        }
        // One expiry takes longer than all the rest.
        if kind == Kind::Expire {
            kinds.retain(|kind| *kind != Kind::Expire);
        }
    }
    // Only a SUBSCRIBE obliges the AS to show what it has made of it all.
    for device in draft.oracle.running() {
        if draft.operations.last() != Some(&Operation::Refresh(device, Intent::Stays)) {
            draft.add(Operation::Refresh(device, Intent::Stays));
        }
    }
    if draft.oracle.running().is_empty() {
        draft.add(Operation::Subscribe(draft.oracle.next_device(), Intent::Stays));
    }
    draft.operations
}

/// A sequence that is being chosen.
struct Draft<'a> {
    operations: Vec<Operation>,
    oracle: Oracle,
    scope: &'a Scope,
    is_forbidden: IsForbidden<'a, Operation>,
}

impl Draft<'_> {
    /// Appends the operation if it is legal and not forbidden, and gives whether it did.
    fn add(&mut self, operation: Operation) -> bool {
        self.operations.push(operation);
        let is_allowed = self.oracle.allows(operation, self.scope) && !(self.is_forbidden)(&self.operations);
        if is_allowed {
            self.oracle.apply(operation);
        } else {
            self.operations.pop();
        }
        is_allowed
    }
}

/// Every kind makes the same draws, in the same order. Any other draws would change what a seed means.
fn draw_operation(kind: Kind, oracle: &Oracle, scope: &Scope, rng: &mut Rng) -> Option<Operation> {
    let new_device = oracle.next_device();
    let running = rng.choice(oracle.running());
    let is_in_dialog = running.is_some() && rng.bool();
    let subscribe_or_refresh = |intent| match running {
        Some(device) if is_in_dialog => Operation::Refresh(device, intent),
        _ => Operation::Subscribe(new_device, intent),
    };
    // Most messages are voice messages.
    let class = if rng.u8(..3) > 0 { scope.classes.first() } else { scope.classes.last() }.copied();
    let status = match rng.choice(&scope.other_refusals) {
        Some(other) if rng.bool() => *other,
        _ => PLAIN_REFUSAL,
    };
    Some(match kind {
        Kind::Subscribe => Operation::Subscribe(new_device, Intent::Stays),
        Kind::Fetch => Operation::Subscribe(new_device, Intent::Ends),
        Kind::Refresh => Operation::Refresh(running?, Intent::Stays),
        Kind::Unsubscribe => Operation::Refresh(running?, Intent::Ends),
        Kind::Refuse => subscribe_or_refresh(Intent::Refuses(status)),
        Kind::Expire => subscribe_or_refresh(Intent::Expires),
        Kind::Deposit => Operation::Deposit(class?),
        Kind::Read => Operation::Read(class?),
        Kind::Clear => Operation::Clear,
    })
}
