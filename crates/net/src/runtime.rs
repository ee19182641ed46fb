//! The one thread on which a run's tasks and timers live.

use std::io;
use std::pin::Pin;

use tokio::task::JoinHandle;

/// Starts a task of this thread. It is boxed, so that the runtime's code is compiled once and not for each kind of task.
pub fn spawn<T: 'static>(work: impl Future<Output = T> + 'static) -> JoinHandle<T> {
    tokio::task::spawn_local::<Pin<Box<dyn Future<Output = T>>>>(Box::pin(work))
}

/// A task of this thread that ends when its handle is dropped.
pub struct Task(JoinHandle<()>);

impl Task {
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
    Real,
    /// Jumps ahead whenever every task waits.
    Virtual,
}

/// Runs network code to completion on this thread.
pub fn block_on<T>(clock: Clock, work: impl Future<Output = T>) -> io::Result<T> {
    let mut result = None;
    drive(clock, Box::pin(async { result = Some(work.await) }))?;
    result.ok_or_else(|| io::Error::other("the work was not completed"))
}

fn drive(clock: Clock, work: Pin<Box<dyn Future<Output = ()> + '_>>) -> io::Result<()> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    match clock {
        Clock::Real => builder.enable_all(),
        Clock::Virtual => builder.enable_time().start_paused(true),
    };
    let runtime = builder.build()?;
    tokio::task::LocalSet::new().block_on(&runtime, work);
    // A thread that still waits for the operator or a web server must not hold up the exit.
    runtime.shutdown_background();
    Ok(())
}
