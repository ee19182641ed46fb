//! A file as a stream, with a look ahead.

use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::input::{Input, StopSwitch};

pub(crate) const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
/// Short reads keep the bytes in the processor's cache until they are parsed.
const READ_BYTES: usize = 128 << 10;

pub(crate) struct Window {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read and not yet consumed.
    start: usize,
    end: usize,
    has_ended: bool,
    is_compressed: bool,
    error: Option<io::Error>,
}

impl Window {
    /// Opens a file, or standard input for `-`, and undoes gzip.
    pub(crate) fn open(path: &Path, switch: StopSwitch) -> io::Result<Self> {
        let mut source = Input::open(path, switch)?;
        let mut magic = Vec::new();
        source.by_ref().take(GZIP_MAGIC.len() as u64).read_to_end(&mut magic)?;
        let is_gzip = magic == GZIP_MAGIC;
        let whole = io::Cursor::new(magic).chain(source);
        Ok(if is_gzip {
            Self { is_compressed: true, ..Self::new(MultiGzDecoder::new(whole)) }
        } else {
            Self::new(whole)
        })
    }

    pub(crate) fn new(source: impl Read + 'static) -> Self {
        Self {
            source: Box::new(source),
            buffer: Vec::new(),
            start: 0,
            end: 0,
            has_ended: false,
            is_compressed: false,
            error: None,
        }
    }

    pub(crate) fn is_compressed(&self) -> bool {
        self.is_compressed
    }

    /// The bytes ahead: at least `wanted`, unless the file ends before.
    pub(crate) fn ahead(&mut self, wanted: usize) -> &[u8] {
        while self.end - self.start < wanted && !self.has_ended {
            self.read_more();
        }
        &self.buffer[self.start..self.end]
    }

    fn read_more(&mut self) {
        if self.start >= self.end - self.start {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        self.buffer.resize(self.buffer.len().max(self.end + READ_BYTES), 0);
        match self.source.read(&mut self.buffer[self.end..self.end + READ_BYTES]) {
            Ok(0) => self.has_ended = true,
            Ok(length) => self.end += length,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => {
                self.has_ended = true;
                self.error = Some(error);
            }
        }
    }

    pub(crate) fn consume(&mut self, length: usize) {
        self.start = self.end.min(self.start + length);
    }

    /// Why reading ended before the end of the file.
    pub(crate) fn error(&self) -> Option<&io::Error> {
        self.error.as_ref()
    }
}
