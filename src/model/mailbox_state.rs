//! What a summary says of a mailbox, whatever its spelling.

use mwi_sip::body::summary::{Class, Reading, STATUS_LINE};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct MailboxState {
    lamp: bool,
    /// The new and the old count of each class, if the summary has any line of counts. A class without a line has none.
    counts: Option<[(u32, u32); Class::ALL.len()]>,
}

impl MailboxState {
    /// Takes what can be read, so that a flaw in one line does not hide the others.
    pub(super) fn of(reading: &Reading) -> Option<Self> {
        let summary = &reading.summary;
        let of_class = |class| summary.counts_of(class).map_or((0, 0), |counts| (counts.new, counts.old));
        let counts = (!summary.counts.is_empty()).then(|| Class::ALL.map(of_class));
        let has_status = reading.lines.iter().any(|line| line.name.eq_ignore_ascii_case(STATUS_LINE));
        (has_status || counts.is_some()).then_some(Self { lamp: summary.waiting, counts })
    }

    pub(super) fn lamp(&self) -> bool {
        self.lamp
    }

    pub(super) fn has_counts(&self) -> bool {
        self.counts.is_some()
    }

    /// The new and the old count of a class.
    pub fn counts_of(&self, class: Class) -> (u32, u32) {
        self.counts.map_or((0, 0), |counts| counts[class as usize])
    }

    pub(super) fn new_count(&self, class: Class) -> u32 {
        self.counts_of(class).0
    }

    pub(super) fn total(&self, class: Class) -> u64 {
        self.counts.map_or(0, |counts| u64::from(counts[class as usize].0) + u64::from(counts[class as usize].1))
    }

    /// The lamp is off, and no message is new.
    pub fn is_dark(&self) -> bool {
        !self.lamp && Class::ALL.iter().all(|class| self.new_count(*class) == 0)
    }

    pub fn is_empty(&self) -> bool {
        !self.lamp && Class::ALL.iter().all(|class| self.total(*class) == 0)
    }

    /// With the lamp on and no counts, a further message changes nothing that can be seen.
    pub(super) fn hides_deposits(&self) -> bool {
        self.lamp && !self.has_counts()
    }

    /// Whether it says nothing that the other does not. Leaving the counts out says nothing new.
    pub(super) fn restates(&self, other: &Self) -> bool {
        self.lamp == other.lamp && self.counts.is_none_or(|counts| counts == other.counts.unwrap_or_default())
    }

    /// The same with one more new message.
    pub(super) fn with_deposit(mut self, class: Class) -> Self {
        let (new, _) = &mut self.counts.get_or_insert_default()[class as usize];
        *new = new.saturating_add(1);
        Self { lamp: true, ..self }
    }
}
