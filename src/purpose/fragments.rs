//! The fragments that a test purpose may `use`: the embedded ones, and a lab's own.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use super::FRAGMENTS;
use super::file::FragmentFile;
use super::listing::digest;
use crate::profile::yaml::{Embedded, FileError, Source};

pub(super) struct Fragment {
    pub source: Arc<Source>,
    pub file: FragmentFile,
}

/// What `list` and `show` say of a fragment.
pub struct FragmentSummary {
    pub name: String,
    pub source: Arc<Source>,
    /// The comment with which the fragment's file starts.
    pub about: String,
    pub parameters: Vec<Parameter>,
}

pub struct Parameter {
    pub name: String,
    pub default: String,
}

#[derive(Default)]
pub(super) struct Fragments {
    /// The lab's fragments, and each embedded one from its first use.
    parsed: RefCell<BTreeMap<String, Rc<Fragment>>>,
}

impl Fragments {
    pub fn is_built_in(name: &str) -> bool {
        embedded(name).is_some()
    }

    pub fn names(&self) -> BTreeSet<String> {
        FRAGMENTS.iter().map(|entry| entry.id.to_owned()).chain(self.parsed.borrow().keys().cloned()).collect()
    }

    pub fn summaries(&self) -> Result<Vec<FragmentSummary>, FileError> {
        let mut summaries = Vec::new();
        for name in self.names() {
            let Some(fragment) = self.get(&name)? else { continue };
            let comment: Vec<&str> =
                fragment.source.text.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
            let parameters = fragment.file.parameters.0.iter();
            let parameters =
                parameters.map(|(name, default)| Parameter { name: name.value.clone(), default: default.0.clone() });
            summaries.push(FragmentSummary {
                name,
                source: fragment.source.clone(),
                about: comment.join(" "),
                parameters: parameters.collect(),
            });
        }
        Ok(summaries)
    }

    /// A digest of the names and texts of those fragments whose name is `wanted`.
    pub fn digest(&self, wanted: impl Fn(&str) -> bool) -> String {
        let (names, parsed) = (self.names(), self.parsed.borrow());
        let text = |name: &str| match parsed.get(name) {
            Some(fragment) => &*fragment.source.text,
            None => embedded(name).map_or("", |entry| entry.text),
        };
        digest(names.iter().filter(|name| wanted(name)).flat_map(|name| [name, text(name)]))
    }

    pub fn add(&self, name: &str, source: Source) -> Result<Rc<Fragment>, FileError> {
        let fragment = Rc::new(Fragment { file: source.parse()?, source: Arc::new(source) });
        self.parsed.borrow_mut().insert(name.to_owned(), fragment.clone());
        Ok(fragment)
    }

    /// `None` if no fragment has this name.
    pub fn get(&self, name: &str) -> Result<Option<Rc<Fragment>>, FileError> {
        if let Some(fragment) = self.parsed.borrow().get(name) {
            return Ok(Some(fragment.clone()));
        }
        embedded(name).map(|entry| self.add(name, entry.source())).transpose()
    }
}

fn embedded(name: &str) -> Option<&'static Embedded> {
    FRAGMENTS.iter().find(|entry| entry.id == name)
}
