//! Holds outside traffic against the standing rules, and says why a lamp is dark.
//!
//! `mwi_trace` finds the messages. The `analysis` keeps a flow for each Call-ID, with the models that the rules and
//! the `diagnosis` read, and the `console` shows what they find. What is `found` becomes a test purpose.

mod analysis;
mod console;
mod diagnosis;
mod found;
mod monitor;
mod options;
mod outcome;
mod time;

use std::ffi::OsStr;
use std::io;
use std::path::PathBuf;

pub use console::text::{pairs, summary};
pub use found::{Block, write_test_purposes};
pub use monitor::{Monitor, Source};
use mwi_trace::{ReadError, ReadSummary, Sink, Skip, StopSwitch};
pub use options::Options;
pub use outcome::Outcome;

use self::analysis::analyzer::Analyzer;
use self::analysis::skipped::Skipped;
use self::diagnosis::Directory;
use crate::report::{RuleSettings, counted};

#[derive(Debug, thiserror::Error)]
pub enum AnalyzeError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("{} holds no SIP message that can be read ({detail}); check the interface and the filter of the capture", path.display())]
    NoSip { path: PathBuf, detail: String },
    #[error("no SIP message in {} is from or to {users}; leave out --user to see the subscribers", path.display())]
    NoSuchUser { path: PathBuf, users: String },
    #[error("a signal came before any SIP message was judged, so there is no report")]
    Interrupted,
}

/// Reads the files as one trace, with stdin for `-`, and writes each finding to `out` as it is met. After a stop, what
/// has been read is judged.
pub fn analyze(
    paths: &[PathBuf],
    options: Options,
    switch: &StopSwitch,
    out: &mut dyn io::Write,
) -> Result<Outcome, AnalyzeError> {
    let path = PathBuf::from(listed(paths.iter().map(|path| path.as_os_str())));
    let users = options.users.join(" or ");
    let mut analyzer = Analyzer::new(options, out, Directory::default());
    let source = |sink: &mut Sink| {
        sink.set_stop_switch(switch.clone());
        let read = read_trace(paths, sink);
        if !switch.is_stopped() {
            return read;
        }
        // A file that is stopped before its first message only seems to be unreadable.
        let mut read = read.unwrap_or_default();
        read.damaged = true;
        read.notes.push("a signal has interrupted the reading, so only the start of the trace was judged".to_owned());
        Ok(read)
    };
    let read = mwi_trace::parse_in_parallel(source, |item| analyzer.take(item))
        .map_err(|cause| ReadError::Unreadable { path: path.clone(), cause: cause.to_string() })??;
    if analyzer.tally().messages() > 0 {
        let name = listed(paths.iter().map(|path| path.file_name().unwrap_or(path.as_os_str())));
        let (outcome, _) = analyzer.finish(name, read);
        Ok(outcome)
    } else if switch.is_stopped() {
        Err(AnalyzeError::Interrupted)
    } else if analyzer.tally().skipped().has(Skip::OtherUser) {
        Err(AnalyzeError::NoSuchUser { path, users })
    } else {
        Err(AnalyzeError::NoSip { path, detail: what_was_read(read, analyzer.tally().skipped()) })
    }
}

fn listed<'a>(names: impl Iterator<Item = &'a OsStr>) -> String {
    names.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(", ")
}

/// Reads a trace, and knows a run's own capture by the rule settings in its comments.
fn read_trace(paths: &[PathBuf], sink: &mut Sink) -> Result<ReadSummary, ReadError> {
    mwi_trace::read_files(paths, |comments| RuleSettings::from_comments(comments).is_some(), sink)
}

/// Says what a file without SIP holds instead.
fn what_was_read(read: ReadSummary, skipped: &Skipped) -> String {
    let mut parts = Vec::new();
    if read.frames > 0 || read.notes.is_empty() {
        parts.push(format!("{} read", counted(read.frames, "frame")));
    }
    parts.extend(skipped.lines(0));
    parts.extend(read.notes);
    parts.join("; ")
}

#[cfg(test)]
mod tests;
