//! The embedded test purposes and fragments, and a lab's own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wildmatch::WildMatch;

use super::compile::compile;
use super::fragments::Fragments;
use super::{PURPOSES, Purpose};
use crate::profile::yaml::{FileError, Source};
use crate::profile::{Role, Suite, unknown};

/// An embedded file is parsed only when it is selected, which keeps start-up short.
#[derive(Default)]
pub struct Catalogue {
    own: BTreeMap<String, Arc<Purpose>>,
    fragments: Fragments,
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
        for path in if fragments.is_dir() { yaml_files(&fragments)? } else { Vec::new() } {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            catalogue.fragments.add(&name, Source::read(&path)?)?;
        }
        for path in yaml_files(folder)? {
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

fn yaml_files(folder: &Path) -> Result<Vec<PathBuf>, CatalogueError> {
    let entries =
        std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| entry.map(|entry| entry.path())).collect());
    let mut files: Vec<PathBuf> =
        entries.map_err(|cause| CatalogueError::Folder { folder: folder.to_owned(), cause })?;
    // Editors and archivers leave hidden files beside the real ones.
    files.retain(|file| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        !name.starts_with('.') && (name.ends_with(".yaml") || name.ends_with(".yml"))
    });
    files.sort();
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
