//! The built-in requirements and documents, from the table that the build makes of testpurposes/requirements/.

use std::sync::{Arc, LazyLock};

use super::{Addressee, Citation, Document, Force, Form, Requirement};
use crate::profile::Events;

include!(concat!(env!("OUT_DIR"), "/requirements.rs"));

struct DocumentRow {
    name: &'static str,
    url: Option<&'static str>,
    events: Option<Events>,
    opened: bool,
}

struct RequirementRow {
    id: &'static str,
    role: Addressee,
    topic: &'static str,
    statement: &'static str,
    sources: &'static [CitationRow],
    binds: Option<&'static str>,
    gap: Option<&'static str>,
    not_visible: Option<&'static str>,
    styles: &'static [&'static str],
    unproven: Option<&'static str>,
}

struct CitationRow {
    /// An index into `DOCUMENTS`.
    document: usize,
    clause: &'static str,
    keyword: Option<u32>,
    form: Option<Form>,
    force: Force,
}

pub fn documents() -> &'static [Arc<Document>] {
    static ALL: LazyLock<Vec<Arc<Document>>> = LazyLock::new(|| DOCUMENTS.iter().map(document).collect());
    &ALL
}

/// Sorted by id.
pub fn requirements() -> &'static [Arc<Requirement>] {
    static ALL: LazyLock<Vec<Arc<Requirement>>> = LazyLock::new(|| REQUIREMENTS.iter().map(requirement).collect());
    &ALL
}

fn document(row: &DocumentRow) -> Arc<Document> {
    let DocumentRow { name, url, events, opened } = *row;
    Arc::new(Document { name: name.to_owned(), url: url.map(str::to_owned), events, opened })
}

fn citation(row: &CitationRow) -> Citation {
    let CitationRow { document, clause, keyword, form, force } = *row;
    Citation { document: documents()[document].clone(), clause: clause.to_owned(), keyword, form, force }
}

fn requirement(row: &RequirementRow) -> Arc<Requirement> {
    let trimmed = |text: &str| text.trim().to_owned();
    Arc::new(Requirement {
        id: row.id.to_owned(),
        role: row.role,
        topic: trimmed(row.topic),
        statement: trimmed(row.statement),
        sources: row.sources.iter().map(citation).collect(),
        binds: row.binds.map(trimmed),
        gap: row.gap.map(trimmed),
        not_visible: row.not_visible.map(trimmed),
        styles: row.styles.iter().copied().map(str::to_owned).collect(),
        unproven: row.unproven.map(trimmed),
    })
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::profile::yaml::Source;
    use crate::requirement::file::{DocumentFile, RequirementFile};

    #[test]
    fn the_table_says_what_the_files_say_when_they_are_read_as_a_labs() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("testpurposes/requirements");
        let listed: Vec<DocumentFile> = Source::read(&folder.join("documents.yaml")).unwrap().parse().unwrap();
        let listed: Vec<_> = listed.into_iter().map(DocumentFile::into_document).collect();
        let mut written = Vec::new();
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if !path.ends_with("documents.yaml") {
                let source = Source::read(&path).unwrap();
                for entry in source.parse::<Vec<RequirementFile>>().unwrap() {
                    written.push(entry.into_requirement(&source, &listed).unwrap());
                }
            }
        }
        written.sort_by(|left, right| left.id.cmp(&right.id));
        assert_eq!(written.len(), requirements().len());
        for (written, built_in) in written.iter().zip(requirements()) {
            assert_eq!(format!("{written:?}"), format!("{built_in:?}"));
        }
        for pair in written.windows(2) {
            assert_ne!(pair[0].id, pair[1].id);
        }
    }
}
