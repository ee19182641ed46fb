//! The one reading of a summary. Verdicts, diagnoses and ladders all take the lamp and the counts from here.

use std::fmt;

use mwi_sip::body::summary::{Class, Counts, Reading, STATUS_LINE};

/// What Messages-Waiting says, which is all that lights the lamp (RFC 3842 3.5).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    Yes,
    #[default]
    No,
    Unreadable,
    Missing,
}

impl Status {
    /// `None` if the line is missing.
    fn word(self) -> Option<&'static str> {
        match self {
            Self::Yes => Some("yes"),
            Self::No => Some("no"),
            Self::Unreadable => Some("unreadable"),
            Self::Missing => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct ClassLine {
    class: Class,
    counts: Counts,
}

/// What a summary says of a mailbox, whatever its spelling. The default is an empty mailbox.
///
/// The reading is lenient, so that a flaw in one line does not hide the others. Of several Messages-Waiting lines the
/// last counts, and of several lines for one class the first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct MailboxState {
    status: Status,
    /// In the order of the body, with the unused places last.
    lines: [Option<ClassLine>; Class::ALL.len()],
}

impl MailboxState {
    /// `None` if the body has neither a Messages-Waiting line nor counts.
    pub fn read(body: &[u8]) -> Option<Self> {
        Self::of(&Reading::of(body))
    }

    pub(in crate::model) fn of(reading: &Reading) -> Option<Self> {
        let status = match reading.lines.iter().rfind(|line| line.name.eq_ignore_ascii_case(STATUS_LINE)) {
            Some(_) if reading.summary.waiting => Status::Yes,
            Some(line) if line.value.eq_ignore_ascii_case("no") => Status::No,
            Some(_) => Status::Unreadable,
            None if reading.summary.counts.is_empty() => return None,
            None => Status::Missing,
        };
        let mut state = Self { status, ..Self::default() };
        for &(class, counts) in &reading.summary.counts {
            if state.line_of(class).is_none() {
                state.set_counts(class, counts);
            }
        }
        Some(state)
    }

    fn lines(&self) -> impl Iterator<Item = &ClassLine> {
        self.lines.iter().flatten()
    }

    fn line_of(&self, class: Class) -> Option<&ClassLine> {
        self.lines().find(|line| line.class == class)
    }

    fn set_counts(&mut self, class: Class, counts: Counts) {
        if let Some(place) = self.lines.iter_mut().find(|place| place.is_none_or(|line| line.class == class)) {
            *place = Some(ClassLine { class, counts });
        }
    }

    /// A class without a line has no messages.
    fn counts(&self, class: Class) -> Counts {
        self.line_of(class).map(|line| line.counts).unwrap_or_default()
    }

    /// Whether Messages-Waiting says yes, so that the lamp is on.
    pub fn is_waiting(&self) -> bool {
        self.status == Status::Yes
    }

    /// Whether Messages-Waiting says either yes or no.
    pub fn has_status(&self) -> bool {
        matches!(self.status, Status::Yes | Status::No)
    }

    pub(super) fn has_counts(&self) -> bool {
        self.lines().next().is_some()
    }

    /// The new and the old count of a class.
    pub fn counts_of(&self, class: Class) -> (u32, u32) {
        let counts = self.counts(class);
        (counts.new, counts.old)
    }

    pub fn new_count(&self, class: Class) -> u32 {
        self.counts(class).new
    }

    /// The new and the old messages of a class together.
    pub(super) fn total(&self, class: Class) -> u64 {
        let counts = self.counts(class);
        u64::from(counts.new) + u64::from(counts.old)
    }

    /// The new messages of all classes together.
    pub fn new_messages(&self) -> u64 {
        self.lines().map(|line| u64::from(line.counts.new)).sum()
    }

    /// Whether the lamp is off and no message is new.
    pub fn is_dark(&self) -> bool {
        !self.is_waiting() && self.new_messages() == 0
    }

    /// Whether the lamp is off and there is no message at all.
    pub fn is_empty(&self) -> bool {
        !self.is_waiting() && Class::ALL.iter().all(|class| self.total(*class) == 0)
    }

    /// Whether the counts would have the lamp the other way.
    pub fn contradicts_counts(&self) -> bool {
        self.has_counts() && self.is_waiting() != (self.new_messages() > 0)
    }

