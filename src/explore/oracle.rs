//! What must be true after some operations: which subscriptions run, and what the mailbox holds.

use std::collections::BTreeMap;

use mwi_sip::body::summary::Class;

use super::operation::{Device, Fate, Operation};
use super::scope::{MOST_DEVICES, Scope};

/// The number from which a count has risen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Zero,
    Unknown,
    /// What the NOTIFY for the operation with this index said.
    Told(usize),
}

/// The messages of one class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Holding {
    pub base: Base,
    /// How many new ones there are on top of the base.
    pub added: u32,
    has_new: bool,
    /// The AS decides what counts as old. So that count is learnt after a read, and must then not fall.
    pub old: Option<Base>,
}

impl Holding {
    fn of(base: Base) -> Self {
        Self { base, added: 0, has_new: false, old: None }
    }
}

/// A subscription that is over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ended {
    pub device: Device,
    /// The index of the first change of the mailbox that it must not hear of.
    pub first_change: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct Oracle {
    /// The running subscriptions, by their Contact.
    contacts: [Option<Device>; MOST_DEVICES],
    pub ended: Vec<Ended>,
    /// The classes of which a message has been left.
    pub holdings: BTreeMap<Class, Holding>,
    other_classes: Base,
    operations: usize,
    devices: u8,
}

impl Oracle {
    pub fn new(starts_empty: bool) -> Self {
        Self {
            contacts: [None; MOST_DEVICES],
            ended: Vec::new(),
            holdings: BTreeMap::new(),
            other_classes: if starts_empty { Base::Zero } else { Base::Unknown },
            operations: 0,
            devices: 0,
        }
    }

    /// The subscriptions that run after these operations.
    pub fn running_after(operations: &[Operation]) -> Vec<Device> {
        let mut oracle = Self::new(false);
        operations.iter().for_each(|operation| oracle.apply(*operation));
        oracle.running()
    }

    /// The oldest first.
    pub fn running(&self) -> Vec<Device> {
        let mut running: Vec<Device> = self.contacts.into_iter().flatten().collect();
        running.sort_unstable();
        running
    }

    pub fn next_device(&self) -> Device {
        Device(self.devices)
    }

    /// The number of the first Contact that no running subscription has.
    pub fn free_contact(&self) -> Option<usize> {
        self.contacts.iter().position(Option::is_none)
    }

    /// `None` if it is not known. No clause says whether old messages alone are waiting ones.
    pub fn lamp(&self) -> Option<bool> {
        if self.holdings.values().any(|holding| holding.has_new) {
            return Some(true);
        }
        (self.other_classes == Base::Zero && self.holdings.values().all(|holding| holding.old.is_none()))
            .then_some(false)
    }

    /// Whether an operation is legal now, and would do something.
    pub fn allows(&self, operation: Operation, scope: &Scope) -> bool {
        match operation {
            Operation::Subscribe(..) => self.running().len() < scope.devices,
            Operation::Refresh(device, _) => self.contacts.contains(&Some(device)),
            Operation::Deposit(class) => scope.classes.contains(&class),
            Operation::Read(class) => {
                scope.readable.contains(&class) && self.holdings.get(&class).is_some_and(|holding| holding.has_new)
            }
            Operation::Clear => {
                scope.can_clear && self.holdings.values().any(|holding| holding.has_new || holding.old.is_some())
            }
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
        let index = self.operations;
        self.operations += 1;
        match operation {
            Operation::Subscribe(device, fate) => {
                self.devices += 1;
                self.free_contact().into_iter().for_each(|free| self.contacts[free] = Some(device));
                return self.follow(index, device, fate);
            }
            Operation::Refresh(device, fate) => return self.follow(index, device, fate),
            Operation::Deposit(class) => {
                let holding = self.holdings.entry(class).or_insert(Holding::of(self.other_classes));
                (holding.added, holding.has_new) = (holding.added + 1, true);
            }
            Operation::Read(class) => {
                self.holdings.insert(class, Holding { old: Some(Base::Unknown), ..Holding::of(Base::Zero) });
            }
            Operation::Clear => {
                self.other_classes = Base::Zero;
                self.holdings.values_mut().for_each(|holding| *holding = Holding::of(Base::Zero));
            }
        }
        self.ended.iter_mut().for_each(|ended| ended.first_change = ended.first_change.or(Some(index)));
    }

    fn follow(&mut self, index: usize, device: Device, fate: Fate) {
        if fate == Fate::Stays {
            return self.learn_from(index);
        }
        self.contacts.iter_mut().for_each(|contact| *contact = contact.filter(|holder| *holder != device));
        self.ended.push(Ended { device, first_change: None });
    }

    fn learn_from(&mut self, index: usize) {
        let learnt = |base| if base == Base::Unknown { Base::Told(index) } else { base };
        self.other_classes = learnt(self.other_classes);
        for holding in self.holdings.values_mut() {
            holding.added = if holding.base == Base::Unknown { 0 } else { holding.added };
            (holding.base, holding.old) = (learnt(holding.base), holding.old.map(learnt));
        }
    }
}

/// The nearest legal sequence. A device whose first SUBSCRIBE is gone opens its dialog with the next one, what is
/// still illegal is left out, and the devices are named in their order.
pub fn legalised(operations: impl IntoIterator<Item = Operation>, scope: &Scope) -> Vec<Operation> {
    let (mut oracle, mut names, mut legal) = (Oracle::new(false), BTreeMap::new(), Vec::new());
    for given in operations {
        let operation = match given.request().map(|(device, fate)| (names.get(&device), fate)) {
            Some((Some(known), fate)) => Operation::Refresh(*known, fate),
            Some((None, fate)) => Operation::Subscribe(oracle.next_device(), fate),
            None => given,
        };
        if oracle.allows(operation, scope) {
            names.extend(given.device().zip(operation.device()));
            oracle.apply(operation);
            legal.push(operation);
        }
    }
    legal
}
