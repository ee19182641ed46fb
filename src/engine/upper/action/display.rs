//! Reads what a phone shows its user from text.

use std::sync::LazyLock;

use mwi_sip::body::summary::{Class, STATUS_LINE};
use regex_lite::Regex;

use crate::profile::scalars::Scalar;
use crate::purpose::{CountPart, Field};

/// What an `indication` command prints: lines as in a message summary.
pub static SUMMARY_LINES: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(
        r"(?i)Messages-Waiting\s*:\s*(?P<waiting>yes|no)|(?P<class>[a-z]+)-Message\s*:\s*(?P<new>\d+)(?:\s*/\s*(?P<old>\d+))?(?:\s*\(\s*(?P<urgent_new>\d+)\s*/\s*(?P<urgent_old>\d+))?",
    )
    .ok()
});

/// The values shown, latest first. Counts without a class are voice counts.
pub fn shown(pattern: &Regex, output: &str) -> Vec<(Field, String)> {
    let mut fields = Vec::new();
    for found in pattern.captures_iter(output) {
        let group = |name: &str| found.name(name).map(|group| group.as_str().to_owned());
        if let Some(waiting) = group("waiting") {
            let lit = bool::read(&waiting).unwrap_or(waiting != "0");
            fields.push((Field::Line(STATUS_LINE), if lit { "yes" } else { "no" }.to_owned()));
        }
        let Some(class) = group("class").map_or(Some(Class::Voice), |name| Class::from_loose_name(&name)) else {
            continue;
        };
        for (name, part) in <CountPart as crate::profile::Term>::WORDS {
            if let Some(count) = group(name) {
                fields.push((Field::Count(class, *part), count));
            }
        }
    }
    fields.reverse();
    fields
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latest_value_comes_first() {
        let fields =
            shown(SUMMARY_LINES.as_ref().unwrap(), "voice-message: 4/1\nFax-Message: 2\nVoice-Message: 5 / 1 (2/0)\n");
        let latest = |field: Field| fields.iter().find(|(found, _)| *found == field).map(|(_, text)| text.as_str());
        assert_eq!(latest(Field::Count(Class::Voice, CountPart::New)), Some("5"));
        assert_eq!(latest(Field::Count(Class::Voice, CountPart::UrgentNew)), Some("2"));
        assert_eq!(latest(Field::Count(Class::Fax, CountPart::Old)), None);
    }
}
