//! What can be said of a test purpose without compiling it: a report lists the whole suite, and start-up must stay short.

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::Selector;
use crate::profile::Role;
use crate::profile::scalars::{Scalar, Text, Words};
use crate::profile::yaml::Source;

#[derive(Debug, PartialEq, Eq)]
pub struct Listing {
    pub id: String,
    pub title: String,
    pub role: Role,
    pub select: Vec<Selector>,
    pub digest: String,
}

#[derive(Deserialize)]
struct Heading {
    title: String,
    iut: Text<Role>,
    select: Option<Words>,
}

impl Listing {
    /// Reads three lines of an embedded file. A test holds the result against the compiled one.
    pub(super) fn skim(id: &str, text: &str, fragments: &str) -> Option<Self> {
        let is_heading = |line: &&str| ["title:", "iut:", "select:"].iter().any(|key| line.starts_with(key));
        let lines: String = text.split_inclusive('\n').filter(is_heading).collect();
        let heading: Heading = Source { name: String::new(), text: lines.into() }.parse().ok()?;
        let select = heading.select.iter().flat_map(Words::words).filter_map(|word| Selector::read(&word).ok());
        Some(Self {
            id: id.to_owned(),
            title: heading.title,
            role: heading.iut.0,
            select: select.collect(),
            digest: digest([text, fragments]),
        })
    }
}

/// SHA-256 in hexadecimal over texts, each ended by a zero byte.
pub fn digest<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let hash = texts.into_iter().fold(Sha256::new(), |hash, text| hash.chain_update(text).chain_update([0]));
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
