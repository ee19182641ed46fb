//! The bytes of a file or a pipe, which end early once the reading is to stop.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

const CHUNK_BYTES: usize = 64 << 10;
/// How long a silent pipe is waited for between two looks at the switch.
const TURN: Duration = Duration::from_millis(50);

/// Ends the reading of files from another thread, as if they ended there. Clones are the same switch.
#[derive(Clone, Default)]
pub struct StopSwitch(Arc<AtomicBool>);

impl StopSwitch {
    /// What has been read is still handed on.
    pub fn stop(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::stop`] has been called.
    pub fn is_stopped(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

type Chunk = io::Result<Vec<u8>>;

enum Source {
    File(File),
    /// A pipe may block for ever, so a thread that nobody waits for reads it.
    Pipe {
        chunks: Receiver<Chunk>,
        current: Cursor<Vec<u8>>,
    },
}

pub(crate) struct Input {
    source: Source,
    switch: StopSwitch,
}

/// Whether the path names neither standard input, a pipe nor a device.
pub(crate) fn is_regular_file(path: &Path) -> bool {
    path != Path::new("-") && path.is_file()
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub(crate) fn open(path: &Path, switch: StopSwitch) -> io::Result<Self> {
        if is_regular_file(path) {
            return Ok(Self { source: Source::File(File::open(path)?), switch });
        }
        let (sender, chunks) = sync_channel(1);
        let path = path.to_owned();
        thread::Builder::new().spawn(move || {
            if let Err(error) = pass_on(&path, &sender) {
                // Sending fails only when the reading has stopped.
                let _ = sender.send(Err(error));
            }
        })?;
        Ok(Self { source: Source::Pipe { chunks, current: Cursor::default() }, switch })
    }
}

fn pass_on(path: &Path, chunks: &SyncSender<Chunk>) -> io::Result<()> {
    let mut pipe: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let length = match pipe.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            outcome => outcome?,
        };
        if length == 0 || chunks.send(Ok(buffer[..length].to_vec())).is_err() {
            return Ok(());
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.switch.is_stopped() {
            let (chunks, current) = match &mut self.source {
                Source::File(file) => return file.read(buffer),
                Source::Pipe { chunks, current } => (chunks, current),
            };
            let length = current.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            match chunks.recv_timeout(TURN) {
                Ok(chunk) => *current = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(0)
    }
}
