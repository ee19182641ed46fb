//! The one thread on which a run's tasks and timers live.

use std::cell::Cell;
use std::io;
use std::time::Duration;

/// A task of this thread that ends when its handle is dropped.
pub struct Task(tokio::task::JoinHandle<()>);

impl Task {
    pub fn spawn(work: impl Future<Output = ()> + 'static) -> Self {
        Self(tokio::task::spawn_local(work))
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
    let mut builder = tokio::runtime::Builder::new_current_thread();
    match clock {
        Clock::Real => builder.enable_all().on_thread_park(|| std::thread::sleep(GATHERING.get())),
        Clock::Virtual => builder.enable_time().start_paused(true),
    };
    let runtime = builder.build()?;
    let result = tokio::task::LocalSet::new().block_on(&runtime, work);
    // A thread that still waits for the operator or a web server must not hold up the exit.
    runtime.shutdown_background();
    Ok(result)
}

thread_local! {
    static GATHERING: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Whenever this thread runs out of work, it rests this long before it looks for more. Under a
/// stream of packets that saves a wake-up for each, which costs more than handling it.
pub fn gather_work_for(pause: Duration) {
    GATHERING.set(pause);
}
