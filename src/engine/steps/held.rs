//! The requirements for which a check has really run and held.

use mwi_sip::Method;

use crate::check::Subject;
use crate::engine::judge::BuiltInCheck;
use crate::engine::log::Kept;
use crate::engine::test_run::TestRun;
use crate::profile::Role;
use crate::purpose::{Aspect, Awaited, CheckId, Kind, Step, Test};

/// What a step has shown that has just ended without a stop. A precondition checks no requirement.
pub(super) fn by_step(run: &TestRun, step: &Step) -> Vec<Kept> {
    let message = run.history.current_message();
    if step.given || (message.is_none() && matches!(step.kind, Kind::Expect(_) | Kind::Call(_))) {
        return Vec::new();
    }
    let mut kept = Vec::new();
    for aspect in step.aspects() {
        if !run.log.is_broken(CheckId { step: run.agenda.position(), aspect })
            && was_put_to_the_test(run, step, aspect)
            && let Some(requirement) = requirement_of(run, step, aspect)
        {
            kept.push(Kept { requirement, rule: None, message: message.cloned() });
        }
    }
    kept
}

fn was_put_to_the_test(run: &TestRun, step: &Step, aspect: Aspect) -> bool {
    let interface = run.profile().iut.interface;
    match (aspect, &step.kind) {
        (Aspect::Matcher(index), _) => {
            let check = &step.matchers()[index];
            let has_field = run
                .history
                .current_message()
                .is_some_and(|message| !Subject::of(message).values(&check.field, 0).is_empty());
            !check.hidden_on.contains(&interface)
                && (!check.optional || has_field || matches!(check.test, Test::Absent))
        }
        (Aspect::Pattern, Kind::Retransmissions(watch)) => {
            !watch.hidden_on.contains(&interface) && !run.lower.link().transport().is_reliable()
        }
        // A tally remarks on a pace that no burst has tried.
        (Aspect::Gap | Aspect::AtMost, Kind::Tally(tally)) if tally.min_gap.is_some() => {
            run.log.has_observed_everything()
        }
        // The standing rules say for themselves where they have applied.
        (Aspect::WellFormed | Aspect::Belonging | Aspect::Rules, _) => false,
        _ => true,
    }
}

fn requirement_of(run: &TestRun, step: &Step, aspect: Aspect) -> Option<String> {
    let awaits_response = matches!(&step.kind, Kind::Expect(expect) if matches!(expect.awaited, Awaited::Response(_)));
    let awaits_response = awaits_response && run.role() != Role::Scscf;
    let built_in = match (aspect, run.history.current_message().and_then(|message| message.cseq())) {
        (Aspect::Arrival, Some((_, Method::Subscribe))) if awaits_response => BuiltInCheck::SubscribeAnswered,
        (Aspect::Arrival, Some((_, Method::Notify))) if awaits_response => BuiltInCheck::NotifyAnswered,
        (Aspect::Authorized, _) => BuiltInCheck::ChallengeAnswered,
        _ => {
            let requirement = step.requirement_of(aspect)?;
            requirement.basis(run.profile().iut.events, Some(&run.purpose().id))?;
            return Some(requirement.id.clone());
        }
    };
    Some(built_in.requirement().to_owned())
}
