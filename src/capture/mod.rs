//! Holds outside traffic against the standing rules, and says why a lamp is dark.
//!
//! Bytes pass through `file`, `link`, `ip`, `tcp` and `stream`, or through `text` and `log`, and the `pipeline` brings
//! them to the `judge`. It keeps a `flow` for each Call-ID, with the models that the rules and the `diagnosis` read.

mod analysis;
mod console;
mod decode;
mod diagnosis;
mod fragments;
mod frame;
mod input;
mod ip;
mod link;
mod log;
mod monitor;
mod options;
mod outcome;
mod recognise;
mod records;
mod stream;
mod tcp;
mod text;

use std::io;
use std::path::Path;

pub use console::printed::{pairs, summary};
pub use input::collector::Collector;
pub use input::file::ReadError;
pub use monitor::{Monitor, Source};
pub use options::Options;
pub use outcome::Outcome;

use crate::report::counted;

/// Reads a file, or stdin for `-`, and writes each finding to `out` as it is met.
pub fn analyze(path: &Path, options: Options, out: &mut dyn io::Write) -> Result<Outcome, ReadError> {
    let users = options.users.join(" or ");
    let mut judge = analysis::judge::Judge::new(options, out, diagnosis::Directory::default());
    let ending = input::pipeline::run(|sink| input::file::read(path, sink), |item| judge.take(item));
    let ending =
        ending.map_err(|cause| ReadError::Unreadable { path: path.to_owned(), cause: cause.to_string() })??;
    let (tally, owned) = (&judge.tally, path.to_owned());
    if tally.messages > 0 {
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Ok(judge.finish(name, ending).0)
    } else if tally.skipped.has(analysis::skipped::Skip::OtherUser) {
        Err(ReadError::NoSuchUser { path: owned, users })
    } else {
        let read = (ending.frames > 0 || ending.notes.is_empty()).then(|| counted(ending.frames, "frame") + " read");
        let detail = read.into_iter().chain(tally.skipped.lines(0)).chain(ending.notes).collect::<Vec<_>>().join("; ");
        Err(ReadError::NoSip { path: owned, detail })
    }
}

#[cfg(test)]
mod tests;
