//! The embedded test purposes and fragments, and a lab's own.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wildmatch::WildMatch;

use super::compile::compile;
use super::fragments::{FragmentSheet, Fragments};
use super::listing::{Listing, digest};
use super::{PURPOSES, Purpose};
use crate::profile::yaml::{FileError, Source};
use crate::profile::{Role, Suite, unknown};

/// An embedded file is parsed only when it is selected, which keeps start-up short.
#[derive(Default)]
pub struct Catalogue {
    own: BTreeMap<String, Arc<Purpose>>,
    fragments: Fragments,
    /// The lab's files that take the place of a built-in fragment, by its name.
    pub replaced_fragments: BTreeMap<String, String>,
    /// What lies in the lab's folder but was not read, and why.
    pub ignored: Vec<(PathBuf, &'static str)>,
}

#[derive(Debug, thiserror::Error)]
pub enum CatalogueError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("cannot read the folder {}: {cause}; check --tp-dir", .folder.display())]
    Folder { folder: PathBuf, cause: std::io::Error },
    #[error("{0}")]
    Selection(String),
}

/// Which test purposes are wanted.
#[derive(Debug, Clone, Copy)]
pub struct Selection<'a> {
    /// With patterns, the suite does not count.
    pub suite: Suite,
    pub patterns: &'a [String],
    pub role: Option<Role>,
}

impl Catalogue {
    /// The files in `folder` are added; one with a known id replaces the embedded one.
    pub fn load(folder: Option<&Path>) -> Result<Self, CatalogueError> {
        let mut catalogue = Self::default();
        let Some(folder) = folder else { return Ok(catalogue) };
        let fragments = folder.join("fragments");
        for path in if fragments.is_dir() { yaml_files(&fragments, None, &mut catalogue.ignored)? } else { Vec::new() }
        {
            let (name, source) = (path.file_stem().unwrap_or_default().to_string_lossy(), Source::read(&path)?);
            if Fragments::is_built_in(&name) {
                catalogue.replaced_fragments.insert(name.to_string(), source.name.clone());
            }
            catalogue.fragments.add(&name, source)?;
        }
        for path in yaml_files(folder, Some(&fragments), &mut catalogue.ignored)? {
            let purpose = compile(Source::read(&path)?, &catalogue.fragments)?;
            if let Some(twin) = catalogue.own.insert(purpose.id.to_ascii_uppercase(), Arc::new(purpose)) {
                return Err(CatalogueError::Selection(format!(
                    "{} repeats the id {} of another file there; change one",
                    path.display(),
                    twin.id
                )));
            }
        }
        Ok(catalogue)
    }

    /// A test purpose that may use the fragments, but does not join the catalogue.
    pub fn compile(&self, source: Source) -> Result<Purpose, FileError> {
        compile(source, &self.fragments)
    }

    pub fn fragments(&self) -> Result<Vec<FragmentSheet>, FileError> {
        self.fragments.sheets()
    }

    /// The lab's file with this id, if the id belongs to a built-in suite.
    pub fn replacement(&self, id: &str) -> Option<&str> {
        let id = id.to_ascii_uppercase();
        Suite::of(&id).and(self.own.get(&id)).map(|purpose| purpose.source.name.as_str())
    }

    /// Every test purpose of the suites that the chosen ones belong to, for their roles.
    pub fn listing(&self, chosen: &[Arc<Purpose>]) -> Vec<Listing> {
        let suite = |id: &str| Suite::of(&id.to_ascii_uppercase());
        let suites: Vec<Option<Suite>> = chosen.iter().map(|purpose| suite(&purpose.id)).collect();
        let (built_in, all) = (self.fragments.digest(false), LazyCell::new(|| self.fragments.digest(true)));
        let embedded = PURPOSES.iter().filter(|(id, _)| suites.contains(&Suite::of(id)) && !self.own.contains_key(*id));
        let own = self.own.values().filter(|purpose| suites.contains(&suite(&purpose.id))).map(|purpose| Listing {
            id: purpose.id.clone(),
            title: purpose.title.clone(),
            role: purpose.role,
            select: purpose.select.clone(),
            digest: digest([&*purpose.source.text, &all]),
        });
        let mut listing: Vec<Listing> =
            embedded.filter_map(|(id, text)| Listing::skim(id, text, &built_in)).chain(own).collect();
        listing.retain(|listed| chosen.iter().any(|purpose| purpose.role == listed.role));
        listing.sort_by_cached_key(|listed| (Suite::of(&listed.id).unwrap_or(Suite::All), listed.id.clone()));
        listing
    }

