//! The embedded test purposes and fragments, and a lab's own.

use std::cell::{LazyCell, RefCell};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wildmatch::WildMatch;

use super::compile::compile;
use super::folder::{Ignored, LabFolder};
use super::fragments::{FragmentSummary, Fragments};
use super::listing::{Listing, digest};
use super::table::{CaseFile, Table};
use super::{PURPOSES, Purpose};
use crate::profile::yaml::{Embedded, FileError, Source};
use crate::profile::{Role, Suite, unknown};
use crate::requirement::Requirements;

/// An embedded file is parsed only when it is selected, which keeps start-up short.
#[derive(Default)]
pub struct Catalogue {
    /// The lab's test purposes, by their id in upper case.
    own: BTreeMap<String, Arc<Purpose>>,
    fragments: Fragments,
    requirements: Requirements,
    /// Each embedded table from its first use, by its path.
    tables: RefCell<BTreeMap<&'static str, Option<Table>>>,
    /// The lab's files that take the place of a built-in fragment, by the fragment's name.
    pub replaced_fragments: BTreeMap<String, String>,
    pub ignored: Vec<Ignored>,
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
        let Some(folder) = folder else { return Ok(Self::default()) };
        let lab = LabFolder::read(folder)?;
        let mut catalogue = Self { ignored: lab.ignored, ..Self::default() };
        for path in &lab.documents {
            catalogue.requirements.add_documents(Source::read(path)?)?;
        }
        for path in &lab.requirements {
            catalogue.requirements.add(Source::read(path)?)?;
        }
        for path in &lab.fragments {
            let (name, source) = (path.file_stem().unwrap_or_default().to_string_lossy(), Source::read(path)?);
            if Fragments::is_built_in(&name) {
                catalogue.replaced_fragments.insert(name.to_string(), source.name.clone());
            }
            catalogue.fragments.add(&name, source)?;
        }
        for path in &lab.purposes {
            for purpose in catalogue.compile_file(Source::read(path)?)? {
                if let Some(earlier) = catalogue.own.insert(purpose.id.to_ascii_uppercase(), Arc::new(purpose)) {
                    let (file, id, other) = (path.display(), &earlier.id, &earlier.source.name);
                    return Err(CatalogueError::Selection(format!(
                        "{file} repeats the id {id} of {other}; change one"
                    )));
                }
            }
        }
        Ok(catalogue)
    }

    /// A test purpose that may use the fragments and requirements, but does not join the catalogue.
    pub fn compile(&self, source: Source) -> Result<Purpose, FileError> {
        compile(source, &self.fragments, &self.requirements)
    }

    /// The file's one test purpose, or one for each of its cases.
    fn compile_file(&self, source: Source) -> Result<Vec<Purpose>, FileError> {
        let Some(table) = Table::read(&source)? else { return Ok(vec![self.compile(source)?]) };
        let mut purposes = Vec::new();
        for id in table.ids() {
            if let Some(case) = table.case(id) {
                purposes.push(self.compile_case(id, case)?);
            }
        }
        Ok(purposes)
    }

    fn compile_case(&self, id: &str, case: CaseFile) -> Result<Purpose, FileError> {
        match self.compile(case.source) {
            Ok(purpose) => Ok(Purpose { stand_alone: Some(case.stand_alone), ..purpose }),
            Err(error) => Err(error.with_note(format!("this is the case {id}, with its values filled in"))),
        }
    }

    fn compile_embedded(&self, entry: &Embedded) -> Result<Purpose, FileError> {
        match self.embedded_case(entry)? {
            Some(case) => self.compile_case(entry.id, case),
            None => self.compile(entry.source()),
        }
    }

    /// `None` if the entry has a file of its own.
    fn embedded_case(&self, entry: &Embedded) -> Result<Option<CaseFile>, FileError> {
        let mut tables = self.tables.borrow_mut();
        let table = match tables.entry(entry.path) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Table::read(&entry.source())?),
        };
        Ok(table.as_ref().and_then(|table| table.case(entry.id)))
    }

    /// The embedded test purposes that the lab has not replaced.
    fn embedded(&self) -> impl Iterator<Item = &'static Embedded> {
        PURPOSES.iter().filter(|entry| !self.own.contains_key(entry.id))
    }

    /// The ids of all test purposes, in upper case.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.embedded().map(|entry| entry.id).chain(self.own.keys().map(String::as_str))
    }

    pub fn fragments(&self) -> Result<Vec<FragmentSummary>, FileError> {
        self.fragments.summaries()
    }

    pub fn requirements(&self) -> &Requirements {
        &self.requirements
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
        // Fragments and requirements decide verdicts too, so each test purpose's digest covers them.
        let built_in_fragments = self.fragments.digest(Fragments::is_built_in);
        let built_in = digest([&*built_in_fragments, Requirements::BUILT_IN_DIGEST]);
        let with_own = LazyCell::new(|| {
            digest([&*built_in, &self.fragments.digest(|_| true), &digest(self.requirements.own_texts())])
        });
        let mut listing = Vec::new();
        for entry in self.embedded().filter(|entry| suites.contains(&Suite::of(entry.id))) {
            let case = self.embedded_case(entry).ok().flatten();
            let text = case.as_ref().map_or(entry.text, |case| &case.stand_alone);
            listing.extend(Listing::skim(entry.id, text, &built_in));
        }
        for purpose in self.own.values().filter(|purpose| suites.contains(&suite(&purpose.id))) {
            listing.push(Listing {
                id: purpose.id.clone(),
                title: purpose.title.clone(),
                role: purpose.role,
                select: purpose.select.clone(),
                digest: digest([purpose.yaml(), &with_own]),
            });
        }
        listing.retain(|listed| chosen.iter().any(|purpose| purpose.role == listed.role));
        listing.sort_by(|left, right| by_suite_and_id(&left.id, &right.id));
        listing
    }

    /// Every test purpose, suite by suite and then by id.
    pub fn all(&self) -> Result<Vec<Arc<Purpose>>, CatalogueError> {
        self.select(Selection { suite: Suite::All, patterns: &[], role: None })
    }

    /// The wanted test purposes, suite by suite and then by id. Selecting nothing is an error.
    pub fn select(&self, selection: Selection) -> Result<Vec<Arc<Purpose>>, CatalogueError> {
        let patterns: Vec<WildMatch> =
            selection.patterns.iter().map(|pattern| WildMatch::new(&pattern.trim().to_ascii_uppercase())).collect();
        let is_wanted = |id: &str| match &patterns[..] {
            [] => selection.suite == Suite::All || Suite::of(id).is_none_or(|suite| suite == selection.suite),
            _ => patterns.iter().any(|pattern| pattern.matches(id)),
        };
        let mut chosen: Vec<Arc<Purpose>> =
            self.own.iter().filter(|(id, _)| is_wanted(id)).map(|(_, purpose)| purpose.clone()).collect();
        for entry in self.embedded().filter(|entry| is_wanted(entry.id)) {
            chosen.push(Arc::new(self.compile_embedded(entry)?));
        }
        let has_role = |purpose: &Arc<Purpose>| selection.role.is_none_or(|role| role == purpose.role);
        for (pattern, text) in patterns.iter().zip(selection.patterns) {
            let matched: Vec<_> =
                chosen.iter().filter(|purpose| pattern.matches(&purpose.id.to_ascii_uppercase())).collect();
            let cause = match matched.first() {
                None => unknown("test purpose", text, self.ids()),
                Some(other) if !matched.iter().copied().any(has_role) => {
                    format!("it is for the role {}, which is not the IUT's", other.role)
                }
                Some(_) => continue,
            };
            return Err(CatalogueError::Selection(format!(
                "`{text}` selects nothing: {cause} (`mwi-ttf list --suite all` shows every id)"
            )));
        }
        chosen.retain(has_role);
        if chosen.is_empty() {
            return Err(CatalogueError::Selection(format!(
                "the suite {} has no test purpose for this role; choose another",
                selection.suite
            )));
        }
        chosen.sort_by(|left, right| by_suite_and_id(&left.id, &right.id));
        Ok(chosen)
    }
}

