//! The files in a lab's folder, which `--tp-dir` names.

use std::path::{Path, PathBuf};

use super::catalogue::CatalogueError;

#[derive(Default)]
pub(super) struct LabFolder {
    pub purposes: Vec<PathBuf>,
    pub fragments: Vec<PathBuf>,
    /// The list of documents, which lies among the requirements.
    pub documents: Vec<PathBuf>,
    pub requirements: Vec<PathBuf>,
    pub ignored: Vec<Ignored>,
}

/// Something in a lab's folder that is not read.
pub struct Ignored {
    pub path: PathBuf,
    pub reason: &'static str,
}

impl LabFolder {
    pub fn read(folder: &Path) -> Result<Self, CatalogueError> {
        let mut lab = Self::default();
        let mut others = Vec::new();
        for path in entries(folder)? {
            if path.is_dir() && path.ends_with("fragments") {
                lab.fragments = lab.yaml_files(entries(&path)?);
            } else if path.is_dir() && path.ends_with("requirements") {
                let is_documents = |file: &PathBuf| file.file_stem().is_some_and(|stem| stem == "documents");
                (lab.documents, lab.requirements) = lab.yaml_files(entries(&path)?).into_iter().partition(is_documents);
            } else {
                others.push(path);
            }
        }
        lab.purposes = lab.yaml_files(others);
        Ok(lab)
    }

    /// Keeps the YAML files, and notes the rest as ignored.
    fn yaml_files(&mut self, paths: Vec<PathBuf>) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for path in paths {
            match reason_to_ignore(&path) {
                Some(reason) => self.ignored.push(Ignored { path, reason }),
                None => files.push(path),
            }
        }
        files
    }
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>, CatalogueError> {
    let unreadable = |cause| CatalogueError::Folder { folder: folder.to_owned(), cause };
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        paths.push(entry.map_err(unreadable)?.path());
    }
    paths.sort();
    Ok(paths)
}

fn reason_to_ignore(path: &Path) -> Option<&'static str> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if path.is_dir() {
        Some("of the folders inside, only `fragments` and `requirements` are read")
    } else if name.starts_with('.') {
        // Editors and archivers leave hidden files beside the real ones.
        Some("it is hidden")
    } else if name.ends_with(".yaml") || name.ends_with(".yml") {
        None
    } else {
        Some("its name does not end in .yaml or .yml")
    }
}
