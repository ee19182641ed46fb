//! A test purpose's side of lending its account for one long step.

use std::time::Duration;

use tokio::time::Instant;

use crate::engine::context::Context;
use crate::purpose::{Kind, Step};

/// Lets others use the account until just before the step's decisive moment, and gives that moment.
pub fn begin(context: &Context, step: &Step) -> Instant {
    let lower = &context.lower;
    let length = match step.kind {
        Kind::Retransmissions(_) => context.pixit().timers().overtime(),
        _ => {
            let life = lower.dialogs.named(&step.dialog).map(|id| lower.dialogs[id].life(&lower.endpoint));
            life.and_then(|life| life.time_left(lower.endpoint.now())).unwrap_or_default()
        }
    };
    let due = Instant::now() + length;
    context.lease.lend_until(due);
    lower.system.account_lent.notify_one();
    due
}

/// Takes the account back, and refuses to go on if the others may have had a part in what the step saw.
pub fn end(context: &mut Context, step: &Step, due: Instant) -> Result<(), String> {
    let (lower, lease) = (&mut context.lower, &context.lease);
    lease.take_back();
    if !lease.was_shared() {
        return Ok(());
    }
    let life = lower.dialogs.named(&step.dialog).map(|id| lower.dialogs[id].life(&lower.endpoint));
    // Only an end that is notified in its time shows that no other subscription has replaced this one.
    let has_run_its_course = matches!(step.kind, Kind::Retransmissions(_))
        || (life.is_some_and(|life| life.is_closed()) && Instant::now() + Duration::from_secs(1) >= due);
    if has_run_its_course && !lease.is_disturbed_since(due) {
        Ok(())
    } else {
        Err("it could not be judged while it shared its account".to_owned())
    }
}
