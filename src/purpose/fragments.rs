//! The fragments that a test purpose may `use`: the embedded ones, and a lab's own.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use super::FRAGMENTS;
use super::file::FragmentFile;
use super::listing::digest;
use crate::profile::unknown;
use crate::profile::yaml::{FileError, Place, Source};

type Fragment = Rc<(Arc<Source>, FragmentFile)>;

/// A fragment as a reader wants to see it.
pub struct FragmentSheet {
    pub name: String,
    pub source: Arc<Source>,
    /// The comment with which its file starts.
    pub about: String,
    /// Each with its default.
    pub parameters: Vec<(String, String)>,
}

/// An embedded fragment is parsed at its first use.
#[derive(Default)]
pub(super) struct Fragments(RefCell<BTreeMap<String, Fragment>>);

impl Fragments {
    pub fn is_built_in(name: &str) -> bool {
        FRAGMENTS.iter().any(|(known, _)| *known == name)
    }

    fn names(&self) -> BTreeSet<String> {
        FRAGMENTS.iter().map(|(name, _)| (*name).to_owned()).chain(self.0.borrow().keys().cloned()).collect()
    }

    pub fn sheets(&self) -> Result<Vec<FragmentSheet>, FileError> {
        let sheet = |name: String| {
            let fragment =
                self.get(&name, |cause| Source::embedded("the fragments", "").error(Place::default(), cause))?;
            let (source, file) = &*fragment;
            let comment: Vec<&str> =
                source.text.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
            let parameters = file.parameters.0.iter().map(|(name, default)| (name.value.clone(), default.0.clone()));
            Ok(FragmentSheet {
                name,
                source: source.clone(),
                about: comment.join(" "),
                parameters: parameters.collect(),
            })
        };
        self.names().into_iter().map(sheet).collect()
    }

    /// Over the names and texts of the fragments that bear a built-in name, or of all.
    pub fn digest(&self, with_own: bool) -> String {
        let (names, read) = (self.names(), self.0.borrow());
        let text = |name: &str| match read.get(name) {
            Some(fragment) => &*fragment.0.text,
            None => FRAGMENTS.iter().find(|(known, _)| *known == name).map_or("", |(_, text)| text),
        };
        digest(names.iter().filter(|name| with_own || Self::is_built_in(name)).flat_map(|name| [name, text(name)]))
    }

    pub fn add(&self, name: &str, source: Source) -> Result<Fragment, FileError> {
        let file = source.parse()?;
        let fragment = Rc::new((Arc::new(source), file));
        self.0.borrow_mut().insert(name.to_owned(), fragment.clone());
        Ok(fragment)
    }

    pub fn get(&self, name: &str, refuse: impl FnOnce(String) -> FileError) -> Result<Fragment, FileError> {
        if let Some(fragment) = self.0.borrow().get(name) {
            return Ok(fragment.clone());
        }
        match FRAGMENTS.iter().find(|(known, _)| *known == name) {
            Some((_, text)) => self.add(name, Source::embedded(&format!("testpurposes/fragments/{name}.yaml"), text)),
            None => Err(refuse(unknown("fragment", name, self.names().iter().map(String::as_str)))),
        }
    }
}
