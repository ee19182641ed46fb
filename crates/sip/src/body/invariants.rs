//! What must hold for any body. The property tests and the fuzz target share it.

use super::summary::Reading;

/// Every flaw points into the body, and a sound summary prints and reads back the same.
pub fn summary(bytes: &[u8]) {
    let reading = Reading::of(bytes);
    assert!(reading.flaws.iter().all(|flaw| bytes.get(flaw.span.clone()).is_some()));
    if reading.flaws.is_empty() {
        let again = Reading::of(reading.summary.to_string().as_bytes());
        assert_eq!((again.summary, again.flaws), (reading.summary, Vec::new()));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{damaged, seeded};

    const SUMMARY: &str = "[Mm]essages-Waiting ?: ?(yes|NO)\r\n(Message-Account: sip:[a-z]{1,5}@b\r\n)?\
        ((Voice|FAX|text)-Message: [0-9]{1,9} ?/ ?[0-9]{1,3}( \\([0-9]/[0-9]\\))?\r\n){0,3}(\r\n([A-Z][a-z]{1,6}: [!-~]{0,9}\r\n){1,3}){0,2}";

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn summaries_keep_the_invariants(sound in SUMMARY, bytes in damaged(SUMMARY)) {
            prop_assert_eq!(Reading::of(sound.as_bytes()).flaws, []);
            summary(sound.as_bytes());
            summary(&bytes);
        }
    }
}

/// As a list notification, each node and each flaw lies within the body.
#[cfg(fuzzing)]
pub fn list(bytes: &[u8]) {
    let body = crate::grammar::lossy_in_place(bytes);
    match super::xml::XmlBody::parse("multipart/related;boundary=b", &body) {
        Ok(tree) => assert!(
            tree.descendants(tree.root()).into_iter().all(|node| tree.span(node, node.range()).end <= bytes.len())
        ),
        Err(flaw) => assert!(flaw.span.end <= bytes.len()),
    }
}
