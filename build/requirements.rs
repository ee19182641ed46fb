//! Turns the built-in requirements into a table, since every run needs all of them before its first packet.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::yaml_files;

#[derive(Deserialize)]
struct Requirement {
    id: String,
    role: String,
    topic: String,
    statement: String,
    sources: Vec<Citation>,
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
struct Citation {
    document: String,
    clause: String,
    keyword: Option<u32>,
    form: Option<String>,
    force: String,
}

#[derive(Deserialize)]
struct Document {
    name: String,
    url: Option<String>,
    events: Option<String>,
    opened: Option<bool>,
}

/// Rust source for the documents, for the requirements sorted by id, and for a digest of their files.
pub fn table() -> Result<String, Box<dyn Error>> {
    let mut documents: Vec<Document> = Vec::new();
    let mut requirements: Vec<Requirement> = Vec::new();
    let mut hash = Sha256::new();
    for path in yaml_files(Path::new("testpurposes/requirements"))? {
        let text = fs::read_to_string(&path)?;
        hash.update(&text);
        let in_file = |cause| format!("{}: {cause}", path.display());
        if path.ends_with("documents.yaml") {
            documents = serde_saphyr::from_str(&text).map_err(in_file)?;
        } else {
            requirements.append(&mut serde_saphyr::from_str(&text).map_err(in_file)?);
        }
    }
    requirements.sort_by(|left, right| left.id.cmp(&right.id));
    let digest: String = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    let mut code = format!(
        "pub const DIGEST: &str = {digest:?};
static DOCUMENTS: &[DocumentRow] = &[
"
    );
    for Document { name, url, events, opened } in &documents {
        let events = optional_variant("Events", events.as_deref());
        let opened = opened.unwrap_or(true);
        writeln!(code, "    DocumentRow {{ name: {name:?}, url: {url:?}, events: {events}, opened: {opened} }},")?;
    }
    code += "];
static REQUIREMENTS: &[RequirementRow] = &[
";
    for requirement in &requirements {
        writeln!(code, "    {},", requirement_row(requirement, &documents)?)?;
    }
    Ok(code
        + "];
")
}

fn requirement_row(requirement: &Requirement, documents: &[Document]) -> Result<String, Box<dyn Error>> {
    let Requirement { id, role, topic, statement, binds, gap, not_visible, unproven, .. } = requirement;
    let mut sources = String::new();
    for Citation { document, clause, keyword, form, force } in &requirement.sources {
        let Some(document) = documents.iter().position(|known| known.name == *document) else {
            return Err(format!("{id} cites {document}, which documents.yaml does not list").into());
        };
        let form = optional_variant("Form", form.as_deref());
        let force = variant("Force", force);
        write!(sources, "CitationRow {{ document: {document}, clause: {clause:?}, ")?;
        write!(sources, "keyword: {keyword:?}, form: {form}, force: {force} }}, ")?;
    }
    let styles = match &requirement.style {
        Some(Styles::One(name)) => std::slice::from_ref(name),
        Some(Styles::Several(names)) => names,
        None => &[],
    };
    let role = variant("Addressee", role);
    Ok(format!(
        "RequirementRow {{ id: {id:?}, role: {role}, topic: {topic:?}, statement: {statement:?}, sources: &[{sources}], \
         binds: {binds:?}, gap: {gap:?}, not_visible: {not_visible:?}, styles: &{styles:?}, unproven: {unproven:?} }}"
    ))
}

/// The enum's variant that a word of the files stands for.
fn variant(name: &str, word: &str) -> String {
    let (initial, rest) = word.split_at_checked(1).unwrap_or_default();
    format!("{name}::{}{rest}", initial.to_uppercase())
}

fn optional_variant(name: &str, word: Option<&str>) -> String {
    word.map_or("None".to_owned(), |word| format!("Some({})", variant(name, word)))
}
