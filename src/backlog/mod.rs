//! The way to stdout and stderr. A command that serves sockets or catches signals must not wait for a console that
//! nobody reads, so from [`write_in_background`] on a thread does the waiting.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// Beyond this much unread text, further lines are counted and not kept.
const MAX_BYTES: usize = 32 << 20;
/// A slow reader shows progress after each piece of this size.
const PIECE_BYTES: usize = 4096;

static BACKLOG: Mutex<Backlog> = Mutex::new(Backlog::new());
static CHANGED: Condvar = Condvar::new();

#[derive(Clone, Copy)]
enum Stream {
    Stdout,
    Stderr,
}

impl Stream {
    /// A reader that has gone away is no reason to stop: the files still count.
    fn write(self, bytes: &[u8]) {
        let _ = match self {
            Self::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Self::Stderr => io::stderr().write_all(bytes),
        };
    }
}

struct Piece {
    stream: Stream,
    bytes: Vec<u8>,
}

struct Backlog {
    has_writer: bool,
    pieces: VecDeque<Piece>,
    /// Includes the piece that is being written.
    unwritten_bytes: usize,
    omitted_lines: usize,
}

impl Backlog {
    const fn new() -> Self {
        Self { has_writer: false, pieces: VecDeque::new(), unwritten_bytes: 0, omitted_lines: 0 }
    }

    fn add(&mut self, stream: Stream, text: &[u8]) {
        if self.unwritten_bytes >= MAX_BYTES {
            self.omitted_lines += memchr::memchr_iter(b'\n', text).count();
            return;
        }
        self.tell_of_omission();
        self.unwritten_bytes += text.len();
        self.pieces.extend(text.chunks(PIECE_BYTES).map(|bytes| Piece { stream, bytes: bytes.to_vec() }));
    }

    fn tell_of_omission(&mut self) {
        let lines = std::mem::take(&mut self.omitted_lines);
        if lines > 0 {
            let note = format!("note: {lines} lines are not shown, since nobody read the output; see the reports\n");
            self.unwritten_bytes += note.len();
            self.pieces.push_back(Piece { stream: Stream::Stdout, bytes: note.into_bytes() });
        }
    }

    fn next_piece(&mut self) -> Option<Piece> {
        if self.pieces.is_empty() {
            self.tell_of_omission();
        }
        self.pieces.pop_front()
    }
}

fn backlog() -> MutexGuard<'static, Backlog> {
    BACKLOG.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, printing never waits. Before the process ends, [`await_console`] must have given 0.
pub fn write_in_background() -> io::Result<()> {
    let mut backlog = backlog();
    if !backlog.has_writer {
        thread::Builder::new().spawn(write_pieces)?;
        backlog.has_writer = true;
    }
    Ok(())
}

fn write_pieces() {
    let mut guard = backlog();
    loop {
        let Some(Piece { stream, bytes }) = guard.next_piece() else {
            CHANGED.notify_all();
            guard = CHANGED.wait(guard).unwrap_or_else(PoisonError::into_inner);
            continue;
        };
        drop(guard);
        stream.write(&bytes);
        guard = backlog();
        guard.unwritten_bytes -= bytes.len();
    }
}

/// Waits at most this long for all text to be written, and gives the number of bytes that are not.
pub fn await_console(limit: Duration) -> usize {
    let waited = CHANGED.wait_timeout_while(backlog(), limit, |backlog| backlog.unwritten_bytes > 0);
    waited.unwrap_or_else(PoisonError::into_inner).0.unwritten_bytes
}

fn print(stream: Stream, text: &[u8]) {
    let mut backlog = backlog();
    if backlog.has_writer {
        backlog.add(stream, text);
        CHANGED.notify_all();
    } else {
        drop(backlog);
        stream.write(text);
    }
}

/// Writes to stdout.
pub fn say(text: &str) {
    print(Stream::Stdout, text.as_bytes());
}

/// Stderr, in order with what [`say`] writes. Writing never fails.
pub struct Stderr;

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        print(Stream::Stderr, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
#[test]
fn lines_beyond_the_limit_are_counted_and_the_count_is_shown() {
    let mut backlog = Backlog::new();
    backlog.add(Stream::Stdout, &vec![b'x'; MAX_BYTES]);
    backlog.add(Stream::Stdout, b"one\ntwo\n");
    let last = std::iter::from_fn(|| backlog.next_piece()).last().unwrap();
    assert!(last.bytes.starts_with(b"note: 2 lines are not shown"));
}
