//! Opens a file, finds out its format, and has it read as a capture or as a text.

use std::path::{Path, PathBuf};

use jiff::SignedDuration;

use crate::input::is_regular_file;
use crate::order::{JITTER, TimeOrder};
use crate::packet::container;
use crate::window::Window;
use crate::{Sink, log};

/// How much of a trace is held back at most, to be put in the order of time.
pub(crate) const SORTED_BYTES: usize = 32 << 20;

/// Why a file gives nothing to judge.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// The file cannot be opened or read, or the header of its capture is damaged.
    #[error("cannot read {}: {cause}; name a pcap or pcapng file, or a log or other text with SIP messages", path.display())]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the system or the parser said.
        cause: String,
    },
    /// The file is no capture, and nothing in it looks like SIP.
    #[error("{} is neither pcap nor pcapng, and no SIP message was found in its text; save a capture from Wireshark as pcapng, or turn on the logging of whole SIP messages", .0.display())]
    UnknownFormat(PathBuf),
}

impl ReadError {
    pub(crate) fn unreadable(path: &Path, cause: impl ToString) -> Self {
        Self::Unreadable { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// How the reading of a trace went.
#[derive(Debug, Default)]
pub struct ReadSummary {
    /// The number of frames, which is 0 for a text.
    pub frames: u64,
    /// What was repaired, and what could not be read, in words for the user.
    pub notes: Vec<String>,
    /// Whether a part of the trace could not be read, or could not be put in order.
    pub damaged: bool,
    /// Whether the trace is a text that gives no times.
    pub lacks_times: bool,
}

/// Tells from the comments of a pcapng section whether a run of the tester wrote that section.
///
/// The messages of such a section get a [`RunLabel`](crate::RunLabel), and keep the bounds that the run found.
pub type IsRunSection = fn(comments: &[String]) -> bool;

/// Reads a capture or a text into `sink`, in the order of time unless the sink is for live traffic. The path `-`
/// stands for standard input.
///
/// # Errors
///
/// Fails if reading cannot begin. Damage further on is no error, and the summary tells of it.
pub fn read_file(path: &Path, is_run_section: IsRunSection, sink: &mut Sink) -> Result<ReadSummary, ReadError> {
    read_sorted(path, is_run_section, SORTED_BYTES, sink)
}

pub(crate) fn read_sorted(
    path: &Path,
    is_run_section: IsRunSection,
    sorted_bytes: usize,
    sink: &mut Sink,
) -> Result<ReadSummary, ReadError> {
    let mut window = Window::open(path, sink.stop_switch()).map_err(|error| ReadError::unreadable(path, error))?;
    let is_capture = container::is_capture(&mut window);
    let is_cheap_to_reread = is_capture && is_regular_file(path) && !window.is_compressed();
    let step_back = if is_cheap_to_reread { greatest_step_back(path, sink) } else { None };
    sink.begin_sorting(TimeOrder::new(sorted_bytes, step_back));
    let mut summary = if is_capture {
        container::read(&mut window, is_run_section, sink).map_err(|cause| ReadError::unreadable(path, cause))?
    } else {
        log::read(&mut window, sink).ok_or_else(|| match window.error() {
            Some(error) => ReadError::unreadable(path, error),
            None => ReadError::UnknownFormat(path.to_owned()),
        })?
    };
    sink.end_sorting(&mut summary);
    Ok(summary)
}

/// A first look at a capture's times, which spares a file that is nearly in order the memory for sorting.
fn greatest_step_back(path: &Path, sink: &Sink) -> Option<SignedDuration> {
    let mut window = Window::open(path, sink.stop_switch()).ok()?;
    container::greatest_step_back(&mut window, JITTER.unsigned_abs())?.try_into().ok()
}
