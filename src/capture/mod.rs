//! Holds outside traffic against the standing rules, and says why a lamp is dark.
//!
//! Bytes pass through `file`, `link`, `ip`, `tcp` and `stream`, or through `text` and `log`, and the `pipeline` brings
//! them to the `judge`. It keeps a `flow` for each Call-ID, with the models that the rules and the `diagnosis` read.

mod collector;
mod decode;
mod diagnosis;
mod file;
mod flow;
mod flows;
mod fragments;
mod frame;
mod gaps;
mod hops;
mod ip;
mod judge;
mod kept;
mod link;
mod log;
mod mirror;
mod monitor;
mod options;
mod outcome;
mod own;
mod pipeline;
mod printed;
mod recognise;
mod records;
mod registrations;
mod repeats;
mod screen;
mod sighting;
mod skipped;
mod stream;
mod tally;
mod tcp;
mod text;

use std::io;
use std::path::Path;

pub use collector::Collector;
pub use file::ReadError;
pub use monitor::{Monitor, Source};
pub use options::Options;
pub use outcome::Outcome;
pub use printed::{pairs, summary};

use crate::report::counted;

/// Reads a file, or stdin for `-`, and writes each finding to `out` as it is met.
pub fn analyze(path: &Path, options: Options, out: &mut dyn io::Write) -> Result<Outcome, ReadError> {
    let users = options.users.join(" or ");
    let mut judge = judge::Judge::new(options, out, diagnosis::Directory::default());
    let ending = pipeline::run(|sink| file::read(path, sink), |item| judge.take(item));
    let ending =
        ending.map_err(|cause| ReadError::Unreadable { path: path.to_owned(), cause: cause.to_string() })??;
    let (tally, owned) = (&judge.tally, path.to_owned());
    if tally.messages > 0 {
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Ok(judge.finish(name, ending).0)
    } else if tally.skipped.has(skipped::Skip::OtherUser) {
        Err(ReadError::NoSuchUser { path: owned, users })
    } else {
        let read = (ending.frames > 0 || ending.notes.is_empty()).then(|| counted(ending.frames, "frame") + " read");
        let detail = read.into_iter().chain(tally.skipped.lines(0)).chain(ending.notes).collect::<Vec<_>>().join("; ");
        Err(ReadError::NoSip { path: owned, detail })
    }
}

#[cfg(test)]
mod tests;
