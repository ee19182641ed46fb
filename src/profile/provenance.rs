//! Who says that a setting is so. A report must not pass a default or a measurement off as the vendor's claim.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::scalars::Entries;
use super::yaml::{FileError, Source};

const SECTIONS: [&str; 5] = ["iut", "pics", "pixit", "users", "actions"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Provenance {
    /// Somebody wrote the value into the profile.
    Stated,
    /// `init --probe` found the value, and nobody has changed it since.
    Observed,
    Default,
}

type Section = Option<BTreeMap<String, Option<IgnoredAny>>>;

#[derive(Deserialize)]
struct Keys {
    iut: Section,
    pics: Section,
    pixit: Section,
    users: Section,
    actions: Section,
}

/// By keys such as `pixit.t1`.
#[derive(Debug, Clone, Default)]
pub struct Provenances(BTreeMap<String, Provenance>);

impl Provenances {
    pub(super) fn of(source: &Source, observed: Option<&Entries<IgnoredAny>>) -> Result<Self, FileError> {
        let Keys { iut, pics, pixit, users, actions } = source.parse()?;
        let mut found = BTreeMap::new();
        for (section, keys) in SECTIONS.into_iter().zip([iut, pics, pixit, users, actions]) {
            let given = keys.into_iter().flatten().filter(|(_, value)| value.is_some());
            found.extend(
                given.map(|(name, _)| (format!("{section}.{}", name.trim().to_lowercase()), Provenance::Stated)),
            );
        }
        let Some(observed) = observed else { return Ok(Self(found)) };
        // If some secret is no JSON value, all compare as equal: observed is the weaker claim.
        let file: Value = source.parse().unwrap_or_default();
        for (key, _) in &observed.0 {
            let Some((section, name)) = key.split_once('.').filter(|(section, _)| SECTIONS.contains(section)) else {
                return Err(source.error(key.place, "a key here names a section and a key in it, such as pixit.t1"));
            };
            if file["observed"][&key.value] == file[section][name] {
                found.entry(key.value.clone()).and_modify(|provenance| *provenance = Provenance::Observed);
            }
        }
        Ok(Self(found))
    }

    /// A longer key, such as `actions.deposit.fax-message`, counts as the one that it is part of.
    pub fn get(&self, key: &str) -> Provenance {
        let parent = match key.rsplit_once('.') {
            // The dot in a PICS item such as 1.3/2 separates nothing.
            Some((parent, _)) if !key.starts_with("pics.") => self.0.get(parent),
            _ => None,
        };
        self.0.get(key).or(parent).copied().unwrap_or(Provenance::Default)
    }

    pub(super) fn state(&mut self, key: &str) {
        self.0.insert(key.to_owned(), Provenance::Stated);
    }
}
