//! Recognises a fault that has been found before, so that it is reported once and then avoided.

use std::collections::BTreeMap;

use mwi_sip::body::summary::Class;

use super::operation::{Device, Intent, Operation, PLAIN_REFUSAL};
use super::oracle::Oracle;
use super::scope::Scope;
use super::symptom::Symptom;
use crate::explore::subject::Fault;
use crate::explore::wording::{after, with_article};

/// What an operation contributes to a fault, whatever its device and its moment. A plain subscription adds nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Factor {
    Refresh,
    Fetch,
    Unsubscribe,
    Expiry,
    Refusal,
    /// A refusal with another status than 481 has this factor too.
    RareStatus,
    Deposit,
    /// A change to another class than voice has this factor too.
    RareClass,
    Read,
    /// A read of one message among several has this factor too.
    SingleRead,
    Clear,
    Retransmission,
}

fn factors(operations: &[Operation]) -> Vec<Factor> {
    let mut all = Vec::new();
    for operation in operations {
        match *operation {
            Operation::Subscribe(_, Intent::Ends) => all.push(Factor::Fetch),
            Operation::Subscribe(..) => {}
            Operation::Refresh(_, Intent::Ends) => all.push(Factor::Unsubscribe),
            Operation::Refresh(..) => all.push(Factor::Refresh),
            Operation::Deposit(_) => all.push(Factor::Deposit),
            Operation::Read(_) => all.push(Factor::Read),
            Operation::ReadOne(_) => all.extend([Factor::Read, Factor::SingleRead]),
            Operation::Clear => all.push(Factor::Clear),
            Operation::Retransmit => all.push(Factor::Retransmission),
        }
        match operation.intent() {
            Some(Intent::Expires) => all.push(Factor::Expiry),
            Some(Intent::Refuses(PLAIN_REFUSAL)) => all.push(Factor::Refusal),
            Some(Intent::Refuses(_)) => all.extend([Factor::Refusal, Factor::RareStatus]),
            _ => {}
        }
        if operation.class().is_some_and(|class| class != Class::Voice) {
            all.push(Factor::RareClass);
        }
    }
    all
}

impl Fault<Scope> {
    /// The operations, without a last one that only makes the symptom visible.
    fn cause(&self) -> &[Operation] {
        match self.operations.split_last() {
            Some((last, before)) if self.symptom.is_merely_shown_by(*last) => before,
            _ => &self.operations,
        }
    }

    /// The requirement, and when it is broken.
    pub fn title(&self) -> String {
        let mut title = self.symptom.title().to_owned();
        let Some((last, before)) = self.operations.split_last() else { return title };
        if !self.symptom.is_merely_shown_by(*last) {
            title += &format!(" at {}", with_article(noun(*last)));
        }
        let nouns: Vec<&str> = before.iter().map(|operation| noun(*operation)).collect();
        after(&title, &nouns)
    }

    /// Whether a violation has this fault's symptom, and every factor of its cause at least as often.
    pub fn explains(&self, symptom: Symptom, operations: &[Operation]) -> bool {
        let needed = factors(self.cause());
        let present = factors(operations);
        let count = |all: &[Factor], wanted: &Factor| all.iter().filter(|each| *each == wanted).count();
        self.symptom.may_appear_as(symptom) && needed.iter().all(|each| count(&present, each) >= count(&needed, each))
    }

    /// Whether the last of some operations would trigger the fault. Nothing can be explored without subscribing, so a
    /// fault that takes no more than plain subscriptions counts as triggered only by the operation that shows it.
    pub fn is_triggered_by(&self, operations: &[Operation]) -> bool {
        let takes_only_subscriptions = self.cause().iter().all(|operation| operation.is_plain_subscribe());
        let pattern = if takes_only_subscriptions || self.symptom == Symptom::CopyMisanswered {
            &self.operations
        } else {
            self.cause()
        };
        let must_run = Oracle::running_after(pattern);
        let running = Oracle::running_after(operations);
        let last_device = operations.last().and_then(|last| last.device());
        let needed_devices_run = |devices: &DeviceMap| {
            let mut needed = must_run.iter().filter_map(|in_pattern| devices.get(in_pattern));
            needed.all(|device| running.contains(device) || Some(*device) == last_device)
        };
        ends_in(pattern, operations, &DeviceMap::new(), &needed_devices_run)
    }
}

fn noun(operation: Operation) -> &'static str {
    match (operation, operation.intent()) {
        (_, Some(Intent::Expires)) => "expiry",
        (_, Some(Intent::Refuses(_))) => "refusal",
        (Operation::Subscribe(_, Intent::Ends), _) => "fetch",
        (Operation::Refresh(_, Intent::Ends), _) => "un-SUBSCRIBE",
        (Operation::Subscribe(..), _) => "subscription",
        (Operation::Refresh(..), _) => "refresh",
        (Operation::Deposit(_), _) => "deposit",
        (Operation::Read(_), _) => "read",
        (Operation::ReadOne(_), _) => "single read",
        (Operation::Clear, _) => "clear",
        (Operation::Retransmit, _) => "retransmission",
    }
}

/// For each device of a pattern, the device of a sequence that stands for it.
type DeviceMap = BTreeMap<Device, Device>;

/// Whether the pattern's operations occur in their order, with the last at the very end, under a map that `fits`.
fn ends_in(
    pattern: &[Operation],
    operations: &[Operation],
    devices: &DeviceMap,
    fits: &dyn Fn(&DeviceMap) -> bool,
) -> bool {
    let Some((wanted, later)) = pattern.split_first() else { return operations.is_empty() && fits(devices) };
    for (index, found) in operations.iter().enumerate() {
        if could_shrink_to(*wanted, *found, later.is_empty())
            && let Some(devices) = with_pair(devices, *wanted, *found)
            && ends_in(later, &operations[index + 1..], &devices, fits)
        {
            return true;
        }
    }
    false
}

/// The map with the devices of two operations paired. `None` if either device is paired with another already.
fn with_pair(devices: &DeviceMap, wanted: Operation, found: Operation) -> Option<DeviceMap> {
    let mut devices = devices.clone();
    if let (Some(in_pattern), Some(in_sequence)) = (wanted.device(), found.device())
        && devices.get(&in_pattern) != Some(&in_sequence)
    {
        if devices.contains_key(&in_pattern) || devices.values().any(|taken| *taken == in_sequence) {
            return None;
        }
        devices.insert(in_pattern, in_sequence);
    }
    Some(devices)
}

/// Whether shrinking could have turned `found` into `simple`.
fn could_shrink_to(simple: Operation, found: Operation, is_last: bool) -> bool {
    let is_same_kind = std::mem::discriminant(&simple) == std::mem::discriminant(&found);
    let may_be_refresh = is_same_kind || matches!(simple, Operation::Subscribe(..));
    match (simple.intent(), found.intent()) {
        (None, None) if matches!((simple, found), (Operation::Read(_), Operation::ReadOne(_))) => {
            simple.class() == found.class() || simple.class() == Some(Class::Voice)
        }
        (None, None) => is_same_kind && (simple == found || simple.class() == Some(Class::Voice)),
        (Some(Intent::Stays), Some(intent)) => is_same_kind && (is_last || intent == Intent::Stays),
        (Some(Intent::Ends), Some(Intent::Ends)) => is_same_kind,
        (Some(Intent::Expires), Some(Intent::Expires)) => may_be_refresh,
        (Some(Intent::Refuses(simple)), Some(Intent::Refuses(found))) => {
            may_be_refresh && (simple == PLAIN_REFUSAL || found != PLAIN_REFUSAL)
        }
        _ => false,
    }
}
