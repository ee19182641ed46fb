//! The shorter and plainer sequences that the shrinker tries on an AS.

use mwi_sip::body::summary::Class;

use super::operation::{Device, Intent, Operation, PLAIN_REFUSAL};
use crate::explore::shrink::without;

/// The largest cuts first: everything, a half, all changes, all that a device does, and then each operation.
pub fn shorter(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let half = operations.len() / 2;
    let mut cuts = vec![
        without(operations, |_, _| true),
        without(operations, |index, _| index < half),
        without(operations, |index, _| index >= half),
        without(operations, |_, operation| operation.is_change()),
    ];
    let devices = operations.iter().filter_map(|operation| operation.device());
    cuts.extend(devices.map(|device| without(operations, |_, operation| operation.device() == Some(device))));
    cuts.sort_by_key(Vec::len);
    // Every replay is slow as long as an expiry is left in it.
    cuts.insert(0, without(operations, |_, operation| operation.intent() == Some(Intent::Expires)));
    cuts.extend((0..operations.len()).map(|cut| without(operations, |index, _| index == cut)));
    cuts
}

/// The sequence with all messages as voice messages, or with one operation replaced by a plainer one.
pub fn plainer(operations: &[Operation]) -> Vec<Vec<Operation>> {
    let mut all = vec![operations.iter().map(|operation| operation.with_class(Class::Voice)).collect()];
    for (index, operation) in operations.iter().copied().enumerate() {
        for replacement in plainer_operations(operation) {
            let mut replaced = operations.to_vec();
            replaced[index] = replacement;
            all.push(replaced);
        }
    }
    all
}

fn plainer_operations(operation: Operation) -> Vec<Operation> {
    let mut all = vec![operation.with_intent(Intent::Stays)];
    if let Operation::Refresh(_, intent) = operation {
        // No sequence has this device, so it gets a name of its own when the sequence is made legal.
        all.push(Operation::Subscribe(Device(u8::MAX), intent));
    }
    if let Some(Intent::Refuses(_)) = operation.intent() {
        all.push(operation.with_intent(Intent::Refuses(PLAIN_REFUSAL)));
    }
    if let Operation::ReadOne(class) = operation {
        all.push(Operation::Read(class));
    }
    if operation.is_change() {
        all.push(Operation::Deposit(Class::Voice));
    }
    all
}
