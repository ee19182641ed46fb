//! The built-in requirements, and a lab's own.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, OnceLock};

use super::file::{DocumentFile, RequirementFile};
use super::{Document, Requirement};
use crate::profile::unknown;
use crate::profile::yaml::{Embedded, FileError, Source};

include!(concat!(env!("OUT_DIR"), "/requirements.rs"));

const DOCUMENTS_FILE: &str = include_str!("../../testpurposes/requirements/documents.yaml");

static DOCUMENTS: LazyLock<Vec<Arc<Document>>> = LazyLock::new(|| {
    let source = Source::embedded("testpurposes/requirements/documents.yaml", DOCUMENTS_FILE);
    let documents: Vec<DocumentFile> = source.parse().expect("a unit test reads the built-in documents");
    documents.into_iter().map(DocumentFile::into_document).collect()
});

/// One cell for each entry of `REQUIREMENTS`. An entry is parsed at its first use, which keeps start-up short.
static PARSED: LazyLock<Vec<OnceLock<Arc<Requirement>>>> = LazyLock::new(|| vec![OnceLock::new(); REQUIREMENTS.len()]);

/// The requirements that a check may name. The default has the built-in ones.
#[derive(Default)]
pub struct Requirements {
    own_documents: Vec<Arc<Document>>,
    /// By the id in lower case.
    own: BTreeMap<String, Arc<Requirement>>,
    own_files: Vec<Source>,
}

impl Requirements {
    /// The built-in requirement with exactly this id.
    pub fn built_in(id: &str) -> Option<Arc<Requirement>> {
        let index = REQUIREMENTS.binary_search_by_key(&id, |entry| entry.id).ok()?;
        let parse = || parse_built_in(&REQUIREMENTS[index]).expect("a unit test reads every built-in requirement");
        Some(PARSED[index].get_or_init(parse).clone())
    }

    /// Parses every built-in requirement now. Once a port is open, that work would count as a stall of the tester.
    pub fn parse_ahead() {
        for entry in REQUIREMENTS {
            Self::built_in(entry.id);
        }
    }

    /// The requirement with this id in any letter case, or a complaint that suggests another id.
    pub fn get(&self, id: &str) -> Result<Arc<Requirement>, String> {
        let key = id.trim().to_ascii_lowercase();
        let found = self.own.get(&key).cloned().or_else(|| Self::built_in(&key));
        found.ok_or_else(|| unknown("requirement", id, self.ids()))
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        let own = self.own.values().map(|requirement| requirement.id.as_str());
        REQUIREMENTS.iter().map(|entry| entry.id).chain(own)
    }

    /// Every requirement, by topic and then by id.
    pub fn all(&self) -> Vec<Arc<Requirement>> {
        let mut all: Vec<_> = self.ids().filter_map(|id| self.get(id).ok()).collect();
        all.sort_by(|left, right| left.topic.cmp(&right.topic).then_with(|| left.id.cmp(&right.id)));
        all
    }

    pub(super) fn documents(&self) -> Vec<Arc<Document>> {
        DOCUMENTS.iter().chain(&self.own_documents).cloned().collect()
    }

    /// The texts of the built-in catalogue, for a digest.
    pub fn built_in_texts() -> impl Iterator<Item = &'static str> {
        REQUIREMENTS.iter().map(|entry| entry.text).chain([DOCUMENTS_FILE])
    }

    /// The texts of the lab's files, for a digest.
    pub fn own_texts(&self) -> impl Iterator<Item = &str> {
        self.own_files.iter().map(|file| &*file.text)
    }

    /// Adds a lab's list of documents, which must come before the requirements that cite them.
    pub fn add_documents(&mut self, file: Source) -> Result<(), FileError> {
        for document in file.parse::<Vec<DocumentFile>>()? {
            if self.documents().iter().any(|known| known.is_named(&document.name)) {
                let cause = format!("the document `{}` is known already; remove this entry", *document.name);
                return Err(file.error(document.name.place, cause));
            }
            self.own_documents.push(document.into_document());
        }
        self.own_files.push(file);
        Ok(())
    }

    /// Adds a lab's list of requirements. None may replace a built-in one, which would change the published suites.
    pub fn add(&mut self, file: Source) -> Result<(), FileError> {
        let documents = self.documents();
        for entry in file.parse::<Vec<RequirementFile>>()? {
            if self.get(&entry.id).is_ok() {
                let cause = format!("the requirement `{}` exists already; give this one another id", *entry.id);
                return Err(file.error(entry.id.place, cause));
            }
            let requirement = entry.into_requirement(&file, &documents)?;
            self.own.insert(requirement.id.to_ascii_lowercase(), Arc::new(requirement));
        }
        self.own_files.push(file);
        Ok(())
    }
}

fn parse_built_in(entry: &Embedded) -> Result<Arc<Requirement>, FileError> {
    let source = Source::embedded(&format!("{}, entry {}", entry.path, entry.id), entry.text);
    let [written]: [RequirementFile; 1] = source.parse()?;
    written.into_requirement(&source, &DOCUMENTS).map(Arc::new)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    fn file(text: &str) -> Source {
        Source { name: "r.yaml".into(), text: text.to_owned().into() }
    }

    /// A requirement `x` from sources such as `RFC 3265/3.1/must, RFC 6665/4.2/should`.
    pub fn requirement(sources: &str, binds: bool) -> Arc<Requirement> {
        let mut text = String::from("- id: x\n  role: any\n  topic: t\n  statement: s\n  sources:\n");
        for source in sources.split(", ") {
            let [document, clause, force] = source.split('/').collect::<Vec<_>>()[..] else { panic!("{source}") };
            text += &format!("    - {{ document: {document}, clause: {clause}, force: {force} }}\n");
        }
        if binds {
            text += "  binds: an argument\n";
        }
        let mut requirements = Requirements::default();
        requirements.add(file(&text)).unwrap();
        requirements.get("x").unwrap()
    }

    #[test]
    fn the_index_has_every_entry_of_the_files() {
        let mut written = Vec::new();
        for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/testpurposes/requirements")).unwrap() {
            let path = entry.unwrap().path();
            if !path.ends_with("documents.yaml") {
                let entries: Vec<RequirementFile> = Source::read(&path).unwrap().parse().unwrap();
                written.extend(entries.into_iter().map(|entry| entry.id.value));
            }
        }
        written.sort();
        let requirements = Requirements::default();
        let indexed: Vec<String> = requirements.ids().map(|id| requirements.get(id).unwrap().id.clone()).collect();
        assert_eq!(indexed, written);
    }

    #[test]
    fn a_clause_keeps_its_spelling() {
        assert_eq!(requirement("rfc3842/3.10/must", false).sources[0].to_string(), "RFC 3842 3.10");
    }

    #[test]
    fn a_mistake_gets_its_line_and_cause() {
        let source = "[{ document: RFC 3842, clause: 1, force: must }]";
        for (id, sources, cause) in [
            ("x", "[]", "needs a source"),
            ("x", "[{ document: RFC 3824, clause: 1, force: must }]", "did you mean `RFC 3842`?"),
            ("x", "[{ document: RFC 3842, clause: 1, force: shuld }]", "did you mean `should`?"),
            ("x y", source, "an id may hold only"),
            (REQUIREMENTS[0].id, source, "exists already"),
        ] {
            let text = format!("\n- {{ id: {id}, role: any, topic: t, statement: s, sources: {sources} }}");
            let error = Requirements::default().add(file(&text)).unwrap_err().to_string();
            assert!(error.starts_with("r.yaml:2:") && error.contains(cause), "{error}");
        }
    }
}
