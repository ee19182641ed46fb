//! The fragments that a test purpose may `use`: the embedded ones, and a lab's own.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::FRAGMENTS;
use super::file::FragmentFile;
use crate::profile::unknown;
use crate::profile::yaml::{FileError, Source};

type Fragment = Rc<(Arc<Source>, FragmentFile)>;

/// An embedded fragment is parsed at its first use.
#[derive(Default)]
pub(super) struct Fragments(RefCell<BTreeMap<String, Fragment>>);

impl Fragments {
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
            None => {
                let own = self.0.borrow();
                let names = FRAGMENTS.iter().map(|(known, _)| *known).chain(own.keys().map(String::as_str));
                Err(refuse(unknown("fragment", name, names)))
            }
        }
    }
}
