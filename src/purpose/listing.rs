//! What can be said of a test purpose without compiling it: a report lists the whole suite, and start-up must stay short.

use sha2::{Digest, Sha256};

use super::Selector;
use crate::profile::scalars::Scalar;
use crate::profile::{Role, Term};

#[derive(Debug, PartialEq, Eq)]
pub struct Listing {
    pub id: String,
    pub title: String,
    pub role: Role,
    pub select: Vec<Selector>,
    pub digest: String,
}

impl Listing {
    /// Reads three plain lines of an embedded file, without the cost of YAML. A test holds the result against the
    /// compiled one. `shared` is the digest of the fragments and requirements.
    pub(super) fn skim(id: &str, text: &str, shared: &str) -> Option<Self> {
        let value = |key: &str| text.lines().find_map(|line| line.strip_prefix(key)).map(str::trim);
        let select = value("select:").unwrap_or_default().trim_matches(['[', ']']).split_terminator(',');
        let mut select = select.filter_map(|word| Selector::read(&unquoted(word.trim())).ok()).collect();
        let role = Role::from_word(value("iut:")?).ok()?;
        if super::is_of_subscription_suite(id, role) {
            Selector::Subscription.imply(&mut select);
        }
        Some(Self {
            id: id.to_owned(),
            title: unquoted(value("title:")?),
            role,
            select,
            digest: digest([text, shared]),
        })
    }
}

fn unquoted(scalar: &str) -> String {
    serde_json::from_str(scalar).unwrap_or_else(|_| scalar.to_owned())
}

/// SHA-256 in hexadecimal over texts, each ended by a zero byte.
pub fn digest<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let hash = texts.into_iter().fold(Sha256::new(), |hash, text| hash.chain_update(text).chain_update([0]));
    let nibbles = hash.finalize().into_iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
    nibbles.filter_map(|nibble| char::from_digit(nibble.into(), 16)).collect()
}
