//! Spares the operator of a desk phone most starts. After a pass the network brings the phone back to its first SUBSCRIBE,
//! and the next test purpose takes it from there. Whatever does not pass then is run again from a real start.

use mwi_sip::Method;
use mwi_sip::body::summary::{self, Class};
use tokio::time::Instant;

use super::sharing;
use crate::engine::schedule::plan::applies;
use crate::engine::test_run::TestRun;
use crate::engine::upper::{self, action::Order};
use crate::profile::{ActionKind, Means, Profile, Role};
use crate::purpose::{Act, Awaited, Kind, Purpose, Step};
use crate::record::EventKind;

/// Whether one phone serves all test purposes, and no program or folder of a test purpose's belongs to its start.
pub fn is_worthwhile(profile: &Profile) -> bool {
    let has_fixed_port =
        profile.tester.address.as_ref().is_some_and(|address| address.port.is_some_and(|port| port != 0));
    profile.iut.role == Role::Ue
        && match profile.actions.get(ActionKind::Start, Class::Voice) {
            Some(Means::Manual {}) => true,
            Some(Means::Bundled) => has_fixed_port,
            _ => false,
        }
}

/// Whether the phone ends the test purpose with the settings that it has in any other.
pub fn can_leave_on(purpose: &Purpose, profile: &Profile) -> bool {
    let usual_account = if profile.supports("1.2/2") { "${user}" } else { "${account}" };
    let changes_settings = |kind: &Kind| match kind {
        Kind::Act(act) => {
            act.kind == ActionKind::Logoff
                || act.registration.is_some()
                || act.account.as_ref().is_some_and(|account| account.to_string() != usual_account)
        }
        _ => false,
    };
    purpose.event == summary::EVENT && sharing::can_share(purpose, profile) && !purpose.has_step(changes_settings)
}

/// Whether the start only leads to the phone's SUBSCRIBE, and no step is about starting.
pub fn can_take_over(purpose: &Purpose, profile: &Profile) -> bool {
    let is_start =
        |step: &Step| matches!(step.kind, Kind::Act(Act { kind: ActionKind::Start | ActionKind::Restart, .. }));
    let mut steps = purpose.steps.iter().filter(|step| applies(step, profile));
    let begins_plainly = steps.next().is_some_and(|first| is_start(first) && first.given && first.name.is_none());
    let goes_on_plainly = steps.next().is_some_and(awaits_subscribe);
    begins_plainly && goes_on_plainly && !steps.any(is_start) && can_leave_on(purpose, profile)
}

fn awaits_subscribe(step: &Step) -> bool {
    step.given
        && matches!(&step.kind, Kind::Expect(expect) if matches!(expect.awaited, Awaited::Request(Method::Subscribe)))
}

/// Stands in for the `start` action, and gives false if no phone has been left on.
pub fn take_over(run: &mut TestRun, start: &Order) -> bool {
    let Some(phone) = run.lease.take_phone() else { return false };
    let text = "The phone is still on, and the network has made it subscribe anew".to_owned();
    run.log.add(Instant::now(), EventKind::Action { text });
    run.upper.plan_undoing(start);
    run.lower.take_over(phone);
    true
}

/// Gives whether the phone has subscribed anew, and is now the next test purpose's.
pub async fn leave_on(run: &mut TestRun) -> bool {
    if !run.lease.may_leave_phone_on() || run.is_interrupted() {
        return false;
    }
    upper::finish_actions(run).await;
    // A phone that the steps have left without a subscription may be pausing, and is awaited as long as one that starts.
    let limit = if run.lower.reset_phone() { run.pixit().notify_timeout } else { run.pixit().start_timeout };
    run.announce(&"the phone to subscribe anew", limit);
    let is_ready = |run: &TestRun| {
        run.lower.has_phone_returned() && run.lower.sent().iter().next_back().is_none_or(|sent| sent.response.is_some())
    };
    let _ = run.serve_until(Instant::now() + limit, is_ready).await;
    let Some(phone) = run.lower.hand_over() else { return false };
    run.lease.put_phone(phone);
    true
}
