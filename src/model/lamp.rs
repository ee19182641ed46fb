//! What a NOTIFY tells the lamp.

use std::fmt;

use mwi_sip::body::summary::{Class, Counts, Reading, STATUS_LINE};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Indication {
    /// What Messages-Waiting says, which is all that lights the lamp (RFC 3842 3.5).
    pub is_waiting: bool,
    counts: Vec<(Class, Counts)>,
}

impl Indication {
    /// As leniently as a phone reads it. `None` unless the body says yes or no.
    pub fn of(body: &[u8]) -> Option<Self> {
        let Reading { summary, lines, .. } = Reading::of(body);
        let status = lines.iter().rfind(|line| line.name.eq_ignore_ascii_case(STATUS_LINE))?;
        (summary.waiting || status.value.eq_ignore_ascii_case("no"))
            .then_some(Self { is_waiting: summary.waiting, counts: summary.counts })
    }

    pub fn new_messages(&self) -> u64 {
        self.counts.iter().map(|(_, counts)| u64::from(counts.new)).sum()
    }

    /// Whether the counts would have the lamp the other way.
    pub fn contradicts_counts(&self) -> bool {
        !self.counts.is_empty() && self.is_waiting != (self.new_messages() > 0)
    }

    /// Whether it tells of another mailbox, and not of the same one in another spelling.
    pub fn differs_from(&self, other: &Self) -> bool {
        let stated = |indication: &Self, class| {
            let counts = indication.counts.iter().find(|(found, _)| *found == class);
            counts.map_or_else(Default::default, |(_, counts)| {
                (counts.new, counts.old, counts.urgent.unwrap_or_default())
            })
        };
        self.is_waiting != other.is_waiting
            || Class::ALL.into_iter().any(|class| stated(self, class) != stated(other, class))
    }
}

impl fmt::Display for Indication {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{STATUS_LINE}: {}", if self.is_waiting { "yes" } else { "no" })?;
        self.counts.iter().try_for_each(|(class, counts)| write!(out, ", {}: {counts}", class.line_name()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(lines: &str) -> Indication {
        Indication::of(format!("Messages-Waiting: {lines}").as_bytes()).unwrap()
    }

    #[test]
    fn a_flawed_body_still_tells_the_lamp() {
        assert!(of("YES\nMessage-Account: <a@b>\n\n").is_waiting);
        assert_eq!(Indication::of(b"Messages-Waiting: maybe\r\n"), None);
        assert_eq!(Indication::of(b"Voice-Message: 1/0\r\n"), None);
    }

    #[test]
    fn only_counts_can_contradict_the_lamp() {
        assert!(
            of("no\r\nFax-Message: 2/0\r\n").contradicts_counts()
                && of("yes\r\nVoice-Message: 0/3\r\n").contradicts_counts()
        );
        assert!(!of("yes\r\n").contradicts_counts() && !of("no\r\nVoice-Message: 0/3\r\n").contradicts_counts());
    }

    #[test]
    fn another_spelling_is_no_change() {
        let one = of("yes\r\nVoice-Message: 1/0\r\n");
        assert!(!one.differs_from(&of("yes\r\nVoice-Message: 1/0 (0/0)\r\nFax-Message: 0/0\r\n")));
        assert!(one.differs_from(&of("yes\r\nVoice-Message: 2/0\r\n")));
    }
}
