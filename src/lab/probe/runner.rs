//! Runs one probe at a time, at a pace that no flood guard minds.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use crate::engine::{self, Pace, TestSystem};
use crate::lab::TestBed;
use crate::profile::quoted;
use crate::profile::yaml::Source;
use crate::purpose::Catalogue;
use crate::record::Case;

/// A probe sends about four requests, challenges counted. Kamailio's shipped flood guard allows 16 in 2 s.
const GAP: Duration = Duration::from_millis(750);

pub type ProbeResult<T> = Result<T, Box<dyn Error>>;

#[derive(Default)]
pub struct Visitor {
    next_start: Cell<Option<Instant>>,
    systems: RefCell<Vec<Weak<TestSystem>>>,
    interruption: RefCell<Option<String>>,
}

impl Visitor {
    /// The running probes clean up, and no other starts.
    pub fn interrupt(&self, reason: &str) {
        for system in self.systems.borrow().iter().filter_map(Weak::upgrade) {
            system.interrupt(reason);
        }
        self.interruption.replace(Some(reason.to_owned()));
    }

    pub(super) async fn run(&self, bed: &TestBed, steps: &str) -> ProbeResult<Case> {
        let start = self.next_start.get().unwrap_or_else(Instant::now).max(Instant::now());
        self.next_start.set(Some(start + GAP));
        tokio::time::sleep_until(start).await;
        self.check_interruption()?;
        self.systems.borrow_mut().push(Rc::downgrade(&bed.system));
        let text = format!("id: probe\ntitle: A probe\niut: as\nsteps:{steps}\n");
        let purpose =
            Catalogue::default().compile(Source { name: "a built-in probe".to_owned(), text: text.into() })?;
        let outcome = engine::run(&bed.system, &[Arc::new(purpose)], Pace::default()).await.pop();
        // A long probe sends its last requests when its turn is long over.
        self.next_start.set(self.next_start.get().max(Some(Instant::now() + GAP)));
        self.check_interruption()?;
        Ok(outcome.map(|outcome| outcome.case).unwrap_or_default())
    }

    fn check_interruption(&self) -> ProbeResult<()> {
        match self.interruption.borrow().as_deref() {
            Some(reason) => Err(reason.into()),
            None => Ok(()),
        }
    }
}

/// The steps of a SUBSCRIBE to which any answer will do.
pub fn subscribe(seconds: u64) -> String {
    format!(
        "
  - send:
      request: SUBSCRIBE
      headers: {{ Event: message-summary, Expires: {seconds}, Accept: application/simple-message-summary }}
  - expect: {{ response: [2xx, 3xx, 4xx, 5xx, 6xx] }}"
    )
}

/// The same, for another resource than the user.
pub fn subscribe_to(uri: &str) -> String {
    subscribe(7200).replacen("\n      headers", &format!("\n      uri: {}\n      headers", quoted(uri)), 1)
}

/// The step that awaits a NOTIFY without insisting on it.
pub fn notify_within(limit: Duration) -> String {
    format!("\n  - expect: {{ request: NOTIFY, optional: true, within: {}ms }}", limit.as_millis())
}
