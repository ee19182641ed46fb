//! Chooses a legal sequence of operations by a seed.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::operation::{Fate, Operation, PLAIN_REFUSAL};
use super::oracle::Oracle;
use super::scope::Scope;

const LENGTH: RangeInclusive<usize> = 6..=12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Deed {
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

/// The range from which a sequence draws each deed's weight. Leaving some out makes room for long chains of the rest.
const WEIGHTS: [(Deed, RangeInclusive<u32>); 9] = [
    (Deed::Subscribe, 2..=5),
    (Deed::Refresh, 1..=3),
    (Deed::Fetch, 0..=2),
    (Deed::Unsubscribe, 0..=2),
    (Deed::Refuse, 0..=2),
    (Deed::Expire, 0..=1),
    (Deed::Deposit, 0..=5),
    (Deed::Read, 0..=4),
    (Deed::Clear, 0..=4),
];

/// The sequence with this number. An operation is left out if `is_barred` says so of the sequence up to it.
pub fn sequence(seed: u64, number: u64, scope: &Scope, is_barred: &dyn Fn(&[Operation]) -> bool) -> Vec<Operation> {
    let mut dice = Rng::with_seed(Rng::with_seed(seed).u64(..).wrapping_add(number));
    let mut deeds: Vec<Deed> =
        WEIGHTS.into_iter().flat_map(|(deed, weights)| vec![deed; dice.u32(weights) as usize]).collect();
    deeds.retain(|deed| *deed != Deed::Expire || scope.lets_expire);
    let mut draft = Draft { operations: Vec::new(), oracle: Oracle::new(false), scope, is_barred };
    let length = dice.usize(LENGTH);
    for _ in 0..length * 8 {
        let Some(deed) = dice.choice(&deeds).copied().filter(|_| draft.operations.len() < length) else { break };
        let is_added = operation(deed, &draft.oracle, scope, &mut dice).is_some_and(|operation| draft.add(operation));
        // One expiry takes longer than all the rest.
        deeds.retain(|deed_left| !(is_added && deed == Deed::Expire && *deed_left == deed));
    }
    // Only a SUBSCRIBE obliges the AS to show what it has made of it all.
    for device in draft.oracle.running() {
        if draft.operations.last() != Some(&Operation::Refresh(device, Fate::Stays)) {
            draft.add(Operation::Refresh(device, Fate::Stays));
        }
    }
    if draft.oracle.running().is_empty() {
        draft.add(Operation::Subscribe(draft.oracle.next_device(), Fate::Stays));
    }
    draft.operations
}

struct Draft<'a> {
    operations: Vec<Operation>,
    oracle: Oracle,
    scope: &'a Scope,
    is_barred: &'a dyn Fn(&[Operation]) -> bool,
}

impl Draft<'_> {
    fn add(&mut self, operation: Operation) -> bool {
        self.operations.push(operation);
        let is_fit = self.oracle.allows(operation, self.scope) && !(self.is_barred)(&self.operations);
        if is_fit {
            self.oracle.apply(operation);
        } else {
            self.operations.pop();
        }
        is_fit
    }
}

fn operation(deed: Deed, oracle: &Oracle, scope: &Scope, dice: &mut Rng) -> Option<Operation> {
    let (newcomer, running) = (oracle.next_device(), dice.choice(oracle.running()));
    let known = running.filter(|_| dice.bool());
    let either = |fate| known.map_or(Operation::Subscribe(newcomer, fate), |known| Operation::Refresh(known, fate));
    // Most messages are voice messages.
    let class = if dice.u8(..3) > 0 { scope.classes.first() } else { scope.classes.last() }.copied();
    let status = dice.choice(&scope.other_refusals).copied().filter(|_| dice.bool()).unwrap_or(PLAIN_REFUSAL);
    Some(match deed {
        Deed::Subscribe => Operation::Subscribe(newcomer, Fate::Stays),
        Deed::Fetch => Operation::Subscribe(newcomer, Fate::Ends),
        Deed::Refresh => Operation::Refresh(running?, Fate::Stays),
        Deed::Unsubscribe => Operation::Refresh(running?, Fate::Ends),
        Deed::Refuse => either(Fate::Refuses(status)),
        Deed::Expire => either(Fate::Expires),
        Deed::Deposit => Operation::Deposit(class?),
        Deed::Read => Operation::Read(class?),
        Deed::Clear => Operation::Clear,
    })
}
