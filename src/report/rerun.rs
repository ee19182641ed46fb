//! The folder `rerun`, from which somebody else repeats what a run found.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files::SIGNATURE;
use super::{Output, OutputError};

const FOLDER: &str = "rerun";
const README: &str = "README.txt";
const PROFILE: &str = "profile.yaml";
const PURPOSES: &str = "testpurposes";
/// The folders inside a lab's folder that are read.
const SUBFOLDERS: [&str; 2] = ["fragments", "requirements"];

/// The files of the folder. They are held in memory, since the run may be about to replace the folder that they came from.
#[derive(Default)]
pub struct RerunFolder {
    files: Vec<RerunFile>,
}

struct RerunFile {
    /// From the folder `rerun`.
    path: PathBuf,
    content: Vec<u8>,
}

impl RerunFolder {
    pub fn profile_in(run: &Path) -> PathBuf {
        run.join(FOLDER).join(PROFILE)
    }

    pub fn purposes_in(run: &Path) -> PathBuf {
        run.join(FOLDER).join(PURPOSES)
    }

    /// Adds the folder of an earlier run, and gives whether it has one. Its files replace those of the same name.
    pub fn add_from(&mut self, run: &Path) -> bool {
        for name in [README, PROFILE] {
            self.add_copy(&run.join(FOLDER).join(name), name.into());
        }
        self.add_yaml_files(&Self::purposes_in(run), Path::new(PURPOSES));
        self.add_fragments_and_requirements(&Self::purposes_in(run));
        run.join(FOLDER).join(README).is_file()
    }

    pub fn add_readme(&mut self, text: &str) {
        self.add(README.into(), format!("Written by {SIGNATURE}. {text}"));
    }

    pub fn add_profile(&mut self, text: &str) {
        self.add(PROFILE.into(), format!("# The profile of the run, without its secrets. See {README}.\n{text}"));
    }

    pub fn add_purpose(&mut self, id: &str, yaml: &str) {
        self.add(Path::new(PURPOSES).join(format!("{}.yaml", id.trim_start_matches('.'))), yaml.to_owned());
    }

    pub fn add_fragments_and_requirements(&mut self, lab: &Path) {
        for name in SUBFOLDERS {
            self.add_yaml_files(&lab.join(name), &Path::new(PURPOSES).join(name));
        }
    }

    pub fn has_purposes(&self) -> bool {
        self.files.iter().any(|file| file.path.starts_with(PURPOSES))
    }

    fn add_yaml_files(&mut self, from: &Path, to: &Path) {
        for entry in fs::read_dir(from).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
            if !name.starts_with('.') && (name.ends_with(".yaml") || name.ends_with(".yml")) {
                self.add_copy(&entry.path(), to.join(entry.file_name()));
            }
        }
    }

    fn add_copy(&mut self, original: &Path, path: PathBuf) {
        if original.is_file()
            && let Ok(content) = fs::read(original)
        {
            self.files.push(RerunFile { path, content });
        }
    }

    fn add(&mut self, path: PathBuf, text: String) {
        self.files.push(RerunFile { path, content: text.into_bytes() });
    }

    pub fn write(&self, output: &Output) -> Result<(), OutputError> {
        for RerunFile { path, content } in &self.files {
            let path = output.path().join(FOLDER).join(path);
            let made = path.parent().map_or(Ok(()), fs::create_dir_all);
            made.and_then(|()| fs::write(&path, content)).map_err(OutputError::at(&path))?;
        }
        Ok(())
    }
}

/// Removes what an earlier run wrote into the folder. Scripts that somebody has put beside the profile stay.
pub(super) fn clear(run: &Path) -> Result<(), OutputError> {
    let readme = run.join(FOLDER).join(README);
    let written = [RerunFolder::profile_in(run), RerunFolder::purposes_in(run), readme.clone()];
    let is_ours = fs::read(&readme).is_ok_and(|text| text.starts_with(format!("Written by {SIGNATURE}.").as_bytes()));
    for path in written.iter().filter(|path| path.exists()) {
        if !is_ours {
            return Err(OutputError::Foreign(path.clone()));
        }
        remove(path).map_err(OutputError::at(path))?;
    }
    // A folder that still holds something stays.
    let _ = fs::remove_dir(run.join(FOLDER));
    Ok(())
}

fn remove(path: &Path) -> io::Result<()> {
    if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
}
