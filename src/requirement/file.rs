//! Requirements and documents as they are written.

use std::sync::Arc;

use serde::Deserialize;

use super::{Addressee, Citation, Document, Force, Form, Requirement};
use crate::profile::scalars::Text;
use crate::profile::yaml::{FileError, Located, Source};
use crate::profile::{Events, unknown};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DocumentFile {
    pub name: Located<String>,
    url: Option<String>,
    events: Option<Text<Events>>,
    opened: Option<Text<bool>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RequirementFile {
    pub id: Located<String>,
    role: Text<Addressee>,
    topic: String,
    statement: String,
    sources: Located<Vec<CitationFile>>,
    binds: Option<String>,
    gap: Option<String>,
    not_visible: Option<String>,
    style: Option<Styles>,
    unproven: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Styles {
    One(String),
    Several(Vec<String>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CitationFile {
    document: Located<String>,
    clause: Text<String>,
    keyword: Option<Text<u32>>,
    form: Option<Text<Form>>,
    force: Text<Force>,
}

impl DocumentFile {
    pub fn into_document(self) -> Arc<Document> {
        Arc::new(Document {
            name: self.name.value,
            url: self.url,
            events: self.events.map(|events| events.0),
            opened: self.opened.is_none_or(|opened| opened.0),
        })
    }
}

impl RequirementFile {
    pub fn into_requirement(self, file: &Source, documents: &[Arc<Document>]) -> Result<Requirement, FileError> {
        let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "_-.".contains(letter);
        if self.id.is_empty() || !self.id.chars().all(is_allowed) {
            return Err(file.error(self.id.place, "an id may hold only letters, digits, `_`, `-` and `.`"));
        }
        if self.sources.is_empty() {
            return Err(
                file.error(self.sources.place, "a requirement needs a source, since its force comes from there")
            );
        }
        let mut sources = Vec::new();
        for citation in self.sources.value {
            let Some(document) = documents.iter().find(|document| document.is_named(&citation.document)) else {
                let cause = unknown("document", &citation.document, documents.iter().map(|known| known.name.as_str()));
                let cause = format!("{cause} (a document of your own goes into requirements/documents.yaml)");
                return Err(file.error(citation.document.place, cause));
            };
            sources.push(Citation {
                document: document.clone(),
                clause: citation.clause.0.trim().to_owned(),
                keyword: citation.keyword.map(|keyword| keyword.0),
                form: citation.form.map(|form| form.0),
                force: citation.force.0,
            });
        }
        let trimmed = |text: String| text.trim().to_owned();
        Ok(Requirement {
            id: self.id.value,
            role: self.role.0,
            topic: trimmed(self.topic),
            statement: trimmed(self.statement),
            sources,
            binds: self.binds.map(trimmed),
            gap: self.gap.map(trimmed),
            not_visible: self.not_visible.map(trimmed),
            styles: match self.style {
                Some(Styles::One(name)) => vec![name],
                Some(Styles::Several(names)) => names,
                None => Vec::new(),
            },
            unproven: self.unproven.map(trimmed),
        })
    }
}

impl Document {
    /// Spaces and letter case do not count, so `rfc6665` names RFC 6665.
    pub(super) fn is_named(&self, name: &str) -> bool {
        fn letters(text: &str) -> impl Iterator<Item = char> {
            text.chars().filter(|letter| !letter.is_whitespace()).map(|letter| letter.to_ascii_lowercase())
        }
        letters(&self.name).eq(letters(name))
    }
}
