//! The folder that a run writes to.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::export::{comparison, json, junit, markdown};
use super::files::{self, CAPTURE, FOUND, HTML, JUNIT, RESULTS, SIGNATURE, SUMMARY};
use super::{Baseline, Comparison, html, load_run, session};
use crate::record::Run;

const DEFAULT_PARENT: &str = "reports";
const REPORTS: [&str; 4] = [RESULTS, JUNIT, HTML, SUMMARY];

#[derive(Debug, thiserror::Error)]
pub enum OutputError {
    #[error("cannot write {}: {cause}; {}", path.display(), remedy(cause))]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("{} was not written by {SIGNATURE} and would be replaced; move it, or name another folder with --out", .0.display())]
    Foreign(PathBuf),
    #[error("{} holds the results of a run, which an analysis would replace; name another folder with --out", .0.display())]
    HoldsRun(PathBuf),
    #[error("{} is in use by another {SIGNATURE}; wait for it to end, or name another folder with --out", .0.display())]
    InUse(PathBuf),
    #[error("{} holds the earlier run, which would be lost; name another folder with --out", .0.display())]
    HoldsInput(PathBuf),
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\nerror: "))]
    Several(Vec<OutputError>),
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

    /// Every error among the outcomes, not just the first.
    pub fn gather(outcomes: impl IntoIterator<Item = Result<(), Self>>) -> Result<(), Self> {
        let errors: Vec<Self> = outcomes.into_iter().filter_map(Result::err).collect();
        if errors.is_empty() { Ok(()) } else { Err(Self::Several(errors)) }
    }
}

#[derive(Debug)]
pub struct Output {
    folder: PathBuf,
    /// The kernel lifts this lock when the process ends, however it ends.
    _lock: File,
}

impl Output {
    /// Takes the folder, and finds out now what would otherwise lose the results later. An earlier run's files go at
    /// once, so that they cannot pass for those of a run that is killed.
    pub fn prepare(folder: Option<&Path>) -> Result<Self, OutputError> {
        let output = match folder {
            Some(folder) => Self::lock(folder)?,
            None => Self::lock(&new_folder(Path::new(DEFAULT_PARENT))?)?,
        };
        output.set_session_aside(&[CAPTURE, FOUND])?;
        let mut names: Vec<String> = REPORTS.into_iter().chain([CAPTURE]).map(str::to_owned).collect();
        for entry in fs::read_dir(&output.folder).map_err(OutputError::at(&output.folder))?.flatten() {
            if let Ok(name) = entry.file_name().into_string()
                && files::is_merged_capture(&name)
                && check_replaceable(&entry.path()).is_ok()
            {
                names.push(name);
            }
        }
        output.remove(&names)?;
        super::rerun::clear(&output.folder)?;
        Ok(output)
    }

    /// An analysis does not take the place of a run, whose verdicts cannot be had again. Nothing is removed
    /// before [`Self::clear_for_analysis`], since the trace may turn out to be unreadable.
    pub fn prepare_for_analysis(folder: &Path) -> Result<Self, OutputError> {
        let output = Self::lock(folder)?;
        if folder.join(RESULTS).is_file() && load_run(folder).is_ok() {
            return Err(OutputError::HoldsRun(folder.to_owned()));
        }
        for name in REPORTS {
            check_replaceable(&folder.join(name))?;
        }
        Ok(output)
    }

    /// Makes room for the reports of an analysis. A capture stays, since it may be the input.
    pub fn clear_for_analysis(&self) -> Result<(), OutputError> {
        self.set_session_aside(&[FOUND])?;
        self.remove(&REPORTS)
    }

    /// If the folder holds a session of `monitor`, moves its reports and these further files into a sub-folder.
    fn set_session_aside(&self, further: &[&str]) -> Result<(), OutputError> {
        if !session::is_in(&self.folder) {
            return Ok(());
        }
        for name in REPORTS {
            check_replaceable(&self.folder.join(name))?;
        }
        session::set_aside(&self.folder, &[&REPORTS, further].concat())
    }

    /// Like [`Self::prepare_for_analysis`], for an analysis that writes a capture of its own.
    pub fn prepare_for_monitor(folder: Option<&Path>) -> Result<Self, OutputError> {
        let output = match folder {
            Some(folder) => Self::prepare_for_analysis(folder)?,
            None => Self::prepare(None)?,
        };
        output.set_session_aside(&[CAPTURE, FOUND])?;
        output.remove(&[&REPORTS[..], &[CAPTURE]].concat())?;
        Ok(output)
    }

    /// Refuses a folder whose results are about to be read and would then be lost.
    pub fn check_apart(folder: Option<&Path>, earlier: &Path) -> Result<(), OutputError> {
        let results =
            |path: &Path| fs::canonicalize(if path.is_dir() { path.join(RESULTS) } else { path.to_owned() }).ok();
        match folder {
            Some(folder) if results(folder).is_some() && results(folder) == results(earlier) => {
                Err(OutputError::HoldsInput(folder.to_owned()))
            }
            _ => Ok(()),
        }
    }

