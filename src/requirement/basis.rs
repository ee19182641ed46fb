//! Which source of a requirement holds for an IUT, and what a breach then does.

use super::{Citation, Force, Requirement};
use crate::profile::Events;

/// What a requirement rests on for one IUT.
#[derive(Debug, Clone, Copy)]
pub struct Basis<'a> {
    /// The strongest source that counts. Its `Display` is the clause's text, and it has the force and the link.
    pub source: &'a Citation,
    pub breach: Breach,
    /// The argument why a description binds, if a failure rests on that.
    pub argument: Option<&'a str>,
    /// Without the test purpose of TS 102 891-2, a breach would not fail.
    pub is_etsi_alone: bool,
    /// The source's text could not be opened.
    pub is_unopened: bool,
}

/// What it does to a test purpose that the IUT breaks a requirement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Breach {
    Fails,
    Warns,
    /// The IUT has used a permission, which is no finding. If that keeps a test from its question, it is `inconc`.
    Permitted,
}

impl Requirement {
    /// The basis for an IUT that follows `events`, inside the test purpose with the id `purpose`, if any.
    ///
    /// `None` means that no source counts, so that the requirement is not checked.
    pub fn basis(&self, events: Events, purpose: Option<&str>) -> Option<Basis<'_>> {
        let counts = |source: &&Citation| {
            source.document.events.is_none_or(|framework| framework == events) && source.counts_in(purpose)
        };
        let counting = || self.sources.iter().filter(counts);
        // A description that binds outranks a SHOULD.
        // Among equals, a text that was read comes first, and then the standard before the test of it. The list is
        // reversed because `max_by_key` takes the last of equals.
        let source = counting().rev().max_by_key(|source| {
            let fails = self.breach(source.force) == Breach::Fails;
            (fails, source.force, source.document.opened, !source.is_etsi_test_purpose())
        })?;
        let fails_without_etsi =
            counting().any(|other| !other.is_etsi_test_purpose() && self.breach(other.force) == Breach::Fails);
        Some(Basis {
            source,
            breach: self.breach(source.force),
            argument: if source.force == Force::Stated { self.binds.as_deref() } else { None },
            is_etsi_alone: source.is_etsi_test_purpose() && !fails_without_etsi,
            is_unopened: !source.document.opened,
        })
    }

    fn breach(&self, force: Force) -> Breach {
        match force {
            Force::Must => Breach::Fails,
            Force::Stated if self.binds.is_some() => Breach::Fails,
            Force::Should | Force::Stated => Breach::Warns,
            Force::May => Breach::Permitted,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Breach::{Fails, Permitted, Warns};
    use crate::profile::Events::{Rfc3265, Rfc6665};
    use crate::requirement::catalogue::tests::requirement;

    #[test]
    fn the_strongest_source_that_counts_decides() {
        for (sources, binds, events, purpose, expected) in [
            ("RFC 3265/1/should, RFC 6665/2/must", false, Rfc3265, None, Some(("RFC 3265 1", Warns))),
            ("RFC 3265/1/should, RFC 6665/2/must", false, Rfc6665, None, Some(("RFC 6665 2", Fails))),
            ("RFC 6665/2/must", false, Rfc3265, None, None),
            ("RFC 3842/1/may, RFC 3842/2/must, RFC 3842/3/must", false, Rfc3265, None, Some(("RFC 3842 2", Fails))),
            ("RFC 3842/1/may", false, Rfc3265, None, Some(("RFC 3842 1", Permitted))),
            ("RFC 3842/1/stated", false, Rfc3265, None, Some(("RFC 3842 1", Warns))),
            ("RFC 3842/1/stated", true, Rfc3265, None, Some(("RFC 3842 1", Fails))),
            ("RFC 3842/1/stated, RFC 3265/2/should", true, Rfc3265, None, Some(("RFC 3842 1", Fails))),
            ("RFC 3842/1/should, TS 102 891-2/A/must", false, Rfc3265, Some("A"), Some(("TS 102 891-2 A", Fails))),
            ("RFC 3842/1/should, TS 102 891-2/A/must", false, Rfc3265, Some("B"), Some(("RFC 3842 1", Warns))),
            ("TS 102 891-2/A/must, RFC 3842/1/must", false, Rfc3265, Some("A"), Some(("RFC 3842 1", Fails))),
            ("TS 102 891-2/A/must", false, Rfc3265, None, None),
        ] {
            let requirement = requirement(sources, binds);
            let found = requirement.basis(events, purpose).map(|basis| (basis.source.to_string(), basis.breach));
            assert_eq!(found, expected.map(|(clause, breach)| (clause.to_owned(), breach)), "{sources}, {events}");
        }
    }

    #[test]
    fn a_failure_rests_on_etsi_alone_if_nothing_else_fails() {
        for (other, binds, is_alone) in [
            ("RFC 3842/1/should", false, true),
            ("RFC 6665/1/must", false, true),
            ("RFC 3842/1/stated", false, true),
            ("RFC 3842/1/stated", true, false),
            ("RFC 3842/1/must", false, false),
        ] {
            let requirement = requirement(&format!("TS 102 891-2/A/must, {other}"), binds);
            assert_eq!(requirement.basis(Rfc3265, Some("A")).unwrap().is_etsi_alone, is_alone, "{other}");
        }
    }

    #[test]
    fn a_text_that_was_read_is_preferred_and_linked() {
        let unread = requirement("RFC 2046/5.1/must", false);
        assert!(unread.basis(Rfc3265, None).unwrap().is_unopened);
        let both = requirement("RFC 2046/5.1/must, RFC 3842/3.5/must", false);
        let basis = both.basis(Rfc3265, None).unwrap();
        assert!(!basis.is_unopened);
        assert_eq!(basis.source.url().unwrap(), "https://www.rfc-editor.org/rfc/rfc3842#section-3.5");
    }
}
