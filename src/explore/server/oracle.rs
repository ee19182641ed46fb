//! What must be true after some operations: which subscriptions run, and what the mailbox holds.

use std::collections::BTreeMap;

use mwi_sip::body::summary::Class;

use super::operation::{Device, Intent, Operation};
use super::scope::{MOST_DEVICES, Scope};
use crate::model::{Change, Contents};

/// The number from which a count has risen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Zero,
    Unknown,
    /// What the NOTIFY for the operation with this index said.
    Notified(usize),
}

/// What a NOTIFY must say of the messages of one class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ExpectedCounts {
    pub class: Class,
    pub new_base: Base,
    /// How many new messages there are on top of `new_base`. A read of one may take the count below that.
    pub added: i64,
    /// `None` if the old count is not checked.
    pub least_old: Option<Base>,
}

/// What is known of one class besides the sequence's own messages, since a mailbox need not start empty.
#[derive(Debug, Clone, Copy)]
struct Baseline {
    new: Base,
    /// How many of the sequence's own messages `new` includes.
    own_messages: u32,
    /// The AS decides what counts as old. So that count is learnt after a read, and must then not fall.
    old: Option<Base>,
}

impl Baseline {
    const EMPTY: Self = Self { new: Base::Zero, own_messages: 0, old: None };
}

/// A subscription that is over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ended {
    pub device: Device,
    /// The index of the first change of the mailbox that the device must not hear of.
    pub first_change: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct Oracle {
    /// The running subscriptions, by their Contact.
    contacts: [Option<Device>; MOST_DEVICES],
    ended: Vec<Ended>,
    /// The messages that the sequence itself has left.
    contents: Contents,
    /// For each class of which the sequence has left a message.
    baselines: BTreeMap<Class, Baseline>,
    /// The new count of every other class.
    other_classes: Base,
    operations_applied: usize,
    latest: Option<Operation>,
    devices_named: u8,
}

impl Oracle {
    pub fn new(starts_empty: bool) -> Self {
        Self {
            contacts: [None; MOST_DEVICES],
            ended: Vec::new(),
            contents: Contents::default(),
            baselines: BTreeMap::new(),
            other_classes: if starts_empty { Base::Zero } else { Base::Unknown },
            operations_applied: 0,
            latest: None,
            devices_named: 0,
        }
    }

    /// The subscriptions that run after these operations.
    pub fn running_after(operations: &[Operation]) -> Vec<Device> {
        let mut oracle = Self::new(false);
        for operation in operations {
            oracle.apply(*operation);
        }
        oracle.running()
    }

    /// The running subscriptions, the oldest first.
    pub fn running(&self) -> Vec<Device> {
        let mut running: Vec<Device> = self.contacts.into_iter().flatten().collect();
        running.sort_unstable();
        running
    }

    pub fn next_device(&self) -> Device {
        Device(self.devices_named)
    }

    /// The number of the first Contact that no running subscription has.
    pub fn free_contact(&self) -> Option<usize> {
        self.contacts.iter().position(Option::is_none)
    }

    pub fn ended(&self) -> &[Ended] {
        &self.ended
    }

    /// Whether the lamp is on, if that is known. No clause says whether old messages alone are waiting ones.
    pub fn lamp(&self) -> Option<bool> {
        if self.contents.has_new() {
            Some(true)
        } else if self.other_classes == Base::Zero && !self.has_read_messages() {
            Some(false)
        } else {
            None
        }
    }

    /// The counts of each class of which the sequence has left a message.
    pub fn expected_counts(&self) -> Vec<ExpectedCounts> {
        let expected = self.baselines.iter().map(|(&class, baseline)| ExpectedCounts {
            class,
            new_base: baseline.new,
            added: i64::from(self.contents.counts_of(class).new) - i64::from(baseline.own_messages),
            least_old: baseline.old,
        });
        expected.collect()
    }

    fn has_read_messages(&self) -> bool {
        self.baselines.values().any(|baseline| baseline.old.is_some())
    }

