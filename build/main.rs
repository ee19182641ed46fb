//! Embeds the YAML files under testpurposes/, with an index by id, so that a run parses only what it needs.
//!
//! The index is made from plain lines. Unit tests hold all that is made here against the parsed files.

mod requirements;

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const PURPOSE_FOLDERS: [&str; 4] =
    ["testpurposes/etsi", "testpurposes/extended", "testpurposes/presence", "testpurposes/unsolicited"];

/// The text that defines one id.
struct Entry {
    path: String,
    text: String,
}

type Index = BTreeMap<String, Entry>;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=testpurposes");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("purposes.rs"), table("PURPOSES", &purposes()?)? + &table("FRAGMENTS", &fragments()?)?)?;
    fs::write(out.join("requirements.rs"), requirements::table()?)?;
    Ok(())
}

fn purposes() -> Result<Index, Box<dyn Error>> {
    let mut index = Index::new();
    for folder in PURPOSE_FOLDERS {
        for path in yaml_files(Path::new(folder))? {
            let text = fs::read_to_string(&path)?;
            let ids = purpose_ids(&text);
            if ids.is_empty() {
                return Err(format!("{} needs `id`, or `cases` with a line for each id", path.display()).into());
            }
            for id in ids {
                add(&mut index, id, &path, &text)?;
            }
        }
    }
    Ok(index)
}

/// The value of `id`, or the keys that are indented by two spaces under `cases`.
fn purpose_ids(text: &str) -> Vec<&str> {
    if let Some(id) = text.lines().find_map(|line| line.strip_prefix("id:")) {
        return vec![id.trim()];
    }
    let rows = text.lines().skip_while(|line| !line.starts_with("cases:")).skip(1);
    rows.take_while(|line| !line.starts_with(char::is_alphabetic))
        .filter_map(|line| line.strip_prefix("  ")?.split_once(':'))
        .map(|(key, _)| key)
        .filter(|key| key.starts_with(char::is_alphabetic))
        .collect()
}

fn fragments() -> Result<Index, Box<dyn Error>> {
    let mut index = Index::new();
    for path in yaml_files(Path::new("testpurposes/fragments"))? {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        add(&mut index, &name, &path, &fs::read_to_string(&path)?)?;
    }
    Ok(index)
}

fn add(index: &mut Index, id: &str, path: &Path, text: &str) -> Result<(), String> {
    let entry = Entry { path: path.display().to_string(), text: text.to_owned() };
    match index.insert(id.to_owned(), entry) {
        Some(earlier) => Err(format!("{id} is defined in {} and again in {}", earlier.path, path.display())),
        None => Ok(()),
    }
}

/// The files of a folder and of all folders inside it.
fn yaml_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(yaml_files(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "yaml") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

/// Rust source for a static slice of `Embedded`, sorted by id.
fn table(name: &str, index: &Index) -> Result<String, std::fmt::Error> {
    let mut code = format!("static {name}: &[Embedded] = &[\n");
    for (id, Entry { path, text }) in index {
        writeln!(code, "    Embedded {{ id: {id:?}, path: {path:?}, text: {text:?} }},")?;
    }
    Ok(code + "];\n")
}
