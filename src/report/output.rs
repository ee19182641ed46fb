//! The folder that a run writes to.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::files::{CAPTURE, HTML, JUNIT, RESULTS, SIGNATURE, SUMMARY};
use super::{Baseline, html, junit, load_run, markdown};
use crate::record::Run;

const DEFAULT_PARENT: &str = "reports";

#[derive(Debug, thiserror::Error)]
pub enum OutputError {
    #[error("cannot write {}: {cause}; {}", path.display(), remedy(cause))]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("{} was not written by {SIGNATURE} and would be replaced; move it, or name another folder with --out", .0.display())]
    Foreign(PathBuf),
    #[error("{} holds the results of a run, which an analysis would replace; name another folder with --out", .0.display())]
    HoldsRun(PathBuf),
}

fn remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "free some space, or name a folder on another disk with --out"
        }
        _ => "name a folder that you can write to with --out",
    }
}

impl OutputError {
    pub(super) fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Unwritable { path: path.to_owned(), cause }
    }
}

#[derive(Debug)]
pub struct Output {
    folder: PathBuf,
}

impl Output {
    /// Makes the folder, and finds out now what would otherwise lose the results later.
    pub fn prepare(folder: Option<&Path>) -> Result<Self, OutputError> {
        let Some(folder) = folder else { return new_folder(Path::new(DEFAULT_PARENT)).map(|folder| Self { folder }) };
        fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder)).map_err(OutputError::at(folder))?;
        for name in [RESULTS, JUNIT, HTML, SUMMARY, CAPTURE] {
            check_replaceable(&folder.join(name))?;
        }
        Ok(Self { folder: folder.to_owned() })
    }

    /// An analysis does not take the place of a run, whose verdicts cannot be had again.
    pub fn prepare_for_analysis(folder: &Path) -> Result<Self, OutputError> {
        if folder.join(RESULTS).is_file() && load_run(folder).is_ok() {
            return Err(OutputError::HoldsRun(folder.to_owned()));
        }
        Self::prepare(Some(folder))
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// Tries every file, and gives the first error.
    pub fn write(&self, run: &Run, baseline: Option<&Baseline>) -> Result<(), OutputError> {
        let save = |name: &str, text: io::Result<String>| {
            let path = self.folder.join(name);
            text.and_then(|text| fs::write(&path, text)).map_err(OutputError::at(&path))
        };
        let outcomes = [
            save(RESULTS, serde_json::to_string_pretty(run).map(|json| json + "\n").map_err(io::Error::other)),
            save(JUNIT, junit::render(run, baseline).map_err(io::Error::other)),
            save(HTML, html::render(run, baseline).map_err(io::Error::other)),
            save(SUMMARY, Ok(markdown::render(run, baseline))),
        ];
        outcomes.into_iter().collect()
    }
}

/// Named after the time in UTC. Creating the folder is what claims the name, so parallel runs cannot share one.
fn new_folder(parent: &Path) -> Result<PathBuf, OutputError> {
    fs::create_dir_all(parent).map_err(OutputError::at(parent))?;
    let time = Timestamp::now().strftime("%Y%m%dT%H%M%SZ").to_string();
    let mut folder = parent.join(&time);
    for attempt in 2u64.. {
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                folder = parent.join(format!("{time}-{attempt}"))
            }
            outcome => {
                outcome.map_err(OutputError::at(&folder))?;
                break;
            }
        }
    }
    Ok(folder)
}

fn check_replaceable(path: &Path) -> Result<(), OutputError> {
    // A device or a pipe holds nothing that could be lost.
    if !fs::metadata(path).is_ok_and(|found| found.is_file() || found.is_dir()) {
        return Ok(());
    }
    let mut start = Vec::new();
    let file: io::Result<File> = OpenOptions::new().read(true).write(true).open(path);
    file.and_then(|file| file.take(1024).read_to_end(&mut start)).map_err(OutputError::at(path))?;
    let is_ours = start.is_empty() || memchr::memmem::find(&start, SIGNATURE.as_bytes()).is_some();
    if is_ours { Ok(()) } else { Err(OutputError::Foreign(path.to_owned())) }
}
