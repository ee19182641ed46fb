//! Passes a run's events to the console and its packets to the capture.

use std::cell::OnceCell;
use std::fmt::Display;
use std::time::Duration;

use crate::record::{Captured, Case, Observer};
use crate::report::{Capture, Console, OutputError};

pub struct Watching {
    pub console: Console,
    /// Opened only once the ports are, so that a run that cannot start leaves no folder behind.
    capture: OnceCell<Capture>,
}

impl Watching {
    pub fn new(console: Console) -> Self {
        Self { console, capture: OnceCell::new() }
    }

    pub fn start_capture(&self, capture: Capture) {
        self.capture.get_or_init(|| capture);
    }

    pub fn finish_capture(&self) -> Result<(), OutputError> {
        self.capture.get().map_or(Ok(()), Capture::finish)
    }
}

impl Observer for Watching {
    fn packet(&self, packet: Captured) -> Option<u64> {
        let capture = self.capture.get()?;
        let frame = capture.write(packet);
        if let Err(error) = capture.finish() {
            self.console.notice(&error.to_string());
        }
        Some(frame)
    }

    fn waiting(&self, id: &str, what: &dyn Display, limit: Duration) {
        self.console.waiting(id, what, limit);
    }

    fn repeated(&self, done: u64, total: u64, not_passed: u64) {
        self.console.repeated(done, total, not_passed);
    }

    fn finished(&self, case: &Case) {
        self.console.finished(case);
    }

    fn notice(&self, text: &str) {
        self.console.notice(text);
    }

    fn prompting(&self, active: bool) {
        self.console.prompting(active);
    }
}
