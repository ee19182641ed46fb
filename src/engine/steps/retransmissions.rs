//! The `retransmissions` step: leaves a request unanswered until timer F, and judges when its copies came.

use std::time::Duration;

use super::wait::pass_time;
use crate::check::{Pattern, judge_schedule};
use crate::engine::context::Context;
use crate::engine::evidence::liveness;
use crate::engine::judge::Flaws;
use crate::engine::lower::received::Received;
use crate::engine::verdict::{Circumstances, Claim, StepResult};
use crate::purpose::{Aspect, Retransmissions, Step};
use crate::record::{Level, spoken};

pub(super) async fn run(context: &mut Context, step: &Step, watch: &Retransmissions) -> StepResult {
    let system = context.lower.system.clone();
    let (pixit, interface) = (&system.profile.pixit, system.profile.iut.interface);
    let (id, prompted) = (context.marks.taken(&watch.of)?, context.marks.get(&watch.of)?.earliest);
    let first = context.lower.server[id].request.clone();
    let (method, transport) = (first.message.label(), first.source.transport);
    let until = first.at + pixit.timers().overtime() + pixit.timer_tolerance;
    pass_time(context, format!("timer F, with the {method} unanswered"), until, &|_| false).await?;
    if watch.hidden_on.contains(&interface) {
        let remark =
            format!("the retransmissions of the {method} are not observable on {interface}, where a proxy makes them");
        context.lower.endpoint.log.not_observable.push(remark);
        return Ok(());
    }
    let all: Vec<Received> = std::iter::once(&first).chain(&context.lower.server[id].copies).cloned().collect();
    let since = |start| all.iter().map(move |copy| copy.at.saturating_duration_since(start));
    let reliable = transport.is_reliable();
    let (pattern, expected) = if reliable {
        (if all.len() == 1 { Pattern::Kept } else { Pattern::Broken(1) }, format!("no copy over {}", transport.token()))
    } else {
        let (schedule, tolerance) = (listed(pixit.timers().schedule()), spoken(pixit.timer_tolerance));
        let pattern = judge_schedule(&since(prompted).collect::<Vec<_>>(), pixit.timers(), pixit.timer_tolerance);
        (pattern, format!("copies at {schedule}, each interval within a fifth or {tolerance}"))
    };
    let (text, shown) = match pattern {
        Pattern::Kept => return Ok(()),
        Pattern::EndsEarly => (format!("the {method} is given up well before timer F"), all.last()),
        Pattern::Broken(_) if all.len() == 1 => (format!("the unanswered {method} is not retransmitted"), all.last()),
        Pattern::Broken(at) if at < all.len() && reliable => {
            (format!("the {method} is retransmitted over a reliable transport"), all.get(at))
        }
        Pattern::Broken(at) if at < all.len() => {
            (format!("a retransmission of the {method} is off the schedule"), all.get(at))
        }
        Pattern::Gaps | Pattern::Broken(_) => (format!("retransmissions of the {method} are missing"), all.last()),
    };
    let mut finding = context.judge(step).finding(text);
    (finding.expected, finding.received) = (Some(expected), Some(format!("copies at {}", listed(since(first.at)))));
    if !reliable {
        finding.notes.push("the schedule follows `pixit.t1` and `pixit.t2`, which must be the IUT's timers".to_owned());
    }
    let path = Some(liveness::path_timing(&mut context.lower, prompted, pixit.timer_tolerance / 2).await?)
        .filter(|_| !reliable)
        .unwrap_or_default();
    let claim = if pattern == Pattern::Gaps { Claim::GapsInSchedule } else { Claim::OffSchedule };
    let doubt = context.doubt(claim, &Circumstances { path, ..context.circumstances(prompted) });
    if doubt.is_none() && pattern == Pattern::EndsEarly {
        finding.level = Level::Should;
    }
    context.settle(Flaws::of(Aspect::Pattern, finding, shown), doubt)
}

fn listed(times: impl Iterator<Item = Duration>) -> String {
    times.map(spoken).collect::<Vec<_>>().join(", ")
}
