//! Holds outside captures and saved messages against the standing rules.
//!
//! Bytes pass through `file`, `link`, `ip`, `tcp` and `stream` and the `pipeline` brings them to the `judge`.

mod decode;
mod file;
mod flows;
mod fragments;
mod frame;
mod ip;
mod judge;
mod kept;
mod link;
mod log;
mod mirror;
mod outcome;
mod pipeline;
mod printed;
mod recognise;
mod records;
mod registrations;
mod repeats;
mod sighting;
mod skipped;
mod stream;
mod tcp;
mod text;

use std::io;
use std::path::Path;

use crate::profile::Events;
pub use file::ReadError;
pub use outcome::Outcome;
pub use printed::summary;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// `None` takes what a run's own capture says, and RFC 3265 otherwise.
    pub events: Option<Events>,
    /// In a run's own capture, also report what the tester sent.
    pub both_sides: bool,
    /// Keep messages for the ladders of a report.
    pub keep_evidence: bool,
}

/// Reads a file, or stdin for `-`, and writes each finding to `out` as it is met.
pub fn analyze(path: &Path, options: Options, out: &mut dyn io::Write) -> Result<Outcome, ReadError> {
    let mut judge = judge::Judge::new(options, out);
    let ending = pipeline::run(|sink| file::read(path, sink), |item| judge.take(item));
    let ending =
        ending.map_err(|cause| ReadError::Unreadable { path: path.to_owned(), cause: cause.to_string() })??;
    judge.finish(path, ending)
}

#[cfg(test)]
mod tests;
