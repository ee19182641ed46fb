//! An AS may end a subscription at any time if it says so (RFC 6665 4.2.2). What follows from that is no failure.

use mwi_sip::Method;

use crate::engine::judge::{BuiltInCheck, Flaws};
use crate::engine::lower::{DialogId, LowerTester, Received};
use crate::engine::test_run::TestRun;
use crate::model::End;
use crate::profile::Role;
use crate::purpose::{Aspect, Awaited, Check, Expect, Step};

/// Puts the flaws that an open end explains down to that permission.
pub fn excuse(run: &TestRun, step: &Step, expect: &Expect, received: &Received, flaws: &mut Flaws) {
    if !flaws.has_failures() || run.role() != Role::As || expect.unsolicited || !has_ended_openly(run, step, received) {
        return;
    }
    let message = &received.message;
    for flaw in &mut flaws.failures {
        let is_explained = match (flaw.aspect, &expect.awaited) {
            (Aspect::Status, Awaited::Response(codes)) => codes.admits_success() || message.status() == Some(481),
            (Aspect::NotEarly, _) => message.has_state("terminated"),
            // The last NOTIFY may have a neutral body, unless the step is about that end.
            (Aspect::Matcher(index), _) => {
                expect.checks[index].field.is_in_body()
                    && message.has_state("terminated")
                    && !expect.checks.iter().any(Check::is_of_state)
            }
            _ => false,
        };
        if is_explained {
            flaw.finding = BuiltInCheck::OpenEnd.cite(std::mem::take(&mut flaw.finding));
        }
    }
}

/// Whether a NOTIFY has ended the step's subscription, or the time that the AS chose to grant has run out.
fn has_ended_openly(run: &TestRun, step: &Step, received: &Received) -> bool {
    let Some(dialog) = run.lower.dialogs().named(&step.dialog) else { return false };
    if has_only_another_ended(&run.lower, dialog) {
        return false;
    }
    let state = run.lower.subscription_state(dialog);
    let has_run_out = state.time_left(run.lower.model_time(received.at)).is_some_and(|left| left.is_zero());
    has_run_out || matches!(state.end(), Some(End::Terminated(_)))
}

/// Whether each end in a shared dialog is that of another subscription than the latest request names (RFC 3265 3.3.4).
fn has_only_another_ended(lower: &LowerTester, dialog: DialogId) -> bool {
    let Some(latest) = lower.sent().latest_in(dialog) else { return false };
    let own_id = lower.sent()[latest].request.param("Event", "id");
    let is_of_another = |id: Option<&str>| {
        let mut sent = lower.sent().iter().filter(|sent| sent.dialog == dialog);
        id != own_id && sent.any(|sent| sent.is(Method::Subscribe) && sent.request.param("Event", "id") == id)
    };
    let mut ends = lower
        .received()
        .iter()
        .filter(|known| known.dialog == Some(dialog) && known.message().has_state("terminated"))
        .peekable();
    ends.peek().is_some() && ends.all(|end| is_of_another(end.message().param("Event", "id")))
}
