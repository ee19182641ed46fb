//! Opens a file, finds out its format, and has it read as a capture or as a text.

use std::cell::Cell;
use std::error::Error;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::PcapNgReader;

use crate::packet::pcap::CaptureReader;
use crate::{Sink, log};

/// Holds the largest block: a frame of 256 KiB, or the TLS secrets that Wireshark embeds.
const BUFFER_BYTES: usize = 4 << 20;
/// Short reads keep the bytes in the processor's cache until they are parsed.
const READ_BYTES: usize = 128 << 10;
const MAX_TEXT_BYTES: u64 = 256 << 20;

pub(crate) const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
const PCAPNG_MAGIC: &[u8] = &[0x0a, 0x0d, 0x0d, 0x0a];
/// With microseconds and with nanoseconds, each in both byte orders.
const PCAP_MAGICS: [&[u8]; 4] =
    [&[0xa1, 0xb2, 0xc3, 0xd4], &[0xd4, 0xc3, 0xb2, 0xa1], &[0xa1, 0xb2, 0x3c, 0x4d], &[0x4d, 0x3c, 0xb2, 0xa1]];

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
    fn unreadable(path: &Path, error: &dyn Error) -> Self {
        Self::Unreadable { path: path.to_owned(), cause: root_cause(error) }
    }
}

/// How the reading of a file went.
#[derive(Debug, Default)]
pub struct ReadSummary {
    /// The number of frames, which is 0 for a text.
    pub frames: u64,
    /// What was repaired, and what could not be read, in words for the user.
    pub notes: Vec<String>,
    /// Whether reading stopped before the end of the file, or a text holds SIP that cannot be read.
    pub damaged: bool,
    /// Whether the file is a text that gives no times.
    pub lacks_times: bool,
}

/// Tells from the comments of a pcapng section whether a run of the tester wrote that section.
///
/// The messages of such a section get a [`RunLabel`](crate::RunLabel), and keep the bounds that the run found.
pub type IsRunSection = fn(comments: &[String]) -> bool;

/// Reads a capture or a text into `sink`. The path `-` stands for standard input.
///
/// # Errors
///
/// Fails if reading cannot begin. Damage further on is no error, and the summary tells of it.
pub fn read_file(path: &Path, is_run_section: IsRunSection, sink: &mut Sink) -> Result<ReadSummary, ReadError> {
    let Input { magic, content } = Input::open(path).map_err(|error| ReadError::unreadable(path, &error))?;
    let at_end = Cell::new(false);
    let content = EndDetector { content, at_end: &at_end };
    let is_pcapng = magic == PCAPNG_MAGIC;
    if !is_pcapng && !PCAP_MAGICS.contains(&magic.as_slice()) {
        return read_text(path, content, sink);
    }

    let mut capture = CaptureReader::new(sink);
    let outcome = if is_pcapng {
        let reader = PcapNgReader::with_capacity(content, BUFFER_BYTES);
        capture.read_pcapng(reader.map_err(|error| ReadError::unreadable(path, &error))?, is_run_section)
    } else {
        let reader = PcapReader::with_capacity(content, BUFFER_BYTES);
        capture.read_pcap(reader.map_err(|error| ReadError::unreadable(path, &error))?)
    };
    let frames = capture.finish();

    let mut summary = ReadSummary { frames, ..ReadSummary::default() };
    match outcome {
        Ok(()) => {}
        Err(_) if at_end.get() => summary.notes.push(format!("the file is cut short after frame {frames}")),
        Err(cause) => {
            summary.damaged = true;
            summary
                .notes
                .push(format!("the file is damaged after frame {frames} ({cause}), and the rest was not read"));
        }
    }
    Ok(summary)
}

fn read_text(path: &Path, content: EndDetector, sink: &mut Sink) -> Result<ReadSummary, ReadError> {
    let at_end = content.at_end;
    let mut text = Vec::new();
    content.take(MAX_TEXT_BYTES).read_to_end(&mut text).map_err(|error| ReadError::unreadable(path, &error))?;
    let mut summary = log::read(&text, sink).ok_or_else(|| ReadError::UnknownFormat(path.to_owned()))?;
    if !at_end.get() {
        summary.damaged = true;
        summary.notes.push(format!("only the first {} MiB of a text file are read", MAX_TEXT_BYTES >> 20));
    }
    Ok(summary)
}

pub(crate) fn root_cause(error: &dyn Error) -> String {
    match error.source() {
        Some(source) => root_cause(source),
        None => error.to_string(),
    }
}

/// An open file, with gzip undone.
struct Input {
    /// The first four bytes, which `content` also begins with.
    magic: Vec<u8>,
    content: Box<dyn Read>,
}

impl Input {
    fn open(path: &Path) -> io::Result<Self> {
        let input =
            if path == Path::new("-") { Self::peek(io::stdin().lock())? } else { Self::peek(File::open(path)?)? };
        if input.magic.starts_with(GZIP_MAGIC) { Self::peek(MultiGzDecoder::new(input.content)) } else { Ok(input) }
    }

    fn peek(mut reader: impl Read + 'static) -> io::Result<Self> {
        let mut magic = Vec::new();
        reader.by_ref().take(4).read_to_end(&mut magic)?;
        let content = Box::new(io::Cursor::new(magic.clone()).chain(reader));
        Ok(Self { magic, content })
    }
}

/// Notes the end of the input, which tells a file that is cut short from a damaged one.
struct EndDetector<'a> {
    content: Box<dyn Read>,
    at_end: &'a Cell<bool>,
}

impl Read for EndDetector<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(READ_BYTES);
        let outcome = self.content.read(&mut buffer[..length]);
        self.at_end.set(match &outcome {
            Ok(read) => *read == 0,
            Err(error) => error.kind() == io::ErrorKind::UnexpectedEof,
        });
        outcome
    }
}
