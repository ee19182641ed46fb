//! What a deposit, a read and a clear do to the messages in a mailbox.

use mwi_sip::body::summary::Class;

use super::Change;

/// How many messages of one class a mailbox holds. The urgent ones are among the new and the old ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct MessageCounts {
    pub new: u32,
    pub old: u32,
    pub urgent_new: u32,
    pub urgent_old: u32,
}

/// The messages that a mailbox should hold after some changes. The default is an empty mailbox.
#[derive(Debug, Clone, Default)]
pub struct Contents {
    /// The classes that have been counted, in the order of their first mention. An emptied class stays listed.
    classes: Vec<Class>,
    counts: [MessageCounts; Class::ALL.len()],
}

impl Contents {
    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    pub fn counts_of(&self, class: Class) -> MessageCounts {
        self.counts[class as usize]
    }

    pub fn has_new(&self) -> bool {
        self.counts.iter().any(|counts| counts.new > 0)
    }

    /// Sets the counts of a class, and lists the class.
    pub fn set(&mut self, class: Class, counts: MessageCounts) {
        if !self.classes.contains(&class) {
            self.classes.push(class);
        }
        self.counts[class as usize] = counts;
    }

    /// A deposit adds one new message, a read makes new messages of its class old, and a clear removes all.
    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Deposit(class) => {
                let before = self.counts_of(class);
                self.set(class, MessageCounts { new: before.new.saturating_add(1), ..before });
            }
            Change::Read(class) => self.read(class, u32::MAX),
            Change::ReadSome { class, count } => self.read(class, count),
            Change::Clear => self.counts = Default::default(),
        }
    }

    /// The urgent messages are read last.
    fn read(&mut self, class: Class, count: u32) {
        let before = self.counts_of(class);
        let new = before.new.saturating_sub(count);
        let urgent_new = before.urgent_new.min(new);
        let old = before.old.saturating_add(before.new - new);
        let urgent_old = before.urgent_old.saturating_add(before.urgent_new - urgent_new);
        self.set(class, MessageCounts { new, old, urgent_new, urgent_old });
    }

    /// A deposit whose message also counts as urgent.
    pub fn deposit_urgent(&mut self, class: Class) {
        self.apply(Change::Deposit(class));
        let counts = &mut self.counts[class as usize];
        counts.urgent_new = counts.urgent_new.saturating_add(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_touches_one_class_and_a_clear_touches_all() {
        let mut contents = Contents::default();
        contents.apply(Change::Deposit(Class::Fax));
        contents.apply(Change::Deposit(Class::Voice));
        contents.deposit_urgent(Class::Voice);
        assert_eq!(contents.counts_of(Class::Voice), MessageCounts { new: 2, old: 0, urgent_new: 1, urgent_old: 0 });

        contents.apply(Change::ReadSome { class: Class::Voice, count: 1 });
        assert_eq!(contents.counts_of(Class::Voice), MessageCounts { new: 1, old: 1, urgent_new: 1, urgent_old: 0 });

        contents.apply(Change::Read(Class::Voice));
        assert_eq!(contents.counts_of(Class::Voice), MessageCounts { new: 0, old: 2, urgent_new: 0, urgent_old: 1 });
        assert_eq!(contents.counts_of(Class::Fax).new, 1);

        contents.apply(Change::Clear);
        assert!(!contents.has_new());
        assert_eq!(contents.counts_of(Class::Voice), MessageCounts::default());
        assert_eq!(contents.classes(), [Class::Fax, Class::Voice]);
    }
}