    /// With the lamp on and no counts, a further message changes nothing that can be seen.
    pub(super) fn hides_deposits(&self) -> bool {
        self.is_waiting() && !self.has_counts()
    }

    /// Whether this summary shows no deposit, read or clear since `earlier`. Leaving the counts out shows none.
    pub(in crate::model) fn restates(&self, earlier: &Self) -> bool {
        let has_same_counts = Class::ALL.into_iter().all(|class| self.counts_of(class) == earlier.counts_of(class));
        self.is_waiting() == earlier.is_waiting() && (has_same_counts || !self.has_counts())
    }

    /// Whether a phone would display the two differently: by the lamp or by any count, the urgent ones included.
    pub fn differs_from(&self, other: &Self) -> bool {
        let urgent = |state: &Self, class| state.counts(class).urgent.unwrap_or_default();
        let differs_in =
            |class| self.counts_of(class) != other.counts_of(class) || urgent(self, class) != urgent(other, class);
        self.is_waiting() != other.is_waiting() || Class::ALL.into_iter().any(differs_in)
    }

    /// The same mailbox with one more new message.
    pub(super) fn with_deposit(mut self, class: Class) -> Self {
        let counts = self.counts(class);
        self.set_counts(class, Counts { new: counts.new.saturating_add(1), ..counts });
        self.status = Status::Yes;
        self
    }

    /// The short form for a ladder: `waiting yes, voice 2/0, fax 1/0`.
    pub fn brief(&self) -> String {
        let mut parts = Vec::new();
        if let Some(word) = self.status.word() {
            parts.push(format!("waiting {word}"));
        }
        for &ClassLine { class, mut counts } in self.lines() {
            if counts.urgent == Some(Default::default()) {
                counts.urgent = None;
            }
            parts.push(format!("{} {counts}", class.name().trim_end_matches("-message")));
        }
        parts.join(", ")
    }
}

/// The long form for a diagnosis: `Messages-Waiting: yes, Voice-Message: 2/0`.
impl fmt::Display for MailboxState {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{STATUS_LINE}: {}", self.status.word().unwrap_or("missing"))?;
        for line in self.lines() {
            write!(out, ", {}: {}", line.class.line_name(), line.counts)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(lines: &str) -> MailboxState {
        MailboxState::read(format!("Messages-Waiting: {lines}").as_bytes()).unwrap()
    }

    #[test]
    fn a_flawed_body_still_tells_the_lamp() {
        assert!(read("YES\nMessage-Account: <a@b>\n\n").is_waiting());
        assert!(!read("maybe\r\n").has_status());
        assert!(!MailboxState::read(b"Voice-Message: 1/0\r\n").unwrap().has_status());
        assert_eq!(MailboxState::read(b"Subject: none\r\n"), None);
    }

    #[test]
    fn only_counts_can_contradict_the_lamp() {
        assert!(read("no\r\nFax-Message: 2/0\r\n").contradicts_counts());
        assert!(read("yes\r\nVoice-Message: 0/3\r\n").contradicts_counts());
        assert!(!read("yes\r\n").contradicts_counts());
        assert!(!read("no\r\nVoice-Message: 0/3\r\n").contradicts_counts());
    }

    #[test]
    fn another_spelling_is_no_change() {
        let one = read("yes\r\nVoice-Message: 1/0\r\n");
        assert!(!one.differs_from(&read("yes\r\nFax-Message: 0/0\r\nVoice-Message: 1/0 (0/0)\r\n")));
        assert!(one.differs_from(&read("yes\r\nVoice-Message: 2/0\r\n")));
        assert!(one.differs_from(&read("yes\r\nVoice-Message: 1/0 (1/0)\r\n")));
    }

    #[test]
    fn both_forms_say_the_same_of_repeated_lines() {
        let state =
            read("yes\r\nMessages-Waiting: no\r\nFax-Message: 0/1 (0/0)\r\nNone: 0/2 (0/1)\r\nFax-Message: 5/0\r\n");
        assert!(state.is_dark());
        assert_eq!(state.brief(), "waiting no, fax 0/1, none 0/2 (0/1)");
        assert_eq!(state.to_string(), "Messages-Waiting: no, Fax-Message: 0/1 (0/0), None: 0/2 (0/1)");
    }
}
