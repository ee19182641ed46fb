//! The built-in requirements, and a lab's own.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::file::{DocumentFile, RequirementFile};
use super::{Document, Requirement, built_in};
use crate::profile::unknown;
use crate::profile::yaml::{FileError, Source};

/// The requirements that a check may name. The default has the built-in ones.
#[derive(Default)]
pub struct Requirements {
    own_documents: Vec<Arc<Document>>,
    /// By the id in lower case.
    own: BTreeMap<String, Arc<Requirement>>,
    own_files: Vec<Source>,
}

impl Requirements {
    /// SHA-256 over the files of the built-in ones.
    pub const BUILT_IN_DIGEST: &str = built_in::DIGEST;

    /// The built-in requirement with exactly this id.
    pub fn built_in(id: &str) -> Option<Arc<Requirement>> {
        let all = built_in::requirements();
        let index = all.binary_search_by_key(&id, |requirement| &requirement.id).ok()?;
        Some(all[index].clone())
    }

    /// The requirement with this id in any letter case, or a complaint that suggests another id.
    pub fn get(&self, id: &str) -> Result<Arc<Requirement>, String> {
        let key = id.trim().to_ascii_lowercase();
        let found = self.own.get(&key).cloned().or_else(|| Self::built_in(&key));
        found.ok_or_else(|| unknown("requirement", id, self.ids()))
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.iter().map(|requirement| requirement.id.as_str())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Requirement>> {
        built_in::requirements().iter().chain(self.own.values())
    }

    /// Every requirement, by topic and then by id.
    pub fn all(&self) -> Vec<Arc<Requirement>> {
        let mut all: Vec<_> = self.iter().cloned().collect();
        all.sort_by(|left, right| left.topic.cmp(&right.topic).then_with(|| left.id.cmp(&right.id)));
        all
    }

    pub(super) fn documents(&self) -> Vec<Arc<Document>> {
        built_in::documents().iter().chain(&self.own_documents).cloned().collect()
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
            ("refresh-accepted", source, "exists already"),
        ] {
            let text = format!("\n- {{ id: {id}, role: any, topic: t, statement: s, sources: {sources} }}");
            let error = Requirements::default().add(file(&text)).unwrap_err().to_string();
            assert!(error.starts_with("r.yaml:2:") && error.contains(cause), "{error}");
        }
    }
}