    /// The wanted test purposes, suite by suite and then by id. Selecting nothing is an error.
    pub fn select(&self, selection: Selection) -> Result<Vec<Arc<Purpose>>, CatalogueError> {
        let patterns: Vec<WildMatch> =
            selection.patterns.iter().map(|pattern| WildMatch::new(&pattern.trim().to_ascii_uppercase())).collect();
        let wanted = |id: &str| match &patterns[..] {
            [] => selection.suite == Suite::All || Suite::of(id).is_none_or(|suite| suite == selection.suite),
            _ => patterns.iter().any(|pattern| pattern.matches(id)),
        };
        let mut chosen: Vec<Arc<Purpose>> =
            self.own.iter().filter(|(id, _)| wanted(id)).map(|(_, purpose)| purpose.clone()).collect();
        for (id, text) in PURPOSES.iter().filter(|(id, _)| wanted(id) && !self.own.contains_key(*id)) {
            chosen
                .push(Arc::new(compile(Source::embedded(&format!("testpurposes/{id}.yaml"), text), &self.fragments)?));
        }
        let fits = |purpose: &Arc<Purpose>| selection.role.is_none_or(|role| role == purpose.role);
        for (pattern, text) in patterns.iter().zip(selection.patterns) {
            let matched: Vec<_> =
                chosen.iter().filter(|purpose| pattern.matches(&purpose.id.to_ascii_uppercase())).collect();
            let cause = match matched.first() {
                None => unknown(
                    "test purpose",
                    text,
                    PURPOSES.iter().map(|(id, _)| *id).chain(self.own.keys().map(String::as_str)),
                ),
                Some(other) if !matched.iter().copied().any(fits) => {
                    format!("it is for the role {}, which is not the IUT's", other.role)
                }
                Some(_) => continue,
            };
            return Err(CatalogueError::Selection(format!(
                "`{text}` selects nothing: {cause} (`mwi-ttf list --suite all` shows every id)"
            )));
        }
        chosen.retain(fits);
        if chosen.is_empty() {
            return Err(CatalogueError::Selection(format!(
                "the suite {} has no test purpose for this role; choose another",
                selection.suite
            )));
        }
        chosen.sort_by_cached_key(|purpose| (Suite::of(&purpose.id).unwrap_or(Suite::All), purpose.id.clone()));
        Ok(chosen)
    }
}

/// `fragments` is the one folder inside that is read too.
fn yaml_files(
    folder: &Path,
    fragments: Option<&Path>,
    ignored: &mut Vec<(PathBuf, &'static str)>,
) -> Result<Vec<PathBuf>, CatalogueError> {
    let entries =
        std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| entry.map(|entry| entry.path())).collect());
    let mut files: Vec<PathBuf> =
        entries.map_err(|cause| CatalogueError::Folder { folder: folder.to_owned(), cause })?;
    files.sort();
    files.retain(|file| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let reason = if file.is_dir() {
            "of the folders inside, only `fragments` is read"
        } else if name.starts_with('.') {
            // Editors and archivers leave hidden files beside the real ones.
            "it is hidden"
        } else if name.ends_with(".yaml") || name.ends_with(".yml") {
            return true;
        } else {
            "its name does not end in .yaml or .yml"
        };
        ignored.extend((Some(file.as_path()) != fragments).then(|| (file.clone(), reason)));
        false
    });
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_embedded_file_compiles_and_bears_its_id() {
        let all = Catalogue::default().select(Selection { suite: Suite::All, patterns: &[], role: None }).unwrap();
        assert!(PURPOSES.iter().all(|(id, _)| all.iter().any(|purpose| purpose.id == *id)));
        assert_eq!(all.iter().filter(|purpose| Suite::of(&purpose.id) == Some(Suite::Etsi)).count(), 46);
        for purpose in all {
            assert!(!purpose.references.is_empty() && !purpose.purpose.is_empty(), "{} is not explained", purpose.id);
        }
    }

    #[test]
    fn the_listing_says_what_the_compiled_files_say() {
        let catalogue = Catalogue::default();
        let all = catalogue.select(Selection { suite: Suite::All, patterns: &[], role: None }).unwrap();
        let listing = catalogue.listing(&all);
        assert_eq!(listing.len(), all.len());
        for (listed, purpose) in listing.iter().zip(&all) {
            assert_eq!((&listed.id, &listed.title, listed.role), (&purpose.id, &purpose.title, purpose.role));
            assert_eq!(listed.select, purpose.select, "{}", purpose.id);
        }
    }

    #[test]
    fn a_mistake_gets_its_line_and_cause() {
        for (step, cause) in [
            ("expcet: { response: 200 }", "did you mean `expect`?"),
            ("expect: { response: 99 }", "not a final status code"),
            ("expect: { response: 200, dialog: other }", "awaits a response"),
            ("expect: { request: NOTIFY, dialog: other }", "no earlier step subscribes"),
            ("expect: { response: 200, headers: { Expires: '${frist.Expires}' } }", "did you mean `first`?"),
            ("expect: { response: 200, headers: { Expires: { mim: 1 } } }", "did you mean `min`?"),
            ("expect: { response: 200, headers: { Expires: { min: soon } } }", "not a number"),
            ("expect: { response: 200, headers: { Expires: { matches: '(' } } }", "regular expression"),
            ("expect: { response: 200, body: { Voice-Mesage: present } }", "did you mean `Voice-Message`?"),
            ("expect: { response: 200, within: '${pixit.t3}' }", "unknown PIXIT key"),
            ("silence: { dialog: mian }", "did you mean `main`?"),
            ("use: subscrib", "did you mean `subscribe`?"),
        ] {
            let text = format!(
                "id: X\ntitle: x\niut: as\nsteps:\n  - send: {{ request: SUBSCRIBE, name: first }}\n  - {step}\n"
            );
            let error = compile(Source { name: "x.yaml".into(), text: text.into() }, &Fragments::default())
                .unwrap_err()
                .to_string();
            assert!(error.starts_with("x.yaml:6:") && error.contains(cause), "{step}\n{error}");
        }
    }
}
