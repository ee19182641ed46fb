//! What an earlier `monitor` left in a folder. That traffic cannot be had again, so its files are moved, never removed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use pcap_file::pcapng::PcapNgReader;
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::SectionHeaderOption;

use super::files::{CAPTURE, SIGNATURE};
use super::{OutputError, RuleSettings, say};

/// Whether the folder has a capture that `monitor` wrote. A run's capture differs by the settings in its comments.
pub fn is_in(folder: &Path) -> bool {
    let path = folder.join(CAPTURE);
    if !path.is_file() {
        return false;
    }
    let Some(reader) = File::open(path).ok().and_then(|file| PcapNgReader::new(file).ok()) else { return false };
    let mut is_ours = false;
    let mut comments = Vec::new();
    for option in &reader.section().options {
        match option {
            SectionHeaderOption::UserApplication(name) => is_ours = name.starts_with(SIGNATURE),
            SectionHeaderOption::Common(CommonOption::Comment(text)) => comments.push(text.to_string()),
            _ => {}
        }
    }
    is_ours && RuleSettings::from_comments(&comments).is_none()
}

/// Moves those of the named files that exist into a new sub-folder, and says so.
pub fn set_aside(folder: &Path, names: &[&str]) -> Result<(), OutputError> {
    let present: Vec<&str> = names.iter().copied().filter(|name| folder.join(name).exists()).collect();
    if present.is_empty() {
        return Ok(());
    }
    let aside = new_subfolder(folder).map_err(OutputError::at(folder))?;
    for name in present {
        let (old, new) = (folder.join(name), aside.join(name));
        // A link stays where it is, and a relative one would lead nowhere from the sub-folder.
        let moved =
            if old.is_symlink() && old.is_file() { fs::copy(&old, new).map(drop) } else { fs::rename(&old, new) };
        moved.map_err(OutputError::at(&old))?;
    }
    say(&format!("note: the files of the earlier session are now in {}\n", aside.display()));
    Ok(())
}

fn new_subfolder(folder: &Path) -> io::Result<PathBuf> {
    let mut number = 1u64;
    loop {
        let path = folder.join(format!("earlier-{number}"));
        match fs::create_dir(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            outcome => return outcome.map(|()| path),
        }
    }
}