/// A lab's own ids come after the built-in suites.
fn by_suite_and_id(left: &str, right: &str) -> std::cmp::Ordering {
    let suite = |id| Suite::of(id).unwrap_or(Suite::All);
    suite(left).cmp(&suite(right)).then_with(|| left.cmp(right))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_embedded_file_compiles_and_bears_its_id() {
        let all = Catalogue::default().all().unwrap();
        assert!(PURPOSES.iter().all(|entry| all.iter().any(|purpose| purpose.id == entry.id)));
        assert_eq!(all.iter().filter(|purpose| Suite::of(&purpose.id) == Some(Suite::Etsi)).count(), 46);
        for purpose in all {
            let has_grounds = !purpose.references.is_empty() || !purpose.requirements().is_empty();
            assert!(has_grounds && !purpose.purpose.is_empty(), "{} is not explained", purpose.id);
        }
    }

    #[test]
    fn the_index_has_every_case_of_the_tables() {
        for entry in PURPOSES {
            let Some(table) = Table::read(&entry.source()).unwrap() else { continue };
            for id in table.ids() {
                assert!(PURPOSES.iter().any(|indexed| indexed.id == id), "{id} of {} is not indexed", entry.path);
            }
        }
    }

    #[test]
    fn the_innermost_requirement_wins() {
        let source = |text: &'static str| Source::embedded("x.yaml", text);
        let mut catalogue = Catalogue::default();
        for id in ["of-file", "of-use", "of-argument", "of-step", "of-matcher"] {
            let sources = "[{ document: RFC 3842, clause: 1, force: must }]";
            let text = format!("[{{ id: {id}, role: any, topic: t, statement: s, sources: {sources} }}]");
            catalogue.requirements.add(Source { name: id.into(), text: text.into() }).unwrap();
        }
        let fragment = "parameters: { r: '' }\nsteps: [{ silence: { dialog: any, requirement: '${r}' } }]";
        catalogue.fragments.add("quiet", source(fragment)).unwrap();
        let text = "
id: X
title: x
iut: ue
requirement: of-file
preamble: [{ use: quiet }]
steps:
  - use: quiet
  - use: { fragment: quiet, requirement: of-use }
  - use: { fragment: quiet, requirement: of-use, with: { r: of-argument } }
  - given: [{ use: quiet }]
  - expect: { request: SUBSCRIBE, requirement: of-step, headers: { To: present, Event: { requirement: of-matcher } } }";
        let purpose = catalogue.compile(source(text)).unwrap();
        let id = |check: crate::purpose::CheckId| {
            purpose.steps[check.step].requirement_of(check.aspect).map_or("none", |requirement| &requirement.id)
        };
        let mut ids: Vec<&str> = purpose.checks().map(id).collect();
        ids.dedup();
        assert_eq!(ids, ["none", "of-file", "of-use", "of-argument", "none", "of-step", "of-matcher"]);
    }

    #[test]
    fn the_listing_says_what_the_compiled_files_say() {
        let catalogue = Catalogue::default();
        let all = catalogue.all().unwrap();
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
            ("expect: { response: 200, requirement: notify-follows-2x }", "did you mean `notify-follows-2xx`?"),
            ("expect: { response: 200, headers: { To: { requirement: x } } }", "unknown requirement `x`"),
            ("use: { fragment: subscribe, requirement: x }", "unknown requirement `x`"),
            ("use: subscrib", "did you mean `subscribe`?"),
        ] {
            let text = format!(
                "id: X\ntitle: x\niut: as\nsteps:\n  - send: {{ request: SUBSCRIBE, name: first }}\n  - {step}\n"
            );
            let error = Catalogue::default()
                .compile(Source { name: "x.yaml".into(), text: text.into() })
                .unwrap_err()
                .to_string();
            assert!(error.starts_with("x.yaml:6:") && error.contains(cause), "{step}\n{error}");
        }
    }
}
