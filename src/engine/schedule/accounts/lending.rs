//! A test purpose's side of lending its account for one long step.

use std::time::Duration;

use tokio::time::Instant;

use crate::engine::test_run::TestRun;
use crate::engine::verdict::Obstacle;
use crate::model::SubscriptionState;
use crate::purpose::{Kind, Step};

/// Lets others use the account until just before the step's decisive moment, and gives that moment.
pub fn begin(run: &TestRun, step: &Step) -> Instant {
    let now = Instant::now();
    let length = match step.kind {
        Kind::Retransmissions(_) => run.pixit().timers().beyond_timeout(),
        _ => subscription_of(run, step).time_left(run.lower.model_time(now)).unwrap_or_default(),
    };
    let due = now + length;
    run.lease.lend_until(due);
    run.offer_account();
    due
}

/// Takes the account back, and refuses to go on if the others may have had a part in what the step saw.
pub fn end(run: &TestRun, step: &Step, due: Instant) -> Result<(), Obstacle> {
    run.lease.take_back();
    if !run.lease.was_shared() {
        return Ok(());
    }
    // Only an end that is notified in its time shows that no other subscription has replaced this one.
    let has_run_its_course = matches!(step.kind, Kind::Retransmissions(_))
        || (subscription_of(run, step).is_closed() && Instant::now() + Duration::from_secs(1) >= due);
    if has_run_its_course && !run.lease.is_disturbed_since(due) { Ok(()) } else { Err(Obstacle::SharedAccount) }
}

fn subscription_of<'r>(run: &'r TestRun, step: &Step) -> &'r SubscriptionState {
    match run.lower.dialogs().named(&step.dialog) {
        Some(dialog) => run.lower.subscription_state(dialog),
        None => SubscriptionState::UNKNOWN,
    }
}
