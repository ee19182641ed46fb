//! Writes a test purpose for each fault of a trace that one side caused.
//!
//! Each `suspect` is a problem or a broken requirement, with the check that would show it again. Its `dialog` is what
//! the trace has of the subscription up to there, and the `script` plays the other side of that.

mod block;
mod dialog;
mod script;
mod suspect;

use std::fs;
use std::path::Path;

pub use self::block::Block;
use self::suspect::Suspect;
use crate::profile::yaml::Source;
use crate::purpose::Catalogue;
use crate::record::Run;
use crate::report::{OutputError, path_for_a_shell};

/// How every file begins, so that a later analysis knows its own.
const FIRST_WORDS: &str = "# Written by mwi-ttf analyze";
/// For each fault, this many occurrences are tried until one gives a test purpose.
const MAX_TRIES: usize = 20;

/// Why a fault gives no test purpose.
type Obstacle = String;

/// Writes the test purposes into the folder, and adds a note to the run for each: how to run it, or why there is none.
pub fn write_test_purposes(run: &mut Run, folder: &Path) -> Result<(), OutputError> {
    remove_earlier_files(folder)?;
    let faults = suspect::by_fault(run);
    if faults.is_empty() {
        return Ok(());
    }
    let catalogue = Catalogue::load(None).map_err(|error| error.to_string());
    let mut notes = Vec::new();
    for (id, suspects) in &faults {
        let attempt = |suspect| test_purpose(id, suspect, catalogue.as_ref()?);
        let outcomes: Vec<Result<Source, Obstacle>> = suspects.iter().take(MAX_TRIES).map(attempt).collect();
        let chosen = outcomes.iter().position(Result::is_ok).unwrap_or(0);
        let Suspect { name, side, .. } = &suspects[chosen];
        match &outcomes[chosen] {
            Ok(source) => {
                save(folder, source)?;
                let command = format!("mwi-ttf run --profile PROFILE --tp-dir {} --tp {id}", path_for_a_shell(folder));
                notes.push(format!("to repeat {name} with a profile of the {side}: {command}"));
            }
            Err(obstacle) => notes.push(format!("no test purpose repeats {name} of the {side}: {obstacle}")),
        }
    }
    run.notes.extend(notes);
    Ok(())
}

fn test_purpose(id: &str, suspect: &Suspect, catalogue: &Catalogue) -> Result<Source, Obstacle> {
    let text = script::write(id, suspect)?;
    let source = || Source { name: format!("{id}.yaml"), text: text.clone().into() };
    catalogue.compile(source()).map_err(|_| "the language of test purposes cannot say what the trace shows")?;
    Ok(source())
}

fn save(folder: &Path, source: &Source) -> Result<(), OutputError> {
    let path = folder.join(&source.name);
    if path.exists() {
        return Err(OutputError::Foreign(path));
    }
    let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, &*source.text));
    written.map_err(|cause| OutputError::Unwritable { path, cause })
}

/// The files of an earlier analysis must not pass for this one's. Any other file stays.
fn remove_earlier_files(folder: &Path) -> Result<(), OutputError> {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if path.is_file() && fs::read_to_string(&path).is_ok_and(|text| text.starts_with(FIRST_WORDS)) {
            fs::remove_file(&path).map_err(|cause| OutputError::Unwritable { path, cause })?;
        }
    }
    Ok(())
}
