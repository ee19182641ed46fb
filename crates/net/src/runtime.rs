//! The one thread on which a run's tasks and timers live.

use std::io;

use tokio::task::JoinHandle;

/// Starts a task of this thread, which goes on when its handle is dropped. Call it only inside [`block_on`].
pub fn spawn<T: 'static>(work: impl Future<Output = T> + 'static) -> JoinHandle<T> {
    tokio::task::spawn_local(work)
}

/// A task of this thread that ends when its handle is dropped.
pub struct Task(JoinHandle<()>);

impl Task {
    /// Starts the work on this thread. Call it only inside [`block_on`].
    pub fn spawn(work: impl Future<Output = ()> + 'static) -> Self {
        Self(spawn(work))
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// The clock that a thread's timers follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// The system's time, which real sockets need.
    Real,
    /// Jumps ahead whenever every task waits.
    Virtual,
}

/// Runs network code to completion on this thread.
pub fn block_on<T>(clock: Clock, work: impl Future<Output = T>) -> io::Result<T> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    match clock {
        Clock::Real => builder.enable_all(),
        Clock::Virtual => builder.enable_time().start_paused(true),
    };
    let runtime = builder.build()?;
    let result = tokio::task::LocalSet::new().block_on(&runtime, work);
    // A thread that still waits for the operator or a web server must not hold up the exit.
    runtime.shutdown_background();
    Ok(result)
}
