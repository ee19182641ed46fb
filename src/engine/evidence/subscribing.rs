//! Whether a UE subscribes at all. If it does not, the test purposes that need a subscription to start from are spared.

use std::cell::Cell;

use mwi_sip::Method;
use mwi_sip::body::summary;

use crate::engine::test_run::TestRun;
use crate::engine::verdict::Obstacle;
use crate::profile::Role;
use crate::purpose::{Awaited, Kind, Step};

/// One start may have gone wrong by chance, or by an operator's slip.
const MISSES: u32 = 2;

/// What the whole campaign has seen of a UE's first SUBSCRIBEs for its mailbox.
#[derive(Default)]
pub struct SubscribeWatch {
    has_come: Cell<bool>,
    misses: Cell<u32>,
}

/// The step that awaits the UE's first SUBSCRIBE for its mailbox.
fn first_subscribe(run: &TestRun) -> Option<&Step> {
    if run.role() != Role::Ue || run.purpose().event != summary::EVENT {
        return None;
    }
    run.agenda.steps().find(|step| {
        matches!(&step.kind, Kind::Expect(expect) if matches!(expect.awaited, Awaited::Request(Method::Subscribe)) && !expect.optional)
    })
}

/// Counts what has become of a step's wait, if the step awaits the first SUBSCRIBE.
pub(in crate::engine) fn count(run: &TestRun, step: &Step) {
    if !first_subscribe(run).is_some_and(|first| std::ptr::eq(first, step)) {
        return;
    }
    let watch = run.lower.link().subscribe_watch();
    if run.lower.received().iter().any(|request| request.is(Method::Subscribe) && request.is_relevant) {
        watch.has_come.set(true);
    } else {
        watch.misses.set(watch.misses.get().saturating_add(1));
    }
}

/// Fails if the UE has never subscribed, and the test purpose only needs that as a precondition.
pub(in crate::engine) fn check(run: &TestRun) -> Result<(), Obstacle> {
    let watch = run.lower.link().subscribe_watch();
    if !watch.has_come.get() && watch.misses.get() >= MISSES && first_subscribe(run).is_some_and(|step| step.given) {
        return Err(Obstacle::NeverSubscribes { limit: run.pixit().start_timeout });
    }
    Ok(())
}