    /// Whether an operation is legal now, and would do something.
    pub fn allows(&self, operation: Operation, scope: &Scope) -> bool {
        match operation {
            Operation::Subscribe(..) => self.running().len() < scope.devices,
            Operation::Refresh(device, _) => self.contacts.contains(&Some(device)),
            Operation::Deposit(class) => scope.classes.contains(&class),
            Operation::Read(class) => scope.readable.contains(&class) && self.contents.counts_of(class).new > 0,
            Operation::ReadOne(class) => {
                scope.can_read_one && scope.readable.contains(&class) && self.contents.counts_of(class).new > 1
            }
            // The transaction lasts 64 times T1, which the wait for an expiry would outlast (RFC 3261 17.2.2).
            Operation::Retransmit => {
                scope.can_retransmit
                    && self.latest.and_then(Operation::intent).is_some_and(|intent| intent != Intent::Expires)
            }
            Operation::Clear => scope.can_clear && (self.contents.has_new() || self.has_read_messages()),
        }
    }

    /// Whether a change would be seen in the lamp or in a new count, so that a NOTIFY for it is due.
    pub fn would_show(&self, change: Operation, has_counts: bool) -> bool {
        match change {
            Operation::Clear => self.lamp() == Some(true),
            Operation::Deposit(_) => has_counts || self.lamp() == Some(false),
            _ => has_counts,
        }
    }

    pub fn apply(&mut self, operation: Operation) {
        match operation {
            Operation::Subscribe(device, intent) => {
                self.devices_named += 1;
                if let Some(free) = self.free_contact() {
                    self.contacts[free] = Some(device);
                }
                self.apply_subscribe(device, intent);
            }
            Operation::Refresh(device, intent) => self.apply_subscribe(device, intent),
            Operation::Deposit(class) => self.apply_change(Change::Deposit(class)),
            Operation::Read(class) => self.apply_change(Change::Read(class)),
            Operation::ReadOne(class) => self.apply_change(Change::ReadSome { class, count: 1 }),
            Operation::Clear => self.apply_change(Change::Clear),
            Operation::Retransmit => {}
        }
        self.latest = Some(operation);
        self.operations_applied += 1;
    }

    fn apply_change(&mut self, change: Change) {
        self.contents.apply(change);
        match change {
            Change::Deposit(class) => {
                self.baselines.entry(class).or_insert(Baseline { new: self.other_classes, ..Baseline::EMPTY });
            }
            Change::Read(class) => {
                self.baselines.insert(class, Baseline { old: Some(Base::Unknown), ..Baseline::EMPTY });
            }
            Change::ReadSome { class, .. } => {
                self.baselines.entry(class).and_modify(|baseline| baseline.old = Some(Base::Unknown));
            }
            Change::Clear => {
                self.other_classes = Base::Zero;
                for baseline in self.baselines.values_mut() {
                    *baseline = Baseline::EMPTY;
                }
            }
        }
        for ended in &mut self.ended {
            ended.first_change.get_or_insert(self.operations_applied);
        }
    }

    fn apply_subscribe(&mut self, device: Device, intent: Intent) {
        if intent == Intent::Stays {
            self.learn_unknown_counts();
            return;
        }
        for contact in &mut self.contacts {
            if *contact == Some(device) {
                *contact = None;
            }
        }
        self.ended.push(Ended { device, first_change: None });
    }

    /// Takes each unknown count from the NOTIFY for the current operation.
    fn learn_unknown_counts(&mut self) {
        let notified = Base::Notified(self.operations_applied);
        if self.other_classes == Base::Unknown {
            self.other_classes = notified;
        }
        for (class, baseline) in &mut self.baselines {
            if baseline.new == Base::Unknown {
                baseline.new = notified;
                baseline.own_messages = self.contents.counts_of(*class).new;
            }
            if baseline.old == Some(Base::Unknown) {
                baseline.old = Some(notified);
            }
        }
    }
}

/// The nearest legal sequence. A device whose first SUBSCRIBE is gone opens its dialog with the next one, what is
/// still illegal is left out, and the devices are named in their order.
pub fn legalised(operations: impl IntoIterator<Item = Operation>, scope: &Scope) -> Vec<Operation> {
    let mut oracle = Oracle::new(false);
    let mut new_names = BTreeMap::new();
    let mut legal = Vec::new();
    for given in operations {
        let operation = match given {
            Operation::Subscribe(device, intent) | Operation::Refresh(device, intent) => match new_names.get(&device) {
                Some(known) => Operation::Refresh(*known, intent),
                None => Operation::Subscribe(oracle.next_device(), intent),
            },
            change => change,
        };
        if !oracle.allows(operation, scope) {
            continue;
        }
        if let (Some(old_name), Some(new_name)) = (given.device(), operation.device()) {
            new_names.insert(old_name, new_name);
        }
        oracle.apply(operation);
        legal.push(operation);
    }
    legal
}
