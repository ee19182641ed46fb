//! The `retransmissions` step: leaves a request unanswered until timer F, and judges when its copies came.

use std::time::Duration;

use super::wait::pass_time;
use crate::check::{Pattern, judge_schedule};
use crate::engine::evidence::liveness;
use crate::engine::judge::{BuiltInCheck, Flaws};
use crate::engine::lower::Received;
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{Claim, StepResult};
use crate::purpose::{Aspect, Retransmissions, Step};
use crate::record::spoken;

pub(super) async fn run(run: &mut TestRun, step: &Step, watch: &Retransmissions) -> StepResult {
    let timers = run.pixit().timers();
    let tolerance = run.pixit().timer_tolerance;
    let id = run.history.taken_by(&watch.of)?;
    let prompted = run.history.effect_of(&watch.of)?.earliest;
    let first = run.lower.received()[id].request.clone();
    let method = first.message.label();
    let until = first.at + timers.beyond_timeout() + tolerance;
    pass_time(run, format!("timer F, with the {method} unanswered"), until, &|_| false).await?;
    let interface = run.profile().iut.interface;
    if watch.hidden_on.contains(&interface) {
        run.log.not_observable(format!(
            "the retransmissions of the {method} are not observable on {interface}, where a proxy makes them"
        ));
        return Ok(());
    }
    let all: Vec<Received> = std::iter::once(&first).chain(&run.lower.received()[id].copies).cloned().collect();
    let since = |start| all.iter().map(move |copy| copy.at.saturating_duration_since(start));
    let transport = first.source.transport;
    let is_reliable = transport.is_reliable();
    let pattern = if !is_reliable {
        judge_schedule(&since(prompted).collect::<Vec<_>>(), timers, tolerance)
    } else if all.len() == 1 {
        Pattern::Kept
    } else {
        Pattern::Broken(1)
    };
    let (text, shown) = match pattern {
        Pattern::Kept => return Ok(()),
        Pattern::EndsEarly => (format!("the {method} is given up well before timer F"), all.last()),
        Pattern::Broken(_) if all.len() == 1 => (format!("the unanswered {method} is not retransmitted"), all.last()),
        Pattern::Broken(at) if at < all.len() && is_reliable => {
            (format!("the {method} is retransmitted over a reliable transport"), all.get(at))
        }
        Pattern::Broken(at) if at < all.len() => {
            (format!("a retransmission of the {method} is off the schedule"), all.get(at))
        }
        Pattern::Gaps | Pattern::Broken(_) => (format!("retransmissions of the {method} are missing"), all.last()),
    };
    let mut finding = run.judge(step).finding(text);
    finding.received = Some(format!("copies at {}", listed(since(first.at))));
    if is_reliable {
        finding.expected = Some(format!("no copy over {}", transport.token()));
    } else {
        let schedule = listed(timers.schedule());
        finding.expected = Some(format!("copies at {schedule}, each interval within a fifth or {}", spoken(tolerance)));
        finding.notes.push("the schedule follows `pixit.t1` and `pixit.t2`, which must be the IUT's timers".to_owned());
    }
    if is_reliable {
        finding = BuiltInCheck::NoCopyOverStream.cite(finding);
    } else if matches!(pattern, Pattern::EndsEarly) {
        finding = BuiltInCheck::FullSchedule.cite(finding);
    }
    let path = liveness::path_timing(run, prompted, tolerance / 2).await?;
    let mut facts = run.circumstances(prompted);
    if !is_reliable {
        facts.path = path;
    }
    let claim = match pattern {
        Pattern::Gaps => Claim::GapsInSchedule,
        Pattern::EndsEarly => Claim::ScheduleEndsEarly,
        Pattern::Kept | Pattern::Broken(_) => Claim::OffSchedule,
    };
    run.conclude(claim, Flaws::of(Aspect::Pattern, finding, shown), facts)
}

fn listed(times: impl Iterator<Item = Duration>) -> String {
    times.map(spoken).collect::<Vec<_>>().join(", ")
}