    fn lock(folder: &Path) -> Result<Self, OutputError> {
        fs::create_dir_all(folder).map_err(OutputError::at(folder))?;
        // Creating a file shows now whether the reports can be written later.
        tempfile::tempfile_in(folder).map_err(OutputError::at(folder))?;
        let lock = File::open(folder).map_err(OutputError::at(folder))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => Err(OutputError::InUse(folder.to_owned())),
            // Some network file systems lock no folder, which is no reason to refuse them.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Self { folder: folder.to_owned(), _lock: lock }),
        }
    }

    /// Removes all of the files, or none if another program wrote one of them.
    fn remove(&self, names: &[impl AsRef<Path>]) -> Result<(), OutputError> {
        let paths: Vec<PathBuf> = names.iter().map(|name| self.folder.join(name)).collect();
        for path in &paths {
            check_replaceable(path)?;
        }
        for path in &paths {
            let target = link_target(path);
            for file in [partial_path(&target), target] {
                if file.is_file() {
                    fs::remove_file(&file).map_err(OutputError::at(&file))?;
                }
            }
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// Writes the reports. A failure to write one does not keep the others from being written.
    pub fn write(&self, run: &Run, baseline: Option<&Baseline>) -> Result<(), OutputError> {
        let save = |name: &str, text: io::Result<String>| self.save(name, |path| fs::write(path, text?));
        OutputError::gather([
            save(RESULTS, json::render(run).map_err(io::Error::other)),
            save(JUNIT, junit::render(run, baseline).map_err(io::Error::other)),
            save(HTML, html::render(run, baseline).map_err(io::Error::other)),
            save(SUMMARY, Ok(markdown::render(run, baseline))),
        ])
    }

    /// Writes a comparison beside whatever else the folder holds, and gives the path of its page.
    pub fn write_comparison(folder: Option<&Path>, compared: &Comparison) -> Result<PathBuf, OutputError> {
        let output = match folder {
            Some(folder) => Self::lock(folder)?,
            None => Self::prepare(None)?,
        };
        let table = output.folder.join(files::COMPARISON_CSV);
        if table.is_file()
            && !fs::read(&table).is_ok_and(|text| text.starts_with(files::COMPARISON_CSV_HEADING.as_bytes()))
        {
            return Err(OutputError::Foreign(table));
        }
        output.remove(&[files::COMPARISON_HTML, files::COMPARISON_MARKDOWN])?;
        let save = |name: &str, text: io::Result<String>| output.save(name, |path| fs::write(path, text?));
        OutputError::gather([
            save(files::COMPARISON_HTML, html::comparison::render(compared).map_err(io::Error::other)),
            save(files::COMPARISON_MARKDOWN, Ok(comparison::markdown(compared))),
            save(files::COMPARISON_CSV, Ok(comparison::csv(compared))),
        ])?;
        Ok(output.folder.join(files::COMPARISON_HTML))
    }

    pub fn copy_in(&self, original: &Path, name: &str) -> Result<(), OutputError> {
        check_replaceable(&self.folder.join(name))?;
        self.save(name, |path| fs::copy(original, path).map(drop))
    }

    /// The file gets its name only once it is whole.
    fn save(&self, name: &str, fill: impl FnOnce(&Path) -> io::Result<()>) -> Result<(), OutputError> {
        let named = self.folder.join(name);
        let path = link_target(&named);
        if is_special(&path) {
            return fill(&path).map_err(OutputError::at(&named));
        }
        let partial = partial_path(&path);
        let saved = fill(&partial).and_then(|()| fs::rename(&partial, &path));
        if saved.is_err() {
            let _ = fs::remove_file(&partial);
        }
        saved.map_err(OutputError::at(&named))
    }
}

/// A report may be a link to where a CI server looks for it, and the link must stay.
fn link_target(path: &Path) -> PathBuf {
    match fs::read_link(path) {
        Ok(target) if !is_special(path) => path.with_file_name("").join(target),
        _ => path.to_owned(),
    }
}

/// Whether the path leads to something that is no regular file, such as a device or a pipe.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file())
}

fn partial_path(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().display()))
}

/// Named after the time in UTC. Creating the folder is what claims the name, so parallel runs cannot share one.
fn new_folder(parent: &Path) -> Result<PathBuf, OutputError> {
    fs::create_dir_all(parent).map_err(OutputError::at(parent))?;
    let time = Timestamp::now().strftime("%Y%m%dT%H%M%SZ").to_string();
    let mut folder = parent.join(&time);
    let mut attempt = 1u64;
    loop {
        match fs::create_dir(&folder) {
            Ok(()) => return Ok(folder),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                attempt += 1;
                folder = parent.join(format!("{time}-{attempt}"));
            }
            Err(cause) => return Err(OutputError::Unwritable { path: folder, cause }),
        }
    }
}

fn check_replaceable(path: &Path) -> Result<(), OutputError> {
    // A device or a pipe holds nothing that could be lost.
    if !fs::metadata(path).is_ok_and(|found| found.is_file() || found.is_dir()) {
        return Ok(());
    }
    let mut start = Vec::new();
    let file: io::Result<File> = OpenOptions::new().read(true).write(true).open(path);
    file.and_then(|file| file.take(1024).read_to_end(&mut start)).map_err(OutputError::at(path))?;
    let is_ours = start.is_empty() || files::is_ours(&path.file_name().unwrap_or_default().to_string_lossy(), &start);
    if is_ours { Ok(()) } else { Err(OutputError::Foreign(path.to_owned())) }
}
